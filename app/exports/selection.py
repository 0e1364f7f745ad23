"""The rows of a table that a download asks for: all of them, or those that a list's filters let through."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Select, case, select
from sqlalchemy.orm import Session

from app.core.scope import actor_of
from app.inspections.models import STATES, Inspection, OldInspection
from app.inspections.occasions import Occasion
from app.register.filters import anchor_query, slope_query
from app.register.lookup import batches
from app.register.models import PRESSING, Anchor, Slope
from app.register.own_columns import MODELS, exported_columns, with_numbers
from app.register.tables import TABLE_KINDS, TableKind
from importers.columns import Column, is_own_money
from importers.names import columns_of
from importers.tables import EXPORT_MARK, OLD_INSPECTIONS, in_sheet_order
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import CONDITION_LABELS, TASK_LABELS, VERDICT_LABELS
from rules.text import Text

Filters = Mapping[str, str]
ALL_TABLES = Text("All tables", "全データ")
RETIRED = Text("Retired", "廃止")
_SLOPES_AT_ONCE = 100
_WITH_OWN_COLUMNS = {**MODELS, OLD_INSPECTIONS.name: OldInspection}


class ExportSelection(NamedTuple):
    title: Text
    columns: Sequence[Column]
    rows: Iterator[dict[str, Any]]


def table_kinds() -> list[TableKind]:
    """Returns the kinds of table in the order in which they load."""
    return sorted(TABLE_KINDS.values(), key=lambda kind: kind.order)


def slopes_in_order(session: Session, query: Select[Any] | None = None) -> list[int]:
    """Returns the ids of a query's slopes in order of code. By default it takes all, including retired ones."""
    rows = session.execute((select(Slope) if query is None else query).with_only_columns(Slope.id, Slope.code))
    return [row.id for row in sorted(rows, key=lambda row: natural_order(row.code))]


def whole(session: Session, kind: TableKind, slope_ids: Sequence[int]) -> ExportSelection:
    groups = [slope_ids] if kind.is_shared else batches(slope_ids, _SLOPES_AT_ONCE)
    rows: Iterator[dict[str, Any]] = (row for batch in groups for row in kind.export(session, batch))
    marks = [EXPORT_MARK] * (EXPORT_MARK.key in columns_of(kind.table))
    name = kind.table.name
    own = exported_columns(session, _WITH_OWN_COLUMNS[name], slope_ids, name) if name in _WITH_OWN_COLUMNS else []
    columns, rows = [*kind.table.columns, *marks, *own], iter(with_numbers(own, rows))
    hidden = {each.key for each in columns if each.is_money or is_own_money(each.key)}
    if hidden and not actor_of(session).sees_money:
        columns = [each for each in columns if each.key not in hidden]
        rows = ({key: value for key, value in row.items() if not is_own_money(key)} for row in rows)
    return ExportSelection(kind.table.title, in_sheet_order(columns), rows)


def listed(session: Session, kind: TableKind, filters: Filters) -> ExportSelection:
    """Selects what the table's list shows under these filters, with the list's derived columns for reference."""
    if (shown := _LISTS.get(kind.table.name)) is None:
        return whole(session, kind, slopes_in_order(session, slope_query(filters)))
    found = session.execute(shown.query(filters)).all()
    cut = len(shown.identity) + 1
    derived = {tuple(row[1:cut]): row[cut:] for row in found}
    codes = {row[0]: row[1] for row in found}
    selection = whole(session, kind, sorted(codes, key=lambda key: natural_order(codes[key])))
    keys = [column.key for column in shown.reference]
    rows = (
        row | dict(zip(keys, values, strict=True))
        for row in selection.rows
        if (values := derived.get(tuple(row[key] for key in shown.identity))) is not None
    )
    return ExportSelection(selection.title, in_sheet_order((*selection.columns, *shown.reference)), rows)


class _List(NamedTuple):
    query: Callable[[Filters], Any]  # gives the slope's id, then the identity, then the reference values
    identity: tuple[str, ...]
    reference: tuple[Column, ...]


def _reference(key: str, name: Text, kind: Any = "choice", choices: Mapping[Any, Text] | None = None) -> Column:
    """Returns a column that is for reference only. An import passes over a column so named."""
    return Column(key, Text("{name} (reference)", "{name}（参考）").format(name=name), kind, choices=choices or {})


def _slopes(filters: Filters) -> Any:
    condition = case((Slope.retired_on.is_not(None), "retired"), else_=Slope.condition)
    derived = (condition, Slope.verdict, Slope.rating, Slope.urgency <= PRESSING, Slope.next_kind, Slope.next_due)
    return slope_query(filters).with_only_columns(Slope.id, Slope.code, *derived)


def _anchors(filters: Filters) -> Any:
    retired = Anchor.retired_on.is_not(None) | Slope.retired_on.is_not(None)
    derived = (case((retired, "retired"), else_=Anchor.condition), Anchor.verdict, Anchor.rating)
    return anchor_query(filters).with_only_columns(Slope.id, Slope.code, Anchor.number, *derived)


def _inspections(filters: Filters) -> Any:
    columns = (Slope.id, Slope.code, *(getattr(Inspection, key) for key in (*Occasion._fields, "state")))
    query = slope_query(filters).with_only_columns(*columns).join(Inspection, Inspection.slope_id == Slope.id)
    wanted = {key: value for key in ("kind", "state") if (value := filters.get(key, "").replace("\0", ""))}
    return query.where(*(getattr(Inspection, key) == value for key, value in wanted.items()))


_JUDGED = (
    _reference("condition", Text("Condition", "状態"), choices=dict([*CONDITION_LABELS.items(), ("retired", RETIRED)])),
    _reference("verdict", Text("Verdict", "判定"), choices=VERDICT_LABELS),
    _reference("rating", Text("Rating", "評価")),
)
_NEXT = (
    _reference("pressing", Text("Action needed", "要対応"), "flag"),
    _reference("next_kind", Text("Next task", "次の予定"), choices=TASK_LABELS),
    _reference("next_due", Text("Next due", "次の期限"), "date"),
)
_LISTS = {
    "slopes": _List(_slopes, ("slope",), (*_JUDGED, *_NEXT)),
    "anchors": _List(_anchors, ("slope", "anchor"), _JUDGED),
    "inspections": _List(
        _inspections, ("slope", *Occasion._fields), (_reference("state", Text("State", "状態"), choices=STATES),)
    ),
}
