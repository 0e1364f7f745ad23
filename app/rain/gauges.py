"""Finding gauges, the slopes that name them, and the rules of those slopes."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.bulk import batches
from app.core.records import Base
from app.core.scope import actor_of, unscoped
from app.rain.models import GAUGES, RAINFALL, OfficeRule, Rule, SlopeRule
from app.register.models import Slope
from app.register.packs import packs
from rules.rain.thresholds import Limits, spelled
from rules.text import Text

AHEAD_S = 600  # by which a gauge's clock may be fast before its values are in doubt


class Gauge(NamedTuple):
    """A row of GAUGES."""

    id: int
    name: str
    first_second: int | None
    last_second: int | None
    minutes: int | None
    judge_from: int | None


class GaugedSlope(NamedTuple):
    id: int
    office_id: int | None
    route_id: int | None
    rain_gauge: str
    rain_limit_mm: Decimal | None


def gauges_named(session: Session, names: Iterable[str]) -> dict[str, Gauge]:
    queries = (select(GAUGES).where(GAUGES.c.name.in_(some)) for some in batches(names, 5000))
    return {row.name: Gauge(*row) for query in queries for row in session.connection().execute(query)}


def measured(session: Session, gauge: Gauge, until: int = 2**62) -> Gauge:
    """Reads the gauge's first and last value again, of those up to this second."""
    columns, connection = RAINFALL.current.c, session.connection()
    own = select(columns.second, columns.minutes).where(columns.rain_gauge_id == gauge.id, columns.second <= until)
    last: Any = connection.execute(own.order_by(columns.second.desc(), columns.minutes).limit(1)).first()
    first = connection.scalar(own.order_by(columns.second).limit(1))
    return gauge._replace(first_second=first, last_second=last and last[0], minutes=last and last[1])


def slopes_under(session: Session, names: Iterable[str]) -> dict[str, list[GaugedSlope]]:
    """Returns the slopes in service that name each gauge, in every office."""
    slope, found = Base.metadata.tables[Slope.__tablename__].c, defaultdict(list)
    query = select(*(slope[key] for key in GaugedSlope._fields)).where(~slope.voided, slope.retired_on.is_(None))
    for some in batches(names, 5000):
        for row in session.connection().execute(query.where(slope.rain_gauge.in_(some))).all():
            found[row[3]].append(GaugedSlope(*row))
    return dict(found)


def is_open_to(session: Session, slopes: Collection[GaugedSlope]) -> bool:
    """Whether the actor may read and feed the gauge that these slopes name: one is theirs, or none names it yet."""
    actor = actor_of(session)
    return any(actor.reaches(each.id, each.office_id) for each in slopes) if slopes else actor.slopes is None


def visible_names(session: Session) -> set[str]:
    """Returns the gauges that the actor's slopes name, whether or not they have values, and those that none names."""
    named = select(Slope.rain_gauge).where(Slope.rain_gauge.is_not(None), Slope.retired_on.is_(None)).distinct()
    own: set[Any] = set(session.scalars(named))
    if actor_of(session).slopes is not None:
        return own
    with unscoped(session):
        taken = set(session.scalars(named))
    return own | (set(session.scalars(select(GAUGES.c.name).where(GAUGES.c.last_second.is_not(None)))) - taken)


class RuleBook:
    """Every office's rules and packs. All that cover a slope apply, so a further rule never silences another."""

    def __init__(self, session: Session, slope_id: int | None = None) -> None:
        """With `slope_id`, the rules of other slopes are not read."""
        of_slopes = select(SlopeRule).filter_by(slope_id=slope_id) if slope_id else select(SlopeRule)
        self._rules: defaultdict[tuple[Any, ...], list[Rule]] = defaultdict(list)
        with unscoped(session):
            self.packs = packs(session)
            for shared in session.scalars(select(OfficeRule).order_by(OfficeRule.id)):
                self._rules[("route", shared.route_id) if shared.route_id else ("office", shared.office_id)] += [shared]
            for own in session.scalars(of_slopes.order_by(SlopeRule.id)):
                self._rules["slope", own.slope_id].append(own)
        self._limits = {key: tuple(each.limits for each in rules) for key, rules in self._rules.items()}

    def records(self, slope: GaugedSlope | Slope) -> list[Rule]:
        return [rule for key in _covering(slope) for rule in self._rules.get(key, ())]

    def limits(self, slope: GaugedSlope | Slope) -> tuple[Limits, ...]:
        found: tuple[Limits, ...] = ((("continuous_mm", float(slope.rain_limit_mm)),),) if slope.rain_limit_mm else ()
        for key in _covering(slope) if self._limits else ():
            found += self._limits.get(key, ())
        return found


def doubts_on_move(session: Session, slope: Slope, office_id: int | None, route_id: int | None) -> list[Text]:
    """The rules of an office and of a route stay behind when a slope leaves it."""
    if not slope.rain_gauge:
        return []
    book = RuleBook(session, slope.id)
    kept = book.limits(GaugedSlope(slope.id, office_id, route_id, slope.rain_gauge, slope.rain_limit_mm))
    doubt = Text(
        "The rain rules of its present office or route stop applying ({lost}), and rain that meets them will no longer "
        "call for an inspection. If only the route's name has changed, edit it in the list of routes. Is that meant?",
        "現在の事務所・路線の雨量基準（{lost}）は適用されなくなり、その雨量に達しても異常時点検は始まりません。"
        "路線の名前を変えるだけなら、路線の一覧で編集してください。よろしいですか。",
    )
    lost = [spelled(limits) for limits in book.limits(slope) if limits not in kept]
    return [doubt.format(lost=lost)] if lost else []


def _covering(slope: GaugedSlope | Slope) -> tuple[tuple[Any, ...], ...]:
    return ("slope", slope.id), ("route", slope.route_id), ("office", slope.office_id)
