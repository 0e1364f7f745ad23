"""The slopes on which a storm's telegrams give no answer, since their municipality is not known."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import timedelta
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import Double, func, select, type_coerce
from sqlalchemy.orm import Session

from app.core.bulk import among, grouped
from app.core.models import Change, ChangeSet
from app.core.scope import unscoped
from app.emergencies.models import Callout, Emergency, WarningReport
from app.emergencies.storms import began_at
from app.emergencies.warnings import Place, Warnings, ground, place_of, slopes_by_place
from app.register.models import Slope
from importers.prefectures import misplaced
from rules.municipalities import doubt_about
from rules.storms import RECORD
from rules.text import Text

_POSITION = (type_coerce(each, Double).label(each.key) for each in (Slope.latitude, Slope.longitude))  # as floats
SLOPES = select(Slope.id, Slope.code, Slope.name, Slope.office_id, Slope.municipality_code, *_POSITION).where(
    Slope.retired_on.is_(None)
)
_STILL_OFFERED = timedelta(30)  # a slope that is registered so soon after a telegram is read may have been overlooked
_doubt = cache(doubt_about)
_LATE = Text(
    "As it is now registered, it was under the warning. Open its inspection.",
    "現在の登録内容では、警報の対象区域に該当します。点検の対象にしてください。",
)


class OfficeSlopes(NamedTuple):
    """An office's slopes in service."""

    by_place: dict[Place, list[int]]
    doubtful: list[Any]  # the rows of `SLOPES` of those whose municipality is not known

    def prefectures(self) -> set[str]:
        return {each[:2] for _, code, _ in self.by_place for each in ground(code, None)}

    def unplaced_in(self, prefectures: Collection[str]) -> list[tuple[Any, Text]]:
        """One with no position may lie wherever its office has slopes, and anywhere if none of those is placed."""
        own = self.prefectures() if self.doubtful else set()
        return _unplaced_in(self.doubtful, prefectures, not own or not own.isdisjoint(prefectures))


def offices_slopes(session: Session, *conditions: Any) -> dict[int | None, OfficeSlopes]:
    offices: defaultdict[int | None, OfficeSlopes] = defaultdict(lambda: OfficeSlopes({}, []))
    doubtful = []
    for place, ids in slopes_by_place(session, *conditions).items():
        offices[place[0]].by_place[place] = ids
        doubtful += ids if _doubt(place[1], None) else []
    for row in session.execute(SLOPES.where(among(session.connection(), Slope.id, doubtful))) if doubtful else ():
        offices[row.office_id].doubtful.append(row)
    return dict(offices)


def by_office(slopes: Iterable[Any]) -> defaultdict[int | None, list[Any]]:
    """Groups rows of `SLOPES`."""
    return grouped((slope.office_id, slope) for slope in slopes)


def not_called(session: Session, event: Emergency, model: Any, ids: Collection[int]) -> dict[int | None, list[Any]]:
    """Returns by office the slopes that the event has not called out, and that these telegrams should have judged."""
    history = select(func.max(ChangeSet.at)).select_from(Change).join(Change.change_set)
    with unscoped(session):  # a telegram's history belongs to no slope
        read_at = session.scalar(history.where(Change.table_name == model.__tablename__, Change.record_id.in_(ids)))
    called = select(Callout.slope_id).where(Callout.emergency_id == event.id)
    known = Slope.registered_on <= (read_at or event.occurred_at).date() + _STILL_OFFERED
    return by_office(session.execute(SLOPES.where(Slope.id.not_in(called), known).order_by(Slope.code)))


def _unplaced_in(slopes: list[Any], prefectures: Collection[str], is_there: bool) -> list[tuple[Any, Text]]:
    """Returns those of the slopes that have no known municipality and may lie in these prefectures, and why.

    `is_there` answers for those with no position.
    """

    def may_lie_there(slope: Any) -> bool:
        if slope.latitude is None:
            return is_there
        return any(not misplaced(f"{each}2010", slope.latitude, slope.longitude) for each in prefectures)

    doubts = ((slope, _doubt(slope.municipality_code, None)) for slope in slopes)
    return [(slope, doubt) for slope, doubt in doubts if doubt and may_lie_there(slope)]


def has_unplaced(session: Session, event: Emergency) -> bool:
    """Whether the storm has slopes that were not judged. It is quick where every code is known, as home needs."""
    codes = session.scalars(select(Slope.municipality_code).where(Slope.retired_on.is_(None)).distinct())
    return any(_doubt(code, None) for code in codes.all()) and bool(unanswered_in_storm(session, event))


def unanswered_in_storm(session: Session, event: Emergency) -> list[tuple[Any, Text]]:
    """Returns the slopes on which the storm's telegrams gave no answer, and nobody has since, each with the reason."""
    if not (reports := session.scalars(select(WarningReport).filter_by(emergency_id=event.id, cancelled=False)).all()):
        return []
    slopes = not_called(session, event, WarningReport, [report.id for report in reports])
    warnings = Warnings(session, None, began_at(session, event))
    prefectures: defaultdict[int | None, set[str]] = defaultdict(set)
    for report in reports:
        least = 1 if report.kind == RECORD else warnings.thresholds(report.office_id)[0]
        prefectures[report.office_id] |= {area[:2] for area, value in report.areas.items() if value >= least}
    found: list[tuple[Any, Text]] = []
    for office_id, warned in prefectures.items():
        # Mending a code must not make a warned slope vanish from the board.
        late = {row: _LATE for row in slopes[office_id] if warnings.calls_for(event.id, *place_of(row))}
        found += (dict(_unplaced_in(slopes[office_id], warned, is_there=True)) | late).items()
    return found
