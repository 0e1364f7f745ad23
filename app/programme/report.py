"""A programme with all that its pages and documents show. Adoption stores it whole, so that it stays as signed."""

from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from functools import cache, cached_property
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from app.core.records import to_json
from rules.programme.futures import Futures
from rules.programme.plan import Line, Plan, Point, Trial
from rules.programme.risk import Term
from rules.text import Text


@dataclass(frozen=True)
class SlopeEntry:
    id: int
    code: str
    name: str | None
    route: str | None
    kilopost: str | None
    built: int | None  # the year
    anchors: int
    condition: str

    def __str__(self) -> str:
        return f"{self.code} {self.name or ''}".strip()


@dataclass(frozen=True)
class Remark:
    slope_id: int
    words: Text


@dataclass(frozen=True)
class PriceEntry:
    key: str  # of PRICES
    low_yen: int  # the two differ only among several offices
    high_yen: int
    invented: bool


@dataclass(frozen=True)
class Inspecting:
    """A year of the five-year inspection plan."""

    anchors: int
    cost_yen: int


@dataclass(frozen=True)
class Report:
    area: Text
    as_of: date
    pack: Text
    mark: str
    plan: Plan
    spent_yen: int  # taken from the first year's budget
    slopes: tuple[SlopeEntry, ...]
    too_little: tuple[Remark, ...]
    under_way: tuple[Remark, ...]
    numbers: tuple[tuple[str, ...], ...]  # of the anchors of each funded line
    prices: tuple[PriceEntry, ...]
    inspecting: tuple[Inspecting, ...]  # by year
    weights: tuple[Term, ...]  # the pack's figures for ranking
    thresholds: tuple[float, ...]  # the outlook's percentages for action and for urgent
    curve: tuple[Point, ...] = ()
    trials: tuple[Trial, ...] = ()
    futures: Futures | None = None

    @cached_property
    def by_id(self) -> dict[int, SlopeEntry]:
        return {slope.id: slope for slope in self.slopes}

    def slope_of(self, entry: Line | Remark) -> SlopeEntry:
        return self.by_id[entry.slope_id]


def stored(value: Any) -> Any:
    """Returns a report, or a part of one, as JSON. Its fields' names are therefore a stored form."""
    if is_dataclass(value):
        return {each.name: stored(getattr(value, each.name)) for each in fields(value)}
    return [stored(each) for each in value] if isinstance(value, tuple) else to_json(value)


def restored(document: Any, kind: Any = Report) -> Any:
    """Reverses `stored`. A field that the document lacks takes its default."""
    if document is None or kind in (int, float, str, bool):
        return document
    if get_origin(kind) is tuple:
        return tuple(restored(each, get_args(kind)[0]) for each in document)
    if isinstance(kind, UnionType):
        return restored(document, get_args(kind)[0])
    if kind is date:
        return date.fromisoformat(document)
    return kind(**{name: restored(document[name], each) for name, each in _hints(kind).items() if name in document})


_hints = cache(get_type_hints)
