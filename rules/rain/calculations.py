"""`karte calc rain-indices`."""

from typing import Any

from rules.calculation import Calculation, Input, Plot, Result, Series, Step, refuse
from rules.pack import Pack
from rules.rain.indices import FIGURES, Figures, Indices, Settings
from rules.rain.intervals import HOUR_S, Interval
from rules.text import Text

_EFFECTIVE = ("effective_short_mm", "effective_middle_mm", "effective_long_mm")
_TANKS = Text("Japan Meteorological Agency, soil water index", "気象庁「土壌雨量指数」")
_NOT_THE_AGENCYS = Text(
    "A gauge's soil water index is not the agency's, which uses radar.",
    "雨量計から求めた土壌雨量指数は、解析雨量による気象庁の値とは一致しません。",
)
_MOST_POINTS = 500


def _compute(inputs: dict[str, Any], pack: Pack) -> Result:
    if inputs["step_minutes"] not in (10, 60):
        raise refuse("step_minutes", Text("Give 10 or 60.", "10 または 60 を指定してください。"), _STEP.label)
    own = {key: float(inputs[key]) for key in ("dry_hours", "dry_mm") if inputs[key] is not None}
    settings, step_s = Settings.of(pack)._replace(**own), 60 * inputs["step_minutes"]
    rain, indices = inputs["rain_mm"], Indices(settings, 0)
    known = (Interval(at * step_s, (at + 1) * step_s, float(mm)) for at, mm in enumerate(rain) if mm is not None)
    series = list(indices.through(known))
    indices.skip_to(len(rain) * step_s)
    last = indices.figures()
    values: dict[str, Any] = {key: last.value(key) for key in FIGURES if key not in _EFFECTIVE}
    values["effective_mm"] = [last.value(key) for key in _EFFECTIVE]
    values["at_least"] = [key for key, is_short in zip(FIGURES, last.at_least, strict=True) if is_short]
    answer = Text(
        "At the end of the series, continuous rain is {continuous} and the soil water index is {soil}.",
        "最終時刻の連続雨量は {continuous}、土壌雨量指数は {soil} です。",
    ).format(continuous=last.spelled("continuous_mm"), soil=last.spelled("soil_water_mm"))
    steps = _steps(indices, last, inputs["step_minutes"], pack, bool(own))
    return Result(values, steps, [_NOT_THE_AGENCYS], answer, plots=[_plot(series)] if series else [])


def _steps(indices: Indices, last: Figures, minutes: int, pack: Pack, is_own: bool) -> list[Step]:
    settings = indices.settings

    def step(key: str, formula: str, numbers: str, source: Text | None = None) -> Step:
        return Step(FIGURES[key], formula, numbers, round(last.value(key), 2), "mm", source=source)

    dry = f"Σr({settings.dry_hours:g} h) ≤ {settings.dry_mm:g} mm → 0"
    return [
        step("hourly_mm", "Σr(1 h)", ""),
        step("day_mm", "Σr(24 h)", ""),
        step("continuous_mm", "Σr", dry, None if is_own else pack.source("rain.dry_hours")),
        *(
            step(key, "R ← R × 0.5^(Δt / T) + r", f"Δt = {minutes} min, T = {hours:g} h", pack.source(f"rain.{name}"))
            for key, hours, name in zip(_EFFECTIVE, settings.half_lives, Settings._fields[-3:], strict=True)
        ),
        step("soil_water_mm", "S1 + S2 + S3", " + ".join(f"{tank:.2f}" for tank in indices.tanks), _TANKS),
    ]


def _plot(series: list[Figures]) -> Plot:
    shown = series[:: -(-len(series) // _MOST_POINTS)]
    lines = [
        Series(FIGURES[key], [(each.second / HOUR_S, each.value(key)) for each in shown], "line", colour)
        for key, colour in (("continuous_mm", "#14588c"), ("soil_water_mm", "#b36b00"))
    ]
    title = Text("The indices through time", "雨量指標の推移")
    return Plot(title, Text("Time (h)", "経過時間（h）"), Text("Rain (mm)", "雨量（mm）"), lines)


_STEP = Input("step_minutes", Text("Step, 10 or 60", "時間間隔（10 または 60）"), "Δt", "min", 10, 60, "integer")
RAIN_INDICES = Calculation(
    "rain-indices",
    Text("Continuous rain, effective rain and the soil water index", "連続雨量・実効雨量・土壌雨量指数"),
    _TANKS,
    (
        Input("rain_mm", Text("Rain in each step", "各時間の雨量"), "r", "mm", 0, 1000, "numbers", gaps=True),
        _STEP,
        Input("dry_hours", Text("Length of a dry spell", "無降雨とみなす時間"), "", "h", 1, 72, required=False),
        Input("dry_mm", Text("Most rain in a dry spell", "無降雨とみなす雨量の上限"), "", "mm", 0, 20, required=False),
    ),
    _compute,
    {"step_minutes": 60, "rain_mm": [2, 8, 14, 31, 42, 18, 6, 0.5]},
)

CALCULATIONS = (RAIN_INDICES,)
