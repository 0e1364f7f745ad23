from datetime import date
from io import BytesIO

import pytest
from openpyxl import load_workbook
from sqlalchemy import event

from app.core import clock
from app.liftoff.service import save_test
from app.surveys import service
from app.surveys.lookup import unplanned
from app.surveys.progress import progress_of
from rules.text import Refusal
from tests.support.doors import fields_of, soup, words
from tests.support.pictures import photo
from tests.support.surveys import lift, measured, readings, tasks, work

STARTED, CONCLUDED = date(2026, 11, 1), date(2026, 11, 20)
CLEAN = {"corrosion": "none", "grease_amount": "full", "grease_colour": "normal", "water": "none", "wedge_slip": "none"}


@pytest.fixture
def slope(make):
    make.inspection(slope := make.slope(rows=3, columns=5), found={"2-2": ["plate_rotates"]})
    return slope


@pytest.fixture
def survey(make, slope):
    with make.changing() as changes:
        return service.open_survey(changes, slope, STARTED)


def carry_out(make, survey, loads=None):
    with make.changing() as changes:
        for member in progress_of(make.session, survey).members:
            if member.planned("liftoff"):
                save_test(changes, member.anchor, None, measured((loads or {}).get(member.anchor.number, 380)))
            for kind in filter(member.planned, ("exposure", "behind_head")):
                service.examine(changes, survey, member.anchor, kind, {"examined_on": STARTED, **CLEAN})


def conclude(make, survey, said=None, rest="sound", **verdict):
    members = progress_of(make.session, survey).members
    anchors = {each.anchor.id: (said or {}).get(each.anchor.number, (rest, None)) for each in members}
    with make.changing() as changes:
        service.conclude(
            changes, survey, {"concluded_on": CONCLUDED, "conclusion": "watch", "summary": "Seen", **verdict}, anchors
        )


def refused(make, survey, *arguments, **verdict):
    with pytest.raises(Refusal) as caught:
        conclude(make, survey, *arguments, **verdict)
    return caught.value.field.rstrip("0123456789")


def test_a_survey_opens_with_the_plan_and_takes_the_tests_made_since_the_finding(web, run, make, slope):
    lift(make, slope, "2-2", 380, date(2021, 1, 1))
    lift(make, slope, "2-1", 380)
    engineer, plan = web("engineer"), run("plan", "--slope", "S-1", "--json").json
    page = engineer.page(engineer.submit("/slopes/S-1/surveys/new").location)
    assert [row["data-anchor"] for row in page.select("tr[data-anchor]")] == plan["exposure"]
    assert [words(each) for each in page.select("[data-kind]")] == [
        "Head exposure 0 of 10 (required: 10)",
        "Lift-off test 1 of 8 (required: 8)",
        "Behind the head 0 of 8 (required: 8)",
    ]
    assert "under way" in engineer.post("/slopes/S-1/surveys/new", data={"started_on": "2026-11-05"}).text


@pytest.mark.one_engine
def test_a_smaller_sample_is_saved_with_a_warning_and_a_stale_form_is_not(web, make, slope, survey, session):
    engineer, path = web("engineer"), f"/surveys/{survey.id}"
    stale = engineer.page(f"{path}/sample")
    ticked = {kind: [box["value"] for box in stale.select(f"[name={kind}][checked]")] for kind in survey.required}
    fewer = [key for key in ticked["liftoff"] if key != str(make.anchor(slope, "2-1").id)]
    engineer.submit(f"{path}/sample", {**ticked, "liftoff": fewer})
    assert [words(each) for each in engineer.page(path).select("#answer li")] == [
        "Lift-off test: 7 planned, below the required 8.",
        "Lift-off test: leaves out 2-1, flagged or next to one.",
    ]
    assert "Someone else" in engineer.submit(f"{path}/sample", ticked, stale).text
    engineer.submit(f"{path}/sample", {**ticked, "exposure": make.anchor(slope, "1-2").id})
    assert "1 planned, below the required 10" in words(engineer.page(path))


@pytest.mark.one_engine
def test_an_examination_with_its_photo(web, make, slope, survey):
    inspector, anchor = web("inspector"), make.anchor(slope, "2-2")
    path = f"/surveys/{survey.id}/anchors/{anchor.id}/exposure"
    assert "at least one" in inspector.submit(path).text
    assert "started on" in inspector.submit(path, {"water": "none", "examined_on": "2026-10-01"}).text
    sent = inspector.submit(
        path, {"corrosion": "pitting", "water": "none", "next": "", "files": (BytesIO(photo()), "頭部.jpg")}
    )
    assert "/exposure?on=" in sent.location
    expected = "Corrosion: Pitting, not checked: Grease amount, Grease colour, Wedge slip"
    for page in (inspector.page(f"/surveys/{survey.id}"), inspector.page(f"/anchors/{anchor.id}")):
        assert expected in words(page) and "頭部.jpg" in words(page)
    other = make.anchor(make.slope("S-2"), "1-1")
    assert inspector.get(f"/surveys/{survey.id}/anchors/{other.id}/exposure").status_code == 404
    engineer = web("engineer")
    engineer.submit(engineer.page(path).select_one("a[href$=withdraw]")["href"], {"reason": "Wrong anchor"})
    assert "Pitting" not in (after := words(inspector.page(f"/anchors/{anchor.id}"))) and "頭部.jpg" not in after


def test_only_a_conclusion_closes_the_task_and_only_a_later_finding_opens_another(make, slope, survey, session):
    carry_out(make, survey)
    work(make, slope, "repair", ["2-2"], date(2026, 11, 10), closes=["plate_rotates"])
    assert "survey" in tasks(session)
    conclude(make, survey)
    assert set(tasks(session)) == {"periodic"}
    with pytest.raises(Refusal), make.changing() as changes:
        service.examine(changes, survey, make.anchor(slope, "2-2"), "exposure", {"examined_on": STARTED, **CLEAN})
    with make.changing() as changes:
        service.reopen(changes, survey)
    assert "survey" in tasks(session)
    conclude(make, survey)
    lift(make, slope, "3-5", 10, date(2026, 11, 21))
    assert tasks(session)["survey"].due == date(2026, 11, 28)


@pytest.mark.one_engine
def test_nothing_unseen_is_called_sound(make, survey):
    assert refused(make, survey) == "conclusion_"
    assert refused(make, survey, rest="undecided", conclusion="sound", shortfall_reason="Snow") == "conclusion"
    assert refused(make, survey, rest="undecided") == "shortfall_reason"
    conclude(make, survey, rest="undecided", shortfall_reason="Snow")
    assert "Head exposure: not done for" in progress_of(make.session, survey).shortfalls[0].en


@pytest.mark.one_engine
def test_a_conclusion_must_answer_the_results(make, slope, survey):
    carry_out(make, survey, {"2-2": 150})
    assert refused(make, survey, {"2-2": ("watch", None)}) == "comment_"
    lift(make, slope, "2-2", 380, date(2026, 11, 3))
    assert refused(make, survey, {"2-2": ("sound", None)}) == "comment_"
    assert refused(make, survey, {"2-2": ("measures", None)}, conclusion="sound") == "conclusion"
    assert refused(make, survey, {"2-2": ("measures", None)}, concluded_on=STARTED) == "concluded_on"
    outside = next(
        n
        for n in ("1-4", "1-3", "2-4", "3-3", "3-4")
        if n not in [m.anchor.number for m in progress_of(make.session, survey).members]
    )
    make.inspection(slope, date(2026, 11, 10), "patrol", {outside: ["head_ejected"]})
    assert refused(make, survey, {"2-2": ("measures", None)}) == "shortfall_reason"
    assert outside in progress_of(make.session, survey).shortfalls[0].en


def test_a_call_for_measures_is_a_task_until_they_are_done(make, slope, survey, session):
    carry_out(make, survey)
    conclude(make, survey, {"2-2": ("measures", None), "2-3": ("measures", None)}, conclusion="measures")
    assert (tasks(session)["measures"].due, tasks(session)["measures"].kind) == (date(2027, 2, 18), "countermeasure")
    work(make, slope, "repair", ["2-3"], date(2025, 1, 1))
    work(make, slope, "repair", ["2-2"])
    assert [[anchor.number for anchor in each.anchors] for each in unplanned(session, slope.id)] == [["2-3"]]
    work(make, slope, "durability", ["2-3"], date(2026, 11, 25))
    # Anchor 2-2 is rated I, and must be kept safe until its repair.
    assert set(tasks(session)) == {"periodic", "countermeasure", "follow_up"}


@pytest.mark.one_engine
def test_the_conclusion_form_suggests_only_the_clear_cases(web, make, slope, survey):
    carry_out(make, survey, {"2-1": 150, "2-3": 300})
    engineer, path = web("engineer"), f"/surveys/{survey.id}"
    fields = fields_of(engineer.page(f"{path}/conclude").select_one("main form"))
    keys = {number: f"conclusion_{make.anchor(slope, number).id}" for number in ("1-2", "2-1", "2-2", "2-3")}
    assert [fields[key] for key in keys.values()] == ["sound", "measures", "", ""]
    verdict = {"conclusion": "measures", "summary": "=1+1", keys["2-2"]: "watch"}
    assert soup(engineer.submit(f"{path}/conclude", verdict)).select_one("select.is-invalid")["name"] == keys["2-3"]
    engineer.submit(f"{path}/conclude", {**verdict, keys["2-3"]: "watch"})
    assert f"concluded on {clock.today()}: Measures needed" in words(engineer.page(path))
    assert "stay flagged" in words(engineer.page("/slopes/S-1").select_one("[data-line=last-survey]"))
    assert "2-1" in words(engineer.page("/slopes/S-1").select_one("[data-cause=measures]"))
    assert [len(engineer.page(f"/surveys?state={state}").select("tbody tr")) for state in ("measures", "open")] == [
        1,
        0,
    ]


@pytest.mark.one_engine
def test_the_report_holds_the_curves_and_says_what_changed_since(web, make, slope, survey):
    def report():
        book = load_workbook(BytesIO(viewer.get(f"/surveys/{survey.id}/report.xlsx").data))
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
        assert not any(cell.data_type == "f" for cell in cells)
        return book, " ".join(" ".join(str(cell.value) for cell in cells).split())

    viewer = web("viewer")
    assert "Draft" in report()[1]
    carry_out(make, survey, {"2-2": readings(150), "2-1": readings(350)})
    conclude(make, survey, {"2-2": ("measures", "=HYPERLINK(1)")}, conclusion="measures")
    web("inspector").post(f"/surveys/{survey.id}/attachments", data={"files": (BytesIO(photo()), "a.jpg")})
    book, text = report()
    assert (len(book["Lift-off test"]._charts), len(book["Photos"]._images)) == (2, 1)
    assert all(part in text for part in ("Measures needed", "C (low)", "=HYPERLINK(1)", "not been checked"))
    assert "Draft" not in text and "have changed" not in text
    with make.changing() as changes:
        changes.update(make.anchor(slope, "2-1"), lockoff_load_kn=445)
    assert "have changed since the conclusion: 2-1" in report()[1]
    assert "have changed since the conclusion: 2-1" in viewer.get(f"/surveys/{survey.id}").text


@pytest.mark.one_engine
def test_a_withdrawn_survey_leaves_its_tests_and_the_task(web, make, survey, session):
    carry_out(make, survey)
    engineer = web("engineer")
    engineer.submit(f"/surveys/{survey.id}/withdraw", {"reason": "Wrong slope"})
    assert engineer.get(f"/surveys/{survey.id}").status_code == 404
    assert len(engineer.page("/slopes/S-1/liftoff").select("[data-test]")) == 8
    assert "survey" in tasks(session)


@pytest.mark.one_engine
def test_queries_do_not_grow_with_the_results(karte, web, make, slope, survey):
    def counts():
        found = []
        for path in (
            f"/surveys/{survey.id}",
            f"/surveys/{survey.id}/report.xlsx",
            "/slopes/S-1/liftoff",
            "/countermeasures",
        ):
            asked.clear()
            assert viewer.get(path).status_code == 200
            found.append(len(asked))
        return found

    viewer, asked = web("viewer"), []
    event.listen(karte.engine, "before_cursor_execute", lambda *_: asked.append(1))
    lift(make, slope, "2-2", readings(150), STARTED)
    work(make, slope, "repair", ["2-2"])
    few = counts()
    carry_out(make, survey, {"2-1": readings(350), "2-3": readings(350)})
    work(make, slope, "repair", ["1-1", "1-2"])
    assert counts() == few


@pytest.mark.one_engine
def test_tests_dated_before_the_survey_are_pointed_out_until_its_first_day_is_moved(make, web, slope):
    engineer = web("engineer")
    path = engineer.submit("/slopes/S-1/surveys/new").location
    lift(make, slope, "1-1", 390, on=STARTED)
    assert "tests from 2026-11-01 are dated before this survey" in words(engineer.page(path))
    assert engineer.submit(f"{path}/sample", {"started_on": "2026-11-01"}).status_code == 302
    assert "dated before this survey" not in words(engineer.page(path))


@pytest.mark.one_engine
def test_a_test_on_the_day_between_two_surveys_counts_in_one(make, slope, survey):
    carry_out(make, survey)
    first = lift(make, slope, "2-2", 380, CONCLUDED)
    conclude(make, survey, rest="watch")
    with make.changing() as changes:
        following = service.open_survey(changes, slope, CONCLUDED)
    second = lift(make, slope, "2-1", 380, CONCLUDED)
    for each, own in ((survey, first), (following, second)):
        progress = progress_of(make.session, each)
        assert [result.test for result in progress.results if result.tested_on == CONCLUDED] == [own]
        assert not progress.changed_since
