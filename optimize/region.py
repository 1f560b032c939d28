"""The allocations that the limits on weights allow: a polytope, handled exactly."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linprog, minimize

from balance.decision import Decision
from esg.core.arrays import Array
from optimize.limits import WEIGHT_TOLERANCE, Limit

_TIGHT = {"primal_feasibility_tolerance": 1e-10}


class Region:
    """The allocations that meet the limits on weights.

    A solver's point is the weights that may change, of which there are `classes`. Under a turnover
    limit they are followed by what is bought of each.
    """

    def __init__(self, decision: Decision, limits: Sequence[Limit]) -> None:
        self.decision, self._movable = decision, decision.movable
        self.classes = classes = self._movable.size
        anchors = (limit.anchor for limit in limits if limit.anchor is not None)
        self._anchor = next((anchor[self._movable] for anchor in anchors), None)
        self.size = classes if self._anchor is None else 2 * classes
        self._is_weight = np.arange(self.size) < classes
        budgets = decision.budget_rows[:, self._movable]
        self._budgets = np.pad(budgets[budgets.any(axis=1)], ((0, 0), (0, self.size - classes)))
        held = decision.with_movable(np.zeros(classes))
        rows: list[Any] = [np.zeros(self.size)]
        bounds = [1.0]
        for limit in limits:
            if limit.row is not None:
                row = -limit.sign * limit.row / (length := np.abs(limit.row).max() or 1.0)
                rows.append(np.pad(row[self._movable], (0, self.size - classes)))
                bounds.append(-limit.sign * limit.bound / length - float(row @ held))
            elif limit.anchor is not None:
                sizes = np.broadcast_to(limit.sizes, decision.size)[self._movable]
                rows += [
                    *np.hstack([np.eye(classes), -np.eye(classes)]),
                    np.pad(sizes, (classes, 0)),
                ]
                bounds += [*limit.anchor[self._movable], limit.bound]
        self._rows, self._bounds = np.array(rows), np.array(bounds)

    def lifted(self, weights: Array) -> Array:
        """The solver's point for these weights, (size,)."""
        movable = weights[self._movable]
        if self._anchor is None:
            return movable
        return np.concatenate([movable, np.maximum(movable - self._anchor, 0.0)])

    def weights_of(self, point: Array) -> Array:
        """The valid allocation that a solver's point stands for, (entries,)."""
        return self.decision.normalised(self.decision.with_movable(point[: self.classes]))

    def contains(self, weights: Array) -> bool:
        """Whether the weights are a valid allocation that meets every limit on weights."""
        inside = self._rows @ self.lifted(weights) <= self._bounds + WEIGHT_TOLERANCE / 2
        return bool(inside.all()) and self.decision.is_valid(weights)

    def furthest(self, direction: Array) -> Array | None:
        """The allocation furthest in a direction, (classes,), or None if the region is empty."""
        cost = np.pad(-direction, (0, self.size - self.classes))
        ones = np.ones(len(self._budgets))
        found = linprog(cost, self._rows, self._bounds, self._budgets, ones, (0, 1), options=_TIGHT)
        return self.weights_of(found.x) if found.status == 0 else None

    @cached_property
    def corners(self) -> Array:
        """Some of the vertices, (corners, entries), with each class at its most and its least."""
        axes = np.eye(self.classes)
        tilts = np.random.default_rng(0).standard_normal((2 * self.classes, self.classes))
        found = []
        for direction in np.vstack([axes, -axes]) + 1e-3 * tilts:
            if (corner := self.furthest(direction)) is None:
                return np.empty((0, self.decision.size))
            found.append(corner)
        return np.array(list({tuple(vertex.round(9)): vertex for vertex in found}.values()))

    @property
    def is_empty(self) -> bool:
        """Whether no allocation meets the limits on weights."""
        return not len(self.corners)

    def sample(self, count: int, seed: int = 0) -> Array:
        """Random allocations all over the region, its edges included, (count, entries)."""
        generator = np.random.default_rng(seed)
        concentration = np.full(len(self.corners), min(2.0 / len(self.corners), 1.0))
        mixed = generator.dirichlet(concentration, count) @ self.corners[:, self._movable]
        return np.array([self.decision.with_movable(movable) for movable in mixed])

    def nearest(self, weights: Array) -> Array:
        """The closest allocation in the region."""
        if self.contains(weights):
            return weights
        target = np.pad(weights[self._movable], (0, self.size - self.classes))
        centre = self.decision.with_movable(self.corners.mean(axis=0)[self._movable])
        found = minimize(
            lambda point: np.sum((point - target)[self._is_weight] ** 2) / 2,
            self.lifted(centre),
            jac=lambda point: (point - target) * self._is_weight,
            method="SLSQP",
            bounds=[(0, 1)] * self.size,
            constraints=self.constraints(),
            options={"ftol": 1e-16, "maxiter": 200},
        )
        closest = self.weights_of(found.x)
        # The solver may stop a hair outside; the centre is inside.
        nudged = (closest + share * (centre - closest) for share in (0, 1e-8, 1e-6, 1e-4, 1e-2))
        return next((trial for trial in nudged if self.contains(trial)), centre)

    def constraints(self) -> list[dict[str, Any]]:
        """The region in the form that SLSQP takes."""
        budgets, rows, bounds = self._budgets, self._rows, self._bounds
        return [
            {"type": "eq", "fun": lambda point: budgets @ point - 1, "jac": lambda _: budgets},
            {"type": "ineq", "fun": lambda point: bounds - rows @ point, "jac": lambda _: -rows},
        ]
