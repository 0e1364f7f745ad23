"""Unit prices, and the years that an anchor stays in each state. The defaults are invented."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rules.text import Text

Prices = Mapping[str, int]  # yen, by the keys of PRICES


class Price(NamedTuple):
    label: Text
    invented_yen: int
    per: Text


_ANCHOR, _SLOPE = Text("an anchor", "1本あたり"), Text("a slope", "1か所あたり")
# The first six are the kinds of countermeasure.
PRICES = {
    "durability": Price(Text("Durability work", "耐久性向上対策"), 60_000, _ANCHOR),
    "repair": Price(Text("Repair", "補修"), 150_000, _ANCHOR),
    "retension": Price(Text("Re-tensioning", "再緊張"), 180_000, _ANCHOR),
    "unload": Price(Text("Unloading", "除荷（緊張力緩和）"), 180_000, _ANCHOR),
    "add": Price(Text("Added anchors", "増し打ち"), 1_500_000, _ANCHOR),
    "replace": Price(Text("Replacement", "更新"), 1_800_000, _ANCHOR),
    "slope_work": Price(Text("Frames, shotcrete or drains", "のり面工・排水施設の補修"), 3_000_000, _SLOPE),
    "access": Price(Text("Scaffolding and access", "足場・仮設"), 900_000, _SLOPE),
    "traffic": Price(Text("Traffic control", "交通規制・保安"), 400_000, _SLOPE),
    "design": Price(Text("Design", "設計"), 500_000, _SLOPE),
    "inspection": Price(Text("Inspection", "点検"), 6_000, _ANCHOR),
}
INVENTED: Prices = {key: price.invented_yen for key, price in PRICES.items()}
PRICE_DOUBT = 0.3  # the share by which a price is raised and lowered, to see what that changes
ONCE_A_SLOPE = ("access", "traffic", "design")
# An anchor passes through these states and ends in rating I. We found no published figures for how long it takes.
STAGES = {
    "years_clear": Text("Years from no finding to rating III", "変状なしから評価Ⅲ（軽）までの年数"),
    "years_iii": Text("Years from rating III to II", "評価Ⅲ（軽）からⅡ（中）までの年数"),
    "years_ii": Text("Years from rating II to I", "評価Ⅱ（中）からⅠ（重）までの年数"),
}
INVENTED_YEARS = dict(zip(STAGES, (25, 20, 15), strict=True))


def overhead(prices: Prices) -> int:
    """What a slope costs once, however many works are done on it together."""
    return sum(prices[key] for key in ONCE_A_SLOPE)


def shared_out(total: int, parts: Iterable[int]) -> list[int]:
    """Adds a sum to the parts, in proportion and in round thousands, with the odd yen on the largest."""
    parts = list(parts)
    shares = [total * part // (sum(parts) or 1) // 1000 * 1000 for part in parts]
    if parts:
        shares[parts.index(max(parts))] += total - sum(shares)
    return [part + share for part, share in zip(parts, shares, strict=True)]
