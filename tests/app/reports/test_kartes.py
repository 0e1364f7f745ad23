import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest
from sqlalchemy import event

from app.assessment.approval import approve
from app.exports.conditions import numbers_cell
from app.liftoff.models import LiftoffTest
from app.loadtests.models import LoadTest
from app.loadtests.results import judged_tests
from app.register.lookup import anchors_of, slope_by_code
from app.reports.anchor_karte import anchor_kartes
from app.reports.inspection_report import inspection_report
from app.reports.loads import extremes, forecasts_of
from app.reports.slope_karte import slope_karte
from app.surveys.models import Countermeasure, Examination, Survey, SurveyAnchor, Treatment
from rules.loadtests.verdicts import KINDS
from rules.text import speaking
from tests.support.pictures import attach, photo
from tests.support.printouts import formulas_in, opened, rows_of, text_of

one_engine = pytest.mark.one_engine


def face_of(sheet):
    """The cell of each anchor."""
    cells = (cell for row in sheet.iter_rows() for cell in row if cell.font.sz == 7.5 and "\n" in str(cell.value))
    return {cell.value.split("\n")[1]: cell for cell in cells}


@pytest.fixture
def surveyed(make):
    """Anchor 1-2 is found, examined, tested at half its load, and re-tensioned; 2-1 tests low and awaits its repair."""
    slope = make.slope(name="=1+1", note="@note")
    first = make.inspection(slope, on=date(2021, 10, 5), inspector="Team A")
    make.inspection(slope, found={"1-2": ["plate_rotates"], "2-3": ["cap_oil_leak"]})
    mended, waiting = ({"slope_id": slope.id, "anchor_id": make.anchor(slope, each).id} for each in ("1-2", "2-1"))
    with make.changing() as changes:
        approve(changes, first, "road:I")
        concluded = {"concluded_on": date(2026, 11, 3), "conclusion": "measures", "summary": "Re-tension soon."}
        survey = changes.create(Survey, slope_id=slope.id, started_on=date(2026, 11, 1), required={}, **concluded)
        tests = dict.fromkeys(("exposure", "liftoff", "behind_head"), True)
        changes.create(SurveyAnchor, survey_id=survey.id, role="flagged", conclusion="measures", **tests, **mended)
        seen = {"kind": "exposure", "examined_on": date(2026, 11, 1), "corrosion": "pitting"}
        changes.create(Examination, survey_id=survey.id, **seen, **mended)
        for anchor in (mended, waiting):
            changes.create(LiftoffTest, tested_on=date(2026, 11, 2), residual_kn=Decimal(180), **anchor)
        plan = {"slope_id": slope.id, "planned_on": date(2026, 11, 3), "due_on": date(2027, 3, 1)}
        done = changes.create(Countermeasure, kind="retension", completed_on=date(2026, 12, 1), **plan)
        changes.create(
            Treatment, countermeasure_id=done.id, closes=["plate_rotates"], lockoff_kn=Decimal(380), **mended
        )
        changes.create(
            Treatment, countermeasure_id=changes.create(Countermeasure, kind="replace", **plan).id, **waiting
        )
    return slope


def test_the_slope_karte_has_summary_face_anchors_and_history(web, surveyed):
    visitor = web("viewer")
    workbook = opened(visitor.get(visitor.page("/slopes/S-1").find("a", string="Slope karte (Excel)")["href"]))
    summary, anchors, history = map(text_of, workbook)
    assert formulas_in(workbook) == []
    assert "\n▲ Action needed. " in summary.partition("Register")[0]
    assert "2-1 | ▲ Action needed | Lift-off grade C (low), 180 kN" in summary
    assert "Carry out the planned countermeasure | 2027-03-01 | The office's engineers" in summary
    assert "The engineer's diagnosis | Road grade I: sound (2021-10-05, karte)" in summary
    assert "6 | 0 | 2 | 0 | 4" in summary
    assert "Periodic inspection | 2031-10-05" in summary
    assert "not approved: Periodic inspection, 2026-10-05" in summary
    assert "2-3 | Monitor | III | One finding, short of a survey: Head cap: oil leak" in summary
    assert face_of(workbook["Summary"])["2-1"].value == "▲ II\n2-1"
    assert face_of(workbook["Summary"])["2-3"].value == "◆ III\n2-3"
    assert (
        "1-2 | ▲ Action needed | SSL-P | 12.7-5 | 450 | 380 * | 10 | 1.5 | 20 | Cap | 2026-10-05 | — | — | No"
        in anchors
    )
    assert "180 | C (low) | Monitor | II" in anchors
    assert "have not been checked against their source" in anchors
    assert "Team A | 6 | None | Approved\nkarte\nRoad grade I: sound | ■ Urgent\nVerdict: No findings" in history
    assert "6 | 1-2, 2-3 | Awaiting approval | —" in history
    assert "Measures needed | Re-tension soon." in history
    assert "2026-11-02 | 1-2 | 180 kN | 45.0% | C (low)" in history
    assert "2026-12-01 | Re-tensioning | 1-2\nNot done; due\n2027-03-01 | Replacement | 2-1" in history


def test_the_anchor_karte_tells_its_whole_life(web, make, surveyed):
    visitor = web("viewer")
    page = visitor.page(f"/anchors/{make.anchor(surveyed, '1-2').id}")
    sheet = opened(visitor.get(page.find("a", string="Anchor karte (Excel)")["href"])).active
    assert [row[1] for row in rows_of(sheet) if str(row[0]).startswith("20")] == [
        "Installed",
        "Periodic inspection (Approved)",
        "Periodic inspection (Awaiting approval)",
        "Head exposure",
        "Lift-off test",
        "Conclusion of the survey",
        "Re-tensioning",
    ]
    text = text_of(sheet)
    assert "Corrosion: Pitting, Grease amount: not checked" in text
    assert "Closed: Bearing plate: turns by hand\nNew lock-off load 380 kN" in text
    assert "Bore diameter (mm) | Unknown" in text
    assert "Yield load (kN) | 780 *" in text
    every = opened(visitor.get(page.find("a", string="Kartes of the whole slope")["href"]))
    assert every.sheetnames == ["1-1", "1-2", "1-3", "2-1", "2-2", "2-3", "Location"]
    assert text_of(every["1-2"]) == text
    assert "Residual load | 180 kN (2026-11-02) | Lift-off grade | C (low)" in text_of(every["2-1"])
    assert "Replacement (planned, not done)" in text_of(every["2-1"])


@pytest.mark.demo
def test_load_tests_and_load_cells_of_the_demo_are_on_its_kartes(session, run, tmp_path):
    tested, watched = (slope_by_code(session, code) for code in ("D-008", "D-005"))
    history = text_of(opened(slope_karte(session, tested))["Records"])
    for each in judged_tests(session, LoadTest.slope_id == tested.id):
        assert f"{each.test.tested_on} | {KINDS[each.test.test]}" in history
        assert each.trial.verdict == "pass" or str(each.trial.reasons) in history
    assert str(each.trial.reasons) in text_of(*opened(anchor_kartes(session, tested, [each.test.anchor])))
    forecast = next(each for each in forecasts_of(session, watched).values() if each.basis == "load_cell")
    assert str(forecast.outlook.words) in text_of(opened(slope_karte(session, watched))["Records"])
    sheet = opened(anchor_kartes(session, watched, [forecast.anchor])).active
    assert (len(sheet._charts), str(forecast.outlook.words) in text_of(sheet)) == (1, True)
    run("export", "survey-report", "--slope", "D-003", "-o", tmp_path / "survey.xlsx")
    assert "Approved by\nD-003" in text_of(*opened(tmp_path / "survey.xlsx"))


def test_a_long_record_is_thinned_without_losing_a_dip():
    points = [(date(2000, 1, 1) + timedelta(day), 100.0 if day == 4321 else 400.0) for day in range(9000)]
    kept = extremes(points)
    assert len(kept) <= 402
    assert {points[0], points[4321], points[-1]} <= set(kept)


@one_engine
@pytest.mark.parametrize(
    ("inspection", "said"),
    [
        (None, "? Not confirmed. Inspect every item of every anchor"),
        ({}, "● Sound. Continue the regular inspections (due 2031-10-05;"),
        ({"ground_movement": True}, "■ Urgent. Check the site, and decide on emergency measures"),
        ({"on": date(2015, 1, 1)}, "● Sound. An inspection is overdue"),
        ({"only": ["1-1"]}, "? Not confirmed."),
    ],
)
def test_it_never_reads_as_sound_over_something_open_or_unknown(session, make, inspection, said):
    slope = make.slope()
    if inspection is not None:
        make.inspection(slope, **inspection)
    assert said in text_of(opened(slope_karte(session, slope)).active)
    assert said in text_of(opened(anchor_kartes(session, slope, [make.anchor(slope, "2-2")])).active)


@one_engine
def test_a_slope_of_which_nothing_is_known_still_prints_in_japanese(session, make):
    slope = make.slope(rows=0, office=None, route=None, completed_on=None, retired_on=date(2020, 1, 1))
    with speaking("ja"):
        text = text_of(*opened(slope_karte(session, slope)))
    for said in (
        "管理事務所 | 不明",
        "施工完了日 | 不明",
        "2020-01-01 に廃止済み",
        "点検の記録はありません。",
    ):
        assert said in text


@one_engine
def test_a_wide_face_goes_on_in_strips_and_hides_no_anchor(session, make):
    slope = make.slope(rows=2, columns=40)
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-7"), row=None)
        changes.update(make.anchor(slope, "1-9"), column=Decimal(8))
        changes.update(make.anchor(slope, "1-40"), column=Decimal(4000))
        for anchor in anchors_of(session, slope)[40:]:
            changes.update(anchor, column=anchor.column + Decimal("0.5"))
    sheet = opened(slope_karte(session, slope))["Slope face"]
    face = face_of(sheet)
    assert len(face) == 80
    assert face["1-1"].column < face["2-1"].column < face["1-2"].column
    assert face["1-1"].row < face["2-1"].row < face["1-39"].row < face["1-7"].row == face["1-9"].row
    assert (sheet.page_setup.orientation, text_of(sheet).count("of 3, from the left")) == ("landscape", 3)
    assert (sheet.page_setup.fitToHeight, len(sheet.row_breaks)) == (1, 0)


@one_engine
def test_photos_that_are_left_out_or_lost_are_said_to_be(karte, session, make):
    slope = make.slope()
    with make.changing() as changes:
        for day in range(1, 9):
            attach(changes, slope, f"{day}.jpg", photo((60 + day, 48)), dated_on=date(2026, 1, day))
        attach(changes, slope, "図面.pdf", b"%PDF")
    sheet = opened(slope_karte(session, slope))["Records"]
    assert len(sheet._images) == 6
    assert "2026-01-03\n3.jpg\nThe latest 6 of 8 photos.\nAlso on file: 図面.pdf" in text_of(sheet)
    for folder in ("cache", "files"):
        shutil.rmtree(karte.settings.instance / folder)
    assert "missing from the data folder or damaged: 8.jpg" in text_of(opened(slope_karte(session, slope))["Records"])


@one_engine
def test_queries_do_not_grow_with_the_anchors(karte, session, make):
    counts = []
    for columns in (1, 6):
        slope = make.slope(f"S-{columns}", columns=columns)
        inspection, counted = make.inspection(slope, found={"1-1": ["head_ejected"]}), []
        session.expire_all()
        event.listen(karte.engine, "before_cursor_execute", count := lambda *_, counted=counted: counted.append(1))
        slope_karte(session, slope)
        anchor_kartes(session, slope, anchors_of(session, slope))
        inspection_report(session, inspection)
        event.remove(karte.engine, "before_cursor_execute", count)
        counts.append(len(counted))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    ("numbers", "written"),
    [
        ("1-1 1-2 1-3", "1-1, 1-2, 1-3"),
        ("1-8 1-9 1-10 1-11 1-13 2-14", "1-8～1-11, 1-13, 2-14"),
        ("A B C D 1 2 3 4", "A, B, C, D, 1～4"),
        ("", "—"),
    ],
)
def test_a_run_of_numbers_is_given_by_its_ends(numbers, written):
    assert numbers_cell(numbers.split()).value == written
