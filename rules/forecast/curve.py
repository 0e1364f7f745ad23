"""A law of load against days since lock-off, fitted by least squares, with its uncertainty band."""

from dataclasses import dataclass
from functools import lru_cache
from math import hypot, log, sqrt
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Law = Literal["log", "power", "linear", "bent"]
YEAR = 365.25
_MONTH = YEAR / 12
_LEAST_AFTER_BEND = 6
# A straight line extrapolates far more boldly than log time, so it has to win clearly (in units of BIC).
_BEND_PENALTY = 12.0
_POWER_PENALTY = 3.0
_LEAST_FOR_POWER = 12
_LEAST_FOR_SEASONS = 10


@dataclass(frozen=True)
class Curve:
    """`power` follows time to the power `shape`. `bent` follows log time until day `shape`, and is straight after."""

    law: Law
    shape: float
    coefficients: Array  # of the level alone, without the seasons
    covariance: Array
    scatter_kn: float
    freedom: float
    season_kn: float  # half the yearly swing
    last_day: float
    latest_miss_kn: float  # how far the newest point lies from the curve
    score: float  # BIC: the less the better

    @property
    def rate(self) -> float:
        """kN gained per tenfold time (log), per year to the power (power), or per year."""
        return float(self.coefficients[-1])

    @property
    def per_year_kn(self) -> float:
        """The change expected in the year after the record."""
        return float(np.diff(self.load([self.last_day, self.last_day + YEAR]))[0])

    def load(self, days: ArrayLike) -> Array:
        return np.asarray(_basis(self.law, self.shape, np.asarray(days, float)) @ self.coefficients)

    def half_band(self, days: ArrayLike, confidence: float, model_error: float) -> Array:
        """The errors of the fit, of one month's mean, and of the law itself, which grows with the change forecast."""
        return self.load_and_half_band(days, confidence, model_error)[1]

    def load_and_half_band(self, days: ArrayLike, confidence: float, model_error: float) -> tuple[Array, Array]:
        days = np.concatenate([[self.last_day], days])
        basis = _basis(self.law, self.shape, days)
        load = basis @ self.coefficients
        variance = (self.covariance @ basis.T * basis.T).sum(0) + self.scatter_kn**2
        change = (load - load[0]) * (days > self.last_day)
        doubt = model_error * np.abs(change)
        if self.law == "bent" and self.rate < 0:  # a straight loss may slow to log time again
            slowing = self.rate * self.last_day / YEAR * np.log(np.maximum(days / self.last_day, 1))
            doubt = doubt + slowing - change
        return load[1:], np.sqrt(quantile(self.freedom, confidence) ** 2 * variance + doubt * doubt)[1:]

    def moves(self, confidence: float) -> bool:
        """Whether the rate can be told from zero."""
        return abs(self.rate) > max(quantile(self.freedom, confidence) * sqrt(self.covariance[-1, -1]), 1e-6)


def monthly(days: Array, loads: Array) -> tuple[Array, Array]:
    """Means by month, since a logger's neighbouring values are not independent. Finer in the first 300 days."""
    place = np.floor(np.where(days < 300, np.log(days / 300) * 10, (days - 300) / _MONTH))
    if (place[1:] > place[:-1]).all():  # as loads measured by hand mostly are
        return days, loads
    _, group, count = np.unique(place, return_inverse=True, return_counts=True)
    return np.exp(np.bincount(group, np.log(days)) / count), np.bincount(group, loads) / count


def fit_curve(days: Array, loads: Array) -> Curve:
    """Log time, unless another law fits clearly better."""
    seasons = _seasons(days)
    best = _fit("log", 0, days, loads, seasons)
    if best.rate > 0:
        best = min(best, _fit("linear", 0, days, loads, seasons), key=lambda curve: curve.score)
    elif len(days) >= _LEAST_FOR_POWER:
        powers = (_fit("power", power / 20, days, loads, seasons) for power in range(1, 13))
        power = min(powers, key=lambda curve: curve.score)
        best = power if power.score + _POWER_PENALTY < best.score else best
    room = days[2:-_LEAST_AFTER_BEND]
    if len(room) and len(bends := room[room <= days[-1] - YEAR / 2]):
        tried = np.unique(bends[np.linspace(0, len(bends) - 1, 24).round().astype(int)])
        bent = min((_fit("bent", day, days, loads, seasons) for day in tried), key=lambda curve: curve.scatter_kn)
        if bent.score + _BEND_PENALTY < best.score:
            return bent
    return best


def without_seasons(days: Array, loads: Array) -> Array:
    """The loads less the yearly wave, where the record is long and dense enough to show one."""
    seasons = _seasons(days)
    curve = fit_curve(days, loads)
    wave = np.linalg.lstsq(seasons, loads - curve.load(days), rcond=None)[0]
    return np.asarray(loads - seasons @ wave)


def _basis(law: Law, shape: float, days: Array) -> Array:
    if law == "bent":
        columns = [np.log10(np.minimum(days, shape)), np.maximum(days - shape, 0) / YEAR]
    elif law == "power":
        columns = [(days / YEAR) ** shape]
    else:
        columns = [np.log10(days) if law == "log" else days / YEAR]
    return np.array([np.ones(len(days)), *columns]).T


def _seasons(days: Array) -> Array:
    """A yearly wave can be fitted only where the points are spread around the year."""
    if len(days) >= _LEAST_FOR_SEASONS:
        angle = 2 * np.pi * days / YEAR
        wave = np.column_stack([np.sin(angle), np.cos(angle)])
        if np.linalg.eigvalsh(np.cov(wave.T))[0] > 0.15:
            return wave
    return np.empty((len(days), 0))


def _fit(law: Law, shape: float, days: Array, loads: Array, seasons: Array) -> Curve:
    level = _basis(law, shape, days)
    design, count, kept = np.concatenate([level, seasons], 1), len(days), level.shape[1]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ loads
    misses = loads - design @ coefficients
    freedom = count - design.shape[1] - (law in ("bent", "power"))
    variance = max(float(misses @ misses) / freedom, (1e-5 * float(loads.mean())) ** 2, 1e-18)
    repeats = _repeats(misses)
    return Curve(
        law,
        float(shape),
        coefficients[:kept],
        (inverse @ inverse.T)[:kept, :kept] * variance * repeats,
        variance**0.5,
        max(freedom / repeats, min(freedom, 3)),
        hypot(*coefficients[kept:].tolist()),
        float(days[-1]),
        float(misses[-1]),
        _evidence(count) * log(variance) + (count - freedom) * log(count),
    )


@lru_cache(maxsize=1024)
def quantile(freedom: float, confidence: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


def _evidence(count: int) -> float:
    """Months drift together, so a long record counts for about a point a quarter when laws are compared."""
    return min(count, 8 + count / 4)


def _repeats(misses: Array) -> float:
    """How many neighbouring points are worth one independent one, from the misses' lag-one correlation."""
    if (count := len(misses)) < 8 or (total := float(misses @ misses)) == 0:
        return 1.0
    correlation = float(misses[1:] @ misses[:-1]) / total
    # Fitting a trend takes up part of a slow drift, so the plain estimate is too low.
    correlation = min(max(correlation + (2 + 5 * correlation) / count, 0), 0.95)
    return min((1 + correlation) / (1 - correlation), count / 2)
