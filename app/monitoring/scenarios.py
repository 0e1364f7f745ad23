"""Weighing what to do with one anchor, from its register entry and its record."""

from datetime import date, timedelta
from decimal import Decimal
from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from app.liftoff.results import subject_of
from app.monitoring.forecasts import AnchorForecast
from app.monitoring.load_history import LoadHistory
from rules.dates import add_years
from rules.forecast.relaxation import GroundFit, Stage
from rules.forecast.scenarios import Comparison, compare, fit_record
from rules.text import Refusal, Text

# A bundle of strands, spread for its wedges, is about this many times as wide as a solid bar of its area.
_BUNDLE = 3


class RetensioningStudy(NamedTuple):
    start: date  # hour 0
    tendon_kn_per_mm: float
    assumed_length: bool
    fit: GroundFit
    comparison: Comparison

    def day(self, hours: float) -> date:
        return self.start + timedelta(hours=hours)


def obstacle_to_study(record: LoadHistory, forecast: AnchorForecast | None) -> Text | None:
    anchor = record.anchor
    if not (record.built_on and anchor.lockoff_load_kn and subject_of(anchor, None).stretch_mm_kn):
        return Text(
            "The model needs the day of installation, the lock-off load, the tendon and its free length. "
            "Complete the anchor's register entry.",
            "解析には、施工日・定着時緊張力・テンドン構成・自由長が必要です。アンカーの諸元を登録してください。",
        )
    if forecast is None:
        return Text("No load has been measured since lock-off.", "定着後の計測値がありません。")
    if forecast.trend.outlook.direction == "rising":
        return Text(
            "The load is rising, which creep does not explain. Look for ground movement; do not re-tension.",
            "荷重が増加しており、地盤のクリープでは説明できません。再緊張ではなく、地山の変状を調査してください。",
        )
    if forecast.trend.erratic:
        return Text(
            "The loads do not follow a smooth curve, so creep alone does not explain them. Find the cause first.",
            "荷重の変化が滑らかな曲線から外れており、地盤のクリープだけでは説明できません。先に原因を調べてください。",
        )
    return None


def study(
    record: LoadHistory, forecast: AnchorForecast | None, on: date, load_kn: Decimal, years: int
) -> RetensioningStudy:
    """Models re-tensioning to `load_kn` on a day, followed for `years`. It refuses what cannot be modelled."""
    if obstacle := obstacle_to_study(record, forecast):
        raise Refusal(obstacle)
    subject, start = subject_of(record.anchor, record.lockoff_kn), record.built_on
    assert forecast and start and record.anchor.lockoff_load_kn and subject.stretch_mm_kn
    _check_work(record, on, load_kn)

    def hours(day: date) -> float:
        return 24.0 * (day - start).days

    again = {hours(each.on): float(each.load_kn) for each in record.lockoffs if each.on >= start}
    past = [Stage(*pair) for pair in ({0.0: float(record.anchor.lockoff_load_kn)} | again).items()]
    tendon, (ordinals, loads) = 1 / float(subject.stretch_mm_kn), np.array(sorted(forecast.points.items())).T
    fit = fit_record(tendon, past, 24 * (ordinals - start.toordinal()), loads, forecast.trend.curve, record.pack)
    bore = _BUNDLE * sqrt(4 * float(record.anchor.strength.area_mm2 or 0) / pi)
    work, end = Stage(hours(on), float(load_kn)), hours(add_years(on, years))
    return RetensioningStudy(
        start, tendon, subject.length_assumed, fit, compare(tendon, fit, past, work, end, bore, record.pack)
    )


def _check_work(record: LoadHistory, on: date, load_kn: Decimal) -> None:
    if record.locked_off_on and on <= record.locked_off_on:
        early = Text(
            "Give a day after the last lock-off, {day}.", "最後の定着（{day}）より後の日付を指定してください。"
        )
        raise Refusal(early.format(day=record.locked_off_on), "on")
    if (allowable := record.limits.allowable_kn) and load_kn > allowable:
        heavy = Text(
            "Give no more than the allowable load, {kn} kN.", "許容アンカー力 {kn} kN 以下の値を指定してください。"
        )
        raise Refusal(heavy.format(kn=allowable), "load_kn")
