"""The solvency position as tables: the SCR's tree, own funds by tier, and the step to 2027."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

from esg.core.parameters import Unit
from optimize.metrics import METRICS
from study.analyses.regulation import RECONCILED
from study.analyses.solvency import Solvency
from study.tables.cells import Cell, Row, Table, cell, points_cell
from study.tables.formatting import Formatter

MODULES = {
    "market": ("Market risk", "Losses from rates, prices, spreads and currencies."),
    "default": ("Counterparty default risk", "The failure of banks and other counterparties."),
    "life": ("Life risk", "Losses from deaths, longer lives, lapses and expenses."),
    "health": ("Health risk", "Typed in, and not modelled."),
    "non_life": ("Non-life risk", "Typed in, and not modelled."),
}
SUB_MODULES = {
    "interest": ("Interest", "The worse of a rise and a fall in rates."),
    "equity": ("Equity", "Prices fall by 39%, or by 49% for type 2."),
    "property": ("Property", "Prices fall by 25%."),
    "spread": ("Spread", "Bonds fall, by rating and duration."),
    "concentration": ("Concentration", "The charge on large holdings of single names."),
    "currency": ("Currency", "Each foreign currency falls by 25%."),
    "mortality": ("Mortality", "Death rates are 15% higher for good."),
    "longevity": ("Longevity", "Death rates are 20% lower for good."),
    "lapse": ("Lapse", "The worst of 50% more lapses, 50% fewer, and 40% leaving at once."),
    "expense": ("Expense", "Expenses are 10% higher, and grow a point faster."),
    "catastrophe": ("Catastrophe", "1.5 more in 1,000 die in the coming year."),
}
TIERS = {
    "tier1": "Unrestricted tier 1",
    "tier1_restricted": "Restricted tier 1",
    "tier2": "Tier 2",
    "tier3": "Tier 3",
}
_CAUSES = {
    "New shocks": "Larger moves in rates, and less correlation of falling rates with spreads.",
    "New extrapolation": "Long rates approach the ultimate forward rate more slowly.",
    "New risk margin": "Capital costs 4.75% instead of 6%, and later years count for less.",
    "New volatility adjustment": "85% of the spread instead of 65%, as far as the bonds match.",
}


def scr_parts(result: Solvency) -> dict[str, tuple[float, str]]:
    """What adds up to the SCR, by label: each amount in money, and what it means."""
    diversification = result.bscr - result.intangible - sum(result.modules.values())
    parts = {label: (result.modules[name], text) for name, (label, text) in MODULES.items()}
    return parts | {
        "Diversification": (
            diversification,
            "The modules do not all have their worst year at once.",
        ),
        "Intangible assets": (result.intangible, "Typed in, and not modelled."),
        "Operational risk": (result.operational, "A charge on premiums or on provisions."),
        RECONCILED["lac_tp"]: (-result.lac_tp, "Lower bonuses would bear part of the loss."),
        RECONCILED["lac_dt"]: (-result.lac_dt, "A loss would save tax."),
        "Add-on": (result.add_on, "Typed in, and not modelled."),
    }


class Bar(NamedTuple):
    """A step of a waterfall, or the total of the steps so far."""

    label: str
    amount: float
    is_total: bool = False


def scr_tree(result: Solvency) -> list[Bar]:
    """The steps from the gross sub-modules to the SCR, in money, less those that are 0."""
    branches = {MODULES[name][0]: _branch(result, name) for name in ("market", "life")}
    if market := branches[MODULES["market"][0]]:
        market.append(Bar(MODULES["market"][0], result.modules["market"], is_total=True))
    bars = []
    for label, (amount, _) in scr_parts(result).items():
        if label == RECONCILED["operational"]:
            bars.append(Bar("Basic SCR", result.bscr, is_total=True))
        bars += branches.get(label) or [Bar(label, amount)]
    bars.append(Bar("SCR", result.scr, is_total=True))
    return [bar for bar in bars if bar.is_total or abs(bar.amount) > 1e-9 * result.bscr]


def _branch(result: Solvency, module: str) -> list[Bar]:
    """The steps that add up to a module; none unless the formula's sub-modules lie behind it."""
    modelled, parts = result.modelled.get(module, 0.0), getattr(result, module)
    gap = result.modules[module] - modelled
    if not modelled or (gap and not result.is_reported):
        return []
    steps = {SUB_MODULES[name][0].lower(): amount for name, amount in parts.items()}
    steps |= {"diversification": modelled - sum(parts.values()), "reported less modelled": gap}
    return [Bar(f"{module.capitalize()}: {label}", amount) for label, amount in steps.items()]


def position_table(style: Formatter, results: Mapping[str, Solvency]) -> Table:
    """The SCR from its modules, then own funds and the ratios, with a column for each result."""
    columns = list(results.values())
    parts = [scr_parts(result) for result in columns]

    def row(label: str, name: str, meaning: str, unit: Unit = Unit.MONEY) -> Row:
        cells = [cell(style, getattr(result, name), unit) for result in columns]
        return Row(label, cells, meaning, name in ("scr", "solvency_ratio"))

    rows = [
        Row(label, [cell(style, each[label][0]) for each in parts], meaning)
        for label, (_, meaning) in parts[0].items()
        if any(each[label][0] for each in parts)
    ]
    ratio = METRICS["regulatory_ratio"]
    rows += [
        row("SCR", "scr", METRICS["regulatory_scr"].meaning),
        row("Eligible own funds", "own_funds", METRICS["eligible_own_funds"].meaning),
        row(ratio.label, "solvency_ratio", ratio.meaning, Unit.PERCENT),
        row("MCR", "mcr", "The minimum capital requirement, below which the licence is at risk."),
        row("MCR ratio", "mcr_ratio", "The own funds that may cover it, over it.", Unit.PERCENT),
    ]
    return Table(style.titled("Solvency position"), list(results), rows)


def sub_modules_table(style: Formatter, result: Solvency, module: str) -> Table:
    """The modelled "market" or "life" module from its sub-modules, gross and net of bonus cuts."""
    both = [getattr(result, module), getattr(result, f"net_{module}")]
    totals = [result.modelled[module], result.net_modelled[module]]

    def row(label: str, amount: Callable[[dict[str, float], float], float], meaning: str) -> Row:
        cells = [cell(style, amount(*pair)) for pair in zip(both, totals, strict=True)]
        return Row(label, cells, meaning, not meaning)

    rows = [
        Row(SUB_MODULES[name][0], [cell(style, each[name]) for each in both], SUB_MODULES[name][1])
        for name in both[0]
    ]
    rows += [
        row("Diversification", lambda parts, total: total - sum(parts.values()), "By the rules."),
        row(MODULES[module][0], lambda parts, total: total, ""),
    ]
    binds = {
        "up": "A rise in rates",
        "down": "A fall in rates",
        "lapse_up": "A rise in lapses",
        "lapse_down": "A fall in lapses",
        "mass_lapse": "The mass lapse",
    }[result.binding[module == "life"]]
    note = f"{binds} binds. " * bool(both[1]["interest" if module == "market" else "lapse"])
    note += "Net figures allow for cuts in bonuses."
    note += " These are the model's, not the reported figures." * result.is_reported
    return Table(style.titled(MODULES[module][0]), ["Gross", "Net"], rows, note)


def tiers_table(style: Formatter, result: Solvency) -> Table:
    """Own funds by tier: what is available, and what counts towards the SCR and the MCR."""
    columns = (result.available, result.eligible, result.eligible_for_mcr)
    rows = [
        Row(label, [cell(style, each[name]) for each in columns]) for name, label in TIERS.items()
    ]
    rows.append(Row("Total", [cell(style, sum(each.values())) for each in columns], is_total=True))
    note = "Tiers 2 and 3 may cover half the SCR, and tier 2 a fifth of the MCR."
    if not result.is_reported:
        note += (
            f" Tier 1 is net of a risk margin of {style.money(result.risk_margin)} and deferred "
            f"tax of {style.money(max(result.deferred_tax, 0.0))}."
        )
    headings = ["Available", "Eligible for the SCR", "Eligible for the MCR"]
    return Table(style.titled("Own funds by tier"), headings, rows, note)


def reconciliation_table(style: Formatter, result: Solvency) -> Table:
    """The model's figures at the current allocation beside the reported ones."""
    rows = [
        Row(
            RECONCILED[entry.name],
            [
                cell(style, entry.modelled),
                cell(style, entry.reported),
                cell(style, entry.modelled - entry.reported, signed=True),
                Cell("Close" if entry.is_close else "Too far apart"),
            ],
            is_total=entry.name in ("scr", "own_funds"),
        )
        for entry in result.reconciliation
    ]
    note = "A gap counts if it is over a quarter of the larger figure and a tenth of the SCR."
    columns = ["Modelled", "Reported", "Difference", "Verdict"]
    return Table(style.titled("Modelled beside reported"), columns, rows, note)


def steps_table(style: Formatter, result: Solvency) -> Table:
    """The position after each cause of the change to the 2027 rules."""
    rows = []
    for before, step in pairwise([result.steps[0], *result.steps]):
        ratios = before.solvency_ratio, step.solvency_ratio
        change = None if ratios[0] is None or ratios[1] is None else ratios[1] - ratios[0]
        cells = [cell(style, step.own_funds), cell(style, step.scr)]
        cells.append(cell(style, step.solvency_ratio, Unit.PERCENT))
        cells.append(Cell("") if step is before else points_cell(change, 1, signed=True))
        rows.append(Row(step.cause, cells, _CAUSES.get(step.cause, ""), step is result.steps[-1]))
    note = "Each row includes those above it. The 2027 figures are second-hand."
    columns = ["Eligible own funds", "SCR", "Ratio", "Change (points)"]
    return Table(style.titled("From the present rules to 2027's"), columns, rows, note)


def solvency_tables(style: Formatter, result: Solvency) -> list[Table]:
    """Every table that the result has figures for."""
    tables = [position_table(style, {f"{result.rules} rules": result})]
    if result.modelled:
        tables += [sub_modules_table(style, result, module) for module in ("market", "life")]
    tables.append(tiers_table(style, result))
    tables += [reconciliation_table(style, result)] if result.reconciliation else []
    return tables + ([steps_table(style, result)] if result.steps else [])
