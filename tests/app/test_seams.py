"""Sequences across features, in which a finding, a task or an alert could get lost."""

from datetime import date
from decimal import Decimal

import pytest

from app.assessment.approval import approve, result_of
from app.core import clock
from app.emergencies.service import declare
from app.field.service import deliver
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.register.service import save_anchor
from app.reports.inspection_report import inspection_report
from app.reports.slope_karte import slope_karte
from app.surveys import service
from app.surveys.progress import progress_of
from rules.text import Refusal
from tests.support.cells import log
from tests.support.printouts import opened, text_of
from tests.support.surveys import alerts, lift, tasks, work
from tests.support.workbooks import text

pytestmark = pytest.mark.one_engine
DAY, STARTED, CONCLUDED = date(2026, 10, 5), date(2026, 11, 1), date(2026, 11, 20)


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=2)


@pytest.fixture
def checklist(session):
    """Imports some anchors' rows of the periodic inspection of DAY, all with the same cells."""

    def importing(*numbers, reason=None, **cells):
        rows = [["S-1", number, str(DAY), "periodic", *cells.values()] for number in numbers]
        content = text([["slope", "anchor", "inspected_on", "kind", *cells], *rows])
        result = import_files(session, [("a.csv", content)], ImportOptions(reason=reason))
        result.said = " ".join(str(each.message) for each in result.problems)
        return result

    return importing


def edit(make, slope, number, **values):
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, number), values)


def surveyed(make, slope):
    lift(make, slope, "1-1", 380)
    with make.changing() as changes:
        return service.open_survey(changes, slope, STARTED)


def conclude(make, survey, conclusion="sound"):
    members = progress_of(make.session, survey).members
    anchors = {each.anchor.id: ("sound" if each.has_results else "undecided", "Seen") for each in members}
    verdict = {"concluded_on": CONCLUDED, "conclusion": conclusion, "summary": "Seen", "shortfall_reason": "Snow"}
    with make.changing() as changes:
        service.conclude(changes, survey, verdict, anchors)


@pytest.mark.parametrize(("numbers", "cell"), [(["1-2"], ""), (["1-2"], "no"), (["1-1", "1-2"], "")])
def test_another_checklist_of_the_day_keeps_ground_movement(slope, checklist, session, numbers, cell):
    checklist("1-1", head_ejected="", ground_movement="yes")
    checklist(*numbers, head_ejected="", ground_movement=cell)
    assert "survey" in tasks(session)


def test_a_checklist_that_takes_back_what_was_recorded_says_so(make, slope, checklist, session):
    make.inspection(slope, found={"1-1": ["head_ejected"]}, loads={"1-2": 20}, ground_movement=True)
    said = checklist("1-1", "1-2", head_ejected="", load_kn="", ground_movement="no").said
    assert "takes back" in said and "1-1, 1-2, Ground movement" in said
    assert "survey" not in tasks(session)
    assert "takes back" not in checklist("1-1", head_ejected="yes", ground_movement="no").said


def test_a_checklist_from_before_an_anchor_was_installed_is_queried(make, slope, checklist):
    edit(make, slope, "1-1", installed_on=STARTED)
    assert "before anchor 1-1 of S-1 was installed" in checklist("1-1", "1-2", head_ejected="").said


def test_an_undo_does_not_bring_an_approval_back_over_a_later_finding(make, slope, checklist, session):
    inspection = make.inspection(slope)
    with make.changing() as changes:
        approve(changes, inspection)
    batch = checklist("1-1", cap_bolts="yes", reason="Overlooked").batch
    make.inspection(slope, found={"1-2": ["head_ejected"]}, only=["1-2"])
    with pytest.raises(Refusal, match="In the way"):
        undo_batch(session, batch)


@pytest.mark.parametrize("anchor", ["1-1", ""])
def test_an_undo_does_not_take_back_what_a_phone_has_said_too(make, slope, checklist, session, anchor):
    make.inspection(slope, only=["1-2"])
    said = {"head_ejected": "yes"} if anchor else {"ground_movement": "yes"}
    batch = checklist("1-1", **{"head_ejected": "", **said}).batch
    sent = {"key": "0" * 32, "inspected_on": str(DAY), "kind": "periodic", "anchor": anchor}
    with make.changing() as changes:
        assert deliver(changes, slope, {**said, **sent}, None).outcome == "saved"
    with pytest.raises(Refusal, match=r"In the way.*Entry from a phone"):
        undo_batch(session, batch)


def test_the_slope_karte_doubts_a_conclusion_whose_results_have_changed(make, slope, session):
    make.inspection(slope, found={"1-1": ["plate_rotates"]})
    conclude(make, surveyed(make, slope))
    assert "have changed" not in text_of(*opened(slope_karte(session, slope)))
    edit(make, slope, "1-1", lockoff_load_kn=Decimal(490))
    assert "have changed since the conclusion: 1-1" in text_of(*opened(slope_karte(session, slope)))


def test_an_anchor_dated_by_its_fiscal_year_counts_once_it_has_been_seen(make, slope, session):
    edit(make, slope, "1-1", installed_on=date(2027, 3, 31))
    inspection = make.inspection(slope, found={"1-1": ["head_ejected"]})
    assert result_of(session, inspection)["verdict"] == "survey"
    with make.changing() as changes:
        declare(changes, {"kind": "rain", "occurred_at": clock.now()}, [slope.id])
    make.inspection(slope, clock.today(), "emergency", only=["1-2"])
    assert "emergency" in tasks(session)


def test_a_signed_report_keeps_the_findings_of_an_anchor_whose_number_was_passed_on(make, slope, session):
    inspection = make.inspection(slope, found={"1-1": ["head_ejected"]})
    with make.changing() as changes:
        approve(changes, inspection)
    edit(make, slope, "1-1", anchor="0-1")
    work(make, slope, "replace", ["0-1"], STARTED, number="1-1")
    assert "1-1 | Anchor: head ejected" in text_of(opened(inspection_report(session, inspection))["Each anchor"])


def test_work_on_the_day_of_a_finding_leaves_its_survey_open(make, slope, session):
    make.inspection(slope, found={"1-1": ["plate_rotates"]})
    work(make, slope, "repair", ["1-1"], DAY, closes=["plate_rotates"])
    assert (slope.verdict, tasks(session)["survey"].due) == ("clear", date(2026, 10, 12))


def test_a_cell_that_shows_the_days_unloading_opens_no_survey(make, slope, session):
    make.inspection(slope, found={"1-1": ["cap_damaged"]})
    work(make, slope, "unload", ["1-1"], date(2026, 12, 19), lockoff_kn=300)
    log(make, make.anchor(slope, "1-1"), [400, 400, 300, 300])
    assert "survey" not in tasks(session)


def test_a_new_lock_off_that_would_rate_i_is_an_alert(make, slope, session):
    make.inspection(slope, loads={"1-1": 540})
    work(make, slope, "unload", ["1-1"], STARTED, lockoff_kn=500)
    assert ["locked off at 500 kN" in each for each in alerts(session)] == [True]


def test_a_sampled_anchor_that_is_flagged_later_keeps_the_slope_from_being_sound(make, slope):
    survey = surveyed(make, slope)
    make.inspection(slope, STARTED, "patrol", {"1-2": ["head_ejected"]})
    with pytest.raises(Refusal, match="cannot be called sound"):
        conclude(make, survey)


@pytest.mark.parametrize(
    ("late", "named"),
    [({"found": {"1-2": ["head_ejected"]}}, "1-2"), ({"ground_movement": True}, "Ground movement")],
)
def test_a_conclusion_does_not_answer_for_what_was_entered_after_it(make, slope, session, late, named):
    make.inspection(slope, found={"1-1": ["plate_rotates"]}, ground_movement=True)
    conclude(make, survey := surveyed(make, slope))
    make.inspection(slope, date(2016, 1, 1), found={"1-2": ["head_ejected"]})
    assert alerts(session) == []
    make.inspection(slope, CONCLUDED, "emergency", **late)
    (alert,) = alerts(session)
    assert named in alert and f"concluded on {CONCLUDED} did not settle this" in alert
    with make.changing() as changes:
        service.reopen(changes, survey)
    conclude(make, survey, "watch")
    assert len(alerts(session)) == ("found" in late)  # the anchor has no result, and so is left unjudged
