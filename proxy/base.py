"""What a proxy must offer."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Protocol, TypeAlias

from balance.book import Book
from balance.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.arrays import Array
from esg.parameters import Parameters


class Fit(Protocol):
    """NAV at the horizon as a function of the scenario, for one allocation."""

    @property
    def terms(self) -> int:
        """The number of coefficients that were estimated."""

    def nav(self, holdings: Holdings) -> Array: ...

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        """The standard errors that the fit's own noise puts on `loadings @ nav(holdings)`."""


Fitter: TypeAlias = Callable[[Array], Fit]
"""Fits the proxy for given weights."""


class Proxy(Parameters):
    kind: str

    @abstractmethod
    def fitter(self, book: Book, scenarios: ScenarioSet) -> Fitter:
        """Do the work that no weight changes."""

    def applies_to(self, book: Book) -> bool:
        """Whether there is anything to learn from validating it on the book."""
        return True

    def check_size(self, classes: int, fitting_scenarios: int) -> None:
        """Raise InputError if the proxy cannot be fitted at this size."""
