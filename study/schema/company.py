"""A study's `[company]`: what lies outside the funds, and its tax and tiers."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from balance.asset_class import AssetClass
from esg.core.parameters import Parameters, Unit, parameter, percentage
from solvency.assessment import CompanyTerms
from solvency.own_funds import Tiers
from solvency.reported import Reported
from solvency.standard_formula.loss_absorbing import DeferredTax

_MCR_FLOOR_EUROS = 4e6  # Article 129 of the Directive, as indexed in 2022
_SIZES = {"": 1, "k": 1e3, "thousand": 1e3, "000": 1e3, "m": 1e6, "mn": 1e6, "million": 1e6}
_SIZES |= {"bn": 1e9, "billion": 1e9}


def _money(title: str, description: str) -> Any:
    return parameter(title, description, default=0.0, unit=Unit.MONEY, ge=0, le=1e15)


class CompanySection(Parameters):
    """Company.

    What lies outside the funds.
    """

    basis: Literal["standard_formula", "model"] = parameter(
        "Market and life risk by",
        "Whether market and life risk are by the standard formula, or are the simulated SCR.",
        default="standard_formula",
    )
    other_assets: float = _money("Other assets", "Riskless assets outside the funds.")
    other_liabilities: float = _money(
        "Other liabilities",
        "Riskless liabilities outside the funds, without subordinated debt and deferred tax.",
    )
    tax_rate: float = percentage("Tax rate", "The tax on profits.", default=0.0, ge=0, lt=1)
    deferred_tax_liability: float = _money(
        "Deferred tax liability", "Its amount today. It comes off tier 1."
    )
    future_tax_profits: float = _money(
        "Future taxable profits", "The profits that a loss can be set against."
    )
    tier1_restricted: float = _money("Restricted tier 1", "The part of NAV that is in this tier.")
    tier2: float = _money("Tier 2", "The part of NAV that is in this tier.")
    tier3: float = _money("Tier 3", "The part of NAV that is in this tier.")
    health: float = _money("Health risk", "That module of the SCR, which is not modelled.")
    non_life: float = _money("Non-life risk", "That module of the SCR, which is not modelled.")
    earned_premiums: float | None = parameter(
        "Earned premiums",
        "The last twelve months', without unit-linked business, for operational risk. Empty takes "
        "those that the books expect in the coming year.",
        default=None,
        unit=Unit.MONEY,
        ge=0,
        le=1e15,
    )
    mcr_floor: float | None = parameter(
        "Absolute floor of the MCR",
        "Empty takes EUR 4 million if the money unit says how many euros it is, and otherwise 0.",
        default=None,
        unit=Unit.MONEY,
        ge=0,
        le=1e15,
    )

    def floor_in(self, unit: str) -> float | None:
        """The MCR's absolute floor in a money unit such as "EUR m", or None if it is not known."""
        if self.mcr_floor is not None:
            return self.mcr_floor
        size, euros = re.subn(r"euros?|eur|€", "", unit.casefold())
        scale = _SIZES.get(size.strip(" .'’").removesuffix("s"))
        return _MCR_FLOOR_EUROS / scale if euros and scale else None

    def terms(self, unit: str, reported: Reported | None) -> CompanyTerms:
        """The section as the engine takes it."""
        return CompanyTerms(
            DeferredTax(self.tax_rate, self.deferred_tax_liability, self.future_tax_profits),
            Tiers(0.0, self.tier1_restricted, self.tier2, self.tier3),
            {"health": self.health, "non_life": self.non_life},
            self.earned_premiums,
            self.floor_in(unit) or 0.0,
            self.basis == "model",
            reported,
        )

    def warnings(self, classes: Sequence[AssetClass]) -> list[str]:
        """A sentence on the classes whose trading costs are stated, as they have no effect."""
        costly = ", ".join(asset.name for asset in classes if asset.trading_cost)
        return [f"Trading costs have no effect yet, so moving is free: {costly}."] * bool(costly)
