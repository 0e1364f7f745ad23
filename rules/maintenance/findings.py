"""What an inspector looks for (指針 表 9.2.1 and 9.2.3), and the marks that record it."""

from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, lru_cache

from rules.text import Text


class Mark(StrEnum):
    NOT_FOUND = "no"
    FOUND = "yes"
    SEVERE = "severe"
    UNCHECKED = "unchecked"

    @property
    def found(self) -> bool:
        return self in (Mark.FOUND, Mark.SEVERE)

    @property
    def rank(self) -> int:
        """Where two marks of one item are merged, the higher rank stands."""
        return _RANKS[self]


_RANKS = {Mark.UNCHECKED: 0, Mark.NOT_FOUND: 1, Mark.FOUND: 2, Mark.SEVERE: 3}

MARK_LABELS = {
    Mark.NOT_FOUND: Text("no", "無"),
    Mark.FOUND: Text("yes", "有"),
    Mark.SEVERE: Text("severe", "著しい"),
    Mark.UNCHECKED: Text("not checked", "未確認"),
}

GROUPS = {
    "anchor": Text("Anchor", "アンカー"),
    "concrete": Text("Head concrete", "頭部コンクリート"),
    "cap": Text("Head cap", "頭部キャップ"),
    "plate": Text("Bearing plate", "支圧板"),
    "structure": Text("Bearing structure", "受圧構造物"),
}


@dataclass(frozen=True)
class Item:
    code: str
    group: str
    label: Text
    optional: bool = False  # an inspection is a full one without it

    @property
    def name(self) -> Text:
        return Text("{group}: {item}", "{group} {item}").format(group=GROUPS[self.group], item=self.label)


# The items that each edition of the checklist added. Marks are stored in this order, a character an item, and an
# inspection is complete or not against its own edition. So an edition is never edited: new items make a new one.
EDITIONS: dict[int, tuple[str, ...]] = {
    1: (
        "head_ejected",
        "concrete_broken",
        "concrete_cracked",
        "concrete_efflorescence",
        "concrete_lifted",
        "concrete_gap",
        "concrete_leak",
        "cap_damaged",
        "cap_deteriorated",
        "cap_bolts",
        "cap_oil_leak",
        "plate_lifted",
        "plate_rotates",
        "plate_leak",
        "plate_stained",
        "structure_cracked",
        "structure_deformed",
        "structure_broken",
    ),
    2: (
        "hammer_dull",
        "plate_corroded",
        "structure_deteriorated",
        "structure_efflorescence",
        "structure_lifted",
        "structure_corroded",
    ),
}
FIRST_EDITION, CURRENT_EDITION = min(EDITIONS), max(EDITIONS)

# In the order in which checklists and forms show them, which has no bearing on what is stored.
ITEMS = (
    Item("head_ejected", "anchor", Text("head ejected", "頭部の飛び出し")),
    Item("hammer_dull", "anchor", Text("dull hammer sound", "打音の異常"), optional=True),
    Item("concrete_broken", "concrete", Text("broken or chipped", "破壊・欠損")),
    Item("concrete_cracked", "concrete", Text("cracked", "クラック")),
    Item("concrete_efflorescence", "concrete", Text("efflorescence", "遊離石灰")),
    Item("concrete_lifted", "concrete", Text("lifted", "浮き上がり")),
    Item("concrete_gap", "concrete", Text("gap behind", "背面の隙間")),
    Item("concrete_leak", "concrete", Text("water from behind", "背面からの漏水")),
    Item("cap_damaged", "cap", Text("damaged", "損傷")),
    Item("cap_deteriorated", "cap", Text("deteriorated or corroded", "材質劣化・腐食")),
    Item("cap_bolts", "cap", Text("bolts broken or corroded", "固定ボルトの破壊・腐食")),
    Item("cap_oil_leak", "cap", Text("oil leak", "防錆油漏れ")),
    Item("plate_lifted", "plate", Text("lifted", "浮き")),
    Item("plate_rotates", "plate", Text("turns by hand", "人力で回転")),
    Item("plate_leak", "plate", Text("water from behind", "背面からの漏水")),
    Item("plate_stained", "plate", Text("stained around", "周辺の汚れ")),
    Item("plate_corroded", "plate", Text("rusted or corroded", "錆・腐食")),
    Item("structure_cracked", "structure", Text("cracked", "亀裂・クラック")),
    Item("structure_deformed", "structure", Text("deformed or settled", "変形・沈下")),
    Item("structure_broken", "structure", Text("broken or fallen", "破損・落下")),
    Item("structure_deteriorated", "structure", Text("concrete deteriorated", "コンクリート劣化")),
    Item("structure_efflorescence", "structure", Text("efflorescence", "遊離石灰")),
    Item("structure_lifted", "structure", Text("lifted from the ground", "地山からの浮き")),
    Item("structure_corroded", "structure", Text("steel rusted", "鋼材の錆・腐食")),
)
SITE_CONDITIONS = {
    "corrosive_ground": Text("Corrosive ground", "腐食環境"),
    "abundant_groundwater": Text("Abundant groundwater", "地下水豊富"),
    "weathering_geology": Text("Weathering geology", "風化しやすい地質"),
}
LOAD_FINDINGS = {
    "load_lost": Text("Load almost lost", "残存引張り力がほとんどない"),
    "load_far_over": Text("Load far over the design load", "荷重が設計アンカー力を大きく超過"),
    "load_low": Text("Load low", "荷重の低下"),
    "load_over_design": Text("Standby anchor at its design load", "待受けアンカーの荷重が設計アンカー力以上"),
}
FINDING_NAMES = {**{item.code: item.name for item in ITEMS}, **SITE_CONDITIONS, **LOAD_FINDINGS}

_CHARACTERS = {Mark.NOT_FOUND: "-", Mark.FOUND: "o", Mark.SEVERE: "X", Mark.UNCHECKED: "?"}
_MARKS = {character: mark for mark, character in _CHARACTERS.items()}
_ADDED_IN = {code: edition for edition, codes in sorted(EDITIONS.items()) for code in codes}  # in the stored order


def edition_of(codes: Collection[str]) -> int:
    """The oldest edition that has all these items."""
    return max((_ADDED_IN[code] for code in codes), default=FIRST_EDITION)


@cache
def applicable_items(head_protection: str | None, edition: int = CURRENT_EDITION) -> tuple[Item, ...]:
    """Cap items do not apply to a concrete head, nor the reverse. With the head unknown, all apply."""
    other = {"cap": "concrete", "concrete": "cap"}.get(head_protection or "")
    return tuple(item for item in ITEMS if item.group != other and _ADDED_IN[item.code] <= edition)


def items_to_ask(head_protection: str | None, open_codes: Container[str]) -> list[Item]:
    """An open finding is asked about even where the head has since been changed to the other kind."""
    return [item for item in ITEMS if item in applicable_items(head_protection) or item.code in open_codes]


def found_pattern(code: str) -> tuple[int, tuple[str, ...]]:
    """Where an item stands in packed marks, from 0, and the characters that mean it was found."""
    return list(_ADDED_IN).index(code), tuple(character for mark, character in _CHARACTERS.items() if mark.found)


def pack_marks(marks: Mapping[str, Mark]) -> str:
    """The stored form of one anchor's marks. An item that is left out was not looked at."""
    packed = "".join(_CHARACTERS[marks.get(code, Mark.UNCHECKED)] for code in _ADDED_IN)
    # Later editions' items that were not looked at are left off, so the same marks always give the same string.
    return packed.rstrip("?").ljust(len(EDITIONS[FIRST_EDITION]), "?")


@lru_cache(maxsize=4096)
def unpack_marks(packed: str) -> Mapping[str, Mark]:
    characters = dict(zip(_ADDED_IN, packed.ljust(len(_ADDED_IN), "?"), strict=True))
    return {item.code: _MARKS[characters[item.code]] for item in ITEMS}


@lru_cache(maxsize=4096)
def found_in(packed: str) -> Mapping[str, Mark]:
    return {code: mark for code, mark in unpack_marks(packed).items() if mark.found}


@lru_cache(maxsize=4096)
def covers(packed: str, head_protection: str | None, edition: int = FIRST_EDITION) -> bool:
    """Whether every item of that edition that applies to the anchor was looked at, the optional ones apart."""
    marks = unpack_marks(packed)
    return all(
        item.optional or marks[item.code] is not Mark.UNCHECKED for item in applicable_items(head_protection, edition)
    )
