"""An engineer works a slope's concerns on its page."""

from datetime import date, datetime

import pytest
from sqlalchemy import event

from tests.support.doors import fields_of, soup, words
from tests.support.surveys import lift

pytestmark = pytest.mark.one_engine
PAGE = "/slopes/S-1"
SURVEY = "Carry out a health survey, and consider emergency measures"


@pytest.fixture
def slope(make):
    found = {"1-1": ["head_ejected"], "1-2": ["head_ejected"]}
    make.inspection(slope := make.slope(columns=5), date(2026, 12, 20), found=found)
    return slope


def line(client, cause, level=None):
    [found] = client.page(PAGE).select(f"#concerns [data-cause={cause}]" + (f"[data-level={level}]" if level else ""))
    return found


def link(element, label):
    return next(each["href"] for each in element.select("a") if words(each) == label)


def headline(client, path=PAGE):
    return client.page(path).select_one("h1 [data-condition]")["data-condition"]


def send(client, path, page=None, only=None, **typed):
    """With every ticked concern, or `only` those at some places."""
    form = (page or client.page(path)).select_one("main form")
    ticked = [box["value"] for box in form.select("[name=concern][checked]")]
    ticked = ticked if only is None else [ticked[place] for place in only]
    return client.post(path, data={**fields_of(form), "concern": ticked, **typed})


def test_a_concern_gives_its_evidence_day_step_due_date_and_owner(make, web, slope):
    test = lift(make, slope, "2-1", 150, date(2026, 12, 1))
    shown = line(viewer := web("viewer"), "poor_load")
    assert shown.select_one("[data-evidence]")["href"] == f"/liftoff/{test.id}"
    assert words(shown).endswith("Since 2026-12-01 Plan a countermeasure Due 2027-03-01 Owner: The office's engineers")
    assert words(viewer.page(PAGE).select_one("#step [data-step]")) == SURVEY
    assert not shown.select(".dropdown")


def test_two_hundred_alike_are_one_line_and_one_decision(karte, make, web):
    slope = make.slope(rows=10, columns=20)
    make.inspection(slope, found={f"{a}-{b}": ["plate_lifted"] for a in range(1, 11) for b in range(1, 21)})
    shown = line(engineer := web("engineer"), "finding")
    assert "199 more alike" in words(shown.summary) and len(shown.select("details li")) == 199
    assert [words(each) for each in shown.select("a.fw-bold")[8:11]] == ["1-9", "1-10", "1-11"]
    page, statements = engineer.page(path := link(shown, "Close or set level")), []
    event.listen(karte.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    assert send(engineer, path, page, level="sound", reason="As built").status_code == 302
    assert sum(each.startswith("DELETE FROM concern") for each in statements) <= 2
    assert "199 more alike" in words(line(engineer, "finding", "sound"))


def test_closing_shows_who_when_and_why_until_it_is_withdrawn(web, slope):
    engineer = web("engineer")
    path = link(line(engineer, "rating_i"), "Close or set level")
    assert send(engineer, path, level="sound").status_code == 422
    assert "Tick at least one" in send(engineer, path, only=[], level="sound", reason="None").text
    send(engineer, path, only=[0], level="sound", reason="<b>Another slope's photo</b>")
    closed = words(line(web("viewer"), "rating_i", "sound"))
    assert "@example.jp closed it on 2026-12-21. Its evidence gives “Urgent”. Reason: <b>Another slope's" in closed
    assert headline(engineer) == "urgent"

    send(engineer, link(line(engineer, "rating_i", "urgent"), "Close or set level"), level="sound", reason="The same")
    assert headline(engineer) == "sound"
    path = link(engineer.page(PAGE).select_one("[data-cause]"), "Withdraw the decision")
    stale = engineer.page(path)
    assert send(engineer, path, reason="It was this slope").status_code == 302
    assert headline(engineer) == "urgent"
    assert "changed or ended meanwhile" in send(engineer, path, stale, reason="Twice").text


def test_a_level_that_was_set_lapses_on_its_review_day(make, web, slope, travel):
    path = link(line(engineer := web("engineer"), "rating_i"), "Close or set level")
    assert send(engineer, path, level="watch", reason="Netted", review_on="2026-12-21").status_code == 422
    send(engineer, path, level="watch", reason="Netted", review_on="R9.2.1")
    assert "Reason: Netted To be reviewed on 2027-02-01" in words(line(engineer, "rating_i", "watch"))
    assert headline(engineer) == "watch"
    travel(datetime(2027, 2, 1, 9))
    make.inspection(slope, date(2027, 2, 1), "patrol", only=["2-1"])
    assert headline(web("viewer")) == "urgent"


def test_nobody_closes_what_got_worse_while_the_form_was_open(make, web, slope):
    path = link(line(engineer := web("engineer"), "rating_i"), "Close or set level")
    page = engineer.page(path)
    make.inspection(slope, date(2026, 12, 21), "patrol", found={"1-2": ["plate_rotates"]}, only=["1-2"])
    again = soup(send(engineer, path, page, level="sound", reason="Seen"))
    assert "changed or ended meanwhile" in words(again.main) and again.textarea.text == "Seen"
    assert [box.has_attr("checked") for box in again.select("[name=concern]")] == [True, False]
    assert not engineer.page(PAGE).select("[data-decision]")


def test_assigning_its_task_names_its_owner_everywhere(make, web, slope):
    sato, engineer = make.user("inspector", name="Sato"), web("engineer")
    assert engineer.submit(link(line(engineer, "rating_i"), "Assign"), {"user": sato.id}).status_code == 302
    assert "Owner: Sato" in words(engineer.page(PAGE).select_one("#step"))
    assert "2026-12-27 Sato" in words(engineer.page("/?view=office").select_one("#queue [data-slope]"))
    assert "Owner: Sato" in words(engineer.page("/map/popup?slope=S-1"))


@pytest.mark.parametrize(("load", "kind"), [(150, "retension"), (560, "unload")])
def test_planning_work_starts_from_the_anchors_and_the_kind_that_would_help(make, web, load, kind):
    make.inspection(slope := make.slope(columns=5))
    for number in ("1-2", "2-4"):
        lift(make, slope, number, load)
    form = (engineer := web("engineer")).page(path := link(line(engineer, "poor_load"), "Plan work")).main
    ticked = form.select("[name=anchor][checked]")
    assert [words(box.parent).split()[0] for box in ticked] == ["1-2", "2-4"]
    assert fields_of(form)["kind"] == kind
    typed = {**fields_of(form), "anchor": [box["value"] for box in ticked], "due_on": "2027-01-20"}
    assert engineer.post(path, data=typed).status_code == 302
    assert "Carry out the planned countermeasure Due 2027-01-20" in words(engineer.page(PAGE).main)


def test_the_timeline_gives_each_change_with_its_cause_and_what_brought_it(web, slope):
    path = link(line(engineer := web("engineer"), "rating_i"), "Close or set level")
    send(engineer, path, level="sound", reason="Another slope's photo")
    closed, found = (viewer := web("viewer")).page(f"{PAGE}/timeline?kind=change").select(".timeline li")
    assert words(closed).startswith("2026-12-21 Condition: Urgent → Sound Decide on concerns (engineer")
    assert words(closed).endswith("Ended: Anchor rated I")
    assert "Not confirmed → Urgent" in words(found) and words(found).endswith("Anchor rated I")
    assert "Another slope's photo" in words(viewer.page(closed.a["href"]).main)


def test_approving_shows_what_is_open(make, web, slope):
    later = make.inspection(slope, date(2026, 12, 21), "patrol", only=["2-1"], ground_movement=True)
    page = web("engineer").page(f"/inspections/{later.id}/approve")
    assert {each["data-cause"] for each in page.select("#concerns [data-cause]")} == {"rating_i", "ground_movement"}


def test_the_rules_give_levels_in_words(web):
    rows = [words(row) for row in web("viewer").page("/rules").select("tbody tr")]
    assert any(row.startswith("Level of concern: site conditions alone Watch") for row in rows)
