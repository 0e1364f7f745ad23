"""The concern that a crack, a bulge or another watch point raises by growing."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from rules.condition.concerns import Concern
from rules.pack import Pack
from rules.text import Text

_GREW = Text(
    "Watch point {name} grew by {growth} mm, from {before} mm on {earlier} to {size} mm on {day}. "
    "The limit is {limit} mm ({source}).",
    "定点 {name} が {earlier} の {before} mm から {day} の {size} mm へ、{growth} mm 進行しました。"
    "管理値は {limit} mm です［{source}］。",
)


class Size(NamedTuple):
    on: date
    mm: Decimal


def growths(sizes: Iterable[Size], pack: Pack) -> Iterator[tuple[Size, Size]]:
    """Yields the sizes before and after each growth.

    Growth counts from the smallest size since the last growth, so that measuring often cannot hide a slow creep.
    """
    base = None
    for size in sorted(sizes):
        if base and size.mm - base.mm >= pack.number("condition.growth_mm"):
            yield base, size
            base = size
        elif base is None or size.mm <= base.mm:
            base = size


def from_growth(point_id: int, name: Text, sizes: Iterable[Size], pack: Pack, path: str) -> Iterator[Concern]:
    """Like ground movement, growth is not undone by a later visit that finds no more."""
    limit = {"limit": pack.number("condition.growth_mm"), "source": pack.source("condition.growth_mm")}
    for base, size in growths(sizes, pack):
        figures = {"before": base.mm, "earlier": base.on, "size": size.mm, "day": size.on, "growth": size.mm - base.mm}
        message, basis = _GREW.format(name=name, **figures, **limit), frozenset([f"{size.mm.normalize():f}"])
        yield Concern(f"growth:{point_id}:{size.on}", "growth", size.on, message, path=path, basis=basis)
