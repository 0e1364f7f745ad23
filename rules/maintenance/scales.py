"""The scales on which anchors and slopes are judged, and their names."""

from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import TypeVar

from rules.text import Text


class Scale(StrEnum):
    """A scale lists its members from the worst to the best. Compare them by `rank`, never as text."""

    @cached_property
    def rank(self) -> int:
        """The worst has rank 0."""
        return list(type(self)).index(self)


S = TypeVar("S", bound=Scale)


def worst(members: Iterable[S | None]) -> S | None:
    return min(filter(None, members), key=lambda member: member.rank, default=None)


class Rating(Scale):
    """表 9.2.3."""

    I = "I"  # noqa: E741
    II = "II"
    III = "III"

    def raised(self) -> "Rating":
        return Rating.II if self is Rating.III else Rating.I


class Verdict(Scale):
    """What the guideline makes of an anchor's findings."""

    SURVEY = "survey"
    MONITOR = "monitor"
    NOT_INSPECTED = "not_inspected"
    CLEAR = "clear"


class Condition(Scale):
    """How a slope or an anchor is, taking all the evidence together. It is also the level of a concern."""

    URGENT = "urgent"
    ACTION = "action"
    UNKNOWN = "unknown"
    WATCH = "watch"
    SOUND = "sound"

    @property
    def calls_for_action(self) -> bool:
        return self in (Condition.URGENT, Condition.ACTION)


class Kind(StrEnum):
    INITIAL = "initial"
    PATROL = "patrol"
    PERIODIC = "periodic"
    EMERGENCY = "emergency"

    @property
    def thorough(self) -> bool:
        """Only a thorough inspection can clear a finding or move the schedule."""
        return self in (Kind.INITIAL, Kind.PERIODIC)


RATING_NUMERALS = {rating: Text(rating.value, numeral) for rating, numeral in zip(Rating, "ⅠⅡⅢ", strict=True)}
# The word in brackets is there because a road's Ⅰ is its best grade, and an anchor's Ⅰ its worst.
RATING_LABELS = {
    Rating.I: Text("Rating I", "評価Ⅰ（重）"),
    Rating.II: Text("Rating II", "評価Ⅱ（中）"),
    Rating.III: Text("Rating III", "評価Ⅲ（軽）"),
}
RATING_MEANINGS = {
    Rating.I: Text("presumed unsound", "健全性に問題があると推測される"),
    Rating.II: Text("probably unsound", "健全性に問題がある可能性が大きい"),
    Rating.III: Text("soundness may be affected", "健全性に影響があると推測される"),
}
VERDICT_LABELS = {
    Verdict.SURVEY: Text("Survey needed", "要調査"),
    Verdict.MONITOR: Text("Monitor", "経過観察"),
    Verdict.NOT_INSPECTED: Text("Not inspected", "未点検"),
    Verdict.CLEAR: Text("No findings", "変状なし"),
}
VERDICT_SHAPES = {Verdict.SURVEY: "▲", Verdict.MONITOR: "◆", Verdict.NOT_INSPECTED: "?", Verdict.CLEAR: "●"}
CONDITION_LABELS = {
    Condition.URGENT: Text("Urgent", "至急対応"),
    Condition.ACTION: Text("Action needed", "要対応"),
    Condition.UNKNOWN: Text("Not confirmed", "未確認"),
    Condition.WATCH: Text("Watch", "経過観察"),
    Condition.SOUND: Text("Sound", "変状なし"),
}
CONDITION_SHAPES = dict(zip(Condition, "■▲?◆●", strict=True))
CONDITION_BADGES = {
    key: Text("{shape} {label}", "{shape} {label}").format(shape=CONDITION_SHAPES[key], label=label)
    for key, label in CONDITION_LABELS.items()
}
KIND_LABELS = {
    Kind.INITIAL: Text("Initial inspection", "初期点検"),
    Kind.PATROL: Text("Patrol", "日常点検"),
    Kind.PERIODIC: Text("Periodic inspection", "定期点検"),
    Kind.EMERGENCY: Text("Emergency inspection", "異常時点検"),
}
TASK_LABELS: dict[str, Text] = {
    **{kind.value: label for kind, label in KIND_LABELS.items() if kind is not Kind.PATROL},
    "survey": Text("Health survey", "健全性調査"),
    "countermeasure": Text("Countermeasure", "対策工"),
    "follow_up": Text("Follow-up", "懸念事項への対応"),
}
# The owners' own scales. No official conversion from anchor ratings is known, so none is made.
OWNER_GRADES = {
    "road": {
        "I": Text("Road grade I: sound", "道路の判定区分 Ⅰ 健全"),
        "II": Text("Road grade II: watch", "道路の判定区分 Ⅱ 経過観察段階"),
        "III": Text("Road grade III: early action", "道路の判定区分 Ⅲ 早期措置段階"),
        "IV": Text("Road grade IV: urgent action", "道路の判定区分 Ⅳ 緊急措置段階"),
    },
    "rail": {
        grade: Text("Railway grade {grade}", "鉄道の健全度 {grade}").format(grade=grade)
        for grade in ("AA", "A1", "A2", "B", "C", "S")
    },
}
