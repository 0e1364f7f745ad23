"""The sheets of `select-works` and `deterioration`."""

from collections import Counter, defaultdict
from typing import Any

from rules.calculation import Grid, Result, Step, refuse
from rules.programme.choice import Candidate, Option, choose
from rules.programme.deterioration import Pair, Rate, fit
from rules.text import Text

_SHORT = Text(
    "The required works alone exceed the budget by {yen:,} yen.", "必須の対策だけで、予算を {yen:,} 円超過します。"
)
_CHOSEN = Text(
    "Fund {count} of the {all} works, for {yen:,} yen.", "候補 {all} 件のうち {count} 件を実施します（{yen:,} 円）。"
)


def select_works(inputs: dict[str, Any]) -> Result:
    works, budget = inputs["works"], inputs["budget_yen"]
    by_slope = _by_slope(works)
    candidates = [
        Candidate(
            tuple(Option(works[at]["cost_yen"], float(works[at]["benefit"])) for at in own),
            0 if works[own[0]]["required"] else None,
        )
        for own in by_slope
    ]
    choice = choose(candidates, [budget])
    places = sorted(own[pick.option] for own, pick in zip(by_slope, choice.picks, strict=True) if pick)
    chosen, (short,) = [works[at] for at in places], choice.shortfalls_yen
    cost, benefit = (sum(each[key] for each in chosen) for key in ("cost_yen", "benefit"))
    values = {"chosen": [each["work"] for each in chosen], "benefit": float(benefit), "cost_yen": cost}
    steps = [
        Step(Text("Cost in yen", "費用の合計（円）"), "Σc", "", f"{cost:,}", "", f"≤ {budget:,}", not short),
        Step(Text("Benefit", "効果の合計"), "Σb", "", float(benefit)),
        Step(
            Text("Most that another choice could add", "他の組合せで増やせる効果の上限"), "", "", 100 * choice.gap, "%"
        ),
    ]
    header = [Text("Work", "対策名"), Text("Slope", "のり面番号"), Text("Yen", "費用（円）"), Text("Benefit", "効果")]
    rows = [[each["work"], each["slope"], f"{each['cost_yen']:,}", each["benefit"]] for each in chosen]
    return Result(
        {**values, "shortfall_yen": short, "gap": choice.gap},
        steps,
        conclusion=_SHORT.format(yen=short) if short else _CHOSEN.format(count=len(chosen), all=len(works), yen=cost),
        grids=[Grid(Text("Works chosen", "選定した対策"), header, rows)] if rows else [],
    )


def _by_slope(works: list[dict[str, Any]]) -> list[list[int]]:
    """The places of each slope's works. A required work is its slope's only one."""
    names, required = set[str](), dict[str, int]()
    by_slope: defaultdict[str, list[int]] = defaultdict(list)
    for at, work in enumerate(works):
        if work["work"] in names:
            cure = Text(
                "Another work has this name. Give each its own.", "対策名が重複しています。別の名前にしてください。"
            )
            raise refuse(f"works[{at + 1}].work", cure)
        if work["required"] and required.setdefault(work["slope"], at) != at:
            cure = Text(
                "This slope has a required work already, and can have only one. Join the two.",
                "必須の対策は、1つののり面に1件までです。2件を1件にまとめてください。",
            )
            raise refuse(f"works[{at + 1}].required", cure)
        names.add(work["work"])
        by_slope[work["slope"]].append(at)
    return [[required[slope]] if slope in required else own for slope, own in by_slope.items()]


def deterioration(inputs: dict[str, Any]) -> Result:
    states = inputs["states"]
    for place, pair in enumerate(inputs["pairs"], 1):
        for key in ("before", "after"):
            if pair[key] > states:
                cure = Text("Give a state from 1 to {last}.", "段階は 1〜{last} で指定してください。")
                raise refuse(f"pairs[{place}].{key}", cure.format(last=states))
    found = fit(states, Counter(Pair(each["before"], each["after"], float(each["years"])) for each in inputs["pairs"]))
    if all(rate.per_year is None for rate in found.rates):
        cure = Text(
            "These pairs give no rate. Add some that stayed in their state, and some that got worse.",
            "この点検結果からは劣化速度を推定できません。段階が変わらなかった組と、進んだ組の両方が必要です。",
        )
        raise refuse("pairs", cure)
    improved = Text(
        "Pairs left out because the state got better: {count}. Repairs follow fast decay, so the rates may be too low.",
        "段階が回復した {count} 組は除外しました。劣化の速いものほど補修されるため、速度は低めに推定されます。",
    )
    values = {
        "rates_per_year": [rate.per_year for rate in found.rates],
        "intervals": [[rate.low, rate.high] for rate in found.rates],
        "pairs_used": found.pairs,
        "pairs_left_out": found.improved,
    }
    notes = [Text("Each interval is one of 95 %.", "区間は 95 % 信頼区間です。")]
    notes += [improved.format(count=found.improved)] if found.improved else []
    return Result(values, [_step(state, rate) for state, rate in enumerate(found.rates, 1)], notes)


def _step(state: int, rate: Rate) -> Step:
    label = Text(
        "Rate a year from state {state} to {next} (pairs that passed: {exits})",
        "段階 {state} から {next} への劣化速度（1年あたり、進行 {exits} 組）",
    ).format(state=state, next=state + 1, exits=rate.exits)
    if rate.per_year is None:
        return Step(label, f"θ{state}", "", Text("Too little data", "データ不足"))
    return Step(label, f"θ{state}", f"[{rate.low:.3g}, {rate.high:.3g}]", rate.per_year)
