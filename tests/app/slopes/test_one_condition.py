"""Every page gives the stored condition, and one advice."""

from collections import Counter
from datetime import date

import pytest
from sqlalchemy import select

from app.register.models import Anchor, Slope
from app.surveys import service
from rules.maintenance.scales import CONDITION_LABELS, Condition
from tests.app.surveys.test_survey import STARTED, carry_out, conclude
from tests.support.crawling import pages_by_kind
from tests.support.doors import words
from tests.support.surveys import lift

NAMING = {
    "home.home", "register.slopes", "register.anchors", "search.results", "slopes.slope", "slopes.anchor",
    "slopes.anchors", "planning.schedule", "emergencies.board", "checklists.inspection", "liftoff.of_slope",
    "liftoff.test", "monitoring.of_slope", "stability.slope", "imports.batch",
}  # fmt: skip


def named(page):
    return {each["data-of"]: each["data-condition"] for each in page.select("[data-condition]")}


def tabs(client):
    return [client.page(each["href"]) for each in client.page("/slopes/S-1").select(".nav-tabs a")]


@pytest.mark.demo
def test_every_page_of_the_demo_gives_the_stored_condition(app, web, session):
    engineer, slopes = web("engineer"), session.scalars(select(Slope)).all()
    records = {f"{each.__tablename__} {each.id}": each for each in (*slopes, *session.scalars(select(Anchor)))}
    paths = {path: kind[0] for kind, path in pages_by_kind(app, engineer, each=1).items()}
    paths |= {f"/map/popup?slope={slope.code}": "maps.popup" for slope in slopes}
    naming, levels = set(), set()
    for path, endpoint in paths.items():
        page = engineer.page(path)
        assert "Act on measurements" not in page.text and not page.select("h1 [data-verdict], h2 [data-verdict]"), path
        for shown in page.select("[data-condition]"):
            record = records[shown["data-of"]]
            gone = record.retired_on or getattr(record, "slope", record).retired_on
            assert words(shown).endswith("Retired" if gone else CONDITION_LABELS[record.condition].en), path
            naming.add(endpoint)
            levels.add(shown["data-condition"])
    assert naming >= NAMING and levels >= set(Condition)

    counts = Counter(slope.condition for slope in slopes if not slope.retired_on)
    home = engineer.page("/?view=office")
    assert {each["data-count"]: int(words(each).split()[-1]) for each in home.select("[data-count]")} == counts
    listed = [words(each) for each in home.select(".stacked tbody th")]
    assert len(listed) == len(set(listed)) > counts["urgent"] + counts["action"]
    for level, count in counts.items():
        assert list(named(engineer.page(f"/slopes?condition={level}")).values()) == [level] * count
    face = engineer.page("/slopes/D-002").select("#face [data-anchor]")
    drawn = {records[f"anchor {each['href'].split('/')[-1]}"]: each.select_one(".head")["class"][1] for each in face}
    assert drawn == {anchor: f"condition-{anchor.condition}" for anchor in drawn} and len(set(drawn.values())) > 2


def test_lists_sort_by_condition_and_keep_their_old_keys(make, web):
    make.inspection(make.slope("A-SOUND"))
    make.inspection(make.slope("B-WATCH"), found={"1-1": ["cap_damaged"]})
    make.slope("C-UNKNOWN")
    make.inspection(make.slope("D-MOVED"), ground_movement=True)
    make.inspection(make.slope("E-EJECTED"), found={"2-3": ["head_ejected"]})
    viewer, order = web("viewer"), ["urgent", "urgent", "unknown", "watch", "sound"]

    def shown(path):
        return list(named(viewer.page(path)).values())

    assert shown("/slopes") == shown("/slopes?sort=verdict") == shown("/slopes?sort=-condition")[::-1] == order
    assert shown("/slopes?verdict=clear") == ["urgent", "sound"]
    assert shown("/anchors?sort=condition")[:9] == ["urgent", *["unknown"] * 6, "watch", "sound"]
    assert shown("/anchors?condition=watch") == ["watch"]


@pytest.mark.one_engine
def test_what_is_retired_has_no_condition(make, web):
    make.inspection(slope := make.slope(latitude=35, longitude=137), found={"1-1": ["head_ejected"]})
    with make.changing() as changes:
        changes.update(slope, retired_on=date(2026, 12, 1))
    viewer, anchor = web("viewer"), make.anchor(slope, "1-1")
    lists = ("/slopes?only=retired", "/anchors?only=retired", "/map/popup?slope=S-1", "/slopes/S-1/anchors")
    for path in (*lists, f"/anchors/{anchor.id}"):
        assert set(named(viewer.page(path)).values()) == {"retired"}, path
    assert not viewer.page("/slopes/S-1").select("h1 [data-condition], [class*=condition-], [data-step]")


@pytest.mark.one_engine
def test_an_anchor_that_was_never_seen_takes_the_slopes_concern(make, web):
    make.inspection(slope := make.slope(), only=["1-1"])
    seen, unseen = (web("viewer").page(f"/anchors/{make.anchor(slope, each).id}") for each in ("1-1", "1-2"))
    assert words(unseen.select_one("#step [data-step]")) == "Inspect every item of every anchor"
    assert words(seen.select_one("#answer")) == "No concern is open on this anchor."
    assert list(named(seen).values()) == ["unknown", "sound"]


@pytest.mark.one_engine
def test_a_load_that_two_scales_read_differently_has_one_advice(make, web):
    """508 kN is rated I against a design load of 450 kN, while its lift-off grade is only B."""
    make.inspection(slope := make.slope())
    test, viewer = lift(make, slope, "1-2", 508, date(2026, 12, 20)), web("viewer")
    pages = [*tabs(viewer), *map(viewer.page, ("/", f"/liftoff/{test.id}", f"/anchors/{test.anchor_id}"))]
    for page in pages:
        steps = {words(each) for each in page.select("[data-step]") if not each.find_parent(id="concerns")}
        assert steps == {"Carry out a health survey, and consider emergency measures"}, page.title
    for path in ("/slopes/S-1/liftoff", f"/liftoff/{test.id}", "/slopes/S-1?layer=tension"):
        page = viewer.page(path)
        assert "Watch" not in words(page.select_one("#face" if "layer" in path else "main")), path


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("conclusion", "step"),
    [
        ("watch", "Look again at the next inspection, and make minor repairs as needed"),
        ("measures", "Check the site, and decide on emergency measures and traffic control"),
    ],
)
def test_after_a_conclusion_no_page_asks_for_a_survey(make, web, conclusion, step):
    make.inspection(slope := make.slope(rows=3, columns=5), found={"2-2": ["plate_rotates"]})
    with make.changing() as changes:
        survey = service.open_survey(changes, slope, STARTED)
    carry_out(make, survey)
    conclude(make, survey, {"2-2": (conclusion, "Tightened")}, conclusion=conclusion)
    viewer = web("viewer")
    for page in (*tabs(viewer), viewer.page(f"/anchors/{make.anchor(slope, '2-2').id}")):
        assert words(page.select_one("[data-step]")) == step, page.title
        assert "Carry out a health survey" not in words(page.main), page.title
    assert viewer.page("/slopes/S-1/plan").select("#not-due")


@pytest.mark.one_engine
def test_the_conclusion_form_says_what_each_conclusion_ends(make, web):
    found = {"2-2": ["plate_rotates"], "2-3": ["cap_damaged"]}
    make.inspection(slope := make.slope(rows=3, columns=5, corrosive_ground=True), found=found, seepage=True)
    with make.changing() as changes:
        survey = service.open_survey(changes, slope, STARTED)
    page = web("engineer").page(f"/surveys/{survey.id}/conclude")
    assert {
        each["data-cause"]: words(each).partition(words(each.strong))[2].strip() for each in page.select("[data-cause]")
    } == {
        "rating_i": "“Sound” closes it; “Watch” lowers it to watch.",
        "finding": "“Sound” closes it.",
        "seepage": "“Sound” closes it.",
        "site": "No conclusion closes it.",
    }
