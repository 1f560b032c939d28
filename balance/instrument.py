"""What an instrument must offer to be simulated."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

from balance.exposures import Exposure
from balance.shock import Shock
from esg.core.arrays import Array
from esg.core.parameters import Parameters, parameter
from esg.market import MarketState
from esg.process import Factor, Risk


class Instrument(Parameters):
    """A value and cash flows in money, as functions of the market's factors.

    What it pays goes into the bank account. It may be worth nothing today, as a swap is.
    """

    is_funded: ClassVar[bool] = False
    """Whether it is bought out of the assets. If so, its size is the market value held, and it
    counts towards weights that sum to 1. If not, its size is a notional."""

    name: str = parameter("Name", "What the class is called.", min_length=1, max_length=60)

    @abstractmethod
    def price(self, state: MarketState) -> Array:
        """(paths,): the value of a notional of 1, after what it pays on the state's date."""

    def factors(self) -> list[Factor]:
        """The sources of risk that move it, besides rates. Instruments that name the same factor
        share it."""
        return []

    def exposures(self) -> Sequence[Exposure]:
        """How those factors move its value."""
        return ()

    def risk_variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The state variables that move it besides rates, each (paths,) with its kind of risk."""
        return [found for exposure in self.exposures() for found in exposure.variables(state)]

    def promised(self) -> dict[float, float]:
        """What a notional of 1 promises to pay, by date in years from today."""
        return {}

    def payment(self, state: MarketState) -> Array | float:
        """What a notional of 1 pays on the state's date, which is one of those `promised`."""
        return 0.0

    def under(self, shock: Shock) -> Self:
        """The instrument with its parameters as they are after an instant shock."""
        return self

    def jump(self, shock: Shock) -> float:
        """The return that the shock causes, besides what follows from `under` and the curve."""
        return 0.0

    def warnings(self) -> list[str]:
        """Sentences on why its figures may mislead."""
        return []
