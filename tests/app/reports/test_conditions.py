"""Kartes and reports open with the condition, and give no advice but the concerns' next steps."""

from datetime import date

import pytest
from sqlalchemy import select

from app.assessment.approval import approve
from app.assessment.decisions import concerns_of, decide
from app.inspections.models import Decision
from app.planning.tasks import assign
from app.register.lookup import slope_by_code
from app.register.service import save_anchor
from app.reports.anchor_karte import anchor_kartes
from app.reports.inspection_report import inspection_report
from app.reports.slope_karte import slope_karte
from app.surveys.models import Survey
from app.surveys.report import survey_report
from rules.maintenance.scales import Condition
from tests.app.reports.test_kartes import face_of
from tests.support.printouts import opened, text_of
from tests.support.surveys import lift

one_engine = pytest.mark.one_engine


@pytest.fixture
def kartes(session, make):
    """The text of the slope's karte and of one anchor's."""

    def printed(slope, number):
        books = (slope_karte(session, slope), anchor_kartes(session, slope, [make.anchor(slope, number)]))
        return [text_of(*opened(book)) for book in books]

    return printed


def test_an_approval_keeps_its_condition_and_the_report_sets_todays_before_it(session, make):
    inspection = make.inspection(slope := make.slope(), found={"1-1": ["cap_oil_leak"]})
    with make.changing() as changes:
        approve(changes, inspection, "road:III", reason="Cracked berm.")
    text = text_of(opened(inspection_report(session, inspection)).active)
    assert "on the day of printing\n▲ Action needed. Plan a countermeasure (due 2027-01-03;" in text
    assert "Road grade III: early action (2026-10-05, karte). Cracked berm." in text
    assert "All this is as it was signed on 2026-12-21." in text
    make.inspection(slope, date(2026, 12, 20), "patrol", found={"2-2": ["head_ejected"]})
    sheet = opened(inspection_report(session, inspection)).active
    today, signed = text_of(sheet).split("Condition as signed on 2026-12-21\n")
    assert "on the day of printing\n■ Urgent." in today and "2-2 | ■ Urgent" in today
    assert signed.startswith("▲ Action needed.") and "2-2 | ■" not in signed
    assert face_of(sheet)["2-2"].value == "○\n2-2"


@one_engine
def test_an_approval_that_kept_no_condition_does_not_seem_to_have_signed_todays(session, make, kartes):
    inspection = make.inspection(slope := make.slope())
    with make.changing() as changes:
        approve(changes, inspection)
        decision = session.scalar(select(Decision))
        changes.update(decision, signed={key: value for key, value in decision.signed.items() if key != "standing"})
    make.inspection(slope, date(2026, 12, 20), "patrol", found={"2-2": ["head_ejected"]})
    sheet = opened(inspection_report(session, inspection)).active
    assert "but no condition: the one above was not signed" in text_of(sheet)
    assert "Colours and signs: the day of printing." in text_of(sheet)
    assert face_of(sheet)["2-2"].value == "■\n2-2"
    assert "karte | Verdict: No findings" in kartes(slope, "1-1")[0]


@one_engine
def test_an_anchor_rated_i_by_its_load_is_shown_among_what_was_found(session, make, kartes):
    inspection = make.inspection(slope := make.slope(), loads={"1-2": "20", "1-3": "395"})
    each = text_of(opened(inspection_report(session, inspection))["Each anchor"])
    assert "1-2 | Load almost lost | 20 | Survey needed | I" in each and "1-3 | Nothing found | 395" in each
    of_slope, of_anchor = kartes(slope, "1-2")
    assert "| 6 | 1-2 | Awaiting approval" in of_slope
    assert "Load almost lost, Load cell 20 kN" in of_anchor and "Nothing found" not in of_anchor


@one_engine
def test_owners_and_decisions_are_printed(session, make, kartes):
    make.inspection(slope := make.slope(), found={"1-1": ["head_ejected"]}, nearby_damage=True)
    key, user = concerns_of(session, slope.id)[0].key, make.user("inspector", name="Sato")
    with make.changing() as changes:
        decide(changes, slope.id, key, Condition.SOUND, "=An old cap lay there.", date(2027, 6, 1))
        assign(changes, [(slope.id, "follow_up:investigate")], user=user)
    for text in kartes(slope, "1-1"):
        assert "Find the cause on site, and decide what to do | 2027-01-03 | Sato" in text
        assert "Closed\n2026-12-21 karte\nReview on 2027-06-01 | =An old cap lay there." in text
        assert "consider emergency measures" not in text


@one_engine
def test_a_lift_off_grade_gives_no_advice_of_its_own(make, kartes):
    make.inspection(slope := make.slope())
    lift(make, slope, "1-1", 508)
    for text in kartes(slope, "1-1"):
        assert "■ Urgent. Carry out a health survey, and consider emergency measures" in text
        assert "Watch" not in text.replace("◆ | Watch", "").replace("◆ Watch", "")


@one_engine
def test_what_is_retired_has_no_condition_but_its_slope_keeps_the_concern(session, make, kartes):
    make.inspection(slope := make.slope(), found={"1-1": ["head_ejected"]})
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), retired_on=date(2026, 12, 1))
    of_slope, of_anchor = kartes(slope, "1-1")
    assert "1-1 | Retired 2026-12-01" in of_slope
    assert "Retired on 2026-12-01.\nIts slope: ■ Urgent." in of_anchor
    with make.changing() as changes:
        changes.update(slope, retired_on=date(2026, 12, 2))
    of_slope, of_anchor = kartes(slope, "1-2")
    assert "Retired on 2026-12-02." in of_slope and "1-2 | Retired" in of_slope and "×\n1-2" in of_slope
    assert "? Not confirmed" not in of_slope + of_anchor


@pytest.mark.demo
def test_the_demos_slopes_have_dated_steps_and_a_concluded_survey_is_not_asked_for_again(session):
    for code, step in (("D-007", "Plan a countermeasure"), ("D-006", "Find the cause on site")):
        headline = text_of(opened(slope_karte(session, slope_by_code(session, code))).active).splitlines()[2]
        assert headline.startswith(f"▲ Action needed. {step}") and "(due 2027-" in headline
    survey = session.scalar(select(Survey).filter_by(slope_id=slope_by_code(session, "D-003").id))
    assert survey.concluded_on
    texts = [text_of(*opened(book)) for book in (slope_karte(session, survey.slope), survey_report(session, survey))]
    assert texts[0].splitlines()[2] == texts[1].splitlines()[3]
    assert "Carry out a health survey" not in "".join(texts)


@one_engine
def test_a_retired_anchor_stays_on_the_face_while_its_concern_is_open(session, make, web):
    make.inspection(slope := make.slope(rows=1), found={"1-2": ["head_ejected"]})
    for number in ("1-2", "1-3"):
        with make.changing() as changes:
            save_anchor(changes, slope, make.anchor(slope, number), {"retired_on": date(2026, 12, 1)})
    viewer, note = web("viewer"), "Retired, but shown while a concern is open: 1-2."
    for path in ("/slopes/S-1", "/slopes/S-1/face"):
        page = viewer.page(path)
        assert {each["data-anchor"] for each in page.select("svg [data-anchor]")} == {"1-1", "1-2"}
        assert page.select_one('[data-anchor="1-2"] .condition-urgent') and note in page.text
    sheet = opened(slope_karte(session, slope))["Summary"]
    assert face_of(sheet)["1-2"].value == "■ I\n1-2" and "1-3" not in face_of(sheet) and note in text_of(sheet)
