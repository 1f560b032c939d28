"""Curve fitting: a low polynomial through a few scenarios that are each valued accurately.

Only the book's simulated part is fitted, on the state variables that matter most to it.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Literal

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import GROUP, Brancher, ScenarioSet
from esg.core.arrays import Array
from esg.core.parameters import parameter
from esg.process import HORIZON, Risk
from esg.sampling.normals import Purpose
from proxy.base import Fitter, Proxy
from proxy.methods.exact import ExactFit
from proxy.methods.nested import pool
from proxy.regression.monomials import Term, all_terms, columns, polynomial_at

MOST_DRIVERS = 6
_LEAST_NEWS = 0.02  # of a variable's variance, that the drivers before it must leave unexplained
_LEAST_GAIN = 1e-4  # of the value's variance
_STEP = 2.0  # standard deviations


@dataclass(frozen=True)
class Axes:
    """The chosen rows of `_candidates`, and how every row moves with one deviation of each.

    `end` is the date of the book's last payment.
    """

    rows: list[int]
    mean: Array
    spread: Array
    follow: Array
    end: float = HORIZON

    @classmethod
    def of(cls, fund: Fund, scenarios: ScenarioSet) -> "Axes":
        """The axes that each add most, in turn, to explaining the value at equal weights."""
        fitting, classes = scenarios.fitting, len(scenarios.real_world.universe.classes)
        state = _candidates(fitting.roots, fund.book.end)[:, : scenarios.typical]
        value = fund.simulated_nav(fitting, np.full(classes, 1 / classes)).value[: state.shape[1]]
        mean, spread = state.mean(axis=1, keepdims=True), state.std(axis=1, keepdims=True)
        standard = (state - mean) / np.where(spread > 1e-9, spread, np.inf)
        if len(state) > (factors := len(fitting.roots.take(slice(1)).packed())):
            risks = fitting.roots.universe.market.risks
            standard[
                [row for row in range(factors) if risks[row : row + 1] != [Risk.VOLATILITY]]
            ] = 0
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
        return cls(rows, mean, spread, follow, fund.book.end)

    def coordinates(self, holdings: Holdings) -> Array:
        """Each chosen row in standard deviations from its mean, (drivers, scenarios)."""
        chosen = _candidates(holdings, self.end)[self.rows]
        return (chosen - self.mean[self.rows]) / self.spread[self.rows]


def _candidates(holdings: Holdings, end: float) -> Array:
    """(rows, scenarios): the packed state. Where several factors move one class, a few of those
    rows cannot tell its value, so the classes' values and the bond due at `end` follow, and
    stand in for all of the state but variances."""
    if all(len(asset.exposures()) < 2 for asset in holdings.universe.classes):
        return holdings.packed()
    bond = holdings.state.discount(max(end, holdings.state.time))
    return np.vstack([holdings.packed(), holdings.market_values(), bond])


class FewPoints(Proxy):
    """A proxy that fits a polynomial through a few accurately valued scenarios."""

    paths: int = parameter(
        "Paths a point",
        "The risk-neutral paths that value each point.",
        default=2048,
        ge=256,
        le=8192,
    )

    @abstractmethod
    def chosen_points(self, axes: Axes, scenarios: ScenarioSet) -> Holdings:
        """The scenarios at the horizon that are valued and fitted through."""

    def powers(self, drivers: int) -> list[Term]:
        """The polynomial's terms in so many drivers: all up to degree 2."""
        return all_terms(drivers, 2)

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
        """The first typical fitting scenarios, and as many of the extreme ones."""
        roots, typical = scenarios.fitting.roots, scenarios.typical
        first = np.arange(min(self.points // 2, typical, roots.paths - typical))
        return roots.take(np.concatenate([first, typical + first]))

    def powers(self, drivers: int) -> list[Term]:
        """The terms up to degree 2, and each driver's cube."""
        return [*super().powers(drivers), *((driver,) * 3 for driver in range(drivers))]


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
        low, high = (extreme(roots.packed(), axis=1, keepdims=True) for extreme in (np.min, np.max))
        state = np.clip((axes.mean + axes.follow @ steps.T)[: len(low)], low, high)
        return Holdings.unpacked(roots.universe, HORIZON, state)


@dataclass(frozen=True)
class FittedPolynomial:
    """The terms of a polynomial in the axes, which every allocation shares."""

    axes: Axes
    powers: list[Term]

    def terms(self, holdings: Holdings) -> Array:
        """Each term's value in each scenario, (terms, scenarios)."""
        return columns(self.powers, self.axes.coordinates(holdings))

    def at(self, holdings: Holdings, coefficients: Array) -> Array:
        """The polynomial with these coefficients in each scenario, (scenarios,)."""
        return polynomial_at(self.powers, coefficients, self.axes.coordinates(holdings))


@dataclass(frozen=True)
class CurveFit:
    """One allocation's NAV: the book's exact part plus the fitted polynomial.

    `scatter` is (terms, points): what each point's error does to the coefficients.
    """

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
