"""A section's layers, loads and load cases as they are stored, and the model that they give."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from app.calculations.pasted import spell_cell
from app.stability.columns import LAYER_FIELDS, SECTIONS
from rules.calculation import InputRefusal
from rules.design.geometry import Arc, Line
from rules.design.mass import Mass, cut_model
from rules.pack import Pack
from rules.stability import checks
from rules.stability.doubts import Doubt, is_anywhere_above, model_doubts, wet_steps
from rules.stability.inputs import limits_of, top_label
from rules.stability.measured_water import WaterLevel, raised
from rules.stability.model import Layer, Points, SlopeModel, Surcharge
from rules.stability.sections import LoadCase
from rules.text import Refusal, Text, labelled

_USUAL_COUNT = 30
_NOT_HIGHER = Text(
    "The high water line is nowhere above the normal water. Check its levels, and that the two are not swapped.",
    "高水位時の地下水位線に、常時より高い区間がありません。標高と、常時との取り違えがないか確認してください。",
)
_NO_CASE = Text(
    "“{target}” is given without “{needed}”, so that load case is not checked.",
    "「{target}」はありますが「{needed}」がないため、この荷重条件は照査しません。",
)


def spell_layers(layers: Sequence[Mapping[str, Any]]) -> str | None:
    """Writes each layer as a line: its four figures, with a dash for a blank, and then the points of its top."""
    figures = [" ".join(spell_cell(layer[each.key]) or "-" for each in LAYER_FIELDS[:-1]) for layer in layers]
    tops = [layer["top_line"].replace("\n", "; ") for layer in layers]
    return "\n".join(f"{soil}; {top}" for soil, top in zip(figures, tops, strict=True)) or None


def read_layers(stored: str | None) -> list[dict[str, Any]]:
    layers = []
    for line in (stored or "").splitlines():
        soil, *points = line.split("; ")
        values = [*(None if word == "-" else Decimal(word) for word in soil.split()), "\n".join(points)]
        layers.append({each.key: value for each, value in zip(LAYER_FIELDS, values, strict=True)})
    return layers


def layer_place(field: str | None) -> tuple[int, str] | None:
    """Returns the layer's number and the key that a refusal's field such as `layer3-top_line` names."""
    match = re.fullmatch(r"layer(\d+)-(\w+)", field or "")
    return (int(match[1]), match[2]) if match else None


def entries_of(stored: str | None) -> list[list[float]]:
    return [[float(word) for word in line.split()] for line in (stored or "").splitlines()]


def points_of(stored: str | None) -> Points:
    return tuple((x, y) for x, y in entries_of(stored))


def load_cases(
    values: Mapping[str, Any], slip: Line | Arc, pack: Pack, measured: Sequence[WaterLevel] = ()
) -> dict[str, LoadCase]:
    """Builds the load cases from stored values as floats, by the keys of LOAD_CASES.

    The high water is the line that was typed, raised to the `measured` levels where they are higher.
    """
    try:
        model = _model(values, pack)
        limits = limits_of(values, Line(model.ground).span)
        target = values.get("target") or float(pack.number("stability.target"))
        cases = {"normal": (model, target)}
        typed = points_of(values.get("high_water_line"))
        if high := raised(model.ground, typed or model.water, measured) or typed:
            cases["high_water"] = replace(model, water=high), values.get("high_water_target") or target
        if values.get("kh"):
            seismic = values.get("seismic_target") or float(pack.number("stability.seismic_target"))
            cases["earthquake"] = replace(model, kh=values["kh"]), seismic
        found = {key: LoadCase(own, _mass(own, slip, values, key), aim, limits) for key, (own, aim) in cases.items()}
        for top in tops_of(model):
            checks.check_covers(top, found["normal"].mass.span, Line(model.ground))
    except InputRefusal as refusal:
        raise in_words(refusal) from refusal
    return found


def doubts(values: Mapping[str, Any], cases: Mapping[str, LoadCase]) -> list[Doubt]:
    """What is probably a slip in a section with these load cases."""
    if not cases:
        return []
    model, wet, labels = cases["normal"].model, cases.get("high_water"), SECTIONS.by_key
    found = [*model_doubts(model), *wet_steps(wet.model if wet else model, points_of(values.get("slip_line")))]
    ground = Line(model.ground)
    if wet and wet.model.water and values.get("high_water_line"):
        usual = Line(model.water or [(x, model.floor_y) for x in ground.span])
        if not is_anywhere_above(Line(wet.model.water), usual, ground.span):
            found.append(Doubt("high_water_line", _NOT_HIGHER))
    for case, target, key in (
        ("high_water", "high_water_target", "high_water_line"),
        ("earthquake", "seismic_target", "kh"),
    ):
        if values.get(target) and case not in cases:
            found.append(Doubt(key, _NO_CASE.format(target=labels[target].label, needed=labels[key].label)))
    return found


def tops_of(model: SlopeModel) -> list[checks.Named]:
    return [
        checks.Named(f"layer{at}-top_line", top_label(at), each.top)
        for at, each in enumerate(model.layers, 1)
        if each.top
    ]


def in_words(refusal: InputRefusal) -> Refusal:
    """Rewords a refusal to name the input by its label, as a page or a workbook does, and not by its key."""
    message = labelled(refusal.label, refusal.cure)
    return Refusal(message, (refusal.field or "").partition("[")[0])


def _model(values: Mapping[str, Any], pack: Pack) -> SlopeModel:
    def layer(own: Mapping[str, Any], top: Points | None) -> Layer:
        soil = {each.key: float(own[each.key]) for each in LAYER_FIELDS[:-1] if own.get(each.key) is not None}
        return Layer(
            soil["unit_weight_kn_m3"], soil["cohesion_kpa"], soil["friction_deg"], top, soil.get("saturated_kn_m3")
        )

    model = SlopeModel(
        points_of(values["ground_line"]),
        (
            layer(values, None),
            *(layer(each, points_of(each["top_line"])) for each in read_layers(values.get("layers"))),
        ),
        points_of(values.get("water_line")) or None,
        values.get("base_y"),
        surcharges=tuple(Surcharge(min(a, b), max(a, b), load) for a, b, load in entries_of(values.get("surcharges"))),
        crack_depth_m=values.get("crack_depth_m") or 0,
        crack_water_m=values.get("crack_water_m") or 0,
        water_above_ground="capped",
        water_kn_m3=float(pack.number("stability.water_kn_m3")),
    )
    ground, labels = Line(model.ground), {key: column.label for key, column in SECTIONS.by_key.items()}
    checks.check_order(ground, tops_of(model))
    checks.check_base(model, "base_y", labels["base_y"])
    checks.check_crack(model, "crack_water_m", labels["crack_water_m"])
    checks.check_surcharges(model, "surcharges", labels["surcharges"])
    return model


def _mass(model: SlopeModel, slip: Line | Arc, values: Mapping[str, Any], case: str) -> Mass:
    try:
        return cut_model(model, slip, values.get("slice_count") or _USUAL_COUNT, values.get("method") or "ordinary")
    except Refusal as refusal:
        if case == "high_water" and refusal.field == "water_line":
            raise Refusal(refusal.text, "high_water_line") from refusal
        raise
