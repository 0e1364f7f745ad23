"""A slope's warning level through time, and the dates that a storm gives its emergency inspection.

Everything follows from the set of telegrams, never from the order in which they arrived.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from rules.municipalities import municipalities, overlapping
from rules.text import Text, labelled, verbatim

# Rain this close to a storm is part of it. Offices share events, so this is not in their packs.
STORM_GAP = timedelta(hours=72)
LANDSLIDE, RAIN, ALERT, RECORD, BAND, RELEASE = "landslide", "rain", "alert", "record", "band", "release"
KINDS = {
    LANDSLIDE: Text("Landslide warning", "土砂災害警報・注意報"),
    RAIN: Text("Heavy rain warning", "大雨警報・注意報"),
    ALERT: Text("Landslide alert information", "土砂災害警戒情報"),
    RECORD: Text("Record short-time rain", "記録的短時間大雨"),
    BAND: Text("Linear rain band", "線状降水帯"),
    RELEASE: Text("Release recorded by an engineer", "解除（技術者の記録）"),
}
WITH_LEVELS = (LANDSLIDE, RAIN, ALERT, RELEASE)
_LEVEL_NAMES = {
    2: Text("level 2 advisory", "レベル2 注意報"),
    3: Text("level 3 warning", "レベル3 警報"),
    4: Text("level 4 danger warning", "レベル4 危険警報"),
    5: Text("level 5 emergency warning", "レベル5 特別警報"),
}
HIGHEST_LEVEL = max(_LEVEL_NAMES)


class Report(NamedTuple):
    at: datetime
    issued_at: datetime  # a correction has the time of its original, and is issued later
    kind: str
    areas: Mapping[str, int]  # by seven-digit code: the level, 0 for none, or the millimetres of record rain
    storm: int | None = None  # the event that it opened or joined


class Step(NamedTuple):
    """What one report means for one place."""

    at: datetime
    level: int  # the highest that stands after it, of any kind
    said: int  # the level that this report gives
    record_mm: int
    standing: Mapping[tuple[str, str], int]  # the levels above 0, by kind and area
    storm: int | None

    def opens(self, opening: int) -> bool:
        return self.said >= opening or self.record_mm > 0


class Course(NamedTuple):
    counts_after: datetime  # an earlier inspection did not see all that the storm did
    warned_at: datetime  # the latest warning, release or alarm, from which the inspection is due
    level: int | None  # the highest reached
    record_mm: int | None


def level_name(level: int) -> Text:
    return _LEVEL_NAMES.get(level, Text("no warning", "発表なし"))


def area_name(area: str) -> Text:
    """Names one of the agency's seven-digit areas."""
    known = municipalities().get(area[:5])
    part = Text(" (part {part})", "（一部 {part}）").format(part=area[5:]) if area[5:] != "00" else ""
    return verbatim("{name}{part}").format(name=known.name if known else area[:5], part=part)


def areas_in_words(areas: Mapping[str, int]) -> Text:
    """Words the `areas` of a `Report`, the worst first. A figure above every level is millimetres of record rain."""
    parts = []
    for value in sorted(set(areas.values()), reverse=True):
        said = level_name(value) if value <= HIGHEST_LEVEL else verbatim(f"{value} mm")
        parts.append(labelled(said, [area_name(area) for area in sorted(areas) if areas[area] == value]))
    return Text(" / ".join(each.en for each in parts), " / ".join(each.ja for each in parts))


def ground_of(codes: Iterable[str]) -> frozenset[str]:
    """Returns the five-digit codes by which a telegram may name the ground of these municipalities."""
    return frozenset(each for code in codes for each in overlapping(code))


def steps_of(reports: Iterable[Report]) -> list[Step]:
    """Returns a place's level through time, from reports that are cut down to its areas. The worst of those counts."""
    levels: dict[tuple[str, str], int] = {}
    alerted: dict[str, datetime] = {}
    steps = []
    for report in _in_order(reports):
        own = report.areas
        for area, value in own.items() if report.kind in WITH_LEVELS else ():
            if report.kind == RELEASE:
                levels = {key: level for key, level in levels.items() if key[1] != area}
            elif report.kind == ALERT:
                alerted[area] = report.at
            elif report.kind == LANDSLIDE and alerted.get(area, report.at) < report.at:
                levels.pop((ALERT, area), None)  # the two speak of one hazard, and this one gives every level
            levels[report.kind, area] = value
        levels, most = {key: level for key, level in levels.items() if level}, max(own.values())
        said, record_mm = (0, most) if report.kind == RECORD else (most, 0)
        steps.append(Step(report.at, max(levels.values(), default=0), said, record_mm, dict(levels), report.storm))
    return steps


def _in_order(reports: Iterable[Report]) -> list[Report]:
    """Reports of one kind that nothing puts in order are taken together, each area at its worst."""
    merged: dict[tuple[datetime, datetime, str], Report] = {}
    for report in reports:
        other = merged.setdefault(key := (report.at, report.issued_at, report.kind), report)
        areas = {area: max(value, other.areas.get(area, 0)) for area, value in {**other.areas, **report.areas}.items()}
        merged[key] = report._replace(areas=areas, storm=report.storm or other.storm)
    return [merged[key] for key in sorted(merged)]


def course_of(
    steps: Sequence[Step], storm: int, others: Collection[datetime], opening: int, holding: int
) -> Course | None:
    """Returns how the storm went for a place, or None where nothing calls for its inspection.

    `others` are the times at which a gauge or a person called for it. A level of `opening` calls for it too, and from
    `holding` nobody is sent.
    """
    if not (calls := [*others, *(step.at for step in steps if step.storm == storm and step.opens(opening))]):
        return None
    first, last = min(calls), max(calls)
    counts_after = warned_at = last
    before = next((step.level for step in reversed(steps) if step.at <= last), 0)
    for step in (each for each in steps if each.at > last):
        is_near = step.at - counts_after <= STORM_GAP
        if (step.opens(opening) and not is_near) or (before < holding and step.at - warned_at > STORM_GAP):
            break
        if is_near and (step.opens(opening) or before >= opening > step.level):
            counts_after = warned_at = step.at
        if step.said >= holding or before >= holding > step.level:
            warned_at = step.at
        before = step.level
    during = [*[step for step in steps if step.at < first][-1:], *(s for s in steps if first <= s.at <= warned_at)]
    level = max((step.level for step in during), default=0)
    record_mm = max((step.record_mm for step in during if step.at >= first), default=0)
    return Course(counts_after, warned_at, level or None, record_mm or None)
