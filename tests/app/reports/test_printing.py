"""What every karte and report has: its opening, its location map, its footer and its dates."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from PIL import Image

from app.assessment.approval import approve
from app.exports.era_dates import in_wareki, respelled
from app.maps.location import location_map
from app.maps.tile_file import TileFile
from app.reports.inspection_report import inspection_report
from app.reports.slope_karte import slope_karte
from rules.text import speaking
from tests.app.test_map import write_tiles
from tests.support.pictures import attach, photo
from tests.support.printouts import opened, text_of

pytestmark = pytest.mark.one_engine


@pytest.mark.parametrize(
    ("latitude", "longitude", "tinted"),
    [(35.66, 138.57, "山梨県"), (43.77, 142.36, "北海道"), (28.3, 129.4, "鹿児島県"), (24.3, 153.9, None)],
)
def test_the_location_map_tints_the_prefecture_that_holds_the_slope(latitude, longitude, tinted):
    drawn = location_map(latitude, longitude)
    assert (drawn.tinted and drawn.tinted.ja, drawn.own_credit) == (tinted, None)
    japan = Image.open(BytesIO(drawn.png)).crop((0, 0, 420, 420))
    assert (179, 38, 30) in {colour for _, colour in japan.getcolors(10**6)}


def test_the_location_map_shows_the_offices_own_tile_only_where_it_has_one(tmp_path):
    # 35.66 N 138.57 E is in the tile 14498, 6452 from the north at zoom 14.
    write_tiles(path := tmp_path / "map.mbtiles", photo((256, 256), "blue"), (14, 14498, 2**14 - 1 - 6452))
    drawn = location_map(35.66, 138.57, TileFile(path))
    assert drawn.own_credit.startswith("An invented survey")
    assert Image.open(BytesIO(drawn.png)).getpixel((1230 + 20, 210)) == pytest.approx((0, 0, 255), abs=3)
    assert location_map(36.66, 138.57, TileFile(path)).own_credit is None
    assert location_map(35.66, 138.57, TileFile(tmp_path / "absent")).own_credit is None


def test_a_railways_karte_and_report_open_with_its_grade_and_have_map_photos_and_footers(session, make, web):
    place = {"latitude": Decimal("35.661234567"), "longitude": Decimal("138.57"), "kilopost": Decimal("23.45")}
    slope = make.slope(network="rail", name="あ" * 150, anchor={"design_load_kn": Decimal("446.202575")}, **place)
    inspection = make.inspection(slope, found={"1-2": ["cap_damaged"]})
    with make.changing() as changes:
        approve(changes, inspection, "rail:B")
        attach(changes, inspection, "cap.jpg", photo(), anchor_id=make.anchor(slope, "1-2").id)
    karte, report = opened(slope_karte(session, slope)), opened(inspection_report(session, inspection))
    for sheet in (karte["Summary"], report["Result"]):
        text = text_of(sheet)
        assert text.index("◆ Watch") < text.index("Railway grade B") < text.index("Concern")
        assert "23k450m" in text
        assert "35.66123° N, 138.57000° E. Yamanashi is tinted" in text
        assert len(sheet._images) == 1
    assert "| 446.2 |" in text_of(karte["Anchors"])
    assert "Latitude | 35.66123 |" in text_of(karte["Summary"])
    assert "The railway's grade | Railway grade B" in text_of(report["Result"])
    assert (len(karte["Inspection photos"]._images), "Anchor 1-2" in text_of(karte["Inspection photos"])) == (1, True)
    assert all("S-1" in sheet.oddFooter.left.text for sheet in (*karte, *report))
    kartes = opened(web("viewer").get("/slopes/S-1/anchor-kartes.xlsx"))
    assert kartes["2-3"].oddFooter.left.text.endswith("… Anchor 2-3")


def test_wareki_is_a_choice_that_leaves_checklists_and_numbers_alone(make, web, run, tmp_path):
    make.inspection(make.slope("2020-01-15"), on=date(2026, 10, 5))
    viewer = web("viewer")
    viewer.get("/language/ja")
    assert "令和" not in text_of(*opened(viewer.get("/slopes/2020-01-15/karte.xlsx")))
    viewer.get(viewer.page("/slopes/2020-01-15").find("a", string="カルテ・報告書の日付を和暦にする")["href"])
    sheet = opened(viewer.get("/slopes/2020-01-15/karte.xlsx")).active
    assert "期限 令和13年10月5日" in text_of(sheet)
    assert "\n2020-01-15\n" in text_of(sheet)
    formats = {cell.number_format for row in sheet.iter_rows() for cell in row if isinstance(cell.value, date)}
    assert formats == {'[$-411]ge"."m"."d'}
    assert "令和" not in text_of(*opened(viewer.get("/slopes/2020-01-15/checklist.xlsx")))
    run("export", "report", "--slope", "2020-01-15", "--wareki", "-o", tmp_path / "r.xlsx")
    run("export", "checklist", "--slope", "2020-01-15", "--wareki", "-o", tmp_path / "c.xlsx", exits=2)


def test_only_real_dates_are_respelled():
    with speaking("ja"), in_wareki(True):
        assert respelled("2019-05-01\n期限 2019-04-30") == "R1.5.1\n期限 平成31年4月30日"
        assert respelled(untouched := "2026-13-45 A-2020-01-15 2020-01-15-2") == untouched
