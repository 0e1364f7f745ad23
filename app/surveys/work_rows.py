"""A row of the `countermeasures` table, and which stored work it speaks of."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from app.register.models import Anchor
from app.surveys.lookup import Work
from app.surveys.models import Countermeasure
from importers.names import word
from importers.rows import Row
from rules.maintenance.findings import FINDING_NAMES, ITEMS
from rules.text import Refusal, Text


@dataclass(eq=False)
class WorkRow:
    row: Row
    anchor: Anchor | None  # None for the slope as a whole
    work: Work | None = None

    def __getitem__(self, key: str) -> Any:
        return self.row.values.get(key)

    @property
    def anchor_id(self) -> int | None:
        return self.anchor.id if self.anchor else None

    @property
    def day(self) -> date:
        day: date = self["completed_on"] or self["due_on"]
        return day


def _same_dates(row: WorkRow, measure: Countermeasure) -> bool:
    return measure.completed_on == row["completed_on"] and row["due_on"] in (None, measure.due_on)


def _plan_of(row: WorkRow, measure: Countermeasure) -> bool:
    """Whether the row can be about this planned countermeasure.

    An old repair does not complete today's plan, and a plan that is given another day is still the same one.
    """
    return not measure.completed_on and measure.planned_on <= (row["completed_on"] or date.max)


# The most exact matches come first, so that a row never takes the work that another row repeats exactly.
_MATCHES: tuple[Callable[[WorkRow, Countermeasure], bool], ...] = (
    lambda row, measure: _same_dates(row, measure) and measure.description == row["description"],
    _same_dates,
    lambda row, measure: measure.completed_on is not None and measure.completed_on == row["completed_on"],
    lambda row, measure: measure.due_on == row["due_on"],
    _plan_of,
)


def match(rows: Sequence[WorkRow], works: Sequence[Work], taken: set[tuple[int, int | None]]) -> None:
    """Give each row its stored work, if it has one. `taken` holds the countermeasures' anchors that have their row."""
    stored: dict[tuple[str, int | None], list[Work]] = {}
    for work in works:
        for anchor_id in anchor_ids(work):
            stored.setdefault((work.measure.kind, anchor_id), []).append(work)
    for fits in _MATCHES:
        for row in (row for row in rows if row.work is None):
            for work in stored.get((row["kind"], row.anchor_id), ()):
                if (work.measure.id, row.anchor_id) not in taken and fits(row, work.measure):
                    row.work = work
                    taken.add((work.measure.id, row.anchor_id))
                    break


def anchor_ids(work: Work) -> list[int | None]:
    return [each.anchor_id for each in work.treatments] or [None]


def closed_names(codes: Sequence[str] | None) -> str | None:
    return "; ".join(str(FINDING_NAMES[code]) for code in codes or ()) or None


def closed_codes(names: str | None) -> list[str]:
    codes = set()
    for name in filter(word, re.split("[;；、,，\n]", names or "")):
        if word(name) not in _findings():
            message = Text(
                "“{name}” is no finding of the checklist. Write its column's name or code, such as “{example}”.",
                "「{name}」は点検表の項目にありません。「{example}」のように、点検表の列名かコードで記入してください。",
            )
            raise Refusal(message.format(name=name.strip(), example=ITEMS[0].name), "closes")
        codes.add(_findings()[word(name)])
    return [item.code for item in ITEMS if item.code in codes]


@cache
def _findings() -> dict[str, str]:
    return {word(name): item.code for item in ITEMS for name in (item.code, item.name.en, item.name.ja)}
