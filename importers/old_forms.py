"""Tells an inspection of long ago, on another form, from a checklist that needs mapping or mending."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date

from importers.answers import Answers
from importers.cells import CellReader
from importers.dates import FISCAL
from importers.labels import labels_in
from importers.layouts import Layout, find_layout
from importers.leftovers import is_no_finding
from importers.names import is_for_reference, is_own, word
from importers.sheets import Line, filled
from importers.tables import INSPECTIONS, OLD_INSPECTIONS
from rules.dates import add_years
from rules.doors import answerable
from rules.periods import precision_of
from rules.text import Refusal, Text

OLD_YEARS = 5  # the longest interval between inspections, so no older one is a slope's current inspection
_DAY = OLD_INSPECTIONS.by_key["inspected_on"]
_OUR_HEADERS = {word(_DAY.label.en), word(_DAY.label.ja)}
_AS_WRITTEN = Text(
    "{sheet} is over {years} years old and does not fit the checklist, so it is kept as written. It clears no "
    "finding and is no full inspection. To have it rated, choose the table “{table}” and map its columns {where}.",
    "{sheet} は {years} 年より前の記録で、点検表の様式と異なるため、記入どおりに保存します。変状の解消や全項目の点検"
    "としては扱いません。評価に使うには、{where}表の種類を「{table}」にし、列の対応を指定してください。",
)


def as_old_form(layout: Layout, answers: Answers, today: date, name: str) -> tuple[Layout, Text | None]:
    """Returns the layout to read the sheet by, and what the user must be told if it was changed on a guess."""
    header = layout.header
    is_ours = any(word(heading.parts[-1]) in _OUR_HEADERS for heading in header.headings.values())
    is_answered = layout.answered or answers.words or answers.values
    if not is_ours and (layout.table is not INSPECTIONS or is_answered):
        return layout, None
    old = find_layout(header.sheet, header.head, [OLD_INSPECTIONS], answers)
    if old is None or is_ours:
        return old or layout, None
    limit, first = add_years(today, -OLD_YEARS), list(_days(old, header.head, answers, today))
    if old.missing or not first or max(first) >= limit:
        return layout, None
    if not (layout.missing or any(map(precision_of, first)) or _has_other_items(layout)):
        return layout, None
    is_old = all(day < limit for day in _days(old, header.sheet.lines(), answers, today))
    told = answerable(_AS_WRITTEN, "--table inspections --column", sheet=name, years=OLD_YEARS, table=INSPECTIONS.title)
    return (old, told) if is_old else (layout, None)


def _has_other_items(layout: Layout) -> bool:
    header = layout.header
    used = {place for _, cells in header.head[header.stop :] for place in filled(cells)}
    used -= {*layout.columns, *(place for split in layout.splits for place in split.others)}
    others = (heading.parts for place, heading in header.headings.items() if place in used)
    return any(not (is_for_reference(parts) or is_own(parts) or is_no_finding(parts)) for parts in others)


def _days(old: Layout, lines: Iterable[Line], answers: Answers, today: date) -> Iterator[date]:
    """Yields the dates that can be read, from their column or from the labels above each page."""
    header = old.header
    place = next((place for place, column in old.columns.items() if column is _DAY), None)
    is_fiscal = place in header.headings and "年度" in header.headings[place or 0].name
    reader = CellReader(_DAY, FISCAL if is_fiscal else "", answers, today, header.sheet.name is None)
    for line in lines:
        if place is None:
            cells = [each.raw for each in labels_in(line, old.table, header.sheet) if each.column is _DAY]
        else:
            cells = list(line[1][place : place + 1]) if line[0] > header.rows[1] else []
        for raw in cells:
            with suppress(Refusal):
                yield reader.read(raw)[0]
