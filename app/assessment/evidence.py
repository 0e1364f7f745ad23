"""Gathers everything that has happened to the anchors of some slopes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import sources
from app.inspections.models import Inspection, Sighting
from app.register.lookup import alike_in_slopes
from rules.maintenance import evidence
from rules.maintenance.evidence import Event
from rules.maintenance.scales import Kind


class Histories(defaultdict[int, list[Event]]):
    """Events by anchor id. Most anchors were only looked at, and found alike: these get a list once it is asked for."""

    def __init__(self) -> None:
        super().__init__(list)
        self._sightings: list[evidence.Sighting] = []
        self._places: dict[int, tuple[int, ...]] = {}  # by anchor id, in that list

    def __missing__(self, anchor_id: int) -> list[Event]:
        return self.setdefault(anchor_id, [self._sightings[at] for at in self._places.get(anchor_id, ())])

    def sight(self, anchor_ids: Iterable[int], sighting: evidence.Sighting) -> None:
        """Only before any list is asked for."""
        places, place = self._places, (len(self._sightings),)
        self._sightings.append(sighting)
        for key in anchor_ids:
            places[key] = places.get(key, ()) + place

    def list_all(self) -> None:
        self.update({key: self[key] for key in self._places})

    def shared(self, anchor_ids: Iterable[int]) -> Iterator[tuple[list[int], list[Event]]]:
        """The anchors in groups, each with its one history. An anchor that has a list of its own stands alone."""
        groups, places = defaultdict(list), self._places
        for key in anchor_ids:
            if key in self:
                yield [key], self[key]
            else:
                groups[places.get(key, ())].append(key)
        for history, ids in groups.items():
            yield ids, [self._sightings[at] for at in history]


class Evidence(NamedTuple):
    events: Histories
    moved: defaultdict[int, list[date]]  # by slope: days on which ground movement was seen
    covered: defaultdict[int, list[date]]  # days of incomplete inspections accepted as covering it
    concluded: defaultdict[int, list[date]]


def gather(session: Session, slope_ids: Sequence[int]) -> Evidence:
    """With a list for every anchor that has a history."""
    found = gather_shared(session, slope_ids)
    found.events.list_all()
    return found


def gather_shared(session: Session, slope_ids: Sequence[int]) -> Evidence:
    found = Evidence(Histories(), defaultdict(list), defaultdict(list), defaultdict(list))
    columns = (Inspection.id, Inspection.slope_id, Inspection.inspected_on, Inspection.kind, Inspection.state)
    query = select(*columns, Inspection.ground_movement, Inspection.covers_slope, Inspection.edition)
    inspections = {}
    for key, slope_id, day, kind, state, moved, covers, edition in session.execute(
        query.where(Inspection.slope_id.in_(slope_ids))
    ).all():
        # What a returned inspection found still counts, but its word that all is well does not.
        inspections[key] = day, Kind(kind).thorough and state != "returned", state == "returned", edition
        if moved:
            found.moved[slope_id].append(day)
        if covers and state == "approved":
            found.covered[slope_id].append(day)
    loads = []
    seen = alike_in_slopes(session, Sighting, ("inspection_id", "marks", "load_kn"), slope_ids, "anchor_id")
    for anchor_ids, (key, marks, load_kn) in seen:
        if key in inspections:  # which are scoped
            day, thorough, doubted, edition = inspections[key]
            found.events.sight(anchor_ids, evidence.Sighting(day, thorough, marks, edition))
            if load_kn is not None:
                loads += [(each, evidence.Load(day, load_kn, doubted=doubted)) for each in anchor_ids]
    for anchor_id, load in loads:
        found.events[anchor_id].append(load)
    for source in sources.EVIDENCE:
        source(session, slope_ids, found.events)
    for conclusions in sources.CONCLUSIONS:
        for slope_id, day in conclusions(session, slope_ids):
            found.concluded[slope_id].append(day)
    return found
