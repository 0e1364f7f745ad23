from datetime import date

import pytest

from app.register.filters import slope_query
from app.register.pages import slope_url
from tests.support.doors import words


def listed(page):
    return [words(cell) for cell in page.select("tbody th")]


@pytest.fixture
def viewer(make, web):
    make.inspection(make.slope("S-1", name="100% 桜"))
    make.inspection(make.slope("S-2", route="Coast Road"), found={"1-2": ["head_ejected"]})
    make.slope("S-3", office="South", important=True)
    make.slope("S-4", retired_on=date(2020, 1, 1))
    return web("viewer")


def test_slopes_are_searched_filtered_and_sorted(viewer):
    expected = {
        "": "S-2 S-3 S-1",
        "sort=-code": "S-3 S-2 S-1",
        "sort=due": "S-3 S-2 S-1",
        "sort=nonsense&page=x": "S-2 S-3 S-1",
        "q=coast": "S-2",
        "q=ｓ－３": "S-3",
        "q=%25": "S-1",
        "q=_": "",
        "q=%00桜": "S-1",
        "verdict=clear": "S-1",
        "only=overdue": "S-2 S-3",
        "only=important": "S-3",
        "only=retired": "S-4",
        "office=2": "S-3",
        "office=99999999999999999999": "",
    }
    assert {query: " ".join(listed(viewer.page(f"/slopes?{query}"))) for query in expected} == expected


def test_anchors_are_searched_and_filtered(viewer):
    def rows(query):
        return [words(row).split()[:2] for row in viewer.page(f"/anchors?{query}").select("tbody tr")]

    assert rows("rating=I") == rows("q=S-2 1-2") == rows("sort=rating")[:1] == [["S-2", "1-2"]]
    assert [len(rows(query)) for query in ("", "q=1-2", "verdict=not_inspected", "only=retired")] == [18, 3, 6, 6]


def test_pages_hold_every_row_once(make, web):
    make.slope(rows=2, columns=30)
    viewer = web("viewer")
    first = viewer.page("/anchors")
    second = viewer.page("/anchors" + first.select_one("[rel=next]")["href"])
    assert "1–50 of 60" in words(first)
    assert len({words(row) for page in (first, second) for row in page.select("tbody tr")}) == 60
    assert not second.select("[rel=next]")


def test_a_page_sorted_by_slope_skips_the_slopes_with_nothing_to_show(make, web, monkeypatch):
    monkeypatch.setattr("app.web.listing.COUNT_LIMIT", 1)
    for number in range(53):
        make.slope(f"S-{number:02}", rows=0 if 0 < number < 52 else 1, columns=1)
    viewer = web("viewer")
    for sort, codes in (("slope", ["S-00", "S-52"]), ("-slope", ["S-52", "S-00"])):
        assert [words(row).split()[0] for row in viewer.page(f"/anchors?sort={sort}").select("tbody tr")] == codes


def test_one_box_finds_a_slope_a_route_or_an_anchor(viewer):
    assert viewer.get("/search?q=Ｓ－２").location == "/slopes/S-2"
    assert "Anchor 1-2" in words(viewer.page("/search?q=S-2 1-2").h1)
    assert [words(each) for each in viewer.page("/search?q=coast").select("main h2")] == ["Slopes", "Routes"]
    assert "Nothing was found" in words(viewer.page("/search?q=nowhere"))


@pytest.mark.one_engine
@pytest.mark.parametrize("code", ["A/1", "a\\b", "..", "国道1号 上り#2?", "100%", "~2F", "<b>"])
def test_any_slope_code_has_a_page(app, make, web, code):
    make.slope(code, rows=0)
    with app.test_request_context():
        path = slope_url(code)
    assert words(web("viewer").page(path).h1).startswith(code)


@pytest.mark.parametrize(("typed", "found"), [("峠", ["T-1", "T-2"]), ("峠ic", ["T-1"]), ("5%", ["T-2"]), ("_", [])])
def test_words_match_whatever_their_case_and_signs_stay_signs(make, session, typed, found):
    for code, name in (("T-1", "北峠IC"), ("T-2", "峠 5%"), ("T-3", "谷 50")):
        make.slope(code, rows=0, name=name)
    assert sorted(slope.code for slope in session.scalars(slope_query({"q": typed}))) == found
