"""What phones sent that is held for an engineer. Its bad news counts at once, and its good news waits."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.field.entries import described
from app.field.models import Delivery, held
from app.inspections.evidence import OBSERVED, Inspected
from app.inspections.models import Inspection
from rules.condition.concerns import Concern
from rules.condition.slopes import Observation
from rules.maintenance.evidence import Load, Sighting
from rules.text import Text

_HELD = Text(
    "An entry from a phone differs from the record, and is held: {entry}. Only its findings count until it is settled.",
    "スマートフォンからの入力が記録と異なるため保留中です：{entry}。確認が済むまで、変状だけを判定に反映しています。",
)


def read_held_entries(session: Session, slope_ids: Sequence[int]) -> Inspected:
    columns = (Delivery.slope_id, Delivery.anchor_id, Delivery.entry, Inspection.id, Inspection.inspected_on)
    query = select(*columns).join(Delivery.inspection).where(Delivery.outcome == "held")
    found = Inspected()
    for slope_id, anchor_id, entry, key, day in session.execute(query.where(Delivery.slope_id.in_(slope_ids))):
        said, path = entry or {}, f"/inspections/{key}#held"
        found.observations += [
            (slope_id, Observation(day, item, True, path=path)) for item in OBSERVED if said.get(item)
        ]
        if anchor_id:
            found.sightings.append(([anchor_id], Sighting(day, False, said["marks"])))
        if anchor_id and said["load_kn"] is not None:
            found.loads.append((anchor_id, Load(day, Decimal(str(said["load_kn"])), doubted=True)))
    return found


def held_entry_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    for each in session.scalars(held().where(Delivery.slope_id.in_(slope_ids))):
        message, path = _HELD.format(entry=described(each.entry)), f"/inspections/{each.inspection_id}#held"
        day = each.inspection.inspected_on
        yield each.slope_id, Concern(f"held:{each.id}", "pending", day, message, each.anchor_id, path, alert=True)
