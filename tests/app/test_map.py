import json
import sqlite3
from contextlib import closing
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


def test_the_list_holds_the_slopes_in_view_with_the_worst_first(make, web):
    make.inspection(make.slope("A", rows=1, latitude=35, longitude=137))
    make.inspection(make.slope("B", rows=1, latitude=35, longitude=137), found={"1-1": ["head_ejected"]})
    make.slope("C", rows=1, latitude=40, longitude=140)
    viewer = web("viewer")
    for bounds, listed in {"34,136,36,138": "BA", "0,0,1,1": "", "nan,1,2,3": "BCA", "x": "BCA"}.items():
        buttons = viewer.page(f"/map/list?bounds={bounds}").select("[data-show-slope]")
        assert "".join(each["data-show-slope"] for each in buttons) == listed


def write_tiles(path, tile, place=(3, 7, 4)):
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("CREATE TABLE metadata (name, value)")
        file.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        file.execute("INSERT INTO metadata VALUES ('attribution', '<b>An invented</b> survey ${x}')")
        file.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", [*place, tile])


@pytest.mark.one_engine
def test_an_offices_tile_file_is_served_with_its_rows_counted_from_the_north(karte, web):
    write_tiles(karte.settings.instance / "map.mbtiles", tile := b"\x89PNG invented")
    viewer = web("viewer")
    page = viewer.page("/map")
    assert "An invented survey ${x}" in words(page)
    assert "/map/tile?z={z}" in (script := page.select("script[nonce]")[-1].string)
    assert "invented" not in script
    found = viewer.get("/map/tile?z=3&x=7&y=3")
    assert (found.mimetype, found.data) == ("image/png", tile)
    for place in ("z=3&x=7&y=4", "z=99999&x=1&y=1", f"z=3&x={10**30}&y=1", "z=a"):
        assert viewer.get(f"/map/tile?{place}").status_code == 204


@pytest.mark.one_engine
def test_a_tile_file_that_cannot_be_shown_is_explained(karte, web):
    write_tiles(path := karte.settings.instance / "map.mbtiles", b"\x1f\x8b vector tiles")
    viewer = web("viewer")
    assert "holds no picture tiles" in words(viewer.page("/map"))
    path.write_bytes(b"no database" * 100)
    assert "damaged or not MBTiles" in words(viewer.page("/map"))
    assert viewer.get("/map/tile?z=3&x=7&y=3").status_code == 204
