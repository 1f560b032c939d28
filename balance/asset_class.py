"""What every asset class has."""

from typing import ClassVar, Self

from pydantic import model_validator

from balance.instrument import Instrument
from esg.core.errors import InputError
from esg.core.parameters import percentage
from esg.process import Factor, Process


class AssetClass(Instrument):
    """An instrument that is bought today out of the assets, with its weight and its bounds."""

    is_funded: ClassVar[bool] = True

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

    def factors(self) -> list[Factor]:
        """A private factor under the class's name, if it has a process."""
        process = self.process()
        return [Factor(self.name, process)] if process else []

    def dynamics(self) -> dict[str, object]:
        """The settings that scenarios depend on, by field name. Weights and bounds are not."""
        apart = {*AssetClass.model_fields, "equity_type", "dividend_yield"} - {"kind"}
        return self.model_dump(exclude=apart)
