"""What can raise a concern, and the next steps that answer one. Each cause's level is in the rule pack."""

from typing import NamedTuple

from rules.maintenance.scales import Condition
from rules.pack import Pack
from rules.text import Text

STEPS = {
    "secure": Text(
        "Check the site, and decide on emergency measures and traffic control",
        "現地を確認し、応急対策と通行規制の要否を判断する",
    ),
    "survey": Text("Carry out a health survey", "健全性調査を実施する"),
    "urgent_survey": Text(
        "Carry out a health survey, and consider emergency measures", "健全性調査を実施し、応急対策の要否を検討する"
    ),
    "investigate": Text("Find the cause on site, and decide what to do", "現地で原因を調べ、対応を決める"),
    "test": Text("Check the load with a lift-off test", "リフトオフ試験で荷重を確認する"),
    "plan_work": Text("Plan a countermeasure", "対策工を計画する"),
    "work": Text("Carry out the planned countermeasure", "計画した対策工を実施する"),
    "await_work": Text(
        "Check that the slope can wait for its funded year, and edit the countermeasure to say so or bring it forward",
        "修繕計画の実施年度まで待てる状態か確認し、対策工を編集して確認結果の記入または前倒しを行う",
    ),
    "confirm": Text(
        "Confirm what the completed work achieved, and plan more or close the concern",
        "完了した対策工の効果を確認し、追加の対策を計画するか、懸念事項を終了する",
    ),
    "reconsider": Text(
        "Decide what the last survey left open: survey again, plan a countermeasure or close the concern",
        "前回の調査で未決の事項について、再調査・対策工の計画・終了のいずれかを判断する",
    ),
    "review": Text("Review the records, and decide what to do", "記録を確認し、対応を決める"),
    "review_section": Text(
        "Check the section's layers and load cases, then correct it, plan a countermeasure or close the concern",
        "断面の地層と荷重条件を確認し、断面の修正・対策工の計画・懸念事項の終了のいずれかを判断する",
    ),
    "extend_ground": Text(
        "Draw the section's ground line well past the toe and the crest",
        "断面の地表面線を、のり尻・のり肩の十分先まで延ばす",
    ),
    "search": Text(
        "Wait for the search, which runs by itself. If this stays, tell the administrator",
        "探索は自動で行われます。この表示が続く場合は管理者に連絡する",
    ),
    "correct_records": Text(
        "Ask the administrator to check the database, and correct the records that the check names",
        "管理者にデータベースの検査を依頼し、指摘された記録を訂正する",
    ),
    "complete_register": Text("Enter the missing figures in the register", "不足している値を台帳に登録する"),
    "check_logger": Text("Check the logger, or import its latest file", "ロガーを点検するか、最新のファイルを取り込む"),
    "inspect": Text("Inspect every item of every anchor", "全数・全項目の点検を行う"),
    "emergency": Text("Carry out the emergency inspection", "異常時点検を行う"),
    "watch": Text(
        "Look again at the next inspection, and make minor repairs as needed",
        "次回の点検で経過を確認し、必要に応じて軽微な補修を行う",
    ),
}

# The kinds of countermeasure that address a matter.
RESTORING = ("retension", "add", "replace")
RELIEVING = ("unload", "replace")
REBUILDING = ("add", "replace")
MENDING = ("durability", "repair", "replace")
ANY_WORK = ("durability", "repair", "retension", "unload", "add", "replace")


class Cause(NamedTuple):
    label: Text
    step: str  # the first one, a key of STEPS
    works: tuple[str, ...] = ()
    cured_by_work: bool = False  # completing such work ends it, with no further evidence
    surveyed: bool = False  # a survey's conclusion answers for it
    days: str | None = None  # the pack's key for its deadline, where that is not its level's


CAUSES = {
    "rating_i": Cause(
        Text("Anchor rated I", "アンカーの評価Ⅰ"), "urgent_survey", ANY_WORK, False, True, "schedule.urgent_survey_days"
    ),
    "survey_verdict": Cause(
        Text("Survey verdict", "要調査の判定"), "survey", ANY_WORK, False, True, "schedule.survey_days"
    ),
    "finding": Cause(Text("Finding rated II or III", "評価Ⅱ・Ⅲの変状"), "investigate", ANY_WORK, surveyed=True),
    "site": Cause(Text("Site conditions", "立地条件"), "review"),
    "widespread": Cause(Text("Widespread damage", "広範囲の変状"), "investigate", ANY_WORK, surveyed=True),
    "rupture_load": Cause(Text("Risk of rupture", "破断のおそれ"), "secure", RELIEVING, surveyed=True),
    "poor_load": Cause(Text("Load out of range", "緊張力の異常"), "plan_work", RESTORING, surveyed=True),
    "drifting_load": Cause(Text("Load drifting", "緊張力の変化"), "test", RESTORING, surveyed=True),
    "severed": Cause(
        Text("Tendon broken or drawn in", "テンドンの破断・引込まれ"), "secure", REBUILDING, surveyed=True
    ),
    "corroded": Cause(Text("Tendon corroded", "テンドンの腐食"), "plan_work", REBUILDING, surveyed=True),
    "head_state": Cause(Text("Wear under the cap", "頭部内部の劣化"), "plan_work", MENDING, True, True),
    "made_up": Cause(Text("Made up for by added anchors", "増し打ちで補強済み"), "review", surveyed=True),
    "ground_movement": Cause(
        Text("Ground movement", "地山の変状"), "secure", RESTORING, False, True, "condition.immediate_days"
    ),
    "blocked": Cause(Text("Way blocked", "通行支障（第一報）"), "secure", days="condition.immediate_days"),
    "nearby_damage": Cause(Text("Damage nearby", "周辺構造物の変状"), "investigate", ANY_WORK, surveyed=True),
    "seepage": Cause(Text("Seepage", "湧水"), "investigate", ANY_WORK, surveyed=True),
    "drainage_damage": Cause(
        Text("Drainage blocked or broken", "排水施設の変状"), "investigate", ANY_WORK, surveyed=True
    ),
    "frame_damage": Cause(Text("Frames damaged", "のり枠の変状"), "investigate", ANY_WORK, surveyed=True),
    "shotcrete_damage": Cause(Text("Shotcrete damaged", "吹付工の変状"), "investigate", ANY_WORK, surveyed=True),
    "growth": Cause(Text("Watch point growing", "定点の変状の進行"), "investigate", ANY_WORK, surveyed=True),
    "failing_factor": Cause(Text("Safety factor critically low", "安全率の著しい不足"), "secure", RESTORING),
    "low_factor": Cause(Text("Safety factor under its target", "安全率不足"), "plan_work", RESTORING),
    "other_surface": Cause(
        Text("Another surface or load case falls short", "別のすべり面・荷重条件で安全率不足"),
        "review_section",
        RESTORING,
    ),
    "standby": Cause(Text("Standby check not met", "待受けアンカーの照査不適合"), "plan_work", RESTORING),
    "rising": Cause(Text("Rising load", "荷重増加"), "investigate", (*RELIEVING, "add")),
    "step": Cause(Text("Sudden step in load", "荷重の急変"), "investigate", (*RESTORING, "unload")),
    "moving_fast": Cause(
        Text("Ground moving fast", "変位の急増"), "secure", RESTORING, False, True, "condition.immediate_days"
    ),
    "moving": Cause(Text("Ground moving", "変位の進行"), "investigate", ANY_WORK, surveyed=True),
    "very_high_water": Cause(Text("Groundwater very high", "地下水位の著しい上昇"), "secure", ANY_WORK, surveyed=True),
    "high_water": Cause(Text("Groundwater high", "地下水位の上昇"), "investigate", ANY_WORK, surveyed=True),
    "load_test": Cause(Text("Load test not passed", "施工時試験の不合格"), "review", REBUILDING),
    "design_strength": Cause(
        Text("Design check failed: strength", "設計照査の不適合（耐力）"), "review", (*REBUILDING, "unload")
    ),
    "design_layout": Cause(Text("Design check failed: layout", "設計照査の不適合（長さ・傾角）"), "review", REBUILDING),
    "unread_grade": Cause(Text("Grade kept as text", "未評価の判定区分"), "review"),
    "measures": Cause(
        Text("Measures needed", "要対策の結論"), "plan_work", ANY_WORK, True, False, "survey.countermeasure_days"
    ),
    "disagreement": Cause(Text("Measurements disagree", "計測値の不一致"), "test", (*RESTORING, "unload")),
    "lockoff": Cause(Text("Lock-off load in doubt", "定着時緊張力の疑義"), "review", RESTORING),
    "unjudged_load": Cause(Text("Load cannot be judged", "判定できない荷重"), "complete_register"),
    "pending": Cause(Text("Entry awaiting an engineer", "技術者の確認待ち"), "review"),
    "diagnosis_urgent": Cause(Text("Diagnosis: urgent measures", "診断：緊急措置"), "secure", ANY_WORK),
    "diagnosis_action": Cause(Text("Diagnosis: early measures", "診断：早期措置"), "plan_work", ANY_WORK),
    "diagnosis_watch": Cause(Text("Diagnosis: watch", "診断：経過観察"), "plan_work", ANY_WORK),
    "takeover": Cause(Text("Records from before the takeover", "引継ぎ前の記録"), "review"),
    # These say that something is not known, and have no level in the pack.
    "uninspected": Cause(Text("Never fully inspected", "未点検"), "inspect"),
    "emergency": Cause(Text("Emergency inspection to be done", "異常時点検が未了"), "emergency"),
    "silent": Cause(Text("Instrument silent", "計測途絶"), "check_logger"),
    "old_form": Cause(Text("Record on another form", "未評価の旧様式の記録"), "review"),
    "ungraded": Cause(Text("Test without a grade", "判定できていない試験"), "review"),
    "unsearched": Cause(Text("Critical circle not yet searched", "臨界円が未探索"), "search"),
    "short_ground": Cause(Text("Ground line too short", "地表面線の範囲不足"), "extend_ground"),
    "unassessed": Cause(Text("Could not be assessed", "判定できないのり面"), "correct_records"),
    "unsure_factor": Cause(Text("Safety factor in doubt", "安全率が不明"), "complete_register"),
}


def level_of(cause: str, pack: Pack) -> Condition:
    key = f"level.{cause}"
    return Condition(pack.word(key)) if key in pack.figures else Condition.UNKNOWN
