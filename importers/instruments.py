"""The tables of ground instruments, and the headers by which a logger's sheet names one."""

import re
from dataclasses import replace

from importers.columns import Column, Table
from importers.logger_fields import Field
from importers.numbers import unit_factor
from importers.readings import INSTRUMENT, MEASURED_AT, Gauge
from importers.series import Quantity
from importers.tables import NOTE, RETIRED_ON, SLOPE
from importers.values import fold
from rules.movement.kinds import KINDS, UNITS, WATER
from rules.text import Text

_SPELLINGS = {
    "extensometer": ("地盤伸縮計", "地表伸縮計", "伸縮計", "extensometer"),
    "crack_gauge": ("亀裂変位計", "亀裂計", "き裂計", "クラックゲージ", "クラック計", "crack gauge", "crack_gauge"),
    "tiltmeter": ("地盤傾斜計", "地表傾斜計", "傾斜計", "tiltmeter"),
    WATER: ("地下水位計", "地下水位", "孔内水位計", "孔内水位", "水位計", "水位", "water level", "water_level"),
}
_SYNONYMS = {word: kind for kind, words in _SPELLINGS.items() for word in words}
_KIND_WORD = re.compile(rf"[ _-]*({'|'.join(_SYNONYMS)})[ _-]*(?:累積|累計)?(?:変位量?|標高)?[ _-]*", re.IGNORECASE)
_NO_READING = re.compile("速度|日変位|時間変位|変動量|電圧|電池|孔内傾斜|挿入式|rate|volt", re.IGNORECASE)
_BRACKETED = re.compile(
    r"(.*?)\s*[(\[【]((?:[GET]\.?[LP]\.?)?[-+ ]*[a-z]*|標高 ?m|[秒分度°″′\"]+)[)\]】]", re.IGNORECASE
)
_BARE_UNIT = re.compile(r"(.+) ((?:[GET]\.?[LP]\.?[-+]?)?c?m|arcsec|sec|deg|[秒分度°])")
_ARCSECONDS = {"秒": 1, "arcsec": 1, "sec": 1, '"': 1, "′′": 1, "分": 60, "′": 60, "度": 3600, "°": 3600, "deg": 3600}

_NUMBER = replace(INSTRUMENT, required=True)
_LIMIT_HINT = Text(
    "The change in a day, in mm or seconds of arc; for a water level, an elevation in m. "
    "Extensometers and crack gauges have a default.",
    "1日あたりの変動量（mm、傾斜計は秒）です。水位計は標高（m）で記入します。伸縮計・亀裂計は空欄なら標準設定を使います。",
)
INSTRUMENTS = Table(
    "instruments",
    Text("Ground instruments", "地盤の計器"),
    (
        SLOPE,
        _NUMBER,
        Column(
            "kind",
            Text("Kind of instrument", "計器の種類"),
            "choice",
            required=True,
            aliases=("種別", "種類", "計器種別", "計器種類"),
            choices=KINDS,
            synonyms=_SYNONYMS,
        ),
        Column("action_limit", Text("Lower alarm", "第1管理値"), "number", low=-1e5, high=1e5, hint=_LIMIT_HINT),
        Column(
            "urgent_limit",
            Text("Higher alarm", "第2管理値"),
            "number",
            low=-1e5,
            high=1e5,
            hint=Text("In the same unit. Reaching it is urgent.", "同じ単位で記入します。達すると至急対応になります。"),
        ),
        Column(
            "top_m",
            Text("Elevation of the borehole's top", "孔口標高"),
            "number",
            unit="m",
            low=-500,
            high=4000,
            hint=Text(
                "Only for a water level whose values are depths. Blank means that they are elevations.",
                "水位計の計測値が深さ（GL−m）の場合にだけ記入します。空欄の場合、計測値は標高とみなします。",
            ),
        ),
        Column(
            "section",
            Text("Cross-section", "断面名"),
            "identifier",
            hint=Text(
                "The section whose high-water case uses this water level. Blank means all of the slope's.",
                "この水位を高水位時の照査に使う断面です。空欄の場合は、のり面のすべての断面に使います。",
            ),
        ),
        Column(
            "x_m",
            Text("Position on the section", "断面上の位置 x"),
            "number",
            unit="m",
            low=-1e6,
            high=1e6,
            hint=Text(
                "Without it, the water is taken as level across the whole section, which is on the safe side.",
                "空欄の場合は、安全側として断面全体で水平な水位とみなします。",
            ),
        ),
        RETIRED_ON,
        NOTE,
    ),
)
VALUE = Gauge(
    "value",
    Text("Value", "計測値"),
    "number",
    required=True,
    may_be_blank=True,
    aliases=("測定値", "観測値", "値", "読み値", "累積変位量", "変位量", "水位"),
    hint=Text(
        "Running totals in mm, seconds of arc, or m of elevation. A blank, NAN or -9999 is a gap.",
        "伸縮計・亀裂計は累積の mm、傾斜計は秒、水位計は標高の m です。空欄・NAN・-9999 は欠測として扱います。",
    ),
)
INSTRUMENT_READINGS = Table(
    "instrument_readings",
    Text("Ground-instrument readings", "地盤の計器の計測値"),
    (SLOPE, _NUMBER, MEASURED_AT, VALUE),
)
VALUES = Quantity(
    VALUE.key,
    -1e6,
    1e6,
    Text(
        "{value:g} is beyond what an instrument can read. Check the unit and calibration; leave a gap blank.",
        "{value:g} は計器の計測値としてありえない値です。単位と校正係数を確認し、欠測なら空欄にしてください。",
    ),
)


def name_and_own_unit(field: Field) -> tuple[str, str]:
    """Returns a column's name and the unit in its own header. A note on the sheet gives the unit of loads only."""
    name, unit = without_unit(field.name)
    return name, unit or ("" if field.noted else field.unit)


def without_unit(header: str) -> tuple[str, str]:
    """Splits a unit such as (m) or (GL-m) from the end of a header. One from a row of units has no brackets."""
    name, unit = bare.groups() if (bare := _BARE_UNIT.fullmatch(header)) else (header, "")
    return (found[1], found[2]) if (found := _BRACKETED.fullmatch(name)) else (name, unit)


def instrument_in(name: str) -> tuple[str, str | None]:
    """Splits a header such as `S-1 伸縮計` into the instrument's number and its kind, if it gives one."""
    if _NO_READING.search(name) or not (found := _KIND_WORD.search(name)):
        return name, None
    return " ".join(filter(None, (name[: found.start()], name[found.end() :]))) or found[1], _SYNONYMS[found[1].lower()]


def factor_to(kind: str, unit: str) -> float | None:
    """Returns what turns values in `unit` into the instrument's own unit, or None if it is of another quantity."""
    if not (unit := re.sub(r"^(?:[get]\.?[lp]\.?|標高)?[-+ ]*", "", fold(unit))):
        return 1
    if kind == "tiltmeter":
        return _ARCSECONDS.get(unit)
    factor = unit_factor(unit, UNITS[kind].en)
    return None if factor is None else float(factor)
