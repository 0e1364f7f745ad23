"""The columns of the register and of the checklist."""

from importers.tables.anchors import (
    ANCHORS,
    ANCHORS_WITH_SLOPES,
    ASSUMED,
    ASSUMED_SOURCE,
    LOOSE_NAMES,
    OF_THE_SLOPE,
    in_sheet_order,
    widest,
)
from importers.tables.common import ANCHOR, EXPORT_MARK, NOTE, RETIRED_ON, SLOPE, WATCH_POINT, measure
from importers.tables.inspections import (
    ANCHOR_DETAILS,
    CLOSE_LOOK,
    INSPECTIONS,
    MEASUREMENTS,
    OLD_INSPECTIONS,
    PAST_REPAIRS,
    SLOPE_OBSERVATIONS,
    WHOLE_SLOPE,
)
from importers.tables.slopes import SLOPES, STANDING_NOTES, SURROUNDINGS

__all__ = [
    "ANCHOR",
    "ANCHORS",
    "ANCHORS_WITH_SLOPES",
    "ANCHOR_DETAILS",
    "ASSUMED",
    "ASSUMED_SOURCE",
    "CLOSE_LOOK",
    "EXPORT_MARK",
    "INSPECTIONS",
    "LOOSE_NAMES",
    "MEASUREMENTS",
    "NOTE",
    "OF_THE_SLOPE",
    "OLD_INSPECTIONS",
    "PAST_REPAIRS",
    "RETIRED_ON",
    "SLOPE",
    "SLOPES",
    "SLOPE_OBSERVATIONS",
    "STANDING_NOTES",
    "SURROUNDINGS",
    "WATCH_POINT",
    "WHOLE_SLOPE",
    "in_sheet_order",
    "measure",
    "widest",
]
