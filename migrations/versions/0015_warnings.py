"""Landslide and rain telegrams, and what a storm did to each slope that it called out."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "warning_report",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("office_id", sa.Integer(), nullable=True),
        sa.Column("emergency_id", sa.Integer(), nullable=True),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("issued_at", sa.DateTime(), nullable=False),
        sa.Column("areas", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("scope", sa.String(), nullable=False),
        sa.Column("series", sa.String(), nullable=True),
        sa.Column("headline", sa.String(), nullable=False),
        sa.Column("cancels", sa.Boolean(), nullable=False),
        sa.Column("cancelled", sa.Boolean(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=True),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["emergency_id"], ["emergency.id"], name=op.f("fk_warning_report_emergency_id")),
        sa.ForeignKeyConstraint(["office_id"], ["office.id"], name=op.f("fk_warning_report_office_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_warning_report")),
    )
    op.create_index("ix_warning_report_at", "warning_report", ["at"])
    op.create_index("ix_warning_report_emergency_id", "warning_report", ["emergency_id"])
    op.create_index("ix_warning_report_office_id", "warning_report", ["office_id"])
    op.create_index("ix_warning_report_office_id_scope_at", "warning_report", ["office_id", "scope", "at"])
    op.create_index("ix_warning_report_series", "warning_report", ["series"])
    op.create_index(
        "uq_warning_report_office_id_sha256",
        "warning_report",
        ["office_id", "sha256"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
    op.add_column("callout", sa.Column("automatic", sa.Boolean(), nullable=True))
    op.add_column("callout", sa.Column("level", sa.Integer(), nullable=True))
    op.add_column("callout", sa.Column("record_mm", sa.Integer(), nullable=True))
    op.add_column("callout", sa.Column("rain_at", sa.DateTime(), nullable=True))
    op.add_column("callout", sa.Column("rain_cause", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("callout", sa.Column("counts_after", sa.DateTime(), nullable=True))
    op.add_column("callout", sa.Column("warned_at", sa.DateTime(), nullable=True))
