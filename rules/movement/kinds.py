"""The kinds of ground instrument, and the limits at which each raises an alarm."""

from decimal import Decimal
from typing import NamedTuple

from rules.pack import Pack
from rules.text import Text, verbatim

WATER = "water_level"
KINDS = {
    "extensometer": Text("Extensometer", "伸縮計"),
    "crack_gauge": Text("Crack gauge", "亀裂計"),
    "tiltmeter": Text("Tiltmeter", "傾斜計"),
    WATER: Text("Water level", "水位計"),
}
UNITS = {
    "extensometer": verbatim("mm"),
    "crack_gauge": verbatim("mm"),
    "tiltmeter": Text("arcsec", "秒"),
    WATER: verbatim("m"),
}
DISPLACEMENTS = ("extensometer", "crack_gauge")
MOVEMENT_CAUSES = ("moving", "moving_fast")  # of the lower and the higher alarm, for all but a water level


class AlarmLimits(NamedTuple):
    """For a water level these are elevations, and otherwise the change in a day. None raises no alarm."""

    action: float | None
    urgent: float | None
    urgent_hourly: float | None = None  # the movement in each of two hours running


def limits_of(kind: str, action: Decimal | None, urgent: Decimal | None, pack: Pack) -> AlarmLimits:
    """Returns the engineer's two limits, with the pack's where they are blank and it has any."""
    given = [action, urgent]
    if kind in DISPLACEMENTS:
        usual = [pack.number(f"movement.{key}_mm") for key in ("action", "urgent", "urgent_hourly")]
        given = [action or usual[0], urgent or usual[1], usual[2]]
    return AlarmLimits(*(None if each is None else float(each) for each in given))
