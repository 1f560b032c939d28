"""What a valuer needs of the regulation, which the package above this one provides."""

from collections.abc import Callable
from typing import Protocol

from esg.core.arrays import Array


class Assessed(Protocol):
    """One allocation under the regulation. A copy or a pickle of it has its figures alone."""

    def cover(
        self, nav: float, model_scr: float, rates_rise: bool | None = None
    ) -> tuple[float, float]:
        """The eligible own funds and the regulatory SCR, given NAV and the simulated SCR.

        `rates_rise` says which interest shock to take as binding, if not the worse one.
        """

    def lead_of_rising_rates(self) -> float:
        """The net loss under the upward interest shock, less that under the downward one."""


class Assessor(Protocol):
    """Assesses any allocation, (entries,). `slow` are the places of the funds that take long."""

    slow: list[int]

    def assess(self, weights: Array) -> Assessed:
        """The exact assessment. No work is done until a figure is asked for."""

    def around(self, anchor: Array | None = None) -> Callable[[Array], Assessed]:
        """A quick stand-in for `assess` that is exact at `anchor`, by default the current one."""
