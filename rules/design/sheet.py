"""Writing a calculation sheet as the calculation goes, so that the two cannot differ."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from math import ceil
from typing import Any

from rules.calculation import Result, Step
from rules.pack import Pack
from rules.text import Text, plain

Given = dict[str, Any]
_SIGNS = {"≤": operator.le, "≥": operator.ge, ">": operator.gt}


def guideline(place: str) -> Text:
    return Text("guideline {place}", "指針 {place}").format(place=_place(place))


def manual(place: str) -> Text:
    return Text("slope manual {place}", "斜面崩壊防止工事の設計と実例 {place}").format(place=_place(place))


def _place(place: str) -> Text:
    return Text(place, place.replace("eq. ", "式 ").replace("table ", "表 ").replace(", ", "・").replace("§", ""))


def exact(value: float) -> Decimal:
    """Twelve digits shed a float's dust, so that 1.1 × 350 is 385 at a limit."""
    return Decimal(f"{value:.12g}")


def rounded_up(value: float, step: float) -> float:
    return ceil(exact(value / step)) * step


def short(value: float | Decimal) -> str:
    """Six digits: enough to redo a line on a calculator and get the five that its result shows."""
    return plain(Decimal(f"{value:.0f}" if abs(float(value)) >= 1e5 else f"{value:.6g}"))


def factor_of(factor: float) -> str:
    """Cut down, so that a factor below its target never prints as the target."""
    return str(exact(factor).quantize(Decimal("0.001"), ROUND_FLOOR))


def put(pattern: str, *numbers: float) -> str:
    return pattern.format(*(f"({short(number)})" if number < 0 else short(number) for number in numbers))


def floats(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [floats(item) for item in value]
    return float(value) if isinstance(value, Decimal) else value


def settled(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: settled(item) for key, item in value.items()}
    if isinstance(value, list):
        return [settled(item) for item in value]
    return float(exact(value)) if isinstance(value, float) else value


@dataclass
class Sheet:
    pack: Pack
    result: Result

    @classmethod
    def blank(cls, pack: Pack) -> "Sheet":
        return cls(pack, Result())

    def rule(self, key: str) -> float:
        return float(self.pack.number(key))

    def line(
        self, label: Text, formula: str, numbers: str, value: float, unit: str = "", source: Text | None = None
    ) -> float:
        self.result.steps.append(Step(label, formula, numbers, settled(value), unit, source=source))
        return value

    def check(
        self, label: Text, formula: str, numbers: str, value: float, unit: str, limit: tuple[str, float], source: Text
    ) -> bool:
        """`limit` is a sign and a figure, such as ("≤", 549)."""
        sign, bound = limit
        passed: bool = _SIGNS[sign](exact(value), exact(bound))
        words = f"{sign} {short(bound)} {unit}".strip()
        self.result.steps.append(Step(label, formula, numbers, settled(value), unit, words, passed, source))
        return passed

    def against(self, label: Text, symbol: str, value: float, unit: str, sign: str, key: str) -> bool:
        """A given value against a figure of the pack."""
        return self.check(label, symbol, "", value, unit, (sign, self.rule(key)), self.pack.source(key))

    def within(
        self, label: Text, symbol: str, value: float, unit: str, span: tuple[float, float], source: Text
    ) -> bool:
        passed = exact(span[0]) <= exact(value) <= exact(span[1])
        words = f"{short(span[0])}–{short(span[1])} {unit}".strip()
        self.result.steps.append(Step(label, symbol, "", settled(value), unit, words, passed, source))
        return passed

    def note(self, words: Text, **values: Any) -> None:
        self.result.notes.append(words.format(**_shortened(values)))

    def conclude(self, words: Text, **values: Any) -> None:
        self.result.conclusion = words.format(**_shortened(values))


def on_sheet(work: Callable[[Sheet, Given], Given]) -> Callable[[Given, Pack], Result]:
    """A calculation's `compute`. `ok` is null where nothing was checked."""

    def compute(given: Given, pack: Pack) -> Result:
        sheet = Sheet.blank(pack)
        sheet.result.values = {**settled(work(sheet, floats(given))), "ok": sheet.result.passed}
        return sheet.result

    return compute


def _shortened(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: short(float(f"{value:.5g}")) if isinstance(value, float) else value for key, value in values.items()}
