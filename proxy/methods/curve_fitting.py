"""Curve fitting: a low polynomial through a few scenarios that are each valued accurately.

Only the book's simulated part is fitted, on the state variables that matter most to it.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import Literal

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import GROUP, Brancher, ScenarioSet
from esg.core.arrays import Array
from esg.core.parameters import parameter
from esg.process import HORIZON
from esg.sampling.normals import Purpose
from proxy.base import Fitter, Proxy
from proxy.methods.nested import pool
from proxy.methods.spline import ExactFit

MOST_DRIVERS = 6
_LEAST_NEWS = 0.02  # of a variable's variance, that the drivers before it must leave unexplained
_LEAST_GAIN = 1e-4  # of the value's variance
_STEP = 2.0  # standard deviations


@dataclass(frozen=True)
class Axes:
    """The chosen rows of the packed state, and how every row moves with one deviation of each."""

    rows: list[int]
    mean: Array
    spread: Array
    follow: Array

    @classmethod
    def of(cls, fund: Fund, scenarios: ScenarioSet) -> "Axes":
        """Chosen one by one, for how much of the value at equal weights each adds."""
        fitting, classes = scenarios.fitting, len(scenarios.real_world.universe.classes)
        state = fitting.roots.packed()[:, : scenarios.typical]
        value = fund.simulated_nav(fitting, np.full(classes, 1 / classes)).value[: state.shape[1]]
        mean, spread = state.mean(axis=1, keepdims=True), state.std(axis=1, keepdims=True)
        standard = (state - mean) / np.where(spread > 1e-9, spread, np.inf)
        news, left, rows = standard.copy(), value - value.mean(), list[int]()
        while len(rows) < MOST_DRIVERS:
            power = np.mean(news**2, axis=1)
            gains = (news @ left / left.size) ** 2 / np.where(power > _LEAST_NEWS, power, np.inf)
            if gains.max() <= _LEAST_GAIN * value.var():
                break
            rows.append(int(np.argmax(gains)))
            best = news[rows[-1]].copy()
            news -= np.outer(news @ best / (best @ best), best)
        follow = np.linalg.lstsq(standard[rows].T, (state - mean).T)[0].T
        return cls(rows, mean, spread, follow)

    def coordinates(self, holdings: Holdings) -> Array:
        return (holdings.packed()[self.rows] - self.mean[self.rows]) / self.spread[self.rows]


class FewPoints(Proxy):
    paths: int = parameter(
        "Paths a point",
        "The risk-neutral paths that value each point.",
        default=2048,
        ge=256,
        le=8192,
    )

    @abstractmethod
    def chosen_points(self, axes: Axes, scenarios: ScenarioSet) -> Holdings: ...

    def powers(self, drivers: int) -> list[tuple[int, ...]]:
        orders = (combinations_with_replacement(range(drivers), order) for order in range(3))
        return [power for own in orders for power in own]

    def applies_to(self, fund: Fund) -> bool:
        return bool(fund.needs().dates)

    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        if not self.applies_to(fund):
            return lambda weights: ExactFit(fund, weights)
        # Simulated on first use, which is outside any lock.
        prepared = cache(lambda: self._prepared(fund, scenarios))
        return lambda weights: prepared()(weights)

    def _prepared(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        axes = Axes.of(fund, scenarios)
        points, groups = self.chosen_points(axes, scenarios), self.paths // GROUP
        roots = points.take(np.repeat(np.arange(points.paths), groups))
        key = (scenarios.stream[0], Purpose.CURVE_FITTING, *scenarios.stream[1:])
        branches = Brancher(points.universe, fund.needs(), HORIZON).grow(roots, GROUP, key)
        curve = FittedPolynomial(axes, self.powers(len(axes.rows)))
        inverse = np.linalg.pinv(curve.terms(points).T, rcond=1e-8)

        def fit(weights: Array) -> CurveFit:
            values, errors = pool(fund.simulated_nav(branches, weights), groups)
            return CurveFit(fund, weights, curve, inverse @ values, inverse * errors)

        return fit


class CurveFitting(FewPoints):
    """Curve fitting."""

    kind: Literal["curve_fitting"] = "curve_fitting"
    points: int = parameter(
        "Points", "The scenarios that are valued, half of them extreme.", default=80, ge=40, le=400
    )

    def own_paths(self) -> int:
        return self.points * self.paths

    def chosen_points(self, axes: Axes, scenarios: ScenarioSet) -> Holdings:
        roots, typical = scenarios.fitting.roots, scenarios.typical
        first = np.arange(min(self.points // 2, typical, roots.paths - typical))
        return roots.take(np.concatenate([first, typical + first]))

    def powers(self, drivers: int) -> list[tuple[int, ...]]:
        return [*super().powers(drivers), *((own,) * 3 for own in range(drivers))]


class DeltaGamma(FewPoints):
    """Delta-gamma."""

    kind: Literal["delta_gamma"] = "delta_gamma"

    def own_paths(self) -> int:
        return (1 + MOST_DRIVERS * (MOST_DRIVERS + 1)) * self.paths

    def chosen_points(self, axes: Axes, scenarios: ScenarioSet) -> Holdings:
        """A typical year, and each driver and each pair of them shocked up and down from it."""
        single = np.eye(len(axes.rows))
        moves = [*single, *((one + other) / np.sqrt(2) for one, other in combinations(single, 2))]
        steps = _STEP * np.array([np.zeros(len(single)), *moves, *np.negative(moves)])
        roots = scenarios.fitting.roots
        # A variance or a default loss cannot be shocked past its floor.
        low, high = (own(roots.packed(), axis=1, keepdims=True) for own in (np.min, np.max))
        state = np.clip(axes.mean + axes.follow @ steps.T, low, high)
        return Holdings.unpacked(roots.universe, HORIZON, state)


@dataclass(frozen=True)
class FittedPolynomial:
    axes: Axes
    powers: list[tuple[int, ...]]

    def terms(self, holdings: Holdings) -> Array:
        places = self.axes.coordinates(holdings)
        return np.array([places[list(own)].prod(axis=0) for own in self.powers])

    def at(self, holdings: Holdings, coefficients: Array) -> Array:
        places, total = self.axes.coordinates(holdings), np.zeros(holdings.paths)
        for power, coefficient in zip(self.powers, coefficients, strict=True):
            total += coefficient * places[list(power)].prod(axis=0)
        return total


@dataclass(frozen=True)
class CurveFit:
    """`scatter` is (terms, points): what each point's error does to the coefficients."""

    fund: Fund
    weights: Array
    curve: FittedPolynomial
    coefficients: Array
    scatter: Array

    @property
    def terms(self) -> int:
        return self.coefficients.size

    def nav(self, holdings: Holdings) -> Array:
        exact = self.fund.exact_nav(holdings, self.weights)
        return exact + self.curve.at(holdings, self.coefficients)

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        return np.linalg.norm(loadings @ self.curve.terms(holdings).T @ self.scatter, axis=1)
