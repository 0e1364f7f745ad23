"""The `countermeasures` table, in and out.

A row is one anchor. Rows that differ only in what they say of their anchor are one countermeasure, whose amounts are
their sum.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Slope
from app.register.plausibility import question_day
from app.register.tables import ImportContext
from app.surveys import countermeasures
from app.surveys.columns import BUILDING, COUNTERMEASURES, EMERGENCY_WORKS, RELOCKING
from app.surveys.countermeasures import AnchorCompletion
from app.surveys.lookup import Work, works_of
from app.surveys.models import Countermeasure, Treatment
from app.surveys.work_rows import WorkRow, anchor_ids, closed_codes, closed_names, match
from importers.rows import Row, TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

_AMOUNTS = ("estimate_yen", "cost_yen")
_WORDS = ("description", "contractor")
_NO_DAY = Text(
    "Give the day on which it was completed, or by which it is to be done.",
    "完了日か、未完了の場合は完了予定日を記入してください。",
)
_NOT_STORED = Text(
    "{name} is not stored: it does not apply to this kind of work, or to work that is only planned.",
    "「{name}」は、この種類の対策や未完了の対策には該当しないため、取り込みません。",
)
_SUMMED = Text(
    "Each of the {count} rows of this work gives {amount:,} yen, so the whole is {total:,} yen. If the figure is the "
    "whole, give it on one row only.",
    "この対策の {count} 行すべてに {amount:,} 円とあるため、合計 {total:,} 円とします。"
    "対策全体の金額であれば、1 行だけに記入してください。",
)
_PARTIAL = Text(
    "{name} is kept as it is, since the file does not list every anchor of this work.",
    "この対策の対象アンカーの一部しかファイルにないため、「{name}」は変更しません。",
)
_STAYS_DONE = Text(
    "This work was completed on {day}, and stays so. To take that back, use its page.",
    "この対策は {day} に完了済みのため、計画には戻しません。完了の取消しは、対策工のページで行ってください。",
)
_UNDO_FIRST = Text(
    "This work is on record as completed on {day}. To change this, first undo its completion on its page.",
    "この対策は {day} に完了済みです。この項目を変えるには、先に対策工のページで完了を取り消してください。",
)
_POSTPONED = Text(
    "This moves the work that was planned for {old} to {new}. Is it the same work?",
    "{old} までの予定だった対策を、{new} に延期します。同じ対策のことでよろしいですか。",
)
_NUMBERED = Text(
    "No number is given for the new anchor, so it is taken to be {number}.",
    "新設アンカーの番号がないため、{number} とします。",
)
_IN_REGISTER = Text(
    "Anchor {number} keeps the lock-off load that the register has. Correct it there.",
    "アンカー {number} の定着時緊張力は台帳の値のままです。訂正は台帳で行ってください。",
)
_CLOSES_NOTHING = Text(
    "A completed repair closes only the findings that its row names. The others stay until an inspection clears them.",
    "完了した補修で解消になるのは、「解消した変状」に記入した変状だけです。ほかの変状は、点検で確認するまで残ります。",
)


def load_countermeasures(loading: ImportContext, rows: TableRows) -> None:
    by_slope = defaultdict(list)
    for row in rows.rows:
        if not (slope_id := loading.slope_id(rows, row)):
            continue
        if row.values.get("completed_on") or row.values.get("due_on"):
            by_slope[slope_id].append(row)
        else:
            loading.error(rows, row, "completed_on" if "completed_on" in rows.keys else "due_on", _NO_DAY)
    for slope_id, lines in by_slope.items():
        _SlopeLoader(loading, rows, loading.session.get_one(Slope, slope_id)).load(lines)


def export_countermeasures(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yields a row for each anchor of each countermeasure.

    The amounts stand on a countermeasure's first row. A new anchor's lock-off load is in the register.
    """
    codes = dict(session.execute(select(Slope.id, Slope.code).where(Slope.id.in_(slope_ids))).all())

    def order(work: Work) -> Any:
        measure = work.measure
        day, first = measure.completed_on or measure.due_on, natural_order("".join(work.numbers[:1]))
        return natural_order(codes[measure.slope_id]), day, measure.kind, first

    for measure, treatments in sorted(works_of(session, slope_ids), key=order):
        shared = dict.fromkeys(COUNTERMEASURES.by_key) | {"slope": codes[measure.slope_id]}
        shared |= {key: getattr(measure, key) for key in ("kind", "due_on", "completed_on", *_WORDS)}
        lines = [
            shared
            | {"anchor": each.anchor.number, "lockoff_kn": each.lockoff_kn, "closes": closed_names(each.closes)}
            | {"new_anchor": each.new_anchor and each.new_anchor.number}
            for each in treatments
        ] or [shared]
        lines[0].update({key: getattr(measure, key) for key in _AMOUNTS})
        yield from lines


class _SlopeLoader:
    def __init__(self, loading: ImportContext, rows: TableRows, slope: Slope) -> None:
        self.loading, self.changes, self.rows, self.slope = loading, loading.changes, rows, slope

    def load(self, pending: list[Row]) -> None:
        """Loads the rows in rounds, since one may name an anchor that another row brings into the register."""
        taken: set[tuple[int, int | None]] = set()
        while pending:
            anchors = {each.number: each for each in anchors_of(self.loading.session, self.slope, retired=True)}
            named = [WorkRow(row, anchors.get(row.values.get("anchor") or "")) for row in pending]
            pending = [each.row for each in named if each["anchor"] and not each.anchor]
            if len(pending) == len(named):
                for row in pending:
                    absent = no_such_anchor(row.values["anchor"], self.slope.code, anchors)
                    self.loading.error(self.rows, row, "anchor", absent)
                return
            ready = sorted((each for each in named if each.anchor or not each["anchor"]), key=lambda each: each.day)
            match(ready, works_of(self.loading.session, [self.slope.id]), taken)
            self._load_matched(ready)

    def _load_matched(self, lines: list[WorkRow]) -> None:
        def identity(line: WorkRow) -> tuple[Any, ...]:
            return line["kind"], line["due_on"], line["completed_on"], *(line[key] for key in _WORDS)

        def group_of(line: WorkRow) -> Hashable:
            return line.work.measure.id if line.work else (line.anchor is None, *identity(line))

        def is_first(line: WorkRow) -> bool:
            key = "anchor" if line.anchor else "kind"
            return self.loading.is_first(self.rows, line.row, key, self.slope.id, line.anchor_id, *identity(line))

        for group in _grouped((line for line in lines if line.work or is_first(line)), group_of):
            work, before = group[0].work, self.changes.count
            with self.loading.saving(self.rows, group[0].row, {each.anchor_id: each.row for each in group}):
                if work is None:
                    self._save(None, group, {})
                elif work.measure.completed_on:
                    self._correct(work, group)
                else:
                    self._carry_on(work, group)
            outcome = "created" if work is None else "updated" if self.changes.count > before else "unchanged"
            self.loading.count(**{outcome: len(group)})

    def _carry_on(self, work: Work, lines: list[WorkRow]) -> None:
        """Applies rows to a planned countermeasure.

        Anchors that are completed or moved without the rest of their plan become a countermeasure of their own.
        """
        measure, left = work.measure, set(anchor_ids(work))
        parts = _grouped(lines, lambda line: (line["completed_on"], line["due_on"] or measure.due_on))
        for part in sorted(parts, key=lambda part: not part[0]["completed_on"] and part[0].day == measure.due_on):
            first, own = part[0], {line.anchor_id for line in part}
            if not first["completed_on"] and first.day > measure.due_on:
                self.changes.question(_POSTPONED.format(old=measure.due_on, new=first.day), "due_on", first.anchor_id)
            if own == left:
                self._save(measure, part, {})
            elif not first["completed_on"] and first.day == measure.due_on:
                self.changes.update(measure, self.rows.origin(first.row), **self._values(measure, part, whole=False))
            else:
                left -= own
                kept = [key for key in left if key]
                countermeasures.plan(self.changes, self.slope, measure, {"kind": measure.kind}, kept, reported=True)
                inherited = ("survey_id", "planned_on", "due_on", *_WORDS)
                self._save(None, part, {key: getattr(measure, key) for key in inherited})

    def _save(self, measure: Countermeasure | None, lines: list[WorkRow], inherited: dict[str, Any]) -> None:
        first, day = lines[0], lines[0]["completed_on"]
        usual = {} if measure else {"planned_on": day or clock.today(), "due_on": day}
        values = {**usual, **inherited, "kind": first["kind"], **self._values(measure, lines)}
        done, due_before = self._done(lines, {}), measure and measure.due_on
        ids, origin = [line.anchor.id for line in lines if line.anchor], self.rows.origin(first.row)
        measure = countermeasures.plan(self.changes, self.slope, measure, values, ids, reported=True, origin=origin)
        if day:
            self._complete(measure, day, done, origin)
        elif measure.due_on != due_before:
            retired = [line.anchor for line in lines if line.anchor and line.anchor.retired_on]
            question_day(self.changes, self.slope, measure.due_on, "due_on", retired)

    def _correct(self, work: Work, lines: list[WorkRow]) -> None:
        """Applies rows to a completed countermeasure. Importing its old plan again does not reopen it."""
        measure, first = work.measure, lines[0]
        if planned := [line for line in lines if not line["completed_on"]]:
            self.loading.warn(self.rows, planned[0].row, "due_on", _STAYS_DONE.format(day=measure.completed_on))
        if not (lines := [line for line in lines if line["completed_on"]]):
            return
        whole, days = len(lines) == len(anchor_ids(work)), {line["completed_on"] for line in lines}
        moved, undo_first = days != {measure.completed_on}, _UNDO_FIRST.format(day=measure.completed_on)
        if moved and (len(days) > 1 or not whole or measure.kind in BUILDING):
            raise Refusal(undo_first, "completed_on")
        stored = {each.anchor_id: _as_done(each) for each in work.treatments}
        done, values = stored | self._done(lines, stored), self._values(measure, lines, whole)
        if measure.kind in BUILDING:
            self._compare_new_anchors(work, lines, undo_first)
        elif moved or done != stored:
            values = {"cost_yen": measure.cost_yen, **values}
            countermeasures.undo_completion(self.changes, measure)
            self._complete(measure, days.pop(), done, self.rows.origin(first.row))
        self.changes.update(measure, self.rows.origin(first.row), **values)

    def _compare_new_anchors(self, work: Work, lines: list[WorkRow], undo_first: Text) -> None:
        built = {each.anchor_id: each.new_anchor for each in work.treatments}
        for line in lines:
            new = built.get(line.anchor_id or 0)
            if line["new_anchor"] not in (None, new and new.number):
                self.loading.error(self.rows, line.row, "new_anchor", undo_first)
            elif new and line["lockoff_kn"] not in (None, new.lockoff_load_kn):
                self.loading.warn(self.rows, line.row, "lockoff_kn", _IN_REGISTER.format(number=new.number))

    def _complete(
        self, measure: Countermeasure, day: Any, done: dict[int, AnchorCompletion], origin: str | None
    ) -> None:
        values = {"completed_on": day, "contractor": measure.contractor}
        countermeasures.complete(self.changes, measure, values, done, reported=True, origin=origin)
        names_nothing = measure.kind == "repair" and not all(each.closes for each in done.values())
        if names_nothing and _CLOSES_NOTHING not in self.loading.notes:
            self.loading.notes.append(_CLOSES_NOTHING)

    def _values(self, measure: Countermeasure | None, lines: list[WorkRow], whole: bool = True) -> dict[str, Any]:
        """Returns what the rows say of the countermeasure as a whole, in the columns that the file has."""
        first, values = lines[0], {}
        if first["due_on"]:
            values["due_on"] = first["due_on"]
        for key in (key for key in _WORDS if key in self.rows.keys):
            said = dict.fromkeys(line[key] for line in lines if line[key])
            values[key] = "、".join(said)[: COUNTERMEASURES.by_key[key].length] or None
        for key in (key for key in _AMOUNTS if key in self.rows.keys):
            amounts = [line[key] for line in lines if line[key] is not None]
            total = sum(amounts) if amounts else None
            if total == getattr(measure, key, None) or (key == "cost_yen" and not first["completed_on"]):
                continue
            if whole:
                values[key] = total
            elif amounts:
                self.loading.warn(self.rows, first.row, key, _PARTIAL.format(name=COUNTERMEASURES.by_key[key].name))
            if whole and total and len(amounts) == len(lines) > 1 and len(set(amounts)) == 1:
                summed = _SUMMED.format(count=len(lines), amount=amounts[0], total=total)
                self.loading.warn(self.rows, first.row, key, summed)
        return values

    def _done(self, lines: list[WorkRow], stored: dict[int, AnchorCompletion]) -> dict[int, AnchorCompletion]:
        """Returns what was done to each anchor, by its id. A column that the file lacks keeps what is stored."""
        done = {}
        for line in lines:
            applying = _applying(line)
            for key in ("cost_yen", "lockoff_kn", "closes", "new_anchor"):
                if line[key] is not None and key not in applying:
                    ignored = _NOT_STORED.format(name=COUNTERMEASURES.by_key[key].name)
                    self.loading.warn(self.rows, line.row, key, ignored)
            if not line.anchor or not applying:
                continue
            did, given = stored.get(line.anchor.id, AnchorCompletion([])), applying.intersection(self.rows.keys)
            try:
                did = did._replace(closes=closed_codes(line["closes"])) if "closes" in given else did
            except Refusal as refusal:
                self.loading.error(self.rows, line.row, "closes", refusal.text)
            did = did._replace(lockoff_kn=line["lockoff_kn"]) if "lockoff_kn" in given else did
            did = did._replace(number=line["new_anchor"]) if "new_anchor" in given else did
            if line["kind"] == "replace" and not did.number and not stored:
                did = did._replace(number=f"{line.anchor.number}R")
                self.loading.warn(self.rows, line.row, "anchor", _NUMBERED.format(number=did.number))
            done[line.anchor.id] = did
        return done


def _applying(line: WorkRow) -> set[str]:
    """Returns the columns of completed work that mean something on this row."""
    if not line["completed_on"]:
        return set()
    if line.anchor is None or line["kind"] in EMERGENCY_WORKS:
        return {"cost_yen"}
    if line["kind"] in BUILDING:
        builds = line["kind"] == "replace" or line["new_anchor"]
        return {"cost_yen", "new_anchor", *["lockoff_kn"] * bool(builds)}
    return {"cost_yen", "closes", *["lockoff_kn"] * (line["kind"] in RELOCKING)}


def _as_done(treatment: Treatment) -> AnchorCompletion:
    return AnchorCompletion(closed_codes(";".join(treatment.closes or ())), treatment.lockoff_kn)


def _grouped(lines: Iterable[WorkRow], key: Callable[[WorkRow], Hashable]) -> list[list[WorkRow]]:
    groups = defaultdict(list)
    for line in lines:
        groups[key(line)].append(line)
    return list(groups.values())
