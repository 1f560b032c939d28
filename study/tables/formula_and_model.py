"""The simulated SCR beside the standard formula's, risk by risk, and why they differ."""

from typing import NamedTuple

from balance.instruments.government_bond import GovernmentBond
from proxy.risk.attribution import LIFE, Attribution
from solvency.standard_formula.aggregation import MODULES, basic_scr
from solvency.standard_formula.charges import in_own_currency
from solvency.standard_formula.rules import EEA
from study.analyses.solvency import Solvency
from study.schema.study import Study
from study.tables.cells import Row, Table, cell
from study.tables.formatting import Formatter

# A difference is large if it is over both these shares: of the larger charge, and of the total.
_LARGE, _MATERIAL = 0.25, 0.05
# Each risk's sub-module in the formula, its name in the simulation, and how the two treat it.
_MARKET_RISKS = {
    "Interest": (
        "interest",
        "Rates",
        "The formula takes one prescribed rise and one fall of the curve. The simulation moves it "
        "as the study's rate model does.",
    ),
    "Equity": (
        "equity",
        "Equity",
        "The formula prescribes the falls, and takes nearly all markets to fall together. The "
        "simulated falls follow each class's own volatility and correlations.",
    ),
    "Property": (
        "property",
        "Property",
        "The formula prescribes a fall of 25%. The simulated fall follows the class's volatility.",
    ),
    "Spread": (
        "spread",
        "Spread",
        "The formula's charge is set by rating and duration, and covers defaults too. The "
        "simulated spreads move by their own volatilities.",
    ),
    "Bond defaults": (
        None,
        "Default",
        "The formula has no separate charge for defaults and downgrades, which are within spread.",
    ),
    "Concentration": (
        "concentration",
        None,
        "The simulation has no separate charge for large holdings of single names.",
    ),
    "Currency": (
        "currency",
        "Currency",
        "The formula moves every currency by 25%. The simulated moves follow their volatilities.",
    ),
    "Volatility": (
        None,
        "Volatility",
        "The formula ignores changes in volatility, which move the cost of guarantees.",
    ),
    "Inflation": (None, "Inflation", "The formula's market module ignores inflation."),
}


class RiskCharge(NamedTuple):
    """One risk's charge in money by each method, or None by one that has no such charge."""

    label: str
    formula: float | None
    simulated: float | None
    reason: str

    @property
    def difference(self) -> float:
        """The simulated charge less the formula's."""
        return (self.simulated or 0.0) - (self.formula or 0.0)


def charges(study: Study, position: Solvency, split: Attribution) -> list[RiskCharge]:
    """The risks one by one, what sets their sum apart from the total, and last the total.

    The formula's are net of cuts in bonuses, as the simulated ones are. `split` is by risk.
    """
    found = [
        RiskCharge(
            label,
            position.net_market[module] if module else None,
            split.alone.get(risk) if risk else None,
            _of_governments(study, position) * (module == "spread") + reason,
        )
        for label, (module, risk, reason) in _MARKET_RISKS.items()
    ]
    net = dict.fromkeys(MODULES, 0.0) | position.net_modelled
    found += [
        RiskCharge(
            "Counterparty default", net["default"], None, "Banks do not fail in the scenarios."
        ),
        RiskCharge("Life risk", net["life"], split.alone.get(LIFE), _of_life(position, split)),
        RiskCharge(
            "A typical year",
            None,
            split.typical_year + split.floor,
            "The simulation counts what own funds earn or lose in a year without surprises. The "
            "formula's shocks are instant.",
        ),
    ]
    total = basic_scr(net)
    saved = RiskCharge(
        "Diversification",
        total - sum(charge.formula or 0.0 for charge in found),
        split.scr - sum(charge.simulated or 0.0 for charge in found),
        "The formula joins its charges by fixed correlations. In the simulation the risks happen "
        "together, and one loss can make another dearer.",
    )
    held = [charge for charge in found if charge.formula or charge.simulated]
    return [*held, saved, RiskCharge("Total", total, split.scr, "")]


def charges_table(style: Formatter, found: list[RiskCharge]) -> Table:
    """The result of `charges`, with a row for each."""
    rows = [
        Row(
            charge.label,
            [
                cell(style, charge.formula),
                cell(style, charge.simulated),
                cell(style, charge.difference, signed=True),
            ],
            charge.reason,
            charge is found[-1],
        )
        for charge in found
    ]
    note = (
        "Each risk is on its own, after cuts in bonuses, and as modelled. Both totals are before "
        "operational risk, tax and anything typed in. A dash means no such charge."
    )
    title = style.titled("The simulated SCR beside the standard formula")
    return Table(title, ["Standard formula", "Simulated", "Difference"], rows, note)


def reasons_table(style: Formatter, found: list[RiskCharge]) -> Table:
    """A sentence on each large difference among the result of `charges`, largest first."""
    *parts, total = found

    def size(charge: RiskCharge) -> float:
        return max(abs(charge.formula or 0.0), abs(charge.simulated or 0.0))

    def sentence(charge: RiskCharge) -> str:
        is_saving = max(charge.formula or 0.0, charge.simulated or 0.0) <= 0
        verb, amount = "saves" if is_saving else "charges", style.money(abs(charge.difference))
        side = "more" if (charge.difference > 0) != is_saving else "less"
        return f"{charge.label}: the simulation {verb} {amount} {side}. {charge.reason}"

    rows = [
        Row(sentence(charge), [])
        for charge in sorted(parts, key=lambda charge: -abs(charge.difference))
        if abs(charge.difference) > max(_LARGE * size(charge), _MATERIAL * size(total))
    ]
    note = "A difference is large if it is over a quarter of the larger charge and 5% of the total."
    return Table("Why they differ", [], rows, "None is large. " * (not rows) + note)


def _of_governments(study: Study, position: Solvency) -> str:
    is_exempt = any(
        isinstance(bond, GovernmentBond)
        and position.weights[bond.name]
        and bond.has_spread_risk()
        and (bond.country is None or (bond.country in EEA and in_own_currency(bond)))
        for bond in study.market_model().classes
    )
    return "EEA governments are charged nothing, but their spreads are simulated. " * is_exempt


def _of_life(position: Solvency, split: Attribution) -> str:
    if LIFE not in split.alone:
        return "This study does not simulate life risk."
    net = position.net_life
    sudden = ["a mass lapse"] * bool(position.binding[1] == "mass_lapse" and net["lapse"])
    sudden += ["a catastrophe"] * bool(net["catastrophe"])
    text = "The formula counts only the policies that each shock harms"
    if sudden:
        text += f", and has {' and '.join(sudden)}, which the simulation leaves out"
    return f"{text}. Simulated gains on some policies offset losses on others."
