"""Invents an operator: offices of 100 slopes, 40 anchors a slope, and three inspections of every anchor.

    python -m benchmarks.generator [--slopes 3000]

It fills the empty installation that KARTE_INSTANCE and KARTE_DATABASE_URL name. Every record is written through a
change set, and so has its history. Some slopes also have load cells, a survey or a cross-section.
"""

import argparse
import sys
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from app.accounts.offices import office_named
from app.accounts.service import add_user
from app.core import clock
from app.core.bulk import batches
from app.core.history import Changes, changing
from app.core.terminal import opened
from app.inspections.models import Decision, Inspection, Sighting
from app.register.models import Anchor, Slope
from app.register.service import Places
from benchmarks.extras import CELLS_EVERY, add_extras
from rules.maintenance.findings import ITEMS, Mark, applicable_items, pack_marks
from rules.text import verbatim

PASSWORD = "benchmark only"
SLOPES_AN_OFFICE, ROWS, COLUMNS = 100, 4, 10
ENGINEERS = 30  # at most: one for each of the first offices
_CLEAN = dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)
_CLEAN_PACKED = pack_marks(_CLEAN)
_WHAT = verbatim("Invented data")


def code_of(index: int) -> str:
    return f"B-{index:05}"


def engineer_of(office: int) -> str:
    """Offices count from 0."""
    return f"engineer{office or ''}"


def generate(session: Session, slopes: int) -> None:
    """admin@example.jp sees everything, engineer@example.jp the first office, and engineer1@example.jp the next."""
    with changing(session, _WHAT) as changes:
        places, routes = Places(changes), []
        for index in range(-(-slopes // 10)):
            office_id = office_named(changes, f"第{index * 10 // SLOPES_AN_OFFICE + 1}事務所").id
            routes.append((office_id, places.route_id(office_id, f"路線{index + 1}")))
        add_user(changes, "admin@example.jp", "admin", PASSWORD)
        for office, office_id in enumerate(sorted({office_id for office_id, _ in routes})[:ENGINEERS]):
            add_user(changes, f"{engineer_of(office)}@example.jp", "engineer", PASSWORD, [office_id])
    chance = Random(1)
    for indices in batches(range(slopes)):
        with changing(session, _WHAT) as changes:
            ids = _create(changes, Slope, [_slope(chance, index, *routes[index // 10]) for index in indices])
            _inspect(changes, chance, _anchors(changes, chance, ids))
            _analyse(session)
        for index, slope_id in zip(indices, ids, strict=True):
            if index % CELLS_EVERY == 0:  # apart, since concluding a survey assesses all that its change set touched
                with changing(session, _WHAT) as changes:
                    add_extras(changes, chance, index, slope_id)


def _analyse(session: Session) -> None:
    """As autovacuum would have by now."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(text("ANALYZE"))


def _create(changes: Changes, model: Any, rows: Sequence[dict[str, Any]]) -> list[int]:
    return changes.create_many(model, [(row, None) for row in rows])


def _slope(chance: Random, index: int, office_id: int, route_id: int | None) -> dict[str, Any]:
    return {
        "code": code_of(index),
        "name": f"架空{index}地区",
        "office_id": office_id,
        "route_id": route_id,
        "kilopost": round(chance.uniform(0, 200), 1),
        "latitude": round(chance.uniform(33, 40), 6),
        "longitude": round(chance.uniform(131, 141), 6),
        "completed_on": date(chance.randint(1985, 2008), 3, 31),
        "important": chance.random() < 0.1,
        "corrosive_ground": chance.random() < 0.1,
        "registered_on": clock.today(),
    }


def _anchors(changes: Changes, chance: Random, slope_ids: Sequence[int]) -> dict[int, list[tuple[int, int]]]:
    """By slope, each anchor's id and design load."""
    designs = {slope_id: chance.randrange(250, 600, 10) for slope_id in slope_ids}
    rows = [
        {"slope_id": slope_id, "number": f"{row}-{column}", "row": row, "column": column, "tendon": "12.7-6"}
        | {"design_load_kn": design, "lockoff_load_kn": design - chance.randint(0, 30), "free_length_m": 7 + row}
        | {"body_length_m": 3, "inclination_deg": 20, "head_protection": "cap"}
        for slope_id, design in designs.items()
        for row in range(1, ROWS + 1)
        for column in range(1, COLUMNS + 1)
    ]
    ids = batches(_create(changes, Anchor, rows), ROWS * COLUMNS)
    return {slope_id: [(key, designs[slope_id]) for key in own] for slope_id, own in zip(slope_ids, ids, strict=True)}


def _inspect(changes: Changes, chance: Random, anchors: dict[int, list[tuple[int, int]]]) -> None:
    """Approvals keep no signed copy of the verdicts, which would take minutes to work out."""
    today, headings = clock.today(), []
    for slope_id in anchors:
        latest = today - timedelta(chance.randint(1, 1900))
        for back in (2, 1, 0):
            state = "submitted" if back == 0 and (today - latest).days < 30 else "approved"
            day = latest - timedelta(1460 * back)
            headings.append({"slope_id": slope_id, "inspected_on": day, "kind": "periodic", "state": state})
    sightings, decisions = [], []
    for key, heading in zip(_create(changes, Inspection, headings), headings, strict=True):
        place: dict[str, Any] = {"slope_id": heading["slope_id"], "inspection_id": key}
        sightings += [place | _sighting(chance, *anchor) for anchor in anchors[place["slope_id"]]]
        if heading["state"] == "approved":
            decisions.append(place | {"revision": 1, "state": "approved", "by": "架空技術者", "at": clock.now()})
    _create(changes, Sighting, sightings)
    _create(changes, Decision, decisions)


def _sighting(chance: Random, anchor_id: int, design: int) -> dict[str, Any]:
    """One in fifty has a finding, and one anchor in twenty a load."""
    marks = _CLEAN_PACKED
    if chance.random() < 0.02:
        marks = pack_marks({**_CLEAN, chance.choice(applicable_items("cap")).code: Mark.FOUND})
    load = Decimal(f"{design * chance.gauss(0.9, 0.06):.1f}") if anchor_id % 20 == 0 else None
    return {"anchor_id": anchor_id, "seen": True, "marks": marks, "load_kn": load}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", type=int, default=3000)
    slopes = parser.parse_args().slopes
    with opened() as session:
        if session.scalar(select(func.count(Slope.id))):
            sys.exit("This installation holds slopes already. Point KARTE_INSTANCE at an empty folder.")
        generate(session, slopes)


if __name__ == "__main__":
    main()
