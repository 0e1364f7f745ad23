"""Consequence and likelihood as sums of named terms. Their product ranks works; it is no probability of failure."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.pack import Pack
from rules.text import Text, verbatim

# The grounds for a work, the gravest first.
GROUNDS = {
    **{level.value: CONDITION_LABELS[level] for level in (Condition.URGENT, Condition.ACTION)},
    "forecast": Text("Forecast to reach its limit", "管理値に達する見込み"),
    "watch": CONDITION_LABELS[Condition.WATCH],
}
FACTORS = {
    "traffic": Text("Traffic", "交通量"),
    "emergency_route": Text("Emergency route", "緊急輸送道路"),
    "no_detour": Text("No detour", "迂回路なし"),
    "protects": Text("Houses or facilities below", "保全対象"),
    "height": Text("Height", "のり高"),
    "railway": Text("Railway", "鉄道"),
}
UNKNOWN = Text("unknown", "不明")


@dataclass(frozen=True)
class Term:
    label: Text
    basis: Text  # the fact from which it comes
    points: float


class Exposure(NamedTuple):
    """What the register says of a slope's surroundings, in the order of FACTORS. None is unknown."""

    traffic: int | None = None
    emergency_route: bool | None = None
    no_detour: bool | None = None
    protects: bool | None = None
    height: Decimal | None = None
    railway: bool | None = None


def consequence(exposure: Exposure, pack: Pack) -> tuple[Term, ...]:
    """One point for any slope, and a share of each factor's weight. An unknown takes the pack's share, never none."""
    terms = [Term(Text("Any slope", "基本点"), verbatim(""), 1.0)]
    for key, value in exposure._asdict().items():
        if value is None:
            share, basis = pack.number("programme.unknown_percent") / 100, UNKNOWN
        elif isinstance(value, bool):
            share, basis = Decimal(value), Text("yes", "該当") if value else Text("no", "非該当")
        else:
            share = min(Decimal(1), value / pack.number(f"programme.full_{key}"))
            words = Text("{value:,} a day", "{value:,} 台/日") if key == "traffic" else verbatim("{value} m")
            basis = words.format(value=value)
        terms.append(Term(FACTORS[key], basis, round(float(share * pack.number(f"programme.weight_{key}")), 2)))
    return tuple(terms)


def likelihood(affected: Mapping[str, Collection[int | None]], anchors: int, pack: Pack) -> tuple[Term, ...]:
    """A term for each ground: its points, and up to as many again for the share of the anchors that it affects.

    `affected` gives anchor ids by the keys of GROUNDS. None among them is the slope as a whole.
    """
    terms = []
    for ground, label in GROUNDS.items():
        if own := affected.get(ground):
            count, total = len(own), max(anchors, len(own))
            share, basis = count / total, Text("{count} of {total} anchors", "{total} 本中 {count} 本")
            if None in own:
                share, basis = 1, Text("the whole slope", "のり面全体")
            points = float(pack.number(f"programme.points_{ground}")) * (1 + share)
            terms.append(Term(label, basis.format(count=count, total=total), round(points, 2)))
    return tuple(terms)


def total(terms: Collection[Term]) -> float:
    return round(sum(term.points for term in terms), 2)
