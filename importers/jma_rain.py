"""Rain as the Japan Meteorological Agency gives it: its CSV download, and the JSON behind its AMeDAS pages."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any, NamedTuple

from importers.logger_rows import reading_in
from importers.logger_times import Times, fitted, times_named
from importers.rainfall import RainSeries
from importers.sheets import Line, Sheet, cell_at, letter
from importers.values import fold, identifier
from rules.forecast.moments import second_of
from rules.rain.intervals import HOUR_S, MOST_MINUTES
from rules.text import Refusal, Text

_TIME_HEADERS = ("年月日時", "年月日", "年月", "年", "集計開始")
_ELEMENTS = {"降水量(mm)": 60, "降水量の合計(mm)": MOST_MINUTES}
# By 品質情報, whether a value is only a lower bound. Under any other code it is doubtful or missing.
_QUALITIES = {"8": False, "5": False, "4": True}
_MARKED = re.compile(r"(.*?)([)\]#]?)")  # as the download writes values when it has no column of 品質情報
_AMEDAS = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:[0-9]{14}|[0-9]{5})"\s*:\s*\{')
# The agency's quality flags: 0 normal, 1 nearly so, 2 and 3 doubtful, 4 from too few values, and 5 to 7 missing.
_TEN_MINUTE_FLAGS = {0: False, 1: False, 4: True}
_HOUR_FLAGS = {0: False, 1: True, 4: True}  # a nearly normal hour may lack the very ten minutes that it is read for
_NO_RAIN = Text(
    "This download of the agency's has no hourly or daily rain. Download it again with 降水量, as 時別値 or 日別値.",
    "この気象庁のファイルには、時別または日別の降水量がありません。"
    "項目に「降水量」、データの種類に「時別値」か「日別値」を選んで、ダウンロードし直してください。",
)


class CellFault(Refusal):
    def __init__(self, text: Text, cell: str) -> None:
        super().__init__(text)
        self.cell = cell


class Download(NamedTuple):
    stations: list[Any]
    elements: list[Any]
    lower: list[list[Any]]  # the header rows under those two
    last_row: int  # of the header


def download_in(sheet: Sheet) -> Download | None:
    """Finds the header of a download: a row of stations, over a row that begins with the date's name."""
    head = list(islice(sheet.lines(), 10))
    for at, (_, cells) in enumerate(head[1:], 1):
        above = head[at - 1][1]
        is_stamped = any(fold(line[0]).startswith("ダウンロードした時刻") for _, line in head[:at])
        has_rain = any(fold(cell) in _ELEMENTS and cell_at(above, place) != "" for place, cell in enumerate(cells))
        if fold(cells[0]) in _TIME_HEADERS and above[0] == "" and (is_stamped or (has_rain and at == 1)):
            lower = [line for line in head[at + 1 : at + 3] if line[1][0] == ""]
            return Download(above, cells, [line for _, line in lower], head[at + len(lower)][0])
    return None


def read_download(sheet: Sheet, today: date) -> dict[str, RainSeries]:
    """Returns each station's rain. A day's total ends at the following midnight."""
    found = download_in(sheet)
    assert found is not None
    columns, times = list(_rain_columns(found)), times_named(list(map(fold, found.elements[:5])))
    if not columns or times is None:
        raise Refusal(_NO_RAIN)
    heading = (found.stations, found.elements, *found.lower)
    lines = [line for line in sheet.lines() if line[0] > found.last_row and line[1] not in heading]
    times = fitted(times, [cells for _, cells in lines[:5]]) if lines else times
    series = {name: RainSeries(today) for name, *_ in columns}
    for line in lines:
        for name, place, quality, minutes in columns:
            if max(place, quality or 0) >= len(line[1]) and sheet.unended and line is lines[-1]:
                raise CellFault(_CUT_SHORT, f"A{line[0]}")
            _add(series[name], times, line, place, quality, minutes)
    return series


_CUT_SHORT = Text(
    "This row is cut short. Download the file again.", "この行は途中で切れています。ダウンロードし直してください。"
)


def _rain_columns(found: Download) -> Iterator[tuple[str, int, int | None, int]]:
    """Yields each station, the places of its rain and of that rain's quality, and its interval in minutes."""

    def heading(place: int) -> tuple[str, ...]:
        rows = (found.stations, found.elements, *found.lower)
        return tuple(filter(None, (fold(cell_at(row, place)) for row in rows)))

    headings = [heading(place) for place in range(len(found.elements))]
    for place, own in enumerate(headings):
        if len(own) == 2 and own[1] in _ELEMENTS:
            quality = headings.index((*own, "品質情報")) if (*own, "品質情報") in headings else None
            yield identifier(found.stations[place])[:60], place, quality, _ELEMENTS[own[1]]


def _add(series: RainSeries, times: Times, line: Line, place: int, quality: int | None, minutes: int) -> None:
    (number, cells), at = line, times.day[0]
    try:
        end = times.moment(cells) + timedelta(minutes == MOST_MINUTES)
        at = place
        marked = _MARKED.fullmatch(fold(cell_at(cells, place)))
        assert marked is not None
        text, mark = marked.groups()
        code = {"]": "4", "#": "2"}.get(mark, "8") if quality is None else fold(cell_at(cells, quality))
        partial = _QUALITIES.get(code.removesuffix(".0"))
        mm = None if partial is None or text in ("///", "×") else 0.0 if text == "--" else reading_in(text, "mm")
        series.add_rain(number, second_of(end), mm, minutes, bool(partial))
    except Refusal as refusal:
        raise CellFault(refusal.text, f"{letter(0 if refusal.field == 'measured_at' else at)}{number}") from refusal


def is_amedas(data: bytes) -> bool:
    return bool(_AMEDAS.match(data))


def read_amedas(file: str, data: bytes, today: date) -> tuple[dict[str, RainSeries], bool]:
    """Returns the rain by station number, and whether the file is of the whole country at one time.

    An hour's total is kept only where one of that hour's ten-minute values is a gap.
    """
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        message = Text(
            "This AMeDAS file is damaged or incomplete. Fetch it again.",
            "このアメダスのファイルは壊れているか、途中で切れています。取得し直してください。",
        )
        raise Refusal(message) from error
    is_map = len(next(iter(document))) == 5
    series: dict[str, RainSeries] = {}
    gaps: dict[str, int] = {}  # the latest of each station
    for row, (key, entry) in enumerate(sorted(document.items()), 1):
        try:
            station, second = _place_in_map(file, key) if is_map else (_station(entry), _second(key))
            own = series.setdefault(station, RainSeries(today))
            mm, partial = _amedas_value(entry, "precipitation10m", _TEN_MINUTE_FLAGS)
            own.add_rain(row, second, mm, 10, partial)
            if mm is None or partial:
                gaps[station] = second
            if second % HOUR_S == 0 and gaps.get(station, 0) > second - HOUR_S:
                mm, partial = _amedas_value(entry, "precipitation1h", _HOUR_FLAGS)
                if mm is not None:
                    own.add_rain(row, second, mm, 60, partial)
        except Refusal as refusal:
            raise Refusal(
                Text("At “{key}”: {fault}", "「{key}」：{fault}").format(key=key[:20], fault=refusal.text)
            ) from None
    return series, is_map


_NOT_AMEDAS = Text(
    "This entry is not as the agency writes it. Fetch the file again.",
    "気象庁の形式と異なります。ファイルを取得し直してください。",
)


def _station(entry: Any) -> str:
    numbers = [entry.get(key) for key in ("prefNumber", "observationNumber")] if isinstance(entry, dict) else [None]
    if not all(type(each) is int and 0 <= each < 1000 for each in numbers):
        raise Refusal(_NOT_AMEDAS)
    return f"{numbers[0]:02}{numbers[1]:03}"


def _second(stamp: str) -> int:
    with suppress(ValueError):
        if re.fullmatch("(?:19[7-9]|20[0-9])[0-9]{11}", stamp):
            return second_of(datetime.fromisoformat(f"{stamp[:8]}T{stamp[8:]}"))
    raise Refusal(_NOT_AMEDAS)


def _place_in_map(file: str, station: str) -> tuple[str, int]:
    if not re.fullmatch("[0-9]{5}", station):
        raise Refusal(_NOT_AMEDAS)
    if not (stamp := re.search("[0-9]{14}", file)):
        message = Text(
            "A file of all stations has its time only in its name. Keep that name, such as 20261005130000.json.",
            "全地点のファイルは、日時がファイル名にしかありません。"
            "気象庁のファイル名（例：20261005130000.json）のまま取り込んでください。",
        )
        raise Refusal(message)
    return station, _second(stamp[0])


def _amedas_value(entry: Any, key: str, flags: dict[int, bool]) -> tuple[float | None, bool]:
    match entry.get(key) if isinstance(entry, dict) else entry:
        case None | [None, *_] | [int() | float(), None]:
            return None, False
        case [int() | float() as mm, int() as flag] if not isinstance(mm, bool) and abs(mm) < 1e9:
            return (mm, flags[flag]) if flag in flags else (None, False)
    raise Refusal(_NOT_AMEDAS)
