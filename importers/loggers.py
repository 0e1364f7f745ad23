"""Sheets with a time and a column for each channel. They are known by that structure, whoever made the logger."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from importers.answers import CHOICES, Question
from importers.cells import SERIAL_DATES
from importers.dates import from_serial, needs_order
from importers.instruments import INSTRUMENTS, VALUE, name_and_own_unit, without_unit
from importers.logger_fields import Field as Field
from importers.logger_fields import fields_of, name_and_unit
from importers.logger_rows import LoggerSheet as LoggerSheet
from importers.logger_rows import reading_in as reading_in
from importers.logger_times import Times, date_order, fitted, is_about_time, looks_dated, times_named, times_seen
from importers.names import bare_word, word
from importers.rainfall import MINUTES, RAIN
from importers.readings import CHANNELS, GAUGE, INSTRUMENT, LOAD, TEMPERATURE, flagged_channel
from importers.sheets import Line, Sheet, filled, letter
from importers.sheets import cell_at as cell_at
from importers.surroundings import Measure, Surroundings, is_label, is_note
from importers.tables import ANCHOR, NOTE, SLOPE, WATCH_POINT
from importers.values import fold, identifier
from rules.text import Refusal, Text

_HEAD_LINES = 120  # a preamble may list every channel's settings
_DEEPEST = 6
_WARMTH = re.compile("温度|気温|temp")


def _names(column: Any, *more: str) -> frozenset[str]:
    return frozenset(map(fold, (column.key, column.label.en, column.label.ja, *column.aliases, *more)))


_SLOPE, _LOGGER, _LONG = _names(SLOPE), _names(CHANNELS.by_key["logger"], "ロガー"), _names(ANCHOR)
_POINT, _GAUGE, _RAIN = _names(WATCH_POINT), _names(GAUGE), _names(RAIN)
_OF_RAIN = _GAUGE | _names(MINUTES)
_INSTRUMENT, _VALUE, _KIND = _names(INSTRUMENT), _names(VALUE), _names(INSTRUMENTS.by_key["kind"])
_ASIDE = _names(NOTE, "record", "recnbr", "#", "no", "no.", "番号", "回数", "天候", "天気", "計測者")


def logger_sheet(sheet: Sheet) -> LoggerSheet | None:
    head = list(islice(sheet.lines(), _HEAD_LINES))
    if head and fold(head[0][1][0]) == "toa5":
        return _understood(_toa5(sheet, head), head)
    # From here on it is a table with a row for each anchor or watch point, or with one anchor's name above it.
    long = next((at for at, (_, cells) in enumerate(head) if _heads_a_table(cells)), len(head))
    for times, start, stop in chain(_named_headers(head, long), _header_above_rows(head[:long])):
        if found := _wide(sheet, head, times, start, stop):
            return _understood(found, head)
    if long == len(head) and _counts_elapsed_time(head):
        message = Text(
            "This logger file gives only the time elapsed, and no date and time on its rows. Save it again with them.",
            "このロガーのファイルは経過時間だけで、各行に日時がありません。日時を含める設定で出力し直してください。",
        )
        raise Refusal(message)
    return None


def _heads_a_table(cells: list[Any]) -> bool:
    names = set(map(_heading, cells))
    pairs = ((_SLOPE, _POINT), (_RAIN, _OF_RAIN), (_INSTRUMENT, _VALUE))
    is_register = bool(names & _SLOPE and names & _INSTRUMENT and names & _KIND)
    return bool(names & _LONG) or is_register or any(names & one and names & other for one, other in pairs)


def _heading(cell: Any) -> str:
    return fold(without_unit(name_and_unit(cell)[0])[0]) if isinstance(cell, str) else ""


def _toa5(sheet: Sheet, head: list[Line]) -> LoggerSheet:
    """Four header lines: the logger, the fields' names, their units, and how each was sampled."""
    names = [fold(cell) for cell in head[1][1]] if len(head) > 1 else []
    if not (times := [place for place, name in enumerate(names) if name in ("timestamp", "tmstamp")]):
        message = Text(
            "This TOA5 file has no TIMESTAMP field. Collect or convert it again with time stamps.",
            "この TOA5 ファイルには TIMESTAMP の列がありません。日時を含める設定で、回収または変換し直してください。",
        )
        raise Refusal(message)
    header = [*head[:2], *(line for line in head[2:4] if not looks_dated(cell_at(line[1], times[0])))]
    units = header[2][1] if len(header) > 2 else []
    fields = [
        Field(place, identifier(cell), str(cell_at(units, place)).strip(), cell)
        for place, cell in enumerate(head[1][1])
        if place != times[0] and names[place] not in ("", "record", "recnbr")
    ]
    station, serial = (identifier(cell_at(head[0][1], place)) for place in (1, 3))
    loggers = tuple(dict.fromkeys(filter(None, (f"{station} {serial}".strip(), serial, station))))
    return LoggerSheet(sheet, header, times[0], fields, True, loggers)


def _named_headers(head: list[Line], end: int) -> Iterator[tuple[Times, int, int]]:
    """Each line that names a time and has dates under it, with where the header starts and stops."""
    for start, (_, cells) in enumerate(head[:end]):
        if times := times_named([bare_word(cell) if isinstance(cell, str) else "" for cell in cells[:1000]]):
            below = range(start + 1, min(start + _DEEPEST + 1, len(head)))
            stop = next((index for index in below if times.is_dated(head[index][1])), None)
            if stop and not _is_a_label(cells, [later for _, later in head[start + 1 : stop]]):
                yield times, start, stop


def _is_a_label(cells: list[Any], below: list[list[Any]]) -> bool:
    """A preamble's `日時 | 2026/10/5`, which has the header itself under it."""
    return any(map(looks_dated, cells)) and any(times_named(list(map(bare_word, later))) for later in below)


def _header_above_rows(head: list[Line]) -> Iterator[tuple[Times, int, int]]:
    """Where the time has a name that is not known, or none: the lines of text over the first rows that have one."""
    for stop, (_, cells) in enumerate(head):
        if (times := times_seen(cells)) and all(times_seen(later) == times for _, later in head[stop + 1 : stop + 2]):
            start, last = stop, max(filled(cells))
            while start > max(stop - _DEEPEST, 0) and _is_heading(head[start - 1][1], last):
                start -= 1
            if start < stop and not _SLOPE & {fold(cell) for cell in head[start][1]}:
                yield times, start, stop
                return


def _is_heading(cells: list[Any], last: int) -> bool:
    own = filled(cells)
    is_label = len(own) <= 2 and fold(next(iter(own.values()), "")) in _SLOPE | _LOGGER
    return max(own, default=0) >= last and not is_label and not is_note(cells) and not any(map(looks_dated, cells))


def _counts_elapsed_time(head: list[Line]) -> bool:
    names_channels = any(re.fullmatch(r"ch(?:[0-9]+|no|名称?)", word(cell)) for _, cells in head for cell in cells[:2])
    is_timed = any(re.match("サンプリング|sampling|経過時間|elapsed", word(cells[0])) for _, cells in head if cells)
    return names_channels and is_timed and all(map(_is_reading, head[-1][1]))


def _wide(sheet: Sheet, head: list[Line], times: Times, start: int, stop: int) -> LoggerSheet | None:
    words = list(map(_heading, head[start][1]))
    if _names(LOAD) & {*words}:
        return None
    times = fitted(times, [cells for _, cells in head[stop : stop + 5]])
    slope_place = next((place for place, each in enumerate(words) if each in _SLOPE), None)
    others = {*times.places, slope_place}
    others |= {place for place, each in enumerate(words) if each in _ASIDE or is_about_time(bare_word(each))}
    fields = [each for each in fields_of(head[start:stop]) if each.place not in others]
    if not fields and start and stop - start == 1 and _is_heading(head[start - 1][1], max(filled(head[stop][1]))):
        return _wide(sheet, head, times, start - 1, stop)  # the time's name stands in the row of units
    flags = _flags(fields)
    fields = [each for each in fields if each.place not in flags and not is_label(each.name)]
    numeric = [_is_reading(cell_at(head[stop][1], each.place)) for each in fields]
    names = [each.name for each in fields]
    plain = {fold(name_and_own_unit(each)[0]) for each in fields}
    is_rain = plain <= _RAIN or all("降水量" in name for name in names) or "均質番号" in "".join(names)
    is_value = len(fields) == 1 and _heading(cell_at(head[stop - 1][1], fields[0].place)) in _VALUE
    if 2 * sum(numeric) <= len(numeric) or is_rain or (is_value and _label(head[:stop], _INSTRUMENT)):
        return None  # some other list with dates, or the table of one gauge or instrument
    logger, slope = (_label(head[:start], names) for names in (_LOGGER, _SLOPE))
    loggers, clock = (logger,) if logger else (), next(iter(times.clock), None)
    return LoggerSheet(
        sheet, head[start:stop], times.day[0], fields, False, loggers, slope, slope_place, clock, times, flags
    )


def _flags(fields: list[Field]) -> dict[int, list[int]]:
    """A flag speaks of the channel that it names; else, if it is the only one, of all; else of the one before it."""
    named = {each.place: name for each in fields if (name := flagged_channel(fold(each.name))) is not None}
    channels = [each for each in fields if each.place not in named]
    flags = {}
    for at, name in named.items():
        own = [each.place for each in channels if name and fold(each.name).removesuffix("荷重") == name]
        before = [each.place for each in channels if each.place < at][-1:]
        if name and not own:
            continue  # such as the battery's state
        flags[at] = own or ([each.place for each in channels] if len(named) == 1 else before)
    return flags


def _understood(found: LoggerSheet, head: list[Line]) -> LoggerSheet:
    """In the light of the words round it and the user's answers."""
    sheet, times, remarks = found.sheet, found.times, found.remarks
    assert times is not None
    rows = found.header[0][0], found.header[-1][0]
    around = Surroundings(sheet, head, rows, {*times.places, *(each.place for each in found.fields)})
    first = next((cells for number, cells in head if number > rows[1]), [])

    def ask(question: Question) -> None:
        remarks[question.text] = ("error", f"{letter(found.time_place)}{rows[found.toa5]}")
        sheet.questions.add(question.topic)

    try:
        names = [
            " ".join(str(cell_at(cells, place)) for _, cells in found.header[found.toa5 :]) for place in times.places
        ]
        times = replace(times, offset=around.offset(sheet.answers, names))
    except Question as question:
        ask(question)
    if needs_order(times.written(first)):
        try:
            times = replace(
                times, order=sheet.answers.date_order or date_order(times, (cells for _, cells in found.lines()))
            )
            if not sheet.answers.date_order:
                remarks[_ORDER.format(raw=times.written(first), order=CHOICES["date_order"][times.order or ""])] = (
                    "warning",
                    None,
                )
        except Question as question:
            ask(question)
    elif from_serial(times.written(first)):
        remarks[SERIAL_DATES] = ("warning", None)
    fields = list(found.fields)
    around.names.update(word(each.name) for each in fields if len(word(each.name)) > 2)
    for index, each in enumerate(fields):
        try:
            fields[index] = each if each.unit else _with_unit(each, around, sheet.answers.units.get(LOAD.key))
        except Question as question:
            ask(question)
    remarks.update((message, ("warning", cell)) for message, cell in around.applied.items())
    return replace(found, times=times, fields=fields, around=around)


def _with_unit(own: Field, around: Surroundings, answer: str | None) -> Field:
    column = TEMPERATURE if _WARMTH.search(fold(own.name)) else LOAD
    if own.place in around.unit_row:
        return own._replace(unit=around.unit_row[own.place].statement.value)
    names = tuple(around.names & {word(own.name)})
    measure = Measure(column.key, column.name, column.unit, own.place, names, is_sole=True)
    return own._replace(unit=(answer if column is LOAD else None) or around.unit(measure), noted=True)


def _label(lines: list[Line], names: frozenset[str]) -> str | None:
    """The value of `のり面番号 | S-001` or `のり面番号：S-001`."""
    for _, cells in lines:
        filled = [identifier(cell) for cell in cells if cell != ""]
        for text, following in zip(filled, [*filled[1:], ""], strict=False):
            name, _, value = text.partition(":")
            if fold(name) in names:
                return value.strip() or following or None
    return None


def _is_reading(raw: Any) -> bool:
    try:
        reading_in(raw)
    except Refusal:
        return bool(re.match(r"#|=|[-+]?[0-9.,]+[a-z]*$", fold(raw)))
    return True


_ORDER = Text("Dates such as “{raw}” are read as: {order}.", "「{raw}」などの日付は「{order}」の順として読み込みます。")
