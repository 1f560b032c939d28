"""Death probabilities by age, from Makeham's law or a life table."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import exprel

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage

OLDEST = 130
SWEDISH_MEN = [0.001, 0.000012, 0.101314]
"""The Makeham parameters of Pettersson (2022)."""
FORMS = "give exactly one of: makeham; ages with qx; file."


class Mortality(Parameters):
    """Mortality."""

    makeham: list[Annotated[float, Field(ge=0, le=1)]] | None = parameter(
        "Makeham parameters",
        "a, b and c: the force of mortality at age x is a + b exp(c x).",
        default=None,
        suggestion=SWEDISH_MEN,
    )
    ages: list[Annotated[int, Field(ge=0, le=OLDEST)]] | None = parameter(
        "Ages", "The ages of a life table.", default=None, unit=Unit.YEARS, min_length=1
    )
    qx: list[Annotated[float, Field(ge=0, le=1)]] | None = percentage(
        "Death probabilities", "The chance of dying within a year, at each age.", default=None
    )
    source: str = parameter("Source", "Where the figures came from.", default="", max_length=500)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.makeham is None) == (self.ages is None and self.qx is None):
            raise InputError(FORMS)
        if self.makeham is not None and len(self.makeham) != 3:
            raise InputError("give three numbers, a, b and c of a + b exp(c x).", ("makeham",))
        ages, qx = self.ages or [], self.qx or []
        if len(ages) != len(qx):
            raise InputError(
                f"there are {len(ages)} ages and {len(qx)} probabilities. Give one for each age.",
                ("qx",),
            )
        for expected, age in enumerate(sorted(ages), min(ages, default=0)):
            if age != expected:
                fault = f"{age} is given twice" if age < expected else f"{expected} is missing"
                raise InputError(f"age {fault}. Give each whole age once.", ("ages",))
        return self

    def rates(self, age: int, years: int) -> Array:
        """The one-year death probabilities at `age`, `age + 1` and so on.

        A table that ends in certain death covers every later age too.
        """
        if self.makeham is not None:
            level, scale, growth = self.makeham
            ages = np.arange(age, age + years)
            return -np.expm1(-level - scale * np.exp(growth * ages) * exprel(growth))
        ages, qx = np.array(self.ages), np.array(self.qx)
        first, last, qx = int(ages.min()), int(ages.max()), qx[np.argsort(ages)]
        if age < first or (age + years - 1 > last and qx[-1] < 1):
            raise InputError(
                f"the life table covers ages {first} to {last}, and {age} to {age + years - 1} "
                "are needed. Extend the table, or change the age or the term.",
                ("mortality",),
            )
        return qx[np.minimum(np.arange(age, age + years), last) - first]


def scaled(rates: Array | float, factors: Array) -> Array:
    """Death probabilities after the force of mortality is multiplied by `factors`."""
    with np.errstate(divide="ignore"):  # certain death is an infinite force
        return -np.expm1(np.log1p(np.negative(rates)) * factors)
