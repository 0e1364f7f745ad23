"""The `first_reports` and `closures` tables."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.emergencies.models import Closure, FirstReport
from app.emergencies.traffic import report_first, save_closure
from app.register.models import Slope
from app.register.tables import ImportContext
from importers.columns import Table
from importers.rows import TableRows
from importers.tables import SLOPE
from rules.maintenance.sampling import natural_order
from rules.text import Text

FIRST_REPORTS = Table("first_reports", Text("First reports", "第一報"), (SLOPE, *FirstReport.fields))
CLOSURES = Table("closures", Text("Traffic restrictions", "通行規制"), (SLOPE, *Closure.fields))
_FURTHER = Text(
    "{code} has a first report of {at} that says something else. It stays, and this row is added beside it. "
    "To correct a report, withdraw it on its page.",
    "{code} には、内容の異なる {at} の第一報が登録済みです。登録済みの第一報は残り、この行は別の第一報として"
    "追加されます。訂正する場合は、誤った第一報をそのページで取り消してください。",
)


def load_first_reports(loading: ImportContext, rows: TableRows) -> None:
    """A report is never edited, so a row that differs from every stored one is a further report."""
    for row in rows.rows:
        if not (slope_id := loading.slope_id(rows, row)):
            continue
        values = {each.key: value for each in FirstReport.fields if (value := row.values.get(each.key))}
        at, said = values["seen_at"], [key for key in values if key != "seen_at"]
        query = select(FirstReport).where(FirstReport.slope_id == slope_id, FirstReport.seen_at.between(*_span(at)))
        then = loading.session.scalars(query).all()
        if any(all(getattr(report, key) == values[key] for key in said) for report in then):
            loading.count(unchanged=1)
            continue
        with loading.saving(rows, row):
            slope = loading.session.get_one(Slope, slope_id)
            report_first(loading.changes, slope, values, origin=rows.origin(row))
            loading.count(created=1)
            if then:
                loading.changes.question(_FURTHER.format(code=slope.code, at=f"{at:%Y-%m-%d %H:%M}"), "seen_at")


def load_closures(loading: ImportContext, rows: TableRows) -> None:
    """The earliest go first, so that a closure is lifted before the next one could overlap it."""
    for row in sorted(rows.rows, key=lambda each: each.values["closed_at"]):
        slope_id, kind, at = loading.slope_id(rows, row), row.values["kind"], row.values["closed_at"]
        if not slope_id or not loading.is_first(rows, row, "closed_at", slope_id, kind, at):
            continue
        values = {each.key: row.values[each.key] for each in Closure.fields if each.key in row.values}
        query = select(Closure).filter_by(slope_id=slope_id, kind=kind).where(Closure.closed_at.between(*_span(at)))
        if known := loading.session.scalar(query.order_by(Closure.closed_at).limit(1)):
            values["closed_at"] = known.closed_at
            if known.reopened_at and values.get("reopened_at") == known.reopened_at.replace(second=0):
                values["reopened_at"] = known.reopened_at
        with loading.saving(rows, row):
            count = loading.changes.count
            save_closure(loading.changes, loading.session.get_one(Slope, slope_id), known, values, rows.origin(row))
            changed = loading.changes.count > count
            loading.count(not known, bool(known) and changed, not changed)


def _span(at: datetime) -> tuple[datetime, datetime]:
    """Returns the first and last time that a cell may mean. A phone gives seconds, and Excel drops them from a CSV."""
    return at, at if at.second else at.replace(second=59)


def export(model: Any, time: Any, session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope.code, model).join(model.slope).where(Slope.id.in_(slope_ids)).order_by(time, model.id)
    for code, record in sorted(session.execute(query), key=lambda row: natural_order(row[0])):
        yield {"slope": code} | {each.key: getattr(record, each.key) for each in model.fields}
