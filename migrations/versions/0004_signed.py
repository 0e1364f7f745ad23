"""What an engineer signed is kept beside a revision, and is rebuilt from history for the revisions that are open."""

from itertools import zip_longest
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_HEADING = ("revision", "inspector", "ground_movement", "seepage", "nearby_damage", "covers_slope", "edition")
_UNSEEN: dict[str, Any] = {"seen": False, "marks": "?" * 18, "load_kn": None, "note": None}
_FLAGS = ("seen", "ground_movement", "seepage", "nearby_damage", "covers_slope")
# Each inspection under revision, with the place in history of its last approval.
_REVISED = """
SELECT inspection.id, max(change.id) FROM inspection
JOIN decision ON decision.inspection_id = inspection.id AND decision.state = 'approved' AND NOT decision.voided
JOIN change ON change.table_name = 'decision' AND change.record_id = decision.id
WHERE inspection.state != 'approved' AND NOT inspection.voided GROUP BY inspection.id
"""
# A record's later changes, and whether each stands as an engineer's own. The command has no user, and full rights.
_LATER = sa.text("""
SELECT change."before", change."after",
    change_set.kind != 'undo' AND batch.undo_id IS NULL
    AND (change_set.user_id IS NULL OR coalesce(account.role, '') IN ('engineer', 'admin')) AS own
FROM change JOIN change_set ON change_set.id = change.change_set_id
LEFT JOIN batch ON batch.id = change_set.id LEFT JOIN account ON account.id = change_set.user_id
WHERE change.table_name = :name AND change.record_id = :id AND change.id > :since ORDER BY change.id
""").columns(before=sa.JSON, after=sa.JSON)


def upgrade() -> None:
    op.add_column("inspection", sa.Column("as_signed", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("sighting", sa.Column("as_signed", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("liftoff_test", sa.Column("pending", sa.JSON(none_as_null=True), nullable=True))
    for inspection_id, since in op.get_bind().execute(sa.text(_REVISED)).all():
        _keep_signed("inspection", _HEADING, f"id = {inspection_id}", since)
        _keep_signed("sighting", tuple(_UNSEEN), f"inspection_id = {inspection_id} AND NOT voided", since)


def _keep_signed(name: str, keys: tuple[str, ...], where: str, since: int) -> None:
    connection = op.get_bind()
    columns = [sa.column(key, sa.Boolean if key in _FLAGS else None) for key in ("id", *keys)]
    table = sa.table(name, *columns, sa.column("as_signed", sa.JSON))
    for key, *values in connection.execute(sa.select(*columns).where(sa.text(where))).all():
        draft = dict(zip(keys, values, strict=True))
        signed = _signed(draft, connection.execute(_LATER, {"name": name, "id": key, "since": since}).all())
        if name == "inspection" or signed != draft:
            connection.execute(table.update().where(table.c.id == key).values(as_signed=signed))


def _signed(draft: dict[str, Any], later: Any) -> dict[str, Any]:
    """Take every later change back, then make the engineers' again."""
    signed = dict(draft)
    for before, _, _ in reversed(later):
        signed |= _UNSEEN if before is None else {key: before[key] for key in draft if key in before}
    for before, after, own in later:
        if own:
            # Opening a revision moves these two by itself.
            edits = {key: after[key] for key in draft if key in after and key not in ("revision", "covers_slope")}
            if "marks" in edits and edits.get("seen") is not False:
                marks = zip_longest(signed["marks"], (before or _UNSEEN)["marks"], after["marks"], fillvalue="?")
                edits["marks"] = "".join(kept if old == new else new for kept, old, new in marks)
                edits["seen"] = signed["seen"] or bool(edits["marks"].strip("?"))
            signed |= edits
    return signed
