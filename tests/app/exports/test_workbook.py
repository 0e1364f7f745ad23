from datetime import date
from decimal import Decimal
from io import BytesIO
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Alignment
from openpyxl.utils.datetime import from_excel
from PIL import Image

from app.exports.cells import font
from app.exports.paper import column_width, height_of, room, wrapped
from app.exports.workbook import NOTICE, Series, Styled, WorkbookBuilder, new_workbook
from tests.support.printouts import formulas_in, opened, rows_of, text_of, through_libreoffice


def built(fill, landscape=False, footer=""):
    book = WorkbookBuilder("Title", footer)
    fill(book.sheet("Sheet", landscape))
    return opened(book.to_bytes())


def pages_of(sheet):
    """Row numbers, a list a page."""
    cuts = [0, *(each.id for each in sheet.row_breaks.brk), len(sheet.row_dimensions)]
    return [range(top + 1, bottom + 1) for top, bottom in pairwise(cuts)]


def picture(width, height):
    Image.new("RGB", (width, height)).save(file := BytesIO(), "PNG")
    return file.getvalue()


def test_text_stays_text_and_numbers_stay_numbers():
    values = ["=1+1", "#N/A", "@SUM(A1)", "-3", Decimal("-2.5"), date(2026, 10, 5), date(1890, 1, 1), "a\x00b"]
    workbook = built(lambda sheet: sheet.table((), [values], [1] * len(values)))
    assert formulas_in(workbook) == []
    assert rows_of(workbook.active) == [["=1+1", "#N/A", "@SUM(A1)", "-3", -2.5, "2026-10-05", "1890-01-01", "ab"]]
    assert workbook.active["A1"].quotePrefix


@pytest.mark.parametrize("landscape", [False, True])
def test_a_long_table_fills_a4_pages_and_repeats_its_header(landscape):
    sheet = built(
        lambda sheet: sheet.table(("No", "Text"), [(n, "語 " * (n % 90)) for n in range(120)]), landscape
    ).active
    pages = pages_of(sheet)
    assert (sheet.page_setup.paperSize, sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (9, 1, 0)
    assert len(pages) > 3
    for page in pages:
        assert sheet.cell(page[0], 1).value == "No"
        assert sum(sheet.row_dimensions[row].height for row in page) <= room(landscape)[1]
    assert [row[0] for row in rows_of(sheet) if row[0] != "No"] == list(range(120))


@pytest.mark.parametrize("filler", range(37, 44))
def test_a_heading_or_the_notice_never_stands_alone_at_a_page_break(filler):
    def fill(sheet):
        for _ in range(filler):
            sheet.paragraph("filler")
        sheet.heading("Heading")
        sheet.table(("Header",), [("first",)])
        sheet.notice()

    sheet = built(fill).active
    last = [sheet.cell(row, 1).value for row in pages_of(sheet)[-1]]
    assert list(filter(None, last))[-4:] == ["Heading", "Header", "first", str(NOTICE)]


@pytest.mark.parametrize("size", [8, 15])
def test_text_too_long_for_one_row_goes_on_in_the_next(size):
    text = "".join(f"第{number}文です。" for number in range(700))
    sheet = built(lambda sheet: sheet.table((), [("Note", Styled(text, size=size))], (1, 3))).active
    assert "".join(row[-1] for row in rows_of(sheet)) == text
    assert max(row.height for row in sheet.row_dimensions.values()) <= 409


def test_whole_words_break_only_between_words():
    numbers = [f"1-{number}" for number in range(1, 30)]
    sheet = built(lambda sheet: sheet.table((), [(Styled(" ".join(numbers), whole_words=True), "")], (1, 5))).active
    assert sheet["A1"].value.split() == numbers
    assert max(map(len, sheet["A1"].value.splitlines())) < 20


@given(st.text("aW1-、。（） \n変状", max_size=80), st.integers(5, 200))
def test_wrapping_loses_nothing(text, width):
    assert "".join(wrapped(text, width)) == text


def test_reckoned_heights_hold_the_text_in_a_real_spreadsheet(tmp_path):
    chance, widths = Random(1), (45, 90, 170, 320, 520)
    words = [
        "1-14、",
        "2-5, ",
        "支圧板 ",
        "人力で回転",
        "（評価II）",
        "250 kN ",
        "Bearing plate: ",
        "WIDE ",
        "。",
        "2026-10-05 の",
    ]
    workbook, reckoned = new_workbook("Heights"), []
    sheet = workbook.create_sheet()
    for row in range(1, 151):
        column, size = row % len(widths), chance.choice((7.5, 9, 11))
        text = "".join(chance.choices(chance.sample(words, 4), k=chance.randint(1, widths[column] // 5))).strip()
        cell = sheet.cell(row, column + 1, text)
        cell.font, cell.alignment = font(size), Alignment(wrap_text=True)
        sheet.column_dimensions[cell.column_letter].width = column_width(widths[column])
        reckoned.append(height_of(len(wrapped(text, widths[column], size)), size))
    workbook.save(path := tmp_path / "heights.xlsx")
    saved = through_libreoffice(through_libreoffice([path], "fods"), "xlsx")[0]  # it fits rows only in its own format
    fitted = [row.height for row in opened(saved).active.row_dimensions.values()]
    assert [(row, *pair) for row, pair in enumerate(zip(reckoned, fitted, strict=True), 1) if pair[0] < pair[1]] == []
    assert sum(reckoned) < 1.8 * sum(fitted)


def test_pictures_keep_their_proportions_and_their_captions():
    sheet = built(lambda sheet: sheet.images([(picture(400, 100), "wide"), (picture(100, 400), "tall")])).active
    assert [round(image.anchor.ext.width / image.anchor.ext.height, 2) for image in sheet._images] == [4, 0.25]
    assert rows_of(sheet) == [["wide", "tall"]]


def test_charts_keep_their_numbers_on_a_hidden_sheet_and_an_empty_one_is_left_out():
    def fill(sheet):
        sheet.scatter(
            [Series("=load", [(date(2026, 1, 1), 400), (date(2026, 2, 1), 390)]), Series("none", [])], "x", "y"
        )
        sheet.bars([Series("count", [("=2027", 3)])], "x", "y")
        sheet.scatter([Series("none", [])], "x", "y")

    workbook = built(fill)
    assert [len(chart.series) for chart in workbook.active._charts] == [1, 1]
    assert workbook["Chart data"].sheet_state == "hidden"
    assert text_of(workbook["Chart data"]) == "2026-01-01 | 400 | =2027 | 3\n2026-02-01 | 390"
    assert formulas_in(workbook) == []


def test_a_chart_holds_its_own_copy_of_its_numbers_for_protected_view():
    def fill(sheet):
        sheet.scatter([Series("load", [(date(2026, 1, 1), Decimal("400.5")), (date(2026, 2, 1), None)])], "x", "y")
        sheet.bars([Series("count", [("A", 3), (2027, 0)])], "x", "y")

    line, bars = (chart.series[0] for chart in built(fill).active._charts)
    caches = (line.xVal.numRef.numCache, line.yVal.numRef.numCache, bars.val.numRef.numCache)
    assert [[float(point.v) for point in cache.pt] for cache in caches] == [[46023, 46054], [400.5], [3, 0]]
    assert [point.v for point in bars.cat.strRef.strCache.pt] == ["A", "2027"]


@pytest.mark.parametrize(("first", "last"), [(2016, 2026), (2017, 2019), (1987, 2026)])
def test_a_long_date_axis_has_its_ticks_at_new_year(first, last):
    series = Series("load", [(date(first, 1, 2), 400), (date(last, 12, 31), 390)])
    axis = built(lambda sheet: sheet.scatter([series], "x", "y")).active._charts[0].x_axis
    count = round((axis.scaling.max - axis.scaling.min) / axis.majorUnit)
    ticks = [from_excel(axis.scaling.min + axis.majorUnit * step) for step in range(count + 1)]
    assert {tick.month for tick in ticks} == {1}
    assert (ticks[0].year, ticks[-1].year > last, count <= 10) == (first, True, True)


def test_users_text_cannot_spoil_a_sheet_name_or_the_footer():
    book = WorkbookBuilder("Title", "A&P " + "長" * 200)
    for name in ("a/b[1]", "a:b*1", "'" * 3, "x" * 60, "x" * 61, "History"):
        book.sheet(name).paragraph("text")
    workbook = opened(book.to_bytes())
    assert workbook.sheetnames == ["a b 1", "a b 11", "-", "x" * 28, "x" * 28 + "1", "History_"]
    assert workbook.active.oddFooter.left.text.endswith("…")
    assert len(str(workbook.active.oddFooter)) < 255
