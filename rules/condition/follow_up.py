"""What becomes of a slope's concerns: which have ended, and the next step and due date of each that has not."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from rules.condition.causes import CAUSES, STEPS, level_of
from rules.condition.concerns import Concern, Conclusion, Decision, Work, condition_of
from rules.dates import fiscal_year, fiscal_year_end
from rules.maintenance.scales import Condition
from rules.maintenance.schedule import Due
from rules.pack import Pack
from rules.text import Text, sentences

_UPKEEP = ("durability", "repair")
_MADE_UP = Text("Anchors added on {day} make up for it.", "{day} の増し打ちで補強済みです。")
_UNSETTLED = Text("The survey concluded on {day} did not settle this.", "{day} の調査結論では判断されていません。")
_RETIRED = Text(
    "The anchor has been retired, but not replaced. Once the slope is safe without it, close this concern.",
    "このアンカーは廃止されましたが、更新されていません。のり面の安全を確認したうえで、懸念事項を終了してください。",
)
_REPLACED = Text(
    "The anchor was replaced on {day}, before this record. Check both dates, and whether the new anchor was meant.",
    "このアンカーは {day} に更新済みですが、この記録はそれより後のものです。"
    "日付の誤りや、更新後のアンカーの記録でないか確認してください。",
)


@dataclass(frozen=True)
class Circumstances:
    """All that bears on a slope's concerns besides their evidence."""

    today: date
    pack: Pack
    tasks: Mapping[str, date] = field(default_factory=dict)  # the due dates of its open tasks, by key
    works: Sequence[Work] = ()
    decisions: Sequence[Decision] = ()  # oldest first
    conclusions: Mapping[int | None, Conclusion] = field(default_factory=dict)  # by anchor id; None is the slope
    retired: Collection[int] = ()  # anchors
    takeover_on: date | None = None
    earlier: Mapping[str, tuple[str, date]] = field(default_factory=dict)  # cause and day as last assessed, by key


class ConcernState(NamedTuple):
    concern: Concern
    level: Condition  # `sound` where an engineer has closed it
    raised_level: Condition  # by its evidence alone
    decision: Decision | None = None  # the one that holds
    step: str | None = None  # a key of STEPS
    due: date | None = None
    task: str | None = None  # the key of the task that carries the step, and so its owner


class FollowUp(NamedTuple):
    states: list[ConcernState]  # the worst first
    tasks: dict[str, Due]  # by key, for the steps that no other task carries

    @property
    def condition(self) -> Condition:
        return condition_of(state.level for state in self.states)

    @property
    def anchor_conditions(self) -> dict[int, Condition]:
        """By anchor id. An anchor that is left out has no concern."""
        return {
            key: state.level
            for state in reversed(self.states)
            for key in filter(None, (state.concern.anchor_id, *state.concern.others))
        }


def follow_up(concerns: Iterable[Concern], now: Circumstances) -> FollowUp:
    latest = {decision.key: decision for decision in now.decisions}
    remaining = filter(None, (_after_work(_continued(concern, now), now) for concern in concerns))
    states = [_decided(concern, latest.get(concern.key), now) for concern in remaining]
    states = [state for state in states if state.concern.anchor_id not in now.retired or _outlives_anchor(state)]
    if now.takeover_on and (old := [state for state in states if _before_takeover(state, now)]):
        states = [state for state in states if not _before_takeover(state, now)]
        states.append(_takeover(old, now.takeover_on, latest.get("takeover"), now))
    states = [_with_step(state, latest.get(state.concern.key), now) for state in states]
    states.sort(key=lambda state: (state.level.rank, state.due or date.max, state.concern.anchor_id or 0))
    return FollowUp(_with_one_advice(states), _tasks(states, now))


def _continued(concern: Concern, now: Circumstances) -> Concern:
    """A new measurement does not move an ongoing matter's deadline, and new doubt does not lower its level."""
    if not concern.ongoing or (earlier := now.earlier.get(concern.key)) is None:
        return concern
    cause, since = earlier
    if level_of(concern.cause, now.pack) is Condition.UNKNOWN and level_of(cause, now.pack).calls_for_action:
        concern = concern._replace(cause=cause, alert=True)
    return concern._replace(since=min(since, concern.since)) if cause == concern.cause else concern


def _works_on(concern: Concern, now: Circumstances, kinds: Collection[str] | None = None) -> list[Work]:
    kinds = kinds or concern.works or CAUSES[concern.cause].works
    return [work for work in now.works if work.kind in kinds and _is_for(work, concern)]


def _is_for(work: Work, concern: Concern) -> bool:
    """Work on some anchors does not answer what others share."""
    if concern.anchor_id is not None:
        return concern.anchor_id in work.anchor_ids
    return not (concern.others and work.anchor_ids and work.anchor_ids.isdisjoint(concern.others))


def _completed(works: Iterable[Work], since: date) -> date | None:
    return max((work.completed_on for work in works if work.completed_on and work.completed_on >= since), default=None)


def _replaced_on(concern: Concern, now: Circumstances) -> date | None:
    """An anchor that the register has in service again answers for itself."""
    return _completed(_works_on(concern, now, ["replace"]), date.min) if concern.anchor_id in now.retired else None


def _after_work(concern: Concern, now: Circumstances) -> Concern | None:
    """None where completed work has cured it. Repairs and new lock-offs have had their effect on the evidence."""
    if not now.works:
        return concern
    if (replaced_on := _replaced_on(concern, now)) and concern.last_seen <= replaced_on:
        return None
    if CAUSES[concern.cause].cured_by_work:
        # Upkeep that was done during a survey is not the measure that its conclusion then calls for.
        works = _works_on(concern, now)
        works = [work for work in works if work.kind not in _UPKEEP or (work.completed_on or date.min) >= concern.since]
        if _completed(works, concern.last_seen):
            return None
    beside = [work for work in _works_on(concern, now, ["add"]) if concern.anchor_id in work.built_for]
    if concern.weak and (day := _completed(beside, concern.since)):
        message = sentences([concern.message, _MADE_UP.format(day=day)])
        return concern._replace(cause="made_up", message=message, alert=False)
    return concern


def _decided(
    concern: Concern, decision: Decision | None, now: Circumstances, raised: Condition | None = None
) -> ConcernState:
    """A decision covers what the engineer saw. Anything new, worse or seen again since then counts at once."""
    raised = raised or level_of(concern.cause, now.pack)
    if decision is None or not _holds(decision, concern, raised, now.today):
        return ConcernState(concern, raised, raised)
    seen_again = concern.last_seen > decision.knows_until
    is_new = not concern.basis <= decision.basis or raised.rank < decision.raised_level.rank
    if is_new or (seen_again and raised is Condition.URGENT):
        level = condition_of([raised, decision.level])
    else:
        unsure = seen_again or raised is Condition.UNKNOWN
        level = condition_of([decision.level, *[Condition.WATCH] * unsure])
    return ConcernState(concern, level, raised, decision if level is decision.level and level is not raised else None)


def _holds(decision: Decision, concern: Concern, raised: Condition, today: date) -> bool:
    """Neither worse evidence nor a review date lowers a level that was raised. One that was lowered never raises."""
    if decision.level.rank < decision.raised_level.rank and decision.level.rank < raised.rank:
        return (concern.began_on or concern.since) <= decision.on
    if decision.raised_level.rank < decision.level.rank < raised.rank:
        return False
    return concern.since <= decision.on and today < (decision.review_on or date.max)


def _outlives_anchor(state: ConcernState) -> bool:
    """Retiring an anchor mends nothing, so its slope keeps whatever called for action."""
    return state.level.calls_for_action or state.raised_level.calls_for_action


def _before_takeover(state: ConcernState, now: Circumstances) -> bool:
    concern = state.concern
    undecided = state.decision is None and state.level is not Condition.UNKNOWN
    return undecided and not concern.ongoing and max(concern.since, concern.last_seen) < (now.takeover_on or date.min)


def _takeover(old: list[ConcernState], day: date, decision: Decision | None, now: Circumstances) -> ConcernState:
    message = Text(
        "Records from before the takeover on {day} are still unsettled: {causes}.",
        "引継ぎ日（{day}）より前の記録に、未解消のものがあります：{causes}。",
    ).format(day=day, causes=_counted(sorted(old, key=lambda state: (state.level.rank, state.concern.cause))))
    basis = frozenset(f"{state.concern.key}:{state.concern.cause}" for state in old)
    grave = any(state.level.calls_for_action for state in old)
    anchors = {state.concern.anchor_id for state in old if state.level.calls_for_action or not grave}
    review = Concern("takeover", "takeover", day, message, basis=basis, others=tuple(sorted(filter(None, anchors))))
    return _decided(review, decision, now, None if grave else Condition.WATCH)


def _with_step(state: ConcernState, latest: Decision | None, now: Circumstances) -> ConcernState:
    concern = state.concern
    if concern.anchor_id in now.retired:
        gone = _REPLACED.format(day=day) if (day := _replaced_on(concern, now)) else _RETIRED
        state = state._replace(concern=concern._replace(message=sentences([concern.message, gone])))
    if state.level is Condition.SOUND:
        return state
    inspections = [key for key in ("periodic", "initial") if key in now.tasks]
    if state.level is Condition.WATCH:
        task = next(iter(inspections), None)
        return state._replace(step="watch", due=now.tasks[task] if task else None, task=task)
    if concern.cause in ("uninspected", "emergency") and state.level is Condition.UNKNOWN:
        task = next((key for key in (concern.task, *inspections) if key in now.tasks), None)
        return state._replace(step=CAUSES[concern.cause].step, due=now.tasks[task] if task else None, task=task)
    step, due, task = _next_step(state, latest, now)
    if state.decision and (review_on := state.decision.review_on) and review_on <= now.today:
        step, due, task = "review", min(due, review_on), None
    if step == "reconsider":
        message = sentences([state.concern.message, _UNSETTLED.format(day=now.conclusions[None].on)])
        state = state._replace(concern=state.concern._replace(message=message, alert=True))
    return state._replace(step=step, due=due, task=task or f"follow_up:{step}")


def _next_step(state: ConcernState, latest: Decision | None, now: Circumstances) -> tuple[str, date, str | None]:
    """With its due date and, where another task carries it, that task's key."""
    concern, urgent = state.concern, state.level is Condition.URGENT
    step, start, first_step = _stage(state, latest, now)
    if state.level is Condition.UNKNOWN:  # which the takeover's review leaves out
        start = max(start, now.takeover_on or start)
    own_days = (concern.days or CAUSES[concern.cause].days) if first_step and not state.decision else None
    level_days = now.pack.whole("condition.urgent_days" if urgent else "condition.action_days")
    days = now.pack.whole(own_days) if own_days else level_days
    due = start + timedelta(min(days, level_days) if urgent and concern.cause != "rating_i" else days)
    planned = [
        work
        for work in _works_on(concern, now)
        if not work.completed_on and (work.due_on <= due or work.planned_on >= min(concern.since, concern.last_seen))
        if step == "plan_work" or not work.proposed  # money set aside does not stand in for a survey or a look
    ]
    # Work that comes after an urgent deadline does not answer it: the slope must be kept safe until then.
    if (work := min(planned, key=lambda work: work.due_on, default=None)) and (work.due_on <= due or not urgent):
        if work.proposed and (until := max(due, _may_wait_until(concern, work, days))) < work.due_on:
            return "await_work", until, None
        return "work", work.due_on, work.task
    if "survey" in now.tasks and CAUSES[concern.cause].step.endswith("survey") and step in ("reconsider", "survey"):
        return "urgent_survey" if urgent else "survey", max(due, now.tasks["survey"]), "survey"
    if urgent and (planned or step == "plan_work"):
        return "secure", due, None
    said = now.conclusions.get(concern.anchor_id)
    if step == "plan_work" and said and said.result == "measures" and start == said.on:
        return step, said.on + timedelta(now.pack.whole("survey.countermeasure_days")), f"measures:{said.survey_id}"
    return "review" if step == "survey" else step, due, None


def _may_wait_until(concern: Concern, proposal: Work, days: int) -> date:
    """A programme vouches for a slope only as it was at the adoption, and only to the end of the next fiscal year."""
    until = fiscal_year_end(fiscal_year(proposal.planned_on) + 1)
    return min(until, concern.last_seen + timedelta(days)) if concern.last_seen > proposal.planned_on else until


def _stage(state: ConcernState, latest: Decision | None, now: Circumstances) -> tuple[str, date, bool]:
    """The step that follows the last thing done about it, the day that was done, and whether nothing has been."""
    concern, cause = state.concern, CAUSES[state.concern.cause]
    first = cause.step.removeprefix("urgent_")
    stages = [(concern.since, first)]
    if cause.surveyed and (survey := now.conclusions.get(None)) and concern.since <= survey.on:
        said = now.conclusions.get(concern.anchor_id)
        answered = said and said.result == "measures" and concern.since <= said.on
        stages.append((said.on, "plan_work") if said and answered else (survey.on, "reconsider"))
    if done := _completed(_works_on(concern, now), concern.last_seen):
        stages.append((done, "confirm"))
    if state.decision:
        stages.append((state.decision.on, "plan_work" if cause.works and first != "review" else first))
    elif latest and latest.review_on and concern.since <= latest.on and latest.review_on <= now.today:
        stages.append((latest.review_on, "review"))
    start, step = max(reversed(stages), key=lambda stage: stage[0])
    return step, start, len(stages) == 1


def _with_one_advice(states: Sequence[ConcernState]) -> list[ConcernState]:
    """A minor matter does not wait for the next inspection where its anchor needs action. The worst come first."""
    gravest = {state.concern.anchor_id: state for state in reversed(states) if state.level.calls_for_action}

    def advised(state: ConcernState) -> ConcernState:
        lead = gravest.get(state.concern.anchor_id) if state.concern.anchor_id else None
        if lead and state.level is Condition.WATCH and (lead.due or date.max) < (state.due or date.max):
            return state._replace(step=lead.step, due=lead.due, task=lead.task)
        return state

    return [advised(state) for state in states]


def _tasks(states: Sequence[ConcernState], now: Circumstances) -> dict[str, Due]:
    carried = defaultdict(list)
    for state in states:
        if state.task and state.task not in now.tasks:
            carried[state.task].append(state)
    why = Text("{step}: {causes}.", "{step}：{causes}。")
    return {
        key: Due(
            "countermeasure" if key.startswith("measures:") else "follow_up",
            min(state.due or date.max for state in own),
            why.format(step=STEPS[own[0].step or "review"], causes=_counted(own)),
            min(state.concern.since for state in own),
        )
        for key, own in carried.items()
    }


def _counted(states: Iterable[ConcernState]) -> list[Text]:
    counts = Counter(CAUSES[state.concern.cause].label for state in states)
    several = Text("{label} ({count})", "{label} {count} 件")
    return [several.format(label=label, count=count) if count > 1 else label for label, count in counts.items()]
