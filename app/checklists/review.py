"""What an engineer needs to know before approving: what has changed, what is in doubt, and what is clean."""

from typing import NamedTuple

from sqlalchemy import and_, func, or_, select

from app.attachments.models import Attachment
from app.audit.wording import HistoryEntry, RecordNames, entry_of
from app.core.models import Change
from app.inspections.evidence import OBSERVED
from app.inspections.models import Decision, Inspection, Sighting
from app.inspections.rounds import coverage_of
from app.inspections.service import sightings_of
from app.register.lookup import anchors_of
from app.web import slots
from app.web.context import db
from rules.maintenance.measurements import unaccounted
from rules.maintenance.scales import Verdict
from rules.text import Text

MOST_SHOWN = 100
_BOOKKEEPING = {"state", "revision", "as_signed", "covers_slope", "dated_on"}


class Changed(NamedTuple):
    entries: list[HistoryEntry]
    has_more: bool


def changed_since_decision(inspection: Inspection) -> Changed | None:
    """Returns what has changed since an engineer last approved or returned it, or None if nothing is to be decided
    again.
    """
    decided = select(Decision.id).where(Decision.inspection_id == inspection.id, Decision.state != "submitted")
    last = select(func.max(Change.id)).where(Change.table_name == "decision", Change.record_id.in_(decided))
    if inspection.state == "approved" or (since := db().scalar(last)) is None:
        return None
    records = {"attachment": select(Attachment.id).filter_by(subject="inspection", subject_id=inspection.id)}
    if inspection.as_signed is None:  # a revision's values have a table of their own
        records["sighting"] = select(Sighting.id).where(Sighting.inspection_id == inspection.id)
        records["inspection"] = select(Inspection.id).where(Inspection.id == inspection.id)
    own = or_(*(and_(Change.table_name == name, Change.record_id.in_(ids)) for name, ids in records.items()))
    query = select(Change).where(own, Change.id > since).order_by(Change.id).execution_options(with_voided=True)
    found = [each for each in db().scalars(query) if each.after.keys() - _BOOKKEEPING]
    names = RecordNames(db(), found[:MOST_SHOWN])
    return Changed([entry_of(each, names) for each in found[:MOST_SHOWN]], len(found) > MOST_SHOWN)


def doubts_about(inspection: Inspection) -> list[Text]:
    return [doubt for source in slots.APPROVAL_DOUBTS if (doubt := source(inspection))]


def is_clean(inspection: Inspection) -> bool:
    """Whether it is a first submission that found nothing and left nothing out.

    Any other is approved on its own page.
    """
    if inspection.state != "submitted" or any(getattr(inspection, key) for key in OBSERVED):
        return False
    if db().scalar(select(Decision.id).where(Decision.inspection_id == inspection.id).limit(1)):
        return False
    sightings, doubts_loads = sightings_of(db(), inspection), inspection.slope.verdict != Verdict.CLEAR
    if any(each.found or each.note or (doubts_loads and each.load_kn is not None) for each in sightings.values()):
        return False
    if any(unaccounted(each.values, each.found) for each in sightings.values()):
        return False
    heads = {anchor.id: anchor.head_protection for anchor in anchors_of(db(), inspection.slope)}
    return coverage_of(db(), inspection, heads, sightings).is_whole and not doubts_about(inspection)
