"""Further columns of slopes and anchors: where they stand, what they protect, and their rain gauge."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    for name in ("facility_number", "address", "side", "emergency_route", "protects", "rain_gauge"):
        op.add_column("slope", sa.Column(name, sa.String(), nullable=True))
    for name in ("kilopost_end", "height_m", "length_m", "rain_limit_mm"):
        op.add_column("slope", sa.Column(name, sa.Double(), nullable=True))
    op.add_column("slope", sa.Column("daily_traffic", sa.Integer(), nullable=True))
    op.add_column("slope", sa.Column("detour", sa.Boolean(), nullable=True))
    for name in ("block", "berm"):
        op.add_column("anchor", sa.Column(name, sa.String(), nullable=True))
    op.add_column("anchor", sa.Column("elevation_m", sa.Double(), nullable=True))
