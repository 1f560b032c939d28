"""What every asset class has."""

from abc import abstractmethod
from typing import Self

from pydantic import model_validator

from balance.charges import Charge
from balance.shock import Shock
from esg.arrays import Array
from esg.curve import Curve
from esg.errors import InputError
from esg.market import MarketState
from esg.parameters import Parameters, parameter, percentage
from esg.process import Process


class AssetClass(Parameters):
    """A holding that is bought today and kept. What it pays goes into the bank account."""

    name: str = parameter("Name", "What the class is called.", min_length=1, max_length=60)
    kind: str
    weight: float = percentage(
        "Current weight", "Its share of the assets today.", suggestion=0.0, ge=0, le=1
    )
    min: float = percentage(
        "Minimum", "The least weight that the optimiser may give it.", default=0.0, ge=0, le=1
    )
    max: float = percentage(
        "Maximum", "The most weight that the optimiser may give it.", default=1.0, ge=0, le=1
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.min > self.max:
            raise InputError(
                f"the minimum of {self.min:.1%} is above the maximum of {self.max:.1%}. "
                "Lower min or raise max.",
                ("min",),
            )
        return self

    def process(self) -> Process | None:
        """The class's own source of risk, if it has one besides rates."""
        return None

    def payment(self, state: MarketState) -> Array | float:
        """What one unit pays on the state's date, which is one of those `promised`."""
        return 0.0

    @abstractmethod
    def price(self, state: MarketState) -> Array:
        """The value of one unit, after anything that it pays on the state's date."""

    def under(self, shock: Shock) -> Self:
        """The class with its parameters as they are after an instant shock."""
        return self

    def jump(self, shock: Shock) -> float:
        """The return that the shock causes, besides what follows from `under` and the curve."""
        return 0.0

    def standard_charge(self, curve: Curve) -> Charge | None:
        """How the standard formula treats the class, besides its shocks to the curve."""
        return None

    def promised(self) -> dict[float, float]:
        """What one unit promises to pay, by date."""
        return {}

    def warnings(self) -> list[str]:
        return []

    def dynamics(self) -> dict[str, object]:
        """The settings that scenarios depend on."""
        apart = {*AssetClass.model_fields, "equity_type", "dividend_yield"} - {"kind"}
        return self.model_dump(exclude=apart)
