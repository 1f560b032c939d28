"""Moves between two or three asset classes, in one fund or in all that are not fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.runtime.threads import Progress, silent
from optimize import slices
from proxy.exposure import Estimator
from proxy.valuer import AnyValuer, Valuation
from study.analyses.model import Model
from study.schema.study import Study


@dataclass(frozen=True)
class Trade:
    """Some classes, and the funds that trade between them: those that may move and hold them all.

    `funds` names them, unless the study has only one. `entries`, (funds, classes), are the places
    in an allocation. `rows @ allocation`, (classes,), is what those funds hold of each class, as a
    share of the assets that may move.
    """

    names: list[str]
    funds: list[str]
    entries: Indices
    rows: Array

    @classmethod
    def of(cls, study: Study, classes: Sequence[int], fund: str | None = None) -> Self:
        """The trade between the classes at these places. Raises InputError if no fund has all."""
        company, fixed = study.undertaking, study.moving(fund).fixed
        names = [study.names[place] for place in classes]
        moving = [
            (each, span.start)
            for place, (each, span) in enumerate(zip(company.funds, company.entries, strict=True))
            if place not in fixed
        ]
        trading = [(each, start) for each, start in moving if set(classes) <= set(each.classes)]
        if not trading:
            raise InputError(f"No fund that moves holds all of {', '.join(names)}. Choose others.")
        entries = np.array(
            [[start + each.classes.index(place) for place in classes] for each, start in trading]
        )
        rows, assets = np.zeros((len(names), study.decision.size)), sum(f.assets for f, _ in moving)
        for (each, _), places in zip(trading, entries, strict=True):
            rows[range(len(names)), places] = each.assets / assets
        return cls(
            names, [each.name for each, _ in trading if len(company.funds) > 1], entries, rows
        )

    def all_in(self, allocation: Array, corner: int) -> Array:
        """The allocation with all that each fund holds of the classes in the one at `corner`."""
        moved = allocation.copy()
        moved[self.entries] = 0.0
        moved[self.entries[:, corner]] = allocation[self.entries].sum(axis=1)
        return moved


def sweep(model: Model, trade: Trade, base: Array) -> slices.Slice:
    """The allocations from `base` until the funds have moved all of the first class to the second.

    Each fund sells the same share of what it holds.
    """
    mixes = _Mixes.of(model, [base, trade.all_in(base, 1)])
    return slices.sweep(mixes, model.limits, np.eye(2)[0], 0, 1, _steps(model, trade))


def triangle(model: Model, trade: Trade, base: Array, progress: Progress = silent) -> slices.Slice:
    """Every split of what three classes hold together in `base`. Each fund splits its own alike."""
    mixes = _Mixes.of(model, [trade.all_in(base, corner) for corner in range(3)])
    steps = _steps(model, trade)
    return slices.triangle(mixes, model.limits, np.eye(3)[0], range(3), progress, steps)


def _steps(model: Model, trade: Trade) -> int:
    """The steps from one class to another: half as many if a fund that trades is slow to value."""
    decision = model.study.decision
    slow = [decision.budgets[place] for place in Estimator(model.valuer, decision).slow]
    return slices.STEPS // (2 if any(np.isin(each, trade.entries).any() for each in slow) else 1)


@dataclass(frozen=True)
class _Mixes:
    """Values mixes of whole allocations, so that a slice between these moves several funds."""

    valuer: AnyValuer
    corners: Array

    @classmethod
    def of(cls, model: Model, corners: list[Array]) -> AnyValuer:
        return cast(AnyValuer, cls(model.valuer, np.array(corners)))

    def value(self, shares: Array) -> Valuation:
        # What the corners agree on stays exact, so that a fund that stands still is valued once.
        is_still = (self.corners == self.corners[0]).all(axis=0)
        return self.valuer.value(np.where(is_still, self.corners[0], shares @ self.corners))
