"""Ground instruments and their readings. A logger's channel may feed one, or a rain gauge."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    _create(
        "instrument",
        ["slope"],
        sa.Column("instrument", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=True) for name in ("action_limit", "urgent_limit", "top_m")),
        sa.Column("section", sa.String(), nullable=True),
        sa.Column("x_m", sa.Double(), nullable=True),
        sa.Column("retired_on", sa.Date(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        *_recorded(),
    )
    op.create_index(
        "uq_instrument_slope_id_instrument",
        "instrument",
        ["slope_id", "instrument"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
    _create(
        "instrument_mark",
        ["slope", "instrument"],
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("first_at", sa.DateTime(), nullable=False),
        sa.Column("last_at", sa.DateTime(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        *_recorded(),
    )
    _create(
        "instrument_delivery",
        ["slope", "instrument", "change_set"],
        sa.Column("origin", sa.String(), nullable=True),
        *(sa.Column(name, sa.DateTime(), nullable=False) for name in ("first_at", "last_at")),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("created", "updated")),
    )
    _create(
        "instrument_digest",
        ["slope", "instrument"],
        sa.Column("days", sa.LargeBinary(), nullable=False),
        sa.UniqueConstraint("instrument_id", name=op.f("uq_instrument_digest_instrument_id")),
    )
    _create_values("instrument_reading", sqlite_with_rowid=False)
    _create_values("replaced_instrument_reading", "replaced_by")
    with op.batch_alter_table("logger_channel") as channel:
        channel.alter_column("anchor_id", existing_type=sa.Integer(), nullable=True)
        channel.add_column(sa.Column("instrument_id", sa.Integer(), nullable=True))
        channel.add_column(sa.Column("gauge", sa.String(), nullable=True))
        channel.create_foreign_key(op.f("fk_logger_channel_instrument_id"), "instrument", ["instrument_id"], ["id"])


def _recorded() -> list[sa.Column[Any]]:
    return [
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
    ]


def _create(table: str, owners: list[str], *own: Any) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), nullable=False),
        *(sa.Column(f"{owner}_id", sa.Integer(), nullable=False) for owner in owners),
        *own,
        *(
            sa.ForeignKeyConstraint([f"{each}_id"], [f"{each}.id"], name=op.f(f"fk_{table}_{each}_id"))
            for each in owners
        ),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    )
    for owner in owners:
        op.create_index(op.f(f"ix_{table}_{owner}_id"), table, [f"{owner}_id"])


def _create_values(table: str, *first_keys: str, **options: Any) -> None:
    op.create_table(
        table,
        *(sa.Column(key, sa.Integer(), autoincrement=False, nullable=False) for key in (*first_keys, "instrument_id")),
        sa.Column("second", sa.BigInteger(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("change_set_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint(*first_keys, "instrument_id", "second", name=op.f(f"pk_{table}")),
        **options,
    )
