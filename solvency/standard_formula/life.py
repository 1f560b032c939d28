"""The life underwriting module (Articles 136 to 143), without disability and revision risk."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from balance.life.stress import LONGEVITY, LifeStress
from esg.core.arrays import Array
from solvency.standard_formula.aggregation import aggregated

STRESSES = {
    "mortality": LifeStress(mortality=1.15),
    "longevity": LONGEVITY,
    "lapse_up": LifeStress(lapse=1.5),
    "lapse_down": LifeStress(lapse=0.5),
    "mass_lapse": LifeStress(mass_lapse=0.4),
    "expense": LifeStress(expenses=1.1, expense_inflation=0.01),
    "catastrophe": LifeStress(extra_deaths=0.0015),
}
LAPSES = ("lapse_up", "lapse_down", "mass_lapse")
SUB_MODULES = ("mortality", "longevity", "lapse", "expense", "catastrophe")
CORRELATION = np.array(
    [
        [1.0, -0.25, 0.0, 0.25, 0.25],
        [-0.25, 1.0, 0.25, 0.25, 0.0],
        [0.0, 0.25, 1.0, 0.5, 0.25],
        [0.25, 0.25, 0.5, 1.0, 0.25],
        [0.25, 0.0, 0.25, 0.25, 1.0],
    ]
)


def life_scr(charges: ArrayLike) -> Array:
    """The module, from charges whose first axis is the first few or all of `SUB_MODULES`."""
    count = len(np.asarray(charges))
    return aggregated(charges, CORRELATION[:count, :count])


def worst_lapse(net: Mapping[str, float]) -> str:
    """The one of `LAPSES` that sets the sub-module: that with the largest net loss."""
    return max(LAPSES, key=net.__getitem__)


def sub_modules(losses: Mapping[str, float], lapse: str) -> dict[str, float]:
    """Each of `SUB_MODULES`, from the losses under `STRESSES` and the lapse stress that binds."""
    return {name: max(losses[lapse if name == "lapse" else name], 0.0) for name in SUB_MODULES}


def on_harmed_policies(planned: Array, totals: Sequence[float]) -> list[float]:
    """The part of each of a book's `totals` that falls on the policies that a stress harms.

    `planned` is (groups,): each group's loss on the forward rates. What a total has beyond their
    sum is shared out by the size of those losses. The first total decides who is harmed.
    """
    sizes = np.abs(planned) + np.finfo(float).tiny
    shared = [planned + sizes / sizes.sum() * (total - planned.sum()) for total in totals]
    return [float(losses[shared[0] > 0].sum()) for losses in shared]
