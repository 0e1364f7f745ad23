"""Unit prices, budgets, and repair programmes with the countermeasures that they fund."""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.create_table(
        "budget",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("budget_yen", sa.BigInteger(), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["office_id"], ["office.id"], name=op.f("fk_budget_office_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_budget")),
    )
    op.create_index("ix_budget_office_id", "budget", ["office_id"])

    op.create_table(
        "programme",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("first_year", sa.Integer(), nullable=False),
        sa.Column("adopted_on", sa.Date(), nullable=False),
        sa.Column("by", sa.String(), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("withdrawn_on", sa.Date(), nullable=True),
        sa.Column("change_set_id", sa.Integer(), nullable=False),
        sa.Column("mark", sa.String(), nullable=False),
        sa.Column("signed", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["office_id"], ["office.id"], name=op.f("fk_programme_office_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_programme")),
    )
    op.create_index("ix_programme_office_id", "programme", ["office_id"])

    op.create_table(
        "unit_prices",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("durability_yen", sa.BigInteger(), nullable=True),
        sa.Column("repair_yen", sa.BigInteger(), nullable=True),
        sa.Column("retension_yen", sa.BigInteger(), nullable=True),
        sa.Column("unload_yen", sa.BigInteger(), nullable=True),
        sa.Column("add_yen", sa.BigInteger(), nullable=True),
        sa.Column("replace_yen", sa.BigInteger(), nullable=True),
        sa.Column("slope_work_yen", sa.BigInteger(), nullable=True),
        sa.Column("access_yen", sa.BigInteger(), nullable=True),
        sa.Column("traffic_yen", sa.BigInteger(), nullable=True),
        sa.Column("design_yen", sa.BigInteger(), nullable=True),
        sa.Column("inspection_yen", sa.BigInteger(), nullable=True),
        sa.Column("years_clear", sa.Integer(), nullable=True),
        sa.Column("years_iii", sa.Integer(), nullable=True),
        sa.Column("years_ii", sa.Integer(), nullable=True),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["office_id"], ["office.id"], name=op.f("fk_unit_prices_office_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_unit_prices")),
    )
    op.create_index("ix_unit_prices_office_id", "unit_prices", ["office_id"])

    op.create_table(
        "slope_direction",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("first_year", sa.Integer(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("urgent", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_slope_direction_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_slope_direction")),
    )
    op.create_index("ix_slope_direction_slope_id", "slope_direction", ["slope_id"])
    op.create_index(
        "uq_slope_direction_slope_id",
        "slope_direction",
        ["slope_id"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )

    op.create_table(
        "commitment",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("programme_id", sa.Integer(), nullable=False),
        sa.Column("countermeasure_id", sa.Integer(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(
            ["countermeasure_id"], ["countermeasure.id"], name=op.f("fk_commitment_countermeasure_id")
        ),
        sa.ForeignKeyConstraint(["programme_id"], ["programme.id"], name=op.f("fk_commitment_programme_id")),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_commitment_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_commitment")),
    )
    op.create_index("ix_commitment_countermeasure_id", "commitment", ["countermeasure_id"])
    op.create_index("ix_commitment_programme_id", "commitment", ["programme_id"])
    op.create_index("ix_commitment_slope_id", "commitment", ["slope_id"])

    op.add_column("countermeasure", sa.Column("proposed", sa.Boolean(), nullable=True))
