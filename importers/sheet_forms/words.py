"""What a form's box says by itself: whether it is a label, a unit, a part of a value, or a row of tick boxes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from importers.columns import Column, Table
from importers.names import POSITION, column_named, is_remark, remarks
from importers.sheet_forms.boxes import FAR, MAX_COLUMNS, Box, Grid
from importers.statements import is_any_unit, statements_in
from importers.tables import ANCHOR, ANCHORS_WITH_SLOPES, EXPORT_MARK, SLOPE
from importers.values import fold, is_blank
from rules.text import Text, plain

# Heads the dates of a history whose caption or other columns say what it is a history of.
WHEN = Column(
    "when", Text("Date", "年月日"), "date", aliases=("日付", "実施日", "実施年月日", "年月", "年度", "実施年度")
)
_DATED = Table("dated", WHEN.label, (WHEN,))
_BULLET = re.compile(r"^\s*(?:[0-9０-９]{1,2}[.．)）]|[(（][0-9０-９]{1,2}[)）]|[①-⑳■□●○◆◇・])\s*(?=\D)")
_WRAPPED = re.compile(r"^[【\[〔<＜](.+)[】\]〕>＞]$")
_TICKED = re.compile(r"[■☑☒✓✔]\s*([^■☑☒✓✔□☐]+)")
_JOINERS = {
    "年",
    "月",
    "日",
    "年度",
    "度",
    "分",
    "秒",
    "°",
    "′",
    "′′",
    "'",
    '"',
    "-",
    "k",
    "+",
    "本",
    "/",
    "段目",
    "列目",
}
_LEADS = {"昭和", "平成", "令和", "s", "h", "r", "φ", "no", "no.", "北緯", "東経"}
_LIKE_A_LABEL = re.compile(
    r".+(?:状況|状態|有無|番号|名称|年月日|区分|種別|種類|形式|判定|評価|結果|写真|履歴|諸元|欄)|判定|評価|写真"
)
_ALSO = {"のり面": SLOPE, "法面": SLOPE, "アンカー名": ANCHOR, "孔番": ANCHOR, "孔番号": ANCHOR}


def label_text(text: str) -> str:
    """A label without its bullet, its enclosing brackets and its colon."""
    return _WRAPPED.sub(r"\1", _BULLET.sub("", " ".join(text.split())).rstrip(":： "))


def column_in(label: str, table: Table) -> Column | None:
    """The column that a label names. A tab parts a group's label from the one within it."""
    column = column_named(tuple(label.split("\t")), table)
    if column is None and (also := _ALSO.get(fold(label))):
        column = table.by_key.get(also.key)
    return None if column is EXPORT_MARK else column


class Vocabulary:
    """The labels of all the tables. Of two that share a word, the earlier table's column is given."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = (*tables, _DATED)
        self.column = lru_cache(maxsize=None)(self._column)

    def _column(self, label: str) -> Column | None:
        found = (column_in(label, table) for table in (self.tables if any(map(str.isalpha, label)) else ()))
        return next((each for each in found if each and each.key != "seen"), None)  # 確認 is a box for a stamp

    def of(self, box: Box | None) -> Column | None:
        return self.column(label_text(box.raw)) if box and isinstance(box.raw, str) and 0 < len(box.raw) < 60 else None


def is_typed(column: Column) -> bool:
    """Whether its values can be told from labels by their look."""
    return column is POSITION or column.kind not in ("text", "choice", "flag", "mark")


def dates_an_event(column: Column | None) -> bool:
    return column is not None and column.kind == "date" and column not in ANCHORS_WITH_SLOPES.columns


def suits(column: Column, raw: Any) -> bool:
    """Whether a cell looks at all like a value of a typed column. The table's reader is the judge of that."""
    return raw != "" and (not isinstance(raw, str) or is_blank(raw) or bool(re.search("[0-9]|元年|^[a-z]$", fold(raw))))


def is_like_a_label(box: Box) -> bool:
    return box.is_wordy and (box.text.endswith((":", "：")) or bool(_LIKE_A_LABEL.fullmatch(fold(label_text(box.raw)))))


def is_unit_or_symbol(box: Box) -> bool:
    """Such as kN, (m) or Td, between a label and its value or under a header."""
    if not isinstance(box.raw, str) or not (text := fold(box.raw).strip("()[]=")) or is_blank(text):
        return False
    return is_any_unit(text) or (is_remark(text) and not re.search("[0-9]", text))


def continues(before: Any, box: Box) -> bool:
    """Whether a box goes on with the value before it, as in `450 | kN` and `平成 | 20 | 年 | 11 | 月`."""
    last, text = fold(before), fold(box.raw)
    if re.fullmatch(r"[0-9.]+|元", text):
        return last in _LEADS or last in _JOINERS - {"日", "本", "秒", "年度"} or last == "km"
    return bool(re.search("[0-9元]$", last)) and (text in _JOINERS or is_any_unit(text.strip("()[]")))


def whole(grid: Grid, value: Box, column: Column | None, used: set[Box], limit: int = MAX_COLUMNS) -> Box:
    """A value with the boxes that go on with it, up to the column `limit`. Those are added to `used`."""
    parts, last, is_place = [value.raw], value, column in (None, POSITION)
    while value.raw != "" and (box := grid.right_of(last)) and box.left <= min(limit, last.right + FAR):
        if box.raw == "" or box in used or not (continues(last.raw, box) or (is_place and _places(last.raw, box))):
            break
        used.add(last := box)
        parts.append(box.raw)
    spelled = (plain(each) if isinstance(each, float) else str(each).strip(" 　()（）[]") for each in parts)
    raw = "".join(spelled) if len(parts) > 1 else ticked(value.raw, column)
    is_empty = isinstance(raw, str) and column and column.kind in ("number", "date") and is_printed(raw)
    return value._replace(right=last.right, raw="" if is_empty else raw)


def _places(before: Any, box: Box) -> bool:
    """In `位置 | 2 | 段 | 5 | 列`, 段 follows its number and is no label of the next."""
    return bool(re.fullmatch("[0-9]+[段列]|段[0-9]+", fold(before) + fold(box.raw)))


def is_note(box: Box) -> bool:
    """Whether it speaks of the form's units, datum or zone, and is not just a unit or a label with one."""
    if not isinstance(box.raw, str) or not statements_in(box.raw) or is_unit_or_symbol(box):
        return False
    return bool(re.search("単位|unit|※|測地系", fold(box.raw))) or not remarks((box.raw,))


def is_printed(text: str) -> bool:
    """Whether it is what a blank form has in a value's place, such as `kN` or `平成 年 月 日`."""
    bare = fold(text).strip("()[]")
    return bool(re.fullmatch("(?:昭和|平成|令和)?年(?:月日?|度)?|年|月|日|昭和|平成|令和|度分秒", bare)) or (
        is_any_unit(bare) and len(bare) > 0
    )


def ticked(raw: Any, column: Column | None = None) -> Any:
    """Of `■有 □無` the chosen word, and a blank where none is ticked. Anything else stays as it is.

    A blank finding would mean none, so one whose box for none is left unticked too was not looked at.
    """
    if not isinstance(raw, str) or not re.match(r"\s*[■☑☒□☐]\s*\w", raw):
        return raw
    chosen = "・".join(each.strip(" 　・,、/") for each in _TICKED.findall(raw))
    return chosen or ("未確認" if column and column.kind == "mark" and re.search("無|なし|no", fold(raw)) else "")
