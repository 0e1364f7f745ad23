"""The evidence on a batch of slopes, as the pipeline gathers it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.anchor_results import AnchorResult
from app.register.models import Slope
from rules.condition.slopes import Observation
from rules.maintenance import evidence
from rules.maintenance.evidence import Event, Load
from rules.maintenance.findings import SITE_CONDITIONS
from rules.pack import Pack

_LONG = 8  # events
_SLOPE = (
    "id",
    "code",
    "office_id",
    "condition",
    "registered_on",
    "completed_on",
    "important",
    "interval_years",
    "retired_on",
    "own",
)


class Histories(defaultdict[int, list[Event]]):
    """Events by anchor id. Most anchors were only looked at, and found alike: these get a list once it is asked for."""

    def __init__(self) -> None:
        super().__init__(list)
        self._sightings: list[evidence.Sighting] = []
        self._places: dict[int, tuple[int, ...]] = {}  # by anchor id, in that list

    def __missing__(self, anchor_id: int) -> list[Event]:
        return self.setdefault(anchor_id, [self._sightings[at] for at in self._places.get(anchor_id, ())])

    def sight(self, anchor_ids: Iterable[int], sighting: evidence.Sighting) -> None:
        """Adds a sighting that these anchors share. Call it before any anchor's list is asked for."""
        places, place = self._places, (len(self._sightings),)
        self._sightings.append(sighting)
        for key in anchor_ids:
            places[key] = places.get(key, ()) + place

    def add(self, events: Iterable[tuple[int, Event]]) -> None:
        for anchor_id, event in events:
            self[anchor_id].append(event)

    def is_costly(self, anchor_id: int) -> bool:
        """Whether the anchor's result is slow enough to work out that it is worth storing."""
        events = self.get(anchor_id, ())
        return len(events or self._places.get(anchor_id, ())) > _LONG or any(type(each) is Load for each in events)

    def shared(self, anchor_ids: Iterable[int], apart: Set[int]) -> Iterator[tuple[list[int], list[Event]]]:
        """Yields the anchors in groups that share one history.

        One with a list of its own, or in `apart`, stands alone.
        """
        groups, places = defaultdict(list), self._places
        for key in anchor_ids:
            if key in self or key in apart:
                yield [key], self[key]
            else:
                groups[places.get(key, ())].append(key)
        for history, ids in groups.items():
            yield ids, [self._sightings[at] for at in history]


@dataclass(frozen=True)
class Evidence:
    """Everything that bears on the ratings and the schedule of a batch of slopes. All but `events` goes by slope id."""

    slopes: dict[int, Any]  # their rows of the register
    packs: dict[int, Pack]
    events: Histories
    observations: defaultdict[int, list[Observation]]
    thorough_days: defaultdict[int, list[date]]
    covered_days: defaultdict[int, list[date]]  # of incomplete inspections that were accepted for the whole slope
    concluded_days: defaultdict[int, list[date]]
    faults: Mapping[int, Sequence[tuple[date, date | None]]]  # when each anchor's load cell was faulty
    replaced: Set[int]  # the ids of anchors that completed work has replaced
    built: Set[int]  # and of those that it has put in
    known: Mapping[int, AnchorResult]  # by anchor id: results that still hold. These anchors' events may be left out.


def read_slopes(session: Session, slope_ids: Sequence[int]) -> dict[int, Any]:
    """Returns the slopes' facts by id, in the order given."""
    columns = (getattr(Slope, key) for key in (*_SLOPE, *SITE_CONDITIONS))
    query = select(*columns, Office.takeover_on).outerjoin(Slope.office).where(Slope.id.in_(slope_ids))
    found = {slope.id: slope for slope in session.execute(query).all()}
    return {key: found[key] for key in slope_ids if key in found}
