from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, object_session, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, OfSlope, Recorded, unique
from app.core.scope import actor_of
from app.register.tendon_models import FIGURES, catalogue_of, strength_of
from importers.columns import Column, is_own_money
from importers.tables import ANCHORS, NOTE, RETIRED_ON, SLOPES
from rules.municipalities import with_name
from rules.periods import PRECISIONS, as_known, last_day, precision_of
from rules.tendons import Tendon, strands_in, tendon_key
from rules.text import Text

PRESSING = 3  # the greatest urgency that calls for action now
_RETIRED = text("retired_on IS NOT NULL")
# A date that may be known only as a period is stored as the period's last day, with its precision beside it.
_PRECISIONS = {"completed_on": "completed_precision", "installed_on": "installed_precision"}


def own_shown(record: Any) -> dict[str, str]:
    """Returns the record's own values, less any amounts that the user who loaded it may not see."""
    own, session = record.own or {}, object_session(record)
    if session and actor_of(session).sees_money:
        return own
    return {key: value for key, value in own.items() if not is_own_money(key)}


def with_precisions(values: dict[str, Any]) -> dict[str, Any]:
    """Turns each approximate date in `values`, in place, into its last day and its precision."""
    for key, beside in _PRECISIONS.items():
        if key in values:
            values[key], values[beside] = (day := values[key]) and last_day(day), precision_of(day)
    return values


def with_periods(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Reverses `with_precisions`. A precision stays in the row only where its date is approximate."""
    values = dict(stored)
    for key, beside in _PRECISIONS.items():
        if precision := values.pop(beside, None):
            values[key], values[beside] = as_known(values[key], precision), precision
    return values


def _precision(key: str) -> Column:
    return Column(key, Text("Date known to the", "日付の精度"), "choice", choices=PRECISIONS)


class RulePack(Recorded, OfOffice, Base):
    """A rule pack that an office has adopted. The latest one applies."""

    __tablename__ = "rule_pack"
    label = Text("Rule pack", "ルールパック")
    fields = (Column("title", Text("Name and version", "名称・版")), Column("source", Text("Content", "内容")))

    title: Mapped[str]
    source: Mapped[str]
    loaded_on: Mapped[date]


class Route(Recorded, OfOffice, Base):
    """The part of a road or a line that one office keeps."""

    __tablename__ = "route"
    __table_args__ = (unique("route", "office_id", "name"),)
    label = Text("Route", "路線")
    fields = (Column("name", Text("Route", "路線名"), required=True), NOTE, RETIRED_ON)

    name: Mapped[str]
    note: Mapped[str | None]
    retired_on: Mapped[date | None]

    office: Mapped[Office | None] = relationship()


class Slope(Recorded, OfOffice, Base):
    __tablename__ = "slope"
    __table_args__ = (
        unique("slope", "code"),
        Index(None, "urgency", "code"),
        Index(None, "next_due"),
        Index(None, "reassess_on"),
        # The home page is answered from these two alone.
        Index(None, "condition", "urgency", "code", "retired_on", "voided"),
        Index(None, "urgency", "next_due", "retired_on", "voided"),
    )
    label = Text("Slope", "のり面")
    fields = (*SLOPES.columns, _precision("completed_precision"))
    has_derived_columns = True

    code: Mapped[str]
    name: Mapped[str | None]
    route_id: Mapped[int | None] = mapped_column(ForeignKey("route.id"), index=True)
    network: Mapped[str | None]
    kilopost: Mapped[Decimal | None]
    latitude: Mapped[Decimal | None]
    longitude: Mapped[Decimal | None]
    completed_on: Mapped[date | None]
    completed_precision: Mapped[str | None]
    important: Mapped[bool | None]
    municipality_code: Mapped[str | None]
    corrosive_ground: Mapped[bool | None]
    abundant_groundwater: Mapped[bool | None]
    weathering_geology: Mapped[bool | None]
    interval_years: Mapped[int | None]
    facility_number: Mapped[str | None]
    address: Mapped[str | None]
    side: Mapped[str | None]
    kilopost_end: Mapped[Decimal | None]
    height_m: Mapped[Decimal | None]
    length_m: Mapped[Decimal | None]
    emergency_route: Mapped[str | None]
    daily_traffic: Mapped[int | None]
    detour: Mapped[bool | None]
    protects: Mapped[str | None]
    rain_gauge: Mapped[str | None]
    rain_limit_mm: Mapped[Decimal | None]
    access_note: Mapped[str | None]
    key_note: Mapped[str | None]
    landowner_note: Mapped[str | None]
    note: Mapped[str | None]
    own: Mapped[dict[str, Any] | None]  # the values of the office's own columns
    registered_on: Mapped[date]
    retired_on: Mapped[date | None]

    # Derived by app.assessment for lists and maps, and so outside history.
    condition: Mapped[str] = mapped_column(server_default="unknown")
    verdict: Mapped[str] = mapped_column(server_default="not_inspected")
    rating: Mapped[str | None]
    urgency: Mapped[int] = mapped_column(server_default="0")  # the least comes first
    anchor_count: Mapped[int] = mapped_column(server_default="0")
    flagged_count: Mapped[int] = mapped_column(server_default="0")
    alert_count: Mapped[int] = mapped_column(server_default="0")
    next_kind: Mapped[str | None]
    next_due: Mapped[date | None]
    reassess_on: Mapped[date | None]  # the first day on which the mere passing of time changes its concerns

    office: Mapped[Office | None] = relationship()
    route: Mapped[Route | None] = relationship()

    @property
    def title(self) -> str:
        return f"{self.code} {self.name or ''}".strip()

    @property
    def completed(self) -> date | None:
        """The completion date for showing, as exactly as it is known."""
        return as_known(self.completed_on, self.completed_precision)

    @property
    def shown_condition(self) -> str | None:
        """The condition, or None for a retired slope."""
        return None if self.retired_on else self.condition

    @property
    def pressing(self) -> bool:
        """Whether its condition calls for action, or a survey or an emergency inspection is open. GeoJSON gives it."""
        return self.urgency <= PRESSING

    def as_row(self) -> dict[str, Any]:
        """Returns the values by the keys of the `slopes` table."""
        names = {
            "slope": self.code,
            "office": self.office and self.office.name,
            "route": self.route and self.route.name,
            "completed_on": self.completed,
        }
        return {key: names[key] if key in names else getattr(self, key) for key in SLOPES.by_key} | own_shown(self)

    def as_shown(self) -> dict[str, Any]:
        """Returns `as_row` for people to read, with the municipality's name."""
        return self.as_row() | {"municipality_code": with_name(self.municipality_code, self.latitude)}


class Anchor(Recorded, OfSlope, Base):
    __tablename__ = "anchor"
    __table_args__ = (
        unique("anchor", "slope_id", "number"),
        Index(None, "number", "slope_id"),
        Index(None, "design_load_kn"),
        Index(None, "rating", "slope_id"),
        Index(None, "verdict", "slope_id"),
        Index(None, "condition", "slope_id"),
        Index(None, "retired_on", sqlite_where=_RETIRED, postgresql_where=_RETIRED),
    )
    known_by = ("number",)
    label = Text("Anchor", "アンカー")
    fields = (*ANCHORS.columns, _precision("installed_precision"))
    has_derived_columns = True

    number: Mapped[str]
    row: Mapped[int | None]
    column: Mapped[Decimal | None]
    block: Mapped[str | None]
    berm: Mapped[str | None]
    elevation_m: Mapped[Decimal | None]
    method: Mapped[str | None]
    tendon: Mapped[str | None]
    design_load_kn: Mapped[Decimal | None]
    lockoff_load_kn: Mapped[Decimal | None]  # as built; re-tensioning is an event of its own
    free_length_m: Mapped[Decimal | None]
    tendon_free_length_m: Mapped[Decimal | None]
    body_length_m: Mapped[Decimal | None]
    bore_diameter_mm: Mapped[Decimal | None]
    inclination_deg: Mapped[Decimal | None]
    head_protection: Mapped[str | None]
    load_cell: Mapped[bool | None]
    standby: Mapped[bool | None]
    installed_on: Mapped[date | None]
    installed_precision: Mapped[str | None]
    contractor: Mapped[str | None]
    ground: Mapped[str | None]
    ground_allowable_kn: Mapped[Decimal | None]
    horizontal_angle_deg: Mapped[Decimal | None]
    tendon_area_mm2: Mapped[Decimal | None]
    tendon_modulus_kn_mm2: Mapped[Decimal | None]
    tendon_ultimate_kn: Mapped[Decimal | None]
    tendon_yield_kn: Mapped[Decimal | None]
    fixing: Mapped[str | None]
    spare_length_mm: Mapped[Decimal | None]
    corrosion_protection: Mapped[str | None]
    bearing_structure: Mapped[str | None]
    assumed: Mapped[str | None]  # the keys of the values that no record confirms
    assumed_source: Mapped[str | None]
    own: Mapped[dict[str, Any] | None]  # the values of the office's own columns
    note: Mapped[str | None]
    retired_on: Mapped[date | None]

    # Derived by app.assessment.
    condition: Mapped[str] = mapped_column(server_default="unknown")
    verdict: Mapped[str] = mapped_column(server_default="not_inspected")
    rating: Mapped[str | None]

    slope: Mapped[Slope] = relationship()

    @property
    def shown_condition(self) -> str | None:
        """The condition, or None once the anchor or its slope is retired."""
        return None if self.retired_on or self.slope.retired_on else self.condition

    @property
    def strength(self) -> Tendon:
        """The tendon's figures: as typed, or else from the strand table or the office's catalogue."""
        typed = (self.tendon_area_mm2, self.tendon_modulus_kn_mm2, self.tendon_ultimate_kn, self.tendon_yield_kn)
        return self.strength_of(self.tendon, *typed)

    def strength_of(self, tendon: str | None, *typed: Decimal | None) -> Tendon:
        """The figures of any tendon, such as a test anchor's, as this anchor's office knows them."""
        return strength_of(tendon, self.catalogued(tendon), *typed)

    def catalogued(self, tendon: str | None) -> Any:
        """Returns the tendon's row in the office's catalogue, if it has one."""
        if not tendon or strands_in(tendon) or (session := object_session(self)) is None:
            return None
        return catalogue_of(session, self.slope.office_id).get(tendon_key(tendon))

    @property
    def installed(self) -> date | None:
        """The installation date for showing, as exactly as it is known."""
        return as_known(self.installed_on, self.installed_precision)

    def implied(self) -> dict[str, Any]:
        """Returns what blank columns stand for: the tendon's listed figures and the slope's date."""
        usual = {f"tendon_{key}": getattr(self.strength, key) for key in FIGURES}
        usual["installed_on"] = self.slope.completed
        return {key: value for key, value in usual.items() if value is not None and getattr(self, key) is None}

    def as_row(self) -> dict[str, Any]:
        """Returns the values by the keys of the `anchors` table."""
        names = {"slope": self.slope.code, "anchor": self.number, "installed_on": self.installed}
        return {key: names[key] if key in names else getattr(self, key) for key in ANCHORS.by_key} | own_shown(self)
