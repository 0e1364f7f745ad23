"""A sheet's table as typed rows. They stream, and every fault is reported with its cell."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from operator import getitem, itemgetter
from typing import Any

from importers.answers import Answers, Question
from importers.cells import UNREAD, CellReader, Irregular, LenientReader, MomentReader, WordQuestion, is_ditto
from importers.columns import Column
from importers.forms import Form, names_of, unit_of
from importers.furniture import Furniture
from importers.kept import KeptCells, as_note
from importers.labels import Label, labels_in
from importers.layouts import Layout
from importers.leftovers import Leftovers
from importers.merges import Merges, code_written_once
from importers.names import word
from importers.positions import KEYS, located
from importers.rows import Problem, Problems, Row, TableRows
from importers.sheets import Area, Line, filled, letter
from importers.surroundings import Surroundings
from importers.tables import SLOPE_OBSERVATIONS, WHOLE_SLOPE
from importers.values import Context, fold, is_blank
from rules.maintenance.findings import Mark
from rules.text import Refusal, Text, first_few, sentences

_NAMED = 5  # items under shapes
_FAR_BELOW = 1000  # rows: a lone cell this far under the last line is a stray
_MOST_WORDS = 40  # with more unknown words than this, the column is probably the wrong one


class TableReader:
    def __init__(self, layout: Layout, form: Form, today: date, problems: Problems) -> None:
        self.layout, self.form, self.today, self.problems = layout, form, today, problems
        self.sheet, self.furniture = layout.header.sheet, Furniture(layout)
        self.leftovers = Leftovers(layout, form, problems)
        self.tell = self.leftovers.tell
        self.above: Sequence[Any] = [""] * len(layout.columns)  # the last row's cells, for 〃
        self.told: set[tuple[int, Text]] = set()  # the notes on each column's cells
        self.around = Surroundings(self.sheet, layout.header.head, layout.header.rows, layout.columns)
        self.around.recalled = form.recalled
        self.leftovers.pass_over(self.around.labelled)
        for place, column in layout.columns.items():
            self.around.names.update(names_of(column, self._heading(place)[0]) if column.unit else ())
        unread = (word(each.name) for place, each in layout.header.headings.items() if place not in layout.columns)
        self.around.names.update(name for name in unread if re.search("荷重|力|[長高]", name) and len(name) > 1)
        self.answers = self._with_position_settings()
        self.readers = [self._reader(column, *self._heading(place), place) for place, column in layout.columns.items()]
        for reader in self.readers:
            if reader.column.kind == "identifier":
                reader.is_suspect = self.furniture.is_suspect
        self.keys = [column.key for column in layout.columns.values()]
        letters = {key: letter(place) for key, place in zip(self.keys, layout.columns, strict=True)}
        letters |= dict.fromkeys(KEYS, letters["position"]) if "position" in letters else {}
        given = {*layout.keys, *letters, *form.answers.values}
        own = {column.key: letter(place) for place, column in layout.kept.items()}
        if own and (note := layout.table.kept_in):
            own, letters, given = {}, {**letters, note: letters.get(note) or min(own.values())}, given | {note}
        keys, letters = (*(key for key in layout.table.by_key if key in given), *own), letters | own
        self.table = TableRows(layout.table, keys, self._rows(), form.file, form.sheet, letters)
        self.table.answers, self.table.questions = form.answers, form.questions
        self.table.headers = {each.key: " ".join(self._heading(place)[0]) for place, each in layout.columns.items()}
        self.fixed: dict[str, Any] = {}  # the values that hold for every row
        self.unfixed = set(form.missing)  # the keys of those that are lacking or could not be read
        self._fix(layout.labels, self.table.fixed)
        for key, raw in form.answers.values.items():
            self._fix_one(Label(layout.table.by_key[key], key, 0, raw, ""), self.table.fixed)
        for message, cell in self.around.applied.items():
            self.tell("warning", message, cell)

    def _heading(self, place: int) -> tuple[tuple[str, ...], str]:
        return self.layout.header.headings.get(place) or ((), f"{letter(place)}{self.layout.header.rows[1]}")

    @contextmanager
    def _asking(self, cell: str) -> Iterator[None]:
        try:
            yield
        except Question as question:
            self.form.questions.add(question.topic)
            self.tell("error", question.text, cell)

    @contextmanager
    def _doubting(self, reader: LenientReader, cell: str) -> Iterator[None]:
        try:
            yield
        except Question as question:
            reader.is_unread = True
            self.tell("warning", sentences([question.text, _UNREAD_COLUMN]), cell)

    def _with_position_settings(self) -> Answers:
        """The user's answers, and the datum and notation that the sheet names."""
        placed = (*KEYS, "position")
        headings = [self._heading(place) for place, column in self.layout.columns.items() if column.key in placed]
        headings += [((label.name,), label.cell) for label in self.layout.labels if label.column.key in placed]
        settings: dict[str, Any] = {}
        for topic in ("datum", "degrees") if headings else ():
            with self._asking(headings[0][1]):
                names = [" ".join(parts) for parts, _ in headings]
                settings[topic] = self.around.setting(topic, self.form.answers, names)
        return replace(self.form.answers, **settings)

    def _reader(self, column: Column, parts: tuple[str, ...], cell: str, place: int | None = None) -> CellReader:
        kind = MomentReader if column.kind == "datetime" else LenientReader if column.lenient else CellReader
        reader = kind(column, "", self.answers, self.today, self.sheet.name is None)
        reader.context.notation = self.answers.degrees
        with self._doubting(reader, cell) if isinstance(reader, LenientReader) else self._asking(cell):
            reader.context.header_unit = unit_of(column, parts, self.layout.header, self.answers, self.around, place)
            if column.kind == "datetime":
                clocks = [other for each in self.layout.splits if each.place == place for other in each.others]
                names = [" ".join(each) for each in (parts, *(self._heading(other)[0] for other in clocks))]
                reader.context.offset = self.around.offset(self.answers, names)
        return reader

    def _fix(self, labels: Sequence[Label], cells: dict[str, str]) -> None:
        said: dict[str, Label] = {}
        for label in (label for label in labels if label.column.key not in self.form.answers.values):
            first = said.setdefault(label.column.key, label)
            if first is label or (first.raw == "" and label.raw != ""):
                said[label.column.key] = label
            elif label.raw not in ("", first.raw) and label.column.key not in self.keys:
                message = Text(
                    "{name} is given differently in {cell}. Keep one.",
                    "{name}が {cell} と異なります。一方にしてください。",
                )
                self.tell("error", message.format(name=label.column.name, cell=first.cell), label.cell)
        for label in said.values():
            self._fix_one(label, cells)

    def _fix_one(self, label: Label, cells: dict[str, str]) -> None:
        if (key := label.column.key) in self.table.letters or (key not in self.table.keys and label.raw == ""):
            return None
        if key not in self.table.keys:
            return self.tell("error", _NOT_ON_FIRST_PAGE.format(name=label.column.name), label.cell)
        cells[key] = label.cell
        self.unfixed.add(key)
        try:
            self.fixed[key], notes = self._reader(label.column, (label.name,), label.cell).read(label.raw)
        except Refusal as refusal:
            self.fixed.pop(key, None)
            if label.raw == "":
                self.form.missing.append(key)
            return self._refuse(refusal, label.cell or None)
        self.unfixed.remove(key)
        for note in notes:
            self.tell("warning", note, label.cell or None)
        return None

    def _refuse(self, refusal: Refusal, cell: str | None) -> None:
        if isinstance(refusal, WordQuestion):
            if fold(refusal.name) in map(fold, self.form.words):
                return
            self.form.questions.add(refusal.topic)
            self.form.words += [refusal.name] * (len(self.form.words) < _MOST_WORDS)
        elif isinstance(refusal, Question):
            if refusal.topic in self.form.questions:  # one answer settles them all
                return
            self.form.questions.add(refusal.topic)
        self.tell("error", refusal.text, cell)

    def _rows(self) -> Iterator[Row]:
        places, merges, leftovers = list(self.layout.columns), Merges(self.layout), self.leftovers
        pick = itemgetter(*places) if len(places) > 1 else lambda cells: (cells[places[0]],)
        keys, readers, width = self.keys, self.readers, leftovers.width
        is_placed = "latitude" in self.table.keys or "longitude" in self.table.keys
        is_regular = any(column.required and not column.may_be_blank for column in self.layout.columns.values())
        complete = self._completion()
        carried = code_written_once(self.layout)
        if carried is not None:
            self.tell("warning", _CODES_CARRIED, self._heading(places[carried])[1])
        leads: set[Any] = set()  # first cells that start an ordinary row
        for number, cells in self._lines():
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            for split in self.layout.splits:
                split.apply(cells)
            picked = merges.fill(number, cells, pick(cells)) if merges.any else pick(cells)
            if carried is not None and picked[carried] == "" and any(picked):
                picked = [*picked[:carried], self.above[carried], *picked[carried + 1 :]]
            try:
                if (lead := cells[0] or next(filter(None, cells), 0)) not in leads:
                    if not is_regular or self.furniture.is_suspect(lead):
                        raise Irregular
                    leads.add(lead if len(leads) < 50_000 else 0)
                values: dict[str, Any] | None = dict(zip(keys, map(getitem, readers, picked), strict=False))
                self.above = picked
            except Irregular:
                if not self._is_a_row(number, cells, picked):
                    continue
                values = self._closely(number, picked)
            self.form.rows += 1
            leftovers.look(number, cells)
            if values is not None:
                complete(number, cells, values)
                if not self.unfixed and (not is_placed or self._place(number, values)):
                    yield Row(number, values)
                else:
                    self.table.leave_out(Row(number, values))
        leftovers.finish()

    def _doubt_drawn_on(self, number: int, cells: list[Any], values: dict[str, Any]) -> None:
        """A circle or a tick may say that something was found, so a cell under one never says that nothing was."""
        merged, names = {area.left: area for area in self.sheet.merged_from(number)}, {}
        for place, column in self.layout.columns.items():
            if column.kind != "mark" and column not in SLOPE_OBSERVATIONS:
                continue
            # A check box that is linked to its cell writes FALSE there.
            says_none = values[column.key] in (None, False, Mark.NOT_FOUND) and cells[place] != "FALSE"
            if says_none and self.sheet.under_shapes(merged.get(place) or Area(number, place, number, place)):
                values[column.key] = Mark.UNCHECKED if column.kind == "mark" else None
                names[place] = column.name
        if names:  # once for the row, since one frame or sketch may cover them all
            listed = first_few(list(names.values()), _NAMED)
            where = self.form.file, self.form.sheet, f"{letter(next(iter(names)))}{number}"
            self.problems.append(Problem("warning", _DRAWN_ON.format(names=listed), *where, question=True))

    def _completion(self) -> Callable[[int, list[Any], dict[str, Any]], None]:
        """What adds the labels' values and the kept cells to a row's values, and drops its unread ones."""
        columns = (*self.layout.table.columns, *self.layout.columns.values())
        lenient = list({each.key for each in columns if each.lenient and each.key in self.table.keys})
        kept = KeptCells(self.layout, self.tell) if self.layout.kept else None
        note = self.layout.table.by_key.get(self.layout.table.kept_in)
        is_drawn_on = bool(self.sheet.shapes) and self.layout.table.strict

        def complete(number: int, cells: list[Any], values: dict[str, Any]) -> None:
            if is_drawn_on:
                self._doubt_drawn_on(number, cells, values)
            values.update(self.fixed)
            if kept and note:
                values[note.key] = as_note(values.get(note.key), kept.read(number, cells))
                if len(values[note.key] or "") > note.length:
                    self.tell("error", _KEPT_TOO_LONG.format(name=note.name, most=note.length), f"A{number}")
            elif kept:
                values.update(kept.read(number, cells))
            for key in lenient:
                if values.get(key) is UNREAD:
                    del values[key]

        return complete

    def _lines(self) -> Iterator[Line]:
        """Those under the header, less strays and the rows of a text file that have lost or gained a cell."""
        header, is_text = self.layout.header, self.sheet.name is None
        start = last = header.rows[1]
        width = max(len(cells) for _, cells in header.lines)
        usual = max(width, min((len(cells) for _, cells in header.head[header.stop :]), default=0))
        short: list[int] = []
        for number, cells in self.sheet.lines():
            if number <= start:
                continue
            if number - last > _FAR_BELOW and len(own := filled(cells)) == 1:
                self.leftovers.strays += [f"{letter(place)}{number}" for place in own]
                continue
            last = number
            if is_text and len(cells) != width and not self.furniture.piece(cells):
                if len(cells) > usual or filled(cells[width:]):
                    self.tell("error", _TOO_MANY_CELLS.format(cells=len(cells), width=width), f"A{number}")
                    continue
                short += [number] if len(cells) < width and len(short) < 2 else []
            yield number, cells
        if self.sheet.unended and short == [last]:
            self.tell("error", _CUT_SHORT, f"A{last}")

    def _is_a_row(self, number: int, cells: list[Any], picked: Sequence[Any]) -> bool:
        piece, first = self.furniture.piece(cells), f"{letter(min(filled(cells), default=0))}{number}"
        if piece in ("note", "labels"):
            with self._asking(first):
                self.around.late((number, cells))
        if piece == "labels":
            self.table.pages.append((number, dict(self.table.pages[-1][1] if self.table.pages else self.table.fixed)))
            self._fix(labels_in((number, cells), self.layout.table, self.sheet), self.table.pages[-1][1])
        elif piece == "header":
            self.tell("error", _SECOND_TABLE, first)
        elif piece == "note" and self._has_measures(picked):
            return True
        elif piece == "example" or (piece == "note" and len(filled(picked)) > 1):
            self.tell("warning", _NO_RECORD, first)
        elif piece is None and filled(picked):
            return True
        elif piece is None:
            self.leftovers.stray(number, cells)
        return False

    def _has_measures(self, picked: Sequence[Any]) -> bool:
        for reader, raw in zip(self.readers, picked, strict=True):
            if reader.column.kind not in ("identifier", "text") and not reader.column.lenient and not is_blank(raw):
                try:
                    return reader.read(raw)[0] is not None
                except Refusal:
                    continue
        return False

    def _closely(self, number: int, picked: Sequence[Any]) -> dict[str, Any] | None:
        """The row's values, or None where a cell is at fault."""
        self.above = [last if is_ditto(raw) else raw for raw, last in zip(picked, self.above, strict=True)]
        values, cells = {}, self._with_whole_slope(self.above)
        for reader, place, own, raw in zip(self.readers, self.layout.columns, picked, cells, strict=True):
            cell = f"{letter(place)}{number}"
            try:
                if is_ditto(own) and raw == "":
                    raise Refusal(_NOTHING_ABOVE.format(raw=own))
                values[reader.column.key], notes = (reader[raw], []) if raw in reader else reader.read(raw)
            except Refusal as refusal:
                self._refuse(refusal, cell)
                continue
            for note in notes:  # once for each spelling in a column
                if (place, note) not in self.told:
                    self.told.add((place, note))
                    self.tell("warning", note, cell)
                reader[raw] = values[reader.column.key]
        if len(values) == len(self.readers):
            return values
        self.table.leave_out(Row(number, values | self.fixed))
        return None

    def _with_whole_slope(self, cells: Sequence[Any]) -> Sequence[Any]:
        """A checklist's row that speaks of the ground, and says nothing of an anchor, needs no anchor's number."""
        given = [reader.column for reader, raw in zip(self.readers, cells, strict=True) if raw != ""]
        of_anchor = any(each.kind == "mark" or each.key in ("anchor", "load_kn", "note") for each in given)
        if of_anchor or not any(each in SLOPE_OBSERVATIONS for each in given):
            return cells
        return [WHOLE_SLOPE.en if key == "anchor" else raw for key, raw in zip(self.keys, cells, strict=True)]

    def _place(self, number: int, values: dict[str, Any]) -> bool:
        north, east = values.pop("position") if "position" in values else (values.get(key) for key in KEYS)
        try:
            place = located(north, east, self.answers, Context(self.today))
        except Refusal as refusal:
            self._refuse(refusal, self.table.cell(Row(number, values), "latitude"))
            return False
        if all(each and each == int(each) for each in place) and (-1, _WHOLE_DEGREES) not in self.told:
            self.told.add((-1, _WHOLE_DEGREES))
            self.tell("warning", _WHOLE_DEGREES, self.table.cell(Row(number, values), "latitude"))
        values.update((key, each) for key, each in zip(KEYS, place, strict=True) if key in self.table.keys)
        return True


_UNREAD_COLUMN = Text("Until then, this column is not read.", "指定があるまで、この列は読み込みません。")
_DRAWN_ON = Text(
    "A shape or a check box lies over “{names}”, and cannot be read, so that is taken as not checked. Type yes "
    "or no in the cell, and delete the shape.",
    "「{names}」の欄に図形またはチェックボックスが重なっています。読み取れないため「未確認」として扱います。"
    "セルに「有」か「無」を入力し、図形を削除してください。",
)
_TOO_MANY_CELLS = Text(
    "This row has {cells} cells and the header {width}. Put quotation marks round any value that holds a comma, such "
    'as "1,098", or give the further column a header.',
    'この行は {cells} 列あり、見出しの {width} 列と合いません。"1,098" のようにカンマを含む値は引用符で囲むか、'
    "増えた列に見出しを付けてください。",
)
_WHOLE_DEGREES = Text(
    "This position has whole degrees only, and so may be 100 km off. If other columns hold its minutes and seconds, "
    "head them 緯度分, 緯度秒, 経度分 and 経度秒.",
    "緯度・経度が整数の度だけで、位置が大きくずれているおそれがあります。分・秒が別の列にある場合は、"
    "見出しを「緯度分」「緯度秒」「経度分」「経度秒」にしてください。",
)
_CODES_CARRIED = Text(
    "Each slope's code is written only once, so rows with none are taken to belong to the slope above.",
    "のり面番号が各のり面の先頭の行にしかないため、空欄の行は直前ののり面のものとして読み込みます。",
)
_NOT_ON_FIRST_PAGE = Text(
    "{name} stands above this page but not above the first. Add it there too, or make it a column.",
    "「{name}」の欄が最初のページにありません。最初のページにも欄を設けるか、列にしてください。",
)
_CUT_SHORT = Text(
    "The file ends in the middle of this row, so it was probably cut short. Save or copy it again.",
    "ファイルがこの行の途中で終わっています。途中で切れた可能性があるため、保存またはコピーし直してください。",
)
_SECOND_TABLE = Text(
    "Another header starts here, with other columns. Put each table on a sheet of its own.",
    "ここから列の異なる別の表が始まっています。表ごとにシートを分けてください。",
)
_NO_RECORD = Text(
    "This row is taken for a footnote or an example, and is not read.",
    "この行は注記または記入例とみなし、読み込みません。",
)
_NOTHING_ABOVE = Text(
    "“{raw}” refers to the row above, where there is nothing. Write the value.",
    "「{raw}」とありますが、上の行に値がありません。値を記入してください。",
)
_KEPT_TOO_LONG = Text(
    "With the columns that are kept, {name} would be over {most:,} characters. Leave some of them out.",
    "記入どおりに残す列を加えると、「{name}」が {most:,} 文字を超えます。一部の列を「取り込まない」にしてください。",
)
