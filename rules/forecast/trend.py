"""When an anchor's load reaches its limit, or why that cannot be said."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from rules.forecast.curve import YEAR, Array, Curve, fit_curve, monthly
from rules.forecast.outlook import Outlook
from rules.maintenance.evidence import Load
from rules.pack import Pack
from rules.text import Text

# A level record counts as steady only if its band stays inside the limits for this long.
_STEADY_YEARS = 10
_DAYS_AHEAD = np.r_[0, np.geomspace(1, 1000 * YEAR, 600)]
# The newest load is not corrected for temperature, so it is given this many times the accepted scatter.
_STRAY_SCATTERS = 4


@dataclass(frozen=True)
class Trend:
    outlook: Outlook
    locked_off_on: date | None = None
    curve: Curve | None = None  # None where the record supports no forecast
    count: int = 0  # days of measurement
    years: float | None = None  # from lock-off to the limit, also beyond the horizon
    confidence: float = 0.9
    model_error: float = 0.0
    erratic: bool = False  # the loads follow no curve, whatever the outlook

    def band(self, days: ArrayLike) -> tuple[Array, Array, Array]:
        """The low edge, the forecast and the high edge, at days since lock-off."""
        assert self.curve is not None
        load, half = self.curve.load_and_half_band(days, self.confidence, self.model_error)
        return np.maximum(load - half, 0), np.maximum(load, 0), np.maximum(load + half, 0)

    def load_on(self, day: date) -> float | None:
        if self.curve is None or self.locked_off_on is None or day <= self.locked_off_on:
            return None
        return max(float(self.curve.load([(day - self.locked_off_on).days])[0]), 0)


def forecast_trend(
    locked_off_on: date | None,
    days: ArrayLike,
    loads: ArrayLike,
    limits: tuple[float | None, float | None],
    pack: Pack,
    latest: Load | None = None,
) -> Trend:
    """`days` are ordinals, in order. `limits` are the lowest and the highest load that may stand.

    `latest` is the newest load as measured, by whatever means: `loads` may be corrected, or older.
    """
    days, loads = np.asarray(days, float), np.asarray(loads, float)
    if locked_off_on is None:
        why = Text("The day of lock-off is missing from the register.", "台帳に施工日（定着日）がありません。")
        trend = Trend(Outlook("too_little", why=why))
    else:
        after = days > locked_off_on.toordinal()
        days, loads = days[after] - locked_off_on.toordinal(), loads[after]
        trend = _dated(_fitted(locked_off_on, days, loads, pack), limits, pack)
    if latest is None:
        return _reached(trend, float(loads[-1]), limits) if len(loads) else trend
    return _reached(_still_true(trend, latest, pack), float(latest.load_kn), limits)


def _still_true(trend: Trend, latest: Load, pack: Pack) -> Trend:
    """A curve is given up once the newest load lies far outside its band, as on the day of a rupture."""
    if trend.curve is None or trend.locked_off_on is None or latest.on <= trend.locked_off_on:
        return trend
    low, middle, high = (float(edge[0]) for edge in trend.band([(latest.on - trend.locked_off_on).days]))
    room = trend.curve.season_kn + _STRAY_SCATTERS * float(pack.number("forecast.scatter_ratio")) * middle
    if low - room <= latest.load_kn <= high + room:
        return trend
    outlook = Outlook("poor_fit", why=_left(float(latest.load_kn) - middle))
    return replace(trend, outlook=outlook, curve=None, years=None, erratic=True)


def _left(miss_kn: float) -> Text:
    return Text(
        "The newest loads have left the curve by {miss:+.1f} kN.",
        "直近の計測値が近似曲線から {miss:+.1f} kN 外れています。",
    ).format(miss=miss_kn)


def _fitted(locked_off_on: date, days: Array, loads: Array, pack: Pack) -> Trend:
    count = len(set(days.tolist()))
    least, span = pack.whole("forecast.least_readings"), pack.whole("forecast.least_span_days")
    covered = int(days[-1] - days[0]) if count else 0
    months, means = monthly(days, loads)
    if count < least or covered < span or len(months) < 3:
        why = Text(
            "A forecast needs loads from {least} separate months or more, over at least {span} days since lock-off. "
            "{held}",
            "予測には、定着後の計測値が {least} 回以上（別々の月）、{span} 日以上の期間にわたって必要です。{held}",
        ).format(least=least, span=span, held=_held(count, covered))
        return Trend(Outlook("too_little", why=why), locked_off_on, count=count)
    curve = fit_curve(months, means)
    if why_not := _misfit(curve, float(pack.number("forecast.scatter_ratio")) * float(means.mean())):
        return Trend(Outlook("poor_fit", why=why_not), locked_off_on, count=count, erratic=True)
    confidence, model_error = (float(pack.number(f"forecast.{key}")) for key in ("confidence", "model_error_ratio"))
    return Trend(Outlook("steady"), locked_off_on, curve, count, None, confidence, model_error)


def _held(count: int, covered: int) -> Text:
    if count == 0:
        return Text("There is no measurement yet.", "計測値はまだありません。")
    if count == 1:
        return Text("There is one day of measurement.", "計測値は 1 回分のみです。")
    held = Text(
        "There are {count} days of measurement over {covered} days.", "計測値は {covered} 日間で {count} 回分です。"
    )
    return held.format(count=count, covered=covered)


def _misfit(curve: Curve, allowed_kn: float) -> Text | None:
    if curve.scatter_kn > allowed_kn:
        return Text(
            "The loads scatter by {scatter:.1f} kN about the best curve; at most {allowed:.1f} kN is accepted.",
            "近似曲線からのばらつきが {scatter:.1f} kN あり、上限の {allowed:.1f} kN を超えています。",
        ).format(scatter=curve.scatter_kn, allowed=allowed_kn)
    if abs(curve.latest_miss_kn) > max(3 * curve.scatter_kn, allowed_kn):
        return _left(curve.latest_miss_kn)
    return None


def _dated(trend: Trend, limits: tuple[float | None, float | None], pack: Pack) -> Trend:
    curve, start = trend.curve, trend.locked_off_on
    if curve is None or start is None:
        return trend
    moves = curve.moves(trend.confidence)
    rising = moves and curve.rate > 0
    limit = limits[rising]
    outlook = Outlook("steady", ("rising" if rising else "falling") if moves else None, limit)
    if limit is None:
        missing = Text("The allowable load", "許容アンカー力") if rising else Text("The lock-off load", "定着時緊張力")
        why = Text("{missing} is unknown.", "{missing}が不明です。").format(missing=missing)
        return replace(trend, outlook=outlook._replace(status="no_limit", why=why))
    ahead = curve.last_day + _DAYS_AHEAD
    low, middle, high = trend.band(ahead)
    if not moves:
        return _level(replace(trend, outlook=outlook), ahead, low, high, limits)
    margins = [limit - edge for edge in (high, middle, low)] if rising else [e - limit for e in (low, middle, high)]
    crossings = [_crossing(ahead, margin) for margin in margins]
    horizon = curve.last_day + pack.whole("forecast.horizon_years") * YEAR
    earliest, expected, latest = (
        start + timedelta(round(day)) if day is not None and day <= horizon else None for day in crossings
    )
    if crossings[1] == curve.last_day:  # it passed the limit within the record
        past = np.geomspace(1, curve.last_day, 600)
        crossings[1] = _crossing(past, (trend.band(past)[1] - limit) * (-1 if rising else 1))
    outlook = outlook._replace(
        status="dated" if expected else "beyond", on=expected, earliest_on=earliest, latest_on=latest
    )
    return replace(trend, outlook=outlook, years=None if crossings[1] is None else crossings[1] / YEAR)


def _level(trend: Trend, ahead: Array, low: Array, high: Array, limits: tuple[float | None, float | None]) -> Trend:
    """No trend shows. That is good news only if the band is narrow enough to have shown one that matters."""
    soon = ahead <= ahead[0] + _STEADY_YEARS * YEAR
    if low[soon].min() > (limits[0] or 0) and high[soon].max() < (limits[1] or np.inf):
        return trend
    why = Text(
        "No trend can be told from the scatter, yet a limit could be reached within {years} years.",
        "ばらつきに比べて傾向がはっきりせず、{years} 年以内に管理値に達する可能性も否定できません。",
    )
    return replace(trend, outlook=Outlook("poor_fit", why=why.format(years=_STEADY_YEARS)), curve=None)


def _crossing(days: Array, margin: Array) -> float | None:
    """The first day on which no margin is left."""
    if not len(gone := np.flatnonzero(margin <= 0)):
        return None
    at = int(gone[0])
    if at == 0:
        return float(days[0])
    return float(days[at - 1] + (days[at] - days[at - 1]) * margin[at - 1] / (margin[at - 1] - margin[at]))


def _reached(trend: Trend, latest_kn: float, limits: tuple[float | None, float | None]) -> Trend:
    low, high = limits
    if low is not None and latest_kn <= low:
        return replace(trend, outlook=Outlook("reached", "falling", low))
    if high is not None and latest_kn >= high:
        return replace(trend, outlook=Outlook("reached", "rising", high))
    return trend
