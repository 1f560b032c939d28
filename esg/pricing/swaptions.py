"""European swaptions in the Gaussian model, of which Hull-White is the one-factor case.

Along the shock that moves the swap, the price is that of Jamshidian (1989), An Exact Bond Option
Formula. Gauss-Hermite nodes integrate over the shocks across it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.special import exprel, ndtr

from esg.core.arrays import Array
from esg.curves.curve import Curve

_MOST_STEPS = 50
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(3)


@dataclass(frozen=True)
class Swaps:
    """Forward-starting swaps on one curve: a row each, with a column per fixed payment.

    `terms` are the years from expiry to each payment, the last payment first, and `bonds` the
    forward prices of 1 paid then. Shorter swaps are padded with accruals of 0.
    """

    expiries: Array
    terms: Array
    accruals: Array
    bonds: Array

    @classmethod
    def on(cls, curve: Curve, expiries: Array, tenors: Array, payments: int = 1) -> Self:
        """The swaps of these expiries and tenors, in years, on today's curve.

        `payments` is the number a year. A broken period comes first.
        """
        counts = np.arange(np.ceil(tenors.max() * payments))
        terms = np.maximum(tenors[:, None] - counts / payments, 0.0)
        starts = expiries[:, None]
        bonds = np.exp(curve.log_discount(starts + terms) - curve.log_discount(starts))
        return cls(expiries, terms, np.minimum(terms, 1 / payments), bonds)

    @property
    def annuities(self) -> Array:
        """The value at expiry of a fixed rate of 1, at forward prices, (swaps,)."""
        return np.sum(self.accruals * self.bonds, axis=1)

    @property
    def forwards(self) -> Array:
        """The forward par rates, (swaps,)."""
        return (1 - self.bonds[:, 0]) / self.annuities


def swaption_values(swaps: Swaps, strikes: Array, speed: float, volatility: float) -> Array:
    """Each swaption's time value in Hull-White, per unit of its annuity."""
    return gaussian_swaption_values(swaps, strikes, np.array([speed]), np.array([[volatility**2]]))


def gaussian_swaption_values(
    swaps: Swaps, strikes: Array, speeds: Array, covariance: Array
) -> Array:
    """Each swaption's time value, per unit of its annuity.

    `speeds` are the factors' mean reversions, and `covariance` the yearly one of their shocks.
    """
    loadings = _bond_loadings(swaps, speeds, covariance)
    flows = strikes[:, None] * swaps.accruals * swaps.bonds
    flows[:, 0] += swaps.bonds[:, 0]
    side = np.where(strikes >= swaps.forwards, 1.0, -1.0)  # payers above the forward
    values, boundary = np.zeros(len(flows)), np.zeros(len(flows))
    for weight, given, deviations in _one_factor_cases(flows, loadings):
        boundary = _exercise_boundary(given, deviations, boundary)
        fixed = np.sum(given * ndtr(-side[:, None] * (boundary[:, None] + deviations)), axis=1)
        values += weight * side * (ndtr(-side * boundary) - fixed)
    return values / swaps.annuities


def _bond_loadings(swaps: Swaps, speeds: Array, covariance: Array) -> Array:
    """(swaps, payments, shocks): the fall in each log bond price at expiry for a unit shock."""
    expiries, terms = swaps.expiries[:, None, None], swaps.terms[:, :, None]
    at_expiry = covariance * expiries * exprel(-np.add.outer(speeds, speeds) * expiries)
    variances, axes = np.linalg.eigh(at_expiry)
    roots = (axes * np.sqrt(np.maximum(variances, 0.0))[:, None]) @ axes.mT
    return (terms * exprel(-speeds * terms)) @ roots


def _one_factor_cases(flows: Array, loadings: Array) -> Iterator[tuple[float, Array, Array]]:
    """Quadrature across the swap's direction: weights, the flows there, and deviations along it.

    Shocks across it leave the swap's value unchanged to first order, so a few nodes are enough.
    """
    shocks = loadings.shape[2]
    if shocks == 1:
        yield 1.0, flows, loadings[:, :, 0]
        return
    along = (flows[:, None] @ loadings)[:, 0]
    along[~along.any(axis=1), 0] = 1.0
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    deviations = (loadings @ along[:, :, None])[:, :, 0]
    across_variance = np.sum(loadings**2, axis=2) - deviations**2
    # Householder's reflection takes the first axis to that direction, and the others across it.
    normal = along.copy()
    normal[:, 0] += np.copysign(1.0, along[:, 0])
    across = np.eye(shocks)[:, 1:] - normal[:, :, None] * (normal / abs(normal[:, :1]))[:, None, 1:]
    for nodes in map(list, product(range(len(_NODES)), repeat=shocks - 1)):
        falls = (loadings @ (across @ _NODES[nodes])[:, :, None])[:, :, 0]
        weight = float(np.prod(_WEIGHTS[nodes] / _WEIGHTS.sum()))
        yield weight, flows * np.exp(-falls - across_variance / 2), deviations


def _exercise_boundary(flows: Array, deviations: Array, boundary: Array) -> Array:
    """The standard normal shock at which the fixed leg is worth par, sought from `boundary`.

    Newton's method on log(received / paid), which is nearly linear. Negative coupons count as
    paid, which keeps both logarithms defined.
    """
    for _ in range(_MOST_STEPS):
        values = flows * np.exp(-deviations * (boundary[:, None] + deviations / 2))
        gains, losses = np.maximum(values, 0.0), np.maximum(-values, 0.0)
        received, paid = gains.sum(axis=1), 1 + losses.sum(axis=1)
        slope = np.sum(deviations * (gains / received[:, None] - losses / paid[:, None]), axis=1)
        # Beyond 40 deviations the option is worth nothing, wherever the boundary is.
        moved = np.clip(boundary + np.log(received / paid) / np.maximum(slope, 1e-12), -40, 40)
        step, boundary = np.abs(moved - boundary).max(), moved
        if step < 1e-9:
            break
    return boundary
