"""The columns of load-cell readings and of logger channels, and what loggers write where they have no value."""

import re
from dataclasses import dataclass, replace

from importers.columns import Column, Table
from importers.tables import ANCHOR, NOTE, SLOPE
from rules.text import Text

MOST_KN = 20_000
TEMPERATURES_C = (-50, 90)
# 999 and 999.9 are missing on purpose: as kN they are ordinary loads.
SENTINELS = frozenset(
    {-999, -999.9, -999.99, -32768, 65535}
    | {sign * code for sign in (1, -1) for code in (6999, 7999, 9999, 9999.9, 9999.99, 32767, 99999, 99999.9, 999999)}
)
# As `values.fold` spells them.
GAP_WORDS = frozenset(
    {"nan", "inf", "+inf", "-inf", "na", "n/a", "null", "err", "error", "over", "+over", "-over", "burnout"}
    | {"欠測", "欠測値", "断線", *("*" * count for count in range(1, 11))}
)
CLOCK_WORDS = frozenset({"時刻", "時間", "時", "時分", "時分秒", "計測時刻", "測定時刻", "観測時刻", "time", "hour"})
_ERROR_CODE = re.compile(
    r"e(?:rr(?:or)?)?[-.:_]?[0-9]{1,3}|[-+]?(?:o\.?l\.?|ovf|over(?:flow|range)|under(?:range)?)|[-*+.]{3,}|off|open"
    r"|(?:センサー?|通信|計測)?(?:エラー|異常)|範囲外|未接続|未計測|オーバー"
)
_FLAG_HEADER = re.compile(r"(.*?)[-_]?(?:フラグ|ステータス|状態|品質(?:情報)?|flags?|status|quality|qc)")
_IN_ORDER = re.compile(r"|-|0+|ok|good|valid|normal|正常|良好?|有効|[○〇◯]")
_INVALID = re.compile(r"[$*#?!×x]+|ng|e|bad|invalid|fault|missing|無効|不良|故障|(?:点検|保守|校正|調整)中?")


def is_gap_word(word: str) -> bool:
    """Whether a logger means by this folded word that it has no value."""
    return word in GAP_WORDS or bool(_ERROR_CODE.fullmatch(word))


def flagged_channel(header: str) -> str | None:
    """For the folded header of a column of flags: the channel that it names, or ""."""
    return found[1] if (found := _FLAG_HEADER.fullmatch(header)) else None


def is_voided(flag: str, value: str) -> bool:
    """Both are folded. Under a flag that is not known only a zero is void, since the flag may be an alarm."""
    if _IN_ORDER.fullmatch(flag) or re.search("警[報戒告]|注意|alarm|warn", flag):
        return False
    return is_gap_word(flag) or bool(_INVALID.fullmatch(flag) or re.fullmatch(r"[-+]?0(?:\.0*)?", value))


@dataclass(frozen=True, eq=False)
class Gauge(Column):
    """A number that a logger wrote. Its range is checked after its sentinels have been taken out."""

    gap_words: frozenset[str] = GAP_WORDS


MEASURED_AT = Column(
    "measured_at",
    Text("Measured at", "計測日時"),
    "datetime",
    required=True,
    past=True,
    aliases=("測定日時", "観測日時", "日時", "計測日", "測定日", "timestamp", "datetime"),
    hint=Text("Japan's time, such as 2026/10/5 13:00.", "日本時間で記入します（例：2026/10/5 13:00）。"),
)
LOAD = Gauge(
    "load_kn",
    Text("Load", "荷重"),
    "number",
    required=True,
    may_be_blank=True,
    unit="kN",
    aliases=("アンカー荷重", "緊張力"),
    hint=Text("A blank, NAN or -9999 is a gap.", "空欄・NAN・-9999 は欠測として扱います。"),
)
TEMPERATURE = Gauge("temperature_c", Text("Temperature", "温度"), "number", unit="°C", aliases=("気温", "temp"))
INSTRUMENT = Column(
    "instrument",
    Text("Instrument", "計器番号"),
    "identifier",
    length=60,
    aliases=("計器名", "計器", "計器No", "孔番", "孔番号"),
    hint=Text("Unique within its slope, such as E-1.", "のり面内で重複しない番号です（例：E-1）。"),
)
GAUGE = Column(
    "gauge",
    Text("Gauge", "雨量局"),
    "identifier",
    length=60,
    aliases=("雨量局名", "雨量計", "雨量観測所", "観測所", "観測所名", "rain gauge"),
    hint=Text("The name by which slopes know it.", "のり面台帳の「雨量局」と同じ名前にします。"),
)
READINGS = Table(
    "readings", Text("Load-cell readings", "荷重計の計測値"), (SLOPE, ANCHOR, MEASURED_AT, LOAD, TEMPERATURE)
)

CHANNELS = Table(
    "channels",
    Text("Logger channels", "ロガーのチャンネル"),
    (
        SLOPE,
        replace(
            ANCHOR,
            required=False,
            hint=Text(
                "Give one of the anchor, the instrument and the rain gauge.",
                "アンカー番号・計器番号・雨量局のうち、1つを記入します。",
            ),
        ),
        Column(
            "channel",
            Text("Channel", "チャンネル"),
            "identifier",
            required=True,
            aliases=("Load channel", "荷重のチャンネル"),
            hint=Text("The column's header in the logger's file.", "ロガーのファイルでの列の見出しです。"),
        ),
        Column(
            "logger",
            Text("Logger", "ロガー名"),
            "identifier",
            hint=Text(
                "For TOA5, the station name, the serial number, or both. Otherwise how its files' names begin.",
                "TOA5 ではステーション名・シリアル番号（両方も可）、その他の形式ではファイル名の先頭部分です。",
            ),
        ),
        Column("temperature_channel", Text("Temperature channel", "温度のチャンネル"), "identifier"),
        Column(
            "factor",
            Text("Calibration factor", "校正係数"),
            "number",
            low=-1e6,
            high=1e6,
            hint=Text(
                "Load in kN, or an instrument's value = factor × (reading − zero). Blank if the logger writes that.",
                "荷重（kN）や計器の値＝校正係数 ×（計測値 − 初期値）。"
                "ロガーが換算済みの値を出力する場合は空欄にします。",
            ),
        ),
        Column("zero", Text("Zero reading", "初期値"), "number", low=-1e9, high=1e9, aliases=("ゼロ点",)),
        Column(
            "gap_value",
            Text("Gap value", "欠測を表す値"),
            "number",
            hint=Text(
                "If this logger has one besides NAN, -9999 and the like.",
                "NAN や -9999 など以外に、このロガーが欠測時に出力する値があれば記入します。",
            ),
        ),
        Column(
            "from_on",
            Text("In use from", "適用開始日"),
            "date",
            hint=Text(
                "For a cell that was replaced or calibrated again. Blank means from the start.",
                "荷重計を交換・再校正した場合に記入します。空欄は最初から適用します。",
            ),
        ),
        NOTE,
        INSTRUMENT,
        GAUGE,
    ),
)
