"""A constant volatility and lognormal jumps, from a history of prices."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, ndtr, xlogy

from esg.calibration.limits import limits_of
from esg.calibration.series import Series
from esg.core.arrays import Array
from esg.factors.bates import Jumps

_STARTING_INTENSITIES = (0.3, 2.0, 8.0)
_LEAST_FOR_JUMPS = 48
_LEAST_DIFFUSION = 0.2  # of all volatility: the likelihood is unbounded as diffusion vanishes
_EVIDENCE = 11.34  # the 99% point of chi-squared with three degrees of freedom
_MOST_COUNTS = 60


def fit_merton(series: Series) -> tuple[float, Jumps | None]:
    """The yearly diffusion volatility and the jumps of greatest likelihood.

    Jumps are kept only if a likelihood-ratio test asks for them.
    """
    total, spans = series.volatility, series.spans
    if len(spans) < _LEAST_FOR_JUMPS:
        return total, None
    # In units of the total volatility, every parameter is of order 1.
    moves = series.surprises / total

    lower, upper = limits_of(Jumps)
    bounds = [(-2, 2), (_LEAST_DIFFUSION, 2), (math.log(0.01), math.log(upper[0]))]
    bounds += list(zip(lower[1:] / total, upper[1:] / total, strict=True))
    starts = [
        [0, 0.8, math.log(rate), -0.2 / rate**0.5, 0.5 / rate**0.5]
        for rate in _STARTING_INTENSITIES
    ]
    fits = [
        minimize(
            _deviance,
            np.clip(start, *np.transpose(bounds)),
            (moves, spans),
            jac=True,
            bounds=bounds,
        )
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    plain = np.sum(1 + np.log(np.mean(moves**2 / spans) * spans))
    if not plain - best.fun > _EVIDENCE:
        return total, None
    _, diffusion, log_intensity, mean, spread = best.x
    found = np.clip([math.exp(log_intensity), mean * total, spread * total], lower, upper).tolist()
    return float(diffusion * total), Jumps(**dict(zip(Jumps.model_fields, found, strict=True)))


def total_volatility(diffusion: float, jumps: Jumps | None) -> float:
    """The yearly volatility of log returns, jumps included."""
    added = jumps.intensity * (jumps.mean**2 + jumps.volatility**2) if jumps else 0.0
    return math.sqrt(diffusion**2 + added)


def chance_below(levels: Array, spans: Array, diffusion: float, jumps: Jumps | None) -> Array:
    """The model's share of moves, less their trend, that are under each level."""
    spans, repeats = np.unique(spans, return_counts=True)
    sizes = (jumps.intensity, jumps.mean, jumps.volatility) if jumps else (0.0, 0.0, 0.0)
    chances, centres, variances = _mixture(spans, diffusion, *sizes)
    weights, deviations = np.exp(chances) * repeats / repeats.sum(), np.sqrt(variances)
    return np.array([np.sum(weights * ndtr((level - centres) / deviations)) for level in levels])


def _deviance(point: Array, moves: Array, spans: Array) -> tuple[float, Array]:
    """Minus twice the log likelihood, less a constant, and its slopes."""
    drift, diffusion, log_intensity, mean, spread = point
    intensity = math.exp(log_intensity)
    chances, centres, variances = _mixture(spans, diffusion, intensity, mean, spread)
    misses = moves - drift * spans - centres
    pulls = misses / variances
    logs = chances - (misses * pulls + np.log(variances)) / 2
    peaks = logs.max(axis=0)
    shares = np.exp(logs - peaks)
    totals = shares.sum(axis=0)
    counts, expected = np.arange(len(logs))[:, None], intensity * spans
    widening = pulls**2 - 1 / variances
    slopes = (
        pulls * spans,
        widening * diffusion * spans,
        counts - expected - pulls * expected * mean,
        pulls * (counts - expected),
        widening * counts * spread,
    )
    gradient = np.array([np.vdot(shares / totals, slope) for slope in slopes])
    return -2 * float(np.sum(peaks + np.log(totals))), -2 * gradient


def _mixture(
    spans: Array, diffusion: float, intensity: float, mean: float, spread: float
) -> tuple[Array, Array, Array]:
    """For each number of jumps (rows) in each span: log probability, mean and variance."""
    expected = intensity * spans
    most = min(expected.max() + 6 * math.sqrt(expected.max()) + 6, _MOST_COUNTS)
    counts = np.arange(int(most))[:, None]
    chances = xlogy(counts, expected) - expected - gammaln(counts + 1)
    return chances, (counts - expected) * mean, diffusion**2 * spans + counts * spread**2
