"""`karte calc liftoff`, `residual-grade` and `liftoff-plan`."""

from decimal import Decimal
from random import Random
from typing import Any

from rules.calculation import Calculation, Grid, Input, Plot, Result, Series, Step, refuse
from rules.liftoff.curves import MOST_READINGS, oriented
from rules.liftoff.field import plan_test, spare_warning
from rules.liftoff.fit import fit_curve
from rules.liftoff.grades import SCALE, Grading, grade_bands, grade_residual, limits_of, provenance
from rules.liftoff.invented import Rig
from rules.liftoff.outcomes import (
    OUTCOMES,
    Reading,
    Subject,
    apparent_length_m,
    cautions,
    grade_reading,
    ratio,
    read_fit,
)
from rules.liftoff.plots import AXES, LINE_NAMES, line_ends
from rules.notation import rounded
from rules.pack import Pack
from rules.tendons import tendon_of
from rules.text import Text, plain, sentences


def _optional(key: str, label: Text, symbol: str, unit: str, low: float, high: float) -> Input:
    return Input(key, label, symbol, unit, low, high, required=False)


_TENDON = (
    _optional("tendon_area_mm2", Text("Tendon area", "テンドン断面積"), "A", "mm²", 10, 20000),
    _optional("tendon_modulus_kn_mm2", Text("Tendon modulus", "ヤング係数"), "E", "kN/mm²", 20, 300),
    _optional("tendon_ultimate_kn", Text("Ultimate load", "極限引張り力"), "Tus", "kN", 10, 40000),
    _optional("tendon_yield_kn", Text("Yield load", "降伏引張り力"), "Tys", "kN", 10, 40000),
)
_ANCHOR = (
    Input("tendon", Text("Tendon", "テンドン構成"), kind="text", required=False),
    _optional("design_load_kn", Text("Design load", "設計アンカー力"), "Td", "kN", 1, 20000),
    _optional("lockoff_load_kn", Text("Lock-off load", "定着時緊張力"), "Pt", "kN", 1, 20000),
    _optional("ground_allowable_kn", Text("Allowable pull-out load", "許容引抜き力"), "Tag", "kN", 1, 20000),
    *_TENDON,
)
_LENGTH = _optional("free_length_m", Text("Tendon free length", "テンドン自由長"), "L", "m", 0.1, 200)
_READING = (
    _optional("load_kn", Text("Load", "荷重"), "P", "kN", 0, 20000),
    Input("displacement_mm", Text("Displacement", "変位"), "δ", "mm", -2000, 2000),
    _optional("pressure_mpa", Text("Pressure", "圧力"), "p", "MPa", 0, 300),
)
_RESIDUAL = Text("Residual load", "残存引張り力")
_OURS = Text("standard setting, not in the guideline", "標準設定（指針に定めなし）")
_EXAMPLE = {"tendon": "12.7-5", "design_load_kn": 450, "lockoff_load_kn": 400}


def _subject(given: dict[str, Any]) -> Subject:
    tendon = tendon_of(given["tendon"], *(given[each.key] for each in _TENDON))
    if tendon.yield_kn is None and tendon.area_mm2 is None:
        cure = Text(
            "Give a known strand such as 12.7-5, or the tendon's own figures.",
            "12.7-5 のような規格表にある構成を指定するか、テンドンの断面積・強度を入力してください。",
        )
        raise refuse("tendon", cure)
    limits = limits_of(tendon, given["design_load_kn"], given["lockoff_load_kn"], given["ground_allowable_kn"])
    return Subject(tendon, given.get("free_length_m"), limits)


def _pairs(given: dict[str, Any]) -> list[list[float]]:
    if len(given["readings"]) > MOST_READINGS:
        cure = Text("Give at most {most} readings.", "計測点は {most} 点までです。")
        raise refuse("readings", cure.format(most=MOST_READINGS))
    pairs = []
    for number, row in enumerate(given["readings"], 1):
        if row["load_kn"] is None and None in (row["pressure_mpa"], given["ram_area_cm2"]):
            cure = Text("Give a load, or a pressure and ram_area_cm2.", "荷重か、圧力と受圧面積を指定してください。")
            raise refuse(f"readings[{number}].load_kn", cure)
        load = row["pressure_mpa"] * given["ram_area_cm2"] / 10 if row["load_kn"] is None else row["load_kn"]
        pairs.append([float(load), float(row["displacement_mm"])])
    return pairs


def _graded(residual: Decimal | None, grading: Grading, subject: Subject, pack: Pack) -> Result:
    grade, result = grading.grade, Result(notes=[provenance(pack)])
    result.values = {
        "residual_kn": residual,
        "grade": grade and grade.letter,
        "side": grade and grade.side,
        "at_least": grading.at_least,
        "action": grade and grade.action,
        "allowable_kn": subject.limits.allowable_kn,
    }
    for key, label, symbol, base in (
        ("ratio_to_lockoff", Text("Ratio to the lock-off load", "定着時緊張力比"), "Pt", subject.limits.lockoff_kn),
        ("ratio_to_design", Text("Ratio to the design load", "設計アンカー力比"), "Td", subject.limits.design_kn),
    ):
        result.values[key] = share = ratio(residual, base)
        if share is not None and residual is not None and base:
            result.steps.append(Step(label, f"P / {symbol}", f"{plain(residual)} / {plain(base)}", share))
    if grade is None:
        result.unjudged.append(grading.why)
    else:
        result.conclusion = Text("{scale} {grade}: {advice}.", "{scale} {grade}：{advice}。").format(
            scale=SCALE, grade=grade.or_worse if grading.at_least else grade.short, advice=grade.advice
        )
        result.steps.append(Step(SCALE, "", str(grading.why), grade.short))
    if bands := grade_bands(subject.limits, pack):
        header = (SCALE, Text("From (kN)", "下限(kN)"), Text("To (kN)", "上限(kN)"), Text("Action", "対応"))
        rows = [(band.grade.short, band.low_kn, band.high_kn, band.grade.advice) for band in reversed(bands)]
        result.grids.append(Grid(Text("This anchor's bands", "このアンカーの判定区分"), header, rows))
    return result


def _residual_grade(given: dict[str, Any], pack: Pack) -> Result:
    subject = _subject(given)
    return _graded(given["residual_kn"], grade_residual(given["residual_kn"], subject.limits, pack), subject, pack)


def _liftoff(given: dict[str, Any], pack: Pack) -> Result:
    subject, pairs = _subject(given), _pairs(given)
    reading = read_fit(fit := fit_curve(pairs), subject, pack)
    result = _graded(reading.residual_kn, grade_reading(reading, subject, pack), subject, pack)
    apparent, highest = apparent_length_m(reading, subject), Decimal(str(max(pairs)[0]))
    result.values = {
        "outcome": reading.outcome,
        **result.values,
        "highest_load_kn": highest,
        "apparent_free_length_m": apparent,
        "free_length_ratio": ratio(apparent, subject.length_m),
    }
    result.steps[:0] = _fit_steps(reading, subject)
    result.notes[:0] = cautions(reading, highest, subject, pack)
    outcome = Text("{outcome}.", "{outcome}。").format(outcome=OUTCOMES[reading.outcome])
    result.conclusion = sentences(filter(None, (outcome, reading.why, result.conclusion)))
    series = [Series(Text("Readings", "計測値"), [(travel, load) for load, travel in oriented(pairs)])]
    names = LINE_NAMES[len(fit.lines)]
    series += [Series(name, ends, "line") for name, ends in zip(names, line_ends(fit), strict=True)]
    result.plots.append(Plot(Text("Load and displacement", "荷重－変位曲線"), *AXES, series))
    return result


def _fit_steps(reading: Reading, subject: Subject) -> list[Step]:
    lines = reading.fit.lines if reading.fit else ()
    steps = [
        Step(
            name,
            "δ = a + c · P",
            f"a = {rounded(line.offset_mm)} mm, {rounded(line.from_kn)} ≤ P ≤ {rounded(line.to_kn)} kN",
            line.slope_mm_kn,
            "mm/kN",
        )
        for name, line in zip(LINE_NAMES[len(lines)], lines, strict=True)
    ]
    if reading.outcome == "lifted" and reading.load_kn is not None:
        first, second = lines
        terms = (first.offset_mm, second.offset_mm, second.slope_mm_kn, first.slope_mm_kn)
        numbers = "({} − {}) / ({} − {})".format(*(f"({rounded(x)})" if x < 0 else rounded(x) for x in terms))
        steps.append(Step(_RESIDUAL, "P = (a₁ − a₂) / (c₂ − c₁)", numbers, reading.load_kn, "kN"))
    if (apparent := apparent_length_m(reading, subject)) and subject.stiffness_kn:
        numbers = f"{rounded(subject.stiffness_kn)} × {rounded(lines[-1].slope_mm_kn)} / 1000"
        steps.append(Step(Text("Apparent free length", "見かけの自由長"), "L′ = E · A · c", numbers, apparent, "m"))
    return steps


def _plan(given: dict[str, Any], pack: Pack) -> Result:
    subject = _subject(given)
    plan = plan_test(subject, given["expected_kn"], pack)
    if plan.permitted_kn is None or plan.planned_kn is None or plan.jack is None:
        raise refuse("tendon_yield_kn", plan.warnings[0])
    factor = plain(pack.number("liftoff.planned_ratio"))
    lines = (
        ("permitted_kn", Text("Highest permitted load", "許容最大荷重"), "0.9 Tys", plan.permitted_kn, "kN"),
        (
            "planned_kn",
            Text("Planned highest load", "計画最大荷重"),
            f"Tp = min({factor} max(Td, Pt, P), 0.9 Tys)",
            plan.planned_kn,
            "kN",
        ),
        ("stroke_mm", Text("Expected stroke", "予想ストローク"), "(Tp − P) · L / (E · A)", plan.stroke_mm, "mm"),
        (
            "slack_stroke_mm",
            Text("Stroke if slack", "緊張力がない場合のストローク"),
            "Tp · L / (E · A)",
            plan.slack_stroke_mm,
            "mm",
        ),
    )
    values: dict[str, Any] = {key: value for key, _, _, value, _ in lines}
    steps = [Step(label, formula, "", value, unit) for _, label, formula, value, unit in lines if value is not None]
    steps.append(Step(Text("Load steps", "載荷段階"), "", ", ".join(map(plain, plan.steps_kn)), len(plan.steps_kn)))
    steps.append(Step(Text("Jack", "ジャッキ"), "", "", plan.jack.words))
    spare = spare_warning(given["tendon"], given["spare_length_mm"], None, pack)
    values |= {"steps_kn": list(plan.steps_kn), "jack": plan.jack.jack and plan.jack.jack.name}
    values["can_retension"] = None if given["spare_length_mm"] is None else spare is None
    return Result(values, steps, [*plan.warnings, *filter(None, [spare])])


CALCULATIONS = (
    Calculation(
        "liftoff",
        Text("Lift-off test", "リフトオフ試験"),
        Text("the meeting point of two straight parts", "2直線の交点による判読"),
        (
            *_ANCHOR,
            _LENGTH,
            _optional("ram_area_cm2", Text("Ram area", "受圧面積"), "Ar", "cm²", 1, 3000),
            Input("readings", Text("Readings", "計測値"), kind="rows", fields=_READING),
        ),
        _liftoff,
        {
            **_EXAMPLE,
            "free_length_m": 11.5,
            "readings": [
                {"load_kn": load, "displacement_mm": travel}
                for load, travel in Rig(305, 440, 0.1195, steps=22).readings(Random(1))
            ],
        },
    ),
    Calculation(
        "residual-grade",
        Text("Grade of a residual load", "残存引張り力の判定区分"),
        Text("bands in common use, not checked against their source", "一般に用いられる区分（原典未照合）"),
        (*_ANCHOR, Input("residual_kn", _RESIDUAL, "P", "kN", 0, 20000)),
        _residual_grade,
        {**_EXAMPLE, "residual_kn": 305},
    ),
    Calculation(
        "liftoff-plan",
        Text("Plan of a lift-off test", "リフトオフ試験の計画"),
        _OURS,
        (
            *_ANCHOR,
            _LENGTH,
            _optional("expected_kn", Text("Expected residual load", "予想される残存引張り力"), "P", "kN", 0, 20000),
            _optional("spare_length_mm", Text("Spare tendon length", "テンドン余長"), "", "mm", 0, 3000),
        ),
        _plan,
        {**_EXAMPLE, "free_length_m": 11.5, "spare_length_mm": 120},
    ),
)
