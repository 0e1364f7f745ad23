"""What an inspector is told beforehand: last time's measurements, and whose turn it is for a close look."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session, contains_eager

from app.core import clock
from app.inspections.models import Inspection, Sighting
from app.inspections.rounds import DAYS_APART
from app.inspections.signed import counted
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.packs import packs
from importers.tables import MEASUREMENTS
from rules.maintenance.sampling import Placed, choose_close
from rules.maintenance.scales import Kind
from rules.maintenance.schedule import close_look_count
from rules.text import Text, plain

CLOSE_TURN = Text("★ Inspect closely", "★ 近接点検の対象")


class Measured(NamedTuple):
    on: date
    value: Decimal

    @property
    def words(self) -> Text:
        return Text("last time {value} ({day})", "前回 {value}（{day}）").format(value=plain(self.value), day=self.on)


class Briefing(NamedTuple):
    last: defaultdict[int, dict[str, Measured]]  # by anchor id, then by the column's key
    close: set[int]  # the ids of the anchors that a periodic inspection should look at closely
    begun: set[int]  # and of those that the round's earlier days have looked at closely


def briefing_of(session: Session, slope: Slope, inspection: Inspection | None = None) -> Briefing:
    """Returns the briefing for the next inspection or, given one, as things stood before it."""
    keys = [column.key for column in MEASUREMENTS]
    says = or_(
        Sighting.close_look.is_(True), Sighting.as_signed.is_not(None), *(getattr(Sighting, key) >= 0 for key in keys)
    )
    query = select(Sighting).join(Sighting.inspection).options(contains_eager(Sighting.inspection))
    query = query.where(Sighting.slope_id == slope.id, says).order_by(Inspection.inspected_on, Inspection.id)
    last: defaultdict[int, dict[str, Measured]] = defaultdict(dict)
    looks: dict[Inspection, list[int]] = defaultdict(list)
    for stored in session.scalars(query).all():
        theirs, sighting = stored.inspection, counted(stored)
        if inspection and (theirs.inspected_on, theirs.id) >= (inspection.inspected_on, inspection.id):
            break
        for key in keys:
            if (value := getattr(sighting, key)) is not None:
                last[stored.anchor_id][key] = Measured(theirs.inspected_on, value)
        if sighting.close_look:
            looks[theirs].append(stored.anchor_id)
    return Briefing(last, *_close(session, slope, looks, inspection.inspected_on if inspection else clock.today()))


def _close(session: Session, slope: Slope, looks: dict[Inspection, list[int]], day: date) -> tuple[set[int], set[int]]:
    anchors, pack = anchors_of(session, slope), packs(session)[slope.office_id]
    since = day - timedelta(DAYS_APART[Kind.PERIODIC])
    under_way = [each for each in looks if each.inspected_on >= since and each.state != "approved"]
    begun = {key for each in under_way for key in looks[each]}
    # The choice holds still under a round that is half done, so that its second day is sent to the same anchors.
    waiting = under_way if len(begun) < close_look_count(len(anchors), pack) else []
    days = {key: each.inspected_on for each, ids in looks.items() if each not in waiting for key in ids}
    placed = [Placed(each.number, each.row, each.column, block=each.block, berm=each.berm) for each in anchors]
    chosen = choose_close(placed, {anchor.number: days[anchor.id] for anchor in anchors if anchor.id in days}, pack)
    return {anchor.id for anchor in anchors if anchor.number in chosen}, begun
