"""An inspection's close looks and measurements, held against what was asked for and against last time."""

from flask import Blueprint, render_template

from app.inspections.briefing import briefing_of
from app.inspections.models import Inspection
from app.inspections.service import sightings_of
from app.register.lookup import anchors_of
from app.web import slots
from app.web.context import db
from importers.tables import MEASUREMENTS
from rules.maintenance.findings import FIRST_EDITION
from rules.maintenance.scales import Kind

blueprint = Blueprint("close_looks", __name__)


def _panel(inspection: Inspection) -> str | None:
    sightings, briefing = sightings_of(db(), inspection), briefing_of(db(), inspection.slope, inspection)
    asked = briefing.close if inspection.kind == Kind.PERIODIC and inspection.edition > FIRST_EDITION else set()
    lines = [
        (anchor, seen)
        for anchor in anchors_of(db(), inspection.slope, retired=True)
        if (seen := sightings.get(anchor.id))
        and (seen.close_look or any(getattr(seen, column.key) is not None for column in MEASUREMENTS))
    ]
    done = len(briefing.begun | {anchor.id for anchor, seen in lines if seen.close_look})
    shown = {"lines": lines, "done": done, "asked": len(asked), "last": briefing.last, "columns": MEASUREMENTS}
    return render_template("checklists/close.html", **shown) if lines or asked else None


slots.INSPECTION_PANELS.append(slots.Panel(50, _panel))
