"""What one feature records is known to the others: the karte, the handover, the programme, a move and a retirement."""

from datetime import date

import pytest
from sqlalchemy import select

from app.assessment.models import Task
from app.assessment.packs import adopt_pack
from app.core import clock
from app.emergencies.traffic import report_first, save_closure
from app.imports.service import import_files
from app.planning.tasks import assign
from app.rain.models import OfficeRule
from app.register.service import save_slope
from app.reports.slope_karte import slope_karte
from tests.support.doors import words
from tests.support.printouts import opened, text_of
from tests.support.telegrams import warning

pytestmark = pytest.mark.one_engine
FILES = {
    "old.csv": "のり面番号,旧様式の点検日,所見\nS-1,H20.11.5,天端に亀裂",
    "instruments.csv": "slope,instrument,kind\nS-1,E1,extensometer",
    "readings.csv": "slope,instrument,measured_at,value\nS-1,E1,2026-12-21 09:00,12.5",
    "warning.xml": warning("2026-12-21 06:00", {"19206": 4}).decode(),
}


@pytest.fixture
def slope(make, session):
    """It has an old inspection and an instrument, and is blocked and closed under a warning."""
    slope = make.slope(rows=1, municipality_code="19206", rain_gauge="G")
    assert not import_files(session, [(name, content.encode()) for name, content in FILES.items()]).refused
    with make.changing() as changes:
        report_first(changes, slope, {"passage": "blocked", "seen_at": clock.now(), "note": "Debris"})
        save_closure(changes, slope, None, {"kind": "closed", "closed_at": clock.now(), "section": "12 to 15 km"})
    return slope


def asked(make, slope, **values):
    with make.changing() as changes:
        save_slope(changes, slope, values)
    return " ".join(str(each.text) for each in changes.questions)


def test_the_karte_the_handover_and_the_programme_know_of_them(slope, make, web, session, run):
    records = text_of(opened(slope_karte(session, slope))["Records"])
    assert all(
        each in records for each in ("2008-11-05", "天端に亀裂", "E1 | 2026-12-21 | 12.5 mm", "Debris", "12 to 15")
    )
    user = make.user("inspector")
    with make.changing() as changes:
        assign(changes, {(slope.id, key) for key in session.scalars(select(Task.key))}, user=user)
    summary = words(web("engineer").page(f"/handover?of={user.id}").select_one("main section"))
    assert all(each in summary for each in ("since 2026-12-21 10:00", "instruments: 1", "Inspection: 2008-11-05 Old"))
    said = run("programme", "--budget", "8000").output
    assert "in neither the cost nor the risk: S-1." in said and "not in thousands" in said
    make.inspection(make.slope("S-2", rows=1), found={"1-1": ["head_ejected"]})
    outlook = words(web("engineer").page("/programme/outlook").select_one("#answer"))
    assert "Not counted are 1 more" in outlook and "does not rise even with no work" in outlook


def test_a_move_is_questioned_for_what_the_slope_would_lose(slope, make):
    south = make.slope("S-2", rows=0, office="South").office
    with make.changing() as changes:
        changes.create(OfficeRule, office_id=slope.office_id, continuous_mm=150)
        changes.update(south, takeover_on=date(2026, 12, 1))
        adopt_pack(changes, south, b'[pack]\nname = "own"\nversion = "1"')
    said = asked(make, slope, office="South")
    assert all(each in said for each in ("rain rules", "A warning stands", "takeover date 2026-12-01", "other rules"))
    assert not asked(make, make.slope("S-3", rows=0), office="South")


def test_retiring_a_slope_that_is_still_closed_is_questioned(slope, make):
    assert "is still in force" in asked(make, slope, retired_on=clock.today())
