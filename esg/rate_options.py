"""What a rate model must offer for options to have closed forms, and what such models share."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array, Complex
from esg.core.errors import InputError
from esg.process import RateModel


@runtime_checkable
class PricesOptions(RateModel, Protocol):
    """A rate model that prices options in any of its states.

    `state` is (variables, paths) at `time`. An `expiry` is a date, in years from today. Strikes are
    broadcast against the paths: a column of k strikes gives (k, paths) prices.
    """

    def receiver_swaption(
        self, state: Array, time: float, expiry: float, tenor: float, strike: ArrayLike
    ) -> Array:
        """The right to receive `strike` once a year for `tenor` years, on a notional of 1."""

    def bond_call(
        self, state: Array, time: float, expiry: float, maturity: float, strike: ArrayLike
    ) -> Array:
        """The right to buy the zero-coupon bond that pays 1 at `maturity`."""

    def growth_exponent(self, state: Array, time: float, expiry: float, points: Array) -> Complex:
        """(paths, points): ln E[G ^ (1/2 + iu)] under the expiry's forward measure.

        G is the bank account's growth until expiry, over that of the bond that matures then.
        """

    def main_exposure(self, state: Array, time: float, date: float, expiry: float) -> Array:
        """What the main shock at `date` is expected to take off the bond of `expiry`, a year."""


def years_to(expiry: float, time: float) -> float:
    """The years from `time` to `expiry`. An option that has expired is refused."""
    if not expiry >= time - 1e-9:
        raise InputError(f"An option that expires at {expiry:g} years has no price at {time:g}.")
    return max(expiry - time, 0.0)


def bond_term(expiry: float, maturity: float) -> float:
    """The years that a bond has left when its option expires."""
    if not maturity >= expiry:
        raise InputError(f"The bond matures at {maturity:g} years, before the option expires.")
    return maturity - expiry


def strike_rows(strike: ArrayLike, paths: int) -> tuple[Array, tuple[int, ...]]:
    """The strikes as (strikes, paths), and the shape in which their prices are due."""
    strikes = np.asarray(strike, dtype=np.float64)
    if strikes.ndim and strikes.shape[-1] not in (1, paths):
        raise InputError(
            f"There are {strikes.shape[-1]} strikes for {paths} paths. Give one for each path, or "
            "a column of strikes for all."
        )
    shape = (*strikes.shape[:-1], paths)
    return np.broadcast_to(strikes, shape).reshape(int(np.prod(shape[:-1])), paths), shape


def fixed_leg(tenor: float) -> tuple[Array, Array]:
    """The years to each yearly payment, the last first, and its accrual. A stub is paid first."""
    if not tenor > 0:
        raise InputError(f"A swap needs a tenor above 0, and {tenor:g} is given.")
    terms: Array = tenor - np.arange(np.ceil(tenor), dtype=np.float64)
    return terms, np.minimum(terms, 1.0)
