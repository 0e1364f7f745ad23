"""Contractors' accounts and what is ordered from them, and each slope's standing notes."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("account", sa.Column("contractor", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("account", sa.Column("ends_on", sa.Date(), nullable=True))
    for name in ("access_note", "key_note", "landowner_note"):
        op.add_column("slope", sa.Column(name, sa.String(), nullable=True))
    op.create_table(
        "work_order",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=False),
        sa.Column("contractor", sa.String(), nullable=False),
        sa.Column("starts_on", sa.Date(), nullable=False),
        sa.Column("kind", sa.String(), nullable=True),
        sa.Column("exposure", sa.Integer(), nullable=True),
        sa.Column("behind_head", sa.Integer(), nullable=True),
        sa.Column("liftoff", sa.Integer(), nullable=True),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["account.id"], name=op.f("fk_work_order_account_id")),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_work_order_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_work_order")),
    )
    op.create_index(op.f("ix_work_order_slope_id"), "work_order", ["slope_id"])
    op.create_index(
        "uq_work_order_account_id_slope_id",
        "work_order",
        ["account_id", "slope_id"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
