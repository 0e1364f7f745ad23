"""An engineer checks the lift-off bands, and the office's pack keeps them."""

from io import BytesIO

import pytest

from app.assessment.packs import adopt_pack
from app.core.history import changing
from app.register.packs import packs
from rules.liftoff.grades import BOUNDS, is_confirmed
from rules.pack import railway_source, standard_source
from rules.text import Text
from tests.support.doors import soup, words
from tests.support.surveys import lift

pytestmark = pytest.mark.one_engine
MANUAL = {"source": 'Invented manual "2020" {table} 5'}


@pytest.fixture
def slope(make):
    make.inspection(slope := make.slope())
    lift(make, slope, "1-2", 330)  # 0.825 of its lock-off load
    return slope


def bands(slope):
    return f"/offices/{slope.office_id}/liftoff-bands"


def in_force(session, slope):
    session.rollback()
    return packs(session)[slope.office_id]


def test_confirming_grades_again_and_ends_the_caution_until_it_is_withdrawn(web, slope, session, run):
    def said():
        (row,) = run("status", "--slope", "S-1", "--json").json["slopes"]
        grade = next(each["residual"]["grade"] for each in row["anchors"] if each["residual"])
        return grade, row["condition"], "provisional" in words(engineer.page("/slopes/S-1/liftoff"))

    engineer = web("engineer")
    assert said() == ("A", "sound", True)
    assert engineer.submit(f"{bands(slope)}/edit", {**MANUAL, "sound_ratio": "０．８５"}).status_code == 302
    assert said() == ("B", "watch", False)
    page = web("viewer").page(bands(slope))
    assert f"{MANUAL['source']}、2026-12-21" in page.select_one("#answer").text
    assert "0.8 → 0.85" in words(page.select_one("#editions")) and not page.select("[data-main]")
    first = in_force(session, slope).title

    asked = engineer.submit(f"{bands(slope)}/withdraw", {"reason": "The wrong edition"})
    assert "better grade" in soup(asked).select_one("#questions").text and said()[0] == "B"
    ticked = {"_confirmed": soup(asked).select_one("#confirmed")["value"]}
    assert engineer.submit(f"{bands(slope)}/withdraw", ticked, soup(asked)).status_code == 302
    assert said() == ("A", "sound", True) and in_force(session, slope).title != first
    assert len(engineer.page(bands(slope)).select("#editions li")) == 2


def test_nothing_is_saved_without_a_source_out_of_order_or_laxer_unasked(web, slope, session):
    engineer = web("engineer")
    for fields, place, said in (
        ({}, "#about-source", "is needed"),
        ({**MANUAL, "watch_ratio": "0.9"}, "#about-watch_ratio", "must rise"),
        ({**MANUAL, "sound_ratio": "80"}, "#about-sound_ratio", "0.99"),
        ({**MANUAL, "rupture_ratio": "0.95"}, "#questions", "E (high) from 0.9 to 0.95"),
    ):
        assert said in words(soup(engineer.submit(f"{bands(slope)}/edit", fields)).select_one(place))
    assert not is_confirmed(in_force(session, slope))


@pytest.mark.parametrize(
    "source",
    [
        railway_source(),
        standard_source().replace('name = "standard"', 'name = "Ours"').replace("value = 90", "value = 60"),
        'pack = {name = "Ours", version = "7"}\nresidual.sound_ratio = 0.85\nschedule.survey_days = 60',
    ],
    ids=["railway", "copy", "dotted"],
)
def test_the_rest_of_an_offices_pack_stays(web, slope, session, source):
    with changing(session, Text("Pack", "ルール")) as changes:
        before = adopt_pack(changes, slope.office, source.encode())
    assert web("engineer").submit(f"{bands(slope)}/edit", MANUAL).status_code == 302
    after = in_force(session, slope)
    changed = {key for key, figure in after.figures.items() if figure != before.figures[key]}
    assert changed == {"residual.confirmed", *(bound.key for bound in BOUNDS)}
    assert all(after.number(bound.key) == before.number(bound.key) for bound in BOUNDS)


def test_confirmed_bands_outlast_another_pack_unless_it_has_its_own(web, slope, session):
    engineer, rules, titles = web("engineer"), f"/offices/{slope.office_id}/rules", set()
    engineer.submit(f"{bands(slope)}/edit", {**MANUAL, "sound_ratio": "0.85"})
    copy = standard_source().replace('name = "standard"', 'name = "Ours"')
    own = 'pack = {name = "Theirs", version = "7"}\nresidual.sound_ratio = 0.9'
    for path, source, network, edge, said in (
        ("/railway", "", "rail", "0.85", "are kept"),
        ("/reset", "", "any", "0.85", "are kept"),
        ("", copy, "any", "0.85", "are kept"),
        ("", own, "any", "0.9", "replace those"),
    ):
        engineer.post(rules + path, data={"file": (BytesIO(source.encode()), "rules.toml")})
        pack = in_force(session, slope)
        assert (pack.word("owner.network"), str(pack.number("residual.sound_ratio"))) == (network, edge)
        assert said in words(engineer.page(rules)) and is_confirmed(pack) == (source != own)
        assert pack.title not in titles
        titles.add(pack.title)
