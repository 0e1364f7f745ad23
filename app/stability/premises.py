"""What a section's result rests on, in sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from app.calculations.prefill import LENGTH_ASSUMED
from app.stability.design import doubts
from app.stability.service import values_of
from app.stability.studies import Study
from app.stability.wording import factor_of, some
from rules.design.arrival import StandbyCheck
from rules.design.holding import EFFECTS
from rules.design.members import Member
from rules.design.safety import Forecast, Loads, Safety
from rules.design.sheet import short
from rules.design.standby import paper
from rules.stability.model import METHODS
from rules.stability.sections import LOAD_CASES
from rules.text import Text, sentences, verbatim

NO_FORECAST = Text(
    "No anchor has a record long enough for a forecast. It takes repeated lift-off tests or a load cell.",
    "予測できるだけの記録があるアンカーがありません。リフトオフ試験の繰り返しか、荷重計の記録が必要です。",
)


def assumptions(safety: Safety, own_surface: bool = True) -> list[Text]:
    """Lists all that today's factor rests on besides measurement."""
    standings = [each.member.standing for each in safety.holds]
    counts, days = Counter(each.basis for each in standings), sorted(each.on for each in standings if each.on)
    capped = [each.member.number for each in safety.holds if safety.today.loads[each.member.id] > each.design_kn]
    said = [
        counts["measured"] + counts["at_least"]
        and Text(
            "{count} anchors are taken at their latest measured load.", "{count} 本は最新の実測値を使っています。"
        ).format(count=counts["measured"] + counts["at_least"]),
        counts["retensioned"]
        and Text(
            "{count} are taken at the load to which they were re-tensioned, with no loss since.",
            "{count} 本は再緊張時の荷重とし、その後の低下は見込んでいません。",
        ).format(count=counts["retensioned"]),
        counts["new"]
        and Text(
            "{count} new ones are taken at their lock-off load, with no loss since.",
            "新設の {count} 本は定着時緊張力とし、その後の低下は見込んでいません。",
        ).format(count=counts["new"]),
        counts["broken"]
        and Text(
            "{count} no longer hold, and are taken at 0 kN.", "{count} 本は機能を失っているため 0 kN としています。"
        ).format(count=counts["broken"]),
        days
        and Text("The oldest of these records is of {day}.", "このうち最も古い記録は {day} のものです。").format(
            day=days[0]
        ),
        safety.unmeasured and _unmeasured(safety, own_surface),
        capped
        and Text(
            "Load above the design load is not counted ({numbers}). A rising load can mean that the slope is moving.",
            "設計アンカー力を超える分は見込んでいません（{numbers}）。荷重の増加は、地山が動いている兆候の場合があります。",
        ).format(numbers=some(capped)),
    ]
    return [each for each in said if isinstance(each, Text)]


def _unmeasured(safety: Safety, own_surface: bool) -> Text:
    if safety.assumption == "zero":
        words = Text("The {count} unmeasured are taken at 0 kN.", "未計測の {count} 本は 0 kN と仮定しています。")
    elif not safety.shares:
        words = Text(
            "Nothing has been measured, so {count} are taken at their lock-off load. The true factor is likely lower.",
            "実測がないため、{count} 本は定着時緊張力のままと仮定しています。実際はこれより低い可能性があります。",
        )
    else:
        words = Text(
            "The {count} unmeasured are taken at {share} % of their lock-off load, the {rule} of {sample} measured.",
            "未計測の {count} 本は、定着時緊張力の {share}%（実測 {sample} 本の{rule}）と仮定しています。",
        )
    rule = Text("lowest", "最小値") if safety.assumption == "lowest" else Text("mean", "平均")
    span = Text(
        "Were they slack, the factor would be {low}; at their lock-off load, {high}.",
        "それらが 0 kN なら安全率は {low}、定着時緊張力のままなら {high} です。",
    ).format(low=factor_of(safety.span[0]), high=factor_of(safety.span[1]))
    figures = {"count": len(safety.unmeasured), "share": f"{safety.share * 100:.1f}", "sample": len(safety.shares)}
    return sentences([words.format(rule=rule, **figures), *[span] * own_surface])


def method(study: Study, safety: Safety, load_case: str = "normal", critical: bool = False) -> list[Text]:
    """Describes the method, as it holds for every set of loads. `safety` is that of the load case."""
    section, mass = study.section, safety.mass
    words = Text(
        "{method}, {surface}. Load case: {case}. Anchors add to the resistance, and give: {effects}.",
        "{method}で、{surface}を{case}の条件で計算しています。アンカー力は抵抗力に加えます。アンカーの機能：{effects}。",
    )
    own = Text("on the engineer's surface in {count} slices", "登録したすべり面（{count} スライス）")
    surface = Text("on the critical circle", "臨界円") if critical else own.format(count=len(mass.slices))
    effects = dict.fromkeys(EFFECTS["both" if each.clamping else "restraint"] for each in safety.holding.placed)
    said = [
        words.format(
            method=METHODS[mass.method], surface=surface, case=LOAD_CASES[load_case], effects=list(effects) or "—"
        )
    ]
    said += [*mass.notes, *(each.text for each in doubts(values_of(section), study.cases))]
    if load_case == "high_water" and study.boreholes:
        points = " ".join(f"({x:.2f}, {y:.2f})" for x, y in study.cases[load_case].model.water or ())
        said += [
            *study.water_notes,
            Text("Water line used: {points}", "計算に用いた地下水位線：{points}").format(points=points),
        ]
    if section.surcharges and not critical and not mass.beyond_slices:
        said.append(Text("A slice's weight W includes its surcharge.", "スライス重量 W は上載荷重を含みます。"))
    if section.first_column is not None or section.last_column is not None:
        first, last = ("…" if each is None else each for each in (section.first_column, section.last_column))
        said.append(
            Text("It stands for columns {first} to {last}.", "対象は {first}〜{last} 列です。").format(
                first=first, last=last
            )
        )
    return said + ([verbatim(section.note)] if section.note else [])


def trial_extent(changed: Loads) -> Text:
    lost = sum(not load for load in changed.values())
    return Text("{raised} re-tensioned, {lost} lost.", "再緊張 {raised} 本、喪失 {lost} 本。").format(
        raised=len(changed) - lost, lost=lost
    )


def forecast_basis(forecast: Forecast | None) -> Text:
    if forecast is None:
        return NO_FORECAST
    return Text(
        "The forecast follows the trends of {own} anchors. The rest keep the same mean share of today's load, "
        "{share} %. No rise is counted.",
        "予測は {own} 本の荷重の推移によります。"
        "ほかのアンカーは、その平均と同じく現在の {share}% になると仮定し、増加は見込みません。",
    ).format(own=forecast.own, share=f"{forecast.share * 100:.1f}")


def left_out(safety: Safety, own_surface: bool = True) -> list[Text]:
    """Lists the anchors that were left out or hold nothing.

    An anchor that misses the engineer's surface may hold another, so that is said only of its own.
    """
    lacking = Text("Left out, for want of {why}: {numbers}.", "{why}が未登録のため計算に含めていません：{numbers}")
    idle = Text("Holding nothing, since {why}: {numbers}.", "抑止力に見込んでいません（{why}）：{numbers}")
    return [*_grouped(safety.holding.unknown, lacking), *_grouped(safety.holding.idle * own_surface, idle)]


def _grouped(reasons: Iterable[tuple[Member, Text]], words: Text) -> list[Text]:
    numbers = defaultdict(list)
    for member, why in reasons:
        numbers[why].append(member.number)
    return [words.format(why=why, numbers=some(each)) for why, each in numbers.items()]


def standby_working(check: StandbyCheck, safety: Safety) -> list[Text]:
    said = [
        Text(
            "The anchors lack {lack} kN/m of their design load. The mass then moves δ = {lack} / Σ (EA cos β / "
            "Lf per metre) = {lack} / {restraint} = {movement} m.",
            "設計アンカー力までの不足は {lack} kN/m です。これを負担するまでの土塊の変位は "
            "δ = {lack} / Σ（単位幅あたりの EA cos β / Lf）= {lack} / {restraint} = {movement} m です。",
        ).format(
            lack=short(check.lacking_kn_per_m),
            restraint=short(check.restraint),
            movement=short(check.lacking_kn_per_m / check.restraint),
        ),
        Text(
            "ΔP = δ EA cos β / Lf, ΔS = ΔP tan β, Pc = √((Pe + ΔP)² + 3 ΔS²) ≤ Pp = {ratio} Tus ({source}).",
            "ΔP = δ EA cos β / Lf、ΔS = ΔP tan β、Pc = √((Pe + ΔP)² + 3 ΔS²) ≤ Pp = {ratio} Tus［{source}］",
        ).format(ratio=safety.pack.number("standby.limit_ratio"), source=paper("7–9")),
    ]
    assumed = any(each.member.stretching_assumed for each in safety.holds)
    return said + [LENGTH_ASSUMED] * assumed
