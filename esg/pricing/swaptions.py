"""European swaptions in Hull-White, by Jamshidian's decomposition."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import exprel, ndtr

from esg.core.arrays import Array
from esg.curves.curve import Curve

_MOST_STEPS = 50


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
        """`payments` is the number a year. A broken period comes first."""
        counts = np.arange(np.ceil(tenors.max() * payments))
        terms = np.maximum(tenors[:, None] - counts / payments, 0.0)
        starts = expiries[:, None]
        bonds = np.exp(curve.log_discount(starts + terms) - curve.log_discount(starts))
        return cls(expiries, terms, np.minimum(terms, 1 / payments), bonds)

    @property
    def annuities(self) -> Array:
        return np.sum(self.accruals * self.bonds, axis=1)

    @property
    def forwards(self) -> Array:
        return (1 - self.bonds[:, 0]) / self.annuities


def swaption_values(swaps: Swaps, strikes: Array, speed: float, volatility: float) -> Array:
    """Each swaption's time value, per unit of its annuity."""
    factor = volatility * np.sqrt(swaps.expiries * exprel(-2 * speed * swaps.expiries))
    deviations = factor[:, None] * swaps.terms * exprel(-speed * swaps.terms)
    flows = strikes[:, None] * swaps.accruals * swaps.bonds
    flows[:, 0] += swaps.bonds[:, 0]
    boundary = _exercise_boundary(flows, deviations)
    side = np.where(strikes >= swaps.forwards, 1.0, -1.0)  # payers above the forward
    fixed = np.sum(flows * ndtr(-side[:, None] * (boundary[:, None] + deviations)), axis=1)
    return side * (ndtr(-side * boundary) - fixed) / swaps.annuities


def _exercise_boundary(flows: Array, deviations: Array) -> Array:
    """The standard normal shock at which the fixed leg is worth par.

    Newton's method on log(received / paid), which is nearly linear. Negative coupons count as
    paid, which keeps both logarithms defined.
    """
    boundary = np.zeros(len(flows))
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
