"""What is ambiguous is asked, and read as answered."""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.workbooks import read, xlsx

MARKS = xlsx(
    [
        ["slope", "anchor", "inspected_on", "kind", "seen", "plate_lifted", "plate_leak", "seepage"],
        ["S-1", "1-1", "R8.10.5", "定期", "○", "×", "○", "○"],
        ["S-1", "1-2", "R8.10.5", "定期", "×", "×", None, None],
    ]
)


def position(*cells, header=("緯度", "経度"), **answers):
    found = read(xlsx([["slope", *header], ["S-1", *cells]]), **answers)
    return found.errors or tuple(found.rows[0][key] and float(found.rows[0][key]) for key in ("latitude", "longitude"))


def test_a_cross_is_asked_about_once_and_never_guessed():
    found = read(MARKS)
    assert (found.rows, list(found.errors), found.form.questions) == ([], ["F2"], {"cross"})


@pytest.mark.parametrize(("cross", "expected"), [("bad", ["yes", "no", False]), ("none", ["no", "yes", True])])
def test_what_the_cross_means_settles_the_circle_too(cross, expected):
    first, second = read(MARKS, cross=cross).rows
    assert [first[key] for key in ("plate_lifted", "plate_leak", "seepage")] == expected
    assert (first["seen"], second["seen"]) == (True, False)


def test_where_a_circle_is_sound_a_double_circle_is_not_taken_for_either():
    rows = [["slope", "anchor", "inspected_on", "kind", "plate_lifted"], ["S-1", "1", "R8.10.5", "定期", "◎"]]
    assert "either" in read(xlsx(rows), cross="bad").errors["E2"]


@pytest.mark.parametrize(
    ("above", "header", "cell", "answers", "expected"),
    [
        ([], ["設計アンカー力(tf)"], 10, {}, "98.0665"),
        ([], ["設計アンカー力 tf"], 10, {}, "98.0665"),
        ([], ["設計アンカー力", "(tf)"], 10, {}, "98.0665"),
        ([], ["設計アンカー力(tf)"], "450kN", {}, "450"),
        ([], ["設計アンカー力(Td)"], 450, {}, "450"),
        ([], ["Td(t)"], 10, {"columns": {"Td(t)": "design_load_kn"}}, "98.0665"),
        ([], ["設計アンカー力"], 10, {"units": {"design_load_kn": "tf"}}, "98.0665"),
        ([], ["設計アンカー力(トン)"], 10, {}, "98.0665"),
        ([], ["設計アンカー力(kip)"], 10, {}, None),
        ([], ["設計アンカー力(m)"], 10, {}, None),
        (["（単位：tf）"], ["設計アンカー力"], 10, {}, None),
        (["（単位：tf）"], ["設計アンカー力(kN)"], 10, {}, "10"),
        (["（単位：kN, m）"], ["設計アンカー力"], 10, {}, "10"),
    ],
)
def test_a_unit_is_converted_or_asked_for(above, header, cell, answers, expected):
    rows = [above, ["slope", "anchor", header[0]], [None, None, *header[1:]], ["S-1", "1", cell]]
    found = read(xlsx(rows), **answers)
    if expected:
        assert (found.errors, found.rows[0]["design_load_kn"]) == ({}, Decimal(expected))
    else:
        assert "--unit" in found.errors["C2"]


def test_the_unit_of_a_group_holds_for_its_columns():
    rows = [["slope", "anchor", "寸法(cm)"], [None, None, "自由長", "アンカー体長"], ["S-1", "1", 1000, 450]]
    row = read(xlsx(rows, merged=["C1:D1"])).rows[0]
    assert (row["free_length_m"], row["body_length_m"]) == (10, Decimal("4.5"))


@pytest.mark.parametrize(
    "pair",
    [
        "35.36,138.7275",
        "35.36, 138.7275",
        "35.36 138.7275",
        "北緯35度21分36秒 東経138度43分39秒",
        "35°21′36″N 138°43′39″E",
    ],
)
@pytest.mark.parametrize("header", ["位置", "緯度・経度", "緯度"])
def test_a_position_in_one_cell(pair, header):
    assert position(pair, header=[header]) == (35.36, 138.7275)


def test_an_address_under_the_header_of_a_position_is_an_unknown_column():
    found = read(xlsx([["slope", "name", "位置"], ["S-1", "峠", "北町 1-2"]]))
    assert (found.rows, list(found.warnings)) == ([{"slope": "S-1", "name": "峠"}], ["C1"])


def test_unknown_swapped_and_foreign_positions():
    assert position(0, 0) == position("-", "不明") == (None, None)
    assert "swapped" in position(138.7, 35.3)["B2"]
    assert "outside Japan" in position(51.5, 139)["B2"]
    assert "--zone" in position(-35363.2, -5992.9)["B2"]


def test_plane_rectangular_coordinates():
    """Zone IX has its origin at 36° N, 139°50′ E, and a minute of latitude there is 1,849 m."""
    latitude, longitude = position(1849.1, 0, header=("X座標", "Y座標"), zone="9")
    assert (latitude, longitude) == pytest.approx((36 + 1 / 60, 139 + 50 / 60), abs=1e-5)
    assert position(0, 0, zone="9") == (None, None)
    assert "no plane" in position(35.36, 138.72, zone="9")["B2"]


@pytest.mark.parametrize("named", [{"datum": "tokyo"}, {"header": ("緯度(日本測地系)", "経度(日本測地系)")}])
def test_the_tokyo_datum(named):
    """The datum's origin in Tokyo, on the old datum and the new, to within 2 m. They lie 460 m apart."""
    expected = (35 + 39 / 60 + 29.1572 / 3600, 139 + 44 / 60 + 28.8759 / 3600)
    assert position("35°39′17.5148″", "139°44′40.5020″", **named) == pytest.approx(expected, abs=2e-5)


def test_a_date_with_the_year_last():
    data = xlsx([["slope", "completed_on"], ["S-1", "9/1/2021"]])
    assert "--date-order" in read(data).errors["B2"]
    days = [read(data, date_order=order).rows[0]["completed_on"] for order in ("mdy", "dmy")]
    assert days == [date(2021, 9, 1), date(2021, 1, 9)]


def test_a_foreign_form_by_mapping_and_values():
    data = xlsx([["点検結果"], ["孔", "さび", "荷重"], [1, "有", 300]])
    assert read(data).table is None
    values = {"slope": "S-1", "inspected_on": "R8.10.5", "kind": "日常"}
    found = read(
        data, table="inspections", columns={"孔": "anchor", "@B": "cap_bolts", "荷重": "load_kn"}, values=values
    )
    expected = {"slope": "S-1", "inspected_on": date(2026, 10, 5), "kind": "patrol"}
    assert found.rows == [{**expected, "anchor": "1", "cap_bolts": "yes", "load_kn": 300}]
