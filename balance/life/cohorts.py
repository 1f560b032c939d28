"""The study's `[life]`: cohorts of insured lives, their mortality and its trend."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from balance.life.gaussian_deaths import is_valid, valid_range
from balance.life.lives import Lives
from balance.life.mortality import OLDEST, SWEDISH_MEN, Mortality, scaled
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage

MOST_COHORTS, LONGEST_TERM = 10_000, 100


class Cohort(Parameters):
    """Cohort."""

    age: int = parameter("Age", "Today.", unit=Unit.YEARS, ge=0, le=OLDEST)
    lives: int = parameter("Lives", "How many are insured.", ge=1, le=10**10)
    benefit: float = parameter(
        "Death benefit",
        "Paid for each life, at the end of the year of death.",
        default=1.0,
        unit=Unit.MONEY,
        ge=0,
        le=1e12,
    )
    annuity: float = parameter(
        "Annuity",
        "Paid to each survivor, at the end of every year.",
        default=0.0,
        unit=Unit.MONEY,
        ge=0,
        le=1e12,
    )
    term: int | None = parameter(
        "Term",
        "The cohort's own, if it is not that of the others.",
        default=None,
        unit=Unit.YEARS,
        ge=1,
        le=LONGEST_TERM,
    )


class Trend(Parameters):
    """Mortality trend.

    Lee-Carter: the force of mortality at age x is today's times exp(sensitivity[x] k), where k is
    a random walk from 0.
    """

    drift: float = percentage(
        "Drift", "The expected change in mortality each year.", ge=-0.1, le=0.1
    )
    volatility: float = percentage(
        "Volatility", "The standard deviation of that change.", ge=0, le=0.25
    )
    ages: list[Annotated[int, Field(ge=0, le=OLDEST)]] | None = parameter(
        "Ages", "Beyond them the nearest sensitivity holds.", default=None, min_length=1
    )
    sensitivity: list[Annotated[float, Field(ge=-10, le=10)]] | None = parameter(
        "Sensitivities", "How much of the trend each age has; 1 if left out.", default=None
    )
    source: str = parameter("Source", "Where the figures came from.", default="", max_length=500)

    @model_validator(mode="after")
    def _paired(self) -> Self:
        ages = self.ages or []
        if len(ages) != len(self.sensitivity or []):
            raise InputError("give one for each of the ages.", ("sensitivity",))
        if ages != sorted(set(ages)):
            raise InputError("give each age once, youngest first.", ("ages",))
        return self

    def at(self, ages: Array) -> Array:
        """The sensitivity to the trend at each age: linear between those given, flat beyond."""
        return np.interp(ages, self.ages or [0], self.sensitivity or [1.0])


class Life(Parameters):
    """Life cohorts."""

    term: int = parameter(
        "Term", "For how long the lives are insured.", unit=Unit.YEARS, ge=1, le=LONGEST_TERM
    )
    cohorts: list[Cohort] = parameter(
        "Cohorts", "Lives of one age and one policy.", min_length=1, max_length=MOST_COHORTS
    )
    mortality: Mortality = parameter("Mortality", "Today's death probabilities by age.")
    trend: Trend | None = parameter(
        "Mortality trend",
        "A Lee-Carter trend, whose risk all cohorts share.",
        default=None,
        suggestion={"drift": -0.015, "volatility": 0.02},
    )
    cohort_correlation: float = parameter(
        "Cohort correlation",
        "c: two cohorts' deaths n years apart have the correlation c / (n + 1).",
        default=0.0,
    )
    cost_of_capital: float = percentage(
        "Cost of capital",
        "What capital must earn above the risk-free rate, in the cost-of-capital margin.",
        default=0.06,
        ge=0,
        le=0.5,
    )
    deaths: Literal["auto", "gaussian", "binomial"] = parameter(
        "Deaths",
        "How LSM draws them. Auto is binomial with a trend and no correlation, else Gaussian.",
        default="auto",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        lives, where = self.lives(), ("cohort_correlation",)
        if self.deaths == "binomial" and self.is_correlated:
            raise InputError(
                "it describes Gaussian deaths; binomial cohorts depend on each other through the "
                "trend alone. Set it to 0, or make the deaths Gaussian.",
                where,
            )
        if abs(self.cohort_correlation) > 1 or not is_valid(lives, self.cohort_correlation):
            raise InputError(_refusal(self.cohort_correlation, lives), where)
        return self

    @property
    def is_correlated(self) -> bool:
        """Whether there are several cohorts, and their deaths are correlated directly."""
        return self.cohort_correlation != 0 and len(self.cohorts) > 1

    @property
    def cash_flows(self) -> str:
        """What LSM simulates: "gaussian", "binomial" or "lee_carter"."""
        by_trend = self.deaths == "auto" and self.trend and not self.is_correlated
        if self.deaths == "binomial" or by_trend:
            return "lee_carter" if self.trend else "binomial"
        return "gaussian"

    def lives(self) -> Lives:
        """The cohorts as arrays by year, with death probabilities on the expected trend."""
        terms = np.array([cohort.term or self.term for cohort in self.cohorts])
        years = np.arange(terms.max())
        rates, insured = np.zeros((len(terms), len(years))), years < terms[:, None]
        for row, (cohort, term) in enumerate(zip(self.cohorts, terms.tolist(), strict=True)):
            rates[row, :term] = self.mortality.rates(cohort.age, term)
        ages, counts, benefits, annuities = np.array(
            [(cohort.age, cohort.lives, cohort.benefit, cohort.annuity) for cohort in self.cohorts]
        ).T
        swings = np.zeros_like(rates)
        if self.trend:
            shares = self.trend.at(ages[:, None] + years) * insured
            rates = scaled(rates, np.exp(shares * self.trend.drift * (years + 1)))
            swings = shares * self.trend.volatility
        return Lives(counts, benefits, annuities[:, None] * insured, rates, swings)


SUGGESTION = {
    "term": 30,
    "cohorts": [{"age": 50, "lives": 1000, "benefit": 1.0}],
    "mortality": {"makeham": SWEDISH_MEN},
    "cohort_correlation": 0.0,
    "cost_of_capital": 0.06,
    "deaths": "auto",
}
"""What a form starts with."""


def _refusal(correlation: float, lives: Lives) -> str:
    least, most = valid_range(lives)
    advice = "Choose a value in that range."
    if least == most:
        advice = "A cohort is all but sure to die out within its term, so shorten it or use 0."
    return (
        f"{correlation:g} makes the covariance of the deaths invalid (not positive definite). "
        f"For these cohorts and terms the valid range is {least:g} to {most:g}. {advice}"
    )
