"""The checklist edition of each inspection, and lift-off tests made after their day's work."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("inspection", sa.Column("edition", sa.Integer(), server_default="1", nullable=False))
    op.add_column("liftoff_test", sa.Column("after_work", sa.Boolean(), nullable=True))
