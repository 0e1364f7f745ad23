"""A section's result in sentences, alike on its page, in an alert and in the terminal."""

from collections.abc import Sequence
from math import ceil

from app.stability.studies import Study
from rules.design.arrival import StandbyCheck, check_standby
from rules.design.safety import Safety
from rules.design.sheet import factor_of as factor_of
from rules.design.sheet import rounded_up, short
from rules.text import Text, sentences

STATES = {
    "below": ("bad", "×", Text("Below target", "計画安全率未満")),
    "unknown": ("unknown", "?", Text("Cannot be judged", "判定できません")),
    "meets": ("good", "○", Text("Meets target", "計画安全率以上")),
}


def cases(safety: Safety) -> dict[str, Text]:
    ahead = Text("Forecast in {years} years", "{years} 年後の予測")
    return {
        "bare": Text("No anchors", "アンカーなし"),
        "designed": Text("As designed", "設計時（設計アンカー力）"),
        "measured": Text("Today, on measured loads", "現在（実測荷重）"),
        "forecast": ahead.format(years=safety.pack.whole("stability.forecast_years")),
        "trial": Text("Trial", "試算"),
    }


def headline(study: Study) -> Text:
    if (safety := study.safety) is None:
        words = Text("Section {name} cannot be calculated.", "断面 {name} は計算できません。")
        return words.format(name=study.section.name)
    words = {
        "below": Text(
            "The safety factor of section {name} is {factor}, below its target of {target}.",
            "断面 {name} の安全率は {factor} で、計画安全率 {target} を下回っています。",
        ),
        "unknown": Text(
            "It cannot be judged whether section {name} meets its target of {target}.",
            "断面 {name} が計画安全率 {target} を満たすかどうかは判定できません。",
        ),
        "meets": Text(
            "The safety factor of section {name} is {factor}, and meets its target of {target}.",
            "断面 {name} の安全率は {factor} で、計画安全率 {target} を満たしています。",
        ),
    }[study.state]
    if study.state == "meets" and study.cases:  # other surfaces are searched too, and may not
        words = Text(
            "On the engineer's surface, the safety factor of section {name} is {factor}, "
            "and meets its target of {target}.",
            "断面 {name} の登録したすべり面の安全率は {factor} で、計画安全率 {target} を満たしています。",
        )
    return words.format(name=study.section.name, factor=factor_of(safety.today.factor), target=target_of(safety))


def alarm(study: Study, safety: Safety) -> Text:
    """Words a safety factor that is below its target, for lists and mail."""
    return Text(
        "Section {name}: safety factor {factor}, below the target of {target} ({designed} as designed).",
        "断面 {name}：安全率 {factor} が計画安全率 {target} を下回っています（設計時 {designed}）。",
    ).format(
        name=study.section.name,
        factor=factor_of(safety.today.factor),
        target=target_of(safety),
        designed=factor_of(safety.designed.factor),
    )


def target_of(safety: Safety) -> str:
    return max(f"{safety.target:.2f}", short(safety.target), key=len)


def cause(study: Study) -> Text:
    """Explains the headline."""
    if (safety := study.safety) is None:
        return study.fault or Text(
            "It has no slices or lines yet. Edit it, or import its slices.",
            "スライスも形状も未登録です。断面を編集するか、スライスの表を取り込んでください。",
        )
    if study.state == "meets":
        return Text(
            "Of its {all} anchors, {count} have a known load and {rest} an assumed one.",
            "{all} 本のうち、荷重が分かっているのは {count} 本、推定は {rest} 本です。",
        ).format(count=len(safety.holds) - len(safety.unmeasured), all=len(safety.holds), rest=len(safety.unmeasured))
    return _why_unknown(safety) if study.state == "unknown" else _why_below(safety)


def _why_unknown(safety: Safety) -> Text:
    if safety.today.lacking_kn_per_m:
        return Text(
            "{count} anchors are left out for want of data. Without them the factor is {factor}, below the target.",
            "データ不足で {count} 本を計算に含めていません。それを除いた安全率は {factor} で、計画安全率を下回ります。",
        ).format(count=len(safety.holding.unknown), factor=factor_of(safety.today.factor))
    return Text(
        "{count} anchors have been measured in the last {years} years, and {needed} are needed.",
        "過去 {years} 年以内の実測は {count} 本で、判定には {needed} 本以上のリフトオフ試験などが必要です。",
    ).format(count=safety.recent, needed=safety.sample_needed, years=safety.pack.whole("stability.recent_years"))


def _why_below(safety: Safety) -> Text:
    if safety.is_standby_design and check_standby(safety, {}).rows:
        return Text(
            "Standby anchors take up their load as the slope moves, reaching {designed} at their design loads. "
            "The standby check therefore judges this section.",
            "待受けアンカーは地山の変位に伴って荷重が増え、設計アンカー力では {designed} になります。"
            "このため、この断面は待受け照査で判定します。",
        ).format(designed=factor_of(safety.designed.factor))
    if not safety.holds:
        words = Text("No anchor holds this slip surface.", "このすべり面に効いているアンカーがありません。")
    elif safety.designed.lacking_kn_per_m:
        words = Text(
            "Even at their design loads the anchors give only {designed}.",
            "設計アンカー力でも {designed} にとどまります。",
        )
    elif safety.locked_off.lacking_kn_per_m:
        words = Text(
            "The design loads give {designed}, but the anchors were locked off lower, at {locked}.",
            "設計アンカー力では {designed} ですが、定着時緊張力がそれより低く、定着時でも {locked} でした。",
        )
    elif safety.assumption == "zero" and safety.unmeasured:
        words = Text(
            "It was {designed} as designed. Unmeasured anchors are taken to hold nothing.",
            "設計時は {designed} でした。未計測のアンカーは 0 kN としています。",
        )
    else:
        words = Text(
            "It was {designed} as designed: the anchors have lost tension.",
            "設計時は {designed} でしたが、アンカーの緊張力が失われて低下しました。",
        )
    lack = Text("{lack} kN/m of restraint is lacking.", "抑止力が {lack} kN/m 不足しています。")
    factors = {"designed": factor_of(safety.designed.factor), "locked": factor_of(safety.locked_off.factor)}
    said = [words.format(**factors), lack.format(lack=ceil(safety.today.lacking_kn_per_m))]
    if safety.holding.unknown:
        also = Text(
            "The {count} left out for want of data could not make that up.",
            "データ不足で含めていない {count} 本を加えても足りません。",
        )
        said.append(also.format(count=len(safety.holding.unknown)))
    if safety.unmeasured and not safety.shares and safety.assumption != "zero":
        said.append(
            Text(
                "Nothing has been measured, so it may be lower still.",
                "実測がないため、実際はさらに低い可能性があります。",
            )
        )
    return sentences(said)


def some(numbers: Sequence[str], most: int = 12) -> Text:
    words = Text("{first} and {more} more", "{first} ほか {more} 本")
    return (
        words.format(first=list(numbers[:most]), more=len(numbers) - most)
        if numbers[most:]
        else Text("{all}", "{all}").format(all=list(numbers))
    )


def standby_finding(check: StandbyCheck) -> Text:
    if not check.rows_over:
        return Text("On these loads no row would pass the limit.", "この荷重では、限界を超える段はありません。")
    return Text(
        "When the design load arrives, row {rows} would pass the limit.",
        "設計アンカー力が作用すると、第 {rows} 段が限界を超えます。",
    ).format(rows=check.rows_over)


def standby_answer(check: StandbyCheck) -> Text:
    if not check.rows:
        return check.why_not or Text("", "")
    if check.safe_ratio is None:
        cure = Text(
            "No prestress up to the design load would make all rows safe. Replace broken anchors or add more.",
            "設計アンカー力まで再緊張しても全段は安全になりません。機能を失ったアンカーの更新か、増し打ちが必要です。",
        )
    else:
        cure = Text(
            "All rows are safe if every unbroken anchor is held at {ratio} of its design load.",
            "機能しているアンカーをすべて設計アンカー力の {ratio} 倍で保持すれば、全段が安全です。",
        ).format(ratio=f"{rounded_up(check.safe_ratio, 0.001):.3f}")
    return sentences([standby_finding(check), cure, *filter(None, [check.why_not])])
