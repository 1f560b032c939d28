"""Diebold-Li curves in the real world, and Hull-White from wherever a path leaves it.

The real-world spot rate for a term is today's for that term, plus the Nelson-Siegel curve of the
factors' change since today. A risk-neutral path freezes the factors and restarts Hull-White's
clock, which fits it to that scenario's curve.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from esg.core.arrays import Array
from esg.curves.curve import Curve
from esg.process import STEPS_A_YEAR, Period, Risk, Shocks, Stepper
from esg.rates.gaussian_rates import LONG_RATE_TERM
from esg.rates.hull_white import HullWhiteRates
from esg.rates.nelson_siegel import FACTORS, on_forward, on_growth
from esg.sampling.correlation import square_root

_PRICING, _BANK, _CHANGES, _LEFT = slice(0, 2), 1, slice(2, 5), 5
_BANK_AND_CHANGES = slice(1, 5)
_ON_SHORT_RATE = np.array([1.0, 1.0, 0.0])


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A VAR(1): next month's factors are `constant + weights @ factors + loadings @ normals`."""

    start: Array
    constant: Array
    weights: Array
    loadings: Array

    @property
    def largest_root(self) -> float:
        """The largest modulus of the weights' eigenvalues; under 1, the factors are stationary."""
        return float(np.abs(np.linalg.eigvals(self.weights)).max())


@dataclass(frozen=True, eq=False)
class DieboldLiRates:
    """The process of Diebold-Li curves, priced by Hull-White.

    The state is Hull-White's factor, the log of the bank account, the three factors' changes, and
    the last date in the real world, which all the paths of a state share.
    """

    pricing: HullWhiteRates
    decay: float
    factors: Autoregression

    prices_in_long_steps = True
    monthly_channels = ("main",)
    # What the main shocks leave unexplained is jointly normal, so it is drawn once a period.
    once_channels = ("rate integral", *FACTORS)
    risks = (Risk.RATES,) * 6

    @property
    def curve(self) -> Curve:
        """Today's risk-free curve."""
        return self.pricing.curve

    def start(self) -> tuple[float, ...]:
        """Today's state, which is all 0."""
        return (0.0,) * len(self.risks)

    def stepper(self, period: Period) -> Stepper:
        """The move through `period`: the factors' in the real world, and else Hull-White's."""
        return self._real_world(period) if period.real_world else self._risk_neutral(period)

    def bank(self, state: Array) -> Array:
        """What 1 placed in the bank account today has grown to, (paths,)."""
        return np.exp(state[_BANK])

    def discount(self, state: Array, time: float, maturity: float) -> Array:
        """P(time, maturity), (paths,). Both are dates, in years from today."""
        start, end = _since_leaving(state, time), _since_leaving(state, maturity)
        added = self._added_growth(state, start, end)
        return self.pricing.discount(state[_PRICING], start, end) * np.exp(-added)

    def move(self, state: Array) -> Array:
        """The short rate, less a constant."""
        return state[0] + _ON_SHORT_RATE @ state[_CHANGES]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The short rate, the annually compounded ten-year rate, and the three factors."""
        since = _since_leaving(state, time)
        short_rate = self.pricing.drivers(state[_PRICING], since)["short rate"]
        long_bond = self.discount(state, time, time + LONG_RATE_TERM)
        return {
            "short rate": short_rate + on_forward(self.decay, since) @ state[_CHANGES],
            "10-year rate": long_bond ** (-1 / LONG_RATE_TERM) - 1,
            **dict(zip(FACTORS, self.factors.start[:, None] + state[_CHANGES], strict=True)),
        }

    def _added_growth(self, state: Array, start: float, end: float) -> Array:
        """The integral of what the factors' changes add to the forward rates."""
        return (on_growth(self.decay, end) - on_growth(self.decay, start)) @ state[_CHANGES]

    def _risk_neutral(self, period: Period) -> Stepper:
        def advance(state: Array, shocks: Shocks) -> None:
            start, end = _since_leaving(state, period.start), _since_leaving(state, period.end)
            self.pricing.stepper(replace(period, start=start, end=end))(state[_PRICING], shocks)
            state[_BANK] += self._added_growth(state, start, end)

        return advance

    def _real_world(self, period: Period) -> Stepper:
        step, step_drift, step_loadings = self._one_step(period.step)
        carried = [np.linalg.matrix_power(step, left) for left in range(period.steps)][::-1]
        whole, drift = step @ carried[0], np.sum(carried, axis=0) @ step_drift
        loadings = np.array(carried) @ step_loadings
        main = self._main_direction()
        on_main = (loadings @ main).T
        rest = np.hstack(list(loadings - on_main.T[:, :, None] * main))
        on_once = square_root(rest @ rest.T)

        def advance(state: Array, shocks: Shocks) -> None:
            if _since_leaving(state, period.start) > 1e-8:
                raise ValueError("A risk-neutral path cannot return to the real world.")
            moved = whole @ state[_BANK_AND_CHANGES] + drift[:, None]
            state[_BANK_AND_CHANGES] = moved + on_main @ shocks.monthly[0] + on_once @ shocks.once
            state[_LEFT] = period.end

        return advance

    def _one_step(self, years: float) -> tuple[Array, Array, Array]:
        """The matrix, drift and loadings that take the bank account and the changes one step on.

        Part of a month has that part of a month's drift and variance. The bank account earns the
        mean of the short rates at the step's two ends.
        """
        factors, months = self.factors, years * STEPS_A_YEAR
        pull = months * (factors.weights - np.eye(3))
        half = years / 2 * _ON_SHORT_RATE
        spread = np.vstack([half, np.eye(3)])
        matrix = np.eye(4)
        matrix[:, 1:] += spread @ pull
        matrix[0, 1:] += 2 * half
        drift = spread @ (months * factors.constant + pull @ factors.start)
        drift[0] += years * self.curve.forward(0.0)
        return matrix, drift, math.sqrt(months) * spread @ factors.loadings

    def _main_direction(self) -> Array:
        """The mix of a month's normals that does most to the short rate over a year.

        Other markets are correlated with it, so the least is lost between shocks and moves.
        """
        factors = self.factors
        powers = [np.linalg.matrix_power(factors.weights, left) for left in range(STEPS_A_YEAR)]
        direction = _ON_SHORT_RATE @ np.sum(powers, axis=0) @ factors.loadings
        return direction / max(float(np.linalg.norm(direction)), 1e-300)


def _since_leaving(state: Array, time: float) -> float:
    # A mean over paths can put the date a rounding error late.
    return max(time - float(state[_LEFT, 0]), 0.0) if state.shape[1] else 0.0
