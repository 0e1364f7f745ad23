"""What each step of each scale means. The names are those that the pages use, and the figures the standard pack's."""

from app.calculations.wording import CHECKS
from app.help.programme_scales import programme_scales
from app.help.scale import Scale, steps_of
from app.help.storm_scales import storm_scales
from app.inspections.models import STATES
from app.stability import wording as stability
from app.surveys.columns import CONCLUSIONS
from rules.forecast.outlook import STATUSES
from rules.liftoff.grades import GRADES, SCALE, band_formula
from rules.loadtests.verdicts import VERDICTS
from rules.maintenance import scales
from rules.pack import Pack, standard_pack
from rules.text import Text, labelled


def every_scale() -> list[Scale]:
    pack = standard_pack()
    return [
        _condition(pack),
        _rating(),
        _verdict(pack),
        *_owners(),
        _liftoff(pack),
        *_tests(),
        *_analyses(),
        *storm_scales(pack),
        *programme_scales(pack),
        _approval(),
    ]


def _condition(pack: Pack) -> Scale:
    about = Text(
        "The headline of a slope or an anchor, and the only scale with a colour. It is the worst of the open concerns, "
        "whatever their evidence. Every other scale on this page is evidence for it.",
        "のり面とアンカーの総合的な現況で、色が付くのはこの区分だけです。点検・試験・計測・安全率・診断による懸念事項のうち、"
        "最も悪いもので決まります。このページのほかの区分は、すべてその根拠です。",
    )
    meanings = (
        Text(
            "Act within {days} days; on ground movement, at once. Such as a rating I or a broken tendon.",
            "{days} 日以内（地山の変状は直ちに）に対応します。評価Ⅰの変状、テンドンの破断などです。",
        ).format(days=pack.whole("condition.urgent_days")),
        Text(
            "Survey or plan work within {days} days. Such as a rising load, or a safety factor under its target.",
            "{days} 日以内に、調査や対策工の計画を行います。荷重増加、安全率不足などです。",
        ).format(days=pack.whole("condition.action_days")),
        Text(
            "An inspection or a measurement is missing. It does not mean that nothing is wrong.",
            "点検や計測が足りず、判断できていません。異常がないという意味ではありません。",
        ),
        Text("Look again at the next inspection.", "軽微な変状などがあります。次回の点検で経過を確認します。"),
        Text("Every item was inspected, and no concern is open.", "全項目を点検済みで、未解消の懸念事項はありません。"),
    )
    return Scale("condition", Text("Condition", "状態"), about, steps_of(scales.CONDITION_LABELS, meanings))


def _rating() -> Scale:
    about = Text(
        "Of one finding on one anchor (指針 表 9.2.3). I is the worst, the reverse of a road's grades.",
        "アンカーの変状 1 件ごとの重さです（指針 表 9.2.3）。Ⅰが最も重く、道路の判定区分とは向きが逆です。",
    )
    return Scale(
        "rating", Text("Rating", "評価"), about, steps_of(scales.RATING_LABELS, scales.RATING_MEANINGS.values())
    )


def _verdict(pack: Pack) -> Scale:
    about = Text(
        "Whether an anchor's findings call for a health survey (指針 表 9.2.3).",
        "アンカーの変状の評価と件数から決まる、健全性調査の要否です（指針 表 9.2.3）。",
    )
    meanings = (
        Text(
            "{i} finding rated I, {ii} rated II or worse, or {any} of any rating.",
            "評価Ⅰが {i} 件、評価Ⅱ以上が {ii} 件、または変状が {any} 件以上あります。",
        ).format(**{key: pack.whole(f"verdict.count_{key}") for key in ("i", "ii", "any")}),
        Text("There are findings, but too few for a survey.", "変状はありますが、健全性調査の対象外です。"),
        Text(
            "Some item was never inspected, or a figure is missing.",
            "全項目の点検記録か、判定に必要な諸元がありません。",
        ),
        Text("Every item was inspected, and no finding is open.", "全項目を点検済みで、未解消の変状はありません。"),
    )
    return Scale(
        "verdict", Text("Verdict of the inspection", "点検の判定"), about, steps_of(scales.VERDICT_LABELS, meanings)
    )


def _owners() -> list[Scale]:
    road = Text(
        "An engineer's diagnosis of a whole road slope. IV is the worst. It is never derived from the ratings.",
        "道路ののり面全体について、技術者が診断として記録します。Ⅳが最も悪い区分です。アンカーの評価からは換算しません。",
    )
    rail = Text(
        "An engineer's diagnosis of a whole railway slope, by the operator's own rules. AA is the worst.",
        "鉄道ののり面全体について、技術者が各事業者の実施基準により診断として記録します。AA が最も悪い区分です。",
    )
    none = Text("It raises no concern.", "懸念事項にはなりません。")
    watch, action, urgent = (
        Text(
            "The slope's condition is “{level}” or worse.", "のり面の状態は「{level}」かそれより悪い区分になります。"
        ).format(level=scales.CONDITION_LABELS[scales.Condition(level)])
        for level in ("watch", "action", "urgent")
    )
    roads = steps_of(scales.OWNER_GRADES["road"], (none, watch, action, urgent))[::-1]
    rails = steps_of(scales.OWNER_GRADES["rail"], (urgent, action, action, watch, watch, none))
    return [
        Scale("road", Text("The road owner's grade", "道路管理者の判定区分"), road, roads),
        Scale("rail", Text("The railway's grade", "鉄道事業者の判定区分（健全度）"), rail, rails),
    ]


def _liftoff(pack: Pack) -> Scale:
    about = Text(
        "Of the load that a lift-off test finds. A is the best, the reverse of a railway's grades. Pt is the lock-off "
        "load, Td the design load, Ta the allowable load and Tys the tendon's yield load.",
        "リフトオフ試験で求めた残存引張り力の区分です。A が最も良く、鉄道の健全度とは向きが逆です。"
        "Pt は定着時緊張力、Td は設計アンカー力、Ta は許容アンカー力、Tys はテンドンの降伏引張り力です。",
    )
    steps = [(grade, grade.short, labelled(band_formula(grade, pack), grade.advice)) for grade in GRADES]
    return Scale("liftoff", SCALE, about, steps)


def _tests() -> list[Scale]:
    survey = Text(
        "An engineer gives one to each anchor and to the slope, at the end of a health survey.",
        "健全性調査の最後に、技術者がアンカーごととのり面全体について記入します。",
    )
    concluded = (
        Text("It closes the concerns that the survey answers.", "調査の対象となった懸念事項を終了します。"),
        Text(
            "No work is needed now. Look again at the next inspection.",
            "当面は対策を行わず、次回の点検で経過を確認します。",
        ),
        Text("A countermeasure is to be planned.", "対策工を計画します。"),
        Text("The concerns stay open.", "判断していません。懸念事項はそのまま残ります。"),
    )
    test = Text(
        "Of an acceptance, suitability, pull-out or long-term test. Only a pass is a pass.",
        "確認試験・適性試験・引抜き試験・長期試験の判定です。「合格」以外は、合格ではありません。",
    )
    tested = (
        Text(
            "A criterion is not met. The responsible engineer decides what to do.",
            "基準を満たしません。処置は責任技術者が判断します。",
        ),
        Text("A reading is implausible. Check it.", "測定値に不自然な点があり、確認が必要です。"),
        Text("The creep has not settled. Hold the load for longer.", "変位が収まっていません。保持時間を延長します。"),
        Text("A reading or a figure is missing.", "判定に必要な測定値か諸元がありません。"),
        Text("No required value was given to judge it by.", "所要値の指定がないため、合否は判定していません。"),
        Text("Every criterion is met.", "すべての基準を満たします。"),
    )
    return [
        Scale("survey", Text("Conclusion of a survey", "健全性調査の結論"), survey, steps_of(CONCLUSIONS, concluded)),
        Scale("load-test", Text("Load tests", "施工時試験の判定"), test, steps_of(VERDICTS, tested)),
    ]


def _analyses() -> list[Scale]:
    factor = Text(
        "A section's safety factor on today's loads, against its target.",
        "現在のアンカーの荷重で計算した断面の安全率を、計画安全率と比べます。",
    )
    factors = (
        Text("The anchors hold too little.", "抑止力が不足しています。"),
        Text("Recent measurements or the anchors' figures are missing.", "最近の実測か、アンカーの諸元が足りません。"),
        Text("The target is met on measured loads.", "実測に基づく荷重で、計画安全率を満たしています。"),
    )
    check = Text(
        "Of a calculation, or of the design as built. A failed check of the design raises a concern, save "
        "that of the spare length.",
        "計算書と設計照査の結果です。設計照査の不適合（再緊張の余長を除く）は、懸念事項になります。",
    )
    checks = (Text("The criterion is met.", "基準を満たします。"), Text("It is not met.", "基準を満たしません。"))
    outlook = Text(
        "When a measured load reaches its limit, if its trend goes on.",
        "これまでの傾向が続いた場合に、計測した荷重が管理値に達する時期の見通しです。",
    )
    outlooks = (
        Text("The latest load is at or past its limit.", "最新の荷重が、すでに管理値に達しています。"),
        Text("A year is given, with its range.", "到達する年を、予測幅とともに示します。"),
        Text("There is a trend, but the limit is far off.", "増減の傾向はありますが、管理値には当面達しません。"),
        Text("There is no trend.", "増減の傾向は見られません。"),
        Text("There are too few readings for a forecast.", "計測の回数か期間が足りず、予測できません。"),
        Text("The readings scatter too much for a forecast.", "ばらつきが大きく、予測できません。"),
        Text("The register lacks the figures for a limit.", "管理値を求める諸元が台帳にありません。"),
    )
    states = {key: label for key, (*_, label) in stability.STATES.items()}
    return [
        Scale("factor", Text("Safety factor", "安全率"), factor, steps_of(states, factors)),
        Scale("check", Text("Checks", "照査"), check, steps_of(CHECKS, checks)),
        Scale("outlook", Text("Outlook of a load", "荷重の見通し"), outlook, steps_of(STATUSES, outlooks)),
    ]


def _approval() -> Scale:
    about = Text(
        "Grey tags say how far the paperwork is, and nothing about the slope.",
        "灰色の表示は手続の進み具合で、のり面の良し悪しとは関係ありません。",
    )
    meanings = (
        Text(
            "Its findings count already.", "技術者の承認を待っています。記録された変状は、すでに判定に含まれています。"
        ),
        Text(
            "It is fixed, and a correction makes a new revision.",
            "内容は確定しています。訂正すると、新しい版になります。",
        ),
        Text(
            "Its findings count, but it clears nothing and moves no due date.",
            "見つかった変状は判定に含めますが、過去の変状は解消せず、次回の期限も延びません。",
        ),
    )
    return Scale("approval", Text("Approval of an inspection", "点検の承認状況"), about, steps_of(STATES, meanings))
