"""Rain gauges, their values, and the rules that open inspections."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

_FIGURES = ("hourly", "day", "continuous", "effective_short", "effective_middle", "effective_long", "soil_water")


def upgrade() -> None:
    op.create_table(
        "rain_gauge",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("first_second", sa.BigInteger(), nullable=True),
        sa.Column("last_second", sa.BigInteger(), nullable=True),
        sa.Column("minutes", sa.Integer(), nullable=True),
        sa.Column("judge_from", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rain_gauge")),
        sa.UniqueConstraint("name", name=op.f("uq_rain_gauge_name")),
    )
    _create_values("rainfall", sqlite_with_rowid=False)
    _create_values("replaced_rainfall", "replaced_by")
    op.create_table(
        "rainfall_delivery",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("change_set_id", sa.Integer(), nullable=False),
        sa.Column("spans", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rainfall_delivery")),
    )
    op.create_index(op.f("ix_rainfall_delivery_change_set_id"), "rainfall_delivery", ["change_set_id"])
    op.create_table(
        "rain_checkpoint",
        sa.Column("rain_gauge_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("second", sa.BigInteger(), nullable=False),
        sa.Column("settings", sa.String(), nullable=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("rain_gauge_id", "second", "settings", name=op.f("pk_rain_checkpoint")),
    )
    _create_rules("rain_rule", "office", "route")
    _create_rules("slope_rain_rule", "slope")


def _create_values(table: str, *first_keys: str, **options: Any) -> None:
    op.create_table(
        table,
        *(sa.Column(key, sa.Integer(), autoincrement=False, nullable=False) for key in (*first_keys, "rain_gauge_id")),
        sa.Column("second", sa.BigInteger(), nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("rain_mm", sa.Double(), nullable=False),
        sa.Column("partial", sa.Boolean(), nullable=False),
        sa.Column("change_set_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint(*first_keys, "rain_gauge_id", "second", "minutes", name=op.f(f"pk_{table}")),
        **options,
    )


def _create_rules(table: str, *owners: str) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), nullable=False),
        *(sa.Column(f"{owner}_id", sa.Integer(), nullable=owner != "slope") for owner in owners),
        *(sa.Column(f"{figure}_mm", sa.Double(), nullable=True) for figure in _FIGURES),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        *(
            sa.ForeignKeyConstraint([f"{each}_id"], [f"{each}.id"], name=op.f(f"fk_{table}_{each}_id"))
            for each in owners
        ),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    )
    op.create_index(op.f(f"ix_{table}_{owners[0]}_id"), table, [f"{owners[0]}_id"])
