"""A section's layers, load cases and search limits, and its last search. Blanks keep a stored section as it was."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_TEXTS = ("method", "layers", "surcharges", "high_water_line")
_NUMBERS = (
    "crack_depth_m",
    "crack_water_m",
    "high_water_target",
    "kh",
    "seismic_target",
    "base_y",
    "least_depth_m",
    "exit_from_x",
    "exit_to_x",
    "entry_from_x",
    "entry_to_x",
)


def upgrade() -> None:
    for name in _TEXTS:
        op.add_column("section", sa.Column(name, sa.String(), nullable=True))
    for name in _NUMBERS:
        op.add_column("section", sa.Column(name, sa.Double(), nullable=True))
    op.create_table(
        "section_search",
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("section_id", sa.Integer(), nullable=False),
        sa.Column("cases", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["section_id"], ["section.id"], name=op.f("fk_section_search_section_id")),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_section_search_slope_id")),
        sa.PrimaryKeyConstraint("section_id", name=op.f("pk_section_search")),
    )
    op.create_index(op.f("ix_section_search_slope_id"), "section_search", ["slope_id"])
