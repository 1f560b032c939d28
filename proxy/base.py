"""What a proxy must offer."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Protocol, TypeAlias, runtime_checkable

from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array
from esg.core.parameters import Parameters


class Fit(Protocol):
    """NAV at the horizon as a function of the scenario, for one allocation."""

    @property
    def terms(self) -> int:
        """The number of coefficients that were estimated."""

    def nav(self, holdings: Holdings) -> Array:
        """NAV in each scenario, in money, (scenarios,)."""

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        """The standard errors that the fit's own noise puts on `loadings @ nav(holdings)`."""


@runtime_checkable
class Banded(Protocol):
    """A fit that can put a confidence band around its values."""

    def band(self, holdings: Holdings, seed: int) -> tuple[Array, Array]:
        """A 95% band for each scenario's NAV."""


Fitter: TypeAlias = Callable[[Array], Fit]
"""Fits the proxy for given weights."""


class Proxy(Parameters):
    """The settings of one way to value NAV at the horizon without nested simulation."""

    follows_classes: ClassVar[bool] = False
    """Whether its fit responds rightly when one class's value is changed and nothing else."""

    kind: str

    @abstractmethod
    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        """The function from weights to a fit, with the work that no weight changes done once."""

    def applies_to(self, fund: Fund) -> bool:
        """Whether there is anything to learn from validating it on the book."""
        return True

    def own_paths(self) -> int:
        """The most paths that it simulates and keeps for itself."""
        return 0

    def check_size(self, classes: int, fitting_scenarios: int) -> None:
        """Raise InputError if the proxy cannot be fitted at this size."""
