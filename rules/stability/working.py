"""The course of `slope-analysis`: the surface, its factors, the restraint needed and any back-analysis."""

from dataclasses import replace
from typing import Any

from rules.calculation import Grid, Plot, Series, refuse
from rules.design.geometry import CLOSING_M, Line
from rules.design.sheet import Given, Sheet, factor_of, manual, put, settled
from rules.stability import inputs, report
from rules.stability.analysis import Analysis, Answer, analyse
from rules.stability.back_analysis import back_analyse, main_layer
from rules.stability.checks import check_covers, metres
from rules.stability.doubts import model_doubts, wet_steps
from rules.stability.drawing import outline
from rules.stability.masses import Cutting
from rules.stability.model import ANCHOR_FORCES, METHODS, WATER_ABOVE_GROUND, Circle, Points, SlopeModel
from rules.stability.profile import Profile
from rules.stability.search import Search, factor_outside, search
from rules.stability.wording import LIMITS_REACHED, NO_CIRCLE, circle_words, uncracked_words
from rules.text import Refusal, Text, verbatim


def work(sheet: Sheet, given: Given) -> Given:
    model, surface, method = inputs.model_of(given), inputs.surface_of(given), given["method"]
    target = given["target"] or sheet.rule("stability.seismic_target" if model.kh else "stability.target")
    ground, found = Line(model.ground), None
    limits = inputs.limits_of(given, ground.span)
    sheet.result.notes += [each.text for each in model_doubts(model)]
    if surface and not isinstance(surface, Circle):
        sheet.result.unjudged += [each.text for each in wet_steps(model, surface)]
    if surface is None:
        _check_extent(given, ground, ground.span)
        found = search(model, method, limits, count=given["slice_count"])
        surface = found.best.circle if found.best else None
        if found.best and found.best.factor >= target and "ground" not in found.limits_reached:
            outside = factor_outside(model, found, lambda longer: search(longer, method, limits))
            if outside is not None and outside < target:
                sheet.result.unjudged.append(_WORSE_OUTSIDE.format(factor=factor_of(outside)))
        if model.base_y is None:
            words = Text(
                "No lowest level is given, so y = {y} m is taken.",
                "下端の指定がないため、y = {y} m まで探索しています。",
            )
            sheet.note(words, y=metres(model.floor_y))
    analysis = _analysis(model, surface, given) if surface else None
    if analysis:
        _check_extent(given, ground, (analysis.ends[0][0], analysis.ends[1][0]))
    answers = {each: analysis.answer(each) for each in METHODS} if analysis else {}
    answer = answers.get(method, Answer(None, NO_CIRCLE))
    _conclude(sheet, model, method, answer, target, found)
    values = {
        "factor": answer.factor,
        "reason": answer.reason and str(answer.reason),
        "method": method,
        "anchor_force": model.anchor_force,
        "target": target,
        "circle": list(surface) if isinstance(surface, Circle) else None,
        "slip": None if surface is None or isinstance(surface, Circle) else [list(point) for point in surface],
        "search": found and _search(sheet, found, target),
    } | dict.fromkeys(_DETAILS)
    others: list[Series] = []
    if analysis:
        values |= _details(sheet, analysis, given, answers, target)
        neediest = analysis
        if found:
            most = search(replace(model, anchors=()), method, limits, target, given["slice_count"])
            neediest = _analysis(model, most.best.circle, given) if most.best else analysis
            label = Text("Needs most restraint", "必要抑止力が最大の面")
            others.append(Series(label, settled([list(point) for point in outline(neediest)]), "limit"))
            if most.limits_reached and most.best and most.best.factor < target:
                sheet.note(_RESTRAINT_ON_LIMIT)
        values |= _restraint(sheet, neediest, given, target, bool(found))
        if given["back_analysis"]:
            values["back_analysis"] = _back_analysis(sheet, analysis, method, given["back_analysis"], bool(found))
    sheet.result.plots.insert(0, report.section_plot(model, analysis, found, others))
    _note_conditions(sheet, model)
    return values


_DETAILS = (
    "ends",
    "factors",
    "janbu_correction",
    "spencer_angle_deg",
    "driving_kn_per_m",
    "anchors",
    "required_restraint_kn_per_m",
    "restraint_circle",
    "back_analysis",
)
_WORSE_OUTSIDE = Text(
    "With the ground line continued level, a circle that leaves it gives {factor}. Extend the line as it really runs.",
    "地表面線を水平に延ばすと、入力範囲の外に出る円弧の安全率が {factor} になります。"
    "地表面線を現地のとおりに延ばしてください。",
)
_RESTRAINT_ON_LIMIT = Text(
    "The surface that needs most restraint lies on a limit of the search. One beyond it may need more.",
    "必要抑止力が最大となる面は探索範囲の端にあります。範囲外では、さらに大きくなる可能性があります。",
)


def _analysis(model: SlopeModel, surface: Circle | Points, given: Given) -> Analysis:
    try:
        return analyse(model, surface, Cutting(given["slice_count"]))
    except Refusal as refusal:
        declared = inputs.CIRCLE if isinstance(surface, Circle) else inputs.SLIP
        raise refuse(declared.key, refusal.text, declared.label) from refusal


def _check_extent(given: Given, ground: Line, span: tuple[float, float]) -> None:
    for top in inputs.tops_of(given):
        check_covers(top, span, ground)
    if given["water"]:
        check_covers(inputs.named(inputs.WATER, given["water"]), span)


def _conclude(
    sheet: Sheet, model: SlopeModel, method: str, answer: Answer, target: float, found: Search | None
) -> None:
    if answer.factor is None:
        sheet.conclude(Text("No solution. {reason}", "解なし。{reason}"), reason=answer.reason)
        sheet.result.unjudged.append(answer.reason or NO_CIRCLE)
        return
    words = Text(
        "Safety factor {factor} ({how}); the target is {target}.",
        "安全率は {factor}（{how}）、計画安全率は {target} です。",
    )
    if found:
        words = Text(
            "The lowest safety factor found is {factor} ({how}); the target is {target}.",
            "探索した最小安全率は {factor}（{how}）、計画安全率は {target} です。",
        )
    force = Text("anchor force: {force}", "アンカー力は{force}").format(force=ANCHOR_FORCES[model.anchor_force])
    sheet.conclude(
        words, factor=factor_of(answer.factor), target=target, how=[METHODS[method], *[force] * bool(model.anchors)]
    )


def _search(sheet: Sheet, found: Search, target: float) -> Given:
    if found.best:
        words = Text(
            "The critical circle of {count} tried: {circle}.", "{count} 個の円弧を試算しました。臨界円：{circle}。"
        )
        sheet.note(words, count=found.tried, circle=circle_words(found.best.circle))
    # A base and a least depth are the engineer's word on the ground. Where the drawing ends is not.
    for limit in found.limits_reached:
        (sheet.result.unjudged if limit == "ground" else sheet.result.notes).append(LIMITS_REACHED[limit])
    if found.uncracked is not None:
        (sheet.result.unjudged if found.uncracked < target else sheet.result.notes).append(
            uncracked_words(found.uncracked)
        )
    if found.lowest_unsolved is not None:
        words = Text(
            "Spencer's method has no solution on some circles, where Bishop's gives as little as {factor}.",
            "スペンサー法では解のない円弧があり、そこでは簡易ビショップ法の安全率が {factor} まで下がります。",
        )
        sheet.result.unjudged.append(words.format(factor=factor_of(found.lowest_unsolved)))
    return {"tried": found.tried, "on_limits": list(found.limits_reached)}


def _details(sheet: Sheet, analysis: Analysis, given: Given, answers: dict[str, Answer], target: float) -> Given:
    rows = [at if row["row"] is None else row["row"] for at, row in enumerate(given["anchors"] or (), 1)]
    report.write_surface(sheet, analysis, given["method"], target, rows)
    return {
        "ends": [list(point) for point in analysis.ends],
        "factors": {each: answer.factor for each, answer in answers.items()},
        "janbu_correction": analysis.janbu_correction,
        "spencer_angle_deg": None if answers["spencer"].factor is None else answers["spencer"].theta_deg,
        "driving_kn_per_m": analysis.driving,
        "anchors": report.held_by(analysis),
    }


def _restraint(sheet: Sheet, analysis: Analysis, given: Given, target: float, searched: bool) -> Given:
    bare = _analysis(replace(analysis.model, anchors=()), analysis.surface, given)
    if (factor := bare.answer(given["method"]).factor) is None:
        return {}
    circle = bare.surface if searched and isinstance(bare.surface, Circle) else None
    label = Text("Safety factor with no anchors", "アンカーなしの安全率")
    if circle:
        label = Text(
            "Factor with no anchors, on the surface that needs most restraint",
            "必要抑止力が最大となる面の、アンカーなしの安全率",
        )
    sheet.line(label, "F₀", "", factor)
    needed, numbers = max(target - factor, 0) * bare.driving, put("max({} − {}, 0) × {}", target, factor, bare.driving)
    sheet.line(Text("Restraint needed", "必要抑止力"), "(Fsp − F₀) ΣPm", numbers, needed, "kN/m", manual("eq. 11.5"))
    if not needed and not sheet.result.unjudged:
        sheet.note(Text("The slope meets its target with no anchors.", "アンカーがなくても計画安全率を満たします。"))
    elif needed and circle:
        sheet.note(
            Text("The surface that needs most restraint: {circle}.", "必要抑止力が最大となる面：{circle}。"),
            circle=circle_words(circle),
        )
    return {"required_restraint_kn_per_m": needed, "restraint_circle": list(circle) if circle else None}


def _back_analysis(sheet: Sheet, analysis: Analysis, method: str, asked: Given, searched: bool) -> dict[str, Any]:
    layer = asked["soil"] - 1 if asked["soil"] else main_layer(analysis)
    if layer not in analysis.slices.layer:
        cure = Text(
            "The surface does not pass through it. It passes through {soils}.",
            "すべり面はこの地層を通っていません。通るのは {soils} です。",
        )
        soils = sorted(set((analysis.slices.layer + 1).tolist()))
        raise refuse("back_analysis.soil", cure.format(soils=soils), inputs.BACK_ANALYSIS.fields[1].label)
    line = back_analyse(analysis, method, layer, asked["factor"])
    title = Text("Strengths of soil {soil} that give F = {factor}", "安全率 {factor} となる第 {soil} 層の c と φ")
    title = title.format(soil=layer + 1, factor=asked["factor"])
    if line:
        axes = verbatim("φ (°)"), verbatim("c (kPa)")
        sheet.result.grids.append(Grid(title, axes, settled([list(each) for each in line])))
        sheet.result.plots.append(Plot(title, *axes, [Series(title, line)]))
    else:
        words = Text(
            "Back-analysis: no strength of soil {soil} gives {factor}. "
            "Check the other soils, the water and the anchors.",
            "逆算：第 {soil} 層の強度をどう選んでも安全率 {factor} になりません。"
            "ほかの地層、水位、アンカーを確認してください。",
        )
        sheet.note(words, soil=layer + 1, factor=asked["factor"])
    if searched:
        sheet.note(
            Text(
                "The back-analysis keeps the circle that was found. With the chosen strengths, search again.",
                "逆算は、探索した円弧を固定して行っています。c と φ を選んだら、もう一度探索してください。",
            )
        )
    return {"soil": layer + 1, "factor": asked["factor"], "line": [each._asdict() for each in line]}


def _note_conditions(sheet: Sheet, model: SlopeModel) -> None:
    profile = Profile(model)
    places = (profile.corners[:, None] + [-1e-4, 1e-4]).ravel().clip(*profile.span)
    if profile.water and (profile.water.at(places) > profile.ground.at(places) + CLOSING_M).any():
        words = Text(
            "The water line is above the ground in places. {taken}.",
            "地下水位線が地表面より高い区間があります。扱い：{taken}。",
        )
        sheet.note(words, taken=WATER_ABOVE_GROUND[model.water_above_ground])
    if not model.water and not any(each.ru for each in model.layers):
        sheet.note(
            Text(
                "No water line is given, so the ground is taken as dry.",
                "地下水位線がないため、間隙水圧を 0 としています。",
            )
        )
