"""The cost-of-capital margin by least-squares Monte Carlo, backwards from the last year.

The liability's value is V(t) = W(payments + V(t + 1)). In each year a few outer states get many
inner draws, which give W there; a regression then gives it in every state. V is fitted in two
parts, the best estimate and the margin on top, so the noise of the inner mean stays out of the
margin.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from balance.life.death_paths import DeathPaths, Standing
from esg.core.arrays import Array, Indices
from esg.runtime.compiled import inlined, kernel
from esg.runtime.threads import Progress, in_threads, silent
from esg.sampling.normals import Normals, Purpose
from proxy.methods.nested import Estimate

RUNS = 8
_PATHS, _TERMS = 2048, 6
_LEAST_IN_TAIL = 10


class Recursion(NamedTuple):
    """`outer` states a year with `inner` draws each, in each of `RUNS` independent runs."""

    cost: float
    confidence: float
    outer: int
    inner: int


def lsm_margins(
    paths: DeathPaths, years: int, recursion: Recursion, seed: int, progress: Progress = silent
) -> Estimate:
    """The expected margin at the start of each year, in today's money.

    The error is the scatter between whole runs, so it includes that of the regressions.
    """
    done: list[int] = []

    def stepped(year: int) -> None:
        done.append(year)
        progress(len(done) / (RUNS * years), "")

    def run(number: int) -> Array:
        return _run(paths, recursion, Normals(seed, Purpose.MARGIN, number).generator(), stepped)

    runs = np.array(in_threads(run, range(RUNS)))
    return Estimate(runs.mean(axis=0), runs.std(axis=0, ddof=1) / math.sqrt(RUNS))


def _run(
    paths: DeathPaths, recursion: Recursion, random: Generator, stepped: Callable[[int], None]
) -> Array:
    tail = 1 - recursion.confidence
    inner = 2 * math.ceil(max(recursion.inner, _LEAST_IN_TAIL / tail) / 2)
    years: list[tuple[Standing, Indices]] = []
    for own in paths.walk(_PATHS, random):
        rows = _spread(own, recursion.outer) if years else np.arange(1)
        years.append((own._replace(state=own.state[rows]), rows))
    frame, fit, margins = np.zeros((2, 2)), np.zeros((2, _TERMS)), np.zeros(len(years))
    for year, (own, rows) in reversed(list(enumerate(years))):
        # Today is one state, so it takes the draws of all.
        draws = inner if year else inner * recursion.outer
        found = np.array(
            [
                _one_state(
                    *paths.step(year, state, draws, random), frame, fit, tail, recursion.cost
                )
                for state in own.state
            ]
        )
        found[:, 0] -= own.owed[rows]
        frame = np.array([_framed(own.owed), _framed(own.trend)])
        basis = _basis(own.owed, own.trend, frame)
        fit = np.ascontiguousarray(np.linalg.lstsq(basis[rows], found, rcond=1e-8)[0].T)
        margins[year] = basis.mean(axis=0) @ fit[1]
        stepped(year)
    return margins


def _spread(standing: Standing, count: int) -> Indices:
    """Paths from one extreme to the other. A small book's rare deaths must be among them."""
    features = [own for own in (standing.owed, standing.trend) if np.ptp(own)] or [standing.owed]
    shares = (1 - np.cos(np.linspace(0, np.pi, count // len(features)))) / 2
    ranks = np.rint(shares * (standing.owed.size - 1)).astype(int)
    return np.concatenate([np.argsort(own, kind="stable")[ranks] for own in features])


def _framed(feature: Array) -> tuple[float, float]:
    """Its centre and the inverse of its reach; 0 for one that only rounding moves."""
    centre, reach = float(feature.mean()), float(np.ptp(feature)) / 2
    return centre, 1 / reach if reach > 1e-11 * abs(centre) + 1e-100 else 0.0


@inlined
def _terms(owed: float, trend: float, frame: Array) -> tuple[float, ...]:
    x, y = (owed - frame[0, 0]) * frame[0, 1], (trend - frame[1, 0]) * frame[1, 1]
    return 1.0, x, y, x * x, x * y, y * y


@kernel
def _basis(owed: Array, trend: Array, frame: Array) -> Array:
    basis = np.empty((owed.size, _TERMS))
    for path in range(owed.size):
        for term, value in enumerate(_terms(owed[path], trend[path], frame)):
            basis[path, term] = value
    return basis


@kernel
def _one_state(
    paid: Array, owed: Array, trend: Array, frame: Array, fit: Array, tail: float, cost: float
) -> tuple[float, float]:
    """The best estimate and the margin at a year's start, from draws of its end.

    The rows of `fit` are next year's best estimate less `owed`, and its margin.
    """
    draws = paid.size
    # Blom's rank: the plain order statistic would put the VaR too low.
    rank = tail * (draws + 0.25) + 0.375
    worst = [-np.inf for _ in range(int(rank) + 1)]
    best_estimate, later_margin = 0.0, 0.0
    for draw in range(draws):
        expected, margin = paid[draw] + owed[draw], 0.0
        for term, value in enumerate(_terms(owed[draw], trend[draw], frame)):
            expected += fit[0, term] * value
            margin += fit[1, term] * value
        best_estimate += expected
        later_margin += margin
        if expected + margin > worst[0]:
            heapq.heapreplace(worst, expected + margin)
    below = heapq.heappop(worst)
    var = worst[0] + (rank - int(rank)) * (below - worst[0])
    unpaid = 0.0  # the provider of capital has limited liability
    for loss in worst:
        unpaid += loss - var
    returned = var + (unpaid - best_estimate - later_margin) / draws
    return best_estimate / draws, var - returned / (1 + cost) - best_estimate / draws
