"""Shifted CIR rates: r(t) is a shift fitted to the curve, plus independent square-root factors.

The factors take QE steps of a quarter at most. Their shocks are turned so that one mix of them, the
"main" one, does most to the short rate; other markets are correlated with that.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert, null_space

from esg.core.arrays import Array, Complex
from esg.curves.curve import Curve
from esg.pricing.cir_options import ForwardLaw, bond_calls, leg_calls
from esg.process import HORIZON, Period, Risk, Shocks, Stepper
from esg.rate_options import bond_term, fixed_leg, strike_rows, years_to
from esg.rates.gaussian_rates import LONG_RATE_TERM
from esg.runtime.fast_math import F
from esg.sampling.square_root import SquareRoot, integrate

_STEPS_A_YEAR = 4
_INSTANT = 1e-6


@dataclass(frozen=True)
class CirRates:
    """The process of shifted CIR. Its state is the factors, then the log of the bank account."""

    curve: Curve
    pricing: tuple[SquareRoot, ...]
    real_world: tuple[SquareRoot, ...]
    names: tuple[str, ...]
    _known: dict[tuple[float, float], tuple[float, Array]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    prices_in_long_steps = False
    monthly_channels = ("main",)

    @property
    def once_channels(self) -> tuple[str, ...]:
        """A normal a quarter for each mix but the main one. A period is a year at most."""
        mixes = range(1, len(self.pricing))
        return tuple(f"rate mix {mix}.{part}" for part in range(_STEPS_A_YEAR) for mix in mixes)

    @property
    def risks(self) -> tuple[Risk, ...]:
        """The kind of risk of each state variable."""
        return (Risk.RATES,) * (len(self.pricing) + 1)

    def start(self) -> tuple[float, ...]:
        """Today's factors, and a log bank account of 0."""
        return (*(factor.start for factor in self.pricing), 0.0)

    def stepper(self, period: Period) -> Stepper:
        """The move through `period`, in steps of a quarter at most."""
        steps = min(math.ceil(period.steps / 3), _STEPS_A_YEAR)
        factors = self.real_world if period.real_world else self.pricing
        terms = [factor.step_terms(period.length / steps) for factor in factors]
        shift = self._shift(period.end) - self._shift(period.start)

        main = self.main_direction
        on_main = np.kron(main[:, None], _gathering(steps, period.steps)).astype(F)
        # The first part of each mix is its total over the period, which Sobol points spread best.
        parts = helmert(steps, full=True).T
        on_once = np.einsum("fm,sp->fspm", null_space(main[None]), parts).astype(F)
        on_once = on_once.reshape(len(on_main), steps * (len(factors) - 1))

        def advance(state: Array, shocks: Shocks) -> None:
            normals = on_main @ shocks.monthly[0]
            normals += on_once @ shocks.once[: on_once.shape[1]]
            state[-1] += shift
            for place, step in enumerate(terms):
                state[-1] += integrate(state[place], normals[place * steps :][:steps], step)

        return advance

    def bank(self, state: Array) -> Array:
        """What 1 placed in the bank account today has grown to, (paths,)."""
        return np.exp(state[-1])

    def discount(self, state: Array, time: float, maturity: float) -> Array:
        """P(time, maturity), (paths,). Both are dates, in years from today."""
        if (time, maturity) not in self._known:
            self._known[time, maturity] = self.bond_exponents(time, maturity)
        level, slopes = self._known[time, maturity]
        return np.exp(-level - slopes @ state[:-1])

    def bond_exponents(self, time: float, maturity: float) -> tuple[float, Array]:
        """(A, B) such that P(time, maturity) = exp(-A - B @ factors)."""
        constants, slopes = zip(
            *(factor.exponents(1.0, maturity - time) for factor in self.pricing), strict=True
        )
        return sum(constants) + self._shift(maturity) - self._shift(time), np.array(slopes)

    def receiver_swaption(
        self, state: Array, time: float, expiry: float, tenor: float, strike: ArrayLike
    ) -> Array:
        """The price of the right to receive `strike` yearly, by stochastic durations."""
        law, (terms, accruals) = self._law(state, time, expiry), fixed_leg(tenor)
        strikes, shape = strike_rows(strike, state.shape[1])
        discount = self.discount(state, time, expiry)
        bonds = np.array([self.discount(state, time, expiry + term) / discount for term in terms]).T
        flows = strikes[:, :, None] * accruals * bonds
        flows[:, :, 0] += bonds[:, 0]
        slopes = np.array([factor.many_exponents(1.0, terms[None])[1] for factor in self.pricing])
        values = leg_calls(law.repeated(len(strikes)), slopes, flows.reshape(-1, len(terms)))
        return discount * values.reshape(shape)

    def bond_call(
        self, state: Array, time: float, expiry: float, maturity: float, strike: ArrayLike
    ) -> Array:
        """The price of the right to buy the zero-coupon bond that pays 1 at `maturity`."""
        strikes, shape = strike_rows(strike, state.shape[1])
        law = self._law(state, time, expiry).repeated(len(strikes))
        _, slopes = self.bond_exponents(expiry, expiry + bond_term(expiry, maturity))
        discount = self.discount(state, time, expiry)
        forwards = np.tile(self.discount(state, time, maturity) / discount, len(strikes))
        return discount * bond_calls(law, slopes[:, None], forwards, strikes.ravel()).reshape(shape)

    def growth_exponent(self, state: Array, time: float, expiry: float, points: Array) -> Complex:
        """The transform of `PricesOptions`, (paths, points): a sum over the factors."""
        scales, years = 0.5 - 1j * points, expiry - time
        total = np.zeros((state.shape[1], len(points)), np.complex128)
        for factor, values in zip(self.pricing, state[:-1], strict=True):
            (level, slope), bond = (
                factor.many_exponents(scales, years),
                factor.exponents(1.0, years),
            )
            total += scales * bond[0] - level + np.outer(values, scales * bond[1] - slope)
        return total

    def main_exposure(self, state: Array, time: float, date: float, expiry: float) -> Array:
        """What the main shock at `date` is expected to take off the bond of `expiry`, a year."""
        exposures = [
            factor.volatility
            * factor.mean_root(values, date - time)
            * factor.exponents(1, expiry - date)[1]
            for factor, values in zip(self.pricing, state[:-1], strict=True)
        ]
        return self.main_direction @ np.array(exposures)

    def move(self, state: Array) -> Array:
        """The short rate, less its shift."""
        return state[:-1].sum(axis=0)

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The short rate, the annually compounded ten-year rate, and each factor."""
        implied = (self._decay(time + _INSTANT) - self._decay(time)) / _INSTANT
        long_bond = self.discount(state, time, time + LONG_RATE_TERM)
        return {
            "short rate": self.move(state) + self.curve.forward(time) - implied,
            "10-year rate": long_bond ** (-1 / LONG_RATE_TERM) - 1,
            **{
                f"rates: {name}": values
                for name, values in zip(self.names, state[:-1], strict=True)
            },
        }

    @cached_property
    def main_direction(self) -> Array:
        """The share of the main shock in each factor's: as their spreads after a year."""
        spreads = np.sqrt([factor.moments(factor.start, HORIZON)[1] for factor in self.real_world])
        direction = spreads if spreads.max() > 1e-100 else np.ones(len(spreads))
        return direction / np.linalg.norm(direction)

    def _law(self, state: Array, time: float, expiry: float) -> ForwardLaw:
        return ForwardLaw.of(self.pricing, state[:-1], np.array([years_to(expiry, time)]))

    def _decay(self, time: float) -> float:
        return sum(factor.decay_from_start(1.0, time) for factor in self.pricing)

    def _shift(self, time: float) -> float:
        """The integral of the shift from today."""
        return -float(self.curve.log_discount(time)) - self._decay(time)


def _gathering(steps: int, months: int) -> Array:
    """Orthonormal rows that gather monthly normals into equal steps, which may share a month."""
    overlaps = np.kron(np.eye(steps), np.ones(months)).reshape(steps, months, steps).sum(axis=2)
    left, _, right = np.linalg.svd(overlaps, full_matrices=False)
    return left @ right
