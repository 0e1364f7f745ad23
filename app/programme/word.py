"""Builds A4 Word documents from top to bottom, with real headings, tables and charts that an office can edit."""

from collections.abc import Sequence
from copy import deepcopy
from io import BytesIO
from typing import Any

from docx import Document
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from lxml import etree

from app.exports.cells import FONT, is_number, shown
from app.exports.charts import Series, bar_chart, scatter_chart
from app.exports.workbook import SIGNERS, new_workbook, saved
from app.programme.charts import Chart
from app.programme.tables import written
from rules.calculation import Grid
from rules.text import Text, language

_WIDTH_MM = 174
_W = nsdecls("w")
_DRAWING = (
    f'<w:drawing {nsdecls("w", "wp", "a", "c", "r")}><wp:inline><wp:extent cx="{{width}}" cy="{{height}}"/>'
    '<wp:docPr id="{number}" name="Chart {number}"/><a:graphic>'
    '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/chart"><c:chart r:id="{link}"/>'
    "</a:graphicData></a:graphic></wp:inline></w:drawing>"
)


def series_of(chart: Chart) -> list[Series]:
    return [Series(trace.name, trace.points, trace.style) for trace in chart.traces]  # type: ignore[arg-type]


class WordBuilder:
    def __init__(self, title: Text, footer: Text, size: float = 10.5, margin_mm: float = 22) -> None:
        self._document, self._charts, self._tables = Document(), 0, 0
        section, properties = self._document.sections[0], self._document.core_properties
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - _WIDTH_MM) / 2)
        section.top_margin, section.bottom_margin, section.footer_distance = Mm(margin_mm), Mm(margin_mm), Mm(7)
        properties.title, properties.author, properties.comments = shown(title), "Anchor Karte", ""
        self._set_styles(size)
        foot = section.footer.paragraphs[0]
        foot.add_run(f"{shown(footer)}    ")
        foot.alignment = WD_ALIGN_PARAGRAPH.CENTER
        foot._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))

    def title(self, text: Text, subtitle: Text) -> None:
        self._add(text, "Title")
        self._add(subtitle, "Subtitle")

    def heading(self, text: Text, level: int = 1, new_page: bool = False) -> None:
        self._add(text, f"Heading {level}").paragraph_format.page_break_before = new_page or None

    def paragraphs(self, *texts: Text, style: str = "Normal") -> None:
        """`style` may also be Lead, Note, List Bullet or List Number."""
        for text in texts:
            self._add(text, style)

    def table(self, grid: Grid, widths: Sequence[float], caption: bool = True) -> None:
        """Adds a table, or nothing if it has no rows. `widths` are proportions."""
        if not grid.rows:
            return
        if caption:
            self._tables += 1
            words = Text("Table {number}. {title}", "表 {number}　{title}").format(
                number=self._tables, title=grid.title
            )
            self._add(words, "Caption").paragraph_format.keep_with_next = True
        table = self._grid(2, [_WIDTH_MM * each / sum(widths) for each in widths])
        head, blank = table.rows
        for row, mark in ((head, "cantSplit"), (head, "tblHeader"), (blank, "cantSplit")):
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:{mark} {_W}/>"))
        for cell, name in zip(head.cells, grid.header, strict=True):
            self._label(cell, name)
        for place, cell in enumerate(blank.cells):
            cell.paragraphs[0].style = "Table Text"
            cell.paragraphs[0].paragraph_format.keep_with_next = len(grid.rows) < 13 or None
            if any(is_number(row[place]) for row in grid.rows):
                cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
        # Copying one row is many times quicker than python-docx's own way, which matters with thousands of slopes.
        for row in grid.rows:
            table._tbl.append(copy := deepcopy(blank._tr))
            for paragraph, value in zip(copy.iter(qn("w:p")), row, strict=True):
                run = etree.SubElement(paragraph, qn("w:r"))
                etree.SubElement(run, qn("w:t")).text = shown(written(value))
        table._tbl.remove(blank._tr)
        self._add("", "Gap")

    def chart(self, chart: Chart | None, height_mm: float = 72, caption: bool = True) -> None:
        """Adds a native chart, with its numbers in a workbook inside the document."""
        if chart is None:
            return
        self._charts += 1
        workbook, package = new_workbook(chart.title), self._document.part.package
        draw = scatter_chart if chart.x else bar_chart
        drawn = draw(workbook.create_sheet("Data"), series_of(chart), chart.x, chart.y)
        drawn.legend.position = "r"  # which leaves the plot its height
        drawn.x_axis.scaling.max, drawn.y_axis.scaling.max = chart.ends
        name = package.next_partname("/word/embeddings/chart%d.xlsx")
        data = Part(name, CONTENT_TYPE.SML_SHEET, saved(workbook), package)
        part = Part(package.next_partname("/word/charts/chart%d.xml"), CONTENT_TYPE.DML_CHART, b"", package)
        root = etree.fromstring(etree.tostring(drawn._write()))
        etree.SubElement(root, qn("c:externalData"), {qn("r:id"): part.relate_to(data, RELATIONSHIP_TYPE.PACKAGE)})
        part._blob = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
        link = self._document.part.relate_to(part, RELATIONSHIP_TYPE.CHART)
        drawing = parse_xml(_DRAWING.format(width=Mm(_WIDTH_MM), height=Mm(height_mm), number=self._charts, link=link))
        drawing.find(f".//{qn('wp:docPr')}").set("descr", shown(chart.title))
        paragraph = self._add("", "Normal")
        paragraph.paragraph_format.line_spacing = 1
        paragraph.add_run()._r.append(drawing)
        if caption:
            paragraph.paragraph_format.keep_with_next = True
            self._add(
                Text("Figure {number}. {title}", "図 {number}　{title}").format(number=self._charts, title=chart.title),
                "Caption",
            )

    def signatures(self) -> None:
        table = self._grid(2, [27] * len(SIGNERS))
        table.alignment, table.rows[1].height = WD_TABLE_ALIGNMENT.RIGHT, Mm(12)
        for cell, role in zip(table.rows[0].cells, SIGNERS, strict=True):
            self._label(cell, role)

    def to_bytes(self) -> bytes:
        self._document.save(file := BytesIO())
        return file.getvalue()

    def _add(self, text: Text | str, style: str) -> Any:
        return self._document.add_paragraph(shown(text), style)

    def _grid(self, rows: int, widths_mm: Sequence[float]) -> Any:
        table = self._document.add_table(rows, len(widths_mm), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, widths_mm, strict=True):
            column.width = Mm(width)
            for cell in column.cells:
                cell.width = Mm(width)
        return table

    def _label(self, cell: Any, text: Text) -> None:
        cell._tc.get_or_add_tcPr().append(parse_xml(f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="E8ECF0"/>'))
        paragraph = cell.paragraphs[0]
        paragraph.style, paragraph.alignment = "Table Text", WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        paragraph.add_run(shown(text)).bold = True

    def _set_styles(self, size: float) -> None:
        styles: Any = self._document.styles
        for name in ("Lead", "Note", "Table Text", "Gap"):
            styles.add_style(name, 1).base_style = styles["Normal"]
        looks = {  # size, bold, and the space before and after
            "Normal": (size, False, 0, 4),
            "Lead": (size + 2, True, 4, 4),
            "Note": (8, False, 0, 2),
            "Table Text": (8.5, False, 0.5, 0.5),
            "Gap": (3, False, 0, 0),
            "Title": (size + 6, True, 0, 4),
            "Subtitle": (size, False, 0, 4),
            "Heading 1": (size + 3, True, 14, 5),
            "Heading 2": (size + 1, True, 6, 3),
            "Caption": (9, True, 4, 3),
            "Footer": (8, False, 0, 0),
        }
        for name, (points, bold, before, after) in looks.items():
            font, spacing, own = styles[name].font, styles[name].paragraph_format, styles[name].element.get_or_add_rPr()
            own.clear()  # the template's theme fonts would win over ours
            font.name, font.size, font.bold, font.color.rgb = FONT, Pt(points), bold, RGBColor(0, 0, 0)
            own.rFonts.set(qn("w:eastAsia"), FONT)
            spacing.space_before, spacing.space_after = Pt(before), Pt(after)
            # An exact height lays the pages out alike, whichever font stands in for ours.
            spacing.line_spacing = Pt(points * 1.4)
        tongue = "ja-JP" if language.get() == "ja" else "en-GB"
        styles["Normal"].element.rPr.append(parse_xml(f'<w:lang {_W} w:val="{tongue}" w:eastAsia="ja-JP"/>'))
