"""The range of a factor that rests on unmeasured anchors, and the lift-off tests that would narrow it most."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from rules.design.holding import Hold
from rules.design.members import Member
from rules.design.safety import Loads, Safety
from rules.design.sheet import exact

LEAST_SAMPLE = 3
DRAWS = 4000
SEED = 1
_MOST_TESTS = 12


class Spread(NamedTuple):
    low: float  # the 5th and 95th percentiles
    high: float
    share_below: float  # of the draws, under the target
    sample: int  # measured anchors that were drawn from
    tests: list[Member]  # the most telling first
    width_after: float  # that the range is expected to have once those are tested


def spread_of(safety: Safety, seed: int = SEED) -> Spread | None:
    """None where nothing is unmeasured, or too little is measured. It names as many tests as a survey makes.

    Each unmeasured anchor keeps a share of its lock-off load that is drawn from the measured ones' shares. A few tests
    do not fix the slope's mean, so each draw also moves all the anchors together by that mean's error, as Student's t.
    """
    holds = sorted(
        (each for each in safety.holds if each.member.id in safety.unmeasured), key=lambda each: each.member.number
    )
    shares = np.sort(safety.shares)
    if not holds or len(shares) < LEAST_SAMPLE:
        return None
    lockoff = np.array([each.member.standing.lockoff_kn or 0 for each in holds])
    design = np.array([each.design_kn for each in holds])
    # The factor is linear in the loads, or nearly so, which makes thousands of draws one product.
    usual = np.minimum(lockoff * shares.mean(), design)
    loads = {**safety.today.loads, **{each.member.id: float(load) for each, load in zip(holds, usual, strict=True)}}
    middle = safety.factor(loads)
    kinds = [(each.member.row, each.angle_deg, each.per_metre, each.design_kn) for each in holds]
    gains = {kind: _gain(safety, loads, each) for kind, each in dict(zip(kinds, holds, strict=True)).items()}
    gain = np.array([gains[kind] for kind in kinds])
    chance, count = np.random.default_rng(seed), len(shares)
    together = chance.standard_t(count - 1, (DRAWS, 1)) * shares.std(ddof=1) / sqrt(count)
    drawn = (chance.choice(shares, (DRAWS, len(holds))) + together).clip(0, 1)
    factors = middle + (np.minimum(drawn * lockoff, design) - usual) @ gain
    low, high = map(float, np.percentile(factors, [5, 95]))
    sway = gain * np.minimum(lockoff, design)
    chosen = _most_telling(sway.tolist(), [each.member for each in holds], min(safety.sample_needed, _MOST_TESTS))
    after = _variance(np.delete(sway, chosen).tolist(), count + len(chosen)) / (_variance(sway.tolist(), count) or 1)
    below = float((factors < float(exact(safety.target))).mean())
    return Spread(low, high, below, count, [holds[at].member for at in chosen], (high - low) * sqrt(after))


def _gain(safety: Safety, loads: Loads, hold: Hold) -> float:
    """In the factor, for each kN in one anchor."""
    slack, taut = (safety.factor({**loads, hold.member.id: load}) for load in (0, hold.design_kn))
    return (taut - slack) / hold.design_kn


def _variance(sway: Sequence[float], sample: int) -> float:
    """Of the factor, in units of one share's variance: each anchor's own scatter, and the error of the mean."""
    return sum(each**2 for each in sway) + sum(sway) ** 2 / sample


def _most_telling(sway: Sequence[float], members: Sequence[Member], count: int) -> list[int]:
    """Those on which the factor depends most. Of equals, the one farthest from those chosen, to cover the face."""
    chosen: list[int] = []
    able = [at for at, member in enumerate(members) if sway[at] and not member.too_short]

    def worth(at: int) -> tuple[float, float]:
        apart = (abs((members[at].column or 0) - (members[other].column or 0)) for other in chosen)
        return float(f"{abs(sway[at]):.4g}"), min(apart, default=0)

    while able and len(chosen) < count:
        chosen.append(max(able, key=worth))
        able.remove(chosen[-1])
    return chosen
