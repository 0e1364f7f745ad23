"""`karte calc trend`."""

import re
from datetime import date
from typing import Any

import numpy as np

from rules.calculation import Plot, Result, Series, Step, refuse
from rules.forecast.curve import YEAR, Array
from rules.forecast.outlook import LAWS, UNFORECAST
from rules.forecast.temperature import TemperatureEffect, temperature_effect
from rules.forecast.trend import Trend, forecast_trend
from rules.pack import Pack
from rules.text import Text

_MOST_POINTS = 500


def compute(inputs: dict[str, Any], pack: Pack) -> Result:
    start = _day(inputs["locked_off_on"], "locked_off_on")
    rows = [
        (_day(row["on"], f"readings[{place}].on").toordinal(), row["load_kn"], row["temperature_c"])
        for place, row in enumerate(inputs["readings"], 1)
    ]
    kept = sorted((row for row in rows if row[0] > start.toordinal()), key=lambda row: row[0])
    days, loads, temperatures = np.array(kept, float).reshape(-1, 3).T
    if effect := temperature_effect(days, loads, temperatures):
        loads = np.where(np.isnan(temperatures), loads, effect.removed(loads, temperatures))
    trend = forecast_trend(start, days, loads, _limits(inputs, loads, pack), pack)
    result = Result(_values(trend, effect), _steps(trend, effect), conclusion=trend.outlook.words)
    if trend.outlook.status in UNFORECAST:
        result.unjudged.append(trend.outlook.words)
    if len(kept) < len(rows):
        early = Text(
            "{count} readings from the day of lock-off or before are left out.",
            "定着日以前の計測値 {count} 件は使用していません。",
        )
        result.notes.append(early.format(count=len(rows) - len(kept)))
    if kept:
        result.plots.append(_plot(trend, days - start.toordinal(), loads))
    return result


def _day(text: str, place: str) -> date:
    match = re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?:[ T]\d.*)?", text.strip())
    try:
        if match and 1926 <= int(match[1]) <= 2200:
            return date(*map(int, match.groups()))
    except ValueError:
        pass
    raise refuse(place, Text("Give a date such as 2026-10-05.", "2026-10-05 のような日付を指定してください。"))


def _limits(inputs: dict[str, Any], loads: Array, pack: Pack) -> tuple[float | None, float | None]:
    """A lone threshold above every load is the limit of a rising anchor, unless the loads fall."""
    lockoff, threshold, high = (inputs[key] for key in ("lockoff_load_kn", "threshold_kn", "allowable_kn"))
    low = lockoff and lockoff * pack.number("load.low_ratio")
    if threshold and high is None and len(loads) and loads[0] < loads[-1] and loads[0] < threshold:
        high = threshold
    elif threshold:
        low = threshold
    if low and high and low >= high:
        raise refuse(
            "allowable_kn", Text("Give a load above the lower limit.", "下限の管理値より大きい値を指定してください。")
        )
    return low and float(low), high and float(high)


def _values(trend: Trend, effect: TemperatureEffect | None) -> dict[str, Any]:
    outlook, curve, start = trend.outlook, trend.curve, trend.locked_off_on
    dates = {"threshold_on": outlook.on, "earliest_on": outlook.earliest_on, "latest_on": outlook.latest_on}
    earliest, latest = (day and start and (day - start).days / YEAR for day in (outlook.earliest_on, outlook.latest_on))
    return {
        "status": outlook.status,
        "direction": outlook.direction,
        "law": curve and curve.law,
        "loss_per_cycle_kn": -curve.rate if curve and curve.law == "log" else None,
        "change_per_year_kn": curve and curve.per_year_kn,
        "threshold_kn": outlook.limit_kn,
        "years_to_threshold": trend.years,
        "years_earliest": earliest,
        "years_latest": latest,
        "threshold_year": outlook.on and outlook.on.year,
        **{key: day and day.isoformat() for key, day in dates.items()},
        "scatter_kn": curve and curve.scatter_kn,
        "temperature_kn_per_c": effect and effect.kn_per_c,
        "readings_used": trend.count,
    }


def _steps(trend: Trend, effect: TemperatureEffect | None) -> list[Step]:
    steps = [Step(Text("Days of measurement", "計測日数"), "n", "", trend.count)]
    if effect:
        numbers = f"P − {effect.kn_per_c:.3f} × (T − {effect.reference_c})"
        steps.append(
            Step(Text("Temperature effect", "温度の影響"), "P − c (T − T0)", numbers, effect.kn_per_c, "kN/°C")
        )
    if (curve := trend.curve) is None:
        return steps
    *level, rate = curve.coefficients
    if curve.law == "log":
        label = Text("Loss per tenfold time (t in days)", "経過時間10倍あたりの低下量（t：日）")
        steps.append(Step(label, "P = P1 − R log t", f"P = {level[0]:.2f} − {-rate:.3f} log t", -rate, "kN"))
    elif curve.law == "power":
        label = Text("Loss in the first year (t in years)", "最初の1年の低下量（t：年）")
        steps.append(Step(label, "P = P0 − R t^m", f"P = {level[0]:.2f} − {-rate:.3f} t^{curve.shape:g}", -rate, "kN"))
    else:
        start = float(curve.load([curve.shape])[0])
        numbers = f"P = {start:.2f} + {rate:.3f} × (t − {curve.shape / YEAR:.2f})"
        label = Text("Change a year (t in years): {law}", "1年あたりの変化量（t：年）：{law}").format(
            law=LAWS[curve.law]
        )
        steps.append(Step(label, "P = P0 + r (t − t0)", numbers, rate, "kN"))
    steps.append(Step(Text("Scatter about the curve", "近似曲線からのばらつき"), "s", "", curve.scatter_kn, "kN"))
    if trend.years is not None:
        label = Text("Years from lock-off to the limit", "定着から管理値に達するまでの年数")
        steps.append(Step(label, "P(t) = Plim", f"P(t) = {trend.outlook.limit_kn:g}", trend.years))
    return steps


def _plot(trend: Trend, days: Array, loads: Array) -> Plot:
    def series(label: Text, at: Array, values: Array, style: Any) -> Series:
        return Series(label, list(zip((at / YEAR).tolist(), values.tolist(), strict=True)), style)

    some = np.unique(np.linspace(0, len(days) - 1, _MOST_POINTS).round().astype(int))
    drawn = [series(Text("Measured", "計測値"), days[some], loads[some], "points")]
    ahead = np.geomspace(days[0], max(2 * days[-1], min(1.2 * (trend.years or 0), 100) * YEAR), 60)
    if trend.curve:
        labels = (Text("Low edge", "予測幅の下限"), Text("Forecast", "予測"), Text("High edge", "予測幅の上限"))
        drawn += [series(label, ahead, edge, "line") for label, edge in zip(labels, trend.band(ahead), strict=True)]
    if limit := trend.outlook.limit_kn:
        drawn.append(series(Text("Limit", "管理値"), ahead[[0, -1]], np.full(2, limit), "limit"))
    axes = (Text("Years since lock-off", "定着からの年数"), Text("Load (kN)", "荷重（kN）"))
    return Plot(
        Text("Load against time", "荷重の経時変化"), *axes, drawn, log_x=not trend.curve or trend.curve.law == "log"
    )
