"""The checklist form's lines, one an anchor, and how they are spread over pages."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from app.core import clock
from app.inspections.models import VALUES, Sighting
from app.inspections.service import AnchorEntry
from app.register.models import Anchor
from app.web.forms import hidden_json, spelled
from importers.tables import INSPECTIONS
from importers.values import Context, read_value
from rules.maintenance.findings import ITEMS, Item, Mark, items_to_ask, unpack_marks
from rules.text import Refusal, Text

PER_PAGE = 200
_FOUND_UNSEEN = Text(
    "An anchor with a finding was seen. To take it back as not seen, set its findings to “no” as well.",
    "変状が入力されているアンカーは「確認」を外せません。未確認に戻す場合は、変状も「無」に戻してください。",
)


class SubmittedLine(NamedTuple):
    """A line as the browser sent it."""

    shown: str  # what the form first showed in it
    typed: Mapping[str, str]


@dataclass
class ChecklistLine:
    """One anchor's fields, as text by key."""

    anchor: Anchor
    items: list[Item]
    typed: dict[str, str]
    errors: list[Text] = field(default_factory=list)
    clash: bool = False  # someone else changed this line too
    entry: AnchorEntry | None = None  # None where the user left the line as it was

    def __post_init__(self) -> None:
        self.was = self.shown = "|".join(self.typed.values())  # as stored now, and as the user first saw it

    @property
    def edited(self) -> bool:
        return bool(self.entry or self.errors)


def line_of(
    anchor: Anchor, stored: Sighting | None, open_findings: Iterable[str], sent: SubmittedLine | None
) -> ChecklistLine:
    seen = bool(stored and stored.seen)
    marks = (
        unpack_marks(stored.marks) if stored and seen else dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)
    )
    items = items_to_ask(
        anchor.head_protection, {*open_findings, *(code for code, mark in marks.items() if mark.found)}
    )
    values = {key: spelled(getattr(stored, key, None)) for key in VALUES}
    line = ChecklistLine(
        anchor,
        items,
        {"seen": "yes" if seen else "", **{item.code: marks[item.code].value for item in items}, **values},
    )
    # A line counts as edited against what the form first showed, so that it cannot undo someone else's entry.
    if sent:
        typed = {key: sent.typed.get(key, "").replace("\r\n", "\n") for key in line.typed}
        if (shown := sent.shown.replace("\r\n", "\n")) != "|".join(typed.values()):
            _read(line, typed)
            line.shown, line.clash = shown, shown != line.was
    return line


def _read(line: ChecklistLine, typed: dict[str, str]) -> None:
    was_seen, line.typed, values = line.typed["seen"], typed, {}
    for key, text in typed.items():
        try:
            values[key] = read_value(INSPECTIONS.by_key[key], text, Context(clock.today()))
        except Refusal as refusal:
            line.errors.append(refusal.text)
    if not line.errors:
        marks = {item.code: values[item.code] or Mark.UNCHECKED for item in line.items}
        line.entry = AnchorEntry(line.anchor.id, bool(values["seen"]), marks, {key: values[key] for key in VALUES})
        if was_seen and line.entry.looked and not line.entry.seen:
            line.errors.append(_FOUND_UNSEEN)


def carried(lines: Iterable[ChecklistLine]) -> str:
    """Encodes the edited lines of other pages for one hidden field. Lines that are alike, as most are, stand once."""
    alike = defaultdict(list)
    for line in lines:
        if line.edited:
            alike[line.shown, tuple(line.typed.items())].append(line.anchor.id)
    return json.dumps([[ids, shown, dict(typed)] for (shown, typed), ids in alike.items()], ensure_ascii=False)


def sent_lines(fields: Mapping[str, str]) -> dict[str, SubmittedLine]:
    """Returns the lines of the page that was sent and those carried from other pages, by the anchor's id as text."""
    try:
        sent = {
            str(key): SubmittedLine(str(shown), {name: str(text) for name, text in typed.items()})
            for ids, shown, typed in hidden_json(fields.get("_carried", "[]"))
            for key in ids
        }
    except (ValueError, TypeError, AttributeError) as error:
        message = Text(
            "The entries of the other pages cannot be read, so nothing was saved. Go back and send the form again.",
            "他のページの入力内容を読み取れないため、保存していません。前のページに戻って、もう一度送信してください。",
        )
        raise Refusal(message) from error
    on_page: dict[str, dict[str, str]] = defaultdict(dict)
    for name, text in fields.items():
        key, _, column = name.partition("-")
        on_page[key][column] = text
    return sent | {key: SubmittedLine(typed["was"], typed) for key, typed in on_page.items() if "was" in typed}
