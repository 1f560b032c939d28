"""NAV against the risk drivers of the first year: as a curve in one, and as a surface in two."""

from dataclasses import dataclass

import numpy as np

from balance.paths.holdings import Holdings
from esg.core.arrays import Array
from esg.market import by_factor
from proxy.regression.kernel_regression import Regression, Smoother, cross_validated

_CURVE, _SURFACE = Smoother((81,), linear=True), Smoother((33, 33), linear=True)
_LEAST_SUPPORT = 5.0  # scenarios' worth of weight, below which nothing is drawn
_LEAST_IN_CELL = 0.5


@dataclass(frozen=True)
class Drivers:
    """The first year's risk drivers in each scenario.

    `levels` is (drivers, scenarios), in decimals.
    """

    names: list[str]
    levels: Array

    @classmethod
    def of(cls, scenarios: Holdings) -> "Drivers":
        """Each class's return and the market's own drivers, less those that do not vary."""
        classes = zip(scenarios.universe.classes, scenarios.values, strict=True)
        found = {f"{asset.name}: return": values - 1 for asset, values in classes}
        drivers = scenarios.state.drivers()
        found |= {key[0].upper() + key[1:]: drivers[key] for key in by_factor(drivers)}
        names = [name for name, levels in found.items() if np.ptp(levels) > 1e-6]
        return cls(names, np.array([found[name] for name in names]).reshape(-1, scenarios.paths))

    def leading(self, nav: Array) -> list[int]:
        """The driver that explains most of NAV linearly, then the one that adds most to it."""
        centred, chosen = self.levels - self.levels.mean(axis=1, keepdims=True), list[int]()

        def unexplained(candidate: int) -> float:
            design = centred[[*chosen, candidate]].T
            return float(np.var(nav - design @ np.linalg.lstsq(design, nav - nav.mean())[0]))

        for _ in self.names[:2]:
            rest = [driver for driver in range(len(self.names)) if driver not in chosen]
            chosen.append(min(rest, key=unexplained))
        return chosen


@dataclass(frozen=True)
class Profile:
    """Mean NAV at each level of a driver. `low` and `high` are the nested curve's 95% band."""

    levels: Array
    nested: Array
    proxy: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class NavSurface:
    """Mean NAV by (first, second), which is NaN where there are too few scenarios to tell."""

    first: Array
    second: Array
    nested: Array
    proxy: Array


def profile(driver: Array, nested: Array, proxy: Array, seed: int) -> Profile:
    """Nested and proxy NAV smoothed against one driver. Each array given is (scenarios,)."""
    reference, fitted = _smoothed(_CURVE, driver[None], nested, proxy)
    shown = reference.support >= _LEAST_SUPPORT
    levels, points = np.linspace(driver.min(), driver.max(), shown.size), _CURVE.grid[:, shown]
    return Profile(
        levels[shown], reference.at(points), fitted.at(points), *reference.band(points, seed)
    )


def surface(first: Array, second: Array, nested: Array, proxy: Array) -> NavSurface:
    """Nested and proxy NAV smoothed against two drivers. Each array given is (scenarios,)."""
    drivers = np.array([first, second])
    reference, fitted = _smoothed(_SURFACE, drivers, nested, proxy)
    # A wide kernel reaches combinations that never occur, such as two rates far apart.
    occupied = _SURFACE.sums(_coordinates(drivers), nested, None)[:, 0] >= _LEAST_IN_CELL
    shown = occupied & (reference.support >= _LEAST_SUPPORT)

    def heights(fit: Regression) -> Array:
        return np.where(shown, fit.at(_SURFACE.grid), np.nan).reshape(_SURFACE.nodes)

    across, up = (np.linspace(each.min(), each.max(), _SURFACE.nodes[0]) for each in drivers)
    return NavSurface(across, up, heights(reference), heights(fitted))


def _smoothed(
    smoother: Smoother, drivers: Array, nested: Array, proxy: Array
) -> tuple[Regression, Regression]:
    """Both get the same bandwidths, so that any gap between them is the proxy's."""
    points = _coordinates(drivers)
    bandwidths = cross_validated(smoother, points, nested)
    return (
        Regression(smoother, bandwidths, points, nested),
        Regression(smoother, bandwidths, points, proxy),
    )


def _coordinates(drivers: Array) -> Array:
    lowest = drivers.min(axis=1, keepdims=True)
    return 2 * (drivers - lowest) / np.ptp(drivers, axis=1, keepdims=True) - 1
