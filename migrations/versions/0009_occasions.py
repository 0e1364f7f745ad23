"""Inspections get a time and an event, and sightings an inspector. An anchor may be tested twice on one day."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.drop_index("uq_inspection_slope_id_inspected_on_kind", "inspection")
    op.add_column("inspection", sa.Column("inspected_at", sa.String(), nullable=True))
    op.add_column("inspection", sa.Column("event_at", sa.DateTime(), nullable=True))
    op.add_column("sighting", sa.Column("inspector", sa.String(), nullable=True))
    with op.batch_alter_table("delivery") as delivery:
        delivery.add_column(sa.Column("walk", sa.String(), nullable=True))
        delivery.add_column(sa.Column("attachment_id", sa.Integer(), nullable=True))
        delivery.create_foreign_key(op.f("fk_delivery_attachment_id"), "attachment", ["attachment_id"], ["id"])
    op.drop_index("uq_liftoff_test_anchor_id_tested_on", "liftoff_test")
    op.drop_index("uq_load_test_anchor_id_tested_on_test", "load_test")
    op.add_column("load_test", sa.Column("attempt", sa.Integer(), server_default="1", nullable=False))
    op.create_index(
        "uq_load_test_anchor_id_tested_on_test_attempt",
        "load_test",
        ["anchor_id", "tested_on", "test", "attempt"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
