"""The checklist's second edition: the slope's own works, and each anchor's close look, repairs and measurements."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for name in ("drainage_damage", "frame_damage", "shotcrete_damage"):
        op.add_column("inspection", sa.Column(name, sa.Boolean(), nullable=True))
    for name in ("close_look", "head_repaired", "structure_repaired"):
        op.add_column("sighting", sa.Column(name, sa.Boolean(), nullable=True))
    for name in ("lift_mm", "crack_width_mm", "seepage_l_min"):
        op.add_column("sighting", sa.Column(name, sa.Double(), nullable=True))
