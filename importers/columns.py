"""A table's columns, declared once: they drive reading, templates, exports, forms and docs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from rules.text import Text, verbatim

ValueKind = Literal[
    "identifier",
    "text",
    "number",
    "integer",
    "date",
    "datetime",
    "time",
    "flag",
    "choice",
    "choices",  # any number of them, stored as their keys with commas between
    "mark",
    "latitude",
    "longitude",
]


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    label: Text
    kind: ValueKind = "text"
    required: bool = False  # the column must be there and, unless `may_be_blank`, so must its value
    may_be_blank: bool = False
    unit: str = ""
    low: float | None = None
    high: float | None = None
    aliases: tuple[str, ...] = ()
    choices: Mapping[str, Text] = field(default_factory=dict)  # stored key to label; a flag may name "true", "false"
    synonyms: Mapping[str, str] = field(default_factory=dict)  # further spellings of a choice
    group: Text | None = None  # the upper header row, where the name takes two
    hint: Text | None = None
    length: int = 200
    past: bool = False  # a date that cannot lie in the future
    period: bool = False  # a date that may be given as a month or a fiscal year
    lenient: bool = False  # a cell that cannot be read is passed over with a warning, and does not stop its file

    @property
    def is_money(self) -> bool:
        return self.key.endswith("_yen")

    @property
    def name(self) -> Text:
        if self.group is None:
            return self.label
        return Text("{group}: {label}", "{group} {label}").format(group=self.group, label=self.label)

    @property
    def header(self) -> Text:
        """The name with its unit, as a workbook or a form shows it."""
        return (
            Text("{name} ({unit})", "{name}({unit})").format(name=self.name, unit=self.unit) if self.unit else self.name
        )


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    title: Text
    columns: tuple[Column, ...]
    strict: bool = False  # an unknown column with values is an error, since it may be a finding
    keeps: Literal["never", "if asked", "always"] = "never"  # an unknown column, as one of the office's own
    kept_in: str = ""  # where it has no own columns, the key of the text to which kept columns are added

    @property
    def can_keep(self) -> bool:
        return self.keeps != "never" or bool(self.kept_in)

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.columns}

    def pick(self, *keys: str) -> tuple[Column, ...]:
        return tuple(self.by_key[key] for key in keys)


OWN = "own:"  # followed by its name, the key of a column that an office has named itself
LONGEST_NAME = 60
# An own column holds money if its name has one of these.
MONEY_WORDS = (
    "費", "額", "単価", "価格", "予算", "見積", "円)", "円）", "千円", "万円", "借地料", "委託料",
    "cost", "price", "yen",
)  # fmt: skip


@lru_cache(maxsize=4096)
def own_column(name: str, marked: bool = False) -> Column:
    """A column of an office's own. With a `marked` header, any installation keeps it without being asked."""
    label = Text("{name} (own)", "{name}（独自）").format(name=name) if marked else verbatim(name)
    return Column(OWN + name, label, length=2000)


def names_money(name: str) -> bool:
    return any(word in name.lower() for word in MONEY_WORDS)


def is_own_money(key: str) -> bool:
    return key.startswith(OWN) and names_money(key)


def own_name(key: str) -> str | None:
    return key.removeprefix(OWN) if key.startswith(OWN) else None
