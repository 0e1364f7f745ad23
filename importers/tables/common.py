"""The columns that several tables have."""

from dataclasses import replace

from importers.columns import Column
from rules.text import Text

SLOPE = Column(
    "slope",
    Text("Slope", "のり面番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("法面番号", "のり面No", "法面No", "斜面番号", "のり面コード", "slope code"),
    hint=Text(
        "The code by which the office knows the slope, such as S-001.", "のり面を特定する番号です（例：S-001）。"
    ),
)
ANCHOR = Column(
    "anchor",
    Text("Anchor", "アンカー番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("アンカーNo", "anchor number", "anchor no"),
    hint=Text("Unique within its slope, such as 2-5.", "のり面の中で重複しない番号です（例：2-5）。"),
)
WATCH_POINT = Column(
    "point",
    Text("Watch point", "定点番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("定点No", "観測点番号"),
    hint=Text("Unique within its slope, such as K-1.", "のり面の中で重複しない番号です（例：K-1）。"),
)
NOTE = Column("note", Text("Note", "備考"), length=2000, aliases=("摘要", "特記事項", "notes", "remarks"))
RETIRED_ON = Column(
    "retired_on",
    Text("Retired on", "廃止日"),
    "date",
    past=True,
    hint=Text("Blank while in service.", "供用中は空欄にします。"),
)
# An exported slope or anchor has this beside its table's columns.
EXPORT_MARK = Column("export_mark", Text("Export mark", "出力時の控え"))
DATE_SUFFIXES = ("日", "年月日", "年月", "年", "年度", "年次", "年代", "時期")


def measure(key: str, label: Text, unit: str, low: float, high: float, hint: Text | None = None) -> Column:
    return Column(key, label, "number", unit=unit, low=low, high=high, hint=hint)


def lenient(*columns: Column) -> tuple[Column, ...]:
    """For columns that offices fill in freely, and that their lists had before the register did."""
    return tuple(replace(column, lenient=True) for column in columns)
