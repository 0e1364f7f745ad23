"""The picture on which a slope's anchors are shown, with their places on it."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "face_picture",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("picture_sha256", sa.String(), nullable=False),
        sa.Column("aspect", sa.Double(), nullable=False),
        sa.Column("in_use", sa.Boolean(), nullable=False),
        sa.Column("places", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_face_picture_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_face_picture")),
    )
    op.create_index(op.f("ix_face_picture_slope_id"), "face_picture", ["slope_id"])
    op.create_index(
        "uq_face_picture_slope_id",
        "face_picture",
        ["slope_id"],
        unique=True,
        sqlite_where=sa.text("voided = 0"),
        postgresql_where=sa.text("voided = false"),
    )
