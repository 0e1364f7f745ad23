from datetime import date, timedelta
from decimal import Decimal

import pytest

from importers.tables import SLOPES
from importers.values import Context, read_value
from rules.liftoff.grades import is_confirmed
from rules.notation import kilopost, rounded, wareki, yen
from rules.pack import pack_label, read_pack, standard_pack, standard_source

CONTEXT = Context(today=date(2026, 12, 1))


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (446.202575, "446.2"),
        (43.43494882292201, "43.435"),
        (1234567.8, "1234568"),
        (Decimal("400.0"), "400"),
        (-0.0, "0"),
    ],
)
def test_rounding(value, written):
    assert rounded(value) == written


def test_yen():
    assert (yen(5400000).ja, yen(5400000).en) == ("5,400,000 円", "¥5,400,000")


@pytest.mark.parametrize(
    ("km", "written"), [("23.45", "23k450m"), ("0.005", "0k005m"), ("120", "120k000m"), ("1.0505", "1k050.5m")]
)
def test_a_railway_distance_reads_back(km, written):
    assert kilopost(Decimal(km), "rail") == written
    assert read_value(SLOPES.by_key["kilopost"], written, CONTEXT) == Decimal(km)
    assert kilopost(Decimal(km), "road") == f"{km} km"


def test_wareki_changes_era_on_the_day_and_reads_back():
    days = [last + timedelta(after) for last in (date(1989, 1, 7), date(2019, 4, 30)) for after in (0, 1)]
    assert [wareki(day).ja for day in days] == ["昭和64年1月7日", "平成元年1月8日", "平成31年4月30日", "令和元年5月1日"]
    assert [read_value(SLOPES.by_key["completed_on"], wareki(day).ja, CONTEXT) for day in days] == days


def test_a_pack_has_a_name_for_people():
    assert (standard_pack().label.ja, pack_label("北部 2026").ja) == ("標準ルール第 1 版", "北部 2026")


def test_a_copy_of_an_earlier_standard_pack_changes_nothing_and_confirms_no_band():
    former = "グラウンドアンカー維持管理マニュアル（記憶による・原典未照合 / from memory, not checked）"
    source = standard_source().replace("暫定値（原典未照合） / provisional", former)
    pack = read_pack(source.replace('"指針 表 9.', '"表 9.').replace('"指針 7.', '"§7.'))
    assert pack.figures == standard_pack().figures and not is_confirmed(pack)
