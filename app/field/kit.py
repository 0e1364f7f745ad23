"""All that a phone needs to inspect one slope with no signal."""

from typing import Any

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.service import assess_slope
from app.assessment.steps import next_steps
from app.attachments.service import attachments_of, latest_photos
from app.core import clock
from app.field.points import MEASURED
from app.inspections.briefing import briefing_of
from app.inspections.models import Inspection, Sighting
from app.inspections.occasions import awaited_event, events_of
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.packs import packs
from app.slopes.layout import Face
from app.slopes.pictures import face_of
from app.watchpoints.lookup import points_of
from app.watchpoints.models import WatchPoint, WatchVisit
from rules.maintenance.findings import CURRENT_EDITION, SITE_CONDITIONS, items_to_ask
from rules.maintenance.owners import kind_labels
from rules.maintenance.plausibility import slip_bounds
from rules.maintenance.rating import Finding
from rules.maintenance.reasons import describe_finding
from rules.pack import Pack
from rules.text import Text


def kit_of(session: Session, slope: Slope) -> dict[str, Any]:
    assessment, event_at = assess_slope(session, slope), awaited_event(session, slope.id)
    judgements, photos = assessment.judgements, latest_photos(session, slope.id)
    query = select(Sighting.anchor_id, Sighting.note).join(Sighting.inspection).where(Sighting.slope_id == slope.id)
    notes = dict(session.execute(query.order_by(Inspection.inspected_on)).all())
    due = session.scalars(select(Task.kind).where(Task.slope_id == slope.id)).all()
    anchors, step = [], next_steps(session, [slope.id]).get(slope.id)
    briefing = briefing_of(session, slope)
    face = face_of(session, slope.id, anchors_of(session, slope))
    lines = {key: index for index, row in enumerate(face.rows) for key in row.columns}
    for anchor in face.anchors:
        judgement, photo = judgements[anchor.id], next(iter(photos.get(anchor.id, ())), None)
        findings = [finding for finding in judgement.findings if finding.code not in SITE_CONDITIONS]
        anchors.append(
            {
                "record": anchor.id,
                "number": anchor.number,
                "doubted_kn": _doubted_loads(anchor, assessment.pack),
                "condition": anchor.shown_condition,
                "at": face.points[anchor.id],
                "line": lines.get(anchor.id),
                "row": anchor.row,
                "column": None if anchor.column is None else float(anchor.column),
                "items": [item.code for item in items_to_ask(anchor.head_protection, {each.code for each in findings})],
                "inspected": judgement.last_full is not None,
                "last_on": str(max((each.on for each in findings), default=judgement.last_full or "")),
                "findings": [_finding(finding) for finding in findings],
                "load_kn": judgement.load and float(judgement.load.load_kn),
                "close": anchor.id in briefing.close,
                "measured": {key: str(each.words) for key, each in briefing.last[anchor.id].items()},
                "note": notes.get(anchor.id),
                "photo": photo and url_for("attachments.photo", attachment_id=photo.id, size="small"),
            }
        )
    return {
        "record": slope.id,
        "code": slope.code,
        "event": event_at and {"at": str(event_at), "title": str(events_of(session, slope.id)[event_at])},
        "title": slope.title,
        "condition": slope.shown_condition,
        "step": step and str(step.words),
        "taken_on": clock.today().isoformat(),
        "edition": CURRENT_EDITION,
        "kind": next((kind for kind in ("emergency", "initial") if kind in due), "periodic"),
        "kinds": {kind: str(label) for kind, label in kind_labels(packs(session)[slope.office_id]).items()},
        "deliver_to": url_for("field.deliver", code=slope.code),
        "anchors": anchors,
        "face": _face(face),
        "watch_points": [_point(session, *each) for each in points_of(session, [slope.id]).items()],
    }


def _face(face: Face) -> dict[str, Any]:
    return {
        "width": face.width,
        "height": face.height,
        "picture": face.picture
        and url_for("attachments.photo", attachment_id=face.picture.attachment_id, size="large"),
        "picture_height": face.picture_height,
        "captions": [{**each._asdict(), "name": str(each.name)} for each in face.captions if each.kind != "row"],
    }


def _point(session: Session, point: WatchPoint, visits: list[WatchVisit]) -> dict[str, Any]:
    photo = next((each for visit in visits[::-1] for each in attachments_of(session, visit) if each.is_photo), None)
    last = Text("Last time: {value} {unit} ({day})", "前回：{value} {unit}（{day}）")
    return {
        "point": point.id,
        "number": str(point.title),
        "place": point.place,
        "last": str(visits[-1].summary) if visits else None,
        "note": visits[-1].note if visits else None,
        "measured": {
            column.key: str(last.format(value=value, unit=column.unit, day=visit.measured_on))
            for visit in visits  # the latest that has the value stands
            for column in MEASURED
            if column.unit and (value := getattr(visit, column.key)) is not None
        },
        "photo": photo and url_for("attachments.photo", attachment_id=photo.id, size="small"),
    }


def _doubted_loads(anchor: Anchor, pack: Pack) -> list[list[float | None]]:
    """The ranges, with None for no end, in which the phone asks while the inspector is still at the gauge."""
    bounds, ultimate = slip_bounds(anchor.lockoff_load_kn, anchor.design_load_kn, pack), anchor.strength.ultimate_kn
    ranges: list[list[float | None]] = [[float(ultimate), None]] if ultimate else []
    return [*ranges, [float(bounds[0]), float(bounds[1])], [float(bounds[2]), None]] if bounds else ranges


def _finding(finding: Finding) -> dict[str, Any]:
    words = str(describe_finding(finding))
    return {"code": finding.code, "mark": "severe" if finding.severe else "yes", "words": words}
