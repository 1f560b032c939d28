"""The scenario sets that a portfolio is matched on.

They differ in the year to the horizon, and price alike after it. A portfolio that matches on all
of them is then right about the very markets that the SCR comes from.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balance.paths.holdings import Holdings, Universe
from balance.paths.requirements import Branches, PathRequirements
from balance.scenarios import CHUNK, Brancher
from esg.core.arrays import Array
from esg.process import HORIZON, Period, Risk, Shocks
from esg.runtime.fast_math import F
from esg.runtime.threads import in_threads
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import QuasiRandom
from proxy.methods.replication.entropy import reweighted
from proxy.methods.replication.instruments import (
    LONGEST_TENOR,
    MarketRecord,
    Paths,
    ReplicatingInstrument,
)

BASE = "Base"
_PUSH = 2.0  # standard deviations
_DEARER = 1.25


@dataclass(frozen=True)
class Matching:
    """The scenarios that a portfolio is matched on, and what the pool pays in them.

    `payoffs` is (instruments, scenarios): present values at the horizon, averaged over each
    scenario's paths. Each of `sets` is a probability for every scenario.
    """

    branches: Branches
    payoffs: Array
    sets: dict[str, Array]


def matching(
    needs: PathRequirements,
    universe: Universe,
    pool: Sequence[ReplicatingInstrument],
    scenarios: int,
    inner: int,
    stream: tuple[int, ...],
) -> Matching:
    """The scenario sets, simulated with `inner` paths from each of about `scenarios`.

    The base set is risk-neutral throughout. The sensitivity sets, which share three quarters of the
    scenarios, push the real world's first year. All start from the horizon as if from the real
    world, so in a calibrated market the base set's classes have earned a year's premium too.
    """
    key, tilts = (stream[0], Purpose.REPLICATION, *stream[1:]), _tilts(universe)
    sizes = [scenarios // 4] + [3 * scenarios // 4 // (len(tilts) - 1)] * (len(tilts) - 1)
    packed = []
    for place, ((name, (push, width)), size) in enumerate(zip(tilts.items(), sizes, strict=True)):
        route = universe.route(0.0, [HORIZON], real_world=name != BASE)
        sampler = _Pushed(Normals(*key, 0, place), size, width, push)
        packed.append(deque(universe.walk(universe.today(size), route, sampler), 1)[0].packed())
    roots = Holdings.unpacked(universe, HORIZON, np.hstack(packed))

    branches, payoffs = _grown(roots, needs, pool, inner, (*key, 1))
    member = np.repeat(np.arange(len(sizes)), sizes)
    sets = {name: (member == place) / sizes[place] for place, name in enumerate(tilts)}
    for name, chances in _dearer_options(roots.take(slice(sizes[0]))).items():
        sets[name] = np.pad(chances, (0, roots.paths - sizes[0]))
    return Matching(branches, payoffs, sets)


def _grown(
    roots: Holdings,
    needs: PathRequirements,
    pool: Sequence[ReplicatingInstrument],
    inner: int,
    key: tuple[int, ...],
) -> tuple[Branches, Array]:
    """The book's records are kept. The market's are turned into payoffs a chunk at a time."""
    record, last = MarketRecord(), max(instrument.date for instrument in pool)
    both = needs | PathRequirements(tuple(map(float, range(1, math.floor(last) + 1))), (record,))
    brancher, together = Brancher(roots.universe, both, HORIZON), CHUNK // inner
    branches = Brancher(roots.universe, needs, HORIZON).empty(roots, inner)
    today = roots.state.market.rates.curve.discount(np.arange(LONGEST_TENOR + 1))

    def payoffs(first: int) -> Array:
        grown = brancher.grow_here(roots.take(slice(first, first + together)), inner, (*key, first))
        for quantity in branches.records:
            measured = grown.by_date(quantity)
            for date, stored in branches.by_date(quantity).items():
                stored[:, first * inner : (first + together) * inner] = measured[date]
        paths = Paths(grown.by_date(record), today)
        paid = np.array(
            [instrument.payoff(paths) * paths.on[instrument.date][0] for instrument in pool]
        )
        return paid.reshape(len(pool), -1, inner).mean(axis=2, dtype=np.float64)

    return branches, np.hstack(in_threads(payoffs, range(0, roots.paths, together)))


class _Pushed(QuasiRandom):
    """Moves each monthly channel's total by `push` standard deviations a year."""

    def __init__(self, normals: Normals, paths: int, width: float, push: Array) -> None:
        super().__init__(normals, paths, width)
        self._push = push

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        shocks = super().draw(monthly, once, period)
        shocks.monthly[:] += (self._push * math.sqrt(period.step)).astype(F)[:, None, None]
        return shocks


def _tilts(universe: Universe) -> dict[str, tuple[Array, float]]:
    channels = [
        (process.risks[0], name == "main")
        for process in universe.market.processes.values()
        for name in process.monthly_channels
    ]

    def on(*risks: Risk) -> Array:
        return _PUSH * np.array([is_main and risk in risks for risk, is_main in channels])

    rates, falls = (
        on(Risk.RATES),
        on(Risk.SPREAD, Risk.DEFAULT) - on(Risk.EQUITY, Risk.PROPERTY, Risk.CURRENCY),
    )
    tilts = {BASE: (0 * rates, 1.0), "Rates up": (rates, 1.0), "Rates down": (-rates, 1.0)}
    if falls.any():
        falls /= math.sqrt(np.count_nonzero(falls))
        tilts |= {"Prices fall": (falls, 1.0), "Prices and rates fall": (falls - rates, 1.0)}
    return tilts | {"Large moves": (0 * rates, 1.75)}


def _dearer_options(base: Holdings) -> dict[str, Array]:
    """The base set, reweighted so that one-year options at the money cost a quarter more, while
    bonds and indices cost the same."""
    state = base.state
    bonds = np.array([state.discount(HORIZON + term) for term in (0, 2, LONGEST_TENOR)])
    indices = [
        values
        for asset, values in zip(base.universe.classes, base.values, strict=True)
        if any(risk is Risk.VOLATILITY for risk, _ in asset.risk_variables(state))
    ]
    held, found = np.vstack([bonds, *indices]) / state.bank, {}
    for name, moved in {"Rate volatility": [bonds[2]], "Equity volatility": indices}.items():
        straddles = [
            np.abs(price - price.mean()) / state.bank for price in moved if np.ptp(price) > 1e-6
        ]
        if straddles:
            prices = np.concatenate([held.mean(axis=1), _DEARER * np.mean(straddles, axis=1)])
            if (chances := reweighted(np.vstack([held, straddles]), prices)) is not None:
                found[f"{name} +{_DEARER - 1:.0%} (reweighted)"] = chances
    return found
