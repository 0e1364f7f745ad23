"""The `examinations` table, in and out."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import Anchor, Slope
from app.register.tables import ImportContext
from app.surveys.columns import EXAMINATION
from app.surveys.examinations import examination_on, save_examination
from app.surveys.models import Examination
from importers.rows import TableRows
from rules.maintenance.sampling import natural_order


def load_examinations(loading: ImportContext, rows: TableRows) -> None:
    """Loads the table. An examination is known by its anchor, day and part."""
    for row in sorted(rows.rows, key=lambda row: row.values["examined_on"]):  # so that a history overrides nothing
        day, part = row.values["examined_on"], row.values["part"]
        if not (ids := loading.anchor_ids(rows, row)) or not loading.is_first(rows, row, "anchor", ids, day, part):
            continue
        anchor, before = loading.session.get_one(Anchor, ids[1]), loading.changes.count
        known = examination_on(loading.session, anchor, part, day)
        values = {column.key: row.values[column.key] for column in EXAMINATION if column.key in row.values}
        with loading.saving(rows, row):
            save_examination(loading.changes, anchor, known, {"kind": part, **values}, rows.origin(row))
            changed = loading.changes.count > before
            loading.count(known is None, known is not None and changed, not changed)


def export_examinations(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope.code, Anchor.number, Examination).join(Examination.anchor).join(Anchor.slope)
    found = session.execute(query.where(Examination.slope_id.in_(slope_ids)).order_by(Examination.kind.desc()))
    for code, number, seen in sorted(found, key=lambda row: (*map(natural_order, row[:2]), row[2].examined_on)):
        row = {"slope": code, "anchor": number, "examined_on": seen.examined_on, "part": seen.kind}
        yield row | {column.key: getattr(seen, column.key) for column in EXAMINATION}
