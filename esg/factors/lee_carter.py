"""The Poisson Lee-Carter model (Brouhns, Denuit and Vermunt, 2002), by maximum likelihood."""

from typing import NamedTuple

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError

_MOST_ROUNDS, _TOLERANCE = 2000, 1e-10


class LeeCarter(NamedTuple):
    """ln m(x, t) = level[x] + sensitivity[x] period[t].

    The sensitivities average 1 and the period effect 0, so that is the log of mortality at a
    typical age.
    """

    level: Array
    sensitivity: Array
    period: Array

    @property
    def drift(self) -> float:
        """The mean yearly change of the period effect, taken as a random walk."""
        return float(np.diff(self.period).mean())

    @property
    def volatility(self) -> float:
        """The standard deviation of the period effect's yearly changes."""
        return float(np.diff(self.period).std(ddof=1))


def fit_lee_carter(deaths: Array, exposures: Array) -> LeeCarter:
    """The maximum-likelihood fit to deaths and exposures, both of shape (ages, years).

    Each set of parameters takes a Newton step in turn.
    """
    if not (deaths.sum(axis=0).all() and deaths.sum(axis=1).all()):
        raise InputError("An age or a year has no deaths. Fit fewer ages or years.")
    level = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    period = np.log(deaths.sum(axis=0) / (np.exp(level) @ exposures))
    sensitivity = np.ones_like(level)

    def logs() -> Array:
        return level[:, None] + np.outer(sensitivity, period)

    def step(along: Array, axis: int) -> Array:
        expected = exposures * np.exp(logs())
        slope = ((deaths - expected) * along).sum(axis=axis)
        return np.clip(slope / ((expected * along**2).sum(axis=axis) + 1e-12), -0.5, 0.5)

    for _ in range(_MOST_ROUNDS):
        before = logs()
        level = level + step(np.ones(1), 1)
        period = period + step(sensitivity[:, None], 0)
        level, period = level + sensitivity * period.mean(), period - period.mean()
        sensitivity = sensitivity + step(period[None], 1)
        if np.abs(logs() - before).max() < _TOLERANCE:
            return LeeCarter(level, sensitivity / sensitivity.mean(), period * sensitivity.mean())
    raise InputError("The Lee-Carter fit does not settle. Fit ages and years with more deaths.")
