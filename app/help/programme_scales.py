"""The points and the policies of the repair programme."""

from app.help.scale import Scale, steps_of
from app.programme.wording import SCORES
from rules.pack import Pack
from rules.programme.futures import POLICIES
from rules.programme.risk import FACTORS, GROUNDS
from rules.text import Text, sentences


def programme_scales(pack: Pack) -> list[Scale]:
    likely = Text(
        "Each ground for a work gives these points, and up to as many again for its share of the anchors.",
        "対策が必要な理由ごとの点数を合計します。該当するアンカーの割合に応じて、点数は最大 2 倍になります。",
    )
    grave = Text(
        "Any slope has 1 point, and its surroundings add these. An unknown takes {share} % of them.",
        "基本点の 1 点に、周辺の条件による点数を加えます。台帳に記入のない項目は、その {share}% とします。",
    ).format(share=pack.whole("programme.unknown_percent"))
    points, most = Text("{n} points.", "{n} 点です。"), Text("Up to {n} points.", "最大 {n} 点です。")
    grounds = [points.format(n=pack.number(f"programme.points_{key}")) for key in GROUNDS]
    factors = [most.format(n=pack.number(f"programme.weight_{key}")) for key in FACTORS]
    policy = Text(
        "The repair programme compares the long-term cost and condition of these.",
        "修繕計画の長期見通しで、費用と状態の推移を比べる方法です。",
    )
    policies = (
        Text("No work is done.", "対策を行いません。"),
        Text(
            "Once a slope is urgent, its anchors rated I are replaced.",
            "「至急対応」になってから、評価Ⅰのアンカーを更新します。",
        ),
        Text(
            "Once a slope needs action, every finding is mended.",
            "「要対応」になった時点で、すべての変状に対策を行います。",
        ),
        Text("The same, as far as the budget reaches.", "予防保全を、予算の範囲内で行います。"),
    )
    return [
        Scale(
            "likelihood",
            Text("Likelihood, in the repair programme", "修繕計画の起こりやすさ"),
            sentences([SCORES, likely]),
            steps_of(GROUNDS, grounds),
        ),
        Scale(
            "consequence",
            Text("Consequence, in the repair programme", "修繕計画の影響度"),
            grave,
            steps_of(FACTORS, factors),
        ),
        Scale("policy", Text("Policies of upkeep", "管理の方法"), policy, steps_of(POLICIES, policies)),
    ]
