"""A table's blank template: its header to type under, and a second sheet that explains each column."""

from typing import Any

from app.exports.tables import add_header_sheet, words_of
from app.exports.workbook import Styled, WorkbookBuilder
from importers.columns import Column, Table
from importers.tables import in_sheet_order
from rules.text import Text, plain, sentences

GUIDE = Text("Guide", "記入要領")
_HOW = Text(
    "Type under the header of the first sheet, then import the file. Yellow columns are required; the others may be "
    "left blank, reordered or deleted. Importing a known record updates it: a deleted column keeps its values, and a "
    "blank cell clears its value.",
    "最初のシートの見出しの下に記入し、そのファイルを取り込んでください。黄色の列は必須です。ほかの列は、空欄のままでも、"
    "並べ替えや削除をしても構いません。登録済みの記録を取り込むと更新になります。削除した列の値はそのまま残り、"
    "空欄のセルの値は消去されます。",
)
_HEADER = (
    Text("Heading", "項目"),
    Text("Need", "必須"),
    Text("What to write", "記入方法"),
    Text("Key for scripts", "スクリプト用のキー"),
)
_FORMS = {
    "identifier": Text("A code of up to {length} characters.", "番号・記号（{length} 文字まで）。"),
    "text": Text("Text of up to {length} characters.", "文字（{length} 文字まで）。"),
    "number": Text("A number{span}.", "数値{span}。"),
    "integer": Text("A whole number{span}.", "整数{span}。"),
    "date": Text("A date, such as 2026-10-05 or R8.10.5.", "日付（例：2026/10/5、令和8年10月5日、R8.10.5）。"),
    "datetime": Text("Date and time in Japan, such as 2026-10-05 09:00.", "日時（例：2026/10/5 9:00）。"),
    "time": Text("A time of day, such as 14:30.", "時刻（例：14:30）。"),
    "latitude": Text("Degrees, such as 35.36069 or 35°21′38.5″.", "度（例：35.36069、35度21分38.5秒）。"),
    "longitude": Text("Degrees, such as 138.72736 or 138°43′38.5″.", "度（例：138.72736、138度43分38.5秒）。"),
    "choice": Text("One of: {words}.", "{words} のいずれか。"),
    "choices": Text(
        "Any of these, with commas between: {names}.", "{names} から、該当するものを「、」で区切って記入。"
    ),
    "flag": Text("One of: {words}. A blank is unknown.", "{words} のいずれか。空欄は不明として扱います。"),
    "mark": Text("One of: {words}. On a seen anchor a blank means no.", "{words} のいずれか。空欄は「無」になります。"),
}


def template_workbook(table: Table) -> bytes:
    book = WorkbookBuilder(Text("{title}: template", "{title} 様式").format(title=table.title))
    guide = book.sheet(GUIDE)
    guide.title(Text("How to fill in: {title}", "{title}の記入要領").format(title=table.title))
    guide.paragraph(_HOW)
    guide.gap()
    columns = in_sheet_order(table.columns)
    guide.table(_HEADER, map(_explained, columns), widths=(5, 1.8, 10, 4.5))
    add_header_sheet(book.workbook, table.title, columns)
    book.workbook.move_sheet(book.workbook.worksheets[-1], -1)
    return book.to_bytes()


def _explained(column: Column) -> tuple[Any, ...]:
    form = _FORMS[column.kind].format(
        length=column.length, span=_span(column), words=words_of(column), names=list(column.choices.values())
    )
    past = Text("Not in the future.", "未来の日付は記入できません。") if column.past else None
    need = Styled(Text("Required", "必須"), "warn", align="center") if column.required else None
    return column.header, need, sentences(filter(None, (form, past, column.hint))), Styled(column.key, size=8)


def _span(column: Column) -> Text | str:
    if column.low is None or column.high is None:
        return Text(" in {unit}", "（{unit}）").format(unit=column.unit) if column.unit else ""
    return Text(" from {low} to {high}{unit}", "（{low}〜{high}{unit}）").format(
        low=plain(column.low), high=plain(column.high), unit=f" {column.unit}".rstrip()
    )
