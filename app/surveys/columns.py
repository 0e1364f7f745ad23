"""What a survey and a countermeasure record, declared once for forms, tables, history and the report."""

from dataclasses import replace

from importers.columns import Column, Table
from importers.tables import ANCHOR, NOTE, SLOPE
from rules.maintenance.sampling import SURVEYS
from rules.text import Text

ROLES = {
    "flagged": Text("Flagged", "要調査"),
    "neighbour": Text("Neighbour", "周囲"),
    "sample": Text("Sampled", "抽出"),
    "added": Text("Added", "追加"),
}
CONCLUSIONS = {
    "sound": Text("Sound", "健全"),
    "watch": Text("Watch", "経過観察"),
    "measures": Text("Measures needed", "要対策"),
    "undecided": Text("Not judged", "判断保留"),
}
# A colour class and a shape for each.
CONCLUSION_MARKS = {
    "sound": ("good", "○"),
    "watch": ("watch", "△"),
    "measures": ("bad", "×"),
    "undecided": ("unknown", "?"),
}
KINDS = {
    "durability": Text("Durability work", "耐久性向上対策"),
    "repair": Text("Repair", "補修"),
    "retension": Text("Re-tensioning", "再緊張"),
    "unload": Text("Unloading", "除荷（緊張力緩和）"),
    "add": Text("Added anchors", "増し打ち"),
    "replace": Text("Replacement", "更新"),
    "sheeting": Text("Emergency sheeting", "応急対策（シート養生）"),
    "drainage": Text("Emergency drainage", "応急対策（排水）"),
    "guard": Text("Guard against ejection", "応急対策（飛出し防護）"),
}
EMERGENCY_WORKS = ("sheeting", "drainage", "guard")  # these buy time, and end no finding and no concern
RELOCKING = ("retension", "unload")  # these give an anchor a new lock-off load
BUILDING = ("add", "replace")  # these put a new anchor into the register

STARTED_ON = Column(
    "started_on",
    Text("Started on", "調査開始日"),
    "date",
    required=True,
    past=True,
    hint=Text(
        "Lift-off tests from this day on belong to the survey.",
        "この日以降のリフトオフ試験を、この調査の結果とします。",
    ),
)
SURVEYOR = Column("surveyor", Text("Surveyed by", "調査者"))
VERDICT = (
    Column("concluded_on", Text("Concluded on", "結論日"), "date", required=True, past=True),
    Column(
        "conclusion",
        Text("Conclusion for the slope", "のり面の結論"),
        "choice",
        required=True,
        choices={key: label for key, label in CONCLUSIONS.items() if key != "undecided"},
    ),
    Column("summary", Text("Opinion", "総合所見"), required=True, length=4000),
    Column("shortfall_reason", Text("Why it ends short of the plan", "計画に満たないまま結論とする理由"), length=2000),
)
ANCHOR_CONCLUSION = Column("conclusion", Text("Conclusion", "結論"), "choice", required=True, choices=CONCLUSIONS)
COMMENT = Column("comment", Text("Comment", "所見"))

EXAMINED_ON = Column(
    "examined_on", Text("Examined on", "調査日"), "date", required=True, past=True, aliases=("調査年月日",)
)
PART = Column(
    "part",
    Text("Part", "調査箇所"),
    "choice",
    required=True,
    aliases=("調査部位", "部位", "調査の種類", "調査種別"),
    choices={key: SURVEYS[key] for key in ("exposure", "behind_head")},
    synonyms={"頭部露出": "exposure", "頭部": "exposure", "頭部背面": "behind_head", "背面": "behind_head"},
)
_NONE = {"無": "none", "無し": "none"}
# The first choice of each is the one that gives no concern.
OBSERVATIONS = (
    Column(
        "corrosion",
        Text("Corrosion", "腐食"),
        "choice",
        choices={
            "none": Text("None", "なし"),
            "surface": Text("Surface rust", "表面錆"),
            "pitting": Text("Pitting", "孔食"),
            "section_loss": Text("Loss of section", "断面欠損"),
            "broken": Text("Broken strand", "より線の破断"),
        },
        synonyms={**_NONE, "破断": "broken", "より線破断": "broken"},
    ),
    Column(
        "grease_amount",
        Text("Grease amount", "防錆油の量"),
        "choice",
        choices={"full": Text("Full", "十分"), "low": Text("Low", "不足"), "none": Text("None left", "なし")},
    ),
    Column(
        "grease_colour",
        Text("Grease colour", "防錆油の色"),
        "choice",
        choices={
            "normal": Text("Unchanged", "変色なし"),
            "cloudy": Text("Cloudy white", "白濁"),
            "brown": Text("Reddish brown", "赤褐色"),
            "black": Text("Black or hardened", "黒色・固化"),
        },
    ),
    Column(
        "water",
        Text("Water", "水の浸入"),
        "choice",
        choices={
            "none": Text("None", "なし"),
            "damp": Text("Damp", "湿潤"),
            "standing": Text("Standing", "滞水・流水"),
        },
        synonyms={**_NONE, "滞水": "standing", "流水": "standing"},
    ),
    Column(
        "wedge_slip",
        Text("Wedge slip", "くさびのずれ"),
        "choice",
        choices={
            "none": Text("None", "なし"),
            "uneven": Text("Uneven wedges", "段差あり"),
            "slipped": Text("Tendon drawn in", "テンドンの引込まれ"),
        },
        synonyms={**_NONE, "引込まれ": "slipped", "引き込まれ": "slipped", "テンドンの引き込まれ": "slipped"},
    ),
)
EXAMINATION = (EXAMINED_ON, *OBSERVATIONS, NOTE)
# Strict, since a column that is not read may hold a broken strand.
EXAMINATIONS = Table(
    "examinations",
    Text("Examinations", "頭部の調査結果"),
    (SLOPE, ANCHOR, EXAMINED_ON, PART, *OBSERVATIONS, NOTE),
    strict=True,
    kept_in="note",
)

PLANNING = (
    Column("kind", Text("Kind", "対策の種類"), "choice", required=True, choices=KINDS),
    Column("due_on", Text("To be done by", "完了予定日"), "date", required=True),
    Column("estimate_yen", Text("Estimate in yen", "概算費用（円）"), "integer", low=0, high=1e11),
    Column("description", Text("Work", "対策の内容"), length=2000),
)
COMPLETION = (
    Column("completed_on", Text("Completed on", "完了日"), "date", required=True, past=True),
    Column("cost_yen", Text("Cost in yen", "実績費用（円）"), "integer", low=0, high=1e11),
    Column("contractor", Text("Contractor", "施工者")),
)
NEW_LOCKOFF = Column(
    "lockoff_kn", Text("New lock-off load", "新しい定着時緊張力"), "number", required=True, unit="kN", low=1, high=20000
)
COUNTERMEASURES = Table(
    "countermeasures",
    Text("Countermeasures", "対策工"),
    (
        SLOPE,
        replace(
            ANCHOR,
            required=False,
            hint=Text(
                "A row an anchor. Blank for durability work or added anchors on the slope as a whole.",
                "アンカー1本につき1行です。のり面全体の耐久性向上対策・増し打ちは空欄にします。",
            ),
        ),
        replace(
            PLANNING[0],
            aliases=("対策工", "対策種別", "対策工種", "対策工の種類"),
            synonyms={
                "耐久性向上": "durability",
                "除荷": "unload",
                "緊張力緩和": "unload",
                "増打ち": "add",
                "打替え": "replace",
                "打ち替え": "replace",
            },
        ),
        replace(PLANNING[1], required=False, period=True, aliases=("対策予定日",)),
        replace(PLANNING[2], aliases=("概算費用", "概算工事費")),
        replace(
            COMPLETION[0],
            required=False,
            period=True,
            aliases=("対策日", "対策年月日", "対策実施日", "対策完了日"),
            hint=Text("Blank while it is only planned.", "計画中の対策は空欄にします。"),
        ),
        replace(
            COMPLETION[1],
            aliases=("実績費用", "費用", "工事費"),
            hint=Text("The rows of one countermeasure are added up.", "同じ対策の行の金額は合計します。"),
        ),
        replace(COMPLETION[2], aliases=("施工業者", "施工会社")),
        replace(
            NEW_LOCKOFF,
            required=False,
            aliases=("定着時緊張力", "再緊張力"),
            hint=Text(
                "After re-tensioning or unloading; or the new anchor's.",
                "再緊張・除荷の後の値、または新設アンカーの値です。",
            ),
        ),
        replace(PLANNING[3], aliases=("対策内容", "工事内容")),
        Column(
            "closes",
            Text("Findings closed", "解消した変状"),
            length=2000,
            hint=Text(
                "As the checklist names them, with ; between. The work closes no other.",
                "点検表の項目名を「;」か「、」で区切って記入します。記入のない変状は解消しません。",
            ),
        ),
        replace(
            ANCHOR,
            key="new_anchor",
            label=Text("New anchor", "新設アンカー番号"),
            required=False,
            aliases=("新しいアンカーの番号",),
            hint=Text(
                "The one that replaces this anchor, or is added beside it.",
                "更新または増し打ちで新設したアンカーです。",
            ),
        ),
    ),
    kept_in="description",
)
