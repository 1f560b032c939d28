"""CIR factors from swaption prices, from a history of curves, or from both at once.

A factor is a row of its long-run level, mean reversion and volatility, and a fourth figure. With a
history that is its real-world mean reversion, and the filter gives today's value; without one, it
is today's value. The search runs over logarithms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg.calibration.kalman import Curves, Filtered, filtered
from esg.calibration.limits import limits_of
from esg.calibration.scoring import Climb, climbed
from esg.core.arrays import Array
from esg.pricing.cir_options import ForwardLaw, leg_calls
from esg.pricing.swaptions import Swaps
from esg.rates.cir import CirFactor
from esg.runtime.threads import Progress, own_threads_only, silent
from esg.sampling.square_root import SquareRoot

KEYS = ("long_run", "mean_reversion", "volatility")
LOWEST = np.array([1e-4, 1e-3, 1e-3])
NOISE_LIMITS = (1e-4, 0.05)
_STARTS, _FINALISTS = 8, 2
_FIRST_STEPS, _MOST_STEPS = 15, 300


@dataclass(frozen=True)
class SwaptionPrices:
    """Receiver swaptions as undiscounted prices, and the error that counts as one deviation."""

    swaps: Swaps
    strikes: Array
    discounts: Array
    values: Array
    error: float


@dataclass(frozen=True)
class CirEstimate:
    """Fitted factors, and what a history adds: prices of risk, errors and the filter's path.

    `standard_errors` has a row a factor: `KEYS`, then the price of risk. NaN is at a limit.
    """

    pricing: list[SquareRoot]
    risk_prices: Array | None
    standard_errors: Array | None
    history: Filtered | None
    settled: bool


def receiver_values(factors: Sequence[SquareRoot], swaps: Swaps, strikes: Array) -> Array:
    """Today's undiscounted prices. The shift is implied by the swaps' forward bond prices."""
    law = ForwardLaw.of(factors, np.array([[factor.start] for factor in factors]), swaps.expiries)
    flows = strikes[:, None] * swaps.accruals * swaps.bonds
    flows[:, 0] += swaps.bonds[:, 0]
    slopes = np.array([factor.many_exponents(1.0, swaps.terms)[1] for factor in factors])
    return leg_calls(law, slopes, flows)


def guessed(count: int, total: float = 0.09) -> list[SquareRoot]:
    """Factors from slow to fast that sum to `total`, with a short-rate volatility of 1%."""
    speeds, share = np.geomspace(0.02, 1.0, count).tolist(), total / count
    return [SquareRoot(share, share, speed, 0.01 / total**0.5) for speed in speeds]


@own_threads_only
def fit_cir(
    first: Sequence[SquareRoot],
    prices: SwaptionPrices | None,
    curves: Curves | None,
    hold_reversion: bool = False,
    progress: Progress = silent,
) -> CirEstimate:
    """The factors of greatest likelihood: the best of several climbs, one of them from `first`."""
    search = _Search(first, prices, curves, hold_reversion)
    climbs: list[Climb] = []
    effort = 1 if prices else 3  # a history alone has more summits, and is far quicker to climb
    starts, finalists = effort * _STARTS, effort * _FINALISTS
    for place, start in enumerate(search.starts(starts)):
        progress(0.5 * place / starts, "Trying starting points")
        climbs.append(climbed(search.errors, start, search.limits, _FIRST_STEPS))
    for place, climb in enumerate(sorted(climbs, key=lambda climb: climb.cost)[:finalists]):
        progress(0.5 + 0.5 * place / finalists, "Refining the best")
        climbs.insert(0, climbed(search.errors, climb.point, search.limits, _MOST_STEPS))
    return search.estimate(min(climbs, key=lambda climb: climb.cost))


class _Search:
    def __init__(
        self,
        first: Sequence[SquareRoot],
        prices: SwaptionPrices | None,
        curves: Curves | None,
        hold: bool,
    ) -> None:
        self._prices, self._curves, self._count = prices, curves, len(first)
        highest = limits_of(CirFactor, *KEYS, "mean_reversion" if curves else "start")[1]
        lowest = np.append(LOWEST, LOWEST[1 if curves else 0])
        limits = np.array([[lowest] * len(first), [highest] * len(first)])
        if hold:
            limits[:, :, 1] = [max(factor.speed, 1e-12) for factor in first]
        noise = np.repeat(NOISE_LIMITS, len(curves.terms) if curves else 0).reshape(2, -1)
        self.limits = np.log(np.hstack([limits.reshape(2, -1), noise]))
        self._first = self._point(first)

    def starts(self, count: int) -> list[Array]:
        level = float(self._curves.yields.mean()) - self._curves.floor if self._curves else 0.09
        plain = self._point(guessed(self._count, level))
        shaken = np.zeros((count - 2, len(plain)))
        shaken[:, : 4 * self._count] = np.random.default_rng(0).normal(
            0, 0.7, (len(shaken), 4 * self._count)
        )
        return [self._first, plain, *(plain + shaken)]

    def errors(self, point: Array) -> tuple[Array, Array]:
        pricing, history = self._model(point)
        parts = []
        if history:
            parts.append((history.surprises.ravel(), history.variances.ravel()))
        else:  # quotes alone leave many directions flat, and along those the factors stay put
            parts.append((point - self._first, np.ones(len(point))))
        if quotes := self._prices:
            misses = quotes.discounts * (
                receiver_values(pricing, quotes.swaps, quotes.strikes) - quotes.values
            )
            parts.append((misses, np.full(len(misses), quotes.error**2)))
        errors, variances = np.hstack(parts)
        return errors, variances

    def estimate(self, best: Climb) -> CirEstimate:
        pricing, history = self._model(best.point)
        if history is None:
            return CirEstimate(pricing, None, None, None, best.settled)
        free = (best.point > self.limits[0]) & (best.point < self.limits[1])
        covariance = np.zeros(best.information.shape)
        block = best.information[np.ix_(free, free)]
        covariance[np.ix_(free, free)] = np.linalg.inv(block + 1e-6 * np.eye(len(block)))
        rows, spreads = self._rows(best.point), np.empty((self._count, 4))
        for place, row in enumerate(rows):
            slopes, span = np.diag(row), slice(4 * place, 4 * place + 4)
            slopes[3] = 0, row[1], 0, -row[3]
            variances = np.diag(slopes @ covariance[span, span] @ slopes.T)
            spreads[place] = np.where(free[span], np.sqrt(np.abs(variances)), np.nan)
        order = np.argsort(rows[:, 1])
        return CirEstimate(
            [pricing[place] for place in order],
            (rows[:, 1] - rows[:, 3])[order],
            spreads[order],
            history._replace(factors=history.factors[:, order]),
            best.settled,
        )

    def _point(self, factors: Sequence[SquareRoot]) -> Array:
        rows = [
            (
                factor.long_run,
                factor.speed,
                factor.volatility,
                factor.speed if self._curves else factor.start,
            )
            for factor in factors
        ]
        values = np.full(self.limits.shape[1], 1e-3)
        values[: 4 * self._count] = np.ravel(rows)
        return np.clip(np.log(np.maximum(values, 1e-12)), *self.limits)

    def _rows(self, point: Array) -> Array:
        return np.exp(point[: 4 * self._count]).reshape(-1, 4)

    def _model(self, point: Array) -> tuple[list[SquareRoot], Filtered | None]:
        rows = self._rows(point).tolist()
        pricing = [SquareRoot(last, *dynamics) for *dynamics, last in rows]
        if self._curves is None:
            return pricing, None
        real_world = [
            SquareRoot(0.0, level * speed / pull, pull, volatility)
            for level, speed, volatility, pull in rows
        ]
        history = filtered(self._curves, pricing, real_world, np.exp(point[4 * self._count :]))
        today = zip(pricing, history.factors[-1].tolist(), strict=True)
        return [replace(factor, start=value) for factor, value in today], history
