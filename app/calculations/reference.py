"""What each calculation takes and gives, read from its declaration: for the reference page and the docs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.calculations.pasted import spell_cell
from app.calculations.wording import figure
from rules.calculation import Calculation, Input
from rules.text import Text, plain, verbatim

_KINDS = {
    "number": Text("number", "数値"),
    "integer": Text("whole number", "整数"),
    "flag": Text("true or false", "true または false"),
    "text": Text("text", "文字列"),
    "numbers": Text("list of numbers", "数値（複数）"),
    "rows": Text("list of objects", "表"),
    "group": Text("object", "項目の組"),
}
_DEFAULT = Text("default {value}", "既定値 {value}")
_INTRODUCTION = """# Calculation inputs

What each calculation takes and gives. [Calculations](calculating.md) tells how to run one. `a.b` is a key within an
object, and `a[].b` a key in each object of a list. This page is written from the declarations, so do not edit it:

```sh
karte calc --reference > docs/calculation-inputs.md
```
"""


class ReferenceEntry(NamedTuple):
    place: str
    declared: Input

    @property
    def takes(self) -> Text:
        if self.declared.kind == "choice":
            pairs = self.declared.choices.items()
            return verbatim("{all}").format(all=[verbatim("{k} ({label})").format(k=k, label=v) for k, v in pairs])
        if self.declared.positional:
            keys = ", ".join(each.key for each in self.declared.fields)
            return Text("list of [{keys}]", "[{keys}] のリスト").format(keys=keys)
        return verbatim("{parts}").format(parts=[*filter(None, [_KINDS[self.declared.kind], span(self.declared)])])

    @property
    def on_screen(self) -> Text:
        """As `takes`, in the words of the form, where there are no keys."""
        if self.declared.kind == "choice":
            return verbatim("{labels}").format(labels=list(self.declared.choices.values()))
        if self.declared.positional:
            return Text("rows of {names}", "{names}の表").format(names=[each.label for each in self.declared.fields])
        return Text("yes or no", "はい・いいえ") if self.declared.kind == "flag" else self.takes

    @property
    def absent_on_screen(self) -> Text:
        default = self.declared.default
        if default is None or self.declared.kind not in ("choice", "flag"):
            return self.absent
        return _DEFAULT.format(value=self.declared.choices[default] if self.declared.choices else figure(default))

    @property
    def absent(self) -> Text:
        """Says what happens when the input is left out."""
        default = self.declared.default
        if default is None or default in ([], (), {}):
            return Text("required", "必須") if self.declared.required else Text("optional", "省略可")
        if self.declared.kind in ("rows", "group"):
            return Text("has a default", "既定値あり")
        shown = ", ".join(map(spell_cell, default)) if self.declared.kind == "numbers" else spell_cell(default)
        return _DEFAULT.format(value=shown)


def span(declared: Input) -> Text | None:
    low, high = (None if bound is None else plain(bound) for bound in (declared.low, declared.high))
    if low and high:
        return Text("{low} to {high}", "{low}〜{high}").format(low=low, high=high)
    if low:
        return Text("at least {low}", "{low} 以上").format(low=low)
    return Text("at most {high}", "{high} 以下").format(high=high) if high else None


def entries(inputs: Sequence[Input], prefix: str = "") -> Iterator[ReferenceEntry]:
    for each in inputs:
        yield ReferenceEntry(prefix + each.key, each)
        if not each.positional:
            yield from entries(each.fields, f"{prefix}{each.key}{'[]' if each.kind == 'rows' else ''}.")


def reference_markdown(calculations: Iterable[Calculation]) -> str:
    """Returns the reference as Markdown, in English with each input's Japanese label."""
    listed = list(calculations)
    index = [(f"[`{each.name}`](#{each.name})", each.title.en, each.title.ja) for each in listed]
    return "\n".join([_INTRODUCTION, _table(("Name", "Calculation", "On screen"), index), *map(_section, listed)])


def _section(calculation: Calculation) -> str:
    header = ("Key", "Input", "On screen", "Symbol", "Unit", "Takes", "Need")
    rows = [
        (f"`{place}`", each.label.en, each.label.ja, each.symbol, each.unit, entry.takes.en, entry.absent.en)
        for entry in entries(calculation.inputs)
        for place, each in [entry]
    ]
    gives = ", ".join(f"`{key}`" for key in calculation.run(calculation.example).values)
    about = f"{calculation.title.en}. Source: {calculation.source.en}."
    return f"## {calculation.name}\n\n{about}\n\n{_table(header, rows)}\nIts example gives {gives}.\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in [header, *rows]]
    return "".join([lines[0], "|" + "---|" * len(header) + "\n", *lines[1:]])
