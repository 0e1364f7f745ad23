"""A record's history, the log, and one change set in full."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from flask import Blueprint, abort, flash, render_template, request, url_for
from sqlalchemy import select

from app.audit import queries
from app.audit.wording import HistoryEntry, RecordNames, entry_of, own_name, titled
from app.core.models import ChangeSet
from app.core.records import OfSlope, Recorded
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import MAX_ID, db
from app.web.listing import Listing
from importers.dates import read_date
from rules.text import Refusal, Text

blueprint = Blueprint("audit", __name__)
_LOG = Text("Change log", "変更履歴")
SETS_PER_PAGE, FIRST_CHANGES, CHANGES_PER_PAGE = 20, 5, 100


def _history_url(record: Recorded) -> str | None:
    if record.__tablename__ not in queries.readable_models(db()):
        return None
    return url_for("audit.record", table=record.__tablename__, record_id=record.id)


slots.RECORD_ACTIONS.append(slots.Link(90, Text("History", "変更履歴"), _history_url))
slots.ADMINISTRATION.append(slots.Link(90, _LOG, lambda: url_for("audit.log")))


@blueprint.get("/history")
@allow("viewer")
def log() -> str:
    return _sets_page(_LOG, _search())


@blueprint.get("/history/<table>/<int:record_id>")
@allow("viewer")
def record(table: str, record_id: int) -> str:
    subject = _record(table, record_id)
    title = Text("History: {record}", "変更履歴：{record}").format(record=titled(subject.label, own_name(subject)))
    return _sets_page(title, _search(subject))


@blueprint.get("/changes/<int:change_set_id>")
@allow("viewer")
def change_set(change_set_id: int) -> str:
    table, record_id = request.args.get("of"), request.args.get("id", 0, type=int)
    search = _search(_record(table, record_id) if table else None)
    query = queries.change_sets(db(), queries.Search()).where(ChangeSet.id == min(change_set_id, MAX_ID))
    found = db().scalar(query) or abort(404)
    after = min(max(request.args.get("after", 0, type=int), 0), MAX_ID)
    entries = _entries(search, [found], CHANGES_PER_PAGE + 1, after)[found.id]
    more = len(entries) > CHANGES_PER_PAGE
    shown = {"title": queries.titles_of(db(), [found])[found.id], "entries": entries[:CHANGES_PER_PAGE], "more": more}
    return render_template("audit/change_set.html", change_set=found, **shown)


def _sets_page(title: Text, search: queries.Search) -> str:
    listing = Listing(queries.change_sets(db(), search), {"time": (ChangeSet.id,)}, "-time", SETS_PER_PAGE)
    kept: dict[str, Any] = {key: value for key in ("q", "slope", "table") if (value := _given(key))}
    if search.record:
        kept |= {"of": search.record.__tablename__, "id": search.record.id}
    return render_template(
        "audit/log.html",
        title=title,
        subject=search.record,
        slope=_slope_of(search.record),
        listing=listing,
        titles=queries.titles_of(db(), listing.rows),
        entries=_entries(search, listing.rows, FIRST_CHANGES + 1),
        first=FIRST_CHANGES,
        kept=kept,
        tables=[(name, model.label) for name, model in queries.readable_models(db()).items()],
    )


def _entries(
    search: queries.Search, sets: Sequence[ChangeSet], limit: int, after: int = 0
) -> dict[int, list[HistoryEntry]]:
    changes = queries.changes_in(db(), search, [each.id for each in sets], limit, after)
    names = RecordNames(db(), [change for some in changes.values() for change in some])
    return {each.id: [entry_of(change, names) for change in changes[each.id]] for each in sets}


def _record(table: str, record_id: int) -> Recorded:
    """Finds the record even if it is voided, since its history says who voided it and why."""
    model = queries.readable_models(db()).get(table)
    if model is None or not 0 < record_id <= MAX_ID:
        abort(404)
    query = select(model).where(model.id == record_id).execution_options(with_voided=True)
    subject: Recorded = db().scalar(query) or abort(404)
    return subject


def _slope_of(subject: Recorded | None) -> Slope | None:
    if isinstance(subject, OfSlope):
        return db().scalar(select(Slope).where(Slope.id == subject.slope_id))
    return subject if isinstance(subject, Slope) else None


def _search(subject: Recorded | None = None) -> queries.Search:
    words = _given("q").split()[:5]
    return queries.Search(words, _given("slope"), _given("table"), _given("user"), _day("from"), _day("to"), subject)


def _given(key: str) -> str:
    return request.args.get(key, "").replace("\0", "").strip()[:200]


def _day(key: str) -> date | None:
    if not (typed := _given(key)):
        return None
    with suppress(Refusal):
        return read_date(typed)[0]
    ignored = Text(
        "“{typed}” is not a date, so it was left out.", "「{typed}」は日付として読めないため、条件から外しました。"
    )
    flash(str(ignored.format(typed=typed)), "warning")
    return None
