"""The `slopes` and `anchors` tables, in and out."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session, joinedload

from app.core.drafts import Drafts
from app.core.history import differences
from app.core.records import Base
from app.core.scope import unscoped
from app.register.combined import split_combined
from app.register.export_marks import OwnEdits, marked
from app.register.lookup import batches
from app.register.models import Anchor, Slope, with_periods, with_precisions
from app.register.own_columns import OwnValues
from app.register.packs import packs
from app.register.plausibility import ANCHOR_FACTS, SLOPE_FACTS, question_anchor, question_retired
from app.register.renaming import given_up
from app.register.service import Places, check_assumed, code_taken, slope_columns
from app.register.tables import ImportContext
from importers.columns import own_name
from importers.rows import Row, TableRows
from importers.tables import ANCHORS, ANCHORS_WITH_SLOPES, LOOSE_NAMES
from importers.values import likeness
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

_AT_ONCE = 10_000
_ALWAYS = ("slope_id", "number", "id", "version", "installed_precision", *ANCHOR_FACTS)
_LENIENT = {column.key for column in ANCHORS.columns if column.lenient}
_MAY_BE_UNREAD = {*_LENIENT, *LOOSE_NAMES}
_SLOPE_FACTS = select(Slope.id, *(getattr(Slope, key) for key in SLOPE_FACTS))
_ONLY_A_CODE = Text(
    "This row holds nothing but “{code}”, which is registered as a slope. If it is a caption, delete it.",
    "この行には「{code}」しかありませんが、のり面として登録します。見出しやメモであれば削除してください。",
)
_ALIKE = Text(
    "“{new}” is written almost like “{other}”, but is registered as a record of its own. Is it really another one?",
    "「{new}」は「{other}」と表記がわずかに違うため、別のものとして登録します。同じものではありませんか。",
)


_RENAMED = Text(
    "“{new}” is now “{other}” in the register, so this row would be registered as a record of its own. If it is the "
    "same one, write “{other}”. Is it really another one?",
    "「{new}」は台帳で「{other}」に変更済みのため、別のものとして登録します。"
    "同じものであれば「{other}」と記入してください。別のものですか。",
)
_DEFINED = Text(
    "These become columns of the office's own: {names}. They are kept as written, and are not rated.",
    "次の列を、独自の項目として追加します：{names}。記入どおりに保存し、評価はしません。",
)


def load_slopes(loading: ImportContext, rows: TableRows) -> None:
    session, places = loading.session, Places(loading.changes)
    every = [getattr(Slope, column.key) for column in Slope.__table__.c]
    own = {row.code: row._asdict() for row in session.execute(select(*every))}
    with unscoped(session):
        taken = set(session.scalars(select(Slope.code)))
    new, known, edits = [], [], OwnEdits(loading, rows, Slope)
    spellings, renamed = {likeness(code): code for code in own}, cache(partial(given_up, session, Slope.code))
    for row in edits.of(list(rows.rows)):
        code = row.values["slope"]
        if not loading.is_first(rows, row, "slope", code) or not _agrees(loading, rows, row, code):
            continue
        try:
            if code in taken and code not in own:
                raise Refusal(code_taken(code), "slope")
            columns = slope_columns(places, own.get(code), row.values)
        except Refusal as refusal:
            loading.error(rows, row, refusal.field if refusal.field in rows.keys else "slope", refusal.text)
            loading.refuse_record(row)
            continue
        loading.put_questions(rows, row)
        if code not in own and _is_like_a_caption(row):
            loading.warn(rows, row, "slope", _ONLY_A_CODE.format(code=code))
        if code not in own and (other := spellings.setdefault(likeness(code), code)) != code:
            loading.question(rows, row, "slope", _ALIKE.format(new=code, other=other))
        elif code not in own and own and code in renamed():
            loading.question(rows, row, "slope", _RENAMED.format(new=code, other=renamed()[code]))
        if code in own:
            loading.named.add(own[code]["id"])
            if own[code]["retired_on"] and differences(own[code], columns).keys() - {"retired_on"}:
                question_retired(loading.changes, own[code])
                loading.put_questions(rows, row)
            known.append((own[code], columns, rows.origin(row)))
        else:
            new.append((columns, rows.origin(row)))
    edits.finish()
    keys: dict[str, Any] = {
        key: None for columns, _ in new for key in columns
    }  # rows of a combined sheet hold only what is given
    loading.named.update(loading.changes.create_many(Slope, [(keys | columns, origin) for columns, origin in new]))
    updated = loading.changes.update_many(Slope, known)
    loading.count(len(new), updated, len(known) - updated)
    _tell_defined(loading, places.own)


def _tell_defined(loading: ImportContext, own: OwnValues) -> None:
    loading.notes += [_DEFINED.format(names=list(own.added))] if own.added else []


def load_anchors(loading: ImportContext, rows: TableRows) -> None:
    if rows.table is ANCHORS_WITH_SLOPES:
        slopes, rows = split_combined(loading, rows)
        load_slopes(loading, slopes)
        loading.next_table()
    if loading.is_rehearsal:
        if not any(map(own_name, rows.keys)):  # defining a column is a write, which a plan cannot hold
            loading.prepared[ANCHORS] = _Plan(loading, rows)
        return
    plan: _Plan | None = loading.prepared.pop(ANCHORS, None)
    slope_ids = plan.slope_ids_now(loading) if plan else None
    if plan and slope_ids is not None:
        loading.problems.extend(plan.problems)
        loading.named.update(slope_ids.values())
    for drafts, known in plan.parts if plan and slope_ids is not None else _parts(loading, rows):
        created = loading.changes.create_drafted(drafts, slope_ids)
        updated = loading.changes.update_many(Anchor, known)
        loading.count(len(created), updated, len(known) - updated)


class _Plan:
    """A long table of anchors, checked against the register and made ready to write before the lock is taken."""

    def __init__(self, loading: ImportContext, rows: TableRows) -> None:
        earlier = len(loading.problems)
        self.parts = list(_parts(loading, rows))
        self.problems = loading.problems[earlier:]
        codes = (select(Slope.code).where(Slope.id.in_(some)) for some in batches(loading.named))
        self.basis = _basis(loading.session, [code for query in codes for code in loading.session.scalars(query)])

    def slope_ids_now(self, loading: ImportContext) -> dict[int, int] | None:
        """Maps the slopes' ids in the plan to their present ones, or returns None if the plan is out of date."""
        now = _basis(loading.session, self.basis)
        if any(code not in now or now[code][1] != facts for code, (_, facts) in self.basis.items()):
            return None
        return {planned: now[code][0] for code, (planned, _) in self.basis.items()}


def _basis(session: Session, codes: Iterable[str]) -> dict[str, tuple[int, Any]]:
    """Returns, by code, each slope's id and all that its anchors' rows are checked against."""
    anchors, by_office, basis = Base.metadata.tables[Anchor.__tablename__].c, packs(session), {}
    stamp = select(anchors.slope_id, func.count(), func.sum(anchors.version)).group_by(anchors.slope_id)
    for some in batches(codes, 5000):
        slopes = session.execute(_SLOPE_FACTS.where(Slope.code.in_(some))).all()
        found = session.connection().execute(stamp.where(anchors.slope_id.in_([each.id for each in slopes])))
        stamps = {row[0]: row[1:] for row in found}
        for slope in slopes:
            facts = [getattr(slope, key) for key in SLOPE_FACTS if key != "office_id"]
            basis[slope.code] = slope.id, (facts, by_office[slope.office_id], stamps.get(slope.id))
    return basis


def _parts(loading: ImportContext, rows: TableRows) -> Iterator[tuple[Drafts, list[Any]]]:
    """Yields the new anchors and the known ones, some thousands of rows at a time. It writes no anchor."""
    own = OwnValues(loading.changes, ANCHORS.name) if any(map(own_name, rows.keys)) else None
    remaining, edits = iter(rows.rows), OwnEdits(loading, rows, Anchor)
    spellings: dict[int, dict[str, str]] = {}  # of the numbers on each slope that gains an anchor
    while some := list(islice(remaining, _AT_ONCE)):
        placed = [(slope_id, row) for row in edits.of(some) if (slope_id := loading.slope_id(rows, row))]
        yield _part(loading, rows, placed, spellings, own)
    edits.finish()
    if own:
        _tell_defined(loading, own)


def export_slopes(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope).where(Slope.id.in_(slope_ids)).options(joinedload(Slope.office), joinedload(Slope.route))
    slopes = sorted(session.scalars(query), key=lambda slope: natural_order(slope.code))
    beside = ("completed_precision", "id", "version")
    return marked(
        session, Slope, (with_periods(each.as_row() | {key: getattr(each, key) for key in beside}) for each in slopes)
    )


def export_anchors(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    keys = (*ANCHORS.by_key, "installed_precision", "id", "version", "own")
    columns = [getattr(Anchor, key) for key in keys if key not in ("slope", "anchor")]
    query = select(Slope.code.label("slope"), Anchor.number.label("anchor"), *columns).join(Anchor.slope)
    rows = session.execute(query.where(Anchor.slope_id.in_(slope_ids)))
    ordered = sorted(rows, key=lambda row: (natural_order(row.slope), natural_order(row.anchor)))
    return marked(session, Anchor, (_flat(with_periods(row._asdict())) for row in ordered))


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    return row | own if (own := row.pop("own")) else row


def _part(
    loading: ImportContext,
    rows: TableRows,
    placed: list[tuple[int, Row]],
    spellings: dict[int, dict[str, str]],
    own: OwnValues | None,
) -> tuple[Drafts, list[Any]]:
    stored = _stored_anchors(loading, rows, placed)
    ids = batches({slope_id for slope_id, _ in placed})
    slopes = {each.id: each for some in ids for each in loading.session.execute(_SLOPE_FACTS.where(Slope.id.in_(some)))}
    new, known, compared = [], [], loading.more_of_kind or rows.table in loading.held
    renamed = cache(partial(given_up, loading.session, Anchor.number))
    has_unread = any(key not in row.values for key in LOOSE_NAMES if key in rows.keys for _, row in placed)
    needs_more = own or has_unread or not {"assumed", "assumed_source", *_LENIENT}.isdisjoint(rows.keys)
    has_anchors = {key for key, numbers in loading.anchors_of(set(slopes)).items() if key in slopes and numbers}
    for slope_id, row in placed:
        columns = with_precisions({**row.values, "slope_id": slope_id})
        del columns["slope"]
        columns["number"] = columns.pop("anchor")
        if not loading.is_first(rows, row, "anchor", slope_id, columns["number"]):
            continue
        if compared and not _agrees(loading, rows, row, (slope_id, columns["number"])):
            continue
        current = stored.get((slope_id, columns["number"]))
        if needs_more and not _completed(loading, rows, row, own, slopes[slope_id], current, columns):
            continue
        if current:
            known.append((current, columns, rows.origin(row)))
            is_retired = current["retired_on"] or slopes[slope_id].retired_on
            if is_retired and differences(current, columns).keys() - {"retired_on"}:
                question_retired(loading.changes, slopes[slope_id]._asdict(), current)
        else:
            new.append((columns, rows.origin(row)))
            if slope_id not in spellings:
                spellings[slope_id] = {likeness(number): number for number in loading.anchors_of({slope_id})[slope_id]}
            if (other := spellings[slope_id].setdefault(likeness(number := columns["number"]), number)) != number:
                loading.question(rows, row, "anchor", _ALIKE.format(new=number, other=other))
            elif slope_id in has_anchors and number in renamed(slope_id):
                loading.question(rows, row, "anchor", _RENAMED.format(new=number, other=renamed(slope_id)[number]))
        question_anchor(loading.changes, slopes[slope_id], current, columns)
        if loading.changes.questions:
            loading.put_questions(rows, row)
    return Drafts(loading.session, Anchor, new), known


def _completed(
    loading: ImportContext,
    rows: TableRows,
    row: Row,
    own: OwnValues | None,
    slope: Any,
    current: Any,
    columns: dict[str, Any],
) -> bool:
    """Adds to an anchor's columns what few tables need, or reports why it cannot."""
    try:
        check_assumed(current, columns)
        if own:
            own.gather(columns, slope.office_id, current and current["own"])
    except Refusal as refusal:
        loading.error(rows, row, refusal.field if refusal.field in rows.keys else "anchor", refusal.text)
        loading.refuse_record(row)
        return False
    # New anchors are stored with the same keys, but a row lacks a cell that could not be read.
    for key in () if current else [*_MAY_BE_UNREAD.intersection(rows.keys), *["own"] * bool(own)]:
        columns.setdefault(key, None)
    return True


def _stored_anchors(
    loading: ImportContext, rows: TableRows, placed: list[tuple[int, Row]]
) -> dict[Any, dict[str, Any]]:
    """Loads only the anchors and the columns that these rows name, since the file's slopes may come in any order."""
    numbers = loading.anchors_of({slope_id for slope_id, _ in placed})
    ids = filter(None, (numbers[slope_id].get(row.values["anchor"]) for slope_id, row in placed))
    keys = list(
        dict.fromkeys(
            (*_ALWAYS, *("own" if own_name(key) else key for key in rows.keys if key not in ("slope", "anchor")))
        )
    )
    query = select(*(getattr(Anchor, key) for key in keys))
    found = (
        row for some in batches(ids, 2000) for row in loading.session.execute(query.where(Anchor.id.in_(some))).all()
    )
    return {row[:2]: dict(zip(keys, row, strict=True)) for row in found}


def _is_like_a_caption(row: Row) -> bool:
    is_alone = len(row.values) > 2 and sum(value is not None for value in row.values.values()) == 1
    return (is_alone and not row.values["slope"].isascii()) or not any(map(str.isalnum, row.values["slope"]))


def _agrees(loading: ImportContext, rows: TableRows, row: Row, identity: Hashable) -> bool:
    earlier = loading.held.setdefault(rows.table, {}).setdefault(identity, [])
    agrees = loading.agrees(rows, row, earlier)
    earlier.append((rows, row))
    return agrees
