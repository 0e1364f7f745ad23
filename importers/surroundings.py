"""The words round a table that change what its numbers mean. Every table and every logger's file is read by them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from importers.answers import CHOICES, Answers, Question
from importers.dates import JST, read_offset
from importers.names import word
from importers.numbers import OTHER_UNITS, unit_factor
from importers.sheets import Line, Sheet, filled, letter
from importers.statements import UNKNOWN, Statement, is_any_unit, statements_in
from importers.values import fold
from rules.doors import answerable
from rules.text import Text

LOOK_AHEAD_ROWS = 10_000  # a longer sheet is read only once, so a note below its first lines can only be asked about
USUAL = {"datum": "jgd", "degrees": "decimal", "time_zone": "+09:00"}
_SIGN_OF_A_NOTE = re.compile(r"[(【<\[]?(?:※|注|凡例|備考|notes?|\*|#).*")
_LABELS = {"単位": "単位", "unit": "単位", "units": "単位", "測地系": "測地系", "datum": "測地系"}
_LABELS |= dict.fromkeys(("timezone", word("タイムゾーン"), "時差", "tz"), "timezone")
_NAMES_A_SETTING = re.compile("単位|測地系|時差|タイムゾーン|units?$|datum$|timezone$")
_NOT_DIGITS = re.compile(r"[^-+0-9/:. T]")
# By a column's own unit: the words that speak of all such columns, and what the column's name must then hold.
_KINDS = {
    "kN": (re.compile("荷重|力|load|force|tension"), ""),
    "m": (re.compile("長さ|length"), "長"),
    "°C": (re.compile("温度|気温|temp"), ""),
}


class Note(NamedTuple):
    statement: Statement
    text: str  # as it is written
    cell: str | None


@dataclass(frozen=True)
class Measure:
    """A column of numbers, as far as a note on units can bear on it."""

    key: str
    name: Text | str
    unit: str
    place: int | None = None
    names: tuple[str, ...] = ()  # by which a note may call it
    fits: Callable[[str], bool] = lambda unit: True  # whether its numbers could be in a unit
    is_sole: bool = False  # the sheet holds nothing else, so a note that names no column is about this one
    is_keyed: bool = False  # its header is a key such as load_kn, which a note does not overrule unasked


class Surroundings:
    """What is applied is listed in `applied`. What is in doubt is raised as a Question."""

    def __init__(self, sheet: Sheet, head: Sequence[Line], rows: tuple[int, int], places: Collection[int]) -> None:
        """`rows` are the header's first and last, and `places` those of the columns that are read."""
        self.notes = [Note(each, sheet.name or "", None) for each in statements_in(sheet.name or "")]
        self.applied: dict[Text, str | None] = {}  # each with the cell of its note
        self.unit_row: dict[int, Note] = {}
        self.names: set[str] = set()  # those of all the measures on the sheet
        self.labelled: dict[int, str] = {}  # columns such as 単位, which say on each row what a note would
        self.recalled: Collection[str] = ()  # the answers that were remembered, not given
        self._decisions: list[tuple[str, Callable[[], str | None], str | None]] = []
        self._places, self._seen = places, set[tuple[int, Any]]()
        self._width = max(
            (max(filled(cells), default=0) + 1 for number, cells in head if rows[0] <= number <= rows[1]), default=0
        )
        for line in head:
            if line[0] < rows[0]:
                self._above(line)
            elif line[0] <= rows[1]:
                self._in_header(line)
        self._is_whole = sheet.height <= LOOK_AHEAD_ROWS or bool(self.labelled)
        for line in sheet.lines() if self._is_whole else head:
            if line[0] > rows[1]:
                self._below(line)

    def unit(self, measure: Measure) -> str:
        """The unit of a column whose header and user name none; "" for its own."""
        self.names.update(measure.names)
        return self._decide("unit", lambda: self._unit(measure)) or ""

    def contradicts(self, measure: Measure, unit: str) -> bool:
        """Whether the notes name only other units for a column than the one that was remembered."""
        notes = (
            [self.unit_row[measure.place]]
            if measure.place in self.unit_row
            else [note for note, _ in self._about(measure)]
        )
        return (
            "units" in self.recalled
            and bool(notes)
            and all(unit_factor(note.statement.value, unit) != 1 for note in notes)
        )

    def setting(self, topic: str, answers: Answers, headers: Iterable[str]) -> str | None:
        """The datum, notation or time zone: as answered, else as the columns' headers say, else as the notes do."""
        own = [Note(each, text, None) for text in headers for each in statements_in(f"({text})") if each.topic == topic]
        said = {note.statement for note in own or self.notes if note.statement.topic == topic}
        is_plain = len({each.value for each in said}) == 1 and not any(
            each.hedged or each.value == UNKNOWN for each in said
        )
        # What this copy of a form plainly says outweighs what was answered for an earlier one.
        if (answer := getattr(answers, topic)) and not (
            topic in self.recalled and is_plain and (topic == "datum" or not own)
        ):
            return str(answer)
        return self._decide(topic, lambda: self._setting(topic, own))

    def offset(self, answers: Answers, headers: Iterable[str]) -> timedelta:
        """That of the sheet's times from UTC."""
        offset = read_offset(self.setting("time_zone", answers, headers) or "JST")
        return JST if offset is None else offset

    def late(self, line: Line) -> None:
        """For a note among or under the rows of a long sheet, when the rows above it are read already."""
        count = len(self.notes)
        if not self._is_whole:
            self._below(line)
        for topic, decide, earlier in self._decisions if len(self.notes) > count else ():
            if (decide() or USUAL.get(topic)) != (earlier or USUAL.get(topic)):
                message = Text(
                    "“{text}” changes how the rows above it are read. In a sheet this long, move it above the header, "
                    "or answer {where}.",
                    "「{text}」は、これより上の行の読み方に関わる注記です。行数の多いシートでは見出しより上に移すか、"
                    "{where}指定してください。",
                )
                raise Question(answerable(message, _option(topic), text=self.notes[-1].text), topic)

    def _decide(self, topic: str, decide: Callable[[], str | None]) -> str | None:
        self._decisions.append((topic, decide, decided := decide()))
        return decided

    def _add(self, number: int, cells: Mapping[int, Any]) -> None:
        if cells:
            text = _joined(cells)
            self.notes += [Note(each, text[:100], f"{letter(min(cells))}{number}") for each in statements_in(text)]

    def _above(self, line: Line) -> None:
        number, cells = line[0], filled(line[1])
        units = {place: unit for place, cell in cells.items() if is_any_unit(unit := fold(cell).strip("()[]"))}
        label = next((place for place, cell in cells.items() if _LABELS.get(word(cell)) == "単位"), None)
        is_a_row = units and all(place in units or fold(cell) == "-" for place, cell in cells.items())
        if is_a_row or (
            label is not None and units and (len(cells) > 2 or label + 1 not in cells) and label == min(cells)
        ):
            for place in units if is_a_row else cells.keys() - {label}:
                if (unit := units.get(place, fold(cells[place]))) != "-":
                    self.unit_row[place] = Note(Statement("unit", unit), str(cells[place]), f"{letter(place)}{number}")
            if len(units) > 1:
                return
        self._add(number, cells)

    def _in_header(self, line: Line) -> None:
        for place, cell in filled(line[1]).items():
            if place in self._places:
                continue
            if label := _LABELS.get(word(cell)):
                self.labelled[place] = label
            elif re.match(r"\W*(?:※|単位|units?:|測地系)", fold(cell)):
                self._add(line[0], {place: cell})

    def _below(self, line: Line) -> None:
        number, cells = line
        if is_note(cells):
            return self._add(number, filled(cells))
        if len(cells) > self._width:
            self._add(number, {place: cell for place, cell in filled(cells).items() if place >= self._width})
        for place, label in self.labelled.items():
            if place < len(cells) and fold(cell := cells[place]) and (place, cell) not in self._seen:
                self._seen.add((place, cell))
                self._add(number, {place: f"{label}: {cell}"})
        return None

    def _unit(self, measure: Measure) -> str | None:
        if measure.place in self.unit_row:
            found = [(self.unit_row[measure.place], True)]
        else:
            found = list(self._about(measure))
            found = [pair for pair in found if pair[1]] or found or self._of_another_kind(measure)
        factors = {unit_factor(note.statement.value, measure.unit) for note, _ in found}
        if factors <= {1}:
            return None
        note, is_named = next(pair for pair in found if unit_factor(pair[0].statement.value, measure.unit) != 1)
        unit, converts = note.statement.value, unit_factor(note.statement.value, measure.unit)
        is_clear = len(factors) == 1 and not note.statement.hedged and not measure.is_keyed
        if is_clear and (measure.is_sole or (is_named and converts)):
            message = Text(
                "{name} is read in {unit}, as “{text}” says.",
                "「{text}」に従い、{name}を {unit} 単位の値として読み込みます。",
            )
            if converts:
                self.applied[message.format(name=measure.name, unit=unit, text=note.text)] = note.cell
            return unit
        raise unclear_unit(measure, note.text, unit if converts else measure.unit)

    def _about(self, measure: Measure) -> Iterator[tuple[Note, bool]]:
        """The notes on units that may bear on a column, each with whether it names the column."""
        kind, mark = _KINDS.get(measure.unit, (None, ""))
        for note in self.notes:
            topic, unit, subject = note.statement.topic, note.statement.value, word(note.statement.subject)
            if topic != "unit":
                continue
            named = {name for name in self.names if name in subject and not (kind and kind.fullmatch(name))}
            is_named = any(name in subject for name in measure.names)
            is_named = is_named or bool(not named and kind and kind.search(subject) and mark in "".join(measure.names))
            if unit_factor(unit, measure.unit):
                # Loads are seldom in two units, so a note on one column of them puts the others in doubt too.
                is_general = measure.unit == "kN" or (not named and re.search("単位|unit", fold(note.text)))
                if is_named or (is_general and measure.fits(unit)):
                    yield note, is_named
            elif unit in OTHER_UNITS - {"%"} and measure.unit == ("°C" if unit in ("°f", "degf") else "kN"):
                if is_named or not re.search("電[圧源池]|batt", subject):
                    yield note, is_named
            elif not is_any_unit(unit) and (is_named or (measure.unit == "kN" and re.search("kn|tf", unit))):
                yield note, is_named  # not known, or a multiple such as ×10kN

    def _of_another_kind(self, measure: Measure) -> list[tuple[Note, bool]]:
        """Where the sheet holds only loads, a bare “Unit: MPa” can be about nothing else."""
        bare = (
            note for note in self.notes if note.statement.topic == "unit" and measure.is_sole and measure.unit == "kN"
        )
        about = (note for note in bare if re.fullmatch("(?:荷重の?)?(?:単位|units?)?は?", word(note.statement.subject)))
        return [(note, False) for note in about if not unit_factor(note.statement.value, "°C")]

    def _setting(self, topic: str, own: list[Note]) -> str | None:
        notes = own or [note for note in self.notes if note.statement.topic == topic]
        values = {note.statement.value for note in notes}
        if values <= {USUAL[topic]}:
            return None
        note = next(note for note in notes if note.statement.value != USUAL[topic])
        if len(values) > 1 or UNKNOWN in values or note.statement.hedged:
            message = Text(
                "“{text}” leaves {what} in doubt. Say which holds {where}. If it "
                "differs among the rows, split the sheet.",
                "「{text}」とあるため、{what}を判断できません。{where}指定してください。"
                "行によって異なる場合は、シートを分けてください。",
            )
            raise Question(answerable(message, _option(topic), text=note.text, what=_TOPICS[topic]), topic)
        value = note.statement.value
        message = Text(
            "As “{text}” says, {what} is taken as: {value}.",
            "「{text}」に従い、{what}を「{value}」として読み込みます。",
        )
        said = CHOICES[topic].get(value, f"UTC{value}")
        self.applied[message.format(text=note.text, what=_TOPICS[topic], value=said)] = note.cell
        return value


def is_note(cells: Sequence[Any]) -> bool:
    """Whether a line among a table's rows is no row, but says something about them."""
    lead = cells[0] or next(filter(None, cells), "") if cells else ""
    if not isinstance(lead, str) or not _NOT_DIGITS.search(lead):
        return False
    if len(cells) - cells.count("") <= 2 and statements_in(lead):
        return True
    return bool(
        (_NAMES_A_SETTING.search(fold(lead)) or _SIGN_OF_A_NOTE.fullmatch(fold(lead)))
        and statements_in(_joined(filled(cells)))
    )


def is_label(name: str) -> bool:
    """Such as 単位 or Timezone."""
    return word(name) in _LABELS


def may_lead_a_note(cell: str) -> bool:
    return bool(_NAMES_A_SETTING.search(fold(cell)) or statements_in(cell))


def unclear_unit(measure: Measure, doubt: str, likely: str) -> Question:
    message = Text(
        "The unit of {name} is unclear, because of “{doubt}”. Write a unit such as ({unit}) in the header, or name it "
        "{where}.",
        "「{doubt}」とあるため、{name}の単位を判断できません。見出しに ({unit}) のように単位を書くか、"
        "{where}指定してください。",
    )
    option = f"--unit {measure.key}={likely}"
    return Question(answerable(message, option, name=measure.name, doubt=doubt, unit=likely), "unit")


def _option(topic: str) -> str:
    return f"--{topic.replace('_', '-')}"


def _joined(cells: Mapping[int, Any]) -> str:
    return " ".join(map(str, cells.values()))


_TOPICS = {
    "datum": Text("the datum", "測地系"),
    "degrees": Text("the notation of positions", "緯度・経度の表記"),
    "time_zone": Text("the time zone", "時刻の基準"),
}
