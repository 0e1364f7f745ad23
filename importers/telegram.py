"""Reads the Japan Meteorological Agency's XML telegrams, and the Atom feed that lists them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element

from importers.telegram_xml import MAX_BYTES as MAX_BYTES
from importers.telegram_xml import faulty, needed, parse, path, text_at, time_at
from importers.weather_telegram import TITLES, Weather, read_weather
from rules.shaking import LEVELS, UNREPORTED, stronger
from rules.text import Refusal, Text

EARTHQUAKE_REPORT = "震源・震度に関する情報"  # the title of VXSE53
_NAMESPACE = "http://xml.kishou.go.jp/jmaxml1/"
_ATOM = "{http://www.w3.org/2005/Atom}"
_SILENT = "未入電"


@dataclass(frozen=True)
class Telegram:
    title: str
    drill: bool  # a drill or a test
    issued_at: datetime
    event_id: str = ""
    serial: int = 0
    cancelled: bool = False
    occurred_at: datetime | None = None
    epicentre: str | None = None
    intensities: dict[str, str] = field(default_factory=dict)  # by five-digit municipality code
    weather: Weather | None = None  # of a landslide or rain telegram


def is_telegram(data: bytes) -> bool:
    head = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"<") and _NAMESPACE.encode() in head


def read_telegram(data: bytes) -> Telegram:
    """Of a drill, or a telegram of another kind, only the title and the time are read."""
    report = parse(data)
    if report.tag != f"{{{_NAMESPACE}}}Report":
        raise faulty("Report")
    title, issued_at = needed(report, "Control/Title")[:100], time_at(report, "Control/DateTime")
    drill = needed(report, "Control/Status", "通常|訓練|試験") != "通常"
    if drill or title not in (EARTHQUAKE_REPORT, *TITLES):
        return Telegram(title, drill, issued_at)
    cancelled = needed(report, "Head/InfoType", "発表|訂正|遅延|取消") == "取消"
    if title in TITLES:
        return Telegram(title, drill, issued_at, cancelled=cancelled, weather=read_weather(report, title, cancelled))
    event_id = needed(report, "Head/EventID", "[0-9A-Za-z_-]{1,40}")
    serial = int(needed(report, "Head/Serial", "[0-9]{0,6}") or 0)
    if cancelled:
        return Telegram(title, drill, issued_at, event_id, serial, cancelled=True)
    times = ("Body/Earthquake/OriginTime", "Body/Earthquake/ArrivalTime")
    occurred_at = time_at(report, next((each for each in times if text_at(report, each)), "Head/TargetDateTime"))
    epicentre = text_at(report, "Body/Earthquake/Hypocenter/Area/Name")[:100] or None
    return Telegram(title, drill, issued_at, event_id, serial, False, occurred_at, epicentre, _intensities(report))


def earthquake_links(feed: bytes) -> list[str]:
    """The addresses of the feed's earthquake reports, oldest first."""
    return telegram_links(feed, [EARTHQUAKE_REPORT])


def telegram_links(feed: bytes, titles: Collection[str] = (EARTHQUAKE_REPORT, *TITLES)) -> list[str]:
    """The addresses of the feed's telegrams of every kind that is read, oldest first."""
    root = parse(feed)
    if root.tag != f"{_ATOM}feed":
        raise Refusal(Text("This is not an Atom feed.", "Atom フィードではありません。"))
    entries = [each for each in root.iterfind(f"{_ATOM}entry") if text_at(each, "title") in titles]
    entries.sort(key=lambda entry: text_at(entry, "updated"))
    return [href for entry in entries for link in entry.findall(f"{_ATOM}link")[:1] if (href := link.get("href"))]


def _intensities(report: Element) -> dict[str, str]:
    found: dict[str, str] = {}
    for city in report.iterfind(path("Body/Intensity/Observation/Pref/Area/City")):
        code, level = needed(city, "Code", "[0-9]{7}")[:5], text_at(city, "MaxInt")
        # A city has a Condition only while its other gauges stay below 5-, so the stations are read too.
        said = [level, text_at(city, "Condition"), *(each.text or "" for each in city.iterfind(".//{*}Int"))]
        silent = any(_SILENT in words for words in said)
        if level not in LEVELS and not (silent and (not level or _SILENT in level)):
            raise faulty(f"City {code}/MaxInt")
        intensity = stronger(level if level in LEVELS else None, f"5-{UNREPORTED}" if silent else None)
        found[code] = str(stronger(found.get(code), intensity))
    return found
