"""Each load case and set of loads, on the engineer's surface and on its critical circle, with what is said of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.stability import design
from app.stability.studies import Study
from app.stability.wording import factor_of, some, target_of
from rules.calculation import InputRefusal
from rules.design.geometry import Line
from rules.design.safety import Forecast, Outcome, Safety
from rules.stability.checks import Named, check_covers, metres
from rules.stability.inputs import WATER
from rules.stability.sections import LOAD_CASES, Critical, Scenario, scenario_of
from rules.stability.spread import DRAWS, LEAST_SAMPLE, SEED, Spread
from rules.stability.wording import CROPPED, LIMITS_REACHED, NO_CIRCLE, circle_words, uncracked_words
from rules.text import Text, labelled, sentences, verbatim

NOT_SEARCHED = Text(
    "Typed slices have no ground line, so no other surface is searched and no other load case is checked.",
    "スライスの直接入力には地表面線がないため、ほかのすべり面の探索と、常時以外の照査は行っていません。",
)


class Comparison(NamedTuple):
    load_case: str
    loads: str  # bare, designed, measured, forecast or trial
    scenario: Scenario
    critical: Critical

    def as_json(self) -> dict[str, Any]:
        own, critical, best = self.scenario.own, self.critical, self.critical.found.best
        return {
            "load_case": self.load_case,
            "loads": self.loads,
            "target": self.scenario.case.target,
            "factor": own.factor,
            "state": own.state,
            "critical": {
                "factor": critical.factor,
                "state": critical.state,
                "worse": critical.worse,
                "circle": list(best.circle) if best else None,
                "on_limits": list(critical.found.limits_reached),
            },
        }


def compare(
    study: Study, outcomes: Mapping[str, Outcome | None], forecast: Forecast | None, in_full: Sequence[str]
) -> list[Comparison]:
    """Compares surfaces under every set of loads for the load cases `in_full`, and the measured ones for the others."""
    found = []
    for load_case, case in study.cases.items():
        for name, outcome in outcomes.items():
            if study.safety and outcome and (load_case in in_full or name == "measured"):
                share = forecast.share if forecast and name == "forecast" else 1
                scenario = scenario_of(study.safety, case, name, outcome.loads, share)
                found.append(Comparison(load_case, name, scenario, scenario.critical()))
    return found


def pick(comparisons: Sequence[Comparison], load_case: str, loads: str) -> Comparison | None:
    return next((each for each in comparisons if (each.load_case, each.loads) == (load_case, loads)), None)


def warnings(comparisons: Sequence[Comparison]) -> Iterator[Text]:
    """Yields the bad news that the headline, being of the normal case on the engineer's surface, would hide."""
    for each in comparisons:
        scenario, critical = each.scenario, each.critical
        if each.loads != "measured":
            continue
        figures = {
            "case": LOAD_CASES[each.load_case],
            "own": factor_of(scenario.own.factor),
            "target": target_of(scenario.safety),
        }
        if each.load_case != "normal" and scenario.own.lacking_kn_per_m:
            yield Text(
                "{case}: the factor on the engineer's surface is {own}, below its target of {target}.",
                "{case}：登録したすべり面の安全率は {own} で、計画安全率 {target} を下回ります。",
            ).format(**figures)
        if critical.factor is None:
            yield labelled(figures["case"], NO_CIRCLE)
        elif (uncracked := critical.found.uncracked) is not None and scenario.crack_hides(critical.factor, uncracked):
            yield labelled(figures["case"], uncracked_words(uncracked))
        elif critical.worse and scenario.is_short(critical.factor):
            yield Text(
                "{case}: another surface is worse than the engineer's. The critical circle gives {factor}, "
                "against {own}, and is below the target of {target}.",
                "{case}：登録したすべり面（{own}）より危険な面があります。"
                "臨界円の安全率は {factor} で、計画安全率 {target} を下回ります。",
            ).format(factor=factor_of(critical.factor), **figures)
    if cropped := [each.load_case for each in comparisons if each.loads == "measured" and each.critical.is_cropped]:
        yield labelled(verbatim("{cases}").format(cases=[LOAD_CASES[key] for key in cropped]), CROPPED)


def search_notes(comparison: Comparison) -> list[Text]:
    """Where the critical circle lies, which rows it escapes, and what the search had to assume."""
    scenario, found = comparison.scenario, comparison.critical.found
    if found.best is None:
        return [NO_CIRCLE]
    words = Text(
        "The critical circle of {count} tried: {circle}.", "{count} 個の円弧を試算しました。臨界円：{circle}。"
    )
    said = [words.format(count=found.tried, circle=circle_words(found.best.circle))]
    shares = [float(each.share.sum()) for each in scenario.on(found.best.circle).crossings]
    rows = [(row, share) for (row, _), share in zip(scenario.rows, shares, strict=True)]
    if missed := list(dict.fromkeys(row for row, share in rows if not share)):
        words = Text(
            "It passes behind or clear of the anchors of row {rows}, which do not hold it.",
            "{rows} 段のアンカーは、臨界円がその奥または外側を通るため効きません。",
        )
        said.append(words.format(rows=missed))
    if cut := list(dict.fromkeys(row for row, share in rows if 0 < share < 1)):
        words = Text(
            "It cuts the bodies of row {rows}, which count for the share of their length that lies behind it.",
            "{rows} 段は臨界円がアンカー体を横切るため、その奥に残る長さの割合で見込んでいます。",
        )
        said.append(words.format(rows=cut))
    if found.uncracked is not None:
        said.append(uncracked_words(found.uncracked))
    return [*said, *(LIMITS_REACHED[each] for each in found.limits_reached), *_assumed(scenario)]


def _assumed(scenario: Scenario) -> Iterator[Text]:
    model, ground = scenario.case.model, Line(scenario.case.model.ground)
    if len(model.layers) == 1:
        yield Text(
            "The search takes the one soil to fill the whole section. If firmer ground lies below, add it as a layer.",
            "探索では、断面全体を単一の土層としています。下に堅固な地盤がある場合は、地層として追加してください。",
        )
    if model.base_y is None:
        words = Text(
            "No lowest level is given, so y = {y} m is taken.", "下端の指定がないため、y = {y} m まで探索しています。"
        )
        yield words.format(y=metres(model.floor_y))
    water = [Named(WATER.key, WATER.label, model.water)] if model.water else []
    for line in (*design.tops_of(model), *water):
        try:
            check_covers(line, ground.span, None if line in water else ground)
        except InputRefusal as refusal:
            level = Text("Until then the search continues it level.", "現在は、その先を水平に延ばして探索しています。")
            yield sentences([design.in_words(refusal).text, level])


def spread_words(safety: Safety, spread: Spread | None) -> list[Text]:
    """The range, the tests that would narrow it, and how it was found."""
    if spread is None:
        words = Text(
            "A range needs at least {count} measured anchors to draw from.",
            "安全率の幅を求めるには、{count} 本以上の実測が必要です。",
        )
        return [words.format(count=LEAST_SAMPLE)] * bool(safety.unmeasured)
    share = (
        "< 1"
        if spread.share_below < 0.01
        else "> 99"
        if spread.share_below > 0.99
        else f"{spread.share_below * 100:.0f}"
    )
    range_ = Text(
        "With {count} loads unmeasured, today's factor lies between {low} and {high} in 90 % of draws. "
        "It is below the target in {share} %.",
        "未計測の {count} 本の荷重のばらつきを考えると、現在の安全率は {low}〜{high}（90% の範囲）です。"
        "計画安全率を下回る割合は {share}% です。",
    ).format(count=len(safety.unmeasured), low=factor_of(spread.low), high=factor_of(spread.high), share=share)
    tests = Text(
        "Lift-off tests on {numbers} would narrow the range most: from {before} to about {after}.",
        "{numbers} のリフトオフ試験が、この幅を最も狭めます（{before} → 約 {after}）。",
    ).format(
        numbers=some([each.number for each in spread.tests], len(spread.tests)),
        before=f"{spread.high - spread.low:.3f}",
        after=f"{spread.width_after:.3f}",
    )
    how = Text(
        "{draws} draws (seed {seed}) from the shares that {sample} measured anchors keep, on the engineer's surface "
        "in the normal case. Doubt about the soil and the water is not included, and is often the larger.",
        "実測 {sample} 本の残存率から {draws} 回抽出しました（乱数の種 {seed}、常時・登録したすべり面）。"
        "土質定数と水位の不確かさは含みません。多くの場合、そちらの影響のほうが大きくなります。",
    ).format(draws=DRAWS, seed=SEED, sample=spread.sample)
    return [range_, *[tests] * bool(spread.tests), how]
