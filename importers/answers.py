"""What a user says about a form whose headers or marks do not speak for themselves."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from rules.text import Refusal, Text

IGNORE = "ignore"  # in place of a column's key or a table's name
KEEP = "keep"  # in place of a column's key: it becomes a column of the office's own
UNSURE = "unsure"  # in place of what × means: the remembered answer does not fit this sheet, so ○ is in doubt too
CHOICES: dict[str, dict[str, Text]] = {
    "cross": {
        "bad": Text("× is a finding, and ○ is sound", "× は「変状あり」、○ は「異常なし」"),
        "none": Text("× is none, and ○ is a finding", "× は「なし」、○ は「あり」"),
    },
    "datum": {
        "jgd": Text("World geodetic (JGD2011, WGS 84)", "世界測地系（JGD2011・WGS 84）"),
        "tokyo": Text("Tokyo datum", "日本測地系（旧測地系）"),
    },
    "zone": {"none": Text("Latitude and longitude", "緯度・経度")}
    | {
        str(zone): Text("Plane rectangular zone {zone}", "平面直角座標 第{zone}系").format(zone=zone)
        for zone in range(1, 20)
    },
    "date_order": {
        "mdy": Text("Month/day/year", "月/日/年"),
        "dmy": Text("Day/month/year", "日/月/年"),
        "ymd": Text("Year/month/day, with the Western year", "西暦の年/月/日"),
    },
    "degrees": {
        "decimal": Text("Decimal degrees", "十進の度"),
        "dms": Text("35.2138 is 35°21′38″", "度分秒（35.2138 は 35度21分38秒）"),
        "dm": Text("35.2138 is 35°21.38′", "度分（35.2138 は 35度21.38分）"),
    },
    "clash": {
        "file": Text("Keep the file's values", "ファイルの値を採用する"),
        "register": Text("Keep the register's values", "台帳の値を残す"),
    },
    "time_zone": {"JST": Text("Japan's time", "日本時間"), "UTC": Text("UTC", "協定世界時（UTC）")}
    | {
        f"{hours:+}": Text("UTC{hours:+}", "協定世界時 {hours:+} 時間").format(hours=hours)
        for hours in range(-12, 15)
        if hours
    },
}


@dataclass(frozen=True, kw_only=True)
class Answers:
    table: str | None = None
    header_rows: tuple[int, int] | None = None  # the first and the last
    columns: Mapping[str, str] = field(default_factory=dict)  # a header, or @ and a column's letter, to a key
    values: Mapping[str, str] = field(default_factory=dict)  # by key, for a column that the sheet lacks
    units: Mapping[str, str] = field(default_factory=dict)  # by key
    cross: str | None = None
    datum: str | None = None
    zone: str | None = None
    date_order: str | None = None
    degrees: str | None = None
    time_zone: str | None = None
    clash: str | None = None  # where both an exported file and the register have changed a value since
    words: Mapping[str, str] = field(default_factory=dict)  # `KEY:WORD`, or `mark:WORD` for findings, to its meaning
    keep: bool = False  # every column that is not known, where the table can keep it and it cannot be a finding

    @staticmethod
    def revived(given: Mapping[str, Any]) -> "Answers":
        """The reverse of `given`, by way of JSON."""
        return Answers(**{**given, "header_rows": tuple(given.get("header_rows", ())) or None})

    @property
    def plane(self) -> int | None:
        """The zone, where positions are plane rectangular coordinates."""
        return int(self.zone) if self.zone and self.zone != "none" else None

    def given(self) -> dict[str, Any]:
        return {each.name: value for each in fields(Answers) if (value := getattr(self, each.name))}

    def over(self, earlier: "Answers") -> "Answers":
        """These answers, and the earlier ones where these are silent."""
        both = {
            name: {**getattr(earlier, name), **getattr(self, name)} for name in ("columns", "values", "units", "words")
        }
        return replace(earlier, **{**self.given(), **both})


class Question(Refusal):
    """A refusal that an answer lifts. Its topic is a key of CHOICES, "unit" or "words"."""

    def __init__(self, text: Text, topic: str) -> None:
        super().__init__(text)
        self.topic = topic


def read_header_rows(text: str) -> tuple[int, int] | None:
    if not (text := unicodedata.normalize("NFKC", text).strip()):
        return None
    if found := re.fullmatch(r"([0-9]{1,3})(?:\s*[-~〜ー]\s*([0-9]{1,3}))?", text):
        first, last = int(found[1]), int(found[2] or found[1])
        if 0 < first <= last < first + 5:
            return first, last
    message = Text(
        "Give the header's row, like 5, or up to five rows, like 5-6.",
        "見出しの行は 5 のように、複数行（5行まで）なら 5-6 のように指定してください。",
    )
    raise Refusal(message)
