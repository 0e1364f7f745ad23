"""The columns of the register and of the checklist."""

from collections.abc import Iterable
from dataclasses import replace

from importers.columns import OWN, Column, Table
from rules.maintenance.findings import CURRENT_EDITION, FIRST_EDITION, GROUPS, ITEMS, SITE_CONDITIONS
from rules.maintenance.owners import RAILWAY_SPELLINGS
from rules.maintenance.scales import KIND_LABELS
from rules.text import Text

SLOPE = Column(
    "slope",
    Text("Slope", "のり面番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("法面番号", "のり面No", "法面No", "斜面番号", "のり面コード", "slope code"),
    hint=Text(
        "The code by which the office knows the slope, such as S-001.", "のり面を特定する番号です（例：S-001）。"
    ),
)
ANCHOR = Column(
    "anchor",
    Text("Anchor", "アンカー番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("アンカーNo", "anchor number", "anchor no"),
    hint=Text("Unique within its slope, such as 2-5.", "のり面の中で重複しない番号です（例：2-5）。"),
)
WATCH_POINT = Column(
    "point",
    Text("Watch point", "定点番号"),
    "identifier",
    required=True,
    length=60,
    aliases=("定点No", "観測点番号"),
    hint=Text("Unique within its slope, such as K-1.", "のり面の中で重複しない番号です（例：K-1）。"),
)
NOTE = Column("note", Text("Note", "備考"), length=2000, aliases=("摘要", "特記事項", "notes", "remarks"))
RETIRED_ON = Column(
    "retired_on",
    Text("Retired on", "廃止日"),
    "date",
    past=True,
    hint=Text("Blank while in service.", "供用中は空欄にします。"),
)
# An exported slope or anchor has this beside its table's columns.
EXPORT_MARK = Column("export_mark", Text("Export mark", "出力時の控え"))
_WHEN = ("日", "年月日", "年月", "年", "年度", "年次", "年代", "時期")
_FROM_TABLE = Text(
    "Leave blank for a known strand: the strand table supplies it.",
    "規格表にあるPC鋼より線は、空欄のままで自動的に補われます。",
)


def measure(key: str, label: Text, unit: str, low: float, high: float, hint: Text | None = None) -> Column:
    return Column(key, label, "number", unit=unit, low=low, high=high, hint=hint)


# What whoever goes to the slope next must know.
STANDING_NOTES = (
    Column("access_note", Text("Access", "進入方法"), length=2000),
    Column("key_note", Text("Keys", "鍵の保管・借用"), length=2000),
    Column("landowner_note", Text("Landowners", "地権者・連絡先"), length=2000),
)


def _lenient(*columns: Column) -> tuple[Column, ...]:
    """For columns that offices fill in freely, and that their lists had before the register did."""
    return tuple(replace(column, lenient=True) for column in columns)


# Where a slope stands, what its failure would cost, and the rain that it is watched for.
SURROUNDINGS = _lenient(
    Column("facility_number", Text("Facility number", "施設管理番号"), aliases=("施設番号", "施設ID")),
    Column("address", Text("Address", "所在地"), aliases=("住所", "所在地名")),
    Column("side", Text("Side", "上下線"), aliases=("上下線別", "上下別", "上下線区分", "左右別")),
    Column(
        "kilopost_end",
        Text("Kilopost at the end", "終点距離標"),
        "number",
        unit="km",
        low=-100,
        high=3000,
        aliases=("終点キロ程", "終点KP", "終点キロポスト"),
    ),
    Column("height_m", Text("Height", "のり高"), "number", unit="m", low=0, high=1000, aliases=("法高", "のり面高さ")),
    Column("length_m", Text("Length", "延長"), "number", unit="m", low=0, high=20000, aliases=("のり面延長",)),
    Column(
        "emergency_route",
        Text("Emergency route", "緊急輸送道路"),
        aliases=("緊急輸送路", "緊急輸送道路区分"),
        hint=Text("Its class, such as 第1次, or yes or no.", "「第1次」などの区分、または有・無を記入します。"),
    ),
    Column(
        "daily_traffic",
        Text("Daily traffic", "交通量"),
        "integer",
        low=0,
        high=1_000_000,
        aliases=("日交通量", "24時間交通量"),
        hint=Text("Vehicles a day.", "1 日あたりの台数です。"),
    ),
    Column("detour", Text("Detour", "迂回路"), "flag", aliases=("迂回路の有無", "う回路")),
    Column(
        "protects",
        Text("What it protects", "保全対象"),
        aliases=("保全対象物",),
        hint=Text("Houses or other property below the slope.", "のり面の下の人家・施設などです（例：人家5戸）。"),
    ),
    Column("rain_gauge", Text("Rain gauge", "雨量局"), "identifier", length=60, aliases=("雨量観測所",)),
    measure(
        "rain_limit_mm",
        Text("Limit of continuous rain", "連続雨量の基準値"),
        "mm",
        1,
        3000,
        Text("Blank keeps the limit of the route or the office.", "空欄の場合は、路線または事務所の基準値を使います。"),
    ),
)
SLOPES = Table(
    "slopes",
    Text("Slopes", "のり面台帳"),
    (
        SLOPE,
        Column("name", Text("Name", "のり面名"), aliases=("法面名", "のり面名称", "斜面名", "slope name")),
        Column("office", Text("Office", "管理事務所"), aliases=("事務所", "事務所名", "管理事務所名", "所管事務所")),
        Column("route", Text("Route", "路線名"), aliases=("路線", "線名", "路線名称", "線区名")),
        Column(
            "network",
            Text("Network", "種別"),
            "choice",
            choices={"road": Text("Road", "道路"), "rail": Text("Railway", "鉄道")},
        ),
        Column(
            "kilopost",
            Text("Kilopost", "距離標"),
            "number",
            unit="km",
            low=-100,
            high=3000,
            aliases=("キロ程", "KP", "キロポスト", "起点キロ程", "起点KP", "起点距離標", "距離程"),
        ),
        Column(
            "latitude", Text("Latitude", "緯度"), "latitude", aliases=("lat", "北緯", "X座標", "緯度度", "起点緯度")
        ),
        Column(
            "longitude",
            Text("Longitude", "経度"),
            "longitude",
            aliases=("lon", "lng", "東経", "Y座標", "経度度", "起点経度"),
        ),
        Column(
            "completed_on",
            Text("Completed on", "施工完了日"),
            "date",
            period=True,
            aliases=tuple(done + when for done in ("竣工", "しゅん工", "完成", "建設", "施工完了") for when in _WHEN),
            hint=Text(
                "A day, a month, a year, a fiscal year or a decade.",
                "年月日のほか、年月・年・年度・年代でも構いません（例：平成17年度）。",
            ),
        ),
        Column(
            "important",
            Text("Importance", "重要度"),
            "flag",
            choices={"true": Text("High", "高"), "false": Text("Ordinary", "一般")},
            hint=Text("An important slope is inspected every year.", "「高」ののり面は毎年点検します。"),
        ),
        Column(
            "municipality_code",
            Text("Municipality code", "市区町村コード"),
            "identifier",
            length=40,
            aliases=("全国地方公共団体コード", "市町村コード", "地方公共団体コード", "自治体コード"),
            hint=Text(
                "Its name, five digits, or six with the check digit.",
                "市区町村名か、5桁（検査数字付きは6桁）のコードです。",
            ),
        ),
        *(Column(code, label, "flag") for code, label in SITE_CONDITIONS.items()),
        Column(
            "interval_years",
            Text("Inspection interval in years", "定期点検の間隔"),
            "integer",
            low=1,
            high=5,
            hint=Text(
                "1 to 5. It can only shorten the interval of the office's rules, which a blank keeps.",
                "1〜5（年）。事務所のルールより短くする場合に記入します。空欄はルールどおりの間隔になります。",
            ),
        ),
        *SURROUNDINGS,
        *STANDING_NOTES,
        NOTE,
        RETIRED_ON,
    ),
    keeps="if asked",
)

_ANCHOR_COLUMNS = (
    SLOPE,
    ANCHOR,
    Column("row", Text("Row", "段"), "integer", low=0, high=500, aliases=("段数", "段番号")),
    measure(
        "column",
        Text("Column", "列"),
        "",
        0,
        5000,
        Text("Halves for staggered rows: 2.5.", "千鳥配置は 2.5 のように記入します。"),
    ),
    *_lenient(
        Column("block", Text("Block", "工区"), aliases=("工区名", "ブロック")),
        Column("berm", Text("Berm", "小段"), aliases=("小段番号",)),
        measure("elevation_m", Text("Elevation", "標高"), "m", -200, 4000),
    ),
    Column("method", Text("Method", "工法"), aliases=("工法名",)),
    Column(
        "tendon",
        Text("Tendon", "テンドン構成"),
        aliases=("テンドン",),
        hint=Text("Strand size and count, such as 12.7-5.", "より線の径と本数です（例：φ12.7-5）。"),
    ),
    measure("design_load_kn", Text("Design load", "設計アンカー力"), "kN", 1, 20000),
    measure("lockoff_load_kn", Text("Lock-off load", "定着時緊張力"), "kN", 1, 20000),
    measure("free_length_m", Text("Free length", "自由長"), "m", 0.1, 200),
    measure("tendon_free_length_m", Text("Tendon free length", "テンドン自由長"), "m", 0.1, 200),
    measure("body_length_m", Text("Body length", "アンカー体長"), "m", 0.1, 50),
    measure("bore_diameter_mm", Text("Bore diameter", "削孔径"), "mm", 20, 1000),
    measure("inclination_deg", Text("Inclination", "傾角"), "°", -90, 90),
    Column(
        "head_protection",
        Text("Head protection", "頭部保護"),
        "choice",
        choices={
            "cap": Text("Cap", "頭部キャップ"),
            "concrete": Text("Concrete", "頭部コンクリート"),
            "other": Text("Other", "その他"),
        },
        synonyms={
            "キャップ": "cap",
            "オイルキャップ": "cap",
            "head cap": "cap",
            "コンクリート": "concrete",
            "head concrete": "concrete",
        },
    ),
    Column("load_cell", Text("Load cell", "荷重計"), "flag", aliases=("荷重計の有無",)),
    Column("standby", Text("Standby", "待受け"), "flag", aliases=("待受", "待ち受け")),
    Column(
        "installed_on",
        Text("Installed on", "施工日"),
        "date",
        period=True,
        aliases=tuple(done + when for done in ("施工", "打設") for when in _WHEN),
        hint=Text("Blank means with the slope.", "空欄の場合は、のり面の施工完了日を使います。"),
    ),
    Column("contractor", Text("Contractor", "施工者"), aliases=("施工業者", "施工会社")),
    Column("ground", Text("Ground at the body", "設置地盤"), aliases=("アンカー設置地盤", "定着地盤")),
    measure("ground_allowable_kn", Text("Allowable pull-out load", "許容引抜き力"), "kN", 1, 20000),
    measure("horizontal_angle_deg", Text("Horizontal angle", "水平角"), "°", -90, 90),
    measure("tendon_area_mm2", Text("Tendon area", "テンドン断面積"), "mm²", 10, 20000, _FROM_TABLE),
    measure("tendon_modulus_kn_mm2", Text("Tendon modulus", "ヤング係数"), "kN/mm²", 20, 300, _FROM_TABLE),
    measure("tendon_ultimate_kn", Text("Ultimate load", "極限引張り力"), "kN", 10, 40000, _FROM_TABLE),
    measure("tendon_yield_kn", Text("Yield load", "降伏引張り力"), "kN", 10, 40000, _FROM_TABLE),
    Column(
        "fixing",
        Text("Fixing", "定着方式"),
        "choice",
        choices={
            "wedge": Text("Wedge", "くさび"),
            "nut": Text("Nut", "ナット"),
            "wedge_nut": Text("Wedge and nut", "くさび・ナット併用"),
        },
    ),
    measure("spare_length_mm", Text("Spare tendon length", "テンドン余長"), "mm", 0, 3000),
    Column(
        "corrosion_protection",
        Text("Corrosion protection", "防食タイプ"),
        "choice",
        choices={"old": Text("Old type", "旧タイプ"), "new": Text("New type", "新タイプ")},
        synonyms={"旧": "old", "新": "new"},
    ),
    Column("bearing_structure", Text("Bearing structure type", "受圧構造物の種類"), aliases=("受圧構造物",)),
)
# The values on which a rating, a test's result or a safety factor can rest.
_ASSUMABLE = {
    *("method", "tendon", "design_load_kn", "lockoff_load_kn", "ground_allowable_kn", "standby", "installed_on"),
    *("free_length_m", "tendon_free_length_m", "body_length_m", "bore_diameter_mm", "spare_length_mm", "ground"),
    *("inclination_deg", "horizontal_angle_deg", "corrosion_protection", "fixing"),
    *("tendon_area_mm2", "tendon_modulus_kn_mm2", "tendon_ultimate_kn", "tendon_yield_kn"),
}
ASSUMED = Column(
    "assumed",
    Text("Assumed values", "推定値の項目"),
    "choices",
    choices={column.key: column.label for column in _ANCHOR_COLUMNS if column.key in _ASSUMABLE},
    length=1000,
    hint=Text(
        "The values that no record confirms. Results that rest on them say so.",
        "記録がなく、推定で記入した項目です。その値を使った判定・計算には、推定値であることを表示します。",
    ),
)
ASSUMED_SOURCE = Column(
    "assumed_source",
    Text("Source of the assumed values", "推定の根拠"),
    length=1000,
    hint=Text("Such as the drawings of the next block.", "例：隣接工区の竣工図から推定。"),
)
ANCHORS = Table(
    "anchors",
    Text("Anchors", "アンカー諸元"),
    (*_ANCHOR_COLUMNS, ASSUMED, ASSUMED_SOURCE, NOTE, RETIRED_ON),
    keeps="if asked",
)
# Looser names, by key. Lists had them before they were read, so they yield to the ordinary ones, and stop no file.
LOOSE_NAMES = {
    "design_load_kn": "設計荷重",
    "lockoff_load_kn": "定着荷重",
    "body_length_m": "定着長",
    "inclination_deg": "打設角度",
}

# One sheet may describe both: a row for each anchor, with its slope's columns beside it.
OF_THE_SLOPE = tuple(
    # Beside an anchor, a bare "length" is more probably its own.
    replace(column, label=Text("Length of the slope", "のり面延長")) if column.key == "length_m" else column
    for column in SLOPES.columns
    if column.key not in ANCHORS.by_key
)
ANCHORS_WITH_SLOPES = replace(ANCHORS, columns=(*OF_THE_SLOPE, *ANCHORS.columns))


_APPENDED = {*SURROUNDINGS, *ANCHORS.pick("block", "berm", "elevation_m"), ASSUMED, ASSUMED_SOURCE}


def in_sheet_order(columns: Iterable[Column]) -> list[Column]:
    """Puts the columns that earlier releases did not write after all that they did, for scripts that go by position."""
    return sorted(columns, key=lambda column: (column.key.startswith(OWN), column in _APPENDED))


def widest(table: Table) -> Table:
    """With every column that a sheet of it may have."""
    return ANCHORS_WITH_SLOPES if table is ANCHORS else table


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
            aliases=("inspected on", *(done + when for done in ("点検", "調査") for when in _WHEN)),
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
