"""How far a portfolio can still move before a date, given the state that it starts from.

It is learnt from the fitting paths, so it suits any market model: each class's variance is
regressed on the state, and the correlations between classes are taken as constant.
"""

from typing import NamedTuple

import numpy as np

from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches, DeflatedValues, Deflator
from esg.core.arrays import Array, Singles
from esg.process import Risk
from esg.runtime.compiled import inlined

_BLOCK = 512
_LEAST_VARIANCE_SHARE = 0.02


class Exposures(NamedTuple):
    """(classes, scenarios): each class's value, and that times its volatility over the average."""

    values: Singles
    conditional: Singles


class Dispersion:
    """The covariance of returns to a recorded date, against that date's zero-coupon bond."""

    def __init__(self, fitting: Branches, date: float) -> None:
        roots = fitting.roots
        forward = np.maximum(roots.values / roots.state.discount(date), 1e-20).astype(np.float32)
        deflator = fitting.by_date(Deflator())[date][0].reshape(roots.paths, -1)
        returns = np.empty((len(forward), *deflator.shape), np.float32)
        for row, deflated in enumerate(fitting.by_date(DeflatedValues())[date]):
            end, start = deflated.reshape(deflator.shape), deflator * forward[row, :, None]
            # Close to the log return, but bounded when a default takes everything.
            returns[row] = 2 * (end - start) / (end + start + np.float32(1e-30))
        returns -= returns.mean(axis=(1, 2), keepdims=True, dtype=np.float64).astype(np.float32)

        covariance = np.zeros((len(forward), len(forward)))
        for first in range(0, roots.paths, _BLOCK):
            block = returns[:, first : first + _BLOCK].reshape(len(forward), -1).astype(np.float64)
            covariance += block @ block.T / deflator.size
        self._variance = np.maximum(np.diag(covariance), 1e-16)
        self._covariance = covariance
        self._slopes = [
            np.linalg.lstsq(_variance_terms(roots, row).T, np.mean(moves**2, axis=1), rcond=1e-9)[0]
            for row, moves in enumerate(returns)
        ]

    def exposures(self, holdings: Holdings) -> Exposures:
        """The classes' values, plain and scaled by the volatility that each scenario implies."""
        fitted = [
            slopes @ _variance_terms(holdings, row) for row, slopes in enumerate(self._slopes)
        ]
        relative = np.maximum(fitted / self._variance[:, None], _LEAST_VARIANCE_SHARE)
        values = holdings.values
        return Exposures(values.astype(np.float32), (values * np.sqrt(relative)).astype(np.float32))

    def form(self, weights: Array) -> Singles:
        """The lower triangle whose quadratic form in the exposures is the portfolio's variance."""
        weighted = self._covariance * np.outer(weights, weights)
        return (np.tril(weighted) + np.tril(weighted, -1)).astype(np.float32)


def _variance_terms(holdings: Holdings, row: int) -> Array:
    """A constant, and the state variables of the class that set its variance."""
    terms = [np.ones(holdings.paths)]
    for risk, level in holdings.universe.classes[row].risk_variables(holdings.state):
        if risk in (Risk.VOLATILITY, Risk.SPREAD):
            terms += [level, np.sqrt(level + 0.01)]
    return np.array(terms)


@inlined
def add_variances(total: Singles, exposures: Singles, form: Singles, first: int) -> None:
    """Add the quadratic form for the block of scenarios that starts at `first`."""
    for row in range(len(form)):
        left = exposures[row, first : first + total.size]
        for column in range(row + 1):
            entry, right = form[row, column], exposures[column, first : first + total.size]
            if entry != 0:
                for scenario in range(total.size):
                    total[scenario] += entry * left[scenario] * right[scenario]
