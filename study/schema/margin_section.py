"""The study's `[risk_margin]`: which margin comes off own funds, and the size of the LSM run."""

from typing import Literal, Self

from pydantic import model_validator

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter

TITLES = {
    "regulatory": "Solvency II in full",
    "solvency2": "Solvency II today",
    "solvency2_2027": "Solvency II from 2027",
    "exact": "Cost of capital, exact",
    "lsm": "Cost of capital, LSM",
}
LEAST_DRAWS = 2000
FOR_COHORTS = ("exact", "lsm")


class RiskMargin(Parameters):
    """Risk margin."""

    deduct: Literal[
        "regulatory", "none", "solvency2", "solvency2_2027", "exact", "lsm", "own_figure"
    ] = parameter(
        "Take off own funds",
        "The margin that every figure is net of. The regulatory one follows the rules in force, "
        "and covers all life risk and operational risk.",
        default="regulatory",
    )
    amount: float | None = parameter(
        "Own figure",
        "A margin worked out elsewhere, for when that is the one taken off.",
        default=None,
        unit=Unit.MONEY,
        ge=0,
        le=1e24,
    )
    after_stress: Literal["recalculated", "kept"] = parameter(
        "After a stress",
        "Whether the margin is worked out again on the stressed curve and market, or stays as it "
        "was.",
        default="recalculated",
    )
    outer: int = parameter(
        "LSM states", "The states that each year is fitted on.", default=32, ge=16, le=1024
    )
    inner: int = parameter(
        "LSM draws",
        "The draws from each state. Binomial cohorts share them, down to 2,000 each.",
        default=8000,
        ge=LEAST_DRAWS,
        le=200_000,
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.deduct == "own_figure" and self.amount is None:
            raise InputError("a value is needed, as this is the margin taken off.", ("amount",))
        if self.outer * self.inner > 10_000_000:
            raise InputError("states times draws is over 10 million. Lower one.", ("inner",))
        return self
