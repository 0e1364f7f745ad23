"""An inspection's anchors as its page lists them: those that need a look first, and the rest folded away."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.inspections.briefing import briefing_of
from app.inspections.models import Inspection, Sighting
from app.register.models import Anchor
from app.web.slots import Line
from importers.tables import MEASUREMENTS, SLOPE_OBSERVATIONS
from rules.maintenance.findings import FIRST_EDITION, SITE_CONDITIONS
from rules.maintenance.measurements import unaccounted
from rules.maintenance.scales import Kind, Verdict
from rules.text import Text, verbatim


class Result(NamedTuple):
    anchor: Anchor
    seen: Sighting | None
    status: Mapping[str, Any] | None  # as `anchor_status` gives it, for an anchor that was in service
    photos: list[Attachment]

    @property
    def pile(self) -> str:
        """Whether it is "notable", "clean" or "unseen". A finding that stands from earlier makes it notable too."""
        seen, status = self.seen, self.status
        standing = status and any(each["code"] not in SITE_CONDITIONS for each in status["findings"])
        if standing or (status and status["verdict"] == Verdict.SURVEY) or (seen and (seen.found or seen.note)):
            return "notable"
        if not (seen and seen.seen):
            return "unseen"
        whole = seen.is_complete(self.anchor.head_protection) and not unaccounted(seen.values, seen.found)
        return "clean" if whole and not (status and status["verdict"] == Verdict.NOT_INSPECTED) else "notable"


def results_of(
    anchors: Sequence[Anchor],
    sightings: Mapping[int, Sighting],
    judged: Mapping[int, Mapping[str, Any]],
    attached: Sequence[Attachment],
) -> list[Result]:
    """Returns the results, the worst verdict first."""
    photos: dict[int | None, list[Attachment]] = {}
    for each in attached:
        photos.setdefault(each.anchor_id, []).append(each)
    results = [
        Result(each, sightings.get(each.id), judged.get(each.id), photos.get(each.id, []))
        for each in anchors
        if each.id in sightings or each.id in judged or each.id in photos
    ]
    return sorted(
        results, key=lambda each: list(Verdict).index(each.status["verdict"]) if each.status else len(Verdict)
    )


def site_lines(inspection: Inspection) -> list[Line]:
    """Returns what was seen of the slope as a whole, what was not, and what nobody recorded."""
    topics = {
        True: Text("Found", "該当あり"),
        False: Text("Not found", "該当なし"),
        None: Text("Not recorded", "記録なし"),
    }
    lines = [
        Line(topic, verbatim("{names}").format(names=names), key=str(value).lower())
        for value, topic in topics.items()
        if (names := [each.name for each in SLOPE_OBSERVATIONS if getattr(inspection, each.key) is value])
    ]
    return [*lines, Line(Text("Inspector", "点検者"), inspection.inspector or "—")]


def close_looks(session: Session, inspection: Inspection, results: Sequence[Result]) -> dict[str, Any] | None:
    """Returns the close looks and measurements, to hold against what was asked for and against last time."""
    briefing = briefing_of(session, inspection.slope, inspection)
    asked = briefing.close if inspection.kind == Kind.PERIODIC and inspection.edition > FIRST_EDITION else set()
    lines = [
        (anchor, seen)
        for anchor, seen, *_ in results
        if seen and (seen.close_look or any(getattr(seen, column.key) is not None for column in MEASUREMENTS))
    ]
    done = len(briefing.begun | {anchor.id for anchor, seen in lines if seen.close_look})
    shown = {"lines": lines, "done": done, "asked": len(asked), "last": briefing.last, "columns": MEASUREMENTS}
    return shown if lines or asked else None
