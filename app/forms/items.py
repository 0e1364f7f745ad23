"""What a cell can be mapped to: a column of a table, and for filling in also what is worked out from them."""

from collections.abc import Iterator
from typing import NamedTuple

from app.register.tables import TABLE_KINDS
from importers.columns import OWN, Column, own_column, own_name
from importers.names import POSITION
from importers.numbers import unit_factor
from importers.sheet_forms.mappings import PHOTO, VARIES, MappedCell
from importers.sheet_forms.records import EVENTS, OLD_INSPECTIONS
from importers.tables import RETIRED_ON
from rules.text import Text

UNITS = ("kN", "tf", "N", "kgf", "km", "m", "cm", "mm", "mm²", "cm²", "円", "千円", "万円")
TODAY, PAGE = "today", "page"
HISTORIES = ("diagnoses", "countermeasures", OLD_INSPECTIONS)  # those that can be filled in
_CONDITION = (
    Column("condition", Text("Condition", "状態")),
    Column("concerns", Text("Main reason for the condition", "状態の主な理由")),
    Column("verdict", Text("Verdict", "点検の判定")),
    Column("rating", Text("Rating", "評価")),
)
WORKED_OUT = {
    "slopes": (
        *_CONDITION,
        Column("last_inspected_on", Text("Last inspected on", "直近の点検日"), "date"),
        Column("next_step", Text("Next step", "次の対応")),
        Column("next_due", Text("Next due", "次の期限"), "date"),
        Column("anchor_count", Text("Anchors in service", "供用中のアンカー本数"), "integer"),
    ),
    "anchors": (*_CONDITION, Column("last_full", Text("Last inspected in full on", "直近の全項目点検日"), "date")),
}
_OWN = Text("Another item, kept by its name", "その他（独自の項目）")
_OTHERS = {
    "read": {
        PHOTO: Text("Photos", "写真"),
        VARIES: Text("Not read; differs by sheet", "読み取らない（内容は毎回変わる）"),
    },
    "fill": {
        PHOTO: Text("A photo, the latest first", "写真（新しい順）"),
        TODAY: Text("Date of printing", "出力日"),
        PAGE: Text("Page number", "ページ番号"),
        VARIES: Text("Leave blank", "空欄にする"),
    },
}


class Item(NamedTuple):
    key: str  # as `MappedCell.item` has it
    label: Text
    units: tuple[str, ...] = ()


def groups(use: str) -> list[tuple[Text, list[Item]]]:
    """Returns the items on offer, by table."""
    names = ("slopes", "anchors", *(EVENTS if use == "read" else HISTORIES))
    tables = [(TABLE_KINDS[name].table.title, list(_items(name, use))) for name in names]
    return [*tables, (Text("Others", "その他"), [Item(*each) for each in _OTHERS[use].items()])]


def _items(name: str, use: str) -> Iterator[Item]:
    table = TABLE_KINDS[name].table
    columns = [*table.columns, *(WORKED_OUT.get(name, ()) if use == "fill" else [POSITION] * (name == "slopes"))]
    for column in columns:
        is_elsewhere = (column.key == "slope" and name != "slopes") or (column is RETIRED_ON and use == "read")
        if not is_elsewhere:
            units = tuple(unit for unit in UNITS if unit_factor(unit, unit_of(column)))
            yield Item(f"{name}.{column.key}", column.name, units)
    if table.keeps != "never":
        yield Item(f"{name}.{OWN}", _OWN)


def unit_of(column: Column) -> str:
    return "円" if column.is_money else column.unit


def offered(use: str) -> dict[str, Item]:
    return {item.key: item for _, items in groups(use) for item in items}


def column_of(mapped: MappedCell) -> Column | None:
    if name := own_name(mapped.key):
        return own_column(name)
    kind = TABLE_KINDS.get(mapped.table)
    columns = (*kind.table.columns, *WORKED_OUT.get(mapped.table, ())) if kind else ()
    return next((column for column in columns if column.key == mapped.key), None)
