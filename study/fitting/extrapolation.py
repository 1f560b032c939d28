"""Which new points lie beyond the fitting points, and the warnings that say so."""

from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array, Mask
from proxy.regression.points.function import Function
from proxy.regression.points.region import FittingDomain


@dataclass(frozen=True)
class Excursion:
    """One driver: how many new points leave its fitted range, and the one that goes furthest."""

    driver: str
    points: int
    low: float
    high: float
    furthest: float


@dataclass(frozen=True)
class Extrapolation:
    """How many new points lie where the fitting points give the proxy little support.

    `high_leverage` counts only points within every driver's range. The masks are (points,).
    """

    points: int
    outside: int
    high_leverage: int
    drivers: list[Excursion]
    is_outside: Mask
    has_high_leverage: Mask

    def warnings(self, noun: str) -> list[str]:
        """A sentence for each kind of extrapolation that occurs, which calls the points `noun`."""
        sentences = []
        if self.outside:
            named = ", ".join(
                f"{excursion.driver} ({excursion.points:,})" for excursion in self.drivers
            )
            sentences.append(
                f"The proxy extrapolates at {self.outside:,} of {self.points:,} {noun}, outside "
                f"the fitted range of {named}. Add fitting points there."
            )
        if self.high_leverage:
            sentences.append(
                f"At {self.high_leverage:,} of {self.points:,} {noun} each driver is in range, but "
                "their mix has more leverage than any fitting point, so the proxy is weakly "
                "supported."
            )
        return sentences


def extrapolation(
    names: list[str], function: Function, region: FittingDomain, drivers: Array
) -> Extrapolation:
    """Which of the new points, (drivers, points), lie beyond the fitting points."""
    outside, excursions = region.outside(drivers), []
    for name, levels, beyond, low, high in zip(
        names, drivers, outside, region.low, region.high, strict=True
    ):
        if beyond.any():
            furthest = float(levels[np.argmax(np.maximum(low - levels, levels - high))])
            excursions.append(Excursion(name, int(beyond.sum()), low, high, furthest))
    excursions.sort(key=lambda excursion: -excursion.points)
    anywhere = np.asarray(outside.any(axis=0))
    remote = region.remote(function.standardised(drivers)) & ~anywhere
    counts = drivers.shape[1], int(anywhere.sum()), int(remote.sum())
    return Extrapolation(*counts, excursions, anywhere, remote)
