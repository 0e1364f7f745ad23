"""The time of failure from quickening movement, by Fukuzono's inverse velocity (1985).

Before a slope fails, the inverse of its velocity falls along a straight line, and reaches zero as it does.
"""

from datetime import datetime
from math import sqrt
from typing import NamedTuple

import numpy as np

from rules.forecast.curve import Array, quantile
from rules.forecast.moments import DAY_S, moment_of
from rules.pack import Pack
from rules.text import Text, sentences

REASONS = {
    "too_few": Text(
        "There are too few recent readings to tell whether the movement is quickening: six are needed.",
        "最近の計測値が6回分に満たないため、変位が加速しているかどうか判断できません。",
    ),
    "not_quickening": Text(
        "The movement is not quickening steadily, so inverse velocity gives no time of failure.",
        "変位の継続的な加速は見られないため、速度の逆数による崩壊時刻は求まりません。",
    ),
    "scattered": Text(
        "The movement may be quickening, but its inverse velocity is too far from a straight line to give a time.",
        "変位が加速している可能性がありますが、速度の逆数が直線に乗らないため、崩壊時刻は求まりません。",
    ),
}
_EXPECTED = Text(
    "If it goes on quickening like this, failure is expected about {at}, between {earliest} and {latest}.",
    "このまま加速が続くと、{at} ごろ（{earliest}〜{latest}）に崩壊するおそれがあります。",
)
_PASSED = Text(
    "That time has passed with no later reading. Find out what has happened.",
    "その後の計測値がないまま、この時刻を過ぎています。現地の状況を確認してください。",
)
_SOONER = Text(
    "This is an estimate, and no time before it is safe: do not wait for a due date.",
    "これは推定であり、その時刻まで安全という意味ではありません。期限を待たずに対応してください。",
)
LONGEST_S = 256 * DAY_S
_SPANS_S = [int(LONGEST_S / 2 ** (half / 2)) for half in range(25)]  # down to an hour and a half
_FEWEST, _MOST = 5, 12  # velocities
_QUICKENING, _STRAIGHTNESS = (
    1.4,
    0.8,
)  # the last velocity to the first; the share of the variance that the line explains


class Failure(NamedTuple):
    """Times are seconds, and inverse velocities days for each unit of movement."""

    reason: str | None = None  # a key of REASONS, where there is no time
    second: int = 0
    earliest: int = 0
    latest: int = 0
    points: tuple[tuple[int, float], ...] = ()
    slope: float = 0  # of the line, for each second

    @property
    def estimate(self) -> Text:
        at, earliest, latest = (
            f"{moment_of(each):%Y-%m-%d %H:%M}" for each in (self.second, self.earliest, self.latest)
        )
        return sentences([_EXPECTED.format(at=at, earliest=earliest, latest=latest), _SOONER])

    def words(self, now: datetime, *, is_told: bool = False) -> Text:
        """With `is_told` it leaves out the estimate, which an alarm beside it gives."""
        if self.reason:
            return REASONS[self.reason]
        return sentences([self.estimate] * (not is_told) + [_PASSED] * (moment_of(self.second) < now))


def time_of_failure(seconds: Array, moved: Array, pack: Pack) -> Failure:
    """Fits each span that ends at the last reading, and takes the one that gives the narrowest range.

    The range is the line's own, at the pack's confidence, widened by a share of the time that is left.
    """
    starts = np.unique(np.searchsorted(seconds, seconds.max(initial=0) - np.array(_SPANS_S)))
    fits = [_fit(seconds[start:], moved[start:], pack) for start in starts if len(seconds) - start > _FEWEST]
    if dated := [each for each in fits if each.reason is None]:
        return min(dated, key=lambda each: each.latest - each.earliest)
    quickened = [each for each in fits if each.reason == "scattered"]
    return quickened[-1] if quickened else Failure("not_quickening" if fits else "too_few")


def _fit(seconds: Array, moved: Array, pack: Pack) -> Failure:
    edges = np.unique(np.linspace(0, len(seconds) - 1, min(len(seconds), _MOST + 1)).round().astype(int))
    times = (seconds[edges] - seconds[-1]).astype(float)
    velocities = np.diff(moved[edges]) * np.sign(moved[-1] - moved[0]) / np.diff(times) * DAY_S
    if velocities.min() <= 0 or velocities[-1] < max(_QUICKENING * velocities[0], velocities.max() / 1.5):
        return Failure("not_quickening")
    x, y = (times[:-1] + times[1:]) / 2, 1 / velocities
    points = tuple(zip((x + seconds[-1]).astype(int).tolist(), y.tolist(), strict=True))
    # A reading's error changes 1/v by an amount that goes with 1/v², so the quick, late velocities weigh most.
    weights = (velocities / velocities.max()) ** 2
    mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = float(weights @ (x - mean_x) ** 2)
    slope = float(weights @ ((x - mean_x) * (y - mean_y))) / spread
    missed = float(weights @ (y - mean_y - slope * (x - mean_x)) ** 2)
    doubt = quantile(len(x) - 2, float(pack.number("forecast.confidence"))) ** 2 * missed / (len(x) - 2)
    margin = slope**2 - doubt / spread
    if slope >= 0 or margin <= 0 or missed > (1 - _STRAIGHTNESS) * float(weights @ (y - mean_y) ** 2):
        return Failure("scattered", points=points)
    # Fieller's limits: the times at which the line's confidence band meets zero.
    half = sqrt(doubt * (mean_y**2 / spread + margin / weights.sum()))
    early, late = (mean_x + (-mean_y * slope + sign * half) / margin for sign in (-1, 1))
    left = max(mean_x - mean_y / slope, 0)
    error = float(pack.number("forecast.model_error_ratio")) * left
    ends = (left, max(early - error, 0), max(late + error, left))
    second, earliest, latest = (int(seconds[-1] + min(each, 10 * LONGEST_S)) for each in ends)
    return Failure(None, second, earliest, latest, points, slope)
