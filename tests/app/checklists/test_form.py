from datetime import date

import pytest

from app.checklists import form_views
from app.inspections.occasions import find_inspection
from app.inspections.service import sightings_of
from tests.support.doors import soup, words

NEW = "/slopes/S-1/inspect"
HEAD = {"inspected_on": "R8.10.5", "kind": "periodic"}


@pytest.fixture
def slope(make):
    return make.slope(rows=1)


@pytest.fixture
def line(make, slope):
    def fields(number, **typed):
        return {f"{make.anchor(slope, number).id}-{key}": value for key, value in typed.items()}

    return fields


@pytest.fixture
def verdicts(run):
    return lambda: [each["verdict"] for each in run("status", "--json").json["slopes"][0]["anchors"]]


def test_findings_count_from_the_moment_they_are_submitted(web, line, verdicts):
    inspector = web("inspector")
    typed = HEAD | line("1-1", seen="yes") | line("1-2", cap_damaged="yes", load_kn="３２０")
    page = words(inspector.page(inspector.submit(NEW, typed).location))
    assert verdicts() == ["clear", "survey", "not_inspected"]
    assert "Awaiting approval" in page
    assert "1 of 3 anchors were not fully inspected" in page


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("kind", "verdict"),
    [("initial", "clear"), ("periodic", "clear"), ("patrol", "not_inspected"), ("emergency", "not_inspected")],
)
def test_only_a_thorough_kind_clears(web, line, verdicts, kind, verdict):
    assert web("inspector").submit(NEW, HEAD | {"kind": kind} | line("1-1", seen="yes")).status_code == 302
    assert verdicts()[0] == verdict


@pytest.mark.one_engine
def test_an_untouched_form_saves_nothing(web, slope, verdicts):
    assert "Tick at least one anchor" in web("inspector").submit(NEW, HEAD).text
    assert set(verdicts()) == {"not_inspected"}


@pytest.mark.one_engine
def test_a_bad_line_or_a_future_day_saves_nothing_and_keeps_what_was_typed(web, line, verdicts):
    inspector, good = web("inspector"), line("1-1", seen="yes", note="kept")
    page = soup(inspector.submit(NEW, HEAD | good | line("1-2", load_kn="abc")))
    assert "Mend the entries of: 1-2" in words(page)
    assert page.select_one("[data-anchor='1-1'] textarea").text == "kept"
    assert inspector.submit(NEW, HEAD | good | {"inspected_on": "2026-12-22"}).status_code == 422
    assert set(verdicts()) == {"not_inspected"}


def test_two_inspectors_share_a_day_without_overwriting_each_other(web, line, verdicts):
    first, second = web("inspector"), web("inspector")
    first.submit(NEW, HEAD | line("1-1", head_ejected="yes"))
    assert "has entries for 1-1 already" in second.submit(NEW, HEAD | line("1-1", seen="yes")).text
    second.submit(NEW, HEAD | line("1-2", seen="yes"))
    assert verdicts() == ["survey", "clear", "not_inspected"]


def test_a_stale_correction_does_not_undo_someone_elses(web, make, slope, line, session):
    inspection = make.inspection(slope)
    first, second, path = web("inspector"), web("inspector"), f"/inspections/{inspection.id}/edit"
    opened = second.page(path)
    first.submit(path, line("1-1", head_ejected="yes"))
    told = soup(second.submit(path, line("1-2", cap_bolts="yes"), opened))
    assert "Someone else changed this record" in words(told)
    assert second.submit(path, page=told).status_code == 302
    session.expire_all()
    assert [list(each.found) for _, each in sorted(sightings_of(session, inspection).items())] == [
        ["head_ejected"],
        ["cap_bolts"],
        [],
    ]


@pytest.mark.one_engine
def test_a_finding_of_the_former_head_can_still_be_closed(web, make, slope, line, verdicts):
    make.inspection(slope, date(2020, 1, 1), found={"1-1": ["concrete_broken"]})
    web("inspector").submit(NEW, HEAD | line("1-1", seen="yes"))
    assert verdicts()[0] == "clear"


@pytest.mark.one_engine
def test_ground_movement_opens_a_survey_and_no_page_calls_the_slope_sound(web, make, slope, session):
    make.inspection(slope, date(2026, 9, 1))
    engineer = web("engineer")
    engineer.submit(NEW, HEAD | {"kind": "patrol", "ground_movement": "true"})
    assert find_inspection(session, slope.id, date(2026, 10, 5), "patrol").ground_movement
    answer = words(engineer.page("/slopes/S-1").main)
    assert "S-1 ■ Urgent" in answer and "Ground movement was seen" in answer
    assert "Health survey 2027-01-03" in answer
    assert "Ground movement was seen on 2026-10-05" in words(engineer.page("/").select_one("#queue"))
    assert "Urgent Ground movement" in words(engineer.page("/slopes").table)


def shown(page):
    return [each["data-anchor"] for each in page.select(".line")]


@pytest.fixture
def one_a_page(monkeypatch):
    monkeypatch.setattr(form_views, "PER_PAGE", 1)


def test_what_is_typed_survives_turning_pages_and_all_is_saved_at_once(web, line, verdicts, one_a_page):
    inspector = web("inspector")
    first = line("1-1", cap_damaged="yes", note='a|b "c"\r\n続き')
    third = soup(inspector.submit(NEW, first | {"_turn_to": 3, "inspector": "Sato"}))
    assert (shown(third), third.select(".is-invalid"), verdicts()) == (["1-3"], [], ["not_inspected"] * 3)
    again = soup(inspector.submit(NEW, line("1-3", seen="yes") | {"_turn_to": 1}, third))
    assert again.select_one(".line textarea").text == 'a|b "c"\n続き'
    assert [words(each) for each in again.select_one(".pages")("button")] == [
        "1-1 to 1-1 (1 entered)",
        "1-2 to 1-2",
        "1-3 to 1-3 (1 entered)",
    ]
    assert "Sato" in words(inspector.page(inspector.submit(NEW, HEAD, again).location))
    assert verdicts() == ["monitor", "not_inspected", "clear"]


@pytest.mark.one_engine
def test_a_fault_on_another_page_opens_that_page_and_keeps_the_rest(web, line, verdicts, one_a_page):
    inspector = web("inspector")
    second = soup(inspector.submit(NEW, HEAD | line("1-1", seen="yes", load_kn="much") | {"_turn_to": 2}))
    refused = soup(inspector.submit(NEW, line("1-2", seen="yes"), second))
    assert (shown(refused), verdicts()) == (["1-1"], ["not_inspected"] * 3)
    inspector.submit(NEW, line("1-1", load_kn="400"), refused)
    assert verdicts() == ["clear", "clear", "not_inspected"]


@pytest.mark.one_engine
def test_another_persons_entry_is_noticed_on_a_page_that_was_left(web, make, slope, line, one_a_page):
    path, mine = f"/inspections/{make.inspection(slope).id}/edit", web("inspector")
    second = soup(mine.submit(path, line("1-1", note="mine") | {"_turn_to": 2}))
    web("inspector").submit(path, line("1-1", note="theirs"))
    third = soup(mine.submit(path, {"_turn_to": 3}, second))
    refused = soup(mine.submit(path, page=third))
    assert (shown(refused), "Someone else changed this anchor too" in words(refused)) == (["1-1"], True)


@pytest.mark.one_engine
@pytest.mark.parametrize("text", ["[" * 8000, '{"kind": "\\ud800"}', "[[1]]", "7"], ids=len)
def test_a_mangled_hidden_field_is_no_crash(web, slope, line, text):
    inspector = web("inspector")
    assert "cannot be read" in inspector.submit(NEW, HEAD | line("1-1", seen="yes") | {"_carried": text}).text
    assert "Tick at least one" in inspector.submit(NEW, HEAD | {"_opened": text}).text
