"""What a table holds besides the values that are read: unknown columns, stray cells, hidden rows, struck-out text."""

from collections.abc import Iterable
from typing import Any

from importers.answers import IGNORE
from importers.columns import names_money
from importers.forms import Form
from importers.layouts import Layout
from importers.names import column_named, is_for_reference, word
from importers.rows import Problem, Problems, Severity
from importers.sheets import filled, letter
from importers.tables import ANCHORS, SLOPES
from importers.values import fold
from rules.doors import answerable
from rules.text import Text, first_few

_SERIAL = {"no", "番号", "連番", "通し番号", "整理番号", "#", "index"}
_LISTED = 10


class Leftovers:
    def __init__(self, layout: Layout, form: Form, problems: Problems) -> None:
        self.layout, self.form, self.problems = layout, form, problems
        self.sheet, self.headings = layout.header.sheet, layout.header.headings
        self.settled = {
            *layout.columns,
            *layout.kept,
            *(place for place, key in layout.answered.items() if key == IGNORE),
        }
        self.settled |= {place for place, heading in self.headings.items() if is_for_reference(heading.parts)}
        self.settled |= {place for split in layout.splits for place in split.others}
        self.width = max([*self.headings, *self.settled]) + 1
        self.watched = [place for place in range(self.width) if place not in self.settled]
        self.struck_rows = {row for row, place in self.sheet.struck if place in layout.columns}
        self.flagged = self.struck_rows | self.sheet.hidden_rows
        self.hidden: list[int] = []
        self.strays: list[str] = []

    def tell(self, severity: Severity, message: Text, cell: str | None) -> None:
        self.problems.append(Problem(severity, message, self.form.file, self.form.sheet, cell))

    def pass_over(self, places: Iterable[int]) -> None:
        """Columns that are read in another way."""
        self.settled.update(places)
        self.watched = [place for place in self.watched if place not in self.settled]

    def look(self, number: int, cells: list[Any]) -> None:
        """At a row of the table, padded to `width`."""
        if number in self.flagged:
            self._flagged(number, cells)
        for place in self.watched:
            if cells[place] != "" and fold(cells[place]):
                self._unknown(place, number)
        if len(cells) > self.width and (beyond := cells[self.width :]).count("") < len(beyond):
            for place in filled(cells).keys() - self.settled:
                self._unknown(place, number)

    def stray(self, number: int, cells: list[Any]) -> None:
        self.strays += [f"{letter(place)}{number}" for place in filled(cells).keys() - self.settled][:_LISTED]

    def finish(self) -> None:
        if self.hidden:
            message = Text(
                "{count} hidden rows are read like the others: {rows}. Delete them if they no longer apply.",
                "非表示の {count} 行も読み込みます（{rows} 行目）。不要な行であれば削除してください。",
            )
            first = f"{letter(min(self.layout.columns))}{self.hidden[0]}"
            self.tell("warning", message.format(count=len(self.hidden), rows=first_few(self.hidden, _LISTED)), first)
        if self.strays:
            message = Text(
                "These cells lie outside the table and are not read: {cells}.",
                "表の外にあるセルは読み込みません：{cells}。",
            )
            self.tell("warning", message.format(cells=first_few(self.strays, _LISTED)), self.strays[0])

    def _flagged(self, number: int, cells: list[Any]) -> None:
        if number in self.sheet.hidden_rows:
            self.hidden.append(number)
        struck = [place for place in self.layout.columns if (number, place) in self.sheet.struck and cells[place] != ""]
        if struck:
            message = Text(
                "Struck-out text is read like any other: {cells}. Delete it if it no longer applies.",
                "取り消し線の付いた文字も、そのまま読み込みます（{cells}）。無効な内容であれば削除してください。",
            )
            named = [f"{letter(place)}{number}" for place in struck]
            self.tell("warning", message.format(cells=first_few(named, _LISTED)), named[0])

    def _unknown(self, place: int, number: int) -> None:
        self.pass_over([place])
        heading = self.headings.get(place)
        name = heading.name[:100] if heading else f"@{letter(place)}"
        cell = heading.cell if heading else f"{letter(place)}{number}"
        if heading:
            subject = Text("The column “{name}” is not known", "「{name}」は対応する項目のない列です")
        else:
            subject = Text("Column {letter} holds values but has no header", "{letter} 列には見出しがありません")
        subject = subject.format(name=name, letter=letter(place))
        if self.layout.table.strict and place <= self.width and not (heading and is_no_finding(heading.parts)):
            self.form.questions.add("columns")
            message = Text(
                "{subject}, and may hold findings. Map or ignore it {where}.",
                "{subject}。変状の記録かもしれないため、{where}項目を選ぶか、取り込まないことを指定してください。",
            )
            option = f'--column "{name}=KEY" / "{name}=ignore"'
            self.tell("error", answerable(message, option, subject=subject), cell)
        elif self.layout.table.keeps != "never":
            message = Text(
                "{subject}, so it is not read. Keep it as a column of your own, or map it, {where}.",
                "{subject}。この列は読み込みません。{where}独自の項目として残すか、対応する項目を指定できます。",
            )
            self.tell("warning", answerable(message, "--column / --keep-columns", subject=subject), cell)
        elif (note := self.layout.table.by_key.get(self.layout.table.kept_in)) and not names_money(name):
            message = Text(
                "{subject}, so it is not read. Keep it within “{note}”, or map it, {where}.",
                "{subject}。この列は読み込みません。{where}「{note}」に含めて残すか、対応する項目を指定できます。",
            )
            options = "--column / --keep-columns"
            self.tell("warning", answerable(message, options, subject=subject, note=note.name), cell)
        else:
            message = Text(
                "{subject}, so it is not read. To read it, map it {where}.",
                "{subject}。この列は読み込みません。読み込むには、{where}項目を指定してください。",
            )
            self.tell("warning", answerable(message, "--column", subject=subject), cell)


def is_no_finding(parts: tuple[str, ...]) -> bool:
    """A row number, or a fact of the register. 受圧構造物 and the like could head a finding too."""
    known = column_named(parts[-1:], SLOPES) or column_named(parts[-1:], ANCHORS)
    harmless = ("name", "office", "route", "kilopost", "row", "column", "method", "design_load_kn", "lockoff_load_kn")
    return word(parts[-1]) in _SERIAL or bool(known and (known.key in harmless or known.lenient))
