"""The body length of a friction anchor."""

from math import pi

from rules.calculation import Calculation, Input, refuse
from rules.design.sheet import Given, Sheet, manual, on_sheet, put, rounded_up
from rules.design.tendon import DESIGN_LOAD
from rules.text import Text, verbatim

MPA_PER_KGF_CM2 = 0.0980665
# The low end of each range of 表 11-2, in kgf/cm², as the manual advises where grout is not pressurised.
_SOILS = {
    "gravel": (Text("Gravel", "砂礫"), (1.0, 1.7, 2.5, 3.5, 4.5)),
    "sand": (Text("Sand", "砂"), (1.0, 1.8, 2.3, 2.9, 3.0)),
}
_GROUNDS = {
    "hard-rock": (Text("Hard rock", "硬岩"), 15.0),
    "soft-rock": (Text("Soft rock", "軟岩"), 10.0),
    "weathered-rock": (Text("Weathered rock", "風化岩"), 6.0),
    "hardpan": (Text("Hardpan", "土丹"), 6.0),
    **{
        f"{key}-{blows}": (
            Text("{soil}, N = {blows}", "{soil}（N 値 {blows}）").format(soil=soil, blows=blows),
            friction,
        )
        for key, (soil, frictions) in _SOILS.items()
        for blows, friction in zip(range(10, 60, 10), frictions, strict=True)
    },
}
# 表 11-4: permanent strand or plain bar, by the grout's strength, both in kgf/cm².
_GROUTS = {str(grout): (verbatim(f"{grout} kgf/cm²"), bond) for grout, bond in ((240, 8.0), (300, 9.0), (400, 10.0))}

BORE = Input("bore_diameter_mm", Text("Bore diameter", "削孔径"), "dA", "mm", 20, 1000)
SKIN_FRICTION = Input("skin_friction_mpa", Text("Skin friction", "周面摩擦抵抗"), "τ", "N/mm²", 0.01, 5, required=False)
PERIMETER = Input(
    "tendon_perimeter_mm", Text("Apparent perimeter of the tendon", "テンドンの見かけの周長"), "U", "mm", 10, 2000
)
BOND_STRESS = Input(
    "bond_stress_mpa", Text("Allowable bond stress", "許容付着応力度"), "τb", "N/mm²", 0.1, 5, required=False
)
BODY_LENGTH = Input("body_length_m", Text("Body length", "アンカー体長"), "la", "m", 0.1, 50, required=False)
_GROUND = Input(
    "ground",
    Text("Ground, in place of skin friction", "地盤の種類（周面摩擦抵抗の代わり）"),
    kind="choice",
    required=False,
    choices={key: label for key, (label, _) in _GROUNDS.items()},
)
_GROUT = Input(
    "grout",
    Text("Grout strength, in place of bond stress", "グラウトの強度（許容付着応力度の代わり）"),
    kind="choice",
    required=False,
    choices={key: label for key, (label, _) in _GROUTS.items()},
)


def length_for_ground(sheet: Sheet, load: float, bore: float, friction: float, factor: float) -> float:
    label, numbers = (
        Text("Length for grout to ground", "グラウトと地盤の摩擦による長さ"),
        put("{} × {} / (π × {} × {})", load, factor, bore, friction),
    )
    return sheet.line(
        label, "la = Td fs / (π dA τ)", numbers, load * factor / (pi * bore * friction), "m", manual("eq. 11.7")
    )


def length_for_tendon(sheet: Sheet, load: float, perimeter: float, stress: float) -> float:
    label, numbers = (
        Text("Length for grout to tendon", "グラウトとテンドンの付着による長さ"),
        put("{} / ({} × {})", load, perimeter, stress),
    )
    return sheet.line(label, "la = Td / (U τb)", numbers, load / (perimeter * stress), "m", manual("eq. 11.6"))


def check_body_span(sheet: Sheet, length: float) -> None:
    sheet.against(Text("Body not too short", "アンカー体長の下限"), "la", length, "m", "≥", "bond.shortest_m")
    sheet.against(Text("Body not too long", "アンカー体長の上限"), "la", length, "m", "≤", "bond.longest_m")


def check_body_holds(sheet: Sheet, length: float, required: float) -> None:
    label = Text("Body as built against the length needed", "施工したアンカー体長と必要長")
    sheet.check(label, "la", "", length, "m", ("≥", required), manual("§11.2.4"))


def _stress(
    sheet: Sheet, given: Given, typed: Input, named: Input, table: dict[str, tuple[Text, float]], place: str
) -> float:
    if given[typed.key] is not None:
        return float(given[typed.key])
    if given[named.key] is None:
        cure = Text("Give it, or give {other}.", "値を入力するか、{other} を選んでください。")
        raise refuse(typed.key, cure.format(other=named.key), typed.label)
    tabled = table[given[named.key]][1]
    numbers = put("{} kgf/cm² × {}", tabled, MPA_PER_KGF_CM2)
    return sheet.line(typed.label, typed.symbol, numbers, tabled * MPA_PER_KGF_CM2, typed.unit, manual(place))


def _bond_length(sheet: Sheet, given: Given) -> Given:
    friction = _stress(sheet, given, SKIN_FRICTION, _GROUND, _GROUNDS, "table 11-2")
    stress = _stress(sheet, given, BOND_STRESS, _GROUT, _GROUTS, "table 11-4")
    load, factor = given["design_load_kn"], given["safety_factor"] or sheet.rule("bond.factor")
    ground = length_for_ground(sheet, load, given["bore_diameter_mm"], friction, factor)
    tendon = length_for_tendon(sheet, load, given["tendon_perimeter_mm"], stress)
    required, step, shortest = max(ground, tendon), sheet.rule("bond.step_m"), sheet.rule("bond.shortest_m")
    adopted = sheet.line(
        Text("Body length adopted", "採用するアンカー体長"),
        put("max(⌈la / {0}⌉ × {0}, {1})", step, shortest),
        put("max(⌈{2} / {0}⌉ × {0}, {1})", step, shortest, required),
        max(rounded_up(required, step), shortest),
        "m",
        sheet.pack.source("bond.step_m"),
    )
    if given["body_length_m"] is not None:
        check_body_holds(sheet, given["body_length_m"], required)
    check_body_span(sheet, given["body_length_m"] or adopted)
    sheet.conclude(Text("The body needs {required} m.", "必要なアンカー体長は {required} m です。"), required=required)
    if given["skin_friction_mpa"] is None:
        sheet.note(
            Text(
                "Skin friction is the low end of the table, which comes from pressure grouting. Confirm it by a test.",
                "周面摩擦抵抗は表の下限値です。表は加圧注入の実績によるため、基本試験で確認してください。",
            )
        )
    return {"ground_m": ground, "tendon_m": tendon, "required_m": required, "adopted_m": adopted}


BOND_LENGTH = Calculation(
    "bond-length",
    Text("Body length of a friction anchor", "摩擦型アンカーのアンカー体長"),
    manual("eq. 11.6, eq. 11.7"),
    (
        DESIGN_LOAD,
        BORE,
        SKIN_FRICTION,
        _GROUND,
        PERIMETER,
        BOND_STRESS,
        _GROUT,
        Input(
            "safety_factor",
            Text("Safety factor, if not the standard", "安全率（標準と異なる場合）"),
            "fs",
            "",
            1,
            5,
            required=False,
        ),
        BODY_LENGTH,
    ),
    on_sheet(_bond_length),
    {
        "design_load_kn": 450,
        "bore_diameter_mm": 115,
        "ground": "soft-rock",
        "tendon_perimeter_mm": 103.4,
        "bond_stress_mpa": 0.8,
    },
)
