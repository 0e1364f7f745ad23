"""The table of slopes."""

from importers.columns import Column, Table
from importers.tables.common import DATE_SUFFIXES, NOTE, RETIRED_ON, SLOPE, lenient, measure
from rules.maintenance.findings import SITE_CONDITIONS
from rules.text import Text

# What whoever goes to the slope next must know.
STANDING_NOTES = (
    Column("access_note", Text("Access", "進入方法"), length=2000),
    Column("key_note", Text("Keys", "鍵の保管・借用"), length=2000),
    Column("landowner_note", Text("Landowners", "地権者・連絡先"), length=2000),
)
# Where a slope stands, what its failure would cost, and the rain that it is watched for.
SURROUNDINGS = lenient(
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
            aliases=tuple(
                done + when for done in ("竣工", "しゅん工", "完成", "建設", "施工完了") for when in DATE_SUFFIXES
            ),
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
