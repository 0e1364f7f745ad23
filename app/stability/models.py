from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Recorded, unique
from app.register.models import Slope
from app.stability import columns
from importers.columns import Column
from rules.text import Text


class Section(Recorded, OfSlope, Base):
    """A cross-section with either typed slices or the lines to cut them from, kept as text with an entry a line."""

    __tablename__ = "section"
    __table_args__ = (unique("section", "slope_id", "name"),)
    known_by = ("name",)
    label = Text("Cross-section", "安定計算の断面")
    fields = (
        Column("name", columns.SECTION.label),
        *columns.SECTIONS.columns[2:],
        columns.TYPED_SLICES,
        columns.STORED_LAYERS,
    )

    name: Mapped[str]
    target: Mapped[Decimal | None]
    spacing_m: Mapped[Decimal | None]
    effect: Mapped[str | None]
    unmeasured: Mapped[str | None]
    first_column: Mapped[Decimal | None]
    last_column: Mapped[Decimal | None]
    ground_line: Mapped[str | None]
    water_line: Mapped[str | None]
    slip_line: Mapped[str | None]
    centre_x_m: Mapped[Decimal | None]
    centre_y_m: Mapped[Decimal | None]
    radius_m: Mapped[Decimal | None]
    unit_weight_kn_m3: Mapped[Decimal | None]
    saturated_kn_m3: Mapped[Decimal | None]
    cohesion_kpa: Mapped[Decimal | None]
    friction_deg: Mapped[Decimal | None]
    slice_count: Mapped[int | None]
    slices: Mapped[str | None]
    note: Mapped[str | None]
    method: Mapped[str | None]
    layers: Mapped[str | None]
    surcharges: Mapped[str | None]
    high_water_line: Mapped[str | None]
    crack_depth_m: Mapped[Decimal | None]
    crack_water_m: Mapped[Decimal | None]
    high_water_target: Mapped[Decimal | None]
    kh: Mapped[Decimal | None]
    seismic_target: Mapped[Decimal | None]
    base_y: Mapped[Decimal | None]
    least_depth_m: Mapped[Decimal | None]
    exit_from_x: Mapped[Decimal | None]
    exit_to_x: Mapped[Decimal | None]
    entry_from_x: Mapped[Decimal | None]
    entry_to_x: Mapped[Decimal | None]

    slope: Mapped[Slope] = relationship()


class SectionSearch(OfSlope, Base):
    """The last search for a section's critical circles. It is derived, and says itself whether it still holds."""

    __tablename__ = "section_search"

    section_id: Mapped[int] = mapped_column(ForeignKey("section.id"), primary_key=True)
    cases: Mapped[dict[str, Any]]  # a rules.stability.sections.Searched for each load case


class SectionRow(Recorded, OfSlope, Base):
    """Where a row of the register's anchors lies on a section."""

    __tablename__ = "section_row"
    __table_args__ = (unique("section_row", "section_id", "row"),)
    label = Text("Anchor row of a section", "断面上のアンカーの段")
    fields = columns.SECTION_ROWS.columns[2:]

    section_id: Mapped[int] = mapped_column(ForeignKey("section.id"))
    row: Mapped[int]
    head_x_m: Mapped[Decimal | None]
    head_y_m: Mapped[Decimal | None]
    slice: Mapped[int | None]
    angle_deg: Mapped[Decimal | None]
    spacing_m: Mapped[Decimal | None]
    effect: Mapped[str | None]


class AnchorDesign(Recorded, OfSlope, Base):
    """What the as-built audit needs beyond the register."""

    __tablename__ = "anchor_design"
    __table_args__ = (unique("anchor_design", "anchor_id"),)
    label = Text("Design data", "設計諸元")
    fields = columns.DESIGN_FIELDS

    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"))
    body: Mapped[str | None]
    ground_state: Mapped[str | None]
    strength_kpa: Mapped[Decimal | None]
    poisson: Mapped[Decimal | None]
    friction_deg: Mapped[Decimal | None]
    cohesion_kpa: Mapped[Decimal | None]
    plug_length_m: Mapped[Decimal | None]
    skin_friction_mpa: Mapped[Decimal | None]
    tendon_perimeter_mm: Mapped[Decimal | None]
    bond_stress_mpa: Mapped[Decimal | None]
    plate_thickness_mm: Mapped[Decimal | None]
    plate_hole_mm: Mapped[Decimal | None]
    support_hole_mm: Mapped[Decimal | None]
    loaded_side_mm: Mapped[Decimal | None]
    head_diameter_mm: Mapped[Decimal | None]
