"""Correlated shocks for a market's processes, from antithetic or quasi-random normals."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from esg.core.arrays import Array, Indices, Singles
from esg.process import CRISIS_CHANNELS, Period, Process, Shocks
from esg.runtime.compiled import kernel
from esg.runtime.fast_math import F
from esg.sampling.correlation import square_root
from esg.sampling.normals import Normals


class Sampler(Protocol):
    """Independent standard normals for one chunk of paths, period after period."""

    @property
    def mirrored(self) -> bool:
        """Whether each draw also serves, negated, a second path."""

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        """The period's normals for `monthly` channels at every step and `once` channels once."""


class Independent:
    """Plain pseudo-random paths."""

    mirrored = False

    def __init__(self, normals: Normals, drawn: int) -> None:
        self._normals, self._drawn = normals, drawn

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        """The stream's next normals, for `drawn` paths."""
        drawn = self._normals.draw(monthly * period.steps + once, self._drawn)
        return Shocks(drawn[once:].reshape(monthly, period.steps, self._drawn), drawn[:once])


class Antithetic(Independent):
    """Pseudo-random pairs: path i and path i + drawn have opposite shocks."""

    mirrored = True


class QuasiRandom:
    """Scrambled Sobol points set each shock's total over a period; the months fill in at random.

    `width` stretches the totals, to put more scenarios in the tails than the real world does.
    `continues` must be set if the paths start from states that differ.
    """

    mirrored = False

    def __init__(
        self, normals: Normals, paths: int, width: float = 1.0, *, continues: bool = False
    ) -> None:
        self._normals, self._paths, self._width = normals, paths, width
        self._generator = normals.generator()
        self._continues = continues

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        """Normals whose totals over the period come from a newly scrambled Sobol sequence."""
        from scipy.stats import qmc  # a slow import that reading stored scenarios does not need

        sobol = qmc.Sobol(monthly + once, rng=self._generator)
        points = sobol.random_base2(math.ceil(math.log2(self._paths)))[: self._paths]
        if self._continues:  # two scramblings of one sequence are dependent until shuffled
            points = self._generator.permutation(points)
        self._continues = True
        totals = (self._width * ndtri(points.T + 2.0**-31)).astype(F, order="C")
        months = self._normals.draw(monthly, period.steps, self._paths)
        months += (totals[:monthly] / F(math.sqrt(period.steps)) - months.mean(axis=1))[:, None]
        return Shocks(months, totals[monthly:])


class Repeated:
    """Another sampler's paths several times over, so that many scenarios share their shocks."""

    mirrored = False

    def __init__(self, sampler: Sampler, copies: int) -> None:
        self._sampler, self._copies = sampler, copies

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        """The other sampler's normals, tiled `copies` times along the paths."""
        return Shocks(
            *(np.tile(drawn, self._copies) for drawn in self._sampler.draw(monthly, once, period))
        )


class Mixer:
    """Turns independent normals into each process's correlated shocks."""

    def __init__(self, processes: Sequence[Process], correlation: Array) -> None:
        monthly = [process.monthly_channels for process in processes]
        once = [process.once_channels for process in processes]
        # The first process that takes part in crises draws their shocks for all.
        shared = len(CRISIS_CHANNELS)
        sharing = [place for place, names in enumerate(once) if names[:shared] == CRISIS_CHANNELS]
        drawn = [names[shared * (place in sharing[1:]) :] for place, names in enumerate(once)]
        self._monthly, self._once = _loadings(monthly, correlation), _loadings(drawn, correlation)
        ranges = row_ranges(drawn)
        singles: list[slice | Indices] = list(ranges)
        for place in sharing[1:]:
            singles[place] = np.r_[np.r_[ranges[sharing[0]]][:shared], ranges[place]]
        self._rows = list(zip(row_ranges(monthly), singles, strict=True))

    def shocks(self, sampler: Sampler, period: Period) -> list[Shocks]:
        """Each process's correlated shocks for the period. A mirrored sampler's paths double."""
        independent = sampler.draw(len(self._monthly), len(self._once), period)
        monthly = _mix(self._monthly, independent.monthly, sampler.mirrored)
        single_step = independent.once.reshape(len(self._once), 1, independent.once.shape[1])
        once = _mix(self._once, single_step, sampler.mirrored).reshape(-1, monthly.shape[2])
        return [Shocks(monthly[months], once[singles]) for months, singles in self._rows]


def row_ranges(groups: Sequence[Sequence[object]]) -> list[slice]:
    """Where each group lies when all are stacked."""
    return [slice(*ends) for ends in pairwise(accumulate(map(len, groups), initial=0))]


def _loadings(channels: list[tuple[str, ...]], correlation: Array) -> Singles:
    owners = np.array([owner for owner, names in enumerate(channels) for _ in names], dtype=int)
    names = np.array([name for group in channels for name in group])
    covariance = correlation[np.ix_(owners, owners)] * (names[:, None] == names)
    return square_root(covariance).astype(F)


@kernel
def _mix(loadings: Singles, independent: Singles, mirrored: bool) -> Singles:
    rows, steps, drawn = independent.shape
    mixed = np.empty((rows, steps, 2 * drawn if mirrored else drawn), F)
    for step in range(steps):
        for row in range(rows):
            target, mirror = mixed[row, step, :drawn], mixed[row, step, drawn:]
            loading, source = loadings[row, row], independent[row, step]
            for path in range(drawn):
                target[path] = loading * source[path]
            for column in range(rows):
                loading, source = loadings[row, column], independent[column, step]
                if loading != 0 and column != row:
                    for path in range(drawn):
                        target[path] += loading * source[path]
            for path in range(mirror.size):
                mirror[path] = -target[path]
    return mixed
