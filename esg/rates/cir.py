"""The settings of multi-factor CIR rates. The defaults are Zheng's (2018), tables 8.3 and 8.4."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.rates.cir_rates import CirRates
from esg.sampling.square_root import SquareRoot

MOST_FACTORS = 4
_SLOWEST = 1e-6  # a drift with no mean reversion has no long-run level, so it gets this much
_ROUNDING = 1e-12


class CirFactor(Parameters):
    """Factor.

    In pricing it follows dx = mean_reversion (long_run - x) dt + volatility sqrt(x) dW.
    """

    name: str = parameter(
        "Name",
        "Shown among the risk drivers.",
        default="Factor",
        min_length=1,
        max_length=40,
    )
    start: float = percentage(
        "Value today",
        "It sets how much the factor moves, not today's curve.",
        suggestion=0.02,
        ge=0,
        le=0.5,
    )
    long_run: float = percentage(
        "Long-run level",
        "The level that the factor is pulled towards in pricing.",
        suggestion=0.02,
        ge=0,
        le=0.99,
    )
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast it is pulled there. A slow factor moves long rates too.",
        unit=Unit.PER_YEAR,
        suggestion=0.3,
        ge=0,
        le=4,
    )
    volatility: float = parameter(
        "Volatility",
        "Times the square root of the factor, it is the yearly standard deviation of its shocks.",
        suggestion=0.03,
        ge=0,
        le=0.5,
    )
    risk_price: float = parameter(
        "Price of risk",
        "In the real world, the drift gains this times the factor. If it is negative, bonds are "
        "expected to earn more than cash.",
        default=0.0,
        unit=Unit.PER_YEAR,
        ge=-4,
        le=4,
    )
    constant_risk_price: float = percentage(
        "Constant price of risk",
        "In the real world, the drift gains this a year.",
        default=0.0,
        ge=-0.2,
        le=0.2,
    )

    @model_validator(mode="after")
    def _stays_in_range(self) -> Self:
        if self.risk_price > self.mean_reversion + _ROUNDING:
            raise InputError(
                "it is above the mean reversion, so the factor would explode in the real world. "
                f"Give at most {self.mean_reversion:g}.",
                ("risk_price",),
            )
        if self.constant_risk_price < (least := -self.mean_reversion * self.long_run) - _ROUNDING:
            raise InputError(
                "it would push the factor below zero in the real world. Give at least minus the "
                f"mean reversion times the long-run level: {least + 0:.6g} ({least + 0:.4%}).",
                ("constant_risk_price",),
            )
        return self

    def pricing(self) -> SquareRoot:
        """The factor's risk-neutral process."""
        return SquareRoot(self.start, self.long_run, self.mean_reversion, self.volatility)

    def real_world(self) -> SquareRoot:
        """The factor's process with the prices of risk added to its drift."""
        if not (self.risk_price or self.constant_risk_price):
            return self.pricing()
        speed = max(self.mean_reversion - self.risk_price, _SLOWEST)
        inflow = max(self.mean_reversion * self.long_run + self.constant_risk_price, 0.0)
        return SquareRoot(self.start, inflow / speed, speed, self.volatility)


_DEFAULTS = [
    CirFactor(**dict(zip(CirFactor.model_fields, values, strict=True)))  # type: ignore[arg-type]
    for values in (
        ("Factor 1", 0.0458, 0.18673, 0.004, 0.03029, -0.00447, 0.0),
        ("Factor 2", 0.0001, 0.06504, 0.01949, 0.04505, -0.26155, 0.0),
        ("Factor 3", 0.0253, 0.0236, 0.86616, 0.06931, -0.18049, 0.0),
    )
]


class Cir(Parameters):
    """Shifted multi-factor CIR."""

    model: Literal["cir"] = "cir"
    factors: list[CirFactor] = parameter(
        "Factors",
        "The short rate is their sum, plus the shift that fits today's curve.",
        default=_DEFAULTS,
        suggestion=[factor.model_dump() for factor in _DEFAULTS],
        min_length=1,
        max_length=MOST_FACTORS,
    )

    @field_validator("factors", mode="before")
    @classmethod
    def _numbered(cls, given: object) -> object:
        """A factor that is given no name takes that of its place."""
        if not isinstance(given, list):
            return given
        return [
            {"name": f"Factor {place}"} | entry if isinstance(entry, dict) else entry
            for place, entry in enumerate(given, 1)
        ]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [factor.name for factor in self.factors]
        for place, name in enumerate(names):
            if name in names[:place]:
                raise InputError(
                    "two factors have this name. Rename one.", ("factors", place, "name")
                )
        return self

    def fitted_to(self, curve: Curve) -> CirRates:
        """The process that reproduces `curve`."""
        return CirRates(
            curve,
            tuple(factor.pricing() for factor in self.factors),
            tuple(factor.real_world() for factor in self.factors),
            tuple(factor.name for factor in self.factors),
        )

    def warnings(self) -> list[str]:
        """A sentence for each factor whose volatility can have no effect."""
        return [
            f'The rate factor "{factor.name}" starts at 0 and nothing lifts it in pricing, so its '
            "volatility has no effect on today's values. Give it a value today."
            for factor in self.factors
            if factor.volatility and not (factor.start or factor.mean_reversion * factor.long_run)
        ]
