"""The acceptance test (§7.5) and the suitability test (§7.4): does an anchor in service carry its design load?"""

from collections.abc import Sequence
from decimal import Decimal

from rules.calculation import Step
from rules.loadtests.conditions import NO_STIFFNESS, NO_YIELD, Conditions, planned_highest
from rules.loadtests.creep import Hold, judge_creep
from rules.loadtests.curves import creep_plots, cycle_grid, cycle_rows, load_plots
from rules.loadtests.cycles import Cycle, Log, Reading, read_log
from rules.loadtests.verdicts import Trial, guideline, short
from rules.pack import Pack
from rules.text import Text

NO_RETURN = Text(
    "There is no reading after unloading to the initial load, so the elastic stretch is unknown.",
    "初期荷重まで除荷したときの測定値がないため、弾性変位量を求められません。",
)
_HIGHEST = Text("Highest load carried", "載荷した最大荷重")
_STRETCH_VALUES = ("elastic_ratio", "elastic_mm", "theoretical_mm", "plastic_mm", "apparent_free_length_m")


def judge_proof(kind: str, conditions: Conditions, readings: Sequence[Reading], pack: Pack) -> Trial:
    log, stiffness = read_log(readings, pack), conditions.stiffness
    at_top = [cycle for cycle in log.cycles if cycle.highest_kn >= log.highest_kn - log.tolerance_kn]
    top = max(at_top, key=lambda cycle: cycle.hold[-1].minutes)
    trial = Trial({"highest_load_kn": log.highest_kn, "initial_load_kn": log.initial_kn, "planned_load_kn": None})
    trial.values |= dict.fromkeys(_STRETCH_VALUES)
    _judge_load(trial, log, conditions, pack)
    if len(at_top) > 1:
        note = Text(
            "Several cycles reach the highest load. Cycle {number} is judged, the first that was held longest.",
            "最大荷重に達したサイクルが複数あります。保持時間が最も長い最初の第 {number} サイクルで判定しました。",
        )
        trial.notes.append(note.format(number=log.cycles.index(top) + 1))
    if kind == "suitability":
        _count_cycles(trial, log, pack)
    if stretched := (top if kind == "acceptance" else _cycle_at_design_load(trial, log, conditions)):
        _judge_stretch(trial, stretched, conditions, pack)
    _question_set(trial, log, pack)
    if conditions.ground:
        judge_creep(trial, Hold(top.hold, stiffness), kind, conditions.ground, pack)
    else:
        trial.lack(
            Text("The ground is unknown, so creep has no limit.", "地盤区分が不明のため、クリープを判定できません。")
        )
    trial.values["cycles"] = cycle_rows(log, stiffness)
    trial.grids.append(cycle_grid(trial.values["cycles"]))
    trial.plots += [*load_plots(log, stiffness, pack), *creep_plots(top)]
    passed = Text(
        "The anchor carried {load} kN, and its elastic stretch and its creep are within their limits.",
        "{load} kN の載荷に耐え、弾性変位量とクリープも基準の範囲内です。",
    )
    return trial.conclude(passed.format(load=short(log.highest_kn)))


def check_overload(trial: Trial, log: Log, limit_kn: Decimal) -> None:
    most = limit_kn + log.tolerance_kn
    step = Step(
        Text("Load on the tendon", "テンドンに加えた荷重"),
        "Pmax ≤ 0.9 Tys + ΔP",
        f"{short(log.highest_kn)} ≤ {short(limit_kn)} + {short(log.tolerance_kn)}",
        log.highest_kn,
        "kN",
        f"≤ {short(most)} kN",
        log.highest_kn <= most,
        guideline("表 7.1.2"),
    )
    reason = Text(
        "The load of {load} kN passed 0.9 Tys = {limit} kN, and may have harmed the tendon.",
        "荷重 {load} kN が 0.9 Tys = {limit} kN を超えており、テンドンを傷めたおそれがあります。",
    )
    trial.check(step, reason.format(load=short(log.highest_kn), limit=short(limit_kn)))


def tolerance_step(log: Log, pack: Pack) -> Step:
    key = "loadtest.load_tolerance"
    share, label = short(pack.number(key)), Text("Tolerance of a load step", "同じ荷重段階とみなす幅")
    numbers = f"{share} × {short(log.highest_kn)}"
    return Step(label, f"ΔP = {share} Pmax", numbers, log.tolerance_kn, "kN", source=pack.source(key))


def _judge_load(trial: Trial, log: Log, conditions: Conditions, pack: Pack) -> None:
    trial.steps.append(tolerance_step(log, pack))
    if design := conditions.design_load_kn:
        planned, step = planned_highest(conditions, design, "loadtest.highest_ratio", pack)
        trial.values["planned_load_kn"], least = planned, max(planned - log.tolerance_kn, design)
        numbers = f"{short(log.highest_kn)} ≥ max({short(planned)} − {short(log.tolerance_kn)}, {short(design)})"
        reached = (log.highest_kn, "kN", f"≥ {short(least)} kN", log.highest_kn >= least, guideline("7.4 (2)・7.5 (2)"))
        reason = Text(
            "The load reached {load} kN, short of the {needed} kN that proves the design load.",
            "最大荷重が {load} kN で、設計アンカー力の確認に必要な {needed} kN に達していません。",
        )
        trial.steps.append(step)
        said = reason.format(load=short(log.highest_kn), needed=short(max(planned, design)))
        trial.check(Step(_HIGHEST, "Pmax ≥ max(Tp − ΔP, Td)", numbers, *reached), said)
    else:
        trial.lack(Text("The design load is unknown.", "設計アンカー力が不明です。"))
    if limit := conditions.tendon.test_limit_kn:
        check_overload(trial, log, limit)
    else:
        trial.lack(NO_YIELD)


def _question_set(trial: Trial, log: Log, pack: Pack) -> None:
    """The guideline judges only the elastic part, which an anchor that is being drawn out of the ground can meet."""
    key = "plausible.plastic_mm"
    plastic, most = max(abs(cycle.plastic_mm or Decimal(0)) for cycle in log.cycles), pack.number(key)
    if plastic > most:
        label, limit = Text("Plastic displacement", "塑性変位量"), f"≤ {short(most)} mm"
        reason = Text(
            "The head did not return by {plastic} mm, over the {most} mm that seating can explain. Has the anchor "
            "body slipped, the bearing structure settled, or the gauge moved?",
            "除荷後の塑性変位量が {plastic} mm あり、なじみとみなせる {most} mm を超えています。"
            "アンカー体の抜け出し、受圧構造物の沈下、変位計のずれはありませんか。",
        )
        step = Step(label, "δp", "", plastic, "mm", limit, False, pack.source(key))
        trial.check(step, reason.format(plastic=short(plastic), most=short(most)), "doubtful")


def _count_cycles(trial: Trial, log: Log, pack: Pack) -> None:
    count, least = sum(cycle.back is not None for cycle in log.cycles), pack.whole("suitability.cycles")
    label, source = Text("Cycles completed", "除荷まで行ったサイクル数"), pack.source("suitability.cycles")
    trial.steps.append(Step(label, "", "", count, "", f"≥ {least}", count >= least or None, source))
    if count < least:
        reason = Text(
            "A suitability test needs {least} cycles, each back to the initial load; this has {count}.",
            "適性試験には初期荷重まで除荷するサイクルが {least} 回必要ですが、{count} 回しかありません。",
        )
        trial.lack(reason.format(least=least, count=count))


def _cycle_at_design_load(trial: Trial, log: Log, conditions: Conditions) -> Cycle | None:
    """Sheath friction makes low cycles look stiff, so §7.4 judges the stretch at Td."""
    design = conditions.design_load_kn
    if design is None:
        return None
    nearest = min(log.cycles, key=lambda cycle: (cycle.back is None, abs(cycle.load_kn - design)))
    if abs(nearest.load_kn - design) > log.tolerance_kn:
        note = Text(
            "No complete cycle peaks at the design load. The stretch is judged at the nearest, {load} kN.",
            "設計アンカー力のサイクルがないため、最も近い {load} kN のサイクルで弾性変位量を判定しました。",
        )
        trial.notes.append(note.format(load=short(nearest.load_kn)))
    return nearest


def _judge_stretch(trial: Trial, cycle: Cycle, conditions: Conditions, pack: Pack) -> None:
    elastic, theory = cycle.elastic_mm, cycle.theory_mm(conditions.stiffness)
    if elastic is None or cycle.back is None:
        return trial.lack(NO_RETURN)
    label = Text("Elastic displacement at {load} kN", "{load} kN での弾性変位量").format(load=short(cycle.load_kn))
    numbers = f"{short(cycle.total_mm)} − {short(cycle.plastic_mm)}"
    trial.steps.append(Step(label, "δe = δ − δp", numbers, elastic, "mm", source=guideline("7.3 (1)")))
    trial.values |= {"elastic_mm": elastic, "plastic_mm": cycle.plastic_mm}
    if theory is None or conditions.free_length_m is None:
        return trial.lack(NO_STIFFNESS)
    numbers = f"({short(cycle.load_kn)} − {short(cycle.back.load_kn)}) / {short(conditions.stiffness)}"
    trial.steps += conditions.stiffness_steps()
    trial.steps.append(Step(Text("Theoretical stretch", "理論伸び量"), "δt = (P − T0) / K", numbers, theory, "mm"))
    # Rounded far below any gauge's reach, so that the division's last digit cannot decide a value on the limit.
    ratio, share = round(elastic / theory, 12), pack.number("loadtest.stretch_tolerance")
    apparent = ratio * conditions.free_length_m
    trial.values |= {"elastic_ratio": ratio, "theoretical_mm": theory, "apparent_free_length_m": apparent}
    step = Step(
        Text("Elastic displacement over theory", "理論伸び量に対する比"),
        "δe / δt",
        f"{short(elastic)} / {short(theory)}",
        ratio,
        "",
        f"{short(1 - share)} – {short(1 + share)}",
        abs(ratio - 1) <= share,
        pack.source("loadtest.stretch_tolerance"),
    )
    reason = Text(
        "The elastic stretch is {percent} % of theory, outside ± {share} %: "
        "the tendon acts as if {apparent} m were free, not {length} m.",
        "弾性変位量が理論伸び量の {percent} % で、± {share} % の範囲を外れています"
        "（見かけの自由長 {apparent} m、テンドン自由長 {length} m）。",
    )
    said = {"percent": f"{ratio * 100:.1f}", "apparent": f"{apparent:.1f}", "length": conditions.free_length_m}
    return trial.check(step, reason.format(share=share * 100, **said))
