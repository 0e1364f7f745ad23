"""An analysis on its calculation sheet: the working of its factor, its tables and its drawing."""

from collections.abc import Sequence

import numpy as np

from rules.calculation import Grid, Plot, Series
from rules.design.geometry import Point
from rules.design.sheet import Sheet, manual, put, settled
from rules.stability.analysis import Analysis, Answer
from rules.stability.drawing import arc, band_of, bands, layer_tops, outline
from rules.stability.inputs import top_label
from rules.stability.model import METHODS, Circle, SlopeModel
from rules.stability.search import Search
from rules.text import Text, verbatim

NO_SOLUTION = Text("No solution", "解なし")
_WEAK_M = 0.2
_M = "mα = cos α + sin α tan φ / F"
_SIMPLIFIED = "(c l + Ta + (Tn − u l) tan φ) cos α + (V − Tp sin α) tan φ"
# Each method's resisting and driving terms. Ta is the part along the base of passive anchors, and Tp of active ones.
_FORMULAS = {
    "ordinary": ("c l + Ta + (V cos α − H sin α − u l + Tn) tan φ", "V sin α + H e − Tp"),
    "modified-fellenius": ("c l + Ta + ((V − u b) cos α − H sin α + Tn) tan φ", "V sin α + H e − Tp"),
    "bishop": (f"({_SIMPLIFIED}) / mα, {_M}", "V sin α + H e − Tp"),
    "janbu": (f"({_SIMPLIFIED}) / (mα cos α), {_M}", "V tan α + H − Tp / cos α"),
    "spencer": (
        "(c l + Ta + (V cos α − H sin α − u l + Tn) tan φ) / mα, mα = cos (α − θ) + sin (α − θ) tan φ / F",
        "(V sin α + H cos α − Tp) / mα",
    ),
}


def formulas(analysis: Analysis, method: str) -> tuple[str, str]:
    """Without the terms that this slope does not have."""
    slices, active = analysis.slices, analysis.model.anchor_force == "active"
    dropped = {" + Ta": ""} if active or not slices.anchor_along.any() else {}
    if not active or not slices.anchor_along.any():
        dropped |= {"(V − Tp sin α)": "V", " − Tp / cos α": "", " − Tp": ""}
    if not slices.anchor_normal.any():
        dropped |= {"+ (Tn − u l)": "− u l", " + Tn": ""}
    if not slices.horizontal.any():
        dropped |= {" − H sin α": "", " + H e": "", " + H cos α": "", " + H": ""}
    elif not isinstance(analysis.surface, Circle):
        dropped |= {"H e": "H cos α"}
    if np.array_equal(slices.vertical, slices.weight):
        dropped |= {"V": "W"}
    resisting, driving = _FORMULAS[method]
    for old, new in dropped.items():
        resisting, driving = resisting.replace(old, new), driving.replace(old, new)
    return resisting, driving


def write_surface(sheet: Sheet, analysis: Analysis, method: str, target: float, rows: Sequence[int | None]) -> None:
    """The five methods, the anchors by their `rows`, and the working of one method."""
    answers = {each: analysis.answer(each) for each in METHODS}
    sheet.result.grids.append(_methods_grid(answers, analysis.janbu_correction))
    if analysis.model.anchors:
        sheet.result.grids.append(_anchors_grid(analysis, rows))
    if answers[method].factor is not None:
        _write_factor(sheet, analysis, method, answers[method], target)


def _write_factor(sheet: Sheet, analysis: Analysis, method: str, answer: Answer, target: float) -> None:
    terms, (resisting, driving) = analysis.terms(method), formulas(analysis, method)
    source = manual("eq. 11.4") if method == "ordinary" else METHODS[method]
    if method == "spencer":
        label = Text("Inclination of the forces between slices", "スライス間力の傾き")
        sheet.line(label, "θ", "", answer.theta_deg, "°", source)
    drive = sheet.line(
        Text("Driving force", "滑動力"), f"ΣPm, Pm = {driving}", "", float(terms.driving.sum()), "kN/m", source
    )
    hold = sheet.line(
        Text("Resistance", "すべり抵抗力"), f"ΣPr, Pr = {resisting}", "", float(terms.resisting.sum()), "kN/m", source
    )
    numbers = put("{} / {}", hold, drive) if answer.factor else ""
    sheet.check(
        Text("Safety factor", "安全率"), "F = ΣPr / ΣPm", numbers, answer.factor or 0, "", ("≥", target), source
    )
    slices, order = analysis.slices, slice(None, None, -int(analysis.slices.uphill[0]))
    arm = slices.cos - np.divide(
        slices.overturning, slices.horizontal * slices.radius, where=slices.horizontal != 0, out=slices.cos * 1
    )
    along = "Tp" if analysis.model.anchor_force == "active" else "Ta"
    columns = {
        "x (m)": (slices.left + slices.right) / 2,
        "b (m)": slices.right - slices.left,
        "α (°)": np.degrees(np.arcsin(slices.sin)),
        "l (m)": slices.length,
        "W (kN/m)": slices.weight,
        "V (kN/m)": slices.vertical if "V" in driving else None,
        "H (kN/m)": slices.horizontal if "H" in driving else None,
        "e": arm if "H e" in driving else None,
        "c (kPa)": slices.cohesion,
        "φ (°)": np.degrees(np.arctan(slices.friction)),
        "u (kPa)": slices.pore,
        f"{along} (kN/m)": slices.anchor_along if slices.anchor_along.any() else None,
        "Tn (kN/m)": slices.anchor_normal if slices.anchor_normal.any() else None,
        "mα": terms.m if "mα" in resisting else None,
        "Pm (kN/m)": terms.driving,
        "Pr (kN/m)": terms.resisting,
    }
    shown = {name: values[order].round(4) + 0 for name, values in columns.items() if values is not None}
    rows = [[at, *row] for at, row in enumerate(np.column_stack(list(shown.values())).tolist(), 1)]
    title = Text("Slices, from the head of the slide", "スライス（すべりの頭部から順）")
    sheet.result.grids.append(Grid(title, [verbatim(name) for name in ("No.", *shown)], rows))
    _explain(sheet, analysis, driving)
    if weak := (np.flatnonzero(((terms.m < _WEAK_M) & (slices.sin < 0))[order]) + 1).tolist():
        words = Text(
            "In slice {slices} mα is under 0.2, where this method is unreliable. Compare the others.",
            "スライス {slices} は mα が 0.2 未満で、この方法の精度が落ちます。ほかの方法と比べてください。",
        )
        sheet.note(words, slices=weak[:20])
    if lifted := (np.flatnonzero(terms.resisting[order] < -1e-4) + 1).tolist():
        words = Text(
            "In slice {slices} the resistance is negative. It is kept, to be safe.",
            "スライス {slices} は抵抗力が負になります。そのまま加えています（安全側）。",
        )
        sheet.note(words, slices=lifted[:20])


def _explain(sheet: Sheet, analysis: Analysis, driving: str) -> None:
    symbols = {
        "V": Text("V is W with surcharge and standing water.", "V は W に上載荷重と湛水の重量を加えたものです。"),
        "H": Text(
            "H is kh W at the slice's centroid, with the thrust of any water on an end slice.",
            "H は重心に作用する kh W で、両端のスライスでは水圧を含みます。",
        ),
        "H e": Text(
            "e is the depth of H under the circle's centre, over the radius.",
            "e は円の中心から H の作用線までの鉛直距離を半径で割ったものです。",
        ),
    }
    sheet.result.notes += [words for symbol, words in symbols.items() if symbol in driving]
    if analysis.masses.several[0]:
        words = Text(
            "The surface leaves the ground and enters it again. Only the mass from x = {left} to {right} m is used.",
            "すべり面が途中で地表に出るため、x = {left}〜{right} m の土塊だけを計算しています。",
        )
        sheet.note(words, left=f"{analysis.ends[0][0]:.2f}", right=f"{analysis.ends[1][0]:.2f}")


def _methods_grid(answers: dict[str, Answer], correction: float) -> Grid:
    def remark(method: str, answer: Answer) -> Text | str:
        if answer.factor is None or answer.reason:
            return answer.reason or ""
        corrected = f"f₀ = {correction:.3f}, f₀ F = {correction * answer.factor:.3f}"
        return {"janbu": corrected, "spencer": f"θ = {answer.theta_deg:.1f}°"}.get(method, "")

    rows = [
        [METHODS[method], NO_SOLUTION if answer.factor is None else settled(answer.factor), remark(method, answer)]
        for method, answer in answers.items()
    ]
    header = Text("Method", "計算方法"), Text("Safety factor", "安全率"), Text("Remark", "備考")
    return Grid(Text("Each method on this surface", "同じすべり面での各方法の比較"), header, rows)


def held_by(analysis: Analysis) -> list[dict[str, float | int | None]]:
    """For each row of anchors: the slice that it crosses, counted from the head, and its force there."""
    rows: list[dict[str, float | int | None]] = []
    count, uphill = len(analysis.slices.x), analysis.slices.uphill[0]
    for anchor, crossing in zip(analysis.model.anchors, analysis.crossings, strict=True):
        if not len(crossing.mass):
            rows.append({"slice": None, "distance_m": None, "angle_deg": None, "force_kn_per_m": 0})
            continue
        rows.append(
            {
                "slice": int(count - crossing.slice[0] if uphill > 0 else crossing.slice[0] + 1),
                "distance_m": float(crossing.distance_m[0]),
                "angle_deg": float(np.degrees(crossing.angle[0])),
                "force_kn_per_m": float(anchor.kn_per_m * crossing.share[0]),
            }
        )
    return rows


def _anchors_grid(analysis: Analysis, numbers: Sequence[int | None]) -> Grid:
    header = (
        Text("Row", "段"),
        Text("Slice", "スライス"),
        Text("From the head (m)", "頭部からの距離 (m)"),
        verbatim("β (°)"),
        verbatim("T (kN/m)"),
        Text("Remark", "備考"),
    )
    rows = []
    for number, anchor, held in zip(numbers, analysis.model.anchors, held_by(analysis), strict=True):
        remark: Text | str = "" if anchor.clamping else Text("Tn is not counted", "締め付け効果は見込まない")
        if held["slice"] is None:
            remark = Text("It does not cross the surface", "すべり面を貫いていません")
        elif (held["force_kn_per_m"] or 0) < anchor.kn_per_m:
            remark = Text("Reduced: the surface cuts its body", "すべり面がアンカー体を横切るため低減")
        rows.append([number, *settled(list(held.values())), remark])
    return Grid(
        Text("Anchors: T cos β along the surface, Tn = T sin β", "アンカー（すべり面方向 T cos β、Tn = T sin β）"),
        header,
        rows,
    )


def section_plot(model: SlopeModel, analysis: Analysis | None, found: Search | None, others: Sequence[Series]) -> Plot:
    def line(label: Text, points: Sequence[Point], colour: str, width: float = 1.5) -> Series:
        return Series(label, [(round(x, 3), round(y, 3)) for x, y in points], "line", colour, width)

    series = []
    if found and found.best:
        scale = bands(found.best.factor)
        for trial in sorted(found.trials, key=lambda each: -each.factor):
            band = band_of(scale, trial.factor)
            series.append(line(verbatim(band.label), arc(trial.circle, trial.left, trial.right, 16), band.colour, 0.7))
    series += [line(top_label(at), top, "#8a7b5c", 1) for at, top in enumerate(layer_tops(model), 2)]
    series.append(line(Text("Ground", "地表面"), model.ground, "#4b4334", 2))
    if model.water:
        series.append(line(Text("Water line", "地下水位"), model.water, "#1467b3"))
    series += [line(Text("Anchors", "アンカー"), each[:2], "#1b1f23") for each in model.anchors]
    if analysis:
        series.append(line(Text("Slip surface", "すべり面"), outline(analysis), "#b3261e", 3))
    return Plot(Text("Section", "断面図"), verbatim("x (m)"), verbatim("y (m)"), [*series, *others], to_scale=True)
