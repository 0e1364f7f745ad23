"""Finds out in one query which kinds of record some slopes have.

Most slopes have no section, no instrument and no survey. Asking each source all the same was a third of a small write.
"""

from collections.abc import Collection, Mapping
from functools import cache

from sqlalchemy import Executable, bindparam, column, exists, select, table
from sqlalchemy.orm import Session

# None of these starts empty in a preview, where its rows would then be missed.
TABLES = (
    "anchor_design", "callout", "cell_fault", "countermeasure", "delivery", "diagnosis", "examination", "first_report",
    "instrument", "liftoff_test", "load_test", "old_inspection", "reading_digest", "section", "survey", "watch_point",
)  # fmt: skip


def tables_with_rows(session: Session, slope_ids: Collection[int]) -> Mapping[str, bool]:
    """Returns, for each of TABLES, whether it may have a row of these slopes.

    False is certain. True may come from a voided row, or from a slope whose id lies between theirs.
    """
    span = {"first": min(slope_ids, default=0), "last": max(slope_ids, default=0)}
    session.flush()
    return dict(zip(TABLES, map(bool, session.connection().execute(_query(), span).one()), strict=True))


@cache
def _query() -> Executable:
    owners = (table(name, column("slope_id")).c.slope_id for name in TABLES)
    return select(*(exists().where(owner.between(bindparam("first"), bindparam("last"))) for owner in owners))
