"""The inputs of `slope-analysis`, and the model that they describe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import dist
from typing import Any

from rules.calculation import Input, refuse
from rules.design.geometry import Line, Point
from rules.design.holding import EFFECTS, OFF_GROUND_M
from rules.design.sheet import Given
from rules.design.slices import ROW_NUMBER, SLICE_INPUTS, SPACING, TARGET
from rules.stability.checks import (
    MOST_LAYERS,
    Named,
    check_base,
    check_crack,
    check_line,
    check_order,
    check_surcharges,
    metres,
)
from rules.stability.model import (
    ANCHOR_FORCES,
    METHODS,
    WATER_ABOVE_GROUND,
    Circle,
    Layer,
    Limits,
    Points,
    SlopeModel,
    Surcharge,
    Tieback,
    rightward,
)
from rules.text import Text, verbatim

FAR_M = 10_000_000
_MOST_ROWS = 100


def _place(key: str, label: Text, **more: Any) -> Input:
    return Input(key, label, unit="m", low=-FAR_M, high=FAR_M, **more)


def _line(key: str, label: Text, required: bool = False) -> Input:
    point = tuple(_place(axis, verbatim(axis)) for axis in "xy")
    return Input(key, label, kind="rows", required=required, fields=point, positional=True)


GROUND = _line("ground", Text("Ground line", "地表面線"), required=True)
WATER = _line("water", Text("Water line", "地下水位線"))
SLIP = _line("slip", Text("Slip line", "すべり線"))
CIRCLE = _place("circle", Text("Circle: x, y, radius", "円弧（中心 x・中心 y・半径）"), kind="numbers", required=False)
BASE = _place("base_y", Text("Lowest level of a surface", "解析範囲の下端の標高"), required=False)
KH = Input("kh", Text("Horizontal seismic coefficient", "設計水平震度"), "kh", "", 0, 1, default=0)
CRACK_DEPTH = Input("crack_depth_m", Text("Depth of the tension crack", "引張亀裂の深さ"), "zc", "m", 0, 100, default=0)
CRACK_WATER = Input("crack_water_m", Text("Depth of water in the crack", "亀裂内の水深"), "zw", "m", 0, 100, default=0)
LEAST_DEPTH = Input("least_depth_m", Text("Least depth searched", "探索する最小すべり深さ"), "", "m", 0, 500, default=1)
RANGES = (
    _place("exit_from_x", Text("Lower end of a circle, from x", "すべり末端の探索範囲の始点"), required=False),
    _place("exit_to_x", Text("Lower end of a circle, to x", "すべり末端の探索範囲の終点"), required=False),
    _place("entry_from_x", Text("Upper end of a circle, from x", "すべり頭部の探索範囲の始点"), required=False),
    _place("entry_to_x", Text("Upper end of a circle, to x", "すべり頭部の探索範囲の終点"), required=False),
)
SOILS = Input(
    "soils",
    Text("Soil", "地層"),
    kind="rows",
    fields=(
        Input("unit_weight_kn_m3", Text("Unit weight", "単位体積重量"), "γ", "kN/m³", 0, 200),
        Input(
            "saturated_kn_m3",
            Text("Saturated unit weight", "飽和単位体積重量"),
            "γsat",
            "kN/m³",
            1,
            200,
            required=False,
        ),
        replace(SLICE_INPUTS[3], high=100_000),
        SLICE_INPUTS[4],
        Input("ru", Text("Pore pressure ratio", "間隙水圧比"), "ru", "", 0, 1, required=False),
        _line("top", Text("Top (not for the first soil)", "上面（第1層は不要）")),
    ),
)
ANCHORS = Input(
    "anchors",
    Text("Row of anchors", "アンカー"),
    kind="rows",
    required=False,
    fields=(
        _place("head", Text("Head: x, y", "頭部（x・y）"), kind="numbers"),
        _place("tip", Text("Tip: x, y", "先端（x・y）"), kind="numbers"),
        Input("load_kn", Text("Load in one anchor", "1本あたりのアンカー力"), "P", "kN", 0, 100000),
        SPACING,
        Input("body_length_m", Text("Body length", "アンカー体長"), "", "m", 0, 100, required=False),
        Input(
            "effect",
            Text("Effect", "見込む機能"),
            kind="choice",
            default="both",
            choices={key: EFFECTS[key] for key in ("both", "restraint")},
        ),
        ROW_NUMBER,
    ),
)
SURCHARGES = Input(
    "surcharges",
    Text("Surcharges", "上載荷重"),
    kind="rows",
    required=False,
    fields=(
        _place("from_x", Text("From x", "始点 x")),
        _place("to_x", Text("To x", "終点 x")),
        Input("load_kpa", Text("Load", "荷重"), "q", "kPa", 0, 10_000),
    ),
)
BACK_ANALYSIS = Input(
    "back_analysis",
    Text("Back-analysis", "逆算"),
    kind="group",
    required=False,
    fields=(
        Input("factor", Text("Present safety factor", "現状安全率"), "F₀", "", 0.5, 3),
        Input(
            "soil", Text("Number of the soil", "逆算する地層の番号"), "", "", 1, MOST_LAYERS, "integer", required=False
        ),
    ),
)
INPUTS = (
    GROUND,
    SOILS,
    WATER,
    ANCHORS,
    SURCHARGES,
    Input("method", Text("Method", "計算方法"), kind="choice", default="modified-fellenius", choices=METHODS),
    Input(
        "anchor_force",
        Text("Anchor force", "アンカー力の扱い"),
        kind="choice",
        default="passive",
        choices=ANCHOR_FORCES,
    ),
    TARGET,
    KH,
    CRACK_DEPTH,
    CRACK_WATER,
    Input(
        "water_above_ground",
        Text("Water above the ground", "地表面より高い水位"),
        kind="choice",
        default="ponded",
        choices=WATER_ABOVE_GROUND,
    ),
    Input("water_kn_m3", Text("Unit weight of water", "水の単位体積重量"), "γw", "kN/m³", 9, 11, default=9.81),
    Input("slice_count", Text("Least number of slices", "分割数"), "", "", 5, 500, "integer", default=50),
    CIRCLE,
    SLIP,
    BASE,
    LEAST_DEPTH,
    *RANGES,
    BACK_ANALYSIS,
)


def model_of(given: Given) -> SlopeModel:
    """From checked inputs, as floats."""
    ground, water = named(GROUND, given["ground"]), named(WATER, given["water"])
    for declared, most in ((SOILS, MOST_LAYERS), (ANCHORS, _MOST_ROWS), (SURCHARGES, _MOST_ROWS)):
        if len(given[declared.key] or ()) > most:
            raise refuse(
                declared.key,
                Text("Give at most {most}.", "{most} 件以内にしてください。").format(most=most),
                declared.label,
            )
    tops = tops_of(given)
    for line in (ground, *tops, *([water] if water.points else [])):
        check_line(line)
    surface = Line(ground.points)
    check_order(surface, tops)
    model = SlopeModel(
        ground.points,
        tuple(
            Layer(**{**soil, "top": top})
            for soil, top in zip(given["soils"], [None, *(each.points for each in tops)], strict=True)
        ),
        water.points or None,
        anchors=tuple(_anchor(at, row, surface) for at, row in enumerate(given["anchors"] or (), 1)),
        surcharges=tuple(Surcharge(min(a, b), max(a, b), q) for a, b, q in map(dict.values, given["surcharges"] or ())),
        **{key: given[key] for key in _SAME},
    )
    check_base(model, BASE.key, BASE.label)
    check_surcharges(model, SURCHARGES.key, SURCHARGES.label)
    check_crack(model, CRACK_WATER.key, CRACK_WATER.label)
    return model


_SAME = ("base_y", "kh", "crack_depth_m", "crack_water_m", "anchor_force", "water_above_ground", "water_kn_m3")


def input_of(model: SlopeModel, limits: Limits, rows: Sequence[int | None]) -> Given:
    """The reverse of `model_of`. Short lines are continued level, and each anchor stands for a metre of its row."""

    def whole(points: Points | None) -> Points | None:
        if points is None:
            return None
        (left, right), own = Line(model.ground).span, rightward(points)
        return (*[(left, own[0][1])] * (left < own[0][0]), *own, *[(right, own[-1][1])] * (right > own[-1][0]))

    anchors = [
        {
            "head": [round(each, 3) for each in tie.head],
            "tip": tie.tip,
            "load_kn": round(tie.kn_per_m, 3),
            "spacing_m": 1,
            "body_length_m": tie.body_length_m or None,
            "effect": "both" if tie.clamping else "restraint",
            "row": row,
        }
        for row, tie in zip(rows, model.anchors, strict=True)
    ]
    ends = [end for span in (limits.exit_x, limits.entry_x) for end in span or (None, None)]
    return {
        "ground": model.ground,
        "soils": [each._replace(top=whole(each.top))._asdict() for each in model.layers],
        "water": whole(model.water),
        "anchors": anchors or None,
        "surcharges": [each._asdict() for each in model.surcharges] or None,
        LEAST_DEPTH.key: limits.least_depth_m,
        **{each.key: end for each, end in zip(RANGES, ends, strict=True)},
        **{key: getattr(model, key) for key in _SAME},
    }


def named(declared: Input, rows: Sequence[Given] | None) -> Named:
    return Named(declared.key, declared.label, tuple((row["x"], row["y"]) for row in rows or ()))


def top_label(number: int) -> Text:
    return Text("Top of soil {number}", "第 {number} 層の上面").format(number=number)


def tops_of(given: Given) -> list[Named]:
    tops = [
        named(replace(WATER, key=f"soils[{at}].top", label=top_label(at)), soil["top"])
        for at, soil in enumerate(given["soils"], 1)
    ]
    if tops[0].points:
        cure = Text(
            "The first soil lies under the ground line. Leave its top out.",
            "第1層の上面は地表面です。空欄にしてください。",
        )
        raise refuse(tops[0].key, cure, tops[0].label)
    for top in tops[1:]:
        if not top.points:
            raise refuse(
                top.key, Text("Each soil but the first needs it.", "第2層以降には上面の線が必要です。"), top.label
            )
    return tops[1:]


def surface_of(given: Given) -> Circle | Points | None:
    if given["circle"] and given["slip"]:
        cure = Text("Give a circle or a slip line, not both.", "円弧とすべり線は、どちらか一方だけ記入してください。")
        raise refuse(SLIP.key, cure, SLIP.label)
    if given["slip"]:
        check_line(slip := named(SLIP, given["slip"]))
        return slip.points
    if given["circle"] and (len(given["circle"]) != 3 or not 0 < given["circle"][2] <= 100_000):
        cure = Text(
            "Give three numbers: the centre's x and y, and a radius above 0 and up to 100 km.",
            "中心の x・y と半径（0 より大きく 100 km 以下）の 3 つを記入してください。",
        )
        raise refuse(CIRCLE.key, cure, CIRCLE.label)
    return Circle(*given["circle"]) if given["circle"] else None


def limits_of(given: Mapping[str, Any], span: tuple[float, float]) -> Limits:
    """A range with one end given runs on to the ground's end; with both, they may come in either order."""
    ranges: list[tuple[float, float] | None] = []
    for first, last in (RANGES[:2], RANGES[2:]):
        start, end = given.get(first.key), given.get(last.key)
        low, high = span[0] if start is None else start, span[1] if end is None else end
        low, high = sorted((low, high)) if None not in (start, end) else (low, high)
        if low > span[1] or high < span[0]:
            wrong = last if start is None else first
            raise refuse(wrong.key, _GROUND_SPAN.format(left=metres(span[0]), right=metres(span[1])), wrong.label)
        ranges.append(None if start is None and end is None else (low, high))
    least = given.get(LEAST_DEPTH.key)
    return Limits(LEAST_DEPTH.default if least is None else least, *ranges)


_GROUND_SPAN = Text(
    "It is off the ground line, which runs from x = {left} to {right} m.",
    "地表面線の範囲（x = {left}〜{right} m）の外です。",
)


def _point(row: Given, at: int, declared: Input) -> Point:
    if len(row[declared.key]) != 2:
        cure = Text("Give two numbers: x and y.", "x と y の 2 つを記入してください。")
        raise refuse(f"anchors[{at}].{declared.key}", cure, declared.label)
    return row[declared.key][0], row[declared.key][1]


def _anchor(at: int, row: Given, ground: Line) -> Tieback:
    head_input, tip_input, _, _, body_input, *_ = ANCHORS.fields
    head, tip, (left, right) = _point(row, at, head_input), _point(row, at, tip_input), ground.span

    def cover(point: Point) -> tuple[float, float]:
        """The least and greatest depth under the ground within reach, since a head may stand proud of a wall."""
        near = [x for x in (point[0] - 0.5, point[0], point[0] + 0.5, *ground.corners) if abs(x - point[0]) <= 0.5]
        depths = [y - point[1] for x in near for y in ground.heights(min(max(x, left), right))]
        return min(depths), max(depths)

    faults = (
        (not left - 0.5 <= head[0] <= right + 0.5, head_input, _GROUND_SPAN),
        (cover(head)[0] > OFF_GROUND_M or cover(head)[1] < -OFF_GROUND_M, head_input, _HEAD_OFF_GROUND),
        (dist(head, tip) < 0.1 or (left <= tip[0] <= right and cover(tip)[1] < 0), tip_input, _TIP_IN_AIR),
        ((row["body_length_m"] or 0) > dist(head, tip) + 0.01, body_input, _LONG_BODY),
    )
    for found, declared, cure in faults:
        if found:
            values = {"left": metres(left), "right": metres(right), "length": metres(dist(head, tip))}
            raise refuse(f"anchors[{at}].{declared.key}", cure.format(most=OFF_GROUND_M, **values), declared.label)
    return Tieback(head, tip, row["load_kn"] / row["spacing_m"], row["body_length_m"] or 0, row["effect"] == "both")


_HEAD_OFF_GROUND = Text(
    "It is more than {most} m from the ground line. Check it, and that head and tip are not swapped.",
    "地表面から {most} m 以上離れています。座標と、頭部・先端の取り違えがないか確認してください。",
)
_TIP_IN_AIR = Text("It must lie in the ground, away from the head.", "先端は、頭部から離れた地中の点にしてください。")
_LONG_BODY = Text("It is longer than the anchor, which is {length} m.", "アンカー全長（{length} m）を超えています。")
