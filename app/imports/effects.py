"""What an import that is still open has done: the records that it changed, and the conditions that move."""

import hashlib
from collections.abc import Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.audit.wording import RecordNames, entry_of
from app.core.history import Changes
from app.core.models import Change
from app.core.records import Base, model_of
from app.core.sandbox import narrow, real_table
from app.register.lookup import batches
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import Condition, Verdict
from rules.text import LANGUAGES, Text, speaking

SHOWN = 300  # of each list
_NEW_SHOWN = 50


class VerdictChange(NamedTuple):
    slope: str
    anchor: str | None  # None for the slope itself
    condition_before: str | None  # none while retired
    verdict_before: str
    rating_before: str | None
    condition: str | None
    verdict: str
    rating: str | None

    @property
    def is_routine(self) -> bool:
        return bool(self.anchor) and (self.verdict_before, self.condition) == (Verdict.NOT_INSPECTED, Condition.SOUND)

    @property
    def order(self) -> tuple[Any, ...]:
        level = Condition(self.condition).rank if self.condition else len(Condition)
        return bool(self.anchor), level, Verdict(self.verdict).rank, self.rating or "Z", self.slope


class Tally(NamedTuple):
    label: Text
    created: int
    updated: int


@dataclass
class Effects:
    tallies: list[Tally]
    entries: dict[str, list[dict[str, Any]]]  # by language; changed records come before new ones
    moves: list[VerdictChange]  # slopes, then anchors, the worst first
    moved_slopes: int
    moved_anchors: int


def effects_of(changes: Changes) -> Effects:
    session = changes.session
    before = {key: state for key, _, _, state in _states(session, changes.touched, is_before=True)}
    narrow(session, changes.touched)
    changes.settle()
    moves = [
        VerdictChange(code, number, *before[key], *state)
        for key, code, number, state in _states(session, changes.touched)
        if before.get(key, state) != state
    ]
    moves.sort(key=lambda move: move.order)
    slopes = [move for move in moves if not move.anchor]
    shown = slopes[:SHOWN] + moves[len(slopes) : len(slopes) + SHOWN]
    return Effects(tallies(session, changes.id), _entries(changes), shown, len(slopes), len(moves) - len(slopes))


def tallies(session: Session, change_set_id: int) -> list[Tally]:
    query = select(Change.table_name, func.count(Change.id), func.count(Change.before))
    rows = session.execute(query.where(Change.change_set_id == change_set_id).group_by(Change.table_name))
    return [Tally(model_of(table).label, count - updated, updated) for table, count, updated in rows]


def fingerprint(loading: ImportContext, answers: list[Any]) -> str:
    """Returns a checksum that changes when anyone edits a slope in the files, or the import's effect would differ."""
    session = loading.session
    marks: list[str] = []
    state = (Slope.code, Slope.condition, Slope.verdict, Slope.rating, Slope.flagged_count, Slope.next_due)
    history = real_table(session.connection(), Base.metadata.tables[Change.__tablename__]).c
    earlier = history.slope_id == Slope.id, history.change_set_id != loading.changes.id
    last = select(history.id).where(*earlier).order_by(history.id.desc()).limit(1).scalar_subquery()
    for some in batches(loading.named | loading.changes.touched):
        marks += map(repr, session.execute(select(*state, last).where(Slope.id.in_(some))))
    counts = loading.created, loading.updated, loading.unchanged, loading.changes.count
    return hashlib.sha256(repr((sorted(marks), counts, answers)).encode()).hexdigest()


def _states(
    session: Session, slope_ids: Set[int], *, is_before: bool = False
) -> list[tuple[tuple[int, int], str, str | None, tuple[Any, ...]]]:
    def retired_on(model: type[Slope | Anchor]) -> Any:
        if not is_before:
            return model.retired_on
        # The import has written its dates already, so the earlier ones are read from the real table.
        real = real_table(session.connection(), Base.metadata.tables[model.__tablename__]).alias()
        return select(real.c.retired_on).where(real.c.id == model.id).scalar_subquery().label("retired_on")

    found: list[Any] = []
    for some in batches(sorted(slope_ids)):
        query = select(Slope.id, Slope.code, retired_on(Slope), Slope.condition, Slope.verdict, Slope.rating)
        slopes = {row.id: row for row in session.execute(query.where(Slope.id.in_(some)))}
        for key, code, retired, condition, *judged in slopes.values():
            found.append(((key, 0), code, None, (None if retired else condition, *judged)))
        state = (retired_on(Anchor), Anchor.condition, Anchor.verdict, Anchor.rating)
        anchors = select(Anchor.slope_id, Anchor.id, Anchor.number, *state).where(Anchor.slope_id.in_(some))
        for slope_id, key, number, retired, condition, *judged in session.execute(anchors):
            slope = slopes[slope_id]
            shown = None if retired or slope.retired_on else condition
            found.append(((slope_id, key), slope.code, number, (shown, *judged)))
    return sorted(found, key=lambda each: natural_order(each[2] or "")) if len(found) < 5000 else found


def _entries(changes: Changes) -> dict[str, list[dict[str, Any]]]:
    query = select(Change).where(Change.change_set_id == changes.id).order_by(Change.id)
    found = [
        *changes.session.scalars(query.where(Change.before.is_not(None)).limit(SHOWN)),
        *changes.session.scalars(query.where(Change.before.is_(None)).limit(_NEW_SHOWN)),
    ]
    names, worded = RecordNames(changes.session, found), {}
    for language in LANGUAGES:
        with speaking(language):
            worded[str(language)] = [
                {
                    "record": f"{entry.label} {entry.name}",
                    "slope": entry.slope.code if entry.slope else None,
                    "created": entry.created,
                    "origin": entry.origin,
                    "lines": [(str(line.label), line.before, line.after) for line in entry.lines],
                }
                for entry in (entry_of(change, names) for change in found)
            ]
    return worded
