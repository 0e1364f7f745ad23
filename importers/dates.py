"""Dates as Japanese offices write them."""

import re
import unicodedata
from calendar import monthrange
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from rules.periods import ERAS, Decade, FiscalYear, Month, Period, Year, last_day
from rules.text import Refusal, Text

TOKYO = ZoneInfo("Asia/Tokyo")
JST = timedelta(hours=9)
FISCAL = "年度"  # as the unit of a column whose bare years are fiscal ones
# The year before each era's first, and its last year. Forms printed before a change of era ran a little past it.
_ERAS = {"S": (1925, 64), "H": (1988, 45), "R": (2018, 99)}
_ERA_NAMES = {"昭和": "S", "昭": "S", "平成": "H", "平": "H", "令和": "R", "令": "R"}
_YEAR = r"(?P<era>昭和|平成|令和|[昭平令SHR])?\.?(?P<year>[0-9]{1,4}|元)"
_DAY = re.compile(_YEAR + r"[-/.年](?P<month>[0-9]{1,2})[-/.月](?P<day>[0-9]{1,2})[日.]?")
_PACKED = re.compile(r"(?P<era>)(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})")
_MONTH = re.compile(_YEAR + r"[-/.年](?P<month>[0-9]{1,2})月?")
_PACKED_MONTH = re.compile(r"(?P<era>)(?P<year>(?:19|20)[0-9]{2})(?P<month>[01][0-9])")
_WHOLE_YEARS = re.compile(r"(?P<fy>FY)?" + _YEAR + r"(?P<suffix>年度末?|年代|'?S|年|\.0)?")
_ABOUT = re.compile(r"^(?:約|CA?\.)|(?:頃|ごろ|ころ)$")
_WEEKDAY = re.compile(r"\((?:[月火水木金土日](?:曜日?)?|MON|TUE|WED|THU|FRI|SAT|SUN)\)")
_USUAL_MOMENT = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[T ](\d\d?):(\d\d)(?::(\d\d))?")
_HALF = r"午前|午後|[AP]\.?M\.?"
_TIME_OF_DAY = (
    rf"(?P<before>{_HALF})?\s*(?P<hour>[0-9]{{1,2}})(?:[:時](?P<minute>[0-9]{{1,2}})分?"
    rf"(?::?(?P<second>[0-9]{{1,2}})(?:\.[0-9]+)?秒?)?|時|(?=\s*[AP]))\s*(?P<after>{_HALF})?"
)
_ZONE = r"\s*\(?(?P<zone>Z|JST|(?:UTC|GMT)?\s*[-+][0-9]{1,2}(?::?[0-9]{2})?|UTC|GMT)\)?"
_CLOCK = re.compile(rf"(?P<day>.+?)(?:[T_\s]+|(?<=[日)])){_TIME_OF_DAY}(?:{_ZONE})?")
_CLOCK_ALONE = re.compile(_TIME_OF_DAY)
_PACKED_MOMENT = re.compile(r"((?:19|20)[0-9]{6})[T_ ]?([0-9]{2})([0-9]{2})([0-9]{2})?(Z?)")
_YEAR_ANYWHERE = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)(\s.*)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_SERIALS = (20821, 60000)  # from 1957 to 2064; below that, 19983 may be March 1998


def read_date(raw: Any, period: bool = False, fiscal: bool = False) -> tuple[date, Text | None]:
    """With `period` it may be a `Period`, and a note says so. With `fiscal` a bare year is a fiscal year."""
    if isinstance(raw, date):
        return _plausible(raw.date() if isinstance(raw, datetime) else raw, raw), None
    text = _normal(raw)
    clock = _CLOCK.fullmatch(text)
    text = "".join(_WEEKDAY.sub("", clock["day"] if clock else text).split())
    try:
        if match := _DAY.fullmatch(text) or _PACKED.fullmatch(text):
            return _plausible(date(_year(match, raw), int(match["month"]), int(match["day"])), raw), None
        # As a number, 2006.1 could be January or October.
        if period and (isinstance(raw, str) or text.isdigit()) and (day := _period(text, raw, fiscal)):
            note = Text(
                "“{raw}” is kept as approximate ({period}), and counts as its last day, {day}.",
                "「{raw}」はおおよその時期（{period}）として記録し、期限の計算では末日の {day} として扱います。",
            )
            written = raw if isinstance(raw, str) else text
            return _plausible(day, raw), note.format(raw=written, period=day.text, day=last_day(day))
    except ValueError as error:
        message = Text(
            "There is no such day as “{raw}”. Check the month and day.",
            "「{raw}」は存在しない日付です。月日を確認してください。",
        )
        raise Refusal(message.format(raw=raw)) from error
    message = Text(
        "“{raw}” is not a date. Write it like 2026/10/5 or R8.10.5.",
        "「{raw}」は日付として読めません。2026/10/5 や R8.10.5 のように記入してください。",
    )
    raise Refusal(message.format(raw=raw))


def read_datetime(raw: Any, offset: timedelta = JST) -> datetime:
    """A moment as Japan's clocks show it, with no zone attached. A bare date is its midnight.

    `offset` is that of the clock from UTC, where the value names none of its own.
    """
    if isinstance(raw := usual_moment(raw) or raw, datetime):
        _plausible(raw.date(), raw)
        moment = raw + timedelta(microseconds=500_000)  # a spreadsheet's 13:00 may be a hair short of it
        moment = moment.astimezone(TOKYO) if moment.tzinfo else moment + (JST - offset)
        return moment.replace(tzinfo=None, microsecond=0)
    text = _normal(raw)
    if packed := _PACKED_MOMENT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*packed.groups("00"))
    if not (clock := _CLOCK.fullmatch(text)):
        return datetime.combine(read_date(raw)[0], time()) + (JST - offset)
    if (since_midnight := _since_midnight(clock)) is None:
        message = Text(
            "“{raw}” is not a time: there is no such day or hour. Check it.",
            "「{raw}」は存在しない日時です。月日と時刻を確認してください。",
        )
        raise Refusal(message.format(raw=raw))
    if (own := read_offset(clock["zone"]) if clock["zone"] else offset) is None:
        raise _no_time(raw)
    return datetime.combine(read_date(text if packed else raw)[0], time()) + since_midnight + (JST - own)


def read_time_of_day(raw: Any) -> timedelta:
    """From midnight, which may be written 24:00. A bare number is an hour, or Excel's share of a day."""
    if isinstance(raw, timedelta):
        return raw
    text = _normal(raw.time() if isinstance(raw, datetime) else raw)
    if re.fullmatch(r"0\.[0-9]{3,}|0\.[27]?5", text):
        return timedelta(seconds=round(float(text) * 86400))
    text = re.sub(r"^([0-9]{1,2})([0-9]{2})?(?:\.0)?$", lambda bare: f"{bare[1]}:{bare[2] or 0}", text)
    if not (clock := _CLOCK_ALONE.fullmatch(text)) or (since_midnight := _since_midnight(clock)) is None:
        message = Text(
            "“{raw}” is not a time of day. Write it like 13:00.",
            "「{raw}」は時刻として読めません。13:00 のように記入してください。",
        )
        raise Refusal(message.format(raw=raw))
    return since_midnight


def read_offset(text: str) -> timedelta | None:
    """From UTC, of `Z`, `JST`, `GMT+8` or `-03:30`."""
    if not (found := re.fullmatch(r"(?:utc|gmt|z)?(?:([-+])([0-9]{1,2}):?([0-5][0-9])?)?", text := _packed(text))):
        return JST if text == "jst" else None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return None if offset > timedelta(hours=14) else -offset if found[1] == "-" else offset


def has_time_of_day(raw: Any) -> bool:
    if isinstance(raw, datetime):
        return raw.time() != time()
    return bool(_CLOCK.fullmatch(text := _normal(raw)) or _PACKED_MOMENT.fullmatch(text))


def from_serial(raw: Any) -> datetime | None:
    """A date that has lost its format, and shows as Excel's count of days."""
    if not re.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?", text := _normal(raw)) or not _SERIALS[0] <= float(text) < _SERIALS[1]:
        return None
    # Five decimals, as Excel shows them, are good to half a second.
    return _EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86400))


def needs_order(raw: Any) -> bool:
    """Whether it is a date such as 10/05/2026 or 10/05/26."""
    return isinstance(raw, str) and bool(_YEAR_ANYWHERE.fullmatch(_normal(raw)))


def year_first(raw: Any, order: str) -> Any:
    """`order` is ymd, mdy or dmy. A year of two digits is taken to lie from 1970 to 2069."""
    if not isinstance(raw, str) or not (found := _YEAR_ANYWHERE.fullmatch(_normal(raw))):
        return raw
    year, month, day = (found[order.index(part) + 1] for part in "ymd")
    year = year if len(year) != 2 else f"{19 if year >= '70' else 20}{year}"
    return f"{year}/{month}/{day}{found[4] or ''}"


def _since_midnight(clock: re.Match[str]) -> timedelta | None:
    hours, minutes, seconds = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if half := clock["before"] or clock["after"]:
        is_late = half == "午後" or half[0] == "P"
        if hours > 12 and not is_late:
            return None
        hours = hours if hours > 12 else hours % 12 + 12 * is_late
    if (hours, minutes, seconds) > (24, 0, 0) or max(minutes, seconds) > 59:
        return None
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _packed(text: str) -> str:
    return "".join(_normal(text).lower().split())


def usual_moment(raw: Any) -> datetime | None:
    """Quickly, where it is written as loggers and Excel write it. Its year is not checked."""
    if not isinstance(raw, str) or not (usual := _USUAL_MOMENT.fullmatch(raw)):
        return raw if type(raw) is datetime and not raw.microsecond and not raw.tzinfo else None
    try:
        return datetime(*map(int, usual.groups("0")))  # type: ignore[arg-type]  # noqa: DTZ001
    except ValueError:
        return None


def _no_time(raw: Any) -> Refusal:
    message = Text(
        "“{raw}” is not a time. Write it like 2026/10/5 13:00.",
        "「{raw}」は日時として読めません。2026/10/5 13:00 のように記入してください。",
    )
    return Refusal(message.format(raw=raw))


def _normal(raw: Any) -> str:
    text = str(int(raw)) if isinstance(raw, float) and raw.is_integer() else str(raw)
    return re.sub("[‐‑–—−ー]", "-", unicodedata.normalize("NFKC", text)).strip().upper()


def _period(text: str, raw: Any, fiscal: bool) -> Period | None:
    text = _ABOUT.sub("", re.sub("^(S)HOWA|^(H)EISEI|^(R)EIWA", r"\1\2\3", text))
    if match := _WHOLE_YEARS.fullmatch(text):
        year, suffix = _year(match, raw), match["suffix"] or ""
        if suffix.endswith(("年代", "S")):
            if not match["year"].endswith("0"):
                return None
            era = _ERA_NAMES.get(match["era"], match["era"])
            end = min(date(year + 9, 12, 31), ERAS[era][1] if era else date.max)
            return Decade(end.year, end.month, end.day)
        return FiscalYear(year + 1, 3, 31) if fiscal or match["fy"] or FISCAL in suffix else Year(year, 12, 31)
    if match := _MONTH.fullmatch(text) or _PACKED_MONTH.fullmatch(text):
        year, month = _year(match, raw), int(match["month"])
        return Month(year, month, monthrange(year, month)[1])
    return None


def _year(match: re.Match[str], raw: Any) -> int:
    year = 1 if match["year"] == "元" else int(match["year"])
    if match["era"]:
        start, last = _ERAS[_ERA_NAMES.get(match["era"], match["era"])]
        if not 1 <= year <= last:
            message = Text(
                "The era in “{raw}” has no such year. Check the era.",
                "「{raw}」の元号にその年はありません。元号を確認してください。",
            )
            raise Refusal(message.format(raw=raw))
        return start + year
    if len(match["year"]) < 4:
        message = Text(
            "The year in “{raw}” is ambiguous. Write four digits (2026) or add the era (R8).",
            "「{raw}」は西暦か和暦か分かりません。西暦4桁（2026）か元号付き（R8）で記入してください。",
        )
        raise Refusal(message.format(raw=raw))
    return year


def _plausible(day: date, raw: Any) -> date:
    if not 1926 <= day.year <= 2200:
        message = Text(
            "“{raw}” lies outside 1926 to 2200. Check the year.",
            "「{raw}」は 1926〜2200 年の範囲外です。年を確認してください。",
        )
        raise Refusal(message.format(raw=raw))
    return day
