"""The checklist's table, and that of old inspections which are kept as written."""

from dataclasses import replace

from importers.columns import Column, Table
from importers.tables.common import ANCHOR, DATE_SUFFIXES, NOTE, SLOPE, measure
from rules.maintenance.findings import CURRENT_EDITION, FIRST_EDITION, GROUPS, ITEMS
from rules.maintenance.owners import RAILWAY_SPELLINGS
from rules.maintenance.scales import KIND_LABELS
from rules.text import Text

SLOPE_OBSERVATIONS = (
    Column("ground_movement", Text("Ground movement", "地山の変状"), "flag"),
    Column("seepage", Text("Seepage", "湧水"), "flag"),
    Column("nearby_damage", Text("Damage to nearby structures", "周辺構造物の変状"), "flag"),
    Column("drainage_damage", Text("Drainage blocked or broken", "排水施設の変状"), "flag"),
    Column("frame_damage", Text("Damage to frames", "のり枠の変状"), "flag"),
    Column("shotcrete_damage", Text("Damage to shotcrete", "吹付工の変状"), "flag"),
)
# What a checklist records of an anchor beside its findings. None of it is rated.
CLOSE_LOOK = Column("close_look", Text("Inspected closely", "近接点検"), "flag")
PAST_REPAIRS = (
    Column("head_repaired", Text("Head repaired before", "頭部の補修跡"), "flag"),
    Column("structure_repaired", Text("Structure repaired before", "受圧構造物の補修跡"), "flag"),
)
MEASUREMENTS = (
    measure("lift_mm", Text("Lift", "浮き量"), "mm", 0, 5000),
    measure("crack_width_mm", Text("Crack width", "クラック幅"), "mm", 0, 1000),
    measure("seepage_l_min", Text("Seepage flow", "湧水量"), "L/min", 0, 10000),
)
ANCHOR_DETAILS = (CLOSE_LOOK, *PAST_REPAIRS, *MEASUREMENTS)

WHOLE_SLOPE = Text("The whole slope", "のり面全体")  # in place of an anchor's number, for the slope alone

INSPECTIONS = Table(
    "inspections",
    Text("Inspections", "点検表"),
    (
        SLOPE,
        ANCHOR,
        Column(
            "inspected_on", Text("Inspected on", "点検日"), "date", required=True, past=True, aliases=("点検年月日",)
        ),
        Column(
            "kind",
            Text("Kind", "点検種別"),
            "choice",
            required=True,
            choices={kind.value: label for kind, label in KIND_LABELS.items()},
            synonyms={"初期": "initial", "日常": "patrol", "定期": "periodic", "異常時": "emergency"}
            | RAILWAY_SPELLINGS,
        ),
        Column(
            "inspected_at",
            Text("Time of inspection", "点検時刻"),
            "time",
            hint=Text(
                "Needed only to tell apart two inspections of one kind on one day.",
                "同じ日に同じ種別の点検を 2 回行った場合に記入します（例：14:30）。",
            ),
        ),
        Column(
            "event_at",
            Text("Event occurred at", "異常事象の発生日時"),
            "datetime",
            hint=Text(
                "The earthquake or rain that an emergency inspection follows.",
                "異常時点検の対象となった地震・豪雨などです。",
            ),
        ),
        Column("inspector", Text("Inspector", "点検者"), aliases=("点検者名",)),
        Column(
            "seen",
            Text("Seen", "確認"),
            "flag",
            hint=Text(
                "Where this column is present, only a yes here or a finding means that the anchor was seen.",
                "この列がある場合は、○ を付けたアンカーと変状を記入したアンカーだけが点検済みになります。",
            ),
        ),
        *(Column(item.code, item.label, "mark", group=GROUPS[item.group]) for item in ITEMS),
        *ANCHOR_DETAILS,
        measure("load_kn", Text("Load cell reading", "荷重計の値"), "kN", 0, 20000),
        NOTE,
        *SLOPE_OBSERVATIONS,
        Column(
            "edition",
            Text("Checklist edition", "点検表の版"),
            "integer",
            low=FIRST_EDITION,
            high=CURRENT_EDITION,
            hint=Text(
                "Leave it blank: the columns of findings show the edition. An export fills it in.",
                "通常は空欄にします（変状の列から判定します）。出力したファイルには記入されています。",
            ),
        ),
    ),
    strict=True,
    keeps="if asked",
)

OLD_INSPECTIONS = Table(
    "old_inspections",
    Text("Old inspections, as written", "旧様式の点検記録"),
    (
        SLOPE,
        replace(ANCHOR, required=False, hint=Text("Blank for the slope as a whole.", "のり面全体の場合は空欄です。")),
        Column(
            "inspected_on",
            Text("Date of the old inspection", "旧様式の点検日"),
            "date",
            required=True,
            past=True,
            period=True,
            aliases=("inspected on", *(done + when for done in ("点検", "調査") for when in DATE_SUFFIXES)),
            hint=Text(
                "A year will do. Add any columns to the right: they are kept as written.",
                "年や年度だけでも構いません。右側に追加した列は、記入どおりに保存します。",
            ),
        ),
        Column("kind", Text("Kind", "点検種別")),
        INSPECTIONS.by_key["inspector"],
    ),
    keeps="always",
)
