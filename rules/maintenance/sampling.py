"""Which anchors a health survey takes (表 9.3.1), and which a periodic inspection looks at closely (表 9.2.2)."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from rules.maintenance.schedule import close_look_count
from rules.maintenance.spreading import farthest_first
from rules.pack import Pack
from rules.text import Text

SURVEYS = {
    "exposure": Text("Head exposure", "頭部露出調査"),
    "liftoff": Text("Lift-off test", "リフトオフ試験"),
    "behind_head": Text("Behind the head", "頭部背面調査"),
}
PLAN_PARTS = {
    "flagged": Text("Flagged anchors", "要調査のアンカー"),
    "neighbours": Text("Their neighbours", "その周囲のアンカー"),
    "visual": Text("Visual head survey", "頭部目視調査"),
    **SURVEYS,
    "monitoring": Text("Monitoring", "モニタリング"),
}
# How the parts that have no arithmetic are chosen.
PART_BASES = {
    "visual": Text(
        "表 9.3.1 leaves the number to the preliminary study. Our choice: the anchors to be exposed, and every other "
        "that has a finding of its own or was never fully inspected.",
        "数量は事前調査により決定します（指針 表 9.3.1）。標準設定（指針に定めなし）では、頭部露出調査の対象に、"
        "変状のあるアンカーと全項目の点検記録がないアンカーを加えます。",
    ),
    "monitoring": Text("Every anchor with a load cell.", "荷重計のあるアンカーすべて。"),
}


class Placed(NamedTuple):
    number: str
    row: int | None
    column: Decimal | None
    flagged: bool = False
    load_cell: bool = False
    suspect: bool = False  # it has a finding of its own, or was never fully inspected
    block: str | None = None
    berm: str | None = None


@dataclass(frozen=True)
class Sample:
    anchors: tuple[str, ...]  # with the flagged anchors and their neighbours
    extra: int
    arithmetic: Text


@dataclass(frozen=True)
class Plan:
    flagged: tuple[str, ...]
    neighbours: tuple[str, ...]
    samples: dict[str, Sample]  # by the keys of SURVEYS
    monitoring: tuple[str, ...]
    notes: tuple[Text, ...]
    suspects: tuple[str, ...] = ()

    @property
    def visual(self) -> tuple[str, ...]:
        """A head is looked over before it is opened."""
        return tuple(sorted({*self.samples["exposure"].anchors, *self.suspects}, key=natural_order))


def natural_order(number: str) -> tuple[tuple[int | str, ...], str]:
    """Sorts 1-2 before 1-10."""
    parts = re.split(r"([0-9]+)", number)
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts)), number


def plan_survey(anchors: Sequence[Placed], pack: Pack) -> Plan:
    """The same anchors in any order give the same plan."""
    anchors = _on_one_grid(anchors)
    flagged = {anchor.number for anchor in anchors if anchor.flagged}
    neighbours = _neighbours(anchors) - flagged
    core = flagged | neighbours
    counts = {key: _extra(key, len(core), len(anchors) - len(core), pack) for key in SURVEYS}
    # Every survey takes the start of one ranking, so the smaller samples lie within the larger.
    ranking = _spread(anchors, core, max(extra for extra, _ in counts.values()))

    def ordered(numbers: set[str]) -> tuple[str, ...]:
        return tuple(anchor.number for anchor in anchors if anchor.number in numbers)

    return Plan(
        ordered(flagged),
        ordered(neighbours),
        {key: Sample(ordered(core | set(ranking[:extra])), extra, why) for key, (extra, why) in counts.items()},
        tuple(anchor.number for anchor in anchors if anchor.load_cell),
        _notes(anchors, bool(flagged)),
        tuple(anchor.number for anchor in anchors if anchor.suspect),
    )


def choose_close(anchors: Sequence[Placed], last_close: Mapping[str, date], pack: Pack) -> set[str]:
    """Chooses the anchors that have waited longest for a close look, spread over the face."""
    anchors = _on_one_grid(anchors)
    if not (count := close_look_count(len(anchors), pack)):
        return set()
    waited = {anchor.number: last_close.get(anchor.number, date.min) for anchor in anchors}
    latest = sorted(waited.values())[count - 1]
    sure = {number for number, day in waited.items() if day < latest}
    candidates = [anchor for anchor in anchors if waited[anchor.number] <= latest]
    return sure | set(_spread(candidates, sure, count - len(sure)))


def _on_one_grid(anchors: Sequence[Placed]) -> list[Placed]:
    """Sorts the anchors, and numbers on where the rows start again on each berm or the columns in each block."""
    anchors = sorted(anchors, key=lambda anchor: natural_order(anchor.number))
    return _numbered_on(_numbered_on(anchors, "berm", "row", within="block"), "block", "column")


def _numbered_on(anchors: list[Placed], part: str, axis: str, within: str | None = None) -> list[Placed]:
    """Puts each part after the one before along the axis, if anchors of two parts would otherwise share a place."""
    sharing, values = defaultdict(set), defaultdict(list)
    for anchor in anchors:
        if (name := getattr(anchor, part)) and anchor.row is not None and anchor.column is not None:
            sharing[within and getattr(anchor, within), anchor.row, anchor.column].add(name)
            values[name].append(getattr(anchor, axis))
    if all(len(names) == 1 for names in sharing.values()):
        return anchors
    shifts, end = {}, None
    for name in sorted(values, key=natural_order):
        shifts[name] = 0 if end is None else end + 1 - min(values[name])
        end = max(values[name]) + shifts[name]
    return [
        anchor._replace(**{axis: getattr(anchor, axis) + shifts[getattr(anchor, part)]})
        if getattr(anchor, part) in shifts and getattr(anchor, axis) is not None
        else anchor
        for anchor in anchors
    ]


def _neighbours(anchors: Sequence[Placed]) -> set[str]:
    """Those within one column of a flagged anchor in their own row, or less than one in the row above or below."""
    placed = [(each, each.row, each.column) for each in anchors if each.row is not None and each.column is not None]
    flagged: dict[int, list[Decimal]] = defaultdict(list)
    for anchor, row, column in sorted(placed, key=lambda each: each[2]):
        if anchor.flagged:
            flagged[row].append(column)

    def gap(row: int, column: Decimal) -> Decimal:
        place = bisect_left(flagged[row], column)
        return min((abs(each - column) for each in flagged[row][max(place - 1, 0) : place + 1]), default=Decimal(2))

    return {
        anchor.number
        for anchor, row, column in placed
        if gap(row, column) <= 1 or gap(row - 1, column) < 1 or gap(row + 1, column) < 1
    }


def _extra(key: str, core: int, rest: int, pack: Pack) -> tuple[int, Text]:
    percent, minimum = pack.number(f"sample.{key}_percent"), pack.whole(f"sample.{key}_minimum")
    share = rest * percent / 100
    extra = min(rest, max(ceil(share), minimum))
    arithmetic = Text(
        "The other {rest} × {percent} % = {share}; rounded up, at least {minimum} and at most {rest}: {extra}. "
        "{core} flagged and neighbouring + {extra} = {total} ({source}).",
        "残り {rest} 本 × {percent}% = {share} → 切り上げ、{minimum} 本以上（残りの本数まで）で {extra} 本。"
        "要調査と周囲 {core} 本 + {extra} 本 = {total} 本［{source}］。",
    )
    source = pack.source(f"sample.{key}_percent")
    return extra, arithmetic.format(
        rest=rest,
        percent=percent,
        share=share,
        minimum=minimum,
        extra=extra,
        core=core,
        total=core + extra,
        source=source,
    )


def _spread(anchors: Sequence[Placed], taken: set[str], count: int) -> list[str]:
    """Pick each next anchor as far as possible from those already in."""
    if any(anchor.row is None or anchor.column is None for anchor in anchors):
        points = {anchor.number: (0.0, float(index)) for index, anchor in enumerate(anchors)}
    else:
        points = {anchor.number: (float(anchor.row or 0), float(anchor.column or 0)) for anchor in anchors}
    numbers = list(points)
    inside = {index for index, number in enumerate(numbers) if number in taken}
    return [numbers[index] for index in farthest_first(list(points.values()), inside, count)]


def _notes(anchors: Sequence[Placed], any_flagged: bool) -> tuple[Text, ...]:
    if not any_flagged:
        return (
            Text(
                "No anchor has a survey verdict; this is the general sample only.",
                "要調査のアンカーはありません。割合による抽出だけを示しています。",
            ),
        )
    unplaced = [anchor.number for anchor in anchors if anchor.row is None or anchor.column is None]
    note = Text(
        "Neighbours could not all be found: no row or column is recorded for {numbers}. Add them by hand.",
        "段・列が未登録のアンカー（{numbers}）があるため、周囲のアンカーを特定しきれません。現地で確認して追加してください。",
    )
    return (note.format(numbers=[*unplaced[:10], "…"] if len(unplaced) > 10 else unplaced),) if unplaced else ()
