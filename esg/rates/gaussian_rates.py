"""Gaussian rates: r(t) = x_1(t) + ... + x_n(t) + phi(t), with dx_i = -a_i x_i dt + sigma_i dW_i.

The shocks are correlated, and phi fits today's curve. Two factors are the G2++ of Brigo and
Mercurio (2006), Interest Rate Models: Theory and Practice, section 4.2, and one is Hull-White. The
factors and their integral are jointly normal, so they are sampled without discretisation error.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, hyp1f1

from esg.core.arrays import Array, Complex, Singles
from esg.curves.curve import Curve
from esg.pricing.black import black_value
from esg.pricing.swaptions import Swaps, gaussian_swaption_values
from esg.process import Period, Risk, Shocks, Stepper
from esg.rate_options import bond_term, fixed_leg, strike_rows, years_to
from esg.runtime.compiled import kernel
from esg.sampling.correlation import square_root

Matrix: TypeAlias = tuple[tuple[float, ...], ...]

_ANY_CURVE = Curve.flat(0.0)
LONG_RATE_TERM = 10.0
_LONGEST_RATE_TERM = 30.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class GaussianRates:
    """The process of the Gaussian model. Its state is the factors, then the log bank account.

    `speeds` and `volatilities` are yearly, one for each factor. The channel "main" is the shock to
    the ten-year rate, and "rates 2" is what that leaves of the shock to the short rate.
    """

    curve: Curve
    speeds: tuple[float, ...]
    volatilities: tuple[float, ...]
    correlation: Matrix
    term_premium: float = 0.0

    prices_in_long_steps = True
    once_channels = ("rate integral",)

    @property
    def moves_only(self) -> "GaussianRates":
        """The same factors on one fixed curve, as their moves do not depend on it."""
        dynamics = (self.speeds, self.volatilities, self.correlation, self.term_premium)
        return GaussianRates(_ANY_CURVE, *dynamics)

    @property
    def monthly_channels(self) -> tuple[str, ...]:
        """A shock for each factor."""
        return ("main", *(f"rates {number}" for number in range(2, len(self.speeds) + 1)))

    @property
    def risks(self) -> tuple[Risk, ...]:
        """The kind of risk of each state variable."""
        return (Risk.RATES,) * (len(self.speeds) + 1)

    @cached_property
    def covariance(self) -> Array:
        """The yearly covariance of the factors' shocks, (factors, factors)."""
        return np.outer(self.volatilities, self.volatilities) * np.array(self.correlation)

    def start(self) -> tuple[float, ...]:
        """Today's state, which is all 0."""
        return (0.0,) * len(self.risks)

    def stepper(self, period: Period) -> Stepper:
        """The exact move through `period`.

        The bank account takes its regression on each step's shocks, and one draw for the rest.
        """
        speeds, length = np.array(self.speeds), period.length
        if period.step not in self._by_step:
            self._by_step[period.step] = self._step_loadings(period.step)
        loadings, within_step = self._by_step[period.step]
        left = period.step * np.arange(period.steps - 1, -1, -1)[:, None]
        on_factors = np.exp(-speeds * left)[:, :, None] * loadings
        on_integral = within_step + decayed_times(speeds, left) @ loadings
        on_state = np.concatenate([on_factors, on_integral[:, None]], axis=1)
        unexplained = math.sqrt(max(self._integral_variance(length) - np.sum(on_integral**2), 0.0))

        reaches, decays = decayed_times(speeds, length), np.exp(-speeds * length)
        drifts = self._premium_drifts * period.real_world
        growth = self._fitted_growth(period.end) - self._fitted_growth(period.start)
        growth += float(drifts @ _twice_decayed_times(speeds, length))

        def advance(state: Array, shocks: Shocks) -> None:
            state[-1] += _weighted(reaches, state) + growth + unexplained * shocks.once[0]
            state[:-1] *= decays[:, None]
            state[:-1] += (drifts * reaches)[:, None]
            _add_shocks(state, shocks.monthly, on_state)

        return advance

    def bank(self, state: Array) -> Array:
        """What 1 placed in the bank account today has grown to, (paths,)."""
        return np.exp(state[-1])

    def discount(self, state: Array, time: float, maturity: float) -> Array:
        """P(time, maturity), (paths,). Both are dates, in years from today."""
        term = maturity - time
        level = self._fitted_growth(time) - self._fitted_growth(maturity)
        level += self._integral_variance(term) / 2
        return np.exp(level - _weighted(_reaches(self.speeds, term), state))

    def receiver_swaption(
        self, state: Array, time: float, expiry: float, tenor: float, strike: ArrayLike
    ) -> Array:
        """The price of the right to receive `strike` yearly for `tenor` years, on 1."""
        years, (terms, accruals) = years_to(expiry, time), fixed_leg(tenor)
        strikes, shape = strike_rows(strike, state.shape[1])
        discount = self.discount(state, time, expiry)
        bonds = np.array([self.discount(state, time, expiry + term) / discount for term in terms]).T
        rates, rows = strikes.ravel(), np.tile(bonds, (len(strikes), 1))
        swaps = Swaps(np.array([years]), terms[None], accruals[None], rows)
        values = np.maximum(rates - swaps.forwards, 0.0)
        if years and any(self.volatilities) and rates.size:
            values += gaussian_swaption_values(swaps, rates, np.array(self.speeds), self.covariance)
        return discount * (swaps.annuities * values).reshape(shape)

    def bond_call(
        self, state: Array, time: float, expiry: float, maturity: float, strike: ArrayLike
    ) -> Array:
        """The price of the right to buy the zero-coupon bond that pays 1 at `maturity`."""
        at_expiry = factor_covariance(self.speeds, self.covariance, years_to(expiry, time))
        reaches = _reaches(self.speeds, bond_term(expiry, maturity))
        deviation = math.sqrt(max(float(reaches @ at_expiry @ reaches), 1e-24))
        strikes, shape = strike_rows(strike, state.shape[1])
        bond = self.discount(state, time, maturity)
        cost = strikes * self.discount(state, time, expiry)
        value = black_value(bond, np.maximum(cost, 1e-100), np.array(deviation))
        return (value + np.maximum(bond - cost, 0.0)).reshape(shape)

    def growth_exponent(self, state: Array, time: float, expiry: float, points: Array) -> Complex:
        """The transform of `PricesOptions`, which for a lognormal bank account ignores `state`."""
        exponent = -self._integral_variance(expiry - time) * (points**2 + 0.25) / 2
        return np.tile(exponent + 0j, (state.shape[1], 1))

    def main_exposure(self, state: Array, time: float, date: float, expiry: float) -> Array:
        """What the main shock at `date` takes off the bond of `expiry`, a year, (paths,)."""
        exposure = _reaches(self.speeds, expiry - date) @ self._main_loadings
        return np.full(state.shape[1], exposure)

    def move(self, state: Array) -> Array:
        """What the factors add to the continuously compounded ten-year rate, (paths,)."""
        return _weighted(_reaches(self.speeds, LONG_RATE_TERM) / LONG_RATE_TERM, state)

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The short rate and annually compounded spot rates: ten-year, and 30-year if it differs.

        With one factor the 30-year rate would tell nothing new.
        """
        reaches = _reaches(self.speeds, time)
        convexity = reaches @ self.covariance @ reaches / 2
        drivers = {"short rate": state[:-1].sum(axis=0) + self.curve.forward(time) + convexity}
        for term in (LONG_RATE_TERM, _LONGEST_RATE_TERM)[: len(self.speeds)]:
            bond = self.discount(state, time, time + term)
            drivers[f"{term:g}-year rate"] = bond ** (-1 / term) - 1
        return drivers

    @cached_property
    def _by_step(self) -> dict[float, tuple[Array, Array]]:
        """The loadings of each length of step so far, which a long route uses over and over."""
        return {}

    @cached_property
    def _main_loadings(self) -> Array:
        """Each factor's instantaneous volatility along the main shock."""
        loadings = np.array(self.volatilities)[:, None] * square_root(np.array(self.correlation))
        return loadings @ self._rotation(loadings)[:, 0]

    @cached_property
    def _premium_drifts(self) -> Array:
        """The factors' real-world drifts, which earn the ten-year bond its premium."""
        reaches, direction = _reaches(self.speeds, LONG_RATE_TERM), self._main_loadings
        if reaches @ direction <= 1e-6 * (reaches @ self.volatilities):  # that bond has no risk
            direction = reaches
        return -self.term_premium * direction / (reaches @ direction)

    def _step_loadings(self, step: float) -> tuple[Array, Array]:
        """A step's shocks' effect on the factors, (factors, channels), and on their integral."""
        speeds, volatilities = np.array(self.speeds), np.array(self.volatilities)
        correlation = np.array(self.correlation)
        # Volatilities are left out of the root, so that it can be inverted when some are 0.
        spreads = np.sqrt(decayed_times(2 * speeds, step))
        root = square_root(
            factor_covariance(speeds, correlation, step) / np.outer(spreads, spreads)
        )
        overlaps = _twice_decayed_times(speeds, step)[:, None]
        overlaps = overlaps - speeds * _reach_products(self.speeds, step)
        with_integral = volatilities @ (correlation * overlaps) / spreads
        loadings = (volatilities * spreads)[:, None] * root
        rotation = self._rotation(loadings)
        return loadings @ rotation, with_integral @ np.linalg.pinv(root, 1e-5) @ rotation

    def _rotation(self, loadings: Array) -> Array:
        """Turns independent shocks so that they raise the ten-year, short and 30-year rates."""
        terms = np.array([LONG_RATE_TERM, 1e-9, _LONGEST_RATE_TERM])[:, None]
        on_rates = exprel(-terms * self.speeds) @ loadings
        rotation, triangle = np.linalg.qr(on_rates.T, mode="complete")
        rotation[:, np.flatnonzero(np.diag(triangle) < 0)] *= -1
        return rotation

    def _fitted_growth(self, time: float) -> float:
        """The integral of phi from today."""
        return self._integral_variance(time) / 2 - float(self.curve.log_discount(time))

    def _integral_variance(self, time: float) -> float:
        return _integral_variance(self.speeds, self.volatilities, self.correlation, time)


def decayed_times(speeds: ArrayLike, time: ArrayLike) -> Array:
    """B(a, t) = (1 - exp(-a t)) / a, broadcast: the fall in a log bond price for a unit factor."""
    return np.asarray(time) * exprel(-np.multiply(speeds, time))


def factor_covariance(speeds: ArrayLike, covariance: Array, years: float) -> Array:
    """The covariance of the factors after `years`, given the yearly one of their shocks."""
    return covariance * decayed_times(np.add.outer(speeds, speeds), years)


def _twice_decayed_times(speeds: Array, time: float) -> Array:
    """The integral of B from 0 to `time`, in a form that holds at a speed of 0."""
    return time**2 / 2 * hyp1f1(1, 3, -speeds * time)


@lru_cache(maxsize=2**14)
def _reaches(speeds: tuple[float, ...], term: float) -> Array:
    return decayed_times(speeds, term)


@lru_cache(maxsize=2**14)
def _integral_variance(
    speeds: tuple[float, ...], volatilities: tuple[float, ...], correlation: Matrix, time: float
) -> float:
    products = _reach_products(speeds, time) * correlation
    return max(float(volatilities @ products @ volatilities), 0.0)


@lru_cache(maxsize=2**12)
def _reach_products(speeds: tuple[float, ...], time: float) -> Array:
    """The integrals of B(a_i, t) B(a_j, t) from 0 to `time`."""
    sums, reaches = np.add.outer(speeds, speeds), decayed_times(speeds, time)
    twice = _twice_decayed_times(np.array(speeds), time)
    # The closed form cancels to nothing for slow pairs, where a few nodes are exact to rounding.
    at_nodes = decayed_times(speeds, time / 2 * (1 + _NODES[:, None]))
    products = time / 2 * (_WEIGHTS * at_nodes.T) @ at_nodes
    closed = np.add.outer(twice, twice) - np.outer(reaches, reaches)
    return np.divide(closed, sums, out=products, where=sums * time > 1)


def _weighted(weights: Array, state: Array) -> Array:
    """The factors' weighted sum, which unlike a matrix product rounds alike in any chunk."""
    total = weights[0] * state[0]
    for row in range(1, len(weights)):
        total += weights[row] * state[row]
    return total


@kernel
def _add_shocks(state: Array, shocks: Singles, on_state: Array) -> None:
    for channel in range(shocks.shape[0]):
        for step in range(shocks.shape[1]):
            normals = shocks[channel, step]
            for row in range(len(state)):
                loading, values = on_state[step, row, channel], state[row]
                for path in range(normals.size):
                    values[path] += loading * normals[path]
