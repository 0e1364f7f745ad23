import json
from decimal import Decimal
from itertools import accumulate

import pytest

from tests.support.doors import words


def points_on(page):
    points = json.loads(page.find(id="map-data").string)["points"]
    return list(zip(points["codes"], accumulate(points["steps"]), points["easts"], points["states"], strict=True))


def test_each_slope_keeps_its_own_code_place_and_state(make, web):
    def slope(code, latitude, longitude, **more):
        return make.slope(code, rows=1, latitude=Decimal(latitude), longitude=Decimal(longitude), **more)

    make.inspection(slope('北,"1" 号', "43.06206", "141.3544"), found={"1-1": ["head_ejected"]})
    make.inspection(slope("12", "26.2124", "127.6809"))
    slope("S-3", "35", "137")
    slope("Elsewhere", "36", "138", office="South")
    make.slope("Unplaced")
    page = web("viewer", "North").page("/map")
    sound, unknown_and_late, urgent_and_late = 8, 5, 1
    assert points_on(page) == [
        ("12", 262124, 1276809, sound),
        ("S-3", 350000, 1370000, unknown_and_late),
        ('北,"1" 号', 430621, 1413544, urgent_and_late),
    ]
    assert "1 more have no position" in words(page)


def test_a_map_with_no_position_is_empty(make, web):
    make.slope()
    assert points_on(web("viewer").page("/map")) == []


@pytest.mark.one_engine
@pytest.mark.parametrize(("environment", "credited"), [({}, True), ({"KARTE_TILE_URL": "/{z}/{x}/{y}.png"}, False)])
def test_the_sources_of_gsis_small_scale_tiles_are_credited_where_they_are_used(web, credited):
    said = words(web("viewer").page("/map"))
    sources = ("GEBCO Digital Atlas", "海上保安庁許可第292502号", "VMAP0", "Landsat8", "LP DAAC")
    assert [source in said for source in sources] == [credited] * 5
