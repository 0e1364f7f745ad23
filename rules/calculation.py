"""A calculation, declared once: that gives its checks, its command, its form and its reference page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from math import isfinite
from typing import Any, Literal

from rules.pack import Pack, standard_pack
from rules.text import Refusal, Text, labelled

MAX_ITEMS = 100_000
_NO_ANSWER = Text(
    "The formulas have no finite answer for these values together. Check their sizes and units.",
    "この入力値の組合せでは計算式の解が求まりません。値の大きさと単位を確認してください。",
)


@dataclass(frozen=True)
class Input:
    """`number` arrives as Decimal. `rows` is a list of objects and `group` one object, both of `fields`."""

    key: str
    label: Text
    symbol: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    kind: Literal["number", "integer", "flag", "text", "choice", "numbers", "rows", "group"] = "number"
    required: bool = True
    default: Any = None
    choices: Mapping[str, Text] = field(default_factory=dict)
    fields: tuple["Input", ...] = ()
    positional: bool = False  # a row may also be a list of its fields in order, as a point is [x, y]
    gaps: bool = False  # a list of numbers may hold null, which arrives as None

    def named(self, row: Any) -> Any:
        """A row as an object, whichever way it was given."""
        if self.positional and isinstance(row, list | tuple) and len(row) == len(self.fields):
            return {each.key: value for each, value in zip(self.fields, row, strict=True)}
        return row


@dataclass(frozen=True)
class Step:
    """A line of the calculation sheet. With `passed` it is a check against `limit`."""

    label: Text
    formula: str
    numbers: str  # the formula with the numbers put in
    value: Decimal | float | str | Text
    unit: str = ""
    limit: str = ""
    passed: bool | None = None
    source: Text | None = None


@dataclass(frozen=True)
class Grid:
    """A table of the sheet, for what repeats too often to be steps."""

    title: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Series:
    label: Text
    points: Sequence[tuple[Decimal | float, Decimal | float]]
    style: Literal["measured", "points", "line", "limit"] = "measured"
    colour: str = ""  # with one, the line is solid, and those of one label share an entry in the key
    width: float = 1.5


@dataclass(frozen=True)
class Plot:
    """A chart of the sheet. The axes are named with their units."""

    title: Text
    x: Text
    y: Text
    series: Sequence[Series]
    log_x: bool = False
    to_scale: bool = False  # a metre is as long on both axes


@dataclass
class Result:
    values: dict[str, Any] = field(default_factory=dict)  # what the command prints, by its fixed names
    steps: list[Step] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    conclusion: Text | None = None  # the answer in a sentence, above the sheet
    unjudged: list[Text] = field(default_factory=list)  # why a check could not be made; with any, nothing has passed
    grids: list[Grid] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)

    @property
    def passed(self) -> bool | None:
        checks = [step.passed for step in self.steps if step.passed is not None]
        if not all(checks):
            return False
        return True if checks and not self.unjudged else None


@dataclass(frozen=True)
class Calculation:
    name: str
    title: Text
    source: Text
    inputs: tuple[Input, ...]
    compute: Callable[[dict[str, Any], Pack], Result]
    example: Mapping[str, Any] = field(default_factory=dict)

    def run(self, given: Any, pack: Pack | None = None) -> Result:
        """A finite result or a Refusal. Inputs that are each in range can still leave a formula's domain together."""
        inputs = check_inputs(self.inputs, given)
        try:
            result = self.compute(inputs, pack or standard_pack())
        except (ArithmeticError, ValueError) as error:
            raise Refusal(_NO_ANSWER, "input") from error
        if not _finite([result.values, [step.value for step in result.steps]]):
            raise Refusal(_NO_ANSWER, "input")
        return result


def check_inputs(inputs: tuple[Input, ...], given: Any, place: str = "") -> dict[str, Any]:
    """Every declared input, typed and in range; an absent optional one is its default or None."""
    if not isinstance(given, Mapping):
        raise refuse(
            place or "input",
            Text("Give an object of named values.", "名前と値の組（オブジェクト）で指定してください。"),
        )
    prefix, keys = f"{place}." if place else "", [each.key for each in inputs]
    for key in given:
        if key not in keys:
            cure = Text(
                "No such input. The nearest is {nearest}.", "この入力項目はありません。最も近いのは {nearest} です。"
            )
            raise refuse(f"{prefix}{key}", cure.format(nearest=get_close_matches(str(key), keys, n=1, cutoff=0)))
    return {each.key: _check(each, given.get(each.key), prefix + each.key) for each in inputs}


class InputRefusal(Refusal):
    """It keeps the cure apart, for a form or a file that has its own way to name the place."""

    cure: Text
    label: Text | None


def refuse(place: str, cure: Text, label: Text | None = None) -> Refusal:
    """A refusal that names the input at fault."""
    name = Text("{label} ({place})", "{label}（{place}）").format(label=label, place=place) if label else place
    refusal = InputRefusal(labelled(name, cure), place)
    refusal.cure, refusal.label = cure, label
    return refusal


def _finite(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_finite, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_finite, value))
    return isfinite(value) if isinstance(value, float | Decimal) else not isinstance(value, complex)


def _check(declared: Input, value: Any, place: str) -> Any:
    value = declared.default if value is None else value
    if value is None:
        if declared.required:
            raise refuse(place, Text("A value is needed.", "値を入力してください。"), declared.label)
        return None
    if declared.kind == "group":
        return check_inputs(declared.fields, value, place)
    if declared.kind in ("numbers", "rows"):
        return _items(declared, value, place)
    if declared.kind in ("number", "integer"):
        return _number(declared, value, place)
    return _word(declared, value, place)


def _items(declared: Input, value: Any, place: str) -> list[Any]:
    if not isinstance(value, list | tuple) or not int(declared.required) <= len(value) <= MAX_ITEMS:
        cure = Text("Give a list of 1 to {most} entries.", "1〜{most} 件のリストで指定してください。")
        raise refuse(place, cure.format(most=MAX_ITEMS), declared.label)
    if declared.kind == "rows":
        return [_row(declared, declared.named(row), f"{place}[{index}]") for index, row in enumerate(value, 1)]
    return [
        None if item is None and declared.gaps else _number(declared, item, f"{place}[{index}]")
        for index, item in enumerate(value, 1)
    ]


def _row(declared: Input, row: Any, place: str) -> dict[str, Any]:
    if declared.positional and not isinstance(row, Mapping):
        cure = Text("Give it as [{keys}].", "[{keys}] の形で指定してください。")
        raise refuse(place, cure.format(keys=", ".join(each.key for each in declared.fields)), declared.label)
    return check_inputs(declared.fields, row, place)


def _word(declared: Input, value: Any, place: str) -> bool | str:
    if declared.kind == "flag":
        if isinstance(value, bool):
            return value
        raise refuse(place, Text("Give true or false.", "true または false で指定してください。"), declared.label)
    if declared.kind == "choice" and str(value) not in declared.choices:
        cure = Text("Give one of {choices}.", "{choices} のいずれかを指定してください。")
        raise refuse(place, cure.format(choices=list(declared.choices)), declared.label)
    if declared.kind == "text" and not isinstance(value, str):
        raise refuse(place, Text("Give a text.", "文字列で指定してください。"), declared.label)
    return str(value)


def _number(declared: Input, value: Any, place: str) -> Decimal | int:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not isfinite(Decimal(value)):
        raise refuse(place, Text("Give a number.", "数値で指定してください。"), declared.label)
    number = Decimal(str(value))
    low = Decimal(str(-1e12 if declared.low is None else declared.low))
    high = Decimal(str(1e12 if declared.high is None else declared.high))
    if not low <= number <= high:
        cure = Text("Give a value from {low} to {high}.", "{low}〜{high} の範囲で指定してください。")
        raise refuse(place, cure.format(low=low, high=f"{high.normalize():f} {declared.unit}".strip()), declared.label)
    if declared.kind == "integer" and number != int(number):
        raise refuse(place, Text("Give a whole number.", "整数で指定してください。"), declared.label)
    return int(number) if declared.kind == "integer" else number
