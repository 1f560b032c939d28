"""Risk measures of a sample of NAV, shape (scenarios,), where low is bad."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from esg.core.arrays import Array, Indices
from esg.runtime.compiled import kernel, summing

LEVELS = ("0.005", "0.05", "0.5", "0.95", "0.995")
_NEAR, _SAMPLE, _BINS = 0.4, 8192, 2048


def rank(scenarios: int, probability: Fraction) -> int:
    """k, such that the quantile is the k-th smallest value. Exact, where floats would slip."""
    return max(math.ceil(scenarios * probability), 1)


def tail_probability(confidence: float) -> Fraction:
    """One less the confidence level, as an exact fraction."""
    return 1 - Fraction(str(confidence))


def quantiles(nav: Array, levels: tuple[str, ...] = LEVELS) -> dict[str, float]:
    """The quantile at each level, given as a decimal in text."""
    places = np.array([rank(nav.size, Fraction(level)) - 1 for level in levels])
    sample = nav[:_SAMPLE]
    nearby, skipped = _around(nav, places, sample.min(), sample.max())
    return dict(zip(levels, np.sort(nearby)[places - skipped].tolist(), strict=True))


@kernel
def histogram(
    nav: Array, low: float, stretch: float, size: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each value's bin, and each bin's count. The end bins take in whatever lies beyond them."""
    bins, counts = np.empty(nav.size, np.int32), np.zeros(size, np.int32)
    for row in range(nav.size):
        bins[row] = min(max((nav[row] - low) * stretch, 0.0), size - 1.0)
    for row in range(nav.size):
        counts[np.uint32(bins[row])] += 1
    return bins, counts


def _around(nav: Array, places: Indices, low: float, high: float) -> tuple[Array, Indices]:
    """The values that share a histogram bin with those at the given places in sorted order, and
    for each place how many smaller values are left out. Several times quicker than a sort."""
    bins, counts = histogram(nav, low, _BINS / max(high - low, 1e-300), _BINS)
    wanted = np.searchsorted(np.cumsum(counts), places, side="right")
    kept = np.zeros(_BINS, np.bool_)
    kept[wanted] = True
    return nav[kept.take(bins)], np.cumsum(np.where(kept, 0, counts))[wanted]


def worst(nav: Array, count: int) -> Array:
    """The `count` smallest values, in order."""
    return np.sort(nav[_candidates(nav, count)])[:count]


def _candidates(nav: Array, count: int) -> Indices:
    """Rows that include the `count` smallest, found with a cut that a sample suggests."""
    sample = nav[:_SAMPLE]
    expected = count * sample.size / nav.size
    place = int(expected + 4 * math.sqrt(expected)) + 4
    if place < sample.size:
        rows = np.flatnonzero(nav <= np.partition(sample, place)[place])
        if rows.size >= count:
            return rows
    return np.arange(nav.size)


@lru_cache(maxsize=32)
def window(scenarios: int, k: int, reach: float = 1.0) -> Array:
    """Weights on the smallest values, in order, that average the ranks around k.

    They fall off as a parabola in the log of the rank, to zero at `reach`. An exponential tail is
    linear in that log, so the average has little bias, and it changes smoothly with the weights.
    """
    ranks = np.arange(1, min(math.floor(k * math.exp(reach)), scenarios) + 1)
    weights = np.maximum(1 - (np.log(ranks / k) / reach) ** 2, 0.0) / ranks
    return weights / weights.sum()


def near_quantile(nav: Array, k: int) -> tuple[Indices, Array]:
    """The scenarios close to rank k, worst first, and their weights."""
    weights = window(nav.size, k, _NEAR)
    lowest = _candidates(nav, weights.size)
    ordered = lowest[np.argsort(nav[lowest])[: weights.size]]
    return ordered[weights > 0], weights[weights > 0]


def spacing(ordered: Array, k: int) -> float:
    """The typical gap between neighbouring values around rank k, given the smallest in order."""
    first = max(min(int(k / math.exp(_NEAR)), k - 2), 1)
    last = min(max(int(k * math.exp(_NEAR)), k + 3), ordered.size)
    return float(ordered[last - 1] - ordered[first - 1]) / (last - first)


@summing
def moments(nav: Array) -> tuple[float, float, float, float]:
    """The mean, and the second, third and fourth central moments."""
    total = 0.0
    for value in range(nav.size):
        total += nav[value]
    mean, second, third, fourth = total / nav.size, 0.0, 0.0, 0.0
    for value in range(nav.size):
        gap = nav[value] - mean
        second, third, fourth = (
            second + gap * gap,
            third + gap * gap * gap,
            fourth + (gap * gap) ** 2,
        )
    return mean, second / nav.size, third / nav.size, fourth / nav.size


def shape(nav: Array) -> tuple[float, float]:
    """Skewness and excess kurtosis of a sample that varies."""
    _, second, third, fourth = moments(nav)
    return third / second**1.5, fourth / second**2 - 3


def distorted_shortfall(nav: Array, distortion: Callable[[Array], Array]) -> float:
    """Mean NAV less its mean when the probability u of doing worse is replaced by g(u)."""
    weights = np.diff(distortion(np.arange(nav.size + 1) / nav.size))
    return float(nav.mean() - weights @ np.sort(nav))


def wang(nav: Array, confidence: float) -> float:
    """The distorted shortfall with g(u) = N(N^-1(u) + N^-1(confidence)), Wang's transform.

    For a normal NAV it equals the VaR.
    """
    return distorted_shortfall(nav, lambda worse: ndtr(ndtri(worse) + ndtri(confidence)))


def proportional_hazard(nav: Array, aversion: float) -> float:
    """The distorted shortfall with g(u) = u ** (1 / aversion)."""
    return distorted_shortfall(nav, lambda worse: worse ** (1 / aversion))
