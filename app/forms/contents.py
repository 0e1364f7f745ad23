"""What goes into each mapped cell, for each page that a slope needs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import ceil
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.decisions import concerns_of
from app.assessment.service import assess_slope
from app.assessment.steps import next_steps
from app.attachments.models import Attachment
from app.attachments.service import recency
from app.core import clock
from app.core.scope import actor_of
from app.diagnoses.service import diagnoses_of
from app.exports.cells import is_number
from app.exports.selection import RETIRED
from app.forms import items
from app.inspections.models import Inspection
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.tables import TABLE_KINDS
from importers.numbers import unit_factor
from importers.sheet_forms.mappings import PHOTO, MappedCell
from importers.sheet_forms.records import EVENTS
from importers.values import show_value
from rules.maintenance.scales import CONDITION_LABELS, RATING_LABELS, VERDICT_LABELS
from rules.notation import rounded
from rules.text import Text

Values = dict[str, Any]


class Page(NamedTuple):
    title: str
    values: list[Any]  # for each box of each mapped cell in turn; an Attachment for a photo


def is_of_anchor(cells: Sequence[MappedCell]) -> bool:
    """Whether each anchor has a form of its own, and not a row of its slope's."""
    return any(each.table == "anchors" and each.rows == 1 for each in cells)


class SlopeContents:
    def __init__(self, session: Session, slope: Slope, cells: Sequence[MappedCell]) -> None:
        self.session, self.slope, self.cells = session, slope, cells
        self.tables = {each.table for each in cells}
        self.concerns = [each for each in concerns_of(session, slope.id) if each.is_open]
        self.histories = {name: self._history(name) for name in items.HISTORIES if name in self.tables}
        self.photos: dict[int | None, list[Attachment]] = defaultdict(list)
        query = select(Attachment).filter_by(slope_id=slope.id, is_photo=True).order_by(Attachment.id.desc())
        for photo in sorted(session.scalars(query), key=recency) if any(each.item == PHOTO for each in cells) else ():
            self.photos[photo.anchor_id].append(photo)

    def pages(self, only: str | None = None) -> Iterator[Page]:
        """Yields the slope's pages, or those of its anchors in service, or of the one numbered `only`."""
        own = self._of_slope()
        anchors = self._of_anchors() if "anchors" in self.tables else []
        if not is_of_anchor(self.cells):
            rows = {"slopes": [own], "anchors": anchors, **self.histories}
            yield from self._pages(self.slope.code, rows, self.photos[None])
            return
        for anchor in (each for each in anchors if only in (None, each["anchor"])):
            histories = {
                name: [row for row in rows if row.get("anchor") in (None, anchor["anchor"])]
                for name, rows in self.histories.items()
            }
            rows = {"slopes": [own], "anchors": [anchor], **histories}
            yield from self._pages(anchor["anchor"], rows, self.photos[anchor["id"]])

    def _pages(self, title: str, rows: dict[str, list[Values]], photos: list[Attachment]) -> Iterator[Page]:
        """A list that is longer than its rows goes on to further pages, so that nothing is left out."""
        count = max(
            [1, *(ceil(len(rows[each.table]) / each.rows) for each in self.cells if each.table and each.rows > 1)]
        )
        # A place for photos that runs down beside a list of anchors shows each row's anchor.
        listed = next((each.rows for each in self.cells if each.table == "anchors" and each.rows > 1), None)
        for page in range(count):
            values, remaining = list[Any](), iter(photos if page == 0 else ())
            for mapped in self.cells:
                for index in range(mapped.rows):
                    at = page * mapped.rows + index if mapped.rows > 1 else 0
                    row = next(iter(rows.get("anchors" if mapped.item == PHOTO else mapped.table, [])[at : at + 1]), {})
                    if mapped.item == PHOTO:
                        own = self.photos[row["id"]] if row and mapped.rows == listed else []
                        values.append(next(iter(own) if mapped.rows == listed else remaining, None))
                    else:
                        others = {items.TODAY: clock.today(), items.PAGE: f"{page + 1} / {count}"}
                        values.append(self._shown(mapped, row) if mapped.table else others.get(mapped.item))
            yield Page(title if page == 0 else f"{title} ({page + 1})", values)

    def _shown(self, mapped: MappedCell, row: Values) -> Any:
        column, value = items.column_of(mapped), row.get(mapped.key)
        if column is None or value is None or (column.is_money and not actor_of(self.session).sees_money):
            return None
        if (factor := unit_factor(mapped.unit, items.unit_of(column))) and factor != 1 and is_number(value):
            return value / factor if column.is_money else Decimal(rounded(value / factor, 4))
        is_plain = isinstance(value, Decimal | int | date | Text) and not isinstance(value, bool)
        return value if is_plain else show_value(column, value)

    def _of_slope(self) -> Values:
        slope, step = self.slope, next_steps(self.session, [self.slope.id]).get(self.slope.id)
        inspected = select(Inspection.inspected_on).where(
            Inspection.slope_id == slope.id, Inspection.state != "returned"
        )
        return {
            **slope.as_row(),
            **_condition(slope),
            "concerns": _worst([each.words for each in self.concerns]),
            "last_inspected_on": self.session.scalar(inspected.order_by(Inspection.inspected_on.desc()).limit(1)),
            "next_step": step and step.words,
            "next_due": step and step.due,
            "anchor_count": slope.anchor_count,
        }

    def _of_anchors(self) -> list[Values]:
        judgements, concerns = assess_slope(self.session, self.slope).judgements, defaultdict(list)
        for concern in self.concerns:
            concerns[concern.anchor_id].append(concern.message)
        return [
            {
                **anchor.as_row(),
                **_condition(anchor),
                "id": anchor.id,
                "concerns": _worst(concerns[anchor.id]),
                "last_full": judgements[anchor.id].last_full if anchor.id in judgements else None,
            }
            for anchor in anchors_of(self.session, self.slope)
        ]

    def _history(self, name: str) -> list[Values]:
        """Returns a table's rows, the latest first. Work that is only planned comes before all that is done."""
        if name == "diagnoses":  # with the scale's name, since road grade I is the best and rating I the worst
            found = sorted(diagnoses_of(self.session, [self.slope.id]), key=lambda each: each.id)
            rows = [each.as_row() | {"grade": each.grade_label} for each in found]
        else:
            rows = list(TABLE_KINDS[name].export(self.session, [self.slope.id]))
        return sorted(
            rows[:: -1 if name == "diagnoses" else 1], key=lambda row: row[EVENTS[name].date] or date.max, reverse=True
        )


def _condition(record: Slope | Anchor) -> Values:
    if (condition := record.shown_condition) is None:
        return {"condition": RETIRED}
    labels: dict[str, Any] = {"condition": CONDITION_LABELS, "verdict": VERDICT_LABELS, "rating": RATING_LABELS}
    values = {"condition": condition, "verdict": record.verdict, "rating": record.rating}
    return {key: value and labels[key][value] for key, value in values.items()}


def _worst(reasons: Sequence[Text]) -> Text | None:
    """Returns the first reason and the number of the others. All of them would overflow a box, the worst with them."""
    more = Text("{words} (and {others} more)", "{words}（ほか {others} 件）")
    return more.format(words=reasons[0], others=len(reasons) - 1) if len(reasons) > 1 else next(iter(reasons), None)
