"""What has become of an adopted programme, and what completed works really cost."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core import clock
from app.programme.area import Area
from app.programme.models import Commitment, Programme
from app.programme.report import Report
from app.register.models import Slope
from app.surveys.models import Countermeasure, Treatment
from rules.dates import fiscal_year, fiscal_year_end
from rules.programme.jobs import price_of
from rules.programme.plan import Line
from rules.programme.prices import Prices, overhead
from rules.text import Text

STATES = {
    "completed": Text("Completed", "完了"),
    "partly": Text("Partly completed", "一部完了"),
    "open": Text("Not yet completed", "未完了"),
    "late": Text("Not completed in its year", "年度内に未完了"),
    "moved": Text("Planned again by a later programme", "後の計画に引継ぎ"),
    "cancelled": Text("Cancelled", "中止"),
    "retired": Text("Slope retired", "のり面を廃止"),
    "gone": Text("Slope no longer in this office", "他の事務所へ移管・登録取消"),
}


class LineProgress(NamedTuple):
    line: Line
    state: str  # a key of STATES
    measures: list[Countermeasure]  # those that are not cancelled
    spent_yen: int
    uncosted: int  # completed works whose cost nobody has entered


class YearProgress(NamedTuple):
    year: int
    planned: int
    planned_yen: int
    completed: int
    spent_yen: int  # on that year's lines, whenever they were done
    uncosted: int
    other_yen: int  # on works outside the programme that were completed in the year


class Progress(NamedTuple):
    lines: list[LineProgress]
    years: list[YearProgress]


def progress_of(session: Session, programme: Programme, report: Report) -> Progress:
    of_office = Slope.office_id == programme.office_id
    query = select(Commitment.line, Countermeasure, Slope.retired_on).select_from(Commitment).join(Countermeasure)
    query = query.join(Countermeasure.slope).where(Commitment.programme_id == programme.id, of_office, ~Slope.voided)
    measures, retired = defaultdict(list), set()
    for place, measure, retired_on in session.execute(query.execution_options(with_voided=True)):
        measures[place].append(measure)
        retired |= {place} if retired_on else set()
    later = select(Commitment.countermeasure_id).join(Programme).where(Programme.id > programme.id)
    taken = set(session.scalars(later.where(Programme.withdrawn_on.is_(None))))
    lines = [_line(line, measures[at], at in retired, taken) for at, line in enumerate(report.plan.funded)]
    own = {measure.id for line in lines for measure in line.measures}
    done = select(Countermeasure.id, Countermeasure.completed_on, Countermeasure.cost_yen).join(Countermeasure.slope)
    other: defaultdict[int, int] = defaultdict(int)
    since = Countermeasure.completed_on > fiscal_year_end(programme.first_year - 1)
    for measure_id, day, cost in session.execute(done.where(of_office, since)):
        if day and cost and measure_id not in own:
            other[fiscal_year(day)] += cost
    years = []
    for year in report.plan.years:
        some = [each for each in lines if each.line.year == year]
        planned, completed = sum(each.line.cost_yen for each in some), sum(each.state == "completed" for each in some)
        spent, uncosted = sum(each.spent_yen for each in some), sum(each.uncosted for each in some)
        years.append(YearProgress(year, len(some), planned, completed, spent, uncosted, other[year]))
    return Progress(lines, years)


def _line(line: Line, measures: list[Countermeasure], retired: bool, taken: set[int]) -> LineProgress:
    live = [each for each in measures if not each.voided]
    done = [each for each in live if each.completed_on]
    states = {
        "gone": not measures,
        "completed": len(done) == len(measures),
        "retired": retired,
        "cancelled": not live,
        "partly": done,
        "moved": all(each.id in taken for each in live),
        "late": fiscal_year_end(line.year or 0) < clock.today(),
    }
    state = next((key for key, holds in states.items() if holds), "open")
    spent, uncosted = sum(each.cost_yen or 0 for each in done), sum(each.cost_yen is None for each in done)
    return LineProgress(line, state, live, spent, uncosted)


class Paid(NamedTuple):
    """The completed works of one kind that have a cost. Both sums include access, traffic control and design."""

    works: int
    units: int
    paid_yen: int
    priced_yen: int  # what today's unit prices give for the same works


def paid(session: Session, area: Area, prices: Prices) -> dict[str, Paid]:
    """By the keys of PRICES. Works that were completed together on a slope share what it costs once."""
    columns = Countermeasure.slope_id, Countermeasure.completed_on, Countermeasure.kind, Countermeasure.cost_yen
    query = select(*columns, func.count(Treatment.id)).join(Countermeasure.slope).where(Countermeasure.kind.in_(prices))
    query = query.outerjoin(Treatment, Treatment.countermeasure_id == Countermeasure.id)
    query = query.where(area.slopes, Countermeasure.completed_on.is_not(None), Countermeasure.cost_yen > 0)
    visits = defaultdict(list)
    for slope_id, day, kind, cost, anchors in session.execute(query.group_by(Countermeasure.id, *columns)):
        if anchors or kind != "add":  # without its anchors, nobody can tell how many were added
            visits[slope_id, day].append((*price_of(kind, anchors, prices), cost or 0))
    found: dict[str, Paid] = {}
    for works in visits.values():
        for key, units, priced, cost in works:
            more = (1, units, cost, priced + overhead(prices) // len(works))
            found[key] = Paid(*map(sum, zip(found.get(key, (0,) * 4), more, strict=True)))
    return found
