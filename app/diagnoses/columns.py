"""The columns of the `diagnoses` table, and the grades of both owners' scales."""

from dataclasses import replace

from importers.columns import Column, Table
from importers.tables import SLOPE
from rules.maintenance.scales import OWNER_GRADES
from rules.text import Text, verbatim

# A grade is stored with its scale, as "road:II" or "rail:A1". Each label names the scale.
GRADES = {f"{network}:{grade}": label for network, scale in OWNER_GRADES.items() for grade, label in scale.items()}
# The two scales share no grade, so a table gives the bare one.
STORED_GRADES = {key.partition(":")[2]: key for key in GRADES}

DIAGNOSES = Table(
    "diagnoses",
    Text("Diagnoses", "診断"),
    (
        SLOPE,
        Column(
            "diagnosed_on", Text("Diagnosed on", "診断日"), "date", required=True, past=True, aliases=("診断年月日",)
        ),
        Column(
            "grade",
            Text("Owner's grade", "判定区分"),
            "choice",
            required=True,
            aliases=("健全性", "健全度", "健全性の診断", "管理者の判定区分", "道路管理者（鉄道事業者）の判定区分"),
            choices={bare: verbatim(bare) for bare in STORED_GRADES},
            synonyms={
                spelling: bare
                for bare, key in STORED_GRADES.items()
                for spelling in (key, GRADES[key].en, GRADES[key].ja, ("道路" if "road" in key else "鉄道") + bare)
            },
            hint=Text(
                "Roads: I (sound) to IV (urgent). Railways: AA (urgent), A1, A2, B, C, S (sound).",
                "道路は Ⅰ（健全）〜Ⅳ（緊急措置段階）、鉄道は AA（緊急）・A1・A2・B・C・S（健全）です。",
            ),
        ),
        Column("reason", Text("Reason", "所見"), length=2000, aliases=("診断理由", "総合所見")),
        Column("engineer", Text("Engineer", "診断者"), aliases=("診断者名", "判定者")),
    ),
    kept_in="reason",
)
GRADE = replace(
    DIAGNOSES.by_key["grade"],
    label=Text("Owner's grade", "道路管理者（鉄道事業者）の判定区分"),
    choices=GRADES,
    synonyms=STORED_GRADES,
    hint=Text(
        "Your own judgement: it is not derived from the anchors' ratings.",
        "技術者の判断で記入します。アンカーの評価から自動では換算しません。",
    ),
)
