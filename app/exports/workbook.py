"""Builds print-ready A4 workbooks from top to bottom.

    book = WorkbookBuilder(Text("Lift-off test", "リフトオフ試験"), footer=slope.title)
    sheet = book.sheet(Text("Result", "結果"))
    sheet.title(Text("Lift-off test record", "リフトオフ試験記録"), slope.title)
    sheet.facts([(Text("Tested on", "試験日"), day), (Text("Grade", "判定"), Styled("C", "bad"))])
    sheet.table(header, rows, widths=(1, 1, 4))
    sheet.signatures()
    sheet.notice()
    data = book.to_bytes()

A value is a Text, a string, a number, a date, None, or one of those in a `Styled`. Row heights, page breaks, repeated
table headers and page numbers follow by themselves.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import BytesIO
from math import inf
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Font
from openpyxl.utils.indexed_list import IndexedList

from app.exports.cells import Styled, Tone, shown, styled
from app.exports.charts import Series, bar_chart, scatter_chart
from app.exports.layout import Box, Drawing, LayoutRow, draw, edges, lines_of
from app.exports.paper import fit_one_page, room, set_up, text_width
from rules.text import Text

__all__ = ["NOTICE", "Series", "SheetBuilder", "Styled", "Tone", "WorkbookBuilder"]

NOTICE = Text(
    "Anchor Karte supports the engineer's judgement and does not replace it. "
    "The responsible engineer must check these results and make the final decision.",
    "本書は技術者の判断を支援するもので、判断に代わるものではありません。"
    "結果は責任技術者が確認し、最終的な判断を行ってください。",
)
SIGNERS = (Text("Prepared by", "作成"), Text("Checked by", "照査"), Text("Approved by", "承認"))
_RESERVED = ("history", "履歴")  # Excel keeps the name for its own tracking of changes
_TALLEST = 400  # points; Excel's limit for a row is 409


class WorkbookBuilder:
    def __init__(self, title: Text | str, footer: Text | str = "") -> None:
        """The title and the footer stand at the foot of every page."""
        self.workbook = new_workbook(title)
        self._footer = f"{shown(title)}  {shown(footer)}"
        self._sheets: list[tuple[Any, SheetBuilder]] = []
        self._data: Any = None

    def sheet(
        self, name: Text | str, landscape: bool = False, one_page: bool = False, about: str = ""
    ) -> "SheetBuilder":
        """Adds a new sheet, which starts a new page.

        With `one_page` it is shrunk to fit a page, on A3 if A4 would be too small. `about` ends its footer.
        """
        worksheet = self.workbook.create_sheet(sheet_name(name), len(self._sheets))
        worksheet.sheet_view.showGridLines = False
        set_up(worksheet, landscape, self._footer, about)
        self._sheets.append((worksheet, SheetBuilder(self, landscape, one_page, about)))
        return self._sheets[-1][1]

    def chart_data(self) -> Any:
        if self._data is None:
            self._data = self.workbook.create_sheet(str(Text("Chart data", "グラフ用データ")))
            self._data.sheet_state = "hidden"
        return self._data

    def to_bytes(self) -> bytes:
        """Draws the sheets and returns the file. Call it once, last."""
        for worksheet, sheet in self._sheets:
            draw(worksheet, sheet.lines, inf if sheet.one_page else sheet.height)
            if sheet.one_page:
                wide = max((box.right for line in sheet.lines for box in line.boxes), default=1)
                fit_one_page(worksheet, wide, sum(line.height for line in sheet.lines))
        return saved(self.workbook)


class SheetBuilder:
    def __init__(self, book: WorkbookBuilder, landscape: bool, one_page: bool = False, about: str = "") -> None:
        self._book, self.one_page, self.about = book, one_page, about
        self.width, self.height = room(landscape)
        self.lines: list[LayoutRow] = []

    def title(self, text: Any, subtitle: Any = None) -> None:
        self._across(Styled(text, bold=True, align="center", size=15), keep_with_next=True)
        if subtitle:
            self._across(Styled(subtitle, align="center", size=10.5), keep_with_next=True)
        self.gap(6)

    def title_to_sign(self, text: Any, subtitle: Any, names: Sequence[Any] = (None, None, None)) -> None:
        """Adds the title at the left and a box for each of SIGNERS at the right, as on an office's own forms."""
        left, *spans = edges(self.width, [self.width - 70 * len(SIGNERS), *[70] * len(SIGNERS)])
        labels = _boxes(spans, [Styled(role, "label", align="center", size=8) for role in SIGNERS])
        signed = _boxes(spans, [Styled(name, align="center", size=8) for name in names])
        self.lines += lines_of([Box(*left, Styled(text, bold=True, size=15), False), *labels])
        self.lines += lines_of([Box(*left, Styled(subtitle, bold=True, size=11), False), *signed], 46)
        self.gap(6)

    def heading(self, text: Any) -> None:
        self.lines.append(LayoutRow((), 8, keep_with_next=True))
        self._across(Styled(text, bold=True, size=11), keep_with_next=True)

    def paragraph(self, text: Any, tone: Tone = "plain", bold: bool = False, keep_with_next: bool = False) -> None:
        """Adds a paragraph. With a tone it stands in a tinted box."""
        content = styled(text, tone=tone, bold=bold, align="left")
        self._across(content, content.tone != "plain", keep_with_next=keep_with_next)

    def footnote(self, text: Any) -> None:
        """Adds small print, kept on the page of what it explains."""
        if self.lines:
            self.lines[-1].keep_with_next = True
        self._across(Styled(text, size=8))

    def facts(self, pairs: Iterable[tuple[Any, Any]], across: int = 2) -> None:
        """Adds labels with their values, `across` pairs to a line."""
        pairs = list(pairs)
        label = min(105, self.width / across * 0.55)
        spans = edges(self.width, (label, self.width / across - label) * across)
        for start in range(0, len(pairs), across):
            contents = [
                content
                for name, value in pairs[start : start + across]
                for content in (styled(name, tone="label"), styled(value, align="left"))
            ]
            boxes = [
                Box(*span, replace(each, align=each.align or "left"))
                for span, each in zip(spans, contents, strict=False)
            ]
            boxes[-1] = boxes[-1]._replace(right=spans[-1][1])
            self.lines += lines_of(boxes)

    def table(
        self,
        header: Sequence[Any],
        rows: Iterable[Sequence[Any]],
        widths: Sequence[float] | None = None,
        row_height: float = 0,
    ) -> None:
        """Adds a table.

        `widths` are proportions, by default from the contents. Give `row_height` to leave room for handwriting.
        """
        body = [[styled(value) for value in row] for row in rows]
        names = [styled(name, tone="label", bold=True, align="center") for name in header]
        spans = edges(self.width, widths or [_natural_width(*column) for column in zip(names, *body, strict=True)])
        top = lines_of(_boxes(spans, names), keep_with_next=True) if names else []
        self.lines += top
        for row in body:
            self.lines += lines_of(_boxes(spans, row), row_height, header=top)

    def images(self, pictures: Iterable[tuple[bytes | Path, Any]], across: int = 2, height: float = 185) -> None:
        """Adds PNG or JPEG pictures, each with a caption below or None. They keep their proportions."""
        pictures, height = list(pictures), min(height, _TALLEST)
        spans = edges(self.width, [1] * across)
        for start in range(0, len(pictures), across):
            placed = list(zip(spans, pictures[start : start + across], strict=False))
            captioned = any(caption for _, (_, caption) in placed)
            frames = [
                Box(left, right, Styled(None), captioned, _picture(source, right - left - 12, height - 8))
                for (left, right), (source, _) in placed
            ]
            self.lines.append(LayoutRow(frames, height, keep_with_next=captioned))
            if captioned:
                self.lines += lines_of([Box(*span, styled(caption)) for span, (_, caption) in placed])

    def scatter(self, series: Iterable[Series], x_title: Any, y_title: Any, height: float = 260) -> None:
        """Adds a scatter chart of the series that have points, or nothing if none has."""
        if drawn := [each for each in series if each.points]:
            self._chart(scatter_chart(self._book.chart_data(), drawn, x_title, y_title), height)

    def bars(self, series: Iterable[Series], x_title: Any, y_title: Any, height: float = 220) -> None:
        if drawn := [each for each in series if each.points]:
            self._chart(bar_chart(self._book.chart_data(), drawn, x_title, y_title), height)

    def signatures(self, roles: Sequence[Any] = SIGNERS, names: Sequence[Any] = ()) -> None:
        """Adds boxes at the right for names or seals. `names` fills them from the left."""
        spans = edges(self.width, [max(self.width - 105 * len(roles), 5), *[105] * len(roles)])[1:]
        signed = [*names, *[None] * (len(roles) - len(names))]
        self.lines.append(LayoutRow((), 10, keep_with_next=True))
        labels = [Styled(role, "label", align="center") for role in roles]
        self.lines += lines_of(_boxes(spans, labels), keep_with_next=True)
        self.lines += lines_of(_boxes(spans, [Styled(name, align="center") for name in signed]), 48)

    def notice(self) -> None:
        """Says that the product supports the engineer's judgement. It never stands alone on a page."""
        if self.lines:
            self.lines[-1].keep_with_next = True
        self.gap(6)
        self.footnote(NOTICE)

    def gap(self, height: float = 8) -> None:
        """Adds space. A heading before it still stays with what follows."""
        self.lines.append(LayoutRow((), height, bool(self.lines) and self.lines[-1].keep_with_next))

    def new_page(self) -> None:
        self.lines.append(LayoutRow((), 1, keep_with_next=True, new_page=True))

    def _across(self, content: Styled, boxed: bool = False, **options: Any) -> None:
        self.lines += lines_of([Box(0, int(self.width), content, boxed)], **options)

    def _chart(self, chart: Any, height: float) -> None:
        height = min(height, _TALLEST)
        drawing = Drawing(chart, self.width - 20, height - 8)
        self.lines.append(LayoutRow([Box(0, int(self.width), Styled(None), False, drawing)], height))


def new_workbook(title: Text | str) -> Workbook:
    """Returns a workbook with no sheet yet."""
    workbook = Workbook()
    for sheet in workbook.worksheets:
        workbook.remove(sheet)
    # Column widths are counted in this font's digits. Unlike Calibri, it has a match on every system.
    workbook._fonts = IndexedList([base := Font("Arial", 10)])
    workbook._named_styles["Normal"].font = base
    workbook.properties.title, workbook.properties.creator = shown(title), "Anchor Karte"
    return workbook


def sheet_name(name: Text | str) -> str:
    """Returns a name that Excel accepts for a sheet.

    Excel allows 31 characters and none of a few signs. A shorter name leaves room to number a repeated one.
    """
    allowed = re.sub(r"[\\/*?:\[\]'\s]+", " ", shown(name))[:28].strip() or "-"
    return f"{allowed}_" if allowed.lower() in _RESERVED else allowed


def saved(workbook: Workbook) -> bytes:
    workbook.save(file := BytesIO())
    return file.getvalue()


def _boxes(spans: Sequence[tuple[int, int]], contents: Sequence[Styled]) -> list[Box]:
    return [Box(*span, content) for span, content in zip(spans, contents, strict=True)]


def _natural_width(name: Styled, *cells: Styled) -> float:
    widest = max((text_width(shown(cell.value, cell.places)) for cell in cells), default=0)
    return min(max(widest, min(text_width(shown(name.value)), 60), 20), 200) + 12


def _picture(source: bytes | Path, width: float, height: float) -> Drawing:
    image = Image(BytesIO(source if isinstance(source, bytes) else source.read_bytes()))
    scale = min(width / image.width, height / image.height)
    return Drawing(image, image.width * scale, image.height * scale)
