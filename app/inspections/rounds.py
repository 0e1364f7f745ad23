"""A round: inspections that see a slope between them, over several days or by several teams."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, contains_eager

from app.inspections.models import Inspection, Sighting
from app.inspections.signed import SEEN, counted
from rules.maintenance.scales import Kind
from rules.text import Text, sentences

DAYS_APART = {Kind.INITIAL: 60, Kind.PERIODIC: 60, Kind.EMERGENCY: 7, Kind.PATROL: 0}
_UNSEEN = Text(
    "This inspection did not see {count} of the {total} anchors.",
    "この点検では {total} 本のうち {count} 本が未確認です。",
)
_REST = Text(
    "The same round saw {count} more anchors: {titles}.",
    "ほかの {count} 本は、一連の点検（{titles}）で確認しています。",
)
_WHOLE = Text(
    "Together they cover the slope, and the next due date counts from {day}.",
    "あわせて全数点検となっており、次回の期限は {day} から数えます。",
)
_INCOMPLETE = Text(
    "{count} of {total} anchors were not fully inspected; what was not seen keeps its earlier state.",
    "{total} 本のうち {count} 本は全項目の点検が済んでおらず、未確認の部分は以前の状態のままです。",
)
_ACCEPTED = Text("The engineer accepted it as covering the slope.", "技術者がのり面全体の点検とみなしています。")
_UNMOVED = Text("So it does not move their due date.", "そのため、これらのアンカーの点検期限は延びません。")


class Coverage(NamedTuple):
    is_whole: bool  # the round has left no anchor out
    words: Text | None  # None where this inspection did it all by itself


def coverage_of(
    session: Session, inspection: Inspection, heads: Mapping[int, str | None], sightings: Mapping[int, Sighting]
) -> Coverage:
    """Says how much of the slope the inspection covers.

    `heads` gives the head protection of each anchor in service that day, by its id. Pages and reports share this.
    """
    thorough, total = Kind(inspection.kind).thorough, len(heads)

    def is_done(sighting: Sighting) -> bool:
        key = sighting.anchor_id
        return key in heads and sighting.seen and (not thorough or sighting.is_complete(heads[key]))

    own = {key: inspection.inspected_on for key, sighting in sightings.items() if is_done(sighting)}
    others = [each for each in map(counted, _others(session, inspection)) if is_done(each)]
    if len(own) == total:
        return Coverage(True, None)
    days: dict[int, date] = dict(own)
    for each in others:
        days[each.anchor_id] = max(each.inspection.inspected_on, days.get(each.anchor_id, date.min))
    unseen = sum(not (key in sightings and sightings[key].seen) for key in heads)
    said = [_UNSEEN.format(count=unseen, total=total)] if unseen else []
    if titles := list(dict.fromkeys(each.inspection.title for each in others if each.anchor_id not in own)):
        said.append(_REST.format(count=len(days) - len(own), titles=titles))
    if thorough and len(days) < total:
        said.append(_INCOMPLETE.format(count=total - len(days), total=total))
        said.append(_ACCEPTED if inspection.covers_slope else _UNMOVED)
    elif thorough and (inspection.state != "returned" and not inspection.as_signed):
        said.append(_WHOLE.format(day=min(days.values())))
    return Coverage(len(days) == total, sentences(said))


def _others(session: Session, inspection: Inspection) -> list[Sighting]:
    kind, day = Kind(inspection.kind), inspection.inspected_on
    kinds, apart = [each for each in Kind if each is kind or (each.thorough and kind.thorough)], DAYS_APART[kind]
    query = select(Sighting).join(Sighting.inspection).options(contains_eager(Sighting.inspection)).where(SEEN)
    query = query.where(Sighting.slope_id == inspection.slope_id, Inspection.id != inspection.id)
    query = query.where(Inspection.kind.in_(kinds), Inspection.event_at == inspection.event_at)
    query = query.where(Inspection.inspected_on.between(day - timedelta(apart), day + timedelta(apart)))
    return list(session.scalars(query.order_by(Inspection.inspected_on, Inspection.id)))
