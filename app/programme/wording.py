"""What a programme says in sentences, the same on its page, in its documents and at the command line."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from app.programme.models import Programme
from app.programme.report import Report
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.notation import yen
from rules.programme.needs import GRAVE
from rules.programme.plan import Line, Plan
from rules.programme.prices import PRICES
from rules.programme.risk import UNKNOWN
from rules.text import Text, sentences, verbatim

TITLE = Text("Repair programme", "修繕計画")
FISCAL = Text("FY{year}", "{year}年度")
SCORES = Text(
    "Risk is likelihood times consequence, in points. It ranks works, and is no probability of failure.",
    "リスクは「起こりやすさ×影響度」の点数で、順位付けの指標です。崩壊の確率ではありません。",
)
ORDER = (
    Text(
        "Urgent slopes, and those that an engineer has pinned, come first.",
        "「至急対応」ののり面と、技術者が年度を指定したのり面を最優先とします。",
    ),
    Text(
        "Works that an engineer has planned follow, as far as their year's budget reaches.",
        "次に、技術者が計画済みの対策を、予定年度の予算に収まる範囲で計上します。",
    ),
    Text(
        "The rest of each budget goes to the set of works that removes the most risk, found by integer programming.",
        "残りの予算には、リスクの低減量（効果）の合計が最大になる対策の組合せを、整数計画法で選んで充てます。",
    ),
    Text(
        "A slope's works are done together, so that access, traffic control and design are paid once.",
        "同じのり面の対策はまとめて施工し、足場・交通規制・設計の費用を1回分に抑えます。",
    ),
)
TOO_LITTLE = Text(
    "No work can yet be named for these matters. That does not mean that none is needed, and the costs leave them out.",
    "次の事項は、点検や調査が済むまで対策を決められません。対策が不要という意味ではなく、費用にも含まれていません。",
)
UNDER_WAY = Text(
    "These are due before the programme starts, and are taken to be paid for by this year's budget.",
    "計画期間より前に完了予定の対策です。今年度の予算で実施するものとし、この計画の費用には含めません。",
)
PROVISIONAL = Text(
    "* The work is an allowance made before a survey or a design, which may change it greatly.",
    "※は調査・設計の前の見込みで、工種と数量は大きく変わることがあります。",
)
COSTS = Text(
    "Costs are at today's unit prices. Inspections are those of the five-year plan, outside the budget for works; a "
    "later year takes its mean. Health surveys and emergency works are not included.",
    "費用は現在の単価によります。点検費は点検5か年計画による額（6 年目以降はその平均）で、対策の予算とは別枠です。"
    "健全性調査と応急対策の費用は含みません。",
)
CURVE = Text(
    "The chart takes the period's budgets as one sum, and starts with the urgent and pinned works.",
    "図は計画期間の予算を合計して比較したもので、至急対応・指定の対策を実施した点から始まります。",
)


def round_sum(amount: float) -> Text:
    """A sum as a director says it, to three digits or so."""
    if amount < 1e5:
        return yen(round(amount))
    ja = f"{amount / 1e8:,.2f} 億円" if amount >= 1e8 else f"{amount / 1e4:,.0f} 万円"
    return Text(f"¥{amount / 1e6:,.1f} million", ja)


def some(names: Sequence[str], most: int = 8) -> Text:
    words = Text("{names} and {more} more", "{names} ほか {more} 件") if len(names) > most else verbatim("{names}")
    return words.format(names=list(names[:most]), more=len(names) - most)


def period(plan: Plan) -> Text:
    words = Text("FY{year} to FY{last}", "{year}〜{last}年度") if len(plan.years) > 1 else FISCAL
    return words.format(year=plan.first_year, last=plan.years[-1])


def cost_of(lines: Iterable[Line]) -> int:
    return sum(line.cost_yen for line in lines)


def slopes_in(lines: Iterable[Line]) -> int:
    return len({line.slope_id for line in lines})


def answer(report: Report) -> Text:
    plan = report.plan
    first = plan.of_year(plan.first_year)
    if not (plan.funded or plan.deferred):
        return Text(
            "The records call for no work in {period}.", "現在の記録から{period}に計上する対策はありません。"
        ).format(period=period(plan))
    words = Text(
        "In FY{year}, mend {count} slope(s) for {cost}, with a budget of {budget}.",
        "{year}年度は、予算 {budget}に対し、{count} か所を {cost}で対策します。",
    )
    if not first:
        words = Text(
            "In FY{year}, a budget of {budget} funds no work.",
            "{year}年度は、予算 {budget}で実施する対策はありません。",
        )
    sums = {"cost": round_sum(cost_of(first)), "budget": round_sum(plan.budgets_yen[0])}
    return words.format(year=plan.first_year, count=slopes_in(first), **sums)


def effects(report: Report) -> Iterator[Text]:
    """What the programme achieves, and what it leaves."""
    plan = report.plan
    if plan.funded:
        words = Text(
            "Over {period} it mends {count} slope(s) for {cost}, and removes {best:.0f} % of the known risk. The same "
            "budget spent on the worst slopes first would remove {worst:.0f} %.",
            "計画期間（{period}）では {count} か所・{cost}の対策で、把握しているリスクの {best:.0f} % を解消します"
            "（状態の悪い順に実施した場合は {worst:.0f} %）。",
        )
        # Rounded down, so that 100 % never stands beside a deferred work.
        best, worst = (int(plan.share(each) + 1e-6) for each in (plan.benefit, plan.worst_first_benefit))
        yield words.format(
            period=period(plan),
            count=slopes_in(plan.funded),
            cost=round_sum(cost_of(plan.funded)),
            best=best,
            worst=worst,
        )
    if plan.deferred:
        words = Text(
            "Deferred: {count} slope(s), {cost}. Of those, {grave} are urgent or need action ({grave_cost}): {codes}.",
            "先送りは {count} か所・{cost}で、うち {grave} か所（{grave_cost}）は「至急対応」または「要対応」です"
            "（{codes}）。",
        )
        if not (grave := [line for line in plan.deferred if line.package.ground in GRAVE]):
            words = Text(
                "Deferred: {count} slope(s), {cost}, all of it preventive work.",
                "先送りは {count} か所・{cost}で、いずれも予防的な対策です。",
            )
        sums = {"cost": round_sum(cost_of(plan.deferred)), "grave_cost": round_sum(cost_of(grave))}
        sums["codes"] = some(list(dict.fromkeys(report.slope_of(line).code for line in grave)), 5)
        yield words.format(count=slopes_in(plan.deferred), grave=slopes_in(grave), **sums)
    if report.too_little:
        words = Text(
            "Slopes with too little data to name all their works: {count}. They may add to the cost.",
            "データ不足で対策を決められない事項のあるのり面が {count} か所あり、"
            "点検・調査の結果で費用は増えることがあります。",
        )
        yield _with_unfunded(report, words.format(count=len(report.too_little)))


def _with_unfunded(report: Report, count: Text) -> Text:
    """A grave slope with no work at all is in neither the share removed nor the deferred, so it is named here."""
    costed = {line.slope_id for line in (*report.plan.funded, *report.plan.deferred)}
    costed |= {each.slope_id for each in report.under_way}
    left = (report.by_id[each.slope_id] for each in report.too_little if each.slope_id not in costed)
    words = Text(
        "Of those, these are urgent or need action, and are in neither the cost nor the risk: {codes}.",
        "うち {codes} は「至急対応」または「要対応」ですが、費用にもリスクにも含まれていません。",
    )
    grave = [each.code for each in left if each.condition in GRAVE]
    return sentences([count, words.format(codes=some(grave, 5))]) if grave else count


def shortfall(plan: Plan) -> Text | None:
    each = Text("{yen} in FY{year}", "{year}年度に {yen}")
    sums = [
        each.format(year=year, yen=yen(over))
        for year, over in zip(plan.years, plan.shortfalls_yen, strict=True)
        if over
    ]
    words = Text(
        "The urgent and pinned works alone exceed the budget by {sums}.",
        "至急対応と指定の対策だけで、予算が{sums}不足します。",
    )
    return words.format(sums=sums) if sums else None


def warnings(report: Report) -> Iterator[Text]:
    plan = report.plan
    if short := shortfall(plan):
        yield short
    if urgent := sum(slope.condition == Condition.URGENT for slope in report.slopes):
        words = Text(
            "Urgent slopes: {count}. Checking the site and making it safe do not wait for this programme.",
            "「至急対応」の {count} か所は、この計画を待たずに、現地確認と応急対策の判断が必要です。",
        )
        yield words.format(count=urgent)


def invented(report: Report) -> Iterator[Text]:
    if names := [PRICES[each.key].label for each in report.prices if each.invented]:
        few = Text("These unit prices are invented: {names}.", "次の単価は仮の値（架空）です：{names}。")
        every = Text(
            "Every unit price is invented. The office has entered none of its own.",
            "単価はすべて仮の値（架空）です。予算要求の前に、事務所の単価を入力してください。",
        )
        yield every if len(names) == len(PRICES) else few.format(names=names)


def assumptions(report: Report) -> Iterator[Text]:
    """What the choice and its costs rest on."""
    plan = report.plan
    yield from invented(report)
    if guessed := [line for line in plan.funded if line.package.provisional]:
        words = Text(
            "The works of {count} slope(s), {cost}, are allowances made before a survey or a design.",
            "{count} か所・{cost}は、調査・設計の前の見込みです。",
        )
        yield words.format(count=slopes_in(guessed), cost=round_sum(cost_of(guessed)))
    unknown = [
        line for line in (*plan.funded, *plan.deferred) if any(term.basis == UNKNOWN for term in line.consequence)
    ]
    if unknown:
        words = Text(
            "For {count} slope(s) the register lacks traffic or another factor of consequence, "
            "and an assumed share stands in.",
            "{count} か所は台帳に交通量などの記入がなく、影響度の一部が仮定です。",
        )
        yield words.format(count=slopes_in(unknown))
    if report.spent_yen:
        words = Text(
            "Works completed in FY{year} have used {yen}, which is taken from its budget.",
            "{year}年度の予算から、完了済みの対策の {yen}を差し引いています。",
        )
        yield words.format(year=plan.first_year, yen=yen(report.spent_yen))


def exactness(plan: Plan) -> Text:
    if not plan.gap:
        return Text(
            "No other set within the budgets does better.", "この組合せは、予算の範囲で最適であることを確認済みです。"
        )
    words = Text(
        "Another set could do better by at most {gap:.2f} %.", "他の組合せで増やせる効果は、最大でも {gap:.2f} % です。"
    )
    return words.format(gap=max(100 * plan.gap, 0.01))


def standing(programme: Programme, current: Programme | None) -> Text:
    if programme.withdrawn_on:
        return Text("Withdrawn", "取消済み")
    return Text("In force", "有効") if programme is current else Text("Replaced", "後の計画に置換え")


def spent(amount: int, uncosted: int) -> Text:
    """A sum never hides that some of its works have no cost entered."""
    more = Text("{yen} ({count} without a cost)", "{yen}（費用の未入力 {count} 件）")
    return more.format(yen=yen(amount), count=uncosted) if uncosted else yen(amount)


def stock(report: Report) -> Text:
    counts = Counter(slope.condition for slope in report.slopes)
    each = [verbatim("{name} {count}").format(name=name, count=counts[key]) for key, name in CONDITION_LABELS.items()]
    words = Text(
        "{slopes:,} slope(s) with {anchors:,} anchors ({each}).",
        "対象はのり面 {slopes:,} か所、アンカー {anchors:,} 本です（{each} か所）。",
    )
    return words.format(slopes=len(report.slopes), anchors=sum(slope.anchors for slope in report.slopes), each=each)
