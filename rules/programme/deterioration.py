"""The one-way Markov hazard model of Tsuda, Kaito, Aoki and Kobayashi (2005), fitted by maximum likelihood.

State i passes to i + 1 at a constant rate, so that over t years P(t) = exp(Qt). States count from 1, the best.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_Z = 1.959964
_SLOWEST, _FASTEST = 1e-8, 1e3  # a year
_MOST_SPANS = 300  # each distinct span costs a matrix exponential, so more than these are rounded to three digits


class Pair(NamedTuple):
    """Two inspections of one thing."""

    before: int
    after: int
    years: float


class Rate(NamedTuple):
    """The rate of leaving one state, with its 95 % interval. What the pairs cannot tell is None."""

    per_year: float | None
    low: float | None
    high: float | None
    exits: int  # the pairs that passed out of the state


class Fit(NamedTuple):
    rates: tuple[Rate, ...]  # from state 1 to the last but one
    pairs: int  # those used
    improved: int  # those left out because the state got better, which the model does not allow


def transitions(rates: Sequence[float] | NDArray[Any], years: Any = 1.0) -> NDArray[Any]:
    """P(t), or a stack of them for an array of years."""
    from scipy.linalg import expm  # SciPy is slow to import, and the server starts without it

    generator = np.diag(rates, 1) - np.diag([*rates, 0])
    return np.asarray(expm(np.multiply.outer(years, generator)))


def fit(states: int, counted: Mapping[Pair, int]) -> Fit:
    """Fits the rates to pairs, each with the number of times that it was seen. Intervals are Wald's, on log rates."""
    from scipy.optimize import minimize

    used: Counter[Pair] = Counter()
    coarse = len({pair.years for pair in counted}) > _MOST_SPANS
    for pair, count in counted.items():
        if pair.after >= pair.before:
            used[pair._replace(years=float(f"{pair.years:.3g}")) if coarse else pair] += count
    improved = sum(counted.values()) - used.total()
    before, after, years = np.array(list(used), float).reshape(-1, 3).T
    counts, places = np.array(list(used.values()), float), range(1, states)
    exits = [int(counts[(before <= state) & (state < after)].sum()) for state in places]
    ends = [counts[after == state].sum() for state in places]
    # With no exit the likelihood is greatest at 0, and with no pair that ends in the state it rises without end.
    rates = np.array([_FASTEST if count else 0.0 for count in exits])
    free = [at for at in range(states - 1) if exits[at] and ends[at]]
    spans, span_of = np.unique(years, return_inverse=True)

    def cost(logs: NDArray[Any]) -> float:
        rates[free] = np.exp(logs)
        chances = transitions(rates, spans)[span_of, before.astype(int) - 1, after.astype(int) - 1]
        return float(-counts @ np.log(np.maximum(chances, 1e-300)))

    found = {}
    if free:
        shared = counts * years / (after - before + 1)
        start = [log(exits[at] / shared[(before <= at + 1) & (at + 1 <= after)].sum()) for at in free]
        bounds = [(log(_SLOWEST), log(_FASTEST))] * len(free)
        best = minimize(lambda logs: cost(logs) / counts.sum(), start, bounds=bounds, tol=1e-11).x
        errors = _standard_errors(cost, best)
        found = {at: _rate(logged, error, exits[at]) for at, logged, error in zip(free, best, errors, strict=True)}
    for at in set(range(states - 1)) - set(free):
        stayed = float((counts * years)[(before == at + 1) & (after == at + 1)].sum())
        # Where nothing left a state in T years, rates above 3 / T are ruled out at 95 %.
        found[at] = Rate(0.0, 0.0, 3 / stayed, 0) if stayed else Rate(None, None, None, exits[at])
    return Fit(tuple(found[at] for at in range(states - 1)), used.total(), improved)


def _rate(logged: float, error: float, exits: int) -> Rate:
    if not error < 5:  # the interval would span eight powers of ten
        return Rate(None, None, None, exits)
    return Rate(exp(logged), exp(logged - _Z * error), exp(logged + _Z * error), exits)


def _standard_errors(cost: Callable[[NDArray[Any]], float], at: NDArray[Any]) -> list[float]:
    steps, curvature = np.eye(len(at)) * 1e-2, np.zeros((len(at), len(at)))
    for row, column in zip(*np.triu_indices(len(at)), strict=True):
        both, apart = steps[row] + steps[column], steps[row] - steps[column]
        difference = cost(at + both) + cost(at - both) - cost(at + apart) - cost(at - apart)
        curvature[row, column] = curvature[column, row] = difference / 4e-4
    values, vectors = np.linalg.eigh(curvature)
    return [sqrt(each) for each in vectors**2 @ (1 / np.maximum(values, 1e-9))]
