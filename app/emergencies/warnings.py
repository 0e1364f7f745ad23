"""Reads which warnings stand over a slope, and which stood when. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from sqlalchemy import and_, func, or_, select
from sqlalchemy.orm import Session

from app.emergencies.models import WarningReport
from app.register.models import Slope
from app.register.packs import packs
from rules.municipalities import readings
from rules.storms import WITH_LEVELS, Report, Step, ground_of, steps_of
from rules.text import Refusal

PLACE = (Slope.office_id, Slope.municipality_code, Slope.latitude)  # what the methods of `Warnings` take
_NOWHERE: frozenset[str] = frozenset()


def ground(code: str | None, latitude: Decimal | None) -> frozenset[str]:
    """Returns the codes by which a telegram may name a slope's place. There are none where its code is unknown."""
    return _ground(code, None) if latitude is None or not _is_ambiguous(code) else _ground.__wrapped__(code, latitude)


@cache
def _ground(code: str | None, latitude: Decimal | None) -> frozenset[str]:
    with suppress(Refusal):
        return ground_of(readings(code, latitude))
    return _NOWHERE


@cache
def _is_ambiguous(code: str | None) -> bool:
    return bool(_ground(code, None)) and len(readings(code, None)) > 1


class Warnings:
    """The warnings of these offices, or of all the actor's: those that stand, and with `since` all from that time."""

    def __init__(
        self, session: Session, office_ids: Collection[int | None] | None = None, since: datetime | None = None
    ) -> None:
        self.packs = packs(session)
        self._reports: defaultdict[tuple[int | None, str], list[Report]] = defaultdict(list)  # by office and prefecture
        self._steps: dict[tuple[int | None, frozenset[str]], list[Step]] = {}
        for office_id, *values in _read(session, office_ids, since):
            report = Report(*values)
            for prefecture in {area[:2] for area in report.areas}:
                self._reports[office_id, prefecture].append(report)

    def __bool__(self) -> bool:
        return any(self._reports.values())

    def steps(self, office_id: int | None, code: str | None, latitude: Decimal | None) -> list[Step]:
        place = office_id, ground(code, latitude)
        if (steps := self._steps.get(place)) is None:
            reports = [each for key in {code[:2] for code in place[1]} for each in self._reports[office_id, key]]
            steps = self._steps[place] = steps_of(reports, place[1])
        return steps

    def of_area(self, office_id: int | None, area: str) -> list[Step]:
        """Returns the steps of one of the agency's seven-digit areas alone."""
        own = (each for each in self._reports[office_id, area[:2]] if area in each.areas)
        return steps_of((each._replace(areas={area: each.areas[area]}) for each in own), [area[:5]])

    def calls_for(self, event_id: int, *place: Any) -> bool:
        """Whether one of the storm's telegrams calls for the place to be inspected."""
        opening = self.thresholds(place[0])[0]
        return any(step.storm == event_id and step.opens(opening) for step in self.steps(*place))

    def level(self, *place: Any) -> int:
        return steps[-1].level if (steps := self.steps(*place)) else 0

    def holds(self, *place: Any) -> bool:
        """Whether a warning stands under which nobody is to be sent."""
        return (level := self.level(*place)) > 0 and level >= self.thresholds(place[0])[1]

    def thresholds(self, office_id: int | None) -> tuple[int, int]:
        """Returns the levels from which an inspection is opened, and from which nobody is sent."""
        pack = self.packs[office_id]
        opening = pack.whole("emergency.warning_level")
        return opening, min(opening, pack.whole("emergency.hold_level"))


def place_of(slope: Any) -> tuple[Any, ...]:
    return slope.office_id, slope.municipality_code, slope.latitude


def is_held(session: Session, slope: Slope) -> bool:
    return Warnings(session, [slope.office_id]).holds(*place_of(slope))


def _read(session: Session, office_ids: Collection[int | None] | None, since: datetime | None) -> list[Any]:
    report = WarningReport
    wanted: list[Any] = [~report.cancelled, ~report.cancels]
    if office_ids is not None:
        named = report.office_id.in_([each for each in office_ids if each])
        wanted.append(or_(named, report.office_id.is_(None)) if None in office_ids else named)
    columns = (report.office_id, report.at, report.issued_at, report.kind, report.areas, report.emergency_id)
    latest = select(report.office_id, report.scope, func.max(report.at).label("at"))
    latest = latest.where(*wanted, report.kind.in_(WITH_LEVELS), *[report.at < since] if since else [])
    last = latest.group_by(report.office_id, report.scope).subquery()
    same = and_(report.office_id.is_not_distinct_from(last.c.office_id), report.scope == last.c.scope)
    rows = list(session.execute(select(*columns).join(last, and_(same, report.at == last.c.at)).where(*wanted)))
    return rows + list(session.execute(select(*columns).where(*wanted, report.at >= since))) if since else rows
