"""Watch points, and the visits to them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    _create(
        "watch_point",
        ["slope_id", "point"],
        sa.Column("point", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("place", sa.String(), nullable=True),
    )
    _create(
        "watch_visit",
        ["watch_point_id", "measured_on"],
        sa.Column("watch_point_id", sa.Integer(), nullable=False),
        sa.Column("measured_on", sa.Date(), nullable=False),
        sa.Column("size_mm", sa.Double(), nullable=True),
        sa.Column("flow_l_min", sa.Double(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["watch_point_id"], ["watch_point.id"], name=op.f("fk_watch_visit_watch_point_id")),
    )


def _create(table: str, identity: list[str], *own: Any) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        *own,
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f(f"fk_{table}_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    )
    op.create_index(op.f(f"ix_{table}_slope_id"), table, ["slope_id"])
    op.create_index(
        f"uq_{table}_{'_'.join(identity)}",
        table,
        identity,
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
