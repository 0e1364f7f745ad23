"""Adopting a draft, which keeps it as signed and plans its countermeasures."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Concern
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of
from app.programme.area import Area
from app.programme.directions import budgets_of
from app.programme.facts import Facts, gather
from app.programme.models import Commitment, Programme
from app.programme.report import Report, stored
from app.programme.wording import shortfall, some
from app.surveys import countermeasures
from app.surveys.models import Countermeasure, Treatment
from rules.dates import fiscal_year_end
from rules.programme.jobs import Item
from rules.programme.needs import PlannedWork
from rules.programme.plan import Line
from rules.programme.prices import PRICES
from rules.text import Refusal, Text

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
    _plan_works(changes, programme, report.plan.funded, facts.proposals)
    for work in (work for left in facts.proposals.values() for work in left):
        countermeasures.cancel(changes, session.get_one(Countermeasure, work.id))
    return programme


def _lapsed(session: Session, programme: Programme) -> bool:
    """Whether a work of the programme has been cancelled, so that adopting the same draft would plan it again."""
    query = select(Commitment.id).join(Countermeasure).where(Commitment.programme_id == programme.id)
    return bool(session.scalar(query.where(Countermeasure.voided).limit(1).execution_options(with_voided=True)))


def _plan_works(
    changes: Changes, programme: Programme, lines: Sequence[Line], proposals: Mapping[int, list[PlannedWork]]
) -> None:
    """Gives each item its countermeasure. New ones are written in bulk, since the lock is held."""
    links: list[dict[str, Any]] = []
    fresh: list[tuple[dict[str, Any], Item, dict[str, Any]]] = []
    for place, line in enumerate(lines):
        for item in line.package.items:
            values = _values(item, fiscal_year_end(line.year or programme.first_year))
            link = {"slope_id": line.slope_id, "programme_id": programme.id, "year": line.year, "line": place}
            link["countermeasure_id"] = _kept(changes, item, values, proposals.get(line.slope_id, []))
            links.append(link)
            if not link["countermeasure_id"]:
                fresh.append((link, item, {"slope_id": line.slope_id, **values}))
    treatments = []
    for (link, item, _), key in zip(
        fresh, changes.create_many(Countermeasure, [(row, None) for *_, row in fresh]), strict=True
    ):
        link["countermeasure_id"] = key
        treatments += [
            {"slope_id": link["slope_id"], "countermeasure_id": key, "anchor_id": each} for each in item.anchor_ids
        ]
    changes.create_many(Treatment, [(row, None) for row in treatments])
    changes.create_many(Commitment, [(link, None) for link in links])


def _values(item: Item, due_on: date) -> dict[str, Any]:
    words = Text("From the repair programme.", "修繕計画による。")
    if not item.anchor_ids:
        words = Text(
            "From the repair programme: {work} × {count}, before design.",
            "修繕計画による（{work} × {count}、設計前の見込み）。",
        )
    said = str(words.format(work=PRICES[item.price].label, count=item.count))
    days = {"planned_on": clock.today(), "due_on": due_on}
    return {"kind": item.kind, **days, "estimate_yen": item.cost_yen, "description": said, "proposed": True}


def _kept(changes: Changes, item: Item, values: dict[str, Any], proposals: list[PlannedWork]) -> int | None:
    """Updates the item's countermeasure and returns its id, if it has one already.

    An earlier programme's work of the same kind is taken from `proposals`, and so keeps its assignee and photos.
    """
    if item.planned_id:
        measure = changes.session.get_one(Countermeasure, item.planned_id)
        changes.update(measure, due_on=min(measure.due_on, values["due_on"]))
        return measure.id
    alike = (work for work in proposals if work.kind == item.kind and bool(work.anchor_ids) == bool(item.anchor_ids))
    if (earlier := next(alike, None)) is None:
        return None
    proposals.remove(earlier)
    measure = changes.session.get_one(Countermeasure, earlier.id)
    if earlier.anchor_ids == item.anchor_ids:
        changes.update(measure, **values)
    else:
        countermeasures.plan(changes, measure.slope, measure, values, item.anchor_ids)
    return measure.id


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
    waiting = waiting.where(Concern.level == "action", Concern.step.in_(("plan_work", "await_work", "work")))
    for slope_id, day in changes.session.execute(waiting.order_by(Concern.due.desc())):
        due[slope_id] = day or date.max
    proposed = [line for line in plan.funded if line.year and not all(item.planned_id for item in line.package.items)]
    later = [line.slope_id for line in proposed if due.get(line.slope_id, date.max) < fiscal_year_end(line.year or 0)]
    postponed = Text(
        "These slopes need action, and their deadline becomes the end of the year that funds them: {codes}. "
        "Those that wait beyond next fiscal year must be checked again by its end.",
        "次の「要対応」ののり面は、対策の期限が計画した年度の末日まで延びます：{codes}。"
        "再来年度以降に実施するものは、来年度末までに、待てる状態かどうかの確認が必要です。",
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
