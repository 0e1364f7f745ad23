"""Which table each of a form's values belongs to. A form gives a row of the register, and a row for each event."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from importers.columns import Column, Table, names_money, own_column
from importers.names import POSITION, column_named, word
from importers.positions import is_pair
from importers.sheet_forms.boxes import Box
from importers.sheet_forms.pairing import Entry, Page, SmallTable
from importers.sheet_forms.words import WHEN, column_in, is_note, label_text
from importers.statements import statements_in
from importers.surroundings import is_label
from importers.tables import ANCHOR, SLOPE_OBSERVATIONS, widest
from importers.values import fold
from rules.text import Text

IDENTITY = ("slope", "anchor")
OLD_INSPECTIONS = "old_inspections"


class Event(NamedTuple):
    date: str  # the key of its date
    caption: str  # a pattern for the caption of its history
    needs: tuple[str, ...] = ()  # the keys without which a date alone is not this event


# The tables of what happens to an anchor or a slope, which a form may record beside the register's values.
EVENTS = {
    "inspections": Event("inspected_on", "点検", ("kind", "anchor")),
    OLD_INSPECTIONS: Event("inspected_on", "点検|調査"),
    "diagnoses": Event("diagnosed_on", "診断", ("grade",)),
    "countermeasures": Event("completed_on", "補修|対策|修繕|工事|補強", ("kind",)),
    "liftoff": Event("tested_on", "リフトオフ|試験", ("residual_kn", "anchor")),
    "examinations": Event("examined_on", "調査", ("part", "anchor")),
}
# Under a caption that says what a history is of, its headers may be this short.
_SHORT = {"種別": "kind", "種類": "kind", "区分": "kind", "工種": "kind", "内容": "description"}
_LATER = re.compile("再緊張|除荷|補修|対策|修繕|現在|現況")  # values under such a word are not as built
_OBSERVED = re.compile("状況|状態|判定|評価|健全|変状|損傷|所見|打音|点検")
_STAMPS = re.compile("項目|確認|承認|照査|検印|印|課長|係長|所長|担当|ページ|頁|様式(?:番号)?")


class Value(NamedTuple):
    header: str  # under which the table's reader knows it
    key: str | None
    box: Box


@dataclass
class Record:
    table: Table
    values: list[Value]

    def raw(self, key: str) -> Any:
        return next((each.box.raw for each in self.values if each.key == key), "")

    @property
    def is_blank(self) -> bool:
        return all(each.box.raw == "" for each in self.values if each.key not in IDENTITY)


@dataclass
class FilledForm:
    """What one form holds. Its first record is the anchor or the slope that it is about."""

    records: list[Record]
    notes: list[Box] = field(default_factory=list)  # words on units, a datum or a zone
    rest: list[Box] = field(default_factory=list)  # what is not read
    faults: list[tuple[Text, str]] = field(default_factory=list)  # each with its cell
    doubts: list[tuple[Text, str]] = field(default_factory=list)  # what the user is to confirm
    rows: range = range(1, 2**31)  # of its sheet
    has_slope_box: bool = True

    @property
    def facts(self) -> int:
        """How many of the register's columns it fills in, beside the numbers."""
        return sum(each.key not in (None, "note", *IDENTITY) and each.box.raw != "" for each in self.records[0].values)


def value_of(entry: Entry, table: Table, column: Column | None = None) -> Value:
    """Under the label as it is written where the table's reader understands that, and else under the column's name."""
    column, header = column or _column(entry, table), entry.label.replace("\t", " ")
    if column and column_named((header,), table) is not column:
        header = column.name.ja + "".join(re.findall(r"[(（][^()（）]*[)）]", header)[-1:])
    elif not column and column_named((header,), table) not in (None, POSITION):
        header = own_column(header, marked=True).name.ja
    return Value(header, column.key if column else None, entry.value)


def _column(entry: Entry, table: Table) -> Column | None:
    column, group = column_in(entry.label, table), entry.label.rpartition("\t")[0]
    if table.name in ("slopes", "anchors") and _LATER.search(group):
        return None
    return None if column is POSITION and not is_pair(entry.value.raw) else column  # 位置 is as often an address


def _as_written(small: SmallTable, left_out: list[Entry]) -> Value:
    """A history that fits no table, as one text under its caption."""
    lines = (
        " / ".join(f"{each.label}: {each.value.text}" for each in row if each.value.raw != "" and each not in left_out)
        for row in small.rows
    )
    name = own_column(
        label_text(small.caption) or "・".join(each for each in small.labels if not names_money(each)), marked=True
    ).name.ja
    return Value(name, None, small.rows[0][0].value._replace(raw="\n".join(lines)))


class Routing:
    def __init__(self, page: Page, tables: Mapping[str, Table], with_blanks: bool = False) -> None:
        """`with_blanks` also gives the events that are not filled in, as a blank form has them."""
        self.page, self.tables, self.with_blanks = page, tables, with_blanks
        self.form = FilledForm([], rest=list(page.rest))
        self.entries = [entry for entry in page.entries if not self._is_about_the_form(entry)]
        anchors = widest(tables["anchors"])
        keys = [
            column.key if column else None for column in (column_in(entry.label, anchors) for entry in self.entries)
        ]
        if "anchor" not in keys and self._is_of_an_anchor(keys):
            self.entries.append(self._unlabelled_number())
            keys = self._keys(self.entries, anchors)
        self.register = anchors if "anchor" in keys else tables["slopes"]
        named = [entry for entry, key in zip(self.entries, keys, strict=True) if key in IDENTITY]
        self.identity = self._once([value_of(entry, self.register) for entry in named])
        self.entries = [entry for entry in self.entries if entry not in named]
        self.is_complete = True  # every small table is one that a form may hold

    def _is_of_an_anchor(self, keys: list[str | None]) -> bool:
        """Whether a form with no label for an anchor's number is an anchor's all the same."""
        own, slope = (sum(key in self.tables[name].by_key for key in keys) for name in ("anchors", "slopes"))
        title = "".join(box.text for box in self.page.rest[:2])
        listed = (label for small in self.page.tables for label in small.labels)
        has_list = any(column_in(label, self.tables["anchors"]) is ANCHOR for label in listed)
        return own > slope + 1 and not has_list and not re.search("のり面|法面|斜面", title)

    def _unlabelled_number(self) -> Entry:
        """From a box called No. or 番号, or from the title. It is blank, and so refused, where neither gives one."""
        if entry := next((each for each in self.entries if word(each.label) in ("no", "番号", "アンカー")), None):
            self.entries.remove(entry)
            return entry._replace(label=ANCHOR.name.ja)
        for box in self.page.rest[:3]:
            if found := re.search(r"アンカー.*(?:No|Ｎｏ|№|番号)[.．:： ]*([^\s)）]+)[)）]?$", box.text, re.IGNORECASE):
                return Entry(ANCHOR.name.ja, box._replace(raw=found[1]))
        return Entry(ANCHOR.name.ja, self.entries[0].value._replace(raw=""))

    def _is_about_the_form(self, entry: Entry) -> bool:
        text = f"{entry.label}: {entry.value.raw}"
        is_remark = word(entry.label) in ("備考", "注", "注記", "摘要")
        if statements_in(text) and (is_label(entry.label) or is_remark):
            self.form.notes.append(entry.value._replace(raw=text))
        return bool(is_label(entry.label) and statements_in(text)) or bool(_STAMPS.fullmatch(word(entry.label)))

    def read(self) -> FilledForm:
        form = self.form
        form.notes += [box for box in form.rest if is_note(box)]
        form.rest = [box for box in form.rest if box not in form.notes]
        events = self._events(self.entries)
        by_table: dict[Table, list[Entry]] = defaultdict(list)
        for place, entry in enumerate(self.entries):
            by_table[self._table_of(place, entry, events)].append(entry)
        for entry in by_table[self.register]:
            column = None if _column(entry, self.register) else _column(entry, self.tables["inspections"])
            if column and (column.kind == "mark" or column in SLOPE_OBSERVATIONS) and entry.value.raw != "":
                form.doubts.append((_UNDATED.format(label=column.name), entry.value.cell))
        own = [value_of(entry, self.register) for entry in by_table.pop(self.register, [])]
        form.records.append(Record(self.register, [*self.identity, *self._once(own)]))
        for table, entries in by_table.items():
            for some in self._occasions(table, entries):
                self._add(table, self._once([value_of(entry, table) for entry in some]))
        for small in self.page.tables:
            self._take_table(small)
        later = [entry.value for entry in self.entries if _LATER.search(entry.label)]
        later += [box for box in form.rest if _LATER.search(box.text)]
        for box in (each.box for each in own if each.key == "lockoff_load_kn" and each.box.raw != ""):
            if any(each.top <= box.top for each in later):
                form.doubts.append((_AS_BUILT, box.cell))
        for entry, box in self.page.seconds:
            form.faults.append((_TWO_VALUES.format(label=entry.label, cell=entry.value.cell), box.cell))
        return form

    def _add(self, table: Table, values: list[Value]) -> None:
        given = {each.key for each in values}
        identity = [each for each in self.identity if each.key in table.by_key and each.key not in given]
        record = Record(table, [*identity, *values])
        if self.with_blanks or not record.is_blank or ("anchor" in given and record.raw("anchor") != ""):
            self.form.records.append(record)

    def _keys(self, entries: Sequence[Entry], table: Table) -> list[str | None]:
        return [column.key if column else None for column in (_column(entry, table) for entry in entries)]

    def _fits(self, name: str, keys: Sequence[str | None]) -> bool:
        table, given = self.tables[name], {*keys, *(each.key for each in self.identity)}
        has_findings = name != "inspections" or any(
            key in table.by_key and table.by_key[key].kind == "mark" for key in keys
        )
        return has_findings and given >= {EVENTS[name].date, *EVENTS[name].needs}

    def _events(self, entries: Sequence[Entry]) -> dict[Table, int]:
        """The events whose date has a label, each with the place of the first label that the register lacks."""
        events: dict[Table, int] = {}
        taken: set[int] = set()  # the places of their dates
        registered = self._keys(entries, self.register)
        for name in (name for name in EVENTS if name in self.tables):
            keys = self._keys(entries, self.tables[name])
            dates = {at for at, key in enumerate(keys) if key == EVENTS[name].date and not registered[at]} - taken
            if dates and self._fits(name, keys):
                events[self.tables[name]] = min(at for at, key in enumerate(keys) if key and not registered[at])
                taken |= dates
        return events

    def _table_of(self, place: int, entry: Entry, events: dict[Table, int]) -> Table:
        """A label that several tables know, or none, goes with the last event that began before it."""
        begun = sorted((table for table in events if events[table] <= place), key=lambda table: -events[table])
        knowing = [table for table in (*begun, *events) if _column(entry, table)]
        if not (own := _column(entry, self.register)):
            inspections = [table for table in begun if table.name in ("inspections", OLD_INSPECTIONS)]
            if _OBSERVED.search(entry.label):
                inspections = [table for table in events if table.name in ("inspections", OLD_INSPECTIONS)]
            strict = [table for table in events if table.strict]  # it may be a finding
            return next(iter(knowing or inspections or strict), self.register)
        if not knowing or own.period:
            return self.register
        # 定着時緊張力 is the as-built load among the anchor's other values, and the new load on a form of a repair.
        others = [each for each in self.entries if each is not entry and _column(each, self.register)]
        others = [each for each in others if not _column(each, knowing[0])]
        is_among = any(self.entries.index(each) > place for each in others) or knowing[0] not in begun
        return self.register if others and is_among else knowing[0]

    def _occasions(self, table: Table, entries: list[Entry]) -> list[list[Entry]]:
        """Parts the entries of an event that the form has several times: in columns, or one under another."""
        keys = self._keys(entries, table)
        dates = [entry for entry, key in zip(entries, keys, strict=True) if key == EVENTS[table.name].date]
        if len(dates) < 2:
            return [entries]
        is_across = len({each.value.top for each in dates}) == 1
        if not is_across and entries[0] is not dates[0] and len({each.value.left for each in dates}) > 1:
            return [entries]  # which is then refused, for its two dates
        lead = (entries[0].value.left - dates[0].value.left, entries[0].value.top - dates[0].value.top)[not is_across]
        starts = [(each.value.left if is_across else each.value.top) + min(lead, 0) for each in dates]
        parts: list[list[Entry]] = [[] for _ in dates]
        for entry in entries:
            at = entry.value.left if is_across else entry.value.top
            parts[max(sum(start <= at for start in starts) - 1, 0)].append(entry)
        return parts

    def _once(self, values: list[Value]) -> list[Value]:
        """Of a label that comes twice, the box that is filled in. Two different values are a fault."""
        kept: dict[str, Value] = {}
        for value in values:
            first = kept.setdefault(name := value.key or word(value.header), value)
            if first.box.raw == "":
                kept[name] = value
            elif value.box.raw != "" and (fold(value.box.raw), value.header) != (fold(first.box.raw), first.header):
                if value.key and value.key != "note":
                    self.form.faults.append(
                        (_TWO_VALUES.format(label=value.header, cell=first.box.cell), value.box.cell)
                    )
                else:
                    kept[name] = first._replace(box=first.box._replace(raw=f"{first.box.raw}\n{value.box.raw}"))
        return list(kept.values())

    def _take_table(self, small: SmallTable) -> None:
        model = [Entry(label, Box(0, 0, 0, 0, "")) for label in small.labels]
        found = [(table, self._columns(model, table, small.caption)) for table in self._candidates(small, model)]
        found = [
            (table, each)
            for table, each in found
            if table.name not in EVENTS or self._fits(table.name, [c.key if c else None for c in each])
        ]
        if not found:
            self.is_complete &= not small.rows or any(self._is_dated(entry) for entry in model)
            if small.rows:
                # Inspectors would see an amount within a text, and they may be bidding for the next work.
                amounts = [each for row in small.rows for each in row if names_money(each.label)]
                self.form.rest += [each.value for each in amounts if each.value.raw != ""]
                self.form.records[0].values.append(_as_written(small, amounts))
            return
        table, columns = max(found, key=lambda pair: (pair[0].name == "inspections", sum(map(bool, pair[1]))))
        for row in small.rows:
            self._add(
                table, self._once([value_of(each, table, column) for each, column in zip(row, columns, strict=True)])
            )

    def _is_dated(self, entry: Entry) -> bool:
        return column_named((entry.label,), Table("dated", WHEN.label, (WHEN,))) is not None

    def _candidates(self, small: SmallTable, model: list[Entry]) -> list[Table]:
        events = [self.tables[name] for name in EVENTS if name in self.tables]
        dated = [table for table in events if EVENTS[table.name].date in self._keys(model, table)]
        if "anchor" in (keys := self._keys(model, self.tables["anchors"])) and not dated:
            # A list of anchors with findings or readings is a table of its own, with labels above it.
            others = (self._keys(model, table) for table in self.tables.values() if table.name != "anchors")
            is_other = any(theirs and not own for each in others for theirs, own in zip(each, keys, strict=True))
            return [] if is_other or "slope" in keys or self.register.name == "anchors" else [self.tables["anchors"]]
        if dated or not any(map(self._is_dated, model)):
            return dated
        captioned = [table for table in events if re.search(EVENTS[table.name].caption, small.caption)]
        return captioned or [table for table in events if sum(map(bool, self._keys(model, table))) > 1]

    def _columns(self, model: list[Entry], table: Table, caption: str) -> list[Column | None]:
        columns = [_column(entry, table) for entry in model]
        for place, entry in enumerate(model):
            key = _SHORT.get(word(entry.label)) if table.name in EVENTS else None
            key = EVENTS[table.name].date if table.name in EVENTS and self._is_dated(entry) else key
            if not columns[place] and key in table.by_key and table.by_key[key] not in columns:
                columns[place] = table.by_key[key]
        return columns


_AS_BUILT = Text(
    "This load is registered as the as-built lock-off load, though later work is named before it. Is that right?",
    "この値を施工時の定着時緊張力として登録しますが、その前に再緊張・補修などの記載があります。よろしいですか。",
)
_UNDATED = Text(
    "“{label}” belongs to no dated inspection, so it is only kept as written and is not rated.",
    "「{label}」はどの点検のものか分からないため、記入どおりに保存するだけで評価しません。",
)
_TWO_VALUES = Text(
    "“{label}” has one value here and another in {cell}. Keep one, or point at the right cell under Form layouts.",
    "「{label}」の値が、このセルと {cell} の 2 か所にあります。"
    "一方にするか、「帳票の様式」で読み取るセルを指定してください。",
)
