"""Reads all that a draft is worked out from, in a number of queries that does not grow with the slopes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.models import Concern
from app.core import clock
from app.monitoring.models import Forecast
from app.planning.prices import Figures, figures_by_office
from app.programme.area import Area
from app.programme.directions import holds, urgent_tokens
from app.programme.models import SlopeDirection
from app.programme.report import Remark, SlopeEntry
from app.register.models import Anchor, Route, Slope
from app.register.packs import packs
from app.surveys.columns import EMERGENCY_WORKS, KINDS
from app.surveys.models import Countermeasure, Treatment
from importers.values import fold
from rules.condition.causes import CAUSES, STEPS
from rules.dates import fiscal_year, fiscal_year_end
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import Condition
from rules.notation import kilopost
from rules.pack import Pack, standard_pack
from rules.programme.jobs import jobs_of
from rules.programme.needs import Matter, PlannedWork, needs_of
from rules.programme.plan import Case, Direction
from rules.programme.risk import Exposure, consequence
from rules.text import Text, labelled, sentences

_UNASSESSED = Text(
    "No work can be named from its records. Check them.", "記録から対策を特定できません。内容を確認してください。"
)
_NONE = {
    "無",
    "無し",
    "なし",
    "特になし",
    "該当なし",
    "非該当",
    "指定なし",
    "対象外",
    "-",
    "0",
    "×",
    "no",
    "none",
    "false",
}
_SLOPE_KEYS = (
    *("id", "code", "name", "office_id", "condition", "anchor_count", "completed_on", "kilopost", "network"),
    *("daily_traffic", "emergency_route", "detour", "protects", "height_m"),
)


@dataclass
class Facts:
    area: Area
    first_year: int
    budgets_yen: tuple[int, ...]  # less what is spent already
    spent_yen: int  # on works completed in the first year, where that has begun
    pack: Pack
    figures: dict[int, Figures]  # by slope id
    slopes: list[SlopeEntry] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    too_little: list[Remark] = field(default_factory=list)
    under_way: list[Remark] = field(default_factory=list)
    numbers: dict[int, str] = field(default_factory=dict)  # of the anchors that works are for
    # What earlier programmes planned from the first year on, or left overdue, and no engineer has changed since.
    proposals: dict[int, list[PlannedWork]] = field(default_factory=dict)  # by slope id

    @property
    def mark(self) -> str:
        """A hash of everything that the choice and its lists rest on."""
        said = (self.first_year, self.budgets_yen, self.slopes, self.cases, self.too_little, self.under_way)
        return hashlib.sha256(repr((*said, self.pack.number("programme.delay_percent"))).encode()).hexdigest()[:32]


def gather(session: Session, area: Area, first_year: int, budgets_yen: Sequence[int]) -> Facts:
    query = select(*(getattr(Slope, key) for key in _SLOPE_KEYS), Route.name.label("route")).outerjoin(Slope.route)
    slopes = sorted(session.execute(query.where(area.in_service)), key=lambda row: natural_order(row.code))
    offices, by_office = {row.office_id for row in slopes} or {area.office_id}, figures_by_office(session)
    # Points from different packs could not be compared.
    pack = packs(session)[offices.pop()] if len(offices) == 1 else standard_pack()
    spent = _spent(session, area, first_year)
    budgets = (max(budgets_yen[0] - spent, 0), *budgets_yen[1:])
    facts = Facts(area, first_year, budgets, spent, pack, {row.id: by_office[row.office_id] for row in slopes})
    last_year = first_year + max(len(budgets), pack.whole("programme.forecast_years")) - 1
    concerns, forecasts = _concerns(session, facts), _forecasts(session, facts, fiscal_year_end(last_year))
    planned, under_way = _planned(session, facts)
    added = _last_added(session, area)
    directed = session.scalars(select(SlopeDirection).join(Slope).where(area.in_service))
    directions = {each.slope_id: each for each in directed if holds(each, first_year)}
    for row in slopes:
        place = row.kilopost is not None and kilopost(row.kilopost, row.network)
        built = row.completed_on and row.completed_on.year
        entry = SlopeEntry(row.id, row.code, row.name, row.route, place or None, built, row.anchor_count, row.condition)
        facts.slopes.append(entry)
        matters = [_matter(each, added.get(row.id)) for each in concerns[row.id]]
        direction = None
        if given := directions.get(row.id):
            direction = Direction(given.year, given.reason, set(urgent_tokens(concerns[row.id])) <= set(given.urgent))
        _add(facts, row, matters, forecasts[row.id], planned[row.id], under_way[row.id], direction)
    return facts


def _add(
    facts: Facts,
    row: Any,
    matters: list[Matter],
    forecasts: list[tuple[int, bool]],
    planned: list[PlannedWork],
    under_way: list[PlannedWork],
    direction: Direction | None,
) -> None:
    needs, questions = needs_of(matters, forecasts, row.anchor_count, facts.pack)
    needs = [need for need in needs if not any(map(need.answered_by, under_way))]
    if jobs := jobs_of(needs, planned, facts.first_year, row.anchor_count, facts.figures[row.id].prices, facts.pack):
        terms = consequence(_exposure(row), facts.pack)
        # A pin moves the slope's first job. An engineer moves a later plan by editing its countermeasure.
        excluded = direction if direction and direction.year is None else None
        facts.cases += [Case(row.id, job, terms, excluded if at else direction) for at, job in enumerate(jobs)]
    if under_way:
        words = Text("{kind}, by {day}", "{kind}（{day} まで）")
        works = [words.format(kind=KINDS[work.kind], day=work.due_on) for work in under_way]
        facts.under_way.append(Remark(row.id, Text("{works}.", "{works}。").format(works=works)))
    if questions:
        facts.too_little.append(Remark(row.id, _asked(questions)))
    elif not (jobs or under_way) and row.condition not in (Condition.WATCH, Condition.SOUND):
        facts.too_little.append(Remark(row.id, _UNASSESSED))


def _asked(questions: Iterable[Matter]) -> Text:
    steps = dict.fromkeys((each.cause, each.step or "review") for each in questions)
    said = (labelled(CAUSES[cause].label, STEPS[step]) for cause, step in steps)
    return sentences(Text("{words}.", "{words}。").format(words=words) for words in said)


def _exposure(row: Any) -> Exposure:
    emergency, protects = (_present(words) for words in (row.emergency_route, row.protects))
    no_detour, railway = None if row.detour is None else not row.detour, row.network and row.network == "rail"
    return Exposure(row.daily_traffic, emergency, no_detour, protects, row.height_m, railway)


def _present(words: str | None) -> bool | None:
    """Reads a column in which offices write a class or a description, or a word for none."""
    if not words or fold(words) in ("不明", "未確認", "未調査", "?", "unknown"):
        return None
    return fold(words) not in _NONE


def _matter(row: Any, added_on: date | None) -> Matter:
    # Anchors added since do not end a retired anchor's concern, but they are not to be added twice.
    made_up = row.retired_on and added_on and added_on >= max(row.since, row.retired_on)
    step = "confirm" if made_up else row.step
    return Matter(row.cause, Condition(row.level), step, row.anchor_id, tuple(row.works), bool(row.retired_on))


def _concerns(session: Session, facts: Facts) -> defaultdict[int, list[Any]]:
    keys = ("slope_id", "key", "cause", "level", "step", "anchor_id", "works", "since")
    query = select(*(getattr(Concern, key) for key in keys), Anchor.number, Anchor.retired_on).select_from(Concern)
    query = query.join(Concern.slope).outerjoin(Anchor, Anchor.id == Concern.anchor_id)
    found = defaultdict(list)
    for row in session.execute(
        query.where(facts.area.in_service, Concern.is_open).order_by(Concern.key, Concern.cause)
    ):
        found[row.slope_id].append(row)
        if row.anchor_id:
            facts.numbers[row.anchor_id] = row.number
    return found


def _forecasts(session: Session, facts: Facts, until: date) -> defaultdict[int, list[tuple[int, bool]]]:
    query = select(Forecast.slope_id, Forecast.anchor_id, Forecast.direction, Anchor.number).join(Forecast.anchor)
    # A limit that is reached already is a concern, and stays out once an engineer has closed that.
    expected = Forecast.status == "dated", Forecast.due <= until, Anchor.retired_on.is_(None)
    found = defaultdict(list)
    for row in session.execute(query.join(Anchor.slope).where(facts.area.in_service, *expected).order_by(Anchor.id)):
        found[row.slope_id].append((row.anchor_id, row.direction == "rising"))
        facts.numbers[row.anchor_id] = row.number
    return found


def _planned(session: Session, facts: Facts) -> tuple[defaultdict[int, list[PlannedWork]], ...]:
    """Engineers' plans for the programme to fund, and the works that an earlier year's money is still to complete."""
    # Emergency works mend nothing, and wait for no programme.
    open_works = facts.area.slopes, Countermeasure.completed_on.is_(None), Countermeasure.kind.not_in(EMERGENCY_WORKS)
    query = select(Treatment.countermeasure_id, Anchor.id, Anchor.number).select_from(Treatment).join(Treatment.anchor)
    query = query.join(Countermeasure, Countermeasure.id == Treatment.countermeasure_id).join(Countermeasure.slope)
    anchors = defaultdict(list)
    for measure_id, anchor_id, number in session.execute(query.where(*open_works).order_by(Anchor.id)):
        anchors[measure_id].append(anchor_id)
        facts.numbers[anchor_id] = number
    planned, under_way, today = defaultdict(list), defaultdict(list), clock.today()
    measures = select(Countermeasure).join(Countermeasure.slope).where(*open_works).order_by(Countermeasure.id)
    for each in session.scalars(measures):
        work = PlannedWork(each.id, each.kind, tuple(anchors[each.id]), each.due_on, each.estimate_yen)
        if today <= each.due_on and fiscal_year(each.due_on) < facts.first_year:
            under_way[each.slope_id].append(work)
        elif each.proposed:
            facts.proposals.setdefault(each.slope_id, []).append(work)
        else:
            planned[each.slope_id].append(work)
    return planned, under_way


def _last_added(session: Session, area: Area) -> dict[int, date | None]:
    query = select(Countermeasure.slope_id, func.max(Countermeasure.completed_on)).join(Countermeasure.slope)
    query = query.where(area.in_service, Countermeasure.kind == "add").group_by(Countermeasure.slope_id)
    return dict(session.execute(query).all())


def _spent(session: Session, area: Area, year: int) -> int:
    paid = func.sum(func.coalesce(Countermeasure.cost_yen, Countermeasure.estimate_yen))
    within = Countermeasure.completed_on.between(date(year, 4, 1), fiscal_year_end(year))
    return int(session.scalar(select(paid).join(Countermeasure.slope).where(area.slopes, within)) or 0)
