"""Looking at the scenarios year by year: martingale tests and fan charts."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from balance.paths.holdings import Universe
from balance.scenarios import CHUNK
from esg.core.arrays import Array
from esg.market import by_factor
from esg.process import HORIZON, STEPS_A_YEAR
from esg.runtime.threads import Progress, in_threads, silent
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import Antithetic

FAN_LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_FALSE_ALARM = 0.001  # the chance that a right model fails any of its tests
_ROUNDING = 2e-6  # paths are stepped in single precision


@dataclass(frozen=True)
class MartingaleTest:
    """The mean discounted value over today's price, which should be 1 give or take `bands`."""

    name: str
    years: list[float]
    means: list[float]
    errors: list[float]
    bands: list[float]

    @property
    def passed(self) -> bool:
        """Whether every year's mean is within its band of 1."""
        return all(abs(m - 1) <= band for m, band in zip(self.means, self.bands, strict=True))


@dataclass(frozen=True)
class Fan:
    """The quantiles of one series at `FAN_LEVELS` over time, of shape (levels, years)."""

    name: str
    is_rate: bool
    years: Array
    quantiles: Array


def martingale_tests(
    universe: Universe, until: float, seed: int, paths: int = 2**17, progress: Progress = silent
) -> list[MartingaleTest]:
    """Test the deflator against the curve, and every class against its price, each year.

    If the book follows the price index, a payment of that index is tested against its price too.
    """
    years = [float(year) for year in range(1, math.ceil(until) + 1)]
    route = universe.route(0.0, years, real_world=False)
    prices = universe.market.rates.curve.discount(years)
    pairs, index, today = CHUNK // 2, universe.price_index, universe.market.today()

    def run(chunk: int) -> Array:
        sampler = Antithetic(Normals(seed, Purpose.DIAGNOSTIC, 0, chunk), pairs)
        walk = universe.walk(universe.today(CHUNK), route, sampler)
        sums = []
        for now, price in zip((at for at in walk if at.state.time in years), prices, strict=True):
            values = [np.full(CHUNK, 1 / price), now.values]
            if index:
                values.append(index.level(now.state) / index.forward(today, now.state.time) / price)
            gains = np.vstack(values) / now.state.bank - 1
            paired = (gains[:, :pairs] + gains[:, pairs:]) / 2
            sums.append([paired.mean(axis=1), np.mean(paired**2, axis=1)])
        return np.array(sums)

    chunks = max(paths // CHUNK, 1)
    means, squares = np.mean(in_threads(run, range(chunks), progress), axis=0).transpose(1, 2, 0)
    errors = np.sqrt(np.maximum(squares - means**2, 0) / (chunks * pairs - 1))
    bands = -ndtri(_FALSE_ALARM / 2 / means.size) * errors + _ROUNDING * np.array(years)
    names = ["Discount factor", *(asset.name for asset in universe.classes)]
    names += ["Price index"] * bool(index)
    return [
        MartingaleTest(name, years, (1 + mean).tolist(), error.tolist(), band.tolist())
        for name, mean, error, band in zip(names, means, errors, bands, strict=True)
    ]


def fans(universe: Universe, until: float, seed: int, paths: int = 4096) -> list[Fan]:
    """Quantiles of 100 invested in each class and of each driver: real-world, then pricing."""
    sampler = Antithetic(Normals(seed, Purpose.DIAGNOSTIC, 1), paths // 2)
    months = np.arange(1, STEPS_A_YEAR + 1) / STEPS_A_YEAR
    later = np.linspace(HORIZON, until, min(math.ceil(4 * until), 24))[1:]
    stops = [universe.today(paths)]
    for dates, real_world in ((months, True), (later, False)):
        route = universe.route(stops[-1].state.time, dates.tolist(), real_world=real_world)
        stops += universe.walk(stops[-1], route, sampler)

    years = np.array([stop.state.time for stop in stops])
    drivers = [stop.state.drivers() for stop in stops]
    series = [
        (asset.name, False, [100 * stop.values[row] for stop in stops])
        for row, asset in enumerate(universe.classes)
    ] + [(name, True, [levels[name] for levels in drivers]) for name in by_factor(drivers[0])]
    return [
        Fan(name, is_rate, years, np.quantile(values, FAN_LEVELS, axis=1))
        for name, is_rate, values in series
    ]
