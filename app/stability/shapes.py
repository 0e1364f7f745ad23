"""A section's lines and slices as they are typed and stored, and the mass that they give."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from app.calculations.pasted import read_rows, spell_cell
from app.stability import design
from app.stability.columns import (
    ANALYSIS,
    FAR_M,
    LAYERS,
    LOAD_CASES,
    MOST_POINTS,
    MOST_SLICES,
    SEARCH,
    SECTIONS,
    SHAPE,
    SOIL,
    STORED_LAYERS,
    TYPED_SLICES,
)
from rules.calculation import Input, InputRefusal, check_inputs
from rules.design.geometry import Arc, Line
from rules.design.mass import Mass, lay_out
from rules.design.sheet import floats
from rules.design.slices import SLICES, Slice
from rules.pack import Pack
from rules.stability.checks import Named, check_runs_one_way
from rules.stability.inputs import SURCHARGES, top_label
from rules.stability.measured_water import WaterLevel
from rules.stability.sections import LoadCase
from rules.text import Refusal, Text, verbatim

LINES = ("ground_line", "water_line", "slip_line", "high_water_line")
LISTS = (*LINES, "surcharges")
_CIRCLE = ("centre_x_m", "centre_y_m", "radius_m")
_POINT = tuple(Input(axis, verbatim(axis), unit="m", low=-FAR_M, high=FAR_M) for axis in "xy")


def tidied(values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the values with their lines and slices checked, and spelled as they are stored."""
    typed = {key: values[key] for key in (*LISTS, TYPED_SLICES.key) if values.get(key)}
    return {**values, **{key: spell_entries(_read(key, text)) or None for key, text in typed.items()}}


def tidied_layers(layers: Sequence[Mapping[str, Any]]) -> str | None:
    """Returns the second layer and those below it, checked and spelled as they are stored."""
    tidy = []
    for number, layer in enumerate(layers, 2):
        if missing := next(
            (each for each in LAYERS.columns[3:] if each.required and layer.get(each.key) is None), None
        ):
            message = Text("Layer {number} needs this: {name}.", "第 {number} 層の「{name}」が未記入です。")
            raise Refusal(message.format(number=number, name=missing.label), f"layer{number}-{missing.key}")
        top = spell_entries(_read(f"layer{number}-top_line", layer["top_line"], top_label(number)))
        tidy.append({"saturated_kn_m3": None, **layer, "top_line": top})
    return design.spell_layers(tidy)


def spell_entries(entries: Sequence[Sequence[Any]]) -> str:
    return "\n".join(" ".join(map(spell_cell, entry)) for entry in entries)


def mass_of(values: Mapping[str, Any], pack: Pack) -> Mass | None:
    return shape_of(values, pack)[0]


def shape_of(
    values: Mapping[str, Any], pack: Pack, measured: Sequence[WaterLevel] = ()
) -> tuple[Mass | None, dict[str, LoadCase]]:
    """Builds the mass and the load cases from stored values.

    There is no mass where the section has no shape yet, and a Refusal where its shape closes none.

    Typed slices have no load cases.
    """
    cut_only = (*SHAPE, STORED_LAYERS, *ANALYSIS, *LOAD_CASES, *SEARCH) if values.get("slices") else SHAPE
    given = [column for column in cut_only if values.get(column.key) is not None]
    drawn = [column for column in given if (column.key, values[column.key]) != ("method", "ordinary")]
    if values.get("slices") and drawn:
        message = Text(
            "A section has either typed slices or lines to cut them from. Clear the slices or this: {name}.",
            "スライスの直接入力と、線からの自動分割は併用できません。スライスか「{name}」のどちらかを空欄にしてください。",
        )
        raise Refusal(message.format(name=drawn[0].label), drawn[0].key)
    if values.get("slices"):
        typed = [Slice(*entry) for entry in design.entries_of(values["slices"])]
        return lay_out(typed, floats(values.get("unit_weight_kn_m3"))), {}
    cases = _cut(floats(values), pack, measured) if drawn else {}
    return cases["normal"].mass if cases else None, cases


def _cut(values: Mapping[str, Any], pack: Pack, measured: Sequence[WaterLevel]) -> dict[str, LoadCase]:
    circular = any(values.get(key) is not None for key in _CIRCLE)
    if circular and values.get("slip_line"):
        raise Refusal(
            Text("Give a circle or a slip line, not both.", "円弧とすべり線は、どちらか一方だけ記入してください。"),
            "slip_line",
        )
    for key in ("ground_line", *(_CIRCLE if circular else ["slip_line"]), SOIL[0].key, "cohesion_kpa", "friction_deg"):
        if values.get(key) is None:
            message = Text(
                "{name} is needed to cut slices. Fill it in.",
                "スライスの分割には「{name}」が必要です。記入してください。",
            )
            name = (
                Text("A slip line or circle", "すべり線または円弧")
                if key == "slip_line"
                else SECTIONS.by_key[key].label
            )
            raise Refusal(message.format(name=name), key)
    if circular:
        return design.load_cases(
            values, Arc((values["centre_x_m"], values["centre_y_m"]), values["radius_m"]), pack, measured
        )
    return design.load_cases(values, Line(design.points_of(values["slip_line"])), pack, measured)


def check_size(mass: Mass) -> None:
    """Refuses a mass that is too large to be put on a calculation sheet."""
    try:
        check_inputs((SLICES,), {SLICES.key: [each._asdict() for each in mass.slices]})
    except Refusal as refusal:
        message = Text(
            "This mass is too large. Check that its lines are in metres.",
            "土塊が大きすぎます。座標の単位が m か確認してください。",
        )
        raise Refusal(message, "ground_line") from refusal


def _read(key: str, text: str, label: Text | None = None) -> list[list[Any]]:
    """Reads a list of entries. In a workbook's cell, semicolons may stand for the ends of lines."""
    declared = {each.key: each for each in (SLICES, SURCHARGES)}.get(key)
    declared = declared or replace(SLICES, key=key, label=label or SECTIONS.by_key[key].label, fields=_POINT)
    most = MOST_SLICES if key == SLICES.key else MOST_POINTS
    lines = [line for line in re.split("[;\n]", unicodedata.normalize("NFKC", text).replace("、", ",")) if line.strip()]
    try:
        rows = check_inputs((declared,), {key: read_rows(declared, "\n".join(map(_tabbed, lines)), key)})[key]
    except Refusal as refusal:
        raise Refusal(refusal.text, key) from refusal
    if len(rows) > most:
        raise Refusal(Text("Give at most {most} lines.", "{most} 行以内にしてください。").format(most=most), key)
    if declared.fields is _POINT:
        try:
            check_runs_one_way(Named(key, declared.label, tuple((float(row["x"]), float(row["y"])) for row in rows)))
        except InputRefusal as refusal:
            raise design.in_words(refusal) from refusal
    return [list(row.values()) for row in rows]


def _tabbed(line: str) -> str:
    """Separates a line's cells with tabs.

    Each line is split by its own separator, since pasted lines may follow stored ones. Between spaces, 1,098 is one
    number.
    """
    if "\t" in line:
        return line
    cells = re.sub(r"\s*,\s+|\s+,", " ", line).split()
    return "\t".join(cells if len(cells) > 1 else line.split(","))
