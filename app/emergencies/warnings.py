"""Reads which warnings stand over a slope, and which stood when. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import Any

from sqlalchemy import and_, case, func, or_, select
from sqlalchemy.orm import Session

from app.core.bulk import alike
from app.emergencies.models import WarningReport
from app.register.models import Slope
from app.register.packs import OfficePacks, packs
from rules.municipalities import DIVIDING_LATITUDES, readings
from rules.storms import WITH_LEVELS, Report, Step, ground_of, steps_of
from rules.text import Refusal

# A latitude only tells two readings of a code apart, so one stands for a whole band. A municipality's slopes then have
# the same place.
_LATITUDE = case(*((Slope.latitude > each, float(each) + 1) for each in (*DIVIDING_LATITUDES, -90)))
PLACE: tuple[Any, ...] = (Slope.office_id, Slope.municipality_code, _LATITUDE.label("latitude"))
Place = tuple[Any, ...]  # a row of `PLACE`, which the methods of `Warnings` take


def ground(code: str | None, latitude: Decimal | None) -> frozenset[str]:
    """Returns the codes by which a telegram may name a slope's place. There are none where its code is impossible."""
    found, is_ambiguous = _either_ground(code)
    return ground_of(readings(code, latitude)) if is_ambiguous and latitude is not None else found


@lru_cache(maxsize=8192)
def _either_ground(code: str | None) -> tuple[frozenset[str], bool]:
    """Returns the ground of every reading of the code, and whether there are several."""
    try:
        return ground_of(codes := readings(code, None)), len(codes) > 1
    except Refusal:
        return frozenset(), False


class Warnings:
    """The warnings of these offices, or of all the actor's: those that stand, and with `since` all from that time."""

    def __init__(
        self, session: Session, office_ids: Collection[int | None] | None = None, since: datetime | None = None
    ) -> None:
        self._session = session
        self.thresholds = cache(self._thresholds)
        self._reports = [(office_id, Report(*values)) for office_id, *values in _read(session, office_ids, since)]
        self._steps: dict[tuple[int | None, frozenset[str]], list[Step]] = {}
        self._held: dict[tuple[int | None, frozenset[str]], bool] = {}

    @cached_property
    def _said(self) -> dict[tuple[int | None, str], list[tuple[int, str, int]]]:
        """By office and five-digit code: a report's index, one of its areas and what it says of that."""
        said = defaultdict(list)
        for index, (office_id, report) in enumerate(self._reports):
            for area, value in report.areas.items():
                said[office_id, area[:5]].append((index, area, value))
        return said

    @cached_property
    def packs(self) -> OfficePacks:
        return packs(self._session)

    def steps(self, office_id: int | None, code: str | None, latitude: Decimal | None) -> list[Step]:
        place = office_id, ground(code, latitude)
        if (steps := self._steps.get(place)) is None:
            steps = self._steps[place] = self._of(
                each for code in place[1] for each in self._said.get((office_id, code), ())
            )
        return steps

    def of_area(self, office_id: int | None, area: str) -> list[Step]:
        """Returns the steps of one of the agency's seven-digit areas alone."""
        return self._of(each for each in self._said.get((office_id, area[:5]), ()) if each[1] == area)

    def standing(self) -> dict[tuple[int | None, str], Step]:
        """Returns the latest step of each office and seven-digit area over which an advisory or a warning stands."""
        areas = {(office_id, area) for (office_id, _), said in self._said.items() for _, area, value in said if value}
        return {key: step for key in areas if (step := self.of_area(*key)[-1]).level}

    def _of(self, said: Iterable[tuple[int, str, int]]) -> list[Step]:
        areas: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for index, area, value in said:
            areas[index][area] = value
        return steps_of(self._reports[index][1]._replace(areas=own) for index, own in areas.items())

    def calls_for(self, event_id: int, *place: Any) -> bool:
        """Whether one of the storm's telegrams calls for the place to be inspected."""
        opening = self.thresholds(place[0])[0]
        return any(step.storm == event_id and step.opens(opening) for step in self.steps(*place))

    def level(self, *place: Any) -> int:
        return steps[-1].level if (steps := self.steps(*place)) else 0

    def holds(self, office_id: Any, code: Any, latitude: Any) -> bool:
        """Whether a warning stands under which nobody is to be sent."""
        key = office_id, ground(code, latitude)
        if (held := self._held.get(key)) is None:
            level = self.level(office_id, code, latitude)
            held = self._held[key] = level > 0 and level >= self.thresholds(office_id)[1]
        return held

    def _thresholds(self, office_id: int | None) -> tuple[int, int]:
        """Returns the levels from which an inspection is opened, and from which nobody is sent."""
        pack = self.packs[office_id]
        opening = pack.whole("emergency.warning_level")
        return opening, min(opening, pack.whole("emergency.hold_level"))


def place_of(slope: Any) -> tuple[Any, ...]:
    return slope.office_id, slope.municipality_code, slope.latitude


def slopes_by_place(session: Session, *conditions: Any) -> dict[Place, list[int]]:
    """Returns the ids of the slopes in service that meet the conditions."""
    query = select(*PLACE).where(Slope.retired_on.is_(None), *conditions)
    return {place: ids for ids, place in alike(session, query, Slope.id)}


def is_held(session: Session, slope: Slope) -> bool:
    return Warnings(session, [slope.office_id]).holds(*place_of(slope))


def among_offices(column: Any, office_ids: Collection[int | None]) -> Any:
    named = column.in_([each for each in office_ids if each])
    return or_(named, column.is_(None)) if None in office_ids else named


def _read(session: Session, office_ids: Collection[int | None] | None, since: datetime | None) -> list[Any]:
    report = WarningReport
    wanted: list[Any] = [~report.cancelled, ~report.cancels]
    if office_ids is not None:
        wanted.append(among_offices(report.office_id, office_ids))
    columns = (report.office_id, report.at, report.issued_at, report.kind, report.areas, report.emergency_id)
    latest = select(report.office_id, report.scope, func.max(report.at).label("at"))
    latest = latest.where(*wanted, report.kind.in_(WITH_LEVELS), *[report.at < since] if since else [])
    last = latest.group_by(report.office_id, report.scope).subquery()
    same = and_(report.office_id.is_not_distinct_from(last.c.office_id), report.scope == last.c.scope)
    rows = list(session.execute(select(*columns).join(last, and_(same, report.at == last.c.at)).where(*wanted)))
    return rows + list(session.execute(select(*columns).where(*wanted, report.at >= since))) if since else rows
