"""A released database kept neither what a revision replaced, nor why a call-out was finished. History has both."""

from datetime import date

import pytest
from sqlalchemy import select, text

from app.core import clock, schema
from app.emergencies.models import Callout
from app.emergencies.service import declare
from app.inspections.models import Inspection, Sighting
from app.register.service import save_anchor

TODAY = date(2026, 12, 21)


@pytest.fixture
def migrate_again(karte, session):
    """Runs one revision on today's rows, after the statements that take away what it adds."""

    def migrate(number, *statements):
        session.rollback()
        with schema.reshaping(karte.engine) as connection:
            for statement in (*statements, f"UPDATE alembic_version SET version_num = '{int(number) - 1:04}'"):
                connection.execute(text(statement))
            schema.migrate(connection, number)
            connection.execute(text(f"UPDATE alembic_version SET version_num = '{schema.revisions()[-1]}'"))
        session.expire_all()

    return migrate


def revision_named(name):
    return next((schema.MIGRATIONS / "versions").glob(f"*_{name}.py")).name[:4]


def said_in(signed):
    """Without the blanks, since the migration knows only the first release's columns and items."""
    said = {key: value for key, value in (signed or {}).items() if value is not None}
    return signed and said | {"marks": said.get("marks", "").rstrip("?")}


def test_what_was_signed_is_rebuilt_from_history(make, web, session, migrate_again):
    slope, inspector, engineer = make.slope(), web("inspector"), web("engineer")
    one, two, three, four = (make.anchor(slope, number).id for number in ("1-1", "1-2", "1-3", "2-1"))
    said = {"found": {"1-1": ["head_ejected", "cap_bolts"]}, "loads": {"1-2": 30}, "seepage": True}
    paths = []
    for year in (2024, 2025, 2026):
        seen = make.inspection(slope, date(year, 6, 1), only=["1-1", "1-2"], **said)
        engineer.submit(f"/inspections/{seen.id}/approve", {"covers_slope": "true", "reason": "Buried"})
        paths.append(f"/inspections/{seen.id}")
        edits = {f"{one}-head_ejected": "no", f"{two}-load_kn": "400", f"{three}-cap_bolts": "yes", "seepage": "false"}
        inspector.submit(f"{paths[-1]}/edit", {**edits, "reason": "Wrong sheet"})
    engineer.submit(f"{paths[0]}/approve", {"reason": "Still buried"})
    engineer.submit(f"{paths[1]}/return", {"reason": "No"})
    edits = {f"{one}-cap_bolts": "no", f"{three}-cap_damaged": "yes", f"{four}-seen": "yes", "nearby_damage": "true"}
    engineer.submit(f"{paths[2]}/edit", edits)

    def kept():
        return [session.scalars(select(model.as_signed).order_by(model.id)).all() for model in (Inspection, Sighting)]

    headings, sightings = before = kept()
    assert [each and (each["revision"], each["seepage"], each["nearby_damage"]) for each in headings] == [
        None,
        (1, True, None),
        (1, True, True),
    ]
    assert sum(each is not None for each in sightings) == 6
    added = {"inspection": "as_signed", "sighting": "as_signed", "liftoff_test": "pending"}
    migrate_again(revision_named("signed"), *(f"ALTER TABLE {name} DROP COLUMN {key}" for name, key in added.items()))
    assert [list(map(said_in, rows)) for rows in kept()] == [list(map(said_in, rows)) for rows in before]


def test_a_callout_that_a_retirement_finished_stays_finished(make, session, migrate_again):
    def retire(slope):
        with make.changing() as changes:
            save_anchor(changes, slope, make.anchor(slope, "1-2"), {"retired_on": TODAY})

    finished, unfinished, whole = slopes = [make.slope("A", 1, 2), make.slope("B", 1, 3), make.slope("C", 1, 2)]
    with make.changing() as changes:
        declare(changes, {"kind": "rain", "occurred_at": clock.now().replace(day=20)}, [each.id for each in slopes])
    retire(whole)
    for slope in slopes:
        make.inspection(slope, TODAY, "emergency", only=["1-1"])
    retire(finished)
    retire(unfinished)
    migrate_again(revision_named("finished_callouts"))
    assert session.scalars(select(Callout.state).order_by(Callout.slope_id)).all() == ["closed", "open", "open"]
