"""European puts on an index's price, from any state of a market whose rates move.

With independent rates, the forward price is a product of two independent parts, and Lewis's
integral over the product of their transforms is exact. A correlation adds twice the expected
covariance of the parts to the implied variance. That is exact for a constant volatility with
Hull-White, and otherwise an approximation.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array, Complex
from esg.core.errors import InputError
from esg.factors.bates import Bates
from esg.pricing.black import black_deviation, black_value
from esg.pricing.fourier import exponent, quadrature
from esg.rate_options import PricesOptions, strike_rows, years_to
from esg.runtime.compiled import kernel
from esg.sampling.square_root import SquareRoot

_NEGLIGIBLE = 1e-13
_BLOCK = 256
_LEAST_DEVIATION, _LEAST_MONEYNESS = 1e-9, 1e-12
_DATES, _DATE_WEIGHTS = np.polynomial.legendre.leggauss(12)


def index_put(
    rates: PricesOptions,
    state: Array,
    time: float,
    index: Bates,
    *,
    spot: ArrayLike,
    variance: ArrayLike,
    expiry: float,
    strike: ArrayLike,
    dividend_yield: float = 0.0,
    correlation: float = 0.0,
) -> Array:
    """Prices at `time`, where the rates are at `state`, of puts that expire on the date `expiry`.

    `spot` and `variance` are one figure, or one a path. Strikes are broadcast against the paths.
    `correlation` is that of the main shocks of the index and the rates.
    """
    years, paths = years_to(expiry, time), state.shape[1]
    strikes, shape = strike_rows(strike, paths)
    spots, variances = (
        np.broadcast_to(np.asarray(given, float), paths) for given in (spot, variance)
    )
    if not (np.all(spots > 0) and np.all(strikes >= 0) and np.all(variances >= 0)):
        raise InputError("A put needs a spot above 0, and a strike and a variance of 0 or more.")
    bond = rates.discount(state, time, time + years)
    forwards = spots * math.exp(-dividend_yield * years) / bond
    moneyness = np.maximum(strikes / forwards, _LEAST_MONEYNESS)
    values = np.zeros(moneyness.shape)
    for first in range(0, paths if years and strikes.size else 0, _BLOCK):
        block = slice(first, first + _BLOCK)
        values[:, block] = _time_values(
            rates, state[:, block], time, expiry, index, variances[block], moneyness[:, block]
        )
    if correlation and years:
        added = 2 * correlation * _covariance(rates, state, time, expiry, index, variances)
        total = black_deviation(1.0, moneyness, values) ** 2 + added
        values = black_value(1.0, moneyness, np.sqrt(np.maximum(total, _LEAST_DEVIATION**2)))
    return (bond * forwards * (values + np.maximum(moneyness - 1, 0.0))).reshape(shape)


def _time_values(
    rates: PricesOptions,
    state: Array,
    time: float,
    expiry: float,
    index: Bates,
    variances: Array,
    moneyness: Array,
) -> Array:
    """Per unit of the forward, for independent rates."""
    years, logs = expiry - time, np.log(moneyness)
    jumps = index.jumps.model_dump().values() if index.jumps else (0.0,) * 3
    models = np.array([[*index.variance.model_dump().values(), *jumps]] * 2)
    # The exponent is linear in the variance, and the lowest state's transform dies last.
    models[:, 0] = variances.min(), variances.min() + 1
    lowest = state.min(axis=1, keepdims=True)
    # A strike of 0 is worth nothing, and would spend the nodes on its fast oscillation.
    reach = np.abs(logs).max(where=moneyness > _LEAST_MONEYNESS, initial=0.0)
    points, weights = quadrature(models[:1], years, reach + 0.1 + variances.max())
    level, raised = exponent(models, years, points)
    weights = weights / (points**2 + 0.25)
    bound = (level + rates.growth_exponent(lowest, time, expiry, points)[0]).real
    alive = np.flatnonzero(np.exp(bound) * weights > _NEGLIGIBLE).max(initial=0) + 1

    points = np.r_[0.0, points[:alive]]
    level, raised = exponent(models, years, points)
    exponents = level + np.outer(variances - variances.min(), raised - level)
    exponents += rates.growth_exponent(state, time, expiry, points)
    # Black's price is a control, which keeps the integral short when there is little volatility.
    deviations = np.sqrt(np.maximum(-8 * exponents[:, 0].real, _LEAST_DEVIATION**2))
    control = np.exp(-np.outer(deviations**2 / 2, points[1:] ** 2 + 0.25))
    terms = (np.exp(exponents[:, 1:]) - control) * weights[:alive]
    integral = _integrals(terms, points[1:], np.ascontiguousarray(logs))
    black = black_value(1.0, moneyness, deviations)
    return np.clip(black - np.sqrt(moneyness) * integral / np.pi, 0.0, np.minimum(moneyness, 1.0))


@kernel
def _integrals(terms: Complex, points: Array, logs: Array) -> Array:
    totals = np.zeros(logs.shape)
    for path in range(logs.shape[1]):
        for node in range(points.size):
            term = terms[path, node]
            if abs(term.real) + abs(term.imag) > _NEGLIGIBLE:
                for row in range(len(logs)):
                    phase = points[node] * logs[row, path]
                    totals[row, path] += term.real * math.cos(phase) + term.imag * math.sin(phase)
    return totals


def _covariance(
    rates: PricesOptions, state: Array, time: float, expiry: float, index: Bates, variances: Array
) -> Array:
    """Of the log index with the integral of the short rate, if their main shocks were one."""
    settings, half = index.variance, (expiry - time) / 2
    process = SquareRoot(
        settings.start, settings.long_run, settings.mean_reversion, settings.volatility
    )
    total = np.zeros(state.shape[1])
    for passed, weight in zip(half * (1 + _DATES), half * _DATE_WEIGHTS, strict=True):
        exposure = rates.main_exposure(state, time, time + passed, expiry)
        total += weight * exposure * process.mean_root(variances, passed)
    return total
