"""Heston's and Bates's parameters, from implied volatilities."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from esg.calibration.limits import limits_of
from esg.core.arrays import Array
from esg.factors.bates import Jumps, Variance
from esg.pricing.black import black_deviation, black_value, density
from esg.pricing.fourier import bates_values
from esg.runtime.threads import Progress, silent

_CANDIDATES, _STARTS, _FINALISTS = 64, 8, 2
_STEP = 1e-6
_LEAST_VARIANCE = 1e-4  # with none at all the transform never decays
_LEAST_VALUE = 1e-10  # below this a price is quadrature noise
_LEAST_VEGA = 1e-3
_POINTS = 100

Errors = Callable[[Array], Array]
"""From models, a row each, to their errors in volatility points."""


@dataclass(frozen=True)
class VolatilitySurface:
    """Black volatilities of options on one index; each array is (options,).

    Maturities are in years, and `moneyness` is strike over forward.
    """

    maturities: Array
    moneyness: Array
    volatilities: Array

    def values(self, models: Array) -> Array:
        """The time values under each model. Heston's rows leave out the jumps."""
        whole = np.pad(models, ((0, 0), (0, 8 - models.shape[1])))
        return bates_values(whole, self.maturities, self.moneyness)

    def implied(self, models: Array) -> Array:
        """The Black volatilities under each model, (models, options)."""
        values = np.maximum(self.values(models), _LEAST_VALUE)
        return black_deviation(1.0, self.moneyness, values) / np.sqrt(self.maturities)


def fit_bates(surface: VolatilitySurface, with_jumps: bool, progress: Progress = silent) -> Array:
    """The model, as a row of `esg.pricing.fourier`, nearest to the implied volatilities.

    The search uses price errors over vega, which still slope where a model prices a wing at 0.
    """
    bounds = np.hstack([limits_of(Variance), limits_of(Jumps)])[:, : 8 if with_jumps else 5]
    bounds[0, :2] = _LEAST_VARIANCE
    roots = np.sqrt(surface.maturities)
    deviations = surface.volatilities * roots
    market = black_value(1.0, surface.moneyness, deviations)
    vegas = roots * density(deviations / 2 - np.log(surface.moneyness) / deviations)

    def over_vega(models: Array) -> Array:
        return _POINTS * (surface.values(models) - market) / np.maximum(vegas, _LEAST_VEGA)

    def exact(models: Array) -> Array:
        return _POINTS * (surface.implied(models) - surface.volatilities)

    progress(0.0, "Searching from several starts")
    candidates = np.clip(_candidates(surface)[:, : bounds.shape[1]], *bounds)
    starts = sorted(candidates, key=lambda model: np.sum(over_vega(model[None]) ** 2))[:_STARTS]
    fits = []
    for start in starts:
        fits.append(_descend(over_vega, start, bounds, 25))
        progress(0.7 * len(fits) / _STARTS, "")
    progress(0.7, "Refining the best fits")
    fits.sort(key=lambda fit: fit.cost)
    finals = [_descend(exact, fit.x, bounds, 120) for fit in fits[:_FINALISTS]]
    return np.array(min(finals, key=lambda fit: fit.cost).x)


def _candidates(surface: VolatilitySurface) -> Array:
    """Sobol points around the variances at the money. They are unscrambled, so fits repeat."""

    def at_the_money(maturity: float) -> float:
        distance = np.where(surface.maturities == maturity, abs(surface.moneyness - 1), np.inf)
        return float(surface.volatilities[np.argmin(distance)] ** 2)

    short, long = at_the_money(surface.maturities.min()), at_the_money(surface.maturities.max())
    lower = [0.5 * short, 0.4 * long, np.log(0.2), np.log(0.15), -0.9, np.log(0.05), -0.35, 0.03]
    upper = [1.1 * short, 1.4 * long, np.log(10), np.log(2), 0.3, np.log(2), 0.15, 0.25]
    from scipy.stats import qmc  # a slow import that every other command would pay for

    points = qmc.scale(qmc.Sobol(8, scramble=False).random(_CANDIDATES), lower, upper)
    points[:, [2, 3, 5]] = np.exp(points[:, [2, 3, 5]])
    return np.array(points)


def _descend(errors: Errors, start: Array, bounds: Array, evaluations: int) -> OptimizeResult:
    def slopes(point: Array) -> Array:
        steps = np.where(point + _STEP > bounds[1], -_STEP, _STEP)
        around = errors(np.vstack([point, point + np.diag(steps)]))
        return (around[1:] - around[0]).T / steps

    return least_squares(
        lambda point: errors(point[None])[0],
        start,
        slopes,
        bounds=tuple(bounds),
        x_scale="jac",
        ftol=1e-7,
        max_nfev=evaluations,
    )
