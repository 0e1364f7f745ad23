"""Adopting a draft, which plans its countermeasures, and taking an adoption back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Concern
from app.core import clock
from app.core.history import Changes
from app.core.models import Change
from app.core.records import Base, Recorded, from_json, to_json
from app.core.scope import actor_of
from app.programme.area import Area
from app.programme.directions import budgets_of
from app.programme.facts import Facts, gather
from app.programme.models import Commitment, Programme
from app.programme.report import Report, stored
from app.programme.wording import shortfall, some
from app.register.models import Slope
from app.surveys import countermeasures
from app.surveys.models import Countermeasure, Treatment
from rules.dates import fiscal_year_end
from rules.programme.jobs import Item
from rules.programme.needs import PlannedWork
from rules.programme.prices import PRICES
from rules.text import Refusal, Text, language

STALE = Text(
    "Records, prices or budgets have changed since you opened this draft, so nothing was adopted. This page now shows "
    "the new draft. Check it, then adopt it.",
    "この案を開いた後に、記録・単価・予算のいずれかが変わったため、採択していません。"
    "最新の案を表示しています。内容を確認して、もう一度採択してください。",
)


def in_force(session: Session, office_id: int | None) -> Programme | None:
    query = select(Programme).filter_by(office_id=office_id, withdrawn_on=None)
    return session.scalar(query.order_by(Programme.id.desc()).limit(1))


def adopt(changes: Changes, area: Area, report: Report, note: str | None = None) -> Programme:
    """Stores a draft that was worked out before the lock, if the facts are still those that it rests on."""
    session, first_year = changes.session, report.plan.first_year
    if not (budgets := budgets_of(session, area, first_year)):
        raise Refusal(Text("Enter the budget first.", "先に予算を入力してください。"))
    if (facts := gather(session, area, first_year, budgets)).mark != report.mark:
        raise Refusal(STALE)
    earlier = in_force(session, area.office_id)
    if earlier and earlier.mark == facts.mark and not _lapsed(session, earlier):
        message = Text("This draft was adopted on {day}, and is in force.", "この案は {day} に採択済みです。")
        raise Refusal(message.format(day=earlier.adopted_on))
    _question(changes, facts, report, earlier)
    signing = {"adopted_on": clock.today(), "by": actor_of(session).name, "note": note, "change_set_id": changes.id}
    programme = changes.create(
        Programme, office_id=area.office_id, first_year=first_year, mark=facts.mark, signed=stored(report), **signing
    )
    for place, line in enumerate(report.plan.funded):
        slope, year = session.get_one(Slope, line.slope_id), line.year or first_year
        for item in line.package.items:
            measure = _plan(changes, slope, item, fiscal_year_end(year), facts.proposals.get(slope.id, []))
            link = {"programme_id": programme.id, "countermeasure_id": measure.id, "year": year, "line": place}
            changes.create(Commitment, slope_id=slope.id, **link)
    for work in (work for left in facts.proposals.values() for work in left):
        countermeasures.cancel(changes, session.get_one(Countermeasure, work.id))
    return programme


def _lapsed(session: Session, programme: Programme) -> bool:
    """Whether a work of the programme has been cancelled, so that adopting the same draft would plan it again."""
    query = select(Commitment.id).join(Countermeasure).where(Commitment.programme_id == programme.id)
    return bool(session.scalar(query.where(Countermeasure.voided).limit(1).execution_options(with_voided=True)))


def _plan(changes: Changes, slope: Slope, item: Item, due_on: date, proposals: list[PlannedWork]) -> Countermeasure:
    """An earlier programme's work of the same kind is taken from `proposals` and kept, with its assignee and photos."""
    if item.planned_id:
        measure = changes.session.get_one(Countermeasure, item.planned_id)
        changes.update(measure, due_on=min(measure.due_on, due_on))
        return measure
    alike = (work for work in proposals if work.kind == item.kind and bool(work.anchor_ids) == bool(item.anchor_ids))
    if earlier := next(alike, None):
        proposals.remove(earlier)
    words = Text("From the repair programme.", "修繕計画による。")
    if not item.anchor_ids:
        words = Text(
            "From the repair programme: {work} × {count}, before design.",
            "修繕計画による（{work} × {count}、設計前の見込み）。",
        )
    description = words.format(work=PRICES[item.price].label, count=item.count).to(language.get())
    values = {"kind": item.kind, "due_on": due_on, "estimate_yen": item.cost_yen, "description": description}
    known = changes.session.get_one(Countermeasure, earlier.id) if earlier else None
    return countermeasures.plan(changes, slope, known, {**values, "proposed": True}, item.anchor_ids)


def _question(changes: Changes, facts: Facts, report: Report, earlier: Programme | None) -> None:
    plan = report.plan
    if short := shortfall(plan):
        changes.question(short)
    if earlier:
        words = Text(
            "This replaces the programme adopted on {day}. Its open works from FY{year} on, and any overdue, are "
            "planned afresh, and cancelled where this one does not fund them.",
            "{day} に採択した計画を置き換えます。その計画の未完了の対策工のうち、{year}年度以降のものと期限超過のものは"
            "組み直し、今回の計画にないものは中止します。",
        )
        changes.question(words.format(day=earlier.adopted_on, year=plan.first_year))
    waiting = select(Concern.slope_id, Concern.due).join(Concern.slope).where(facts.area.in_service)
    due: dict[int, date] = {}
    for slope_id, day in changes.session.execute(
        waiting.where(Concern.level == "action", Concern.step.in_(("plan_work", "work"))).order_by(Concern.due.desc())
    ):
        due[slope_id] = day or date.max
    proposed = [line for line in plan.funded if line.year and not all(item.planned_id for item in line.package.items)]
    later = [line.slope_id for line in proposed if due.get(line.slope_id, date.max) < fiscal_year_end(line.year or 0)]
    postponed = Text(
        "These slopes need action, and their deadline becomes the end of the year that funds them: {codes}.",
        "次の「要対応」ののり面は、対策の期限が計画した年度の末日まで延びます：{codes}。",
    )
    planned = {case.job.packages[0]: case.job.planned_year for case in facts.cases if case.job.planned_year}
    early = [
        line.slope_id
        for line in (*plan.funded, *plan.deferred)
        if planned.get(line.package, 9999) < (line.year or 9999)
    ]
    unfunded = Text(
        "An engineer has planned work on these slopes for a year that does not fund it. Its date stays: {codes}.",
        "次ののり面は、技術者が計画した対策工の予定年度に予算が付きません（完了予定日は変更しません）：{codes}。",
    )
    for words, slope_ids in ((postponed, later), (unfunded, early)):
        if slope_ids:
            changes.question(words.format(codes=some([report.by_id[each].code for each in dict.fromkeys(slope_ids)])))


def withdraw(changes: Changes, programme: Programme) -> list[Text]:
    """Takes an adoption back, and returns notes on the works that stay because they have changed since."""
    session = changes.session
    if programme is not in_force(session, programme.office_id):
        message = Text(
            "Only the programme in force can be withdrawn. This one is withdrawn already, or a later one replaces it.",
            "取り消せるのは、有効な最新の計画だけです。この計画は取消済みか、後の計画に置き換えられています。",
        )
        raise Refusal(message)
    kept = set()
    for measure, entries in _written(session, programme.change_set_id).items():
        if _changed_since(measure, [entry.after for record, entry in entries if record is measure]):
            kept |= set() if measure.voided else {measure.slope.code}
            continue
        for record, entry in entries:
            before = {"voided": True} if entry.before is None else entry.before
            changes.update(record, **{key: from_json(entry.table_name, key, old) for key, old in before.items()})
    changes.update(programme, withdrawn_on=clock.today())
    note = Text(
        "Works that were completed or edited after the adoption stay as they are: {codes}.",
        "採択の後に完了または編集された対策工は、そのまま残しています：{codes}。",
    )
    return [note.format(codes=some(sorted(kept)))] if kept else []


def _written(session: Session, change_set_id: int) -> dict[Countermeasure, list[tuple[Recorded, Any]]]:
    """What a change set did to each countermeasure and its anchors that the actor can still see, the last first."""
    history = Base.metadata.tables[Change.__tablename__].c
    own, records = history.change_set_id == change_set_id, dict[tuple[str, int], Any]()
    treated = select(history.record_id).where(own, history.table_name == Treatment.__tablename__)
    slopes = select(history.slope_id).where(own)
    for model, wanted in (
        (Treatment, Treatment.id.in_(treated)),
        (Countermeasure, Countermeasure.slope_id.in_(slopes)),
    ):
        found: Any = session.scalars(select(model).where(wanted).execution_options(with_voided=True))
        records |= {(model.__tablename__, record.id): record for record in found}
    query = select(history.table_name, history.record_id, history.before, history.after).where(own)
    written = defaultdict(list)
    for entry in session.connection().execute(query.order_by(history.id.desc())):
        if record := records.get((entry.table_name, entry.record_id)):
            measure_id = record.countermeasure_id if isinstance(record, Treatment) else record.id
            written[records[Countermeasure.__tablename__, measure_id]].append((record, entry))
    return written


def _changed_since(measure: Countermeasure, written: Sequence[Mapping[str, Any]]) -> bool:
    expected: dict[str, Any] = {"voided": False, "completed_on": None}
    # An engineer's own plan can only have had its date brought forward. Anything else was the programme's proposal.
    if [set(values) for values in written] != [{"due_on"}]:
        expected["proposed"] = True
    for values in reversed(written):
        expected |= values
    return any(to_json(getattr(measure, key)) != value for key, value in expected.items())
