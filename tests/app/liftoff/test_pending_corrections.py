"""A test of a concluded survey stands until an engineer changes it."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.accounts.service import actor_for
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.liftoff.service import correct_value
from app.surveys import service as surveys
from app.surveys.models import Examination
from app.surveys.progress import progress_of
from rules.text import Refusal
from tests.support.doors import words
from tests.support.surveys import lift, readings

WHY = {"reason": "Misread the gauge"}


@pytest.fixture
def slope(make):
    return make.slope(rows=1)


@pytest.fixture
def conclude(make, slope):
    def concluded():
        with make.changing() as changes:
            survey = surveys.open_survey(changes, slope, date(2026, 11, 1))
            anchors = {each.anchor.id: ("watch", "Seen") for each in progress_of(make.session, survey).members}
            verdict = {"concluded_on": date(2026, 11, 20), "conclusion": "watch", "shortfall_reason": "Enough"}
            surveys.conclude(changes, survey, verdict, anchors)

    return concluded


@pytest.fixture
def signed(make, slope, conclude):
    """`signed(0)` is the path of anchor 1-1's test, with that result, in a concluded survey."""

    def path(load):
        test = lift(make, slope, "1-1", load)
        conclude()
        return f"/liftoff/{test.id}"

    return path


@pytest.fixture
def residual(run):
    def counted():
        found = run("status", "--json").json["slopes"][0]["anchors"][0]["residual"]
        return found["residual_kn"], found["correction_pending"]

    return counted


@pytest.fixture
def as_inspector(karte, make, session, slope):
    actor = actor_for(session, make.user("inspector"))
    with karte.session(actor) as own:
        yield own


def imported(session, load, **options):
    content = f"slope,anchor,tested_on,residual_kn\nS-1,1-1,2026-11-02,{load}\n".encode()
    return import_files(session, [("tests.csv", content)], ImportOptions(**options))


def test_good_news_needs_a_reason_and_waits_for_the_engineer(web, signed, residual):
    path, inspector, engineer = signed(0), web("inspector"), web("engineer")
    assert "give a reason" in inspector.submit(f"{path}/edit", {"residual_kn": "440"}).text
    assert residual() == (0, False)
    assert inspector.submit(f"{path}/edit", {"residual_kn": "440", **WHY}).status_code == 302
    assert residual() == (0, True)
    then, now = map(words, engineer.page(path).select("#pending tbody tr"))
    assert ("0 kN" in then and "D (low)" in then) and ("440 kN" in now and now.endswith("A"))
    assert inspector.page(f"{path}/edit").select_one("[name=residual_kn]")["value"] == "440"
    assert inspector.post(f"{path}/approve").status_code == 403
    engineer.submit(f"{path}/approve")
    assert residual() == (440, False)
    assert "No correction of this test" in engineer.submit(f"{path}/return", WHY).text


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("was", "proposed", "counts"),
    [(400, 100, 100), (400, 700, 700), (150, 100, 100), (650, 700, 700), (100, 150, 100), (700, 100, 700), (0, 800, 0)],
)
def test_only_what_is_plainly_worse_counts_at_once_and_returning_restores(web, signed, residual, was, proposed, counts):
    path, engineer = signed(was), web("engineer")
    web("inspector").submit(f"{path}/edit", {"residual_kn": proposed, **WHY})
    assert residual() == (counts, True)
    assert engineer.submit(f"{path}/return").status_code == 422
    engineer.submit(f"{path}/return", {"reason": "The sheet says otherwise"})
    assert residual() == (was, False)


def test_a_second_proposal_is_held_against_the_signed_curve(web, signed, residual, run):
    path, inspector = signed(readings(300)), web("inspector")
    rows, (was, _) = run("export", "liftoff", "--json").json, residual()
    inspector.submit(f"{path}/edit", {"readings": "", "residual_kn": "70", **WHY})
    assert residual() == (70, True)
    inspector.submit(f"{path}/edit", {"residual_kn": "400", **WHY})
    assert residual() == (was, True)
    web("engineer").submit(f"{path}/return", WHY)
    assert run("export", "liftoff", "--json").json == rows


@pytest.mark.one_engine
def test_a_new_date_waits_and_must_still_be_free_when_approved(web, make, slope, signed, residual):
    path, engineer = signed(300), web("engineer")
    web("inspector").submit(f"{path}/edit", {"tested_on": "2021-11-02", "residual_kn": "100", **WHY})
    assert residual() == (300, True)
    lift(make, slope, "1-1", 400, date(2021, 11, 2))
    assert "has a test on this day already" in engineer.submit(f"{path}/approve").text


@pytest.mark.one_engine
def test_a_note_needs_no_approval_and_the_signed_value_takes_a_proposal_back(web, signed, residual):
    path, inspector = signed(0), web("inspector")
    assert inspector.submit(f"{path}/edit", {"note": "Rain", "not_lifted": "false"}).status_code == 302
    assert residual() == (0, False)
    for load in (440, 0):
        inspector.submit(f"{path}/edit", {"residual_kn": load, **WHY})
    assert residual() == (0, False)


@pytest.mark.one_engine
def test_an_engineer_changes_it_at_once_but_not_over_a_proposal(web, signed, residual):
    path, engineer = signed(0), web("engineer")
    engineer.submit(f"{path}/edit", {"residual_kn": "200"})
    assert residual() == (200, False)
    opened = engineer.page(f"{path}/approve")
    web("inspector").submit(f"{path}/edit", {"residual_kn": "440", **WHY})
    assert engineer.submit(f"{path}/approve", page=opened).status_code == 422
    assert "Approve or return it first" in engineer.submit(f"{path}/edit", {"residual_kn": "440"}).text
    corrected = {"corrected_kn": "300", "correction_reason": "Read again"}
    assert "Approve or return it first" in engineer.submit(f"{path}/value", corrected).text


def test_an_import_proposes_and_only_a_proposal_can_be_undone(as_inspector, conclude, residual, run, tmp_path):
    first = imported(as_inspector, 0)
    conclude()
    with pytest.raises(Refusal, match="Only an engineer can undo it"):
        undo_batch(as_inspector, first.batch)
    refused = imported(as_inspector, 440)
    assert (refused.batch, refused.needs_reason, residual()) == (None, True, (0, False))
    assert imported(as_inspector, 440, dry_run=True, **WHY).needs_reason
    second = imported(as_inspector, 440, **WHY)
    assert "awaits an engineer's approval" in second.problems[0].message.en
    assert [imported(as_inspector, load).unchanged for load in (0, 440)] == [1, 1]
    run("export", "liftoff", "-o", tmp_path / "out.csv")
    assert run("import", tmp_path / "out.csv", "--json").json["unchanged"] == 1
    assert residual() == (0, True)
    undo_batch(as_inspector, second.batch)
    assert residual() == (0, False)


@pytest.mark.one_engine
@pytest.mark.parametrize("change", [{"tested_on": "2020-01-01"}, {"after_work": "true"}])
def test_an_inspector_cannot_move_a_test_that_an_engineer_corrected(web, make, slope, change):
    test = lift(make, slope, "1-1", 400)
    with make.changing() as changes:
        correct_value(changes, test, None, Decimal(0), "It was slack")
    assert "Only an engineer" in web("inspector").submit(f"/liftoff/{test.id}/edit", change).text


@pytest.mark.one_engine
def test_an_inspector_cannot_undo_the_examinations_of_a_concluded_survey(make, slope, as_inspector, session):
    with make.changing() as changes:
        survey = surveys.open_survey(changes, slope, date(2026, 11, 1))
    content = b"slope,anchor,examined_on,part,corrosion\nS-1,1-1,2026-11-02,exposure,broken\n"
    batch = import_files(as_inspector, [("heads.csv", content)], ImportOptions()).batch
    with make.changing() as changes:
        anchors = {each.anchor.id: ("watch", "Seen") for each in progress_of(session, survey).members}
        verdict = {"concluded_on": date(2026, 11, 20), "conclusion": "watch", "shortfall_reason": "Enough"}
        surveys.conclude(changes, survey, verdict, anchors)
    with pytest.raises(Refusal):
        undo_batch(as_inspector, batch)
    assert session.scalar(select(Examination.corrosion)) == "broken"


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("was", "change", "level"),
    [(0, {"residual_kn": 440}, "action"), (400, {"residual_kn": 390}, "action"), (300, {"residual_kn": 800}, "urgent")],
)
def test_a_proposal_is_a_concern_until_it_is_decided_and_ends_no_other(web, signed, run, was, change, level):
    def concerns():
        return run("status", "--json").json["slopes"][0]["concerns"]

    path, before = signed(was), concerns()
    web("inspector").submit(f"{path}/edit", {**change, **WHY})
    (added,) = [each for each in concerns() if "awaits approval" in each["message"]]
    assert (added["level"], added["anchor"], bool(added["due"])) == (level, "1-1", True)
    assert [each for each in concerns() if each != added] == before
    web("engineer").submit(f"{path}/return", WHY)
    assert concerns() == before
