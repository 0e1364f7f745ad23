"""The `first_reports` and `closures` tables."""

from collections.abc import Iterator, Sequence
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


def load_first_reports(loading: ImportContext, rows: TableRows) -> None:
    """A report is never edited, so a row that differs from every stored one is a further report."""
    for row in rows.rows:
        if slope_id := loading.slope_id(rows, row):
            values = {key: value for key in FIRST_REPORTS.by_key if key != "slope" and (value := row.values.get(key))}
            known = loading.session.scalar(select(FirstReport).filter_by(slope_id=slope_id, **values).limit(1))
            with loading.saving(rows, row):
                if not known:
                    report_first(loading.changes, loading.session.get_one(Slope, slope_id), values)
                loading.count(created=not known, unchanged=bool(known))


def load_closures(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        slope_id, same = loading.slope_id(rows, row), {key: row.values[key] for key in ("kind", "closed_at")}
        if slope_id and loading.is_first(rows, row, "closed_at", slope_id, *same.values()):
            values = {each.key: row.values[each.key] for each in Closure.fields if each.key in row.values}
            known = loading.session.scalar(select(Closure).filter_by(slope_id=slope_id, **same).limit(1))
            with loading.saving(rows, row):
                count = loading.changes.count
                save_closure(loading.changes, loading.session.get_one(Slope, slope_id), known, values)
                changed = loading.changes.count > count
                loading.count(not known, bool(known) and changed, not changed)


def export(model: Any, time: Any, session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope.code, model).join(model.slope).where(Slope.id.in_(slope_ids)).order_by(time, model.id)
    for code, record in sorted(session.execute(query), key=lambda row: natural_order(row[0])):
        yield {"slope": code} | {each.key: getattr(record, each.key) for each in model.fields}
