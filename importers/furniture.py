"""What stands among a table's rows and is none of them: a page's repeated title and header, totals and footnotes."""

import re
from typing import Any, Literal

from importers.labels import label_of
from importers.layouts import Layout
from importers.names import column_named, word
from importers.sheets import filled
from importers.surroundings import is_note, may_lead_a_note
from importers.values import fold

Piece = Literal["repeat", "labels", "total", "note", "example", "header"]

_TOTAL = re.compile(r"(?:[総合小累]*計|平均値?|(?:sub|grand)?totals?|sum|average)(?:[:(].*|本数|[0-9,]+[本件]?)?")
_NOTE = re.compile(r"[(【<\[]?(?:※|注(?:[意記]|[0-9.:)】]|$)|凡例|備考|notes?:|以下余白|以上$|\*[^0-9a-z]|#[^0-9#]).*")
_EXAMPLE = re.compile("(?:記入|入力)?例|example")
_PAGE = re.compile(r"-[0-9]+-|\(?(?:page|p\.|その)[0-9]+(?:(?:/|of)[0-9]+)?\)?|[0-9/]+(?:ページ|頁)|\([0-9]+/[0-9]+\)")
_PLAINLY_A_VALUE = re.compile(r"(?:[A-Z]{1,3}-?)?[0-9][-0-9/:. T]*")
_ERROR = re.compile(r"#(?:n/a|[a-z/0]+[!?])")


class Furniture:
    def __init__(self, layout: Layout) -> None:
        self.layout, header = layout, layout.header
        labelled = {int(re.sub("[A-Z]", "", label.cell)) for label in layout.labels}
        self.titles = {_title(cells) for number, cells in header.head[: header.start] if number not in labelled}
        self.headers = [_words(cells) for _, cells in header.lines]
        self.labels = {(label.place, label.column.key) for label in layout.labels}
        self.identifiers = [place for place, column in layout.columns.items() if column.kind == "identifier"]
        self.words = {each for title in self.titles for each in title}
        self.words |= {each for line in self.headers for each in line.values()} - {""}

    def is_suspect(self, raw: Any) -> bool:
        """Whether a row that starts with this, or has it for an identifier, needs `piece`."""
        if not isinstance(raw, str) or _PLAINLY_A_VALUE.fullmatch(raw):
            return False
        text = fold(raw)
        return bool(
            not text
            or any(pattern.fullmatch(text) for pattern in (_TOTAL, _NOTE, _PAGE, _EXAMPLE))
            or word(_PAGE.sub("", text)) in self.words
            or _EXAMPLE.fullmatch(word(text))
            or label_of(raw, self.layout.table)
            or may_lead_a_note(raw)
        )

    def piece(self, cells: list[Any]) -> Piece | None:
        """None for a row of the table."""
        own = filled(cells)
        if not own or _words(cells) in self.headers or not (title := _title(cells)) or title in self.titles:
            return "repeat"
        if self._holds_labels(own):
            return "labels"
        if is_note(cells):
            return "note"
        first = next(iter(own))
        column = self.layout.columns.get(first)
        leads_a_record = column and column.kind == "text" and any(place in own for place in self.identifiers)
        leads = [fold(own[place]) for place in ([] if leads_a_record else [first]) + self.identifiers if place in own]
        if any(_TOTAL.fullmatch(text) for text in leads):
            return "total"
        if any(_EXAMPLE.fullmatch(word(text)) for text in leads):
            return "example"
        if not leads_a_record and _NOTE.fullmatch(leads[0]) and not _ERROR.fullmatch(leads[0]):
            return "note"
        return self._header(own)

    def _holds_labels(self, own: dict[int, Any]) -> bool:
        """Where the first page has them. A record whose note happens to name a column is still a record."""
        named = {place: found[0].key for place, cell in own.items() if (found := label_of(cell, self.layout.table))}
        first = next(iter(own))
        return bool(self.labels & named.items()) and (first in named or first not in self.identifiers)

    def _header(self, own: dict[int, Any]) -> Piece | None:
        named = {place: column_named((str(cell),), self.layout.table) for place, cell in own.items()}
        if not any(named.get(place) for place in self.identifiers):
            return None
        same = all(column is self.layout.columns.get(place) for place, column in named.items())
        return "repeat" if same else "header"


def _words(cells: list[Any]) -> dict[int, str]:
    return {place: word(cell) for place, cell in filled(cells).items()}


def _title(cells: list[Any]) -> frozenset[str]:
    """A line's words, less its page number."""
    return frozenset(word(text) for cell in filled(cells).values() if (text := _PAGE.sub("", fold(cell))))
