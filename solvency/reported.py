"""The figures that a company has published, and how a modelled change moves them."""

from dataclasses import replace
from typing import Any, Self

from pydantic import model_validator

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter
from solvency.mcr import mcr
from solvency.own_funds import Tiers
from solvency.position import SolvencyPosition
from solvency.standard_formula.aggregation import MODULES


def _amount(title: str, description: str, *, signed: bool = False) -> Any:
    least = -1e15 if signed else 0
    return parameter(title, description, default=0.0, unit=Unit.MONEY, ge=least, le=1e15)


class Reported(Parameters):
    """Reported figures.

    The published solvency position at the current allocation. The model then gives only changes.
    """

    market: float = _amount("Market risk", "The gross module: S.25.01, row R0010.")
    default: float = _amount("Counterparty default risk", "S.25.01, row R0020.")
    life: float = _amount("Life risk", "S.25.01, row R0030.")
    health: float = _amount("Health risk", "S.25.01, row R0040.")
    non_life: float = _amount("Non-life risk", "S.25.01, row R0050.")
    intangible: float = _amount("Intangible asset risk", "S.25.01, row R0070.")
    operational: float = _amount("Operational risk", "S.25.01, row R0130.")
    lac_tp: float = _amount(
        "Absorbed by technical provisions", "S.25.01, row R0140, with either sign.", signed=True
    )
    lac_dt: float = _amount(
        "Absorbed by deferred taxes", "S.25.01, row R0150, with either sign.", signed=True
    )
    add_on: float = _amount(
        "Add-on", "Whatever else is in the SCR, such as a capital add-on or for ring-fenced funds."
    )
    tier1: float = _amount("Unrestricted tier 1", "Available: S.23.01, row R0500.", signed=True)
    tier1_restricted: float = _amount("Restricted tier 1", "Available: S.23.01, row R0500.")
    tier2: float = _amount("Tier 2", "Available: S.23.01, row R0500.")
    tier3: float = _amount("Tier 3", "Available: S.23.01, row R0500.")
    mcr: float = _amount("MCR", "The minimum capital requirement: S.23.01, row R0600.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        stated = self.position()
        if stated.lac_tp + stated.lac_dt > stated.bscr + stated.operational:
            raise InputError(
                "the two adjustments are more than the basic SCR and operational risk together. "
                "Give the modules gross, and all in one unit.",
                ("lac_tp",),
            )
        return self

    def position(self) -> SolvencyPosition:
        """The position as it was published."""
        return SolvencyPosition(
            {name: getattr(self, name) for name in MODULES},
            self.operational,
            abs(self.lac_tp),
            abs(self.lac_dt),
            Tiers(self.tier1, self.tier1_restricted, self.tier2, self.tier3),
            self.mcr,
            self.intangible,
            self.add_on,
        )

    def moved(self, before: SolvencyPosition, after: SolvencyPosition) -> SolvencyPosition:
        """The published position, changed by as much as the model's is from `before` to `after`.

        No charge or adjustment goes below 0. The MCR keeps its share of the SCR; if none was
        given, it is the model's, within the corridor.
        """
        stated = self.position()

        def shifted(name: str) -> float:
            change = getattr(after, name) - getattr(before, name)
            return float(max(getattr(stated, name) + change, 0.0))

        modules = {
            name: max(amount + (after.modules[name] - before.modules[name]), 0.0)
            for name, amount in stated.modules.items()
        }
        tier1 = self.tier1 + (after.tiers.tier1 - before.tiers.tier1)
        found = replace(
            stated,
            modules=modules,
            operational=shifted("operational"),
            lac_tp=shifted("lac_tp"),
            lac_dt=shifted("lac_dt"),
            tiers=stated.tiers._replace(tier1=tier1),
        )
        if self.mcr and stated.scr:
            return replace(found, mcr=self.mcr * (found.scr / stated.scr))
        return replace(found, mcr=self.mcr or mcr(after.mcr, found.scr, 0.0))
