"""The list of events, and each event's board."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from sqlalchemy import Select, case, func, select
from sqlalchemy.orm import joinedload

from app.assessment.models import Assignment, Task
from app.core import clock
from app.core.history import Changes, changing
from app.emergencies import progress, service
from app.emergencies.feed import warning_feed_state
from app.emergencies.models import PASSAGES, STATES, Bulletin, Callout, Emergency, SituationReport
from app.emergencies.progress import STAGE, STAGES, UNFINISHED
from app.emergencies.situation import Situation, level_changes, stage_counts
from app.emergencies.situation_reports import elsewhere, headlines
from app.emergencies.unplaced import has_unplaced
from app.emergencies.warnings import place_of
from app.exports.downloads import download
from app.inspections.models import REASON
from app.maps.slope_map import slope_map
from app.planning.tasks import slope_conditions
from app.register.lookup import batches
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import MAX_ID, actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from rules.shaking import intensity_name
from rules.text import Refusal, Text

blueprint = Blueprint("emergencies", __name__)
slots.INSPECTIONS_MENU.append(
    slots.Link(30, Text("Emergency inspections", "異常時点検"), lambda: url_for("emergencies.events"))
)
slots.HOME_BANNERS.append(slots.Source(0, lambda: _banners()))
PER_ARCHIVE = 200
_RECENT = timedelta(7)
_NAMED = 20  # slopes in a line of the board
_PRIORITY = (*progress.WORST_FIRST, progress.STRONGEST_FIRST, Slope.code)


@blueprint.get("/emergencies")
@allow("viewer")
def events() -> str:
    listing = Listing(service.visible(), {"at": (Emergency.occurred_at, Emergency.id)}, "-at", per_page=20)
    counts = stage_counts(db(), listing.rows)
    return render_template("emergencies/events.html", listing=listing, counts=counts, stages=STAGES)


@blueprint.get("/emergencies/<int:emergency_id>")
@allow("viewer")
def board(emergency_id: int) -> Any:
    return _board(found_event(emergency_id), Form((REASON,)))


@blueprint.post("/emergencies/<int:emergency_id>")
@allow("engineer")
def decide(emergency_id: int) -> Any:
    def write(changes: Changes) -> None:
        slope_ids = [
            key
            for batch in batches(ticked("slope"))
            for key in db().scalars(select(Slope.id).where(Slope.id.in_(batch)))
        ]
        if "open" in request.form:
            service.add_slopes(changes, event, slope_ids)
        elif changes.reason:
            service.close(changes, event, slope_ids, changes.reason)
        else:
            raise Refusal(
                Text("Say why no inspection is needed.", "点検を不要とする理由を記入してください。"), "reason"
            )

    event, form = found_event(emergency_id), Form((REASON,))
    if form.save(event.title, write, form.values.get("reason")):
        return redirect(request.full_path.rstrip("?"))
    return _board(event, form)


@blueprint.post("/callouts/<int:callout_id>/begin")
@allow("inspector")
def begin(callout_id: int) -> Any:
    callout = found(Callout, callout_id)
    with changing(db(), Text("Begin an emergency inspection", "異常時点検に着手")) as changes:
        service.begin(changes, callout)
    return redirect(url_for("emergencies.board", emergency_id=callout.emergency_id, **_filters("stage", "page")))


@blueprint.get("/emergencies/<int:emergency_id>/checklists.zip")
@allow("viewer")
def checklists(emergency_id: int) -> Response:
    from app.emergencies.checklists import checklist_archive

    event, part = found_event(emergency_id), min(max(request.args.get("part", 1, type=int), 1), 10_000)
    progress.without_jit(db())
    query = _of(event, Slope).where(STAGE.in_(UNFINISHED)).order_by(*_PRIORITY)
    skipped = (part - 1) * PER_ARCHIVE
    if not (slopes := db().scalars(query.offset(skipped).limit(PER_ARCHIVE)).all()):
        raise Refusal(Text("No slope is left to inspect here.", "点検が残っているのり面はありません。"))
    name = Text("Emergency checklists {day} {part}.zip", "異常時点検表_{day}_{part}.zip")
    return download(checklist_archive(db(), slopes, skipped + 1), name.format(day=event.occurred_at.date(), part=part))


def found_event(emergency_id: int) -> Emergency:
    query = service.visible().where(Emergency.id == emergency_id)
    event: Emergency | None = db().scalar(query) if emergency_id <= MAX_ID else None
    return event or abort(404)


def ticked(name: str) -> set[int]:
    return {key for key in request.form.getlist(name, type=int) if 0 < key <= MAX_ID}


def _board(event: Emergency, form: Form) -> Any:
    situation, key = Situation(db(), event, _filters()), f"emergency:{event.id}"
    columns = {
        "stage": STAGE,
        "unseen": progress.UNSEEN_COUNT,
        "inspection_id": progress.LATEST_INSPECTION,
        "moved": progress.GROUND_MOVED,
        "damage": progress.DAMAGE_NEARBY,
        "assignee": Assignment.assignee,
        "due": select(Task.due).filter_by(slope_id=Callout.slope_id, key=key).correlate(Callout).scalar_subquery(),
    }
    query = situation.called(Callout, Slope, *(column.label(name) for name, column in columns.items()))
    query = query.outerjoin(Assignment, (Assignment.slope_id == Callout.slope_id) & (Assignment.key == key))
    if (stage := request.args.get("stage")) in STAGES:
        query = query.where(STAGE.in_([stage]))
    unfinished_first = case(
        (situation.blocked_retired, -1), else_=case({"done": 1, "dropped": 2}, value=STAGE, else_=0)
    )
    issued = select(SituationReport).filter_by(emergency_id=event.id).options(joinedload(SituationReport.office))
    linked = [slots.Line(*elsewhere(situation, [each]), each.path) for each in situation.others]
    return form.page(
        event.title,
        "",
        "emergencies/board.html",
        event=event,
        situation=situation,
        listing=Listing(query.options(joinedload(Slope.route)), {"priority": (unfinished_first, *_PRIORITY)}),
        bulletin=db().scalar(select(Bulletin).filter_by(emergency_id=event.id).order_by(Bulletin.issued_at.desc())),
        issued=db().scalars(issued.order_by(SituationReport.id.desc())).all() if actor().slopes is None else [],
        map=slope_map(select(Slope).where(situation.concerned)),
        lines=[*linked, *(slots.Line(*pair) for pair in headlines(situation, _NAMED))],
        passages=PASSAGES,
        feed=warning_feed_state(db()),
        as_of=clock.now(),
        marked=ticked("slope"),
        place=_filters(),
        kept=_filters("stage", "page"),
        per_archive=PER_ARCHIVE,
        stages=STAGES,
        states=STATES,
        held_words=progress.HELD,
        is_held=lambda slope: situation.warnings.holds(*place_of(slope)),
        levels_of=lambda slope: level_changes(
            situation.warnings.steps(*place_of(slope)), situation.start, situation.end
        ),
        intensity_name=intensity_name,
    )


def _of(event: Emergency, *columns: Any) -> Select[Any]:
    query = select(*columns).select_from(Callout).join(Callout.slope)
    return query.where(Callout.emergency_id == event.id, *slope_conditions(_filters()))


def _filters(*more: str) -> dict[str, Any]:
    return {key: request.args[key] for key in ("office", "route", *more) if request.args.get(key)}


def _banners() -> Iterator[slots.Banner]:
    """Yields the events with work left, and recent ones, whose slopes may not all have been judged."""
    query = select(Task.key, func.count(Task.id)).where(Task.kind == "emergency").group_by(Task.key)
    left = {int(key.partition(":")[2]): count for key, count in db().execute(query)}
    query = service.visible().where(Emergency.id.in_(left) | (Emergency.occurred_at > clock.now() - _RECENT))
    for event in db().scalars(query.order_by(Emergency.occurred_at.desc()).limit(10)):
        if event.id in left:
            label = Text("{count} left to inspect", "異常時点検 残り {count} か所").format(count=left[event.id])
            yield slots.Banner(f"event-{event.id}", event.title, label, event.path, "danger")
        elif event.jma_event_id or (event.kind == "rain" and has_unplaced(db(), event)):
            label = Text("See whether slopes were not judged", "判定できないのり面がないか確認する")
            yield slots.Banner(f"event-{event.id}", event.title, label, event.path)
