"""Rule packs: every threshold as data. An office's pack states what differs from the standard one."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

from rules.text import Refusal, Text

MAX_BYTES = 200_000
_DEEPEST, _MOST_DIGITS = 8, 100
# Every closing quote is optional, so that one left open cannot make the search start over.
_QUOTED_OR_COMMENT = re.compile(
    r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|"(?:\\[^\n]?|[^"\\\n])*"?' r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*", re.DOTALL
)
_DEEP_KEY = re.compile(rf"(?:\.[^.=,\n]*+){{{_DEEPEST}}}")
# These describe a figure and bound it. They are the standard's to set, so an office's copy of them is not read.
_FIXED = ("en", "ja", "unit", "range", "choices", "whole", "below", "at_most")
OUR_PACKS = {
    "standard": Text("Standard rules, edition {version}", "標準ルール第 {version} 版"),
    "railway": Text("Railway rules, edition {version}", "鉄道向けルール第 {version} 版"),
}
# Sources that our own packs give in both languages.
_OUR_SOURCES = (
    "暫定値（原典未照合） / provisional",
    "鉄道向けの既定値 / railway preset",
    "本システムの鉄道向け既定値 / our railway default",
)
# How earlier releases wrote a standard source. An office's pack that began as a copy of theirs still holds these.
_FORMER_SOURCES = (
    ("^表 ", "指針 表 "),
    ("^§", "指針 "),
    (r"^グラウンドアンカー維持管理マニュアル（.* / from memory, not checked）$", _OUR_SOURCES[0]),
)


@dataclass(frozen=True)
class Figure:
    value: Decimal | str
    label: Text
    unit: str
    source: str
    ours: bool  # a choice of this project, where the publication is silent
    replaced: bool = False  # set by the office


@dataclass(frozen=True, eq=False)
class Pack:
    name: str
    version: str
    figures: Mapping[str, Figure]

    @property
    def title(self) -> str:
        return f"{self.name} {self.version}"

    @property
    def label(self) -> Text:
        return pack_label(self.title)

    def number(self, key: str) -> Decimal:
        return Decimal(self.figures[key].value)

    def whole(self, key: str) -> int:
        return int(self.figures[key].value)

    def word(self, key: str) -> str:
        return str(self.figures[key].value)

    def source(self, key: str) -> Text:
        """Where a figure comes from, in words fit to print beside a result."""
        figure = self.figures[key]
        if figure.source in _OUR_SOURCES:
            ja, _, en = figure.source.partition(" / ")
            return Text(en, ja)
        if figure.replaced:
            return Text("office rules: {name}", "事務所ルール：{name}").format(name=figure.source or self.label)
        if figure.ours and figure.source:
            return Text("{source}, our reading", "{source}の解釈による").format(source=figure.source)
        if figure.ours:
            return Text("standard setting, not in the guideline", "標準設定（指針に定めなし）")
        return Text(figure.source, figure.source)


def pack_label(title: str) -> Text:
    """Returns a pack's name for people, from the `title` that JSON and signed records hold."""
    name, _, version = title.rpartition(" ")
    return OUR_PACKS[name].format(version=version) if name in OUR_PACKS else Text(title, title)


@cache
def standard_source() -> str:
    """The standard pack as one TOML document, which an office can edit and load as its own."""
    parts = sorted((files("rules") / "packs" / "standard").iterdir(), key=lambda part: part.name)
    return "\n".join(part.read_text("utf-8") for part in parts if part.name.endswith(".toml"))


def railway_source() -> str:
    """Returns the railway preset, which an office adopts as it would a pack of its own."""
    return (files("rules") / "packs" / "railway.toml").read_text("utf-8")


@cache
def standard_pack() -> Pack:
    header = _standard_document()["pack"]
    figures = {
        key: Figure(
            entry["value"] if "choices" in entry else Decimal(entry["value"]),
            Text(entry["en"], entry["ja"]),
            entry.get("unit", ""),
            entry.get("source", ""),
            entry.get("ours", False),
        )
        for key, entry in _declarations().items()
    }
    return Pack(header["name"], header["version"], figures)


def range_of(key: str) -> tuple[float, float]:
    low, high = _declarations()[key]["range"]
    return float(low), float(high)


def read_pack(source: str, *, adopted: bool = False) -> Pack:
    """An office's pack laid over the standard one. A fault is refused with its key.

    A pack that is `adopted` already is not held to the limits on a new file, since it may be older than they are.
    """
    if not adopted:
        _check_depth(source)
    try:
        document = tomllib.loads(source.removeprefix("\ufeff"), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        message = Text("This is not valid TOML: {detail}", "TOML の書式に誤りがあります：{detail}")
        raise Refusal(message.format(detail=str(error)[:200])) from error
    if not adopted:
        _check_content("", document)
    name, version = _header(document.pop("pack", None))
    figures = dict(standard_pack().figures)
    for key, entry in _entries(document):
        figures[key] = _overlay(key, entry if isinstance(entry, dict) else {"value": entry})
    pack = Pack(name, version, figures)
    _check_order(pack)
    return pack


def _check_depth(source: str) -> None:
    """tomllib's time and memory grow with the square of a dotted key's length, so this comes before it."""
    bare = _QUOTED_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), source)
    if found := _DEEP_KEY.search(bare):
        message = Text(
            "Rule pack: the key on line {line} has too many dots. A key has at most three parts.",
            "ルールパックの {line} 行目：キーのドットが多すぎます。キーは3階層までです。",
        )
        raise Refusal(message.format(line=bare.count("\n", 0, found.start()) + 1))


def _check_content(key: str, value: Any, depth: int = 0) -> None:
    """Refuses what could not be stored or printed."""
    if depth > _DEEPEST:
        raise _fault(key, Text("is nested too deeply.", "入れ子が深すぎます。"))
    if isinstance(value, dict):
        for name, inner in value.items():
            _check_content(f"{key}.{name}" if key else name, inner, depth + 1)
    elif isinstance(value, list):
        for inner in value:
            _check_content(key, inner, depth + 1)
    elif isinstance(value, str) and "\0" in value:
        raise _fault(key, Text("holds a null character. Remove it.", "ヌル文字が含まれています。削除してください。"))
    elif _is_overlong(value):
        raise _fault(key, Text("is a number of too many digits.", "数値の桁数が多すぎます。"))


def _is_overlong(value: Any) -> bool:
    if isinstance(value, Decimal):
        return len(value.as_tuple().digits) > _MOST_DIGITS or abs(value.adjusted()) > _MOST_DIGITS
    return isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS


@cache
def _standard_document() -> dict[str, Any]:
    return tomllib.loads(standard_source(), parse_float=Decimal)


@cache
def _declarations() -> dict[str, dict[str, Any]]:
    return dict(_entries({name: section for name, section in _standard_document().items() if name != "pack"}))


def _entries(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for section, entries in document.items():
        if not isinstance(entries, dict):
            raise _fault(section, Text("must stand under a [section] heading.", "[セクション] の下に書いてください。"))
        for name, entry in entries.items():
            yield f"{section}.{name}", entry


def _header(header: Any) -> tuple[str, str]:
    for key in ("name", "version"):
        value = header.get(key) if isinstance(header, dict) else None
        if not isinstance(value, str) or not 0 < len(value.strip()) <= 80:
            cure = Text(
                "needs a text in quotes, of up to 80 characters.", "80文字以内で、引用符で囲んで記入してください。"
            )
            raise _fault(f"pack.{key}", cure)
    return header["name"].strip(), header["version"].strip()


def _overlay(key: str, entry: dict[str, Any]) -> Figure:
    if key not in _declarations():
        nearest = get_close_matches(key[:80], _declarations(), n=1, cutoff=0)
        cure = Text("is not a known key. The nearest is {nearest}.", "不明なキーです。最も近いキーは {nearest} です。")
        raise _fault(key, cure.format(nearest=nearest))
    for name in entry.keys() - {"value", "source", "ours", *_FIXED}:
        cure = Text(
            "is not read. Set value, source or ours.", "この項目は使えません。value・source・ours を指定してください。"
        )
        raise _fault(f"{key}.{name}", cure)
    standard = standard_pack().figures[key]
    if entry.get("unit", standard.unit) != standard.unit:
        cure = Text(
            "cannot be changed. Give the value in “{unit}”.", "単位は変更できません。「{unit}」で記入してください。"
        )
        raise _fault(f"{key}.unit", cure.format(unit=standard.unit))
    value, source = _value(key, entry.get("value")), str(entry.get("source", standard.source))
    if any(re.sub(former, now, source) == standard.source for former, now in _FORMER_SOURCES):
        source = standard.source
    if (value, source) == (standard.value, standard.source):
        return standard
    # A changed figure may not go on citing the publication.
    return replace(standard, value=value, source="" if source == standard.source else source, ours=False, replaced=True)


def _value(key: str, value: Any) -> Decimal | str:
    declared = _declarations()[key]
    if choices := declared.get("choices"):
        if value not in choices:
            cure = Text("needs one of {choices} as its value.", "value は {choices} のいずれかにしてください。")
            raise _fault(key, cure.format(choices=choices))
        return str(value)
    low, high = declared["range"]
    if type(value) not in (int, Decimal) or not Decimal(value).is_finite() or not low <= value <= high:
        cure = Text(
            "needs a number from {low} to {high} as its value.", "value は {low}〜{high} の数値にしてください。"
        )
        raise _fault(key, cure.format(low=low, high=high))
    if declared.get("whole") and value != int(value):
        raise _fault(key, Text("needs a whole number as its value.", "value は整数にしてください。"))
    return Decimal(value)


def _check_order(pack: Pack) -> None:
    for key, declared in _declarations().items():
        if (other := declared.get("below")) and pack.number(key) >= pack.number(other):
            raise _fault(key, Text("must be below {other}.", "{other} より小さくしてください。").format(other=other))
        if (other := declared.get("at_most")) and pack.number(key) > pack.number(other):
            raise _fault(key, Text("must not exceed {other}.", "{other} 以下にしてください。").format(other=other))


def _fault(key: str, cure: Text) -> Refusal:
    key = key.replace("\0", "") if len(key) <= 80 else key[:80].replace("\0", "") + "…"
    return Refusal(Text("Rule pack: {key} {cure}", "ルールパックの {key}：{cure}").format(key=key, cure=cure), key)
