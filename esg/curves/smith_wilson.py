"""The Smith-Wilson curve, in the form that EIOPA publishes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array
from esg.core.errors import InputError

LOWEST_ALPHA, HIGHEST_ALPHA = 0.05, 1.0
MOST_PAYMENT_DATES = 1000
_TOLERANCE = 1e-4
_STEPS = 1_000_000  # EIOPA gives alpha to six decimals


@dataclass(frozen=True)
class SmithWilson:
    """A fitted curve: P(t) = (1 + H(t, nodes) @ qb) / (1 + ufr)^t, with H Wilson's function."""

    ufr: float
    alpha: float
    nodes: Array
    qb: Array

    def spot(self, maturities: ArrayLike) -> Array:
        """Annually compounded spot rates at `maturities`, in years."""
        years = np.asarray(maturities, dtype=np.float64)
        factor = 1 + _heart(years, self.nodes, self.alpha) @ self.qb
        if not np.all(factor > 0):
            raise InputError(
                "Smith-Wilson gives a negative discount factor for these rates. "
                "Check the rates and the UFR, or raise alpha."
            )
        return np.expm1(math.log1p(self.ufr) - np.log(factor) / years)

    def gap(self, time: float) -> float:
        """How far the forward intensity is from its limit, at a time past the last node."""
        decayed = _decayed_sinh(self.nodes, np.array(time), self.alpha) @ self.qb
        factor = 1 + self.alpha * self.nodes @ self.qb - decayed
        return float(abs(self.alpha * decayed / factor)) if factor > 0 else math.inf


class Instruments:
    """Cash flows, as times and amounts, that are each worth 1 today."""

    def __init__(self, flows: Sequence[tuple[Array, Array]]) -> None:
        times = [dates.round(9) for dates, _ in flows]
        self._nodes = np.unique(np.concatenate(times))
        if len(self._nodes) > MOST_PAYMENT_DATES:
            raise InputError(
                f"Smith-Wilson takes up to {MOST_PAYMENT_DATES:,} payment dates, and these rates "
                f"have {len(self._nodes):,}. Give fewer maturities."
            )
        self._amounts = np.zeros((len(self._nodes), len(flows)))
        for column, (_, amounts) in enumerate(flows):
            self._amounts[np.searchsorted(self._nodes, times[column]), column] = amounts

    def fit(self, ufr: float, alpha: float) -> SmithWilson:
        """The curve that prices every instrument at 1, for this UFR and speed of convergence."""
        discounted = self._amounts * ((1 + ufr) ** -self._nodes)[:, None]
        system = discounted.T @ _heart(self._nodes, self._nodes, alpha) @ discounted
        target = 1 - discounted.sum(axis=0)
        try:
            weights = np.linalg.solve(system, target)
        except np.linalg.LinAlgError:
            weights = np.zeros_like(target)
        if not np.all(np.abs(system @ weights - target) < 1e-7):
            raise InputError(
                "Smith-Wilson cannot match these rates. Remove maturities that are very close "
                "together, and check the unit."
            )
        return SmithWilson(ufr, alpha, self._nodes, discounted @ weights)

    def converging(self, ufr: float, convergence_point: float) -> SmithWilson:
        """The curve of the lowest alpha, from 0.05, whose forward is within 1 bp of its limit."""

        def is_close(steps: int) -> bool:
            return self.fit(ufr, steps / _STEPS).gap(convergence_point) <= _TOLERANCE

        # The gap need not fall throughout, so the first crossing is bracketed from below.
        lowest, stride = round(LOWEST_ALPHA * _STEPS), _STEPS // 40
        high = next(filter(is_close, range(lowest, round(HIGHEST_ALPHA * _STEPS) + 1, stride)), 0)
        if not high:
            raise InputError(
                f"No alpha up to {HIGHEST_ALPHA:g} reaches the UFR by {convergence_point:g} years. "
                "Give alpha, or a later convergence point."
            )
        low = max(high - stride, lowest)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_close(middle) else (middle, high)
        return self.fit(ufr, high / _STEPS)


def _heart(times: Array, nodes: Array, alpha: float) -> Array:
    early, late = np.minimum.outer(times, nodes), np.maximum.outer(times, nodes)
    return alpha * early - _decayed_sinh(early, late, alpha)


def _decayed_sinh(early: Array, late: Array, alpha: float) -> Array:
    return -np.exp(alpha * (early - late)) * np.expm1(-2 * alpha * early) / 2
