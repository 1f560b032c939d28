"""The cost-of-capital margin by least-squares Monte Carlo, backwards from the last year.

The liability's value is V(t) = W(payments + V(t + 1)). In each year a few outer states get many
inner draws, which give W there; a regression then gives it in every state. V is fitted in two
parts, the best estimate and the margin on top, so the noise of the inner mean stays out of the
margin.

It follows Pettersson (2022), "Cost-of-Capital Estimation using Least-Squares Monte Carlo".
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from balance.life.death_paths import DeathPaths, Standing
from esg.core.arrays import Array, Indices
from esg.runtime.compiled import kernel
from esg.runtime.threads import Progress, in_threads, silent
from esg.sampling.normals import Normals, Purpose
from proxy.methods.nested import Estimate
from proxy.regression.monomials import all_terms, columns

RUNS = 8
_PATHS, _TERMS = 2048, all_terms(2, 2)
_LEAST_IN_TAIL = 10


class Recursion(NamedTuple):
    """The cost-of-capital rate and the confidence level of W, and the size of the simulation.

    `outer` states a year with `inner` draws each, in each of `RUNS` independent runs.
    """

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
    for standing in paths.walk(_PATHS, random):
        rows = _spread(standing, recursion.outer) if years else np.arange(1)
        years.append((standing._replace(state=standing.state[rows]), rows))
    frame, fit, margins = np.zeros((2, 2)), np.zeros((2, len(_TERMS))), np.zeros(len(years))
    for year, (standing, rows) in reversed(list(enumerate(years))):
        # Today is one state, so it takes the draws of all.
        draws = inner if year else inner * recursion.outer
        found, later = np.empty((len(standing.state), 2)), _quadratic_forms(fit)
        for row, state in enumerate(standing.state):
            paid, owed, trend = paths.step(year, state, draws, random)
            found[row] = _one_state(paid, owed, trend, frame, later, tail, recursion.cost)
        found[:, 0] -= standing.owed[rows]
        frame = np.array([_framed(standing.owed), _framed(standing.trend)])
        basis = _basis(standing.owed, standing.trend, frame)
        fit = np.ascontiguousarray(np.linalg.lstsq(basis[rows], found, rcond=1e-8)[0].T)
        margins[year] = basis.mean(axis=0) @ fit[1]
        stepped(year)
    return margins


def _spread(standing: Standing, count: int) -> Indices:
    """Paths from one extreme to the other. A small book's rare deaths must be among them."""
    features = [feature for feature in (standing.owed, standing.trend) if np.ptp(feature)] or [
        standing.owed
    ]
    shares = (1 - np.cos(np.linspace(0, np.pi, count // len(features)))) / 2
    ranks = np.rint(shares * (standing.owed.size - 1)).astype(int)
    return np.concatenate([np.argsort(feature, kind="stable")[ranks] for feature in features])


def _framed(feature: Array) -> tuple[float, float]:
    """Its centre and the inverse of its reach; 0 for one that only rounding moves."""
    centre, reach = float(feature.mean()), float(np.ptp(feature)) / 2
    return centre, 1 / reach if reach > 1e-11 * abs(centre) + 1e-100 else 0.0


def _basis(owed: Array, trend: Array, frame: Array) -> Array:
    """The terms in the two features, each centred and scaled by `frame`, (paths, terms)."""
    return columns(_TERMS, (np.array([owed, trend]) - frame[:, :1]) * frame[:, 1:]).T


def _quadratic_forms(fit: Array) -> Array:
    """Each row of coefficients as an upper triangle in (1, x, y), (rows, 3, 3).

    The draws are too many to tabulate the basis on, so the kernel evaluates these instead.
    """
    forms = np.zeros((len(fit), 3, 3))
    for term, coefficients in zip(_TERMS, fit.T, strict=True):
        row, column = (0, 0, *(driver + 1 for driver in term))[-2:]
        forms[:, row, column] = coefficients
    return forms


@kernel
def _one_state(
    paid: Array, owed: Array, trend: Array, frame: Array, later: Array, tail: float, cost: float
) -> tuple[float, float]:
    """The best estimate and the margin at a year's start, from draws of its end.

    `later` holds the quadratic forms of next year's best estimate less `owed`, and of its margin.
    """
    draws = paid.size
    # Blom's rank: the plain order statistic would put the VaR too low.
    rank = tail * (draws + 0.25) + 0.375
    worst = [-np.inf for _ in range(int(rank) + 1)]
    best_estimate, later_margin = 0.0, 0.0
    for draw in range(draws):
        x, y = (owed[draw] - frame[0, 0]) * frame[0, 1], (trend[draw] - frame[1, 0]) * frame[1, 1]
        features, expected, margin = (1.0, x, y), paid[draw] + owed[draw], 0.0
        for row in range(3):
            for column in range(row, 3):
                expected += later[0, row, column] * (features[row] * features[column])
                margin += later[1, row, column] * (features[row] * features[column])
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
