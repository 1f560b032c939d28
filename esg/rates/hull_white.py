"""Hull-White rates: r(t) = x(t) + phi(t), dx = -a x dt + sigma dW, with phi fitted to the curve.

The factor x and its integral are jointly normal, so both are sampled without discretisation error.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array, Complex, Singles
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.pricing.black import black_value
from esg.pricing.swaptions import Swaps, swaption_values
from esg.process import Period, Risk, Shocks, Stepper, decayed_time
from esg.rate_options import bond_term, fixed_leg, strike_rows, years_to
from esg.runtime.compiled import kernel

LONG_RATE_TERM = 10.0


class HullWhite(Parameters):
    """One-factor Hull-White."""

    model: Literal["hull_white"] = "hull_white"
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast the short rate is pulled back to the path that today's curve implies.",
        default=0.05,
        unit=Unit.PER_YEAR,
        ge=0,
        le=4,
    )
    volatility: float = percentage(
        "Volatility",
        "The yearly standard deviation of shocks to the short rate, in rate points.",
        default=0.008,
        ge=0,
        le=0.1,
    )
    term_premium: float = percentage(
        "Term premium",
        "What a ten-year zero-coupon bond is expected to earn over cash in the real world.",
        default=0.0,
        ge=-0.1,
        le=0.1,
    )

    def fitted_to(self, curve: Curve) -> "HullWhiteRates":
        return HullWhiteRates(curve, self.mean_reversion, self.volatility, self.term_premium)

    def warnings(self) -> list[str]:
        return []


@dataclass(frozen=True)
class HullWhiteRates:
    """The state is the factor x and the log of the bank account."""

    curve: Curve
    speed: float
    volatility: float
    term_premium: float = 0.0

    prices_in_long_steps = True
    monthly_channels = ("main",)
    once_channels = ("rate integral",)
    risks = (Risk.RATES, Risk.RATES)

    def start(self) -> tuple[float, ...]:
        return (0.0, 0.0)

    def stepper(self, period: Period) -> Stepper:
        speed, step, length = self.speed, period.step, period.length
        shock_size = self.volatility * math.sqrt(decayed_time(2 * speed, step))
        within_step = decayed_time(speed, step) ** 2 / (2 * decayed_time(2 * speed, step))
        left = step * np.arange(period.steps - 1, -1, -1)
        on_factor = shock_size * np.exp(-speed * left)
        on_integral = shock_size * np.array([within_step + decayed_time(speed, t) for t in left])
        unexplained = math.sqrt(max(self._integral_variance(length) - np.sum(on_integral**2), 0.0))

        reach = decayed_time(speed, length)
        drift = -self.term_premium / decayed_time(speed, LONG_RATE_TERM) * period.real_world
        growth = self._fitted_growth(period.end) - self._fitted_growth(period.start)
        growth += drift * _twice_decayed_time(speed, length)

        def advance(state: Array, shocks: Shocks) -> None:
            factor, log_bank = state
            log_bank += reach * factor + growth + unexplained * shocks.once[0]
            factor *= math.exp(-speed * length)
            factor += drift * reach
            _add_shocks(factor, log_bank, shocks.monthly[0], on_factor, on_integral)

        return advance

    def bank(self, state: Array) -> Array:
        return np.exp(state[1])

    def discount(self, state: Array, time: float, maturity: float) -> Array:
        term = maturity - time
        level = self._fitted_growth(time) - self._fitted_growth(maturity)
        level += self._integral_variance(term) / 2
        return np.exp(level - decayed_time(self.speed, term) * state[0])

    def receiver_swaption(
        self, state: Array, time: float, expiry: float, tenor: float, strike: ArrayLike
    ) -> Array:
        years, (terms, accruals) = years_to(expiry, time), fixed_leg(tenor)
        strikes, shape = strike_rows(strike, state.shape[1])
        discount = self.discount(state, time, expiry)
        bonds = np.array([self.discount(state, time, expiry + own) / discount for own in terms]).T
        rates, rows = strikes.ravel(), np.tile(bonds, (len(strikes), 1))
        swaps = Swaps(np.array([years]), terms[None], accruals[None], rows)
        values = np.maximum(rates - swaps.forwards, 0.0)
        if years and self.volatility and rates.size:
            values += swaption_values(swaps, rates, self.speed, self.volatility)
        return discount * (swaps.annuities * values).reshape(shape)

    def bond_call(
        self, state: Array, time: float, expiry: float, maturity: float, strike: ArrayLike
    ) -> Array:
        spread = self.volatility * math.sqrt(decayed_time(2 * self.speed, years_to(expiry, time)))
        deviation = max(spread * decayed_time(self.speed, bond_term(expiry, maturity)), 1e-12)
        strikes, shape = strike_rows(strike, state.shape[1])
        bond, cost = (
            self.discount(state, time, maturity),
            strikes * self.discount(state, time, expiry),
        )
        value = black_value(bond, np.maximum(cost, 1e-100), np.array(deviation))
        return (value + np.maximum(bond - cost, 0.0)).reshape(shape)

    def growth_exponent(self, state: Array, time: float, expiry: float, points: Array) -> Complex:
        exponent = -self._integral_variance(expiry - time) * (points**2 + 0.25) / 2
        return np.tile(exponent + 0j, (state.shape[1], 1))

    def main_exposure(self, state: Array, time: float, date: float, expiry: float) -> Array:
        return np.full(state.shape[1], self.volatility * decayed_time(self.speed, expiry - date))

    def move(self, state: Array) -> Array:
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        convexity = (self.volatility * decayed_time(self.speed, time)) ** 2 / 2
        long_bond = self.discount(state, time, time + LONG_RATE_TERM)
        return {
            "short rate": state[0] + self.curve.forward(time) + convexity,
            "10-year rate": long_bond ** (-1 / LONG_RATE_TERM) - 1,
        }

    def _fitted_growth(self, time: float) -> float:
        """The integral of phi from today."""
        return self._integral_variance(time) / 2 - float(self.curve.log_discount(time))

    def _integral_variance(self, time: float) -> float:
        decay = self.speed * time
        if decay < 0.01:  # the closed form cancels to nothing here
            series = 1 / 3 - decay / 4 + 7 * decay**2 / 60 - decay**3 / 24 + 31 * decay**4 / 2520
            return self.volatility**2 * time**3 * series
        shape = time - 2 * decayed_time(self.speed, time) + decayed_time(2 * self.speed, time)
        return (self.volatility / self.speed) ** 2 * shape


def _twice_decayed_time(speed: float, time: float) -> float:
    """The integral of `decayed_time` from 0 to `time`."""
    if speed * time < 1e-6:
        return time**2 / 2
    return (time - decayed_time(speed, time)) / speed


@kernel
def _add_shocks(
    factor: Array, integral: Array, shocks: Singles, on_factor: Array, on_integral: Array
) -> None:
    for step in range(shocks.shape[0]):
        to_factor, to_integral, normals = on_factor[step], on_integral[step], shocks[step]
        for path in range(normals.size):
            factor[path] += to_factor * normals[path]
            integral[path] += to_integral * normals[path]
