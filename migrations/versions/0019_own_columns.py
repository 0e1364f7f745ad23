"""An office's own columns and tendons, old inspections as written, assumed values, and kinds of document."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    for table in ("slope", "anchor"):
        op.add_column(table, sa.Column("own", sa.JSON(none_as_null=True), nullable=True))
    for name in ("assumed", "assumed_source"):
        op.add_column("anchor", sa.Column(name, sa.String(), nullable=True))
    op.add_column("attachment", sa.Column("kinds", sa.String(), nullable=True))
    _create(
        "own_column",
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("table_name", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("options", sa.String(), nullable=True),
    )
    _create(
        "tendon_type",
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("name", sa.String(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=True) for name in ("area_mm2", "modulus_kn_mm2", "ultimate_kn")),
        sa.Column("yield_kn", sa.Double(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
    )
    _create(
        "old_inspection",
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("anchor_id", sa.Integer(), nullable=True),
        sa.Column("inspected_on", sa.Date(), nullable=False),
        *(sa.Column(name, sa.String(), nullable=True) for name in ("inspected_precision", "kind", "inspector")),
        *(sa.Column(name, sa.JSON(none_as_null=True), nullable=True) for name in ("own", "found")),
    )


def _create(table: str, *columns: sa.Column[Any]) -> None:
    links = [each.name for each in columns if each.name.endswith("_id")]
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), nullable=False),
        *columns,
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        *(sa.ForeignKeyConstraint([link], [f"{link[:-3]}.id"], name=op.f(f"fk_{table}_{link}")) for link in links),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    )
    for link in links:
        op.create_index(op.f(f"ix_{table}_{link}"), table, [link])
