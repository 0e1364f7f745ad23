"""The table of anchors, alone or with their slopes' columns."""

from collections.abc import Iterable
from dataclasses import replace

from importers.columns import OWN, Column, Table
from importers.tables.common import ANCHOR, DATE_SUFFIXES, NOTE, RETIRED_ON, SLOPE, lenient, measure
from importers.tables.slopes import SLOPES, SURROUNDINGS
from rules.text import Text

_FROM_TABLE = Text(
    "Leave blank for a known strand: the strand table supplies it.",
    "規格表にあるPC鋼より線は、空欄のままで自動的に補われます。",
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
    *lenient(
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
        aliases=tuple(done + when for done in ("施工", "打設") for when in DATE_SUFFIXES),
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
