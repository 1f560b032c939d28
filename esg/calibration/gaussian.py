"""The Gaussian model's factors and their correlation, from swaptions or a history of curves.

Both fits are least squares. Factors of like speed can offset each other at almost no cost in error,
so with several factors a small penalty on their volatilities picks the tamest of the good fits.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import exprel

from esg.calibration.limits import limits_of
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.pricing.black import normal_deviation
from esg.pricing.swaptions import Swaps, gaussian_swaption_values
from esg.rates.gaussian import MOST_FACTORS, Gaussian, GaussianFactor
from esg.rates.gaussian_rates import factor_covariance
from esg.runtime.threads import own_threads_only

_STARTING_SPEEDS: dict[int, list[tuple[float, ...]]] = {
    1: [(0.02,), (0.3,), (1.5,)],
    2: [(0.02, 0.3), (0.1, 1.5)],
    3: [(0.01, 0.2, 1.0), (0.05, 0.6, 2.5), (0.02, 0.1, 0.3)],
}
_BUTTERFLY_TERMS, _BUTTERFLY_WEIGHT = (0.25, 1.0, 5.0, 10.0, 30.0), 1.5
_LEAST_VOLATILITY = 1e-6
_MOST_CORRELATION = 0.99
_BASIS_POINTS = 1e4
# A volatility of 5% costs as much as an error of 0.4 bp in every figure; 1% is nearly free.
_PENALTY = 0.016


class FactorDynamics(NamedTuple):
    """The factors' yearly mean reversions and volatilities, and their correlation matrix."""

    speeds: Array
    volatilities: Array
    correlation: Array

    @classmethod
    def of(cls, settings: Gaussian) -> "FactorDynamics":
        """Those that `settings` state."""
        rows = np.array([(factor.mean_reversion, factor.volatility) for factor in settings.factors])
        return cls(rows[:, 0], rows[:, 1], np.array(settings.correlation or np.eye(len(rows))))

    @property
    def covariance(self) -> Array:
        """The yearly covariance of the factors' shocks."""
        return np.outer(self.volatilities, self.volatilities) * self.correlation

    def settings(self) -> Gaussian:
        """These dynamics as a study's rates, with no term premium."""
        pairs = zip(self.speeds.tolist(), self.volatilities.tolist(), strict=True)
        factors = [GaussianFactor(mean_reversion=speed, volatility=size) for speed, size in pairs]
        return Gaussian(factors=factors, correlation=self.correlation.tolist())

    def normal_volatilities(self, swaps: Swaps, strikes: Array) -> Array:
        """Each swaption's implied normal volatility, as a yearly decimal."""
        values = gaussian_swaption_values(swaps, strikes, self.speeds, self.covariance)
        return normal_deviation(swaps.forwards, strikes, values) / np.sqrt(swaps.expiries)

    def spot_covariance(self, maturities: Array, years: float) -> Array:
        """The covariance of continuously compounded spot rates' changes over the next `years`."""
        loadings = exprel(-np.outer(maturities, self.speeds))
        return loadings @ factor_covariance(self.speeds, self.covariance, years) @ loadings.T


def fit_history(
    maturities: ArrayLike, changes: ArrayLike, years: float = 1.0, factors: int = MOST_FACTORS
) -> Gaussian:
    """The settings whose spot rates change over `years` with the covariance of `changes`.

    `changes` is (observations, maturities), of continuously compounded decimal rates. Their mean is
    left out. Each covariance counts relative to its two deviations, so all maturities weigh alike.
    Three factors must also give the risk of `_butterflies`, which is tiny beside that of each rate
    and yet is all that a matched balance sheet has left.
    """
    terms, moves = np.asarray(maturities, float), np.asarray(changes, float)
    if moves.ndim != 2 or moves.shape[1:] != terms.shape or len(moves) < 2:
        raise InputError("Give at least two rows of changes, each with a column for each maturity.")
    if not (np.isfinite(moves).all() and years > 0 and np.all(terms >= 0)):
        raise InputError("Give changes without gaps, over a time above 0, at maturities from 0.")
    if len(terms) < max(factors, 2):
        raise InputError(f"This fit needs at least {max(factors, 2)} maturities.")
    sample = np.cov(moves, rowvar=False)
    deviations = np.sqrt(np.diag(sample))
    if deviations.min() < _LEAST_VOLATILITY:
        still = terms[deviations.argmin()]
        raise InputError(f"The {still:g}-year rate's changes do not vary. Check its column.")
    level = deviations.mean() / np.sqrt(years)
    portfolios = np.diag(1 / deviations)
    if factors == MOST_FACTORS:
        portfolios = np.vstack([portfolios, *_butterflies(terms, sample)])

    def errors(dynamics: FactorDynamics) -> Array:
        misses = dynamics.spot_covariance(terms, years) - sample
        return level * (portfolios @ misses @ portfolios.T).ravel()

    def scale(dynamics: FactorDynamics) -> float:
        return float(np.sqrt(sample.trace() / dynamics.spot_covariance(terms, years).trace()))

    return _fitted(errors, scale, factors, None).settings()


def _butterflies(terms: Array, sample: Array) -> list[Array]:
    """Exposures to the rates of one bond held against a shorter and a longer one, with value and
    duration matched. Each has a deviation of its weight, which is greatest for the longest."""
    nearest = {int(np.abs(np.log((terms + 0.01) / term)).argmin()) for term in _BUTTERFLY_TERMS}
    places, found = sorted(nearest, key=lambda place: terms[place]), []
    for legs in zip(places, places[1:], places[2:], strict=False):
        short, middle, long = terms[list(legs)]
        share, exposure = (long - middle) / (long - short), np.zeros(len(terms))
        exposure[list(legs)] = share * short, -middle, (1 - share) * long
        deviation = np.sqrt(np.abs(exposure @ sample @ exposure))
        if deviation > _LEAST_VOLATILITY:
            found.append(_BUTTERFLY_WEIGHT * middle / terms[places[-2]] * exposure / deviation)
    return found


def fit_swaption_volatilities(
    swaps: Swaps, strikes: Array, market: Array, factors: int, speeds: Sequence[float] | None = None
) -> Gaussian:
    """The settings nearest to the normal volatilities `market`. Any `speeds` given are held."""

    def errors(dynamics: FactorDynamics) -> Array:
        return dynamics.normal_volatilities(swaps, strikes) - market

    def scale(dynamics: FactorDynamics) -> float:
        # Normal volatilities are nearly proportional to the model's.
        return float(market.mean() / dynamics.normal_volatilities(swaps, strikes).mean())

    return _fitted(errors, scale, factors, speeds).settings()


@own_threads_only
def _fitted(
    errors: Callable[[FactorDynamics], Array],
    scale: Callable[[FactorDynamics], float],
    factors: int,
    held: Sequence[float] | None,
) -> FactorDynamics:
    """The best fit from several starts, the slowest factor first unless the speeds are `held`.

    `errors` are in rate points. `scale` is what takes a start's volatilities to the data's level.
    A point of the search holds speeds, volatilities and then partial correlations.
    """
    if factors not in _STARTING_SPEEDS or (held is not None and len(held) != factors):
        raise InputError(f"Give 1 to {MOST_FACTORS} factors, and any speeds for all of them.")
    pairs = factors * (factors - 1) // 2
    limits = limits_of(GaussianFactor, "mean_reversion", "volatility")
    limits[0, 1] = _LEAST_VOLATILITY
    limits = np.column_stack([limits, [-_MOST_CORRELATION, _MOST_CORRELATION]])
    lower, upper = np.repeat(limits, [factors, factors, pairs], axis=1)
    free = slice(0 if held is None else factors, None)

    def dynamics_at(point: Array) -> FactorDynamics:
        return _dynamics(point if held is None else np.r_[held, point], factors)

    def residuals(point: Array) -> Array:
        dynamics = dynamics_at(point)
        misses = errors(dynamics)
        costs = _PENALTY * np.sqrt(misses.size) * dynamics.volatilities**2 if pairs else []
        return _BASIS_POINTS * np.r_[misses, costs]

    # With several factors the valley is flat, and the last digits of the cost are not worth having.
    stopping = {"max_nfev": 60 * factors, "ftol": 1e-4 if pairs else 1e-8}
    fits = []
    for speeds in _STARTING_SPEEDS[factors] if held is None else [tuple(held)]:
        start = np.r_[speeds, [0.01] * factors, [0.0] * pairs]
        start[factors : 2 * factors] *= scale(_dynamics(start, factors))
        start, bounds = np.clip(start, lower, upper)[free], (lower[free], upper[free])
        fits.append(least_squares(residuals, start, bounds=bounds, x_scale="jac", **stopping))
    best = dynamics_at(min(fits, key=lambda fit: fit.cost).x)
    order = np.argsort(best.speeds) if held is None else np.arange(factors)
    return FactorDynamics(
        best.speeds[order], best.volatilities[order], best.correlation[np.ix_(order, order)]
    )


def _dynamics(point: Array, factors: int) -> FactorDynamics:
    """Any partial correlations between -1 and 1 give a valid matrix."""
    speeds, volatilities, partial = np.split(point, [factors, 2 * factors])
    entries = partial.copy()
    if factors == MOST_FACTORS:
        unexplained = np.sqrt((1 - partial[0] ** 2) * (1 - partial[1] ** 2))
        entries[2] = partial[0] * partial[1] + partial[2] * unexplained
    upper = np.zeros((factors, factors))
    upper[np.triu_indices(factors, 1)] = entries
    return FactorDynamics(speeds, volatilities, np.eye(factors) + upper + upper.T)
