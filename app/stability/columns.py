"""The columns of the `sections`, `section_layers`, `slices`, `section_rows` and `design` tables."""

from dataclasses import replace
from typing import Any

from importers.columns import Column, Table
from importers.tables import ANCHOR, NOTE, SLOPE, measure
from rules.calculation import Input
from rules.design import bond, plate, slices, ssl
from rules.design.holding import EFFECTS
from rules.design.members import ASSUMPTIONS
from rules.stability import inputs
from rules.stability.model import METHODS
from rules.text import Text

MOST_POINTS = 200
MOST_SLICES = 200
FAR_M = 10_000


def _column(declared: Input, **changed: Any) -> Column:
    """Turns a calculation's input into a column, so that the two take the same values."""
    kind: Any = declared.kind
    same = {"unit": declared.unit, "low": declared.low, "high": declared.high, "choices": declared.choices}
    return replace(Column(declared.key, declared.label, kind, **same), **changed)  # type: ignore[arg-type]


def _line(key: str, label: Text, hint: Text | None) -> Column:
    return Column(key, label, length=8000, hint=hint)


SECTION = Column(
    "section",
    Text("Section", "断面名"),
    "identifier",
    required=True,
    length=60,
    aliases=("断面", "測線", "断面番号"),
    hint=Text("Unique within its slope, such as No.12.", "のり面の中で重複しない名前です（例：No.12）。"),
)
_SPACING = _column(slices.SPACING, hint=Text("Between anchors of one row.", "同じ段のアンカーどうしの間隔です。"))
_EFFECT = Text("Effect of the anchors", "見込むアンカーの機能")
_WHOLE_FACE = Text("Blank for the whole face.", "のり面全体を代表する場合は空欄にします。")
CONDITIONS = (
    SECTION,
    _column(slices.TARGET, hint=Text("Blank takes the rule pack's.", "空欄の場合はルールパックの値を使います。")),
    _SPACING,
    Column(
        "effect",
        _EFFECT,
        "choice",
        choices={key: EFFECTS[key] for key in ("both", "restraint")},
        synonyms={"両方": "both", "引き止め": "restraint"},
        hint=Text("As in the design report.", "設計計算書に合わせます。"),
    ),
    Column(
        "unmeasured",
        Text("Load of unmeasured anchors", "未計測アンカーの荷重"),
        "choice",
        choices=ASSUMPTIONS,
        synonyms={"平均": "mean", "最小": "lowest", "0": "zero"},
        hint=Text("Blank takes the mean.", "空欄の場合は平均残存率を使います。"),
    ),
    measure("first_column", Text("First column", "対象の最初の列"), "", 0, 5000, _WHOLE_FACE),
    measure("last_column", Text("Last column", "対象の最後の列"), "", 0, 5000, _WHOLE_FACE),
)
SHAPE = (
    _line(
        "ground_line",
        Text("Ground line", "地表面線"),
        Text(
            "A point a line, from either end: distance x and elevation y in metres. Two Excel columns can be pasted.",
            "端から順に1点1行で、水平距離 x と標高 y（m）を記入します。Excel の2列を貼り付けられます。",
        ),
    ),
    _line(
        "water_line",
        Text("Water line", "地下水位線"),
        Text("Blank for dry ground.", "地下水がない場合は空欄にします。"),
    ),
    _line("slip_line", Text("Slip line", "すべり線"), Text("Blank for a circle.", "円弧すべりの場合は空欄にします。")),
    measure("centre_x_m", Text("Circle centre x", "円弧の中心 x"), "m", -FAR_M, FAR_M),
    measure("centre_y_m", Text("Circle centre y", "円弧の中心 y"), "m", -FAR_M, FAR_M),
    measure("radius_m", Text("Circle radius", "円弧の半径"), "m", 0.5, 2000),
)
SOIL = (
    measure("unit_weight_kn_m3", Text("Unit weight", "単位体積重量"), "kN/m³", 5, 35),
    measure(
        "saturated_kn_m3",
        Text("Saturated unit weight", "飽和単位体積重量"),
        "kN/m³",
        5,
        35,
        Text("Below the water line, if it differs.", "地下水位より下で値が異なる場合に記入します。"),
    ),
    *map(_column, slices.SLICE_INPUTS[3:5]),
    Column(
        "slice_count",
        Text("Least number of slices", "分割数"),
        "integer",
        low=5,
        high=MOST_SLICES,
        hint=Text("Blank means 30. Corners add more.", "空欄の場合は 30 です。変化点ではさらに分割します。"),
    ),
)
TYPED_SLICES = Column(
    "slices",
    slices.SLICES.label,
    length=40_000,
    hint=Text(
        "A slice a line, from either end: W (kN/m), α (°), l (m), c (kPa), φ (°), u (kPa). Excel can be pasted.",
        "端から順に1スライス1行で、W(kN/m)・α(°)・l(m)・c(kPa)・φ(°)・u(kPa) を記入します（Excel から貼付可）。",
    ),
)


def _optional(declared: Input, hint: Text | None = None) -> Column:
    reach = {"low": -FAR_M, "high": FAR_M} if declared.high == inputs.FAR_M else {}
    return _column(declared, hint=hint, **reach)


ANALYSIS = (
    Column(
        "method",
        Text("Method", "計算方法"),
        "choice",
        # Spencer's has no solution on some surfaces, and a watched factor must always have one. The sheet shows it.
        choices={key: label for key, label in METHODS.items() if key != "spencer"},
        synonyms={"簡便法": "ordinary", "フェレニウス法": "ordinary", "ビショップ法": "bishop", "ヤンブ法": "janbu"},
        hint=Text("Blank takes the ordinary method.", "空欄の場合は簡便法です。"),
    ),
    _optional(inputs.CRACK_DEPTH),
    _optional(inputs.CRACK_WATER),
    _line(
        "surcharges",
        inputs.SURCHARGES.label,
        Text(
            "A strip a line: from x, to x, and the load in kPa.",
            "1 区間 1 行で、始点 x・終点 x・荷重（kPa）を記入します。",
        ),
    ),
)
LOAD_CASES = (
    _line(
        "high_water_line",
        Text("High water line", "高水位時の地下水位線"),
        Text("Blank for no high-water case.", "高水位時を照査しない場合は空欄にします。"),
    ),
    _column(
        slices.TARGET,
        key="high_water_target",
        label=Text("Target at high water", "高水位時の計画安全率"),
        hint=Text("Blank takes the normal one.", "空欄の場合は常時と同じです。"),
    ),
    _optional(inputs.KH, Text("Blank for no earthquake case.", "地震時を照査しない場合は空欄にします。")),
    _column(
        slices.TARGET,
        key="seismic_target",
        label=Text("Target in an earthquake", "地震時の計画安全率"),
        hint=Text("Blank takes the rule pack's.", "空欄の場合はルールパックの値を使います。"),
    ),
)
SEARCH = (
    _optional(
        inputs.BASE,
        Text("Blank is the slope's height under its foot.", "空欄の場合は、最低点からのり高の分だけ下です。"),
    ),
    _optional(inputs.LEAST_DEPTH, Text("Blank means 1 m.", "空欄の場合は 1 m です。")),
    *map(_optional, inputs.RANGES),
)
SECTIONS = Table(
    "sections",
    Text("Cross-sections", "安定計算の断面"),
    (SLOPE, *CONDITIONS, *SHAPE, *SOIL, NOTE, *ANALYSIS, *LOAD_CASES, *SEARCH),
)

MOST_LAYERS = 8
LAYER_FIELDS = (*SOIL[:4], _line("top_line", Text("Top of the layer", "地層の上面"), SHAPE[0].hint))
STORED_LAYERS = Column("layers", Text("Lower layers", "第2層以下の地層"), length=70_000)
LAYERS = Table(
    "section_layers",
    Text("Lower layers of a section", "断面の地層"),
    (
        SLOPE,
        SECTION,
        Column("layer", Text("Layer", "地層番号"), "integer", required=True, low=2, high=MOST_LAYERS),
        *(replace(each, required=each.key != "saturated_kn_m3") for each in LAYER_FIELDS),
    ),
)

_SLICE = Column("slice", Text("Slice", "スライス番号"), "integer", low=1, high=MOST_SLICES, aliases=("スライスNo",))
_WEIGHT = _column(slices.SLICE_INPUTS[0], key="weight", required=True, aliases=("重量",))
_SLICE_ALIASES = {"angle_deg": ("傾斜角", "すべり面角度"), "length_m": ("すべり面長さ", "弧長")}
SLICES = Table(
    "slices",
    Text("Slices of a section", "断面のスライス"),
    (
        SLOPE,
        SECTION,
        replace(_SLICE, required=True),
        _WEIGHT,
        *(_column(each, required=True, aliases=_SLICE_ALIASES.get(each.key, ())) for each in slices.SLICE_INPUTS[1:]),
    ),
)

PLACEMENT = (
    measure("head_x_m", Text("Head x", "頭部の位置 x"), "m", -FAR_M, FAR_M),
    measure("head_y_m", Text("Head y", "頭部の標高 y"), "m", -FAR_M, FAR_M),
    replace(_SLICE, label=Text("Slice crossed", "貫くスライスの番号"), aliases=()),
    _column(slices.ANGLE_TO_SLIP),
    replace(_SPACING, hint=None),
    Column("effect", _EFFECT, "choice", choices=EFFECTS),
)
SECTION_ROWS = Table(
    "section_rows",
    Text("Anchor rows of a section", "断面上のアンカーの段"),
    (SLOPE, SECTION, _column(slices.ROW_NUMBER, required=True), *PLACEMENT),
)

SSL_DESIGN = (
    _column(ssl.BODY, choices={**ssl.BODY.choices, "friction": Text("Friction type", "摩擦型")}),
    _column(ssl.GROUND, key="ground_state"),
    _column(ssl.STRENGTH, aliases=("一軸圧縮強度",)),
    *map(_column, (ssl.POISSON, ssl.FRICTION, ssl.COHESION, ssl.PLUG)),
)
BOND_DESIGN = tuple(map(_column, (bond.SKIN_FRICTION, bond.PERIMETER, bond.BOND_STRESS)))
PLATE_DESIGN = (
    _column(plate.THICKNESS, key="plate_thickness_mm"),
    *map(_column, (plate.PLATE_HOLE, plate.SUPPORT_HOLE, plate.LOADED_SIDE, plate.HEAD)),
)
DESIGN_FIELDS = (*SSL_DESIGN, *BOND_DESIGN, *PLATE_DESIGN)
DESIGN = Table("design", Text("Design data", "設計諸元"), (SLOPE, ANCHOR, *DESIGN_FIELDS))
