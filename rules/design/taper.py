"""How a bar with a tapered nut, mortared into concrete, fails: at the interface, at the tip or in the bar."""

from math import atan, degrees, exp, hypot, pi

from rules.calculation import Calculation, Input, refuse
from rules.design.sheet import Given, Sheet, on_sheet, put
from rules.text import Text

_PAPER = Text("小林 et al., {place}", "小林ほか {place}")
_TIP_DIAMETERS = 5
MODES = {
    "interface": Text("the mortar pulls out of the hole", "接合面破壊"),
    "tip": Text("the mortar or concrete splits at the nut", "先端定着体周辺の破壊"),
    "bar": Text("the bar breaks", "アンカー筋の破断"),
}
_BAR = Input("bar_mm", Text("Bar diameter", "鋼棒の径"), "φ", "mm", 5, 100)
_HOLE = Input("hole_mm", Text("Hole diameter", "削孔径"), "Dh", "mm", 5, 300)
_BASE = Input("nut_base_mm", Text("Nut, wide end", "ナットの底部径"), "D", "mm", 5, 200)
_TIP = Input("nut_tip_mm", Text("Nut, narrow end", "ナットの先端部径"), "d", "mm", 5, 200)
_HEIGHT = Input("nut_height_mm", Text("Nut height", "ナットの高さ"), "H", "mm", 5, 500)
_EMBEDMENT = Input("embedment_mm", Text("Embedment", "定着長"), "L", "mm", 10, 5000)
_MORTAR = Input("mortar_mpa", Text("Mortar strength", "充填モルタルの圧縮強度"), "σck", "N/mm²", 5, 200)
_CONCRETE = Input("concrete_mpa", Text("Concrete strength", "母材コンクリートの圧縮強度"), "fck", "N/mm²", 5, 200)
_TAPER = Text("Taper angle", "テーパ角度")


def _equation(number: int) -> Text:
    return _PAPER.format(place=Text("eq. {number}", "式 {number}").format(number=number))


def _taper_nut(sheet: Sheet, given: Given) -> Given:
    for smaller, larger in ((_TIP, _BASE), (_BASE, _HOLE), (_BAR, _HOLE), (_HEIGHT, _EMBEDMENT)):
        if given[smaller.key] >= given[larger.key]:
            cure = Text("It must be less than this: {other}.", "「{other}」より小さくしてください。")
            raise refuse(smaller.key, cure.format(other=larger.label), smaller.label)
    bar, strength, bond = given["bar_mm"], given["bar_strength_mpa"], sheet.rule("taper.bond_mpa")
    hole, embedment = given["hole_mm"], given["embedment_mm"]
    label, numbers = Text("Interface strength", "接合面の耐力"), put("{} × π × {} × {} / 1000", bond, hole, embedment)
    interface = sheet.line(
        label, "τ π Dh L", numbers, bond * pi * hole * embedment / 1000, "kN", sheet.pack.source("taper.bond_mpa")
    )
    values = _tip(sheet, given)
    label, numbers = Text("Bar strength", "アンカー筋の耐力"), put("{} × π × {}² / 4 / 1000", strength, bar)
    steel = sheet.line(label, "fu π φ² / 4", numbers, strength * pi * bar**2 / 4000, "kN", _PAPER.format(place="4.2.3"))
    capacities = {"interface": interface, "tip": values["tip_kn"], "bar": steel}
    mode = min(capacities, key=capacities.__getitem__)
    label, limit = (
        Text("The bar breaks first", "アンカー筋の破断が先行すること"),
        ("≤", min(interface, values["tip_kn"])),
    )
    sheet.check(label, "", "", steel, "kN", limit, _PAPER.format(place="4.2.3"))
    words = Text("At {load} kN {mode}.", "破壊モードは{mode}、耐力は {load} kN です。")
    sheet.conclude(words, mode=MODES[mode], load=capacities[mode])
    sheet.note(
        Text(
            "These are failure loads, with no safety factor, for a cored and wetted hole. The tip formula is "
            "conservative: in the paper's tests, bars embedded 20 diameters broke above it.",
            "コア削孔し孔壁を水塗布した場合の破壊荷重で、安全率は含みません。先端部の式は安全側で、"
            "論文の試験では定着長を径の20倍とした鋼棒は計算値を上回って破断しています。",
        )
    )
    in_range = _in_range(sheet, given, values["taper_deg"])
    return {
        "interface_kn": interface,
        **values,
        "bar_kn": steel,
        "capacity_kn": capacities[mode],
        "mode": mode,
        "in_range": in_range,
    }


def _tip(sheet: Sheet, given: Given) -> Given:
    base, tip, height, hole, bar = (given[each.key] for each in (_BASE, _TIP, _HEIGHT, _HOLE, _BAR))
    numbers = put("atan(({} − {}) / (2 × {}))", base, tip, height)
    taper = sheet.line(_TAPER, "θ = atan((D − d) / 2H)", numbers, degrees(atan((base - tip) / (2 * height))), "°")
    cone = sheet.line(
        Text("Bearing area in the mortar: the cone's side", "モルタルの支圧面積（テーパ側面）"),
        "Amor = π (D + d) / 2 × √(H² + ((D − d) / 2)²)",
        put("π × ({0} + {1}) / 2 × √({2}² + (({0} − {1}) / 2)²)", base, tip, height),
        pi * (base + tip) / 2 * hypot(height, (base - tip) / 2),
        "mm²",
    )
    label, numbers = (
        Text("Bearing area in the concrete", "コンクリートの支圧面積"),
        put("π × {} × {} × {}", hole, _TIP_DIAMETERS, bar),
    )
    wall = sheet.line(label, f"Acon = π Dh × {_TIP_DIAMETERS} φ", numbers, pi * hole * _TIP_DIAMETERS * bar, "mm²")
    loads = [
        sheet.line(
            label,
            f"{scale} exp({rate} θ) × 0.23 {material.symbol}^(2/3) × {symbol}",
            put("{} × exp({} × {}) × 0.23 × {}^(2/3) × {} / 1000", scale, rate, taper, given[material.key], area),
            scale * exp(rate * taper) * 0.23 * given[material.key] ** (2 / 3) * area / 1000,
            "kN",
            _equation(number),
        )
        for number, label, scale, rate, material, symbol, area in (
            (1, Text("Tip strength in the mortar", "先端部の耐力（モルタル）"), 9.890, 0.1314, _MORTAR, "Amor", cone),
            (
                2,
                Text("Tip strength in the concrete", "先端部の耐力（コンクリート）"),
                9.935,
                -0.081,
                _CONCRETE,
                "Acon",
                wall,
            ),
        )
    ]
    least = sheet.line(
        Text("Tip strength", "先端定着部の耐力"), "", put("min({}, {})", *loads), min(loads), "kN", _equation(3)
    )
    return {"taper_deg": taper, "tip_mortar_kn": loads[0], "tip_concrete_kn": loads[1], "tip_kn": least}


def _in_range(sheet: Sheet, given: Given, taper: float) -> bool:
    """The paper rounds its range, so values are rounded as it does before they are held against it."""
    words = Text(
        "{name} is outside the {low} to {high} for which the tip formula was found.",
        "{name}が、先端部の式の適用範囲（{low}〜{high}）の外です。",
    )
    outside = [
        words.format(name=name, low=low, high=high)
        for name, value, low, high in (
            (_TAPER, round(taper, 1), 1.7, 6.6),
            (_MORTAR.label, round(given["mortar_mpa"]), 66, 73),
            (_CONCRETE.label, round(given["concrete_mpa"]), 35, 42),
        )
        if not low <= value <= high
    ]
    if given["embedment_mm"] < _TIP_DIAMETERS * given["bar_mm"]:
        outside.append(
            Text(
                "The embedment is less than the five diameters that the tip formula assumes.",
                "定着長が、先端部の式の前提である径の5倍に達していません。",
            )
        )
    sheet.result.unjudged += outside
    return not outside


TAPER_NUT = Calculation(
    "taper-nut",
    Text("Post-installed bar with a tapered nut", "テーパ型ナット付きあと施工アンカーの破壊モード"),
    _PAPER.format(place="4.2"),
    (
        _BAR,
        Input("bar_strength_mpa", Text("Tensile strength of the bar", "鋼棒の引張強さ"), "fu", "N/mm²", 200, 2500),
        *(_HOLE, _EMBEDMENT, _BASE, _TIP, _HEIGHT, _MORTAR, _CONCRETE),
    ),
    on_sheet(_taper_nut),
    {
        "bar_mm": 13,
        "bar_strength_mpa": 1230,
        "hole_mm": 42,
        "embedment_mm": 260,
        "nut_base_mm": 26,
        "nut_tip_mm": 20,
        "nut_height_mm": 52,
        "mortar_mpa": 70,
        "concrete_mpa": 40,
    },
)
