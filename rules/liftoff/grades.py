"""The grade of a residual load, and an anchor's grade bands in kN."""

from decimal import Decimal
from typing import NamedTuple

from rules.pack import Pack
from rules.tendons import Tendon
from rules.text import Text, plain

SCALE = Text("Lift-off grade", "残存引張り力の判定区分")
SIDES = {"high": Text("high", "過緊張"), "low": Text("low", "低下")}
ACTIONS = {
    "sound": Text("Sound", "健全"),
    "watch": Text("Watch", "経過観察"),
    "measures": Text("Take measures", "対策を実施"),
    "not_working": Text("Not working: take measures", "機能していない：対策を実施"),
    "emergency": Text("May rupture: emergency measures", "破断のおそれ：応急対策を実施"),
}


class Grade(NamedTuple):
    letter: str
    side: str | None
    action: str  # a key of ACTIONS

    @property
    def rank(self) -> int:
        """The worst has rank 0, as on every scale."""
        return "EDCBA".index(self.letter)

    @property
    def calls_for_measures(self) -> bool:
        return self.action not in ("sound", "watch")

    @property
    def short(self) -> Text:
        """The letter with its side, for where the scale is already named."""
        if self.side is None:
            return Text(self.letter, self.letter)
        return Text("{letter} ({side})", "{letter}（{side}）").format(letter=self.letter, side=SIDES[self.side])

    @property
    def or_worse(self) -> Text:
        """As `short`, where the true load may be higher than the one measured."""
        return Text("at least {letter} ({side})", "{letter} 以上（{side}）").format(
            letter=self.letter, side=SIDES[self.side or "high"]
        )

    @property
    def label(self) -> Text:
        return Text("{scale} {grade}", "{scale} {grade}").format(scale=SCALE, grade=self.short)

    @property
    def advice(self) -> Text:
        return ACTIONS[self.action]


class Limits(NamedTuple):
    """What a residual load is held against. Any figure is None where it is unknown."""

    lockoff_kn: Decimal | None = None  # Pt, as in force on the day of the measurement
    design_kn: Decimal | None = None  # Td
    allowable_kn: Decimal | None = None  # Ta
    yield_kn: Decimal | None = None  # Tys


class Band(NamedTuple):
    """Loads from `low_kn` to `high_kn` have this grade. The top band has no upper end."""

    grade: Grade
    low_kn: Decimal
    high_kn: Decimal | None


class Grading(NamedTuple):
    """`why` gives the arithmetic of the grade, or the reason that there is none."""

    grade: Grade | None
    why: Text
    at_least: bool = False


class Bound(NamedTuple):
    """The lower edge of a grade: the pack's figure `key` times `base`."""

    grade: Grade
    key: str
    sign: str
    base: str


BOUNDS = (
    Bound(Grade("E", "high", "emergency"), "residual.rupture_ratio", "≥", "Tys"),
    Bound(Grade("D", "high", "measures"), "residual.far_over_ratio", "≥", "Ta"),
    Bound(Grade("C", "high", "measures"), "residual.over_ratio", ">", "Ta"),
    Bound(Grade("B", "high", "watch"), "residual.raised_ratio", ">", "max(Td, Pt)"),
    Bound(Grade("A", None, "sound"), "residual.sound_ratio", ">", "Pt"),
    Bound(Grade("B", "low", "watch"), "residual.watch_ratio", ">", "Pt"),
    Bound(Grade("C", "low", "measures"), "residual.working_ratio", ">", "Pt"),
)
CONFIRMED = "residual.confirmed"
NOT_WORKING = Grade("D", "low", "not_working")
GRADES = (*(row.grade for row in BOUNDS), NOT_WORKING)  # from the highest load to the lowest
_NAMES = (
    Text("the lock-off load", "定着時緊張力"),
    Text("the design load", "設計アンカー力"),
    Text("the tendon's ultimate load", "テンドンの極限引張り力"),
    Text("the tendon's yield load", "テンドンの降伏引張り力"),
)


def limits_of(
    tendon: Tendon, design_kn: Decimal | None, lockoff_kn: Decimal | None, ground_allowable_kn: Decimal | None = None
) -> Limits:
    """The allowable load is the tendon's, or the ground's where that is recorded and smaller."""
    allowable = min(filter(None, (tendon.allowable_kn, ground_allowable_kn)), default=None)
    return Limits(lockoff_kn, design_kn, allowable, tendon.yield_kn)


def grade_residual(load_kn: Decimal, limits: Limits, pack: Pack, at_least: bool = False) -> Grading:
    """The first row that holds. With `at_least` the true load is this or more, so only the high side can be told.

    Where a figure is missing, a grade is given only if it calls for measures: the rows that cannot be checked
    might be worse than any milder one.
    """
    if load_kn == 0 and not at_least:
        return Grading(NOT_WORKING, Text("No residual load.", "残存引張り力がありません。"))
    row = next((row for row in BOUNDS if _holds(load_kn, row, limits, pack)), None)
    grade = row.grade if row else NOT_WORKING
    if at_least and grade.side != "high":
        unknown = Text(
            "The residual load is above {load} kN; that is not enough to grade it.",
            "残存引張り力は {load} kN より大きいことしか分からないため、判定できません。",
        )
        return Grading(None, unknown.format(load=load_kn))
    missing = [name for name, value in zip(_NAMES, limits, strict=True) if value is None]
    if missing and not (grade.calls_for_measures and (row or limits.lockoff_kn)):
        unknown = Text("Cannot be graded: {missing} is missing.", "{missing}が不明なため、判定できません。")
        return Grading(None, unknown.format(missing=missing))
    return Grading(grade, _arithmetic(load_kn, row, limits, pack), at_least)


def grade_bands(limits: Limits, pack: Pack) -> list[Band]:
    """From the lowest load up, without gaps; empty unless all limits are known. A band with no room is left out."""
    if None in limits:
        return []
    bands: list[Band] = []
    ceiling = None
    for grade, floor in (*((row.grade, _threshold(row, limits, pack)) for row in BOUNDS), (NOT_WORKING, Decimal(0))):
        if floor is not None and (ceiling is None or floor < ceiling):
            bands.append(Band(grade, floor, ceiling))
            ceiling = floor
    return bands[::-1]


def band_formula(grade: Grade, pack: Pack) -> str:
    """Returns a grade's loads P in symbols, such as "0.5 Pt < P ≤ 0.8 Pt"."""
    place, edges = (
        GRADES.index(grade),
        [f"{plain(pack.number(row.key))} {row.base}".removeprefix("1 ") for row in BOUNDS],
    )
    lower = [edges[place], "≤" if BOUNDS[place].sign == "≥" else "<"] if place < len(BOUNDS) else []
    upper = ["<" if BOUNDS[place - 1].sign == "≥" else "≤", edges[place - 1]] if place else []
    return " ".join([*lower, "P", *upper])


def is_confirmed(pack: Pack) -> bool:
    return pack.word(CONFIRMED) == "yes" or all(pack.figures[row.key].replaced for row in BOUNDS)


def provenance(pack: Pack) -> Text:
    """To stand beside every grade that is shown or printed."""
    if is_confirmed(pack):
        keys = [CONFIRMED] if pack.word(CONFIRMED) == "yes" else [row.key for row in BOUNDS]
        sources = list(dict.fromkeys(pack.figures[key].source or pack.label for key in keys))
        return Text(
            "The lift-off grade bands are those confirmed or set by the office's rules ({sources}).",
            "残存引張り力の判定区分は、事務所で確認または設定したものです（{sources}）。",
        ).format(sources=sources)
    unchecked = Text(
        "The lift-off grade bands are provisional, and have not been checked against their source.{partly}",
        "残存引張り力の判定区分は暫定値です（原典未照合）。{partly}",
    )
    partly = Text(" Some are replaced by the office's rules.", "一部は事務所ルールで変更されています。")
    return unchecked.format(partly=partly if any(pack.figures[row.key].replaced for row in BOUNDS) else "")


def _base(row: Bound, limits: Limits) -> Decimal | None:
    larger = max(filter(None, (limits.design_kn, limits.lockoff_kn)), default=None)
    return {"Tys": limits.yield_kn, "Ta": limits.allowable_kn, "Pt": limits.lockoff_kn}.get(row.base, larger)


def _threshold(row: Bound, limits: Limits, pack: Pack) -> Decimal | None:
    base = _base(row, limits)
    return None if base is None else pack.number(row.key) * base


def _holds(load_kn: Decimal, row: Bound, limits: Limits, pack: Pack) -> bool:
    threshold = _threshold(row, limits, pack)
    return threshold is not None and (load_kn >= threshold if row.sign == "≥" else load_kn > threshold)


def _arithmetic(load_kn: Decimal, row: Bound | None, limits: Limits, pack: Pack) -> Text:
    """A high grade is explained by the threshold that the load passed, a low one by the one that it did not reach."""
    if row is None or row.grade.side == "low":
        row, sign = BOUNDS[BOUNDS.index(row) - 1] if row else BOUNDS[-1], "≤"
    else:
        sign = row.sign
    formula = "{load} kN {sign} {ratio} × {name} = {ratio} × {base} = {threshold} kN"
    return Text(formula, formula).format(
        load=load_kn,
        sign=sign,
        ratio=pack.number(row.key),
        name=row.base,
        base=_base(row, limits),
        threshold=_threshold(row, limits, pack),
    )
