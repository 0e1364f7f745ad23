"""Rules that call for an inspection. Each holds when all its limits are reached, and any one rule is enough."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rules.rain.indices import FIGURES, Figures, Indices, Settings
from rules.rain.intervals import Interval
from rules.text import Text, plain

Limits = tuple[tuple[str, float], ...]  # keys of FIGURES, each with its limit in mm


class Spell(NamedTuple):
    """A time in which rules held, with short lulls."""

    first: Figures
    limits: Limits  # of the rule that held first
    last: Figures

    @property
    def words(self) -> Text:
        part = Text("{name} {value} (limit {limit} mm)", "{name} {value}（管理値 {limit} mm）")
        reached = [
            part.format(name=FIGURES[key], value=self.first.spelled(key), limit=plain(mm)) for key, mm in self.limits
        ]
        return Text("{reached}", "{reached}").format(reached=reached)


def holds(limits: Limits, figures: Figures) -> bool:
    return bool(limits) and all(figures.value(key) >= mm for key, mm in limits)


def spells(rules: Sequence[Limits], series: Iterable[Figures], lull_s: int) -> list[Spell]:
    """Returns the times in which any rule held. Those that are at most `lull_s` apart are one storm."""
    found: list[Spell] = []
    for figures in series:
        _extend(found, rules, figures, lull_s)
    return found


def onsets(rules: Sequence[Limits], series: Iterable[Figures]) -> list[int]:
    """Returns the seconds at which a rule holds where none held the moment before."""
    met = [(figures.second, any(holds(each, figures) for each in rules)) for figures in series]
    return [second for (_, was_met), (second, is_met) in pairwise(met) if is_met and not was_met]


def past_spells(
    rules: Sequence[Limits], rain: Sequence[Interval], settings: Settings, lull_s: int
) -> list[list[Spell]]:
    """Returns each rule's spells in years of rain. No figure rises without rain, so most of that time is skipped."""
    found: list[list[Spell]] = [[] for _ in rules]
    indices, dry_to, met = Indices(settings, rain[0].start), rain[0].start, 0
    for interval in rain:
        if not (interval.mm or interval.partial or met) and interval.start == dry_to:
            dry_to = interval.end
            continue
        indices.stay_dry_to(dry_to)
        for figures in indices.through([interval]):
            met = sum(_extend(own, [rule], figures, lull_s) for rule, own in zip(rules, found, strict=True))
        dry_to = interval.end
    return found


def _extend(found: list[Spell], rules: Sequence[Limits], figures: Figures, lull_s: int) -> bool:
    """Takes one more moment into the spells that have been found so far, and returns whether a rule holds at it."""
    if limits := next((each for each in rules if holds(each, figures)), None):
        if found and figures.second - found[-1].last.second <= lull_s:
            found[-1] = found[-1]._replace(last=figures)
        else:
            found.append(Spell(figures, limits, figures))
    return bool(limits)


def spelled(limits: Limits) -> Text:
    parts = [Text("{name} {mm} mm", "{name} {mm} mm").format(name=FIGURES[key], mm=plain(mm)) for key, mm in limits]
    return Text(" and ".join(part.en for part in parts), " かつ ".join(part.ja for part in parts))
