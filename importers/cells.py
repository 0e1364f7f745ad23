"""One column of a sheet, read in the light of its header and the user's answers."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

from importers.answers import UNSURE, Answers, Question
from importers.columns import Column
from importers.dates import JST, from_serial, needs_order, usual_moment, year_first
from importers.names import POSITION
from importers.positions import KEYS, read_coordinate, split_pair
from importers.readings import Gauge, is_gap_word
from importers.sheets import Fault
from importers.tables import SLOPE_OBSERVATIONS
from importers.values import CIRCLES, CROSSES, Context, UnknownWord, fold, identifier, read_value
from rules.doors import answerable
from rules.maintenance.findings import MARK_LABELS
from rules.text import Refusal, Text

_DITTOS = frozenset({"〃", "同上", "″", "々", "仝", "仝上", "ditto"})
_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#{2,})|Err:5\d\d")
_EITHER_WAY = {"◎", "✓", "✔", "レ"}
_REMEMBERED = 50_000
UNREAD = object()  # in place of a lenient column's value, which the row then lacks
SERIAL_DATES = Text(
    "Numbers such as 46300 are read as Excel's count of days (2026-10-05). Check the dates.",
    "46300 のような数値は、Excel の日付のシリアル値（2026-10-05）として読み込みます。日付を確認してください。",
)


class Irregular(Exception):
    """The row needs a closer look than its remembered values give."""


class WordQuestion(Question):
    """What an office means by a word of its own. `name` is the word's key in `Answers.words`."""

    def __init__(self, text: Text, name: str) -> None:
        super().__init__(text, "words")
        self.name = name


class CellReader(dict[Any, Any]):
    """`reader[raw]` is the value. Most columns hold few distinct cells, so each is read once."""

    def __init__(self, column: Column, unit: str, answers: Answers, today: date, from_text: bool) -> None:
        self.column, self.answers, self.from_text = column, answers, from_text
        self.context, self.is_timed = Context(today, unit), column.kind == "datetime"
        self.words = {
            fold(name.partition(":")[2]): meaning
            for name, meaning in answers.words.items()
            if name.partition(":")[0] == word_scope(column)
        }
        self.is_suspect: Callable[[Any], bool] = lambda raw: False

    def __missing__(self, raw: Any) -> Any:
        if is_ditto(raw) or self.is_suspect(raw):
            raise Irregular
        try:
            value, notes = self.read(raw)
        except Refusal as refusal:
            raise Irregular from refusal
        if notes:
            raise Irregular
        if len(self) > _REMEMBERED:
            self.clear()
        self[raw] = value
        return value

    def read(self, raw: Any) -> tuple[Any, list[Text]]:
        """The value, and what the user should be told about it."""
        column, context = self.column, self.context
        context.notes = []
        if isinstance(raw, Fault) or (isinstance(raw, str) and self._is_error(raw.strip())):
            raise Refusal(_no_value(str(raw) if raw != Fault("") else ""))
        if column is POSITION:
            halves = zip(KEYS, split_pair(raw), strict=True)
            return tuple(read_coordinate(key, half, self.answers, context) for key, half in halves), context.notes
        if column.kind in KEYS:
            return read_coordinate(column.key, raw, self.answers, context), context.notes
        if self.words and fold(raw) in self.words:
            raw = self.words[fold(raw)]
        elif column.kind in ("date", "datetime"):
            raw = self._date(raw)
        elif isinstance(raw, str):
            if isinstance(column, Gauge) and (fold(raw) in column.gap_words or is_gap_word(fold(raw))):
                raw = ""
            elif column.kind in ("mark", "flag"):
                raw = self._mark(raw)
        try:
            return read_value(column, raw, context), context.notes
        except UnknownWord as refusal:
            name = f"{word_scope(column)}:{identifier(raw)}"
            message = Text(
                "{refusal} Or say once what it means, {where}.",
                "{refusal}事務所独自の表記であれば、{where}意味を指定できます。",
            )
            worded = answerable(message, f"--word {name}={'|'.join(meanings(column))}", refusal=refusal.text)
            raise WordQuestion(worded, name) from refusal
        except Refusal as refusal:
            if column.kind != "time":
                raise
            # Offices' own forms say "morning" and the like, which is no reason to refuse what was found.
            return None, [
                Text("{refusal} It is left blank.", "{refusal}空欄として読み込みます。").format(refusal=refusal.text)
            ]

    def _is_error(self, text: str) -> bool:
        """A workbook tells an error from a text that reads like one. CSV does not."""
        return bool(text[:1] in "#E" and _ERROR.fullmatch(text)) and (self.from_text or self.column.kind != "text")

    def _mark(self, raw: str) -> str:
        sign, cross = fold(raw), self.answers.cross
        is_finding = self.column.kind == "mark" or self.column in SLOPE_OBSERVATIONS
        if sign in CROSSES and (cross == "none" or self.column.key == "seen"):
            return "no"
        if cross == "bad" and is_finding and sign in CROSSES | CIRCLES:
            return "yes" if sign in CROSSES else "no"
        if cross == "bad" and (sign in CROSSES or (is_finding and sign in _EITHER_WAY)):
            message = Text(
                "On a form where × is a finding, “{raw}” could mean either here. Write yes, no or severe.",
                "× を「変状あり」とする様式では、この欄の「{raw}」の意味を判断できません。"
                "「有」「無」「著しい」のいずれかで記入してください。",
            )
            raise Refusal(message.format(raw=raw))
        if sign in CROSSES or (cross == UNSURE and is_finding and sign in CIRCLES):
            message = Text(
                "“{raw}” is ambiguous: on many forms ○ is sound and × a finding, on others the reverse. "
                "Say which {where}.",
                "「{raw}」の意味を判断できません。○ が「異常なし」で × が「変状あり」の様式も、その逆もあります。"
                "どちらの意味かを、{where}指定してください。",
            )
            raise Question(answerable(message, "--cross bad|none", raw=raw), "cross")
        return raw

    def _date(self, raw: Any) -> Any:
        if moment := from_serial(raw):
            self.context.notes.append(SERIAL_DATES)
            return moment
        if not needs_order(raw):
            return raw
        if not re.search(r"\d{4}", raw):  # 8.10.5 may be of an era, whatever order a remembered answer gives
            return year_first(raw, self.answers.date_order) if self.answers.date_order and self.is_timed else raw
        if not self.answers.date_order:
            message = Text(
                "“{raw}” may have the month or the day first. Write the year first, like 2026/10/5, or say which "
                "{where}.",
                "「{raw}」は月と日の順序が分かりません。2026/10/5 のように年から記入するか、"
                "{where}順序を指定してください。",
            )
            raise Question(answerable(message, "--date-order", raw=raw), "date_order")
        return year_first(raw, self.answers.date_order)


class LenientReader(CellReader):
    """A cell that cannot be read gives a warning, and the record keeps the value that it has."""

    is_unread = False  # the whole column, since its unit is in doubt

    def read(self, raw: Any) -> tuple[Any, list[Text]]:
        try:
            return (UNREAD, []) if self.is_unread else super().read(raw)
        except Refusal as refusal:
            message = Text(
                "{refusal} This cell is not read. To have the column as it is written, keep it as one of your own.",
                "{refusal}このセルは読み込みません。記入どおりに残すには、この列を独自の項目にしてください。",
            )
            return UNREAD, [message.format(refusal=refusal.text)]


class MomentReader(CellReader):
    """A logger's times are all distinct, so the usual ones go by a short way and are not remembered."""

    def __missing__(self, raw: Any) -> Any:
        moment = usual_moment(raw) if self.context.offset == JST else None
        if moment and moment.year > 1970 and moment.date() <= self.context.today:
            return moment
        return super().__missing__(raw)


def word_scope(column: Column) -> str:
    """A word means the same under every finding of a form."""
    return "mark" if column.kind == "mark" else column.key


def meanings(column: Column) -> dict[str, Text]:
    """What a word of an office's own may stand for in this column."""
    if column.kind == "mark":
        return {mark.value: label for mark, label in MARK_LABELS.items()}
    if column.kind == "flag":
        yes, no = column.choices.get("true", Text("Yes", "有")), column.choices.get("false", Text("No", "無"))
        return {"yes": yes, "no": no, "unknown": Text("Unknown", "不明")}
    return dict(column.choices) | ({} if column.required else {"unknown": Text("Unknown", "不明")})


def is_ditto(raw: Any) -> bool:
    return isinstance(raw, str) and raw.strip() in _DITTOS


def literal(text: str) -> str:
    """For writing a text that would be taken for a ditto or an error value. Reading drops the zero-width space."""
    return f"{text}\u200b" if is_ditto(text) or _ERROR.fullmatch(text) else text


def _no_value(code: str) -> Text:
    if not code:
        return Text(
            "This formula has no saved result. Open the file in Excel and save it, or type the value.",
            "数式の計算結果が保存されていません。Excel で開いて保存し直すか、値を直接入力してください。",
        )
    message = Text(
        "This cell holds the error {code}, which is neither a value nor a blank. Mend the formula or type the value.",
        "セルがエラー値 {code} になっています。空欄とはみなせないため、数式を直すか、値を直接入力してください。",
    )
    return message.format(code=code)
