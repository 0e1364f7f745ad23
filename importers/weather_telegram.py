"""Reads the body of the agency's landslide and rain telegrams: VPWW56, VPWW55, VXWW50 and VPBS50."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element

from importers.telegram_xml import faulty, needed, path, text_at, time_at
from rules.storms import ALERT, BAND, LANDSLIDE, RAIN, RECORD

FLASH = "府県気象防災速報"
TITLES = {
    "気象警報・注意報（Ｒ０６）（土砂）": LANDSLIDE,
    "気象警報・注意報（Ｒ０６）（大雨）": RAIN,
    "土砂災害警戒情報": ALERT,
    FLASH: RECORD,
}
_LEVELS = {"00": 0, "29": 2, "09": 3, "49": 4, "39": 5, "10": 2, "03": 3, "43": 4, "33": 5}
_ALERT_LEVELS = {"0": 0, "1": 0, "3": 4}
_NOTHING = ("解除", "なし", "発表警報・注意報はなし")
_MOST_AREAS = 3000  # more than Japan has


@dataclass(frozen=True)
class Weather:
    kind: str  # a key of rules.storms.KINDS
    at: datetime
    series: str  # the same in a telegram and its cancellation
    headline: str
    areas: dict[str, int] = field(default_factory=dict)  # as in rules.storms.Report
    prefectures: frozenset[str] = frozenset()


def read_weather(report: Element, title: str, cancelled: bool) -> Weather | None:
    """Returns None for a flash report that is about neither record rain nor a rain band."""
    kind, at = TITLES[title], time_at(report, "Head/ReportDateTime")
    headline = text_at(report, "Head/Headline/Text")[:500]
    # A flash report has an id of its own. A warning has none, and is known by its office, its heading and its time.
    event_id = text_at(report, "Head/EventID") if title == FLASH else ""
    parts = (title, text_at(report, "Control/EditorialOffice"), text_at(report, "Head/Title"), at.isoformat())
    series = "|".join((title, event_id) if event_id else parts)[:300]
    if cancelled:
        return Weather(kind, at, series, headline)
    if title != FLASH:
        areas = _levels(report, kind)
        return Weather(kind, at, series, headline, areas, frozenset(code[:2] for code in areas))
    tags = report.findall(path("Head/Headline/Information/Item"))
    said = " ".join([text_at(report, "Head/Title"), *(text_at(each, "Kind/Condition") for each in tags)])
    codes = [text_at(area, "Code") for each in tags for area in each.iterfind(path("Areas/Area"))]
    regions = {code[:2] for code in codes if re.fullmatch("[0-9]{6,7}", code)}
    if "記録雨" in said or "記録的短時間大雨" in said:
        areas = _record_rain(report)
        return Weather(RECORD, at, series, headline, areas, frozenset(regions | {code[:2] for code in areas}))
    return Weather(BAND, at, series, headline, {}, frozenset(regions)) if "線状降水帯" in said else None


def _levels(report: Element, kind: str) -> dict[str, int]:
    wanted, known = ("土砂災害警戒情報", _ALERT_LEVELS) if kind == ALERT else ("気象警報・注意報（市町村等）", _LEVELS)
    blocks = [each for each in report.iterfind(path("Body/Warning")) if each.get("type") == wanted]
    items = [item for block in blocks for item in block.iterfind(path("Item"))]
    if not 0 < len(items) <= _MOST_AREAS:
        raise faulty(f"Warning（{wanted}）")
    found: dict[str, int] = {}
    for item in items:
        area = needed(item, "Area/Code", "[0-9]{7}")
        if not (kinds := item.findall(path("Kind"))):
            raise faulty(f"Area {area}/Kind")
        for each in kinds:
            code, is_over = text_at(each, "Code"), text_at(each, "Status") in _NOTHING
            if code not in known and not is_over:  # what is not understood must not pass for a release
                raise faulty(f"Area {area}/Kind/Code")
            found[area] = max(found.get(area, 0), 0 if is_over else known[code])  # a release keeps its code
    return found


def _record_rain(report: Element) -> dict[str, int]:
    """Returns millimetres by municipality. An item that names only a station is left out."""
    found: dict[str, int] = {}
    for item in report.findall(path("Body/MeteorologicalInfos/MeteorologicalInfo/Item"))[:_MOST_AREAS]:
        if re.fullmatch("[0-9]{7}", area := text_at(item, "Area/Code")):
            amount = needed(item, "Kind/Property/PrecipitationPart/Precipitation", r"[1-9][0-9]{0,3}(\.[0-9]+)?")
            found[area] = max(found.get(area, 0), int(amount.partition(".")[0]))
    return found
