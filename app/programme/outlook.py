"""The long outlook in sentences and tables."""

from collections.abc import Sequence

from app.programme.report import Report
from app.programme.tables import CASE, COST, YEAR
from app.programme.wording import FISCAL, round_sum
from rules.calculation import Grid
from rules.maintenance.scales import CONDITION_LABELS
from rules.programme.futures import POLICIES, Futures
from rules.programme.needs import GRAVE
from rules.programme.outlook import LEVELS, YEARS
from rules.programme.prices import STAGES
from rules.text import Text, sentences


def answer(report: Report) -> list[Text]:
    """The long outlook's answer, with the range of the cases that were tried."""
    if not (futures := report.futures) or not futures.scenarios:
        return [
            Text(
                "There is no long outlook, since no slope's state is known. Inspect them first.",
                "状態を把握できているのり面がないため、長期の見通しは示せません。先に点検が必要です。",
            )
        ]
    (nothing, broken, preventive, _), tried = futures.scenarios[0].courses, futures.scenarios
    left = Text(
        "With no work, the slopes that are urgent or need action go from {now} to {ahead}.",
        "対策をしない場合、「至急対応」「要対応」ののり面は現在の {now} か所から、{ahead}になります。",
    )
    slopes, later = Text("{count}", "{count} か所"), Text("{count} in {year} years", "{year} 年後に {count}")
    ahead = [
        later.format(year=year, count=_ranged([slopes.format(count=count) for count in _spread(counts)]))
        for year in (10, 20, YEARS)
        if (counts := [each.courses[0].grave[year] for each in tried])
    ]
    costs = Text(
        "Over {years} years, mending when broken costs {broken} and leaves {worse:.1f} such slopes on average. "
        "Preventive work costs {preventive} and leaves {better:.1f}.",
        "{years} 年間の対策費は、事後保全で {broken}（該当ののり面は平均 {worse:.1f} か所）、"
        "予防保全で {preventive}（同 {better:.1f} か所）です。",
    )
    holds = Text(
        "Merely keeping their number from rising takes {yen} a year. Bringing it down takes more.",
        "該当ののり面を現在より増やさないだけでも、年 {yen}が必要です（減らすための費用は別です）。",
    )
    if not any(each.holding_yen for each in tried):
        holds = Text(
            "Their number does not rise even with no work, but only work brings it down.",
            "対策をしなくても該当ののり面は増えない見込みですが、減らすには対策が必要です。",
        )
    uncounted = Text(
        "Not counted are {count} more that are so today, but whose anchors nobody has inspected.",
        "このほか、アンカーが未点検のため数えていない「至急対応」「要対応」ののり面が {count} か所あります。",
    )
    more = sum(slope.condition in GRAVE for slope in report.slopes) - nothing.grave[0]
    compared = {"broken": round_sum(broken.cost_yen), "preventive": round_sum(preventive.cost_yen)}
    return [
        sentences([left.format(now=nothing.grave[0], ahead=ahead), *[uncounted.format(count=more)] * bool(more)]),
        costs.format(years=YEARS, worse=broken.mean_grave, better=preventive.mean_grave, **compared),
        holds.format(yen=_ranged([round_sum(each) for each in _spread([each.holding_yen for each in tried])])),
        grounds(futures),
    ]


def _spread(values: Sequence[int]) -> tuple[int, int, int]:
    """The expected case, which comes first, then the least and the greatest."""
    return values[0], min(values), max(values)


def _ranged(spread: Sequence[Text]) -> Text:
    expected, low, high = spread
    words = Text("{expected} ({low} to {high})", "{expected}（{low}〜{high}）")
    return expected if low == high else words.format(expected=expected, low=low, high=high)


def marked(title: Text, futures: Futures) -> Text:
    return Text("{title} (assumed)", "{title}（仮定による値）").format(title=title) if futures.assumed else title


def grounds(futures: Futures) -> Text:
    assumed = Text(
        "These figures are assumed: the office has too few inspections to fit every rate of deterioration.",
        "この見通しは仮定に基づく値です。点検の蓄積が足りず、劣化の速さの一部または全部を仮定しています。",
    )
    fitted = Text(
        "Deterioration is fitted to the office's own inspections.", "劣化の速さは、事務所の点検結果から推定しています。"
    )
    unseen = Text("Slopes whose state is not known are left out: {count}.", "状態が未確認の {count} か所は含みません。")
    ranges = Text(
        "A range is that of the cases tried. Future losses of load and ground movement are not foreseen.",
        "「〜」は仮定を変えた場合の幅です。今後生じる緊張力の低下や地山の変状は見込んでいません。",
    )
    return sentences(
        [assumed if futures.assumed else fitted, ranges, *[unseen.format(count=futures.unseen)] * bool(futures.unseen)]
    )


def method(report: Report, futures: Futures) -> list[Text]:
    rule = Text(
        "Anchors pass from no finding through ratings III and II to I, at constant rates. A slope counts as needing "
        "action once {action:g} % of its anchors are expected at II or worse, and as urgent once {urgent:g} % are at "
        "I. Only work makes it better than today.",
        "アンカーが変状なしから評価Ⅲ（軽）、Ⅱ（中）、Ⅰ（重）へ進む過程を、速さが一定のマルコフモデルで予測します。"
        "評価Ⅱ以上の見込みが {action:g} % に達したのり面を「要対応」、"
        "評価Ⅰが {urgent:g} % に達したのり面を「至急対応」と数えます。"
        "対策をしない限り、現在より良くはなりません。",
    ).format(action=report.thresholds[0], urgent=report.thresholds[1])
    policies = Text(
        "Mending when broken replaces the anchors rated I once a slope is urgent. Preventive work mends every finding "
        "once it needs action. A mended anchor is taken to be as new. Prices are today's, without inspections or the "
        "damage of a failure. Holding today's state means that, with unspent money saved, no year's works leave more "
        "slopes urgent or in need of action than there are today.",
        "事後保全は「至急対応」になってから評価Ⅰのアンカーを更新し、予防保全は「要対応」の段階ですべての変状を直します。"
        "対策後は新品同様と仮定します。費用は現在の単価により、点検費と災害時の損失は含みません。"
        "「現在の状態を保つ」とは、予算の残りを後年度に回せるものとして、"
        "各年度の対策後に残る「至急対応」「要対応」が現在の数を超えないことです。",
    )
    bias = Text(
        "Pairs of inspections that span a repair or got better are left out of the fit: {count:,}. Anchors that decay "
        "fast are the ones repaired, so a fitted rate errs on the slow side.",
        "補修をはさむ、または評価が回復した点検の組（{count:,} 組）は推定から除いています。"
        "劣化の速いアンカーほど補修されるため、推定値は実際より遅めに偏ります。",
    )
    return [rule, policies, bias.format(count=futures.left_out)]


def policies(futures: Futures) -> Grid:
    grave = Text("Urgent or action, year {year}", "至急対応・要対応 {year} 年後（か所）")
    header = [
        Text("Way of keeping", "管理の方法"),
        Text("Works in {years} years (¥ million)", "{years} 年間の対策費（百万円）").format(years=YEARS),
    ]
    header += [*(grave.format(year=year) for year in (10, 20, 30)), Text("Mean of the years", "同 期間の平均（か所）")]
    rows = [
        [label, _millions(course.cost_yen), *course.grave[10::10], course.mean_grave]
        for label, course in zip(POLICIES.values(), futures.scenarios[0].courses, strict=True)
    ]
    return Grid(marked(Text("Ways of keeping the slopes, compared", "管理の方法の比較"), futures), header, rows)


def sensitivity(futures: Futures) -> Grid:
    header = [
        *(CASE, Text("No work: urgent or action in year 20", "対策なし 20 年後の至急対応・要対応（か所）")),
        *(
            Text("Mend when broken (¥ million)", "事後保全の対策費（百万円）"),
            Text("Preventive (¥ million)", "予防保全の対策費（百万円）"),
        ),
        Text("To hold today's state (¥ million a year)", "現状の維持に必要な予算（百万円/年）"),
    ]
    rows = [
        [
            each.label,
            each.courses[0].grave[20],
            *(_millions(course.cost_yen) for course in each.courses[1:3]),
            each.holding_yen / 1e6,
        ]
        for each in futures.scenarios
    ]
    return Grid(
        marked(Text("How the outlook moves with its assumptions", "仮定を変えた場合の見通し"), futures), header, rows
    )


def paces(futures: Futures) -> Grid:
    header = [
        Text("Anchors", "アンカー"),
        Text("Stage", "段階"),
        Text("Mean years", "平均年数"),
        Text("Range", "幅"),
        Text("Source", "根拠"),
    ]
    fitted = Text("Fitted to {pairs:,} pairs; 95 % interval", "点検 {pairs:,} 組から推定（幅は 95 % 信頼区間）")
    assumed = Text("Assumed ({pairs:,} pairs, {exits:,} passed)", "仮定（点検 {pairs:,} 組、うち進行 {exits:,} 組）")
    rows = [
        [
            *(pace.type, list(STAGES.values())[pace.state], 1 / pace.rate, f"{1 / pace.high:.1f}–{1 / pace.low:.1f}"),
            (assumed if pace.assumed else fitted).format(pairs=pace.pairs, exits=pace.exits),
        ]
        for pace in futures.paces
    ]
    return Grid(Text("The pace of deterioration", "劣化の速さ"), header, rows)


def courses(report: Report, futures: Futures) -> Grid:
    header = [Text("Way of keeping", "管理の方法"), YEAR, COST, *(CONDITION_LABELS[level] for level in LEVELS)]
    rows = [
        [label, FISCAL.format(year=report.plan.first_year + at), cost, *counts]
        for label, course in zip(POLICIES.values(), futures.scenarios[0].courses, strict=True)
        for at, (cost, counts) in enumerate(zip(course.costs_yen, course.counts[1:], strict=True))
    ]
    return Grid(
        marked(Text("Cost and slopes in each condition, by year", "年度ごとの対策費と状態別ののり面数"), futures),
        header,
        rows,
    )


def _millions(amount: int) -> int:
    return round(amount / 1e6)
