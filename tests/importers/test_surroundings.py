"""The same note means the same wherever it stands, and in whatever words."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from importers import surroundings
from importers.dates import read_date, read_datetime
from importers.files import read_sheets
from importers.loggers import logger_sheet, reading_in
from importers.numbers import read_degrees
from rules.forecast.moments import moment_of
from rules.periods import precision_of
from rules.text import Refusal, speaking
from tests.support.workbooks import read, text, xlsx

ANCHORS = [["のり面番号", "アンカー番号", "設計アンカー力", "自由長", "削孔径"], ["S-1", "1-1", 40, 10, 90]]
SLOPES = [["のり面番号", "緯度", "経度"], ["S-1", 35.21385, 138.43385]]
WIDE = [["日時", "1-1"], ["2026/10/5 9:00", 40]]
ASKED = None
everywhere = pytest.mark.parametrize("place", [lambda note, rows: [note, *rows], lambda note, rows: [*rows, [], note]])


def logged(rows):
    """The moments and first channel's values of a logger's file, and its unit; None where it asks."""
    found = logger_sheet(read_sheets(rows if isinstance(rows, bytes) else text(rows))[0])
    if found.sheet.questions:
        return ASKED
    pairs = [(found.second(cells), cells) for _, cells in found.lines()]
    field = found.fields[0]
    return [(f"{moment_of(at):%m-%d %H:%M}", reading_in(cells[field.place])) for at, cells in pairs if at], field.unit


@everywhere
@pytest.mark.parametrize(
    ("note", "load"),
    [
        (["※荷重の単位はtf"], "392.266"),
        (["注）設計アンカー力は ｔｆ 表示"], "392.266"),
        (["荷重の単位", "tf"], "392.266"),
        (["単位：荷重 t、長さ m"], "392.266"),
        (["※ 荷重はトン"], "392.266"),
        (["Note: loads in tonf"], "392.266"),
        (["※荷重は tf から kN に換算済み"], "40"),
        (["※ 1tf = 9.80665kN"], "40"),
        (["※ 大峠トンネル坑口、50tf 型荷重計"], "40"),
        (["※単位：m"], "40"),
        (["（単位：tf）"], ASKED),
        (["単位", "tf"], ASKED),
        (["※ 平成10年以前の荷重は tf"], ASKED),
        (["※荷重の単位は kip"], ASKED),
        (["※荷重の単位は貫"], ASKED),
        (["単位：×10kN"], ASKED),
        (["※金額の単位は千円"], "40"),
    ],
)
def test_a_note_on_units(place, note, load):
    found = read(text(place(note, ANCHORS)))
    if load is ASKED:
        assert found.errors and found.form.questions == {"unit"}
    else:
        assert found.errors == {}
        assert [list(row.values())[2:5] for row in found.rows] == [[Decimal(load), 10, 90]]


def test_a_column_of_units_and_a_note_beside_the_table():
    header, row = ANCHORS[0][:3], ANCHORS[1][:3]
    assert "=tf" in read(text([[*header, "単位"], [*row, "tf"]])).errors["C1"]
    assert read(xlsx([header, [*row, None, "※荷重の単位はtf"]])).rows[0]["design_load_kn"] == Decimal("392.266")


def test_pages_that_disagree_are_asked_about():
    found = read(text([["荷重の単位：kN"], *ANCHORS, ["荷重の単位：tf"], ANCHORS[0], ["S-1", "1-2", 40, 10, 90]]))
    assert found.form.questions == {"unit"}


def test_a_footnote_of_a_long_sheet_is_asked_about(monkeypatch):
    monkeypatch.setattr(surroundings, "LOOK_AHEAD_ROWS", 10)
    data = text([ANCHORS[0], *(["S-1", number, 40, 10, 90] for number in range(60)), ["※荷重の単位はtf"]])
    assert "--unit" in read(data).errors["A62"]
    assert read(data, units={"design_load_kn": "tf"}).errors == {}


@everywhere
@pytest.mark.parametrize(
    ("note", "latitude"),
    [
        (["※座標は日本測地系"], 35.2171),
        (["※旧測地系による"], 35.2171),
        (["Datum", "Tokyo"], 35.2171),
        (["※日本測地系2024"], 35.21385),
        (["※日本測地系（JGD2011）"], 35.21385),
        (["※日本測地系から世界測地系に変換済み"], 35.21385),
        (["※Tokyo office"], 35.21385),
        (["※緯度・経度は度分秒"], 35.36069),
        (["※60進法"], 35.36069),
        (["※一部は日本測地系"], ASKED),
        (["測地系", "不明"], ASKED),
    ],
)
def test_a_note_on_positions(place, note, latitude):
    found = read(text(place(note, SLOPES)))
    if latitude is ASKED:
        assert found.errors and found.form.questions == {"datum"}
    else:
        assert (found.errors, [float(row["latitude"]) for row in found.rows]) == (
            {},
            [pytest.approx(latitude, abs=1e-4)],
        )


@everywhere
@pytest.mark.parametrize(
    ("note", "moment", "unit"),
    [
        (["※時刻は協定世界時"], "10-05 18:00", ""),
        (["Time Zone", "UTC+05:30"], "10-05 12:30", ""),
        (["タイムゾーン", "+8"], "10-05 10:00", ""),
        (["Timezone", "Asia/Tokyo"], "10-05 09:00", ""),
        (["※JST (UTC+9)"], "10-05 09:00", ""),
        (["※UTCから日本時間に変換済み"], "10-05 09:00", ""),
        (["荷重計測結果（tf）"], "10-05 09:00", "tf"),
        (["単位：MPa"], "10-05 09:00", "mpa"),
        (["単位：×10kN"], "10-05 09:00", "×10kn"),
        (["単位：kN, mm"], "10-05 09:00", ""),
        (["※雨量の単位はmm"], "10-05 09:00", ""),
        (["Unit", "kgf"], "10-05 09:00", "kgf"),
        (["※定格容量(tf)", "50"], "10-05 09:00", ""),
        (["Timezone", "America/Denver"], ASKED, ""),
        (["時差:GMT+9:00/夏時間:on"], ASKED, ""),
    ],
)
def test_a_note_on_a_loggers_file(place, note, moment, unit):
    assert logged(place(note, WIDE)) == (moment and ([(moment, 40)], unit))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Model,X1\n日時,2026/10/1 8:00\nSample,Zeit,CH1\n,,V\n1,2026/10/5 9:00,1\n", [("10-05 09:00", 1)]),
        (",CH1,CH2\n2026/10/5 9:00,1,2\n2026/10/5 10:00,Err3,2\n", [("10-05 09:00", 1), ("10-05 10:00", None)]),
        (",1-1,1-2\n日時,kN,kN\n2026/10/5 9:00,1,2\n", [("10-05 09:00", 1)]),
        ("timestamp_utc,CH1\n20261005090000,1\n", [("10-05 18:00", 1)]),
        ("日付,時刻,CH1\n2026/10/5,午後0:30,1\n2026/10/6,午前12:00,2\n", [("10-05 12:30", 1), ("10-06 00:00", 2)]),
        ("Date,Time,AM/PM,CH1\n2026/10/5,2:00,PM,1\n", [("10-05 14:00", 1)]),
        ("年,月,日,時,分,CH1\n2026,10,5,9,30,1\n", [("10-05 09:30", 1)]),
        ("日付,時刻,CH1\n46300,0.375,1\n", [("10-05 09:00", 1)]),
        ("日時,CH1\n46300.41667,1\n", [("10-05 10:00", 1)]),
        ("日時,時間,CH1\n2026/10/5 9:00,12,1\n", [("10-05 09:00", 1)]),
        ("日時,CH1\n13/10/2026 9:00,1\n", [("10-13 09:00", 1)]),
        ("日時,CH1\n05/10/2026 9:00,1\n", ASKED),
        ("日時,CH1\n08/10/05 9:00,1\n", ASKED),
        ("日時,CH1,状態\n2026/10/5 9:00,0,警報\n2026/10/5 10:00,5,NG\n", [("10-05 09:00", 0), ("10-05 10:00", None)]),
        ("日時,CH1,CH2,CH2 flag\n2026/10/5 9:00,0,0,$\n", [("10-05 09:00", 0)]),
        (
            "日時,CH1\n2026/10/5 12:00,3\n2026/10/5 0:00,2\n2026/10/4 12:00,1\n",
            [("10-05 12:00", 3), ("10-05 00:00", 2), ("10-04 12:00", 1)],
        ),
        ('日時,"Temp, °F"\n2026/10/5 9:00,50\n', [("10-05 09:00", 10)]),
    ],
)
def test_a_logger_is_known_by_its_structure(content, expected):
    found = logged(content.encode())
    assert (found and found[0]) == expected


@pytest.mark.parametrize(
    "written",
    ["35゜21’38.5”", "35 21 38.5", "35-21-38.5", "35:21:38.5", "35.21.38.5", "352138.5", 352138.5, "N35º21´38.5″"],
)
def test_degrees_minutes_and_seconds(written):
    assert read_degrees(written) == Decimal("35.36069444")


@pytest.mark.parametrize(
    "content",
    [
        "slope,緯度,緯度分,緯度秒,経度,経度分,経度秒\nS-1,35.0,21.0,3.85E+01,138.0,43.0,38.5\n",
        "slope,緯度,緯度分,緯度秒,経度,経度分,経度秒\n,-,-,-,-,-,-\nS-1,35,21,38.5,138,43,38.5\n",
        "slope,緯度秒,緯度分,緯度,経度,経度秒,経度分\nS-1,38.5,21,35,138,38.5,43\n",
        "slope,緯度(度),緯度(分),緯度(秒),経度(度),経度(分),経度(秒)\nS-1,35,21,38.5,138,43,38.5\n",
        "slope,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\nS-1,35,21,38.5,138,43,38.5\n",
        "slope,北緯,,,東経,,\n,度,分,秒,度,分,秒\nS-1,35,21,38.5,138,43,38.5\n",
        "slope,緯度,,,経度,,\nS-1,35°,21′,38.5″,138°,43′,38.5″\n",
    ],
)
def test_a_column_each_for_degrees_minutes_and_seconds(content):
    found = read(content.encode())
    assert (found.errors, found.warnings) == ({}, {})
    assert found.rows == [{"slope": "S-1", "latitude": Decimal("35.36069444"), "longitude": Decimal("138.72736111")}]


def test_whole_degrees_are_remarked_on():
    assert "whole degrees" in read(b"slope,lat,lon\nS-1,35,138\n").warnings["B2"]


def test_a_note_on_one_load_puts_another_in_doubt():
    rows = [["slope", "anchor", "設計アンカー力", "定着時緊張力"], ["S-1", "1", 45, 40], ["※設計アンカー力の単位はtf"]]
    assert list(read(text(rows)).errors) == ["D1"]


def test_a_note_on_heights_leaves_kiloposts_alone():
    assert read(text([["slope", "距離標"], ["S-1", 12.3], ["※単位：m"]])).rows[0]["kilopost"] == Decimal("12.3")


def test_decimal_degrees_under_a_header_that_says_otherwise_are_asked_about():
    data = text([["slope", "緯度(度分秒)", "経度(度分秒)"], ["S-1", 35.86069, 138.72736]])
    assert read(data).form.questions == {"degrees"}
    assert read(data, degrees="decimal").rows[0]["latitude"] == Decimal("35.86069")


def test_every_minute_of_a_day_on_both_clocks():
    for minutes in range(0, 24 * 60, 7):
        moment = datetime(2026, 10, 5) + timedelta(minutes=minutes)
        half = "午前" if moment.hour < 12 else "午後"
        spellings = (f"{moment:%Y/%m/%d %I:%M %p}", f"2026年10月5日 {half}{moment.hour % 12}時{moment.minute}分")
        assert {read_datetime(each) for each in spellings} == {moment}


@pytest.mark.parametrize(
    ("written", "start", "end", "precision"),
    [
        ("1998", "1998-01-01", "1998-12-31", "year"),
        ("昭和43年頃", "1968-01-01", "1968-12-31", "year"),
        ("H10年度", "1998-04-01", "1999-03-31", "fiscal_year"),
        ("H12.2", "2000-02-01", "2000-02-29", "month"),
        ("1970年代", "1970-01-01", "1979-12-31", "decade"),
        ("昭和40年代", "1965-01-01", "1974-12-31", "decade"),
        ("昭和60年代", "1985-01-01", "1989-01-07", "decade"),
        ("平成10年代", "1998-01-01", "2007-12-31", "decade"),
    ],
)
@pytest.mark.parametrize("language", ["ja", "en"])
def test_a_period_is_shown_in_words_that_read_back_the_same(written, start, end, precision, language):
    period = read_date(written, period=True)[0]
    with speaking(language):
        again = read_date(str(period), period=True)[0]
    for each in (period, again):
        assert (each.start.isoformat(), each.isoformat(), precision_of(each)) == (start, end, precision)


@pytest.mark.parametrize("written", ["43", "98年", "1975年代", "199813", "S70"])
def test_what_is_no_period(written):
    with pytest.raises(Refusal):
        read_date(written, period=True)


def test_a_serial_number_is_a_date_unless_it_could_be_a_month():
    found = read(text([["slope", "竣工日"], ["S-1", "36000"], ["S-2", "19983"]]))
    assert ([row["completed_on"] for row in found.rows], list(found.errors)) == ([date(1998, 7, 24)], ["B3"])


def test_an_empty_box_above_the_header_clears_nothing():
    assert "note" not in read(text([["備考", ""], *ANCHORS])).rows[0]
