"""The forecast calculations. Their sheets are imported when run, since they bring NumPy and SciPy."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from rules.calculation import Calculation, Input, Result
from rules.forecast.springs import MODULUS_KN_MM2, POISSON
from rules.pack import Pack
from rules.text import Text

PAPER = Text(
    "Yamamoto and Toriihara, eq. {numbers}", "山本・鳥井原「アンカーの緊張力保持技術に関する研究」式 {numbers}"
)
_LOAD = Input("load_kn", Text("Load", "荷重"), "P", "kN", 0, 20000)
_HOURS = Input("hours", Text("Time since lock-off", "定着からの時間"), "t", "h", 0, 1e7)
_DISC = (
    Input("outer_mm", Text("Outer diameter", "皿ばねの外径"), "Do", "mm", 1, 2000),
    Input("inner_mm", Text("Inner diameter", "皿ばねの内径"), "Di", "mm", 0.5, 2000),
    Input("thickness_mm", Text("Thickness", "皿ばねの板厚"), "s", "mm", 0.05, 200),
    Input("height_mm", Text("Free height", "皿ばねの高さ"), "H", "mm", 0.05, 400),
)
_STACK = (
    Input("in_series", Text("Groups in series", "直列の組数"), "i", "", 1, 500, "integer", default=1),
    Input("in_parallel", Text("Discs in parallel", "並列の枚数"), "n", "", 1, 20, "integer", default=1),
    Input(
        "modulus_kn_mm2",
        Text("Modulus of the discs", "皿ばねの弾性係数"),
        "Es",
        "kN/mm²",
        10,
        400,
        default=MODULUS_KN_MM2,
    ),
    Input("poisson", Text("Poisson's ratio", "ポアソン比"), "ν", "", 0, 0.5, default=POISSON),
)


def _optional(declared: Input, **changed: Any) -> Input:
    return replace(declared, required=False, **changed)


def _sheet(module: str) -> Callable[[dict[str, Any], Pack], Result]:
    return lambda inputs, pack: import_module(f"rules.forecast.{module}").compute(inputs, pack)


TREND = Calculation(
    "trend",
    Text("Trend of the load", "緊張力の経時変化の予測"),
    Text("guideline eq. 7.3.5", "指針 式 7.3.5"),
    (
        Input("locked_off_on", Text("Day of the last lock-off", "最後に定着した日"), kind="text"),
        Input(
            "readings",
            Text("Measured loads", "計測値"),
            kind="rows",
            fields=(
                Input("on", Text("Measured on", "計測日"), kind="text"),
                _LOAD,
                Input("temperature_c", Text("Temperature", "温度"), "T", "°C", -50, 90, required=False),
            ),
        ),
        Input("lockoff_load_kn", Text("Lock-off load", "定着時緊張力"), "Pt", "kN", 0.001, 20000, required=False),
        Input(
            "threshold_kn",
            Text("Limit, in place of 0.8 Pt", "管理値（0.8 Pt の代わりに指定）"),
            "Plim",
            "kN",
            0.001,
            20000,
            required=False,
        ),
        Input("allowable_kn", Text("Allowable load", "許容アンカー力"), "Ta", "kN", 0.001, 20000, required=False),
    ),
    _sheet("trend_sheet"),
    {
        "locked_off_on": "2014-04-01",
        "lockoff_load_kn": 400,
        "readings": [
            {"on": "2014-05-01", "load_kn": 378.2},
            {"on": "2015-04-10", "load_kn": 355.1},
            {"on": "2017-04-12", "load_kn": 346.3},
            {"on": "2020-04-08", "load_kn": 338.8},
            {"on": "2025-04-15", "load_kn": 334.0},
        ],
    },
)

RELAXATION = Calculation(
    "relaxation",
    Text("Loss of load on creeping ground", "地盤のクリープによる緊張力の低下"),
    PAPER.format(numbers="1–11"),
    (
        Input("initial_kn", Text("Lock-off load", "定着時緊張力"), "P0", "kN", 0.001, 20000),
        Input("tendon_kn_per_mm", Text("Tendon stiffness", "テンドンのばね定数"), "ka", "kN/mm", 0.0001, 10000),
        replace(_HOURS, label=Text("Times to give the load at", "荷重を求める時間"), kind="numbers"),
        Input(
            "ground",
            Text("Voigt elements of the ground", "地盤の Voigt 要素"),
            kind="rows",
            required=False,
            fields=(
                Input("kn_per_mm", Text("Stiffness", "ばね定数"), "kg", "kN/mm", 1e-6, 1e9),
                Input("delay_hours", Text("Delay", "遅延時間"), "τ", "h", 1e-4, 1e10),
            ),
        ),
        Input(
            "record",
            Text("Loads measured without springs, to fit the ground to", "皿ばねなしの計測値（地盤定数の推定用）"),
            kind="rows",
            required=False,
            fields=(_HOURS, _LOAD),
        ),
        Input(
            "retension",
            Text("Re-tensionings", "再緊張"),
            kind="rows",
            required=False,
            fields=(_HOURS, replace(_LOAD, low=0.001)),
        ),
        Input("springs", Text("Disc springs", "皿ばね"), kind="group", required=False, fields=(*_DISC, *_STACK)),
        _optional(
            _HOURS,
            key="springs_from_hours",
            label=Text("Springs added at the re-tensioning of", "皿ばねを設置する再緊張の時間"),
        ),
    ),
    _sheet("relaxation_sheet"),
    {
        "initial_kn": 400,
        "tendon_kn_per_mm": 8.4,
        "hours": [24, 720, 8760, 43800, 87600, 175200],
        "ground": [
            {"kn_per_mm": 160, "delay_hours": 200},
            {"kn_per_mm": 90, "delay_hours": 6000},
            {"kn_per_mm": 30, "delay_hours": 90000},
        ],
        "retension": [{"hours": 43800, "load_kn": 400}],
    },
)

DISC_SPRING = Calculation(
    "disc-spring",
    Text("Disc springs: load, deflection and a stack to suit", "皿ばねの荷重・たわみと組合せの提案"),
    PAPER.format(numbers="7"),
    (
        *map(_optional, _DISC),
        *_STACK,
        Input(
            "deflection_mm", Text("Deflection of the stack", "組合せ全体のたわみ"), "u", "mm", 0, 10000, required=False
        ),
        _optional(_LOAD, label=Text("Load on the stack", "皿ばねに作用する荷重")),
        Input("travel_mm", Text("Travel needed", "必要変位量"), "Δu", "mm", 0.001, 1000, required=False),
        _optional(_LOAD, key="lowest_kn", symbol="Pmin", label=Text("Lowest load to keep", "保持したい荷重の下限")),
        Input("bore_mm", Text("Least inner diameter", "必要な内径"), "", "mm", 0, 1000, required=False),
    ),
    _sheet("spring_sheet"),
    {"outer_mm": 68, "inner_mm": 34, "thickness_mm": 1.6, "height_mm": 3.8, "deflection_mm": 1.5},
)

CALCULATIONS = (TREND, RELAXATION, DISC_SPRING)
