"""The balance sheet and the standard formula as tables and sentences."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from balance.best_estimate import MEANINGS, total_parts
from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.metrics import METRICS
from proxy.risk.figures import Figures
from solvency.balance_sheet import BalanceSheet
from solvency.standard_formula.market import SUB_MODULES
from solvency.standard_formula.rules import LEFT_OUT, RULES
from study.analyses.balance_sheet import StandardResult, standard_result
from study.analyses.evaluation import Evaluation
from study.tables.cells import Cell, Row, Table, cell, share_cell
from study.tables.evaluation import net_note
from study.tables.formatting import Formatter, in_sentence

_MODULES = {
    "interest_up": (
        "Rates up",
        "The loss of own funds under the upward shock; negative is a gain.",
    ),
    "interest_down": ("Rates down", "The loss under the downward shock; negative is a gain."),
    "interest": ("Interest", "The worse of the two shocks."),
    "equity": ("Equity", "The loss when equity prices fall by the prescribed amounts."),
    "property": ("Property", "The loss when property falls by 25%."),
    "spread": ("Spread", "The loss when bonds fall, by rating and duration."),
    "concentration": ("Concentration", "The charge on large holdings of single names."),
    "currency": ("Currency", "The loss when each foreign currency falls by 25%."),
}


def balance_table(style: Formatter, sheet: BalanceSheet, name: str, weights: Array) -> Table:
    """Each class, the liabilities and own funds, with their shares and durations."""
    assets, own_funds, durations = (
        sheet.company.assets,
        sheet.own_funds(weights),
        sheet.durations(weights),
    )

    def row(label: str, amount: float, duration: float | None, meaning: str = "") -> Row:
        years = Cell("") if duration is None else cell(style, duration, Unit.YEARS)
        return Row(
            label, [cell(style, amount), share_cell(amount / assets), years], meaning, bool(meaning)
        )

    owed, parts = sheet.best_estimate(weights), sheet.best_estimate_parts(weights)
    margin = row("Risk margin", sheet.margin, None, "The cost of the capital for insurance risk.")
    shares, other = sheet.company.by_class(weights), sheet.company.other_items
    held = zip(sheet.universe.classes, shares.tolist(), durations.classes.tolist(), strict=True)
    gap = "The assets' duration, less the liabilities' times their share of the assets."
    rows = [
        *(row(asset.name, assets * weight, duration) for asset, weight, duration in held),
        row("Assets", assets, durations.assets, "At market value."),
        row(
            "Liabilities",
            owed,
            durations.liabilities,
            "The best estimate: their market-consistent value.",
        ),
        *(
            replace(row(f"– {in_sentence(label)}", amount, None), meaning=MEANINGS.get(label, ""))
            for label, amount in parts.items()
            if len(parts) > 1
        ),
        *[margin] * bool(sheet.margin),
        *[row("Other items", other, None, "Other assets less other liabilities.")] * bool(other),
        row(
            "Own funds",
            own_funds,
            None,
            METRICS["nav0"].meaning + " Net of the risk margin." * bool(sheet.margin),
        ),
        Row(
            "Duration gap", [Cell(""), Cell(""), cell(style, durations.gap, Unit.YEARS)], gap, True
        ),
    ]
    return Table(
        f"{name} balance sheet", [style.titled("Amount"), "Share", "Duration (years)"], rows
    )


def fund_sheets_table(style: Formatter, sheet: BalanceSheet, name: str, weights: Array) -> Table:
    """What each fund holds and owes, a column each, and their total."""
    company, owed = sheet.company, sheet.best_estimates(weights)
    holdings = [
        dict(zip(fund.classes, (fund.assets * held).tolist(), strict=True))
        for fund, held in zip(company.funds, company.split(weights), strict=True)
    ]

    def row(label: str, amounts: Sequence[float | None], meaning: str = "") -> Row:
        cells = [cell(style, amount) for amount in (*amounts, sum(filter(None, amounts)))]
        return Row(label, cells, meaning, bool(meaning))

    assets, parts = [fund.assets for fund in company.funds], sheet.parts_by_fund(weights)
    labels = total_parts(parts)
    rows = [
        *(
            row(asset.name, [held.get(place) for held in holdings])
            for place, asset in enumerate(sheet.universe.classes)
        ),
        row("Assets", assets, "At market value."),
        row("Liabilities", owed, "The best estimate: their market-consistent value."),
        *(
            row(f"– {in_sentence(label)}", [own.get(label, 0.0) for own in parts])
            for label in labels
            if len(labels) > 1
        ),
        row(
            "Own funds",
            [held - due for held, due in zip(assets, owed, strict=True)],
            "Assets less liabilities.",
        ),
    ]
    note = "A dash is a class that the fund cannot hold."
    if sheet.margin or company.other_items:
        note += " Own funds here are before the company's other items and any risk margin."
    columns = [*(fund.name for fund in company.funds), "All funds"]
    return Table(style.titled(f"{name} balance sheet by fund"), columns, rows, note)


def best_estimate_tables(style: Formatter, result: Evaluation) -> list[Table]:
    """The best estimate's parts, with a column for each fund that has a book, if it has several."""
    if len(result.best_estimate_parts) < 2:
        return []
    owing = [
        (fund.name, fund.best_estimate_parts) for fund in result.funds if fund.best_estimate_parts
    ]
    columns = [*(owing if len(owing) > 1 else ()), ("Total", result.best_estimate_parts)]
    rows = [
        Row(
            label,
            [cell(style, parts[label]) if label in parts else Cell("") for _, parts in columns],
            MEANINGS.get(label, ""),
        )
        for label in result.best_estimate_parts
    ]
    totals = [cell(style, sum(parts.values())) for _, parts in columns]
    rows.append(Row("Best estimate", totals, "The liabilities' market-consistent value.", True))
    return [Table(style.titled("Best estimate"), [name for name, _ in columns], rows)]


def duration_text(style: Formatter, sheet: BalanceSheet, weights: Array) -> str:
    """The duration gap, and what a one-point move in rates costs, in a sentence."""
    gap = sheet.durations(weights).gap
    return (
        f"The duration gap is {style.text(gap, Unit.YEARS)} years: if rates "
        f"{'rise' if gap > 0 else 'fall'} by one point, own funds fall by about "
        f"{style.money(abs(gap) * sheet.company.assets / 100)}."
    )


def payments_by_year(sheet: BalanceSheet, weights: Array) -> dict[int, list[float]]:
    """What the bonds promise and what the books expect to pay, in each year that has either."""
    totals: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
    company = sheet.company
    units = company.assets * company.by_class(weights) / sheet.universe.prices_today
    for asset, held in zip(sheet.universe.classes, units.tolist(), strict=True):
        for date, amount in asset.promised().items():
            totals[math.ceil(date)][0] += held * amount
    for fund, owed in zip(company.funds, sheet.best_estimates(weights), strict=True):
        for date, amount in fund.book.expected_payments(owed, sheet.curve).items():
            totals[math.ceil(date)][1] += amount
    return dict(sorted(totals.items()))


def payments_table(style: Formatter, payments: Mapping[int, list[float]]) -> Table:
    """The result of `payments_by_year`, with a row a year."""
    rows = [
        Row(f"Year {year}", [cell(style, amount) for amount in both])
        for year, both in payments.items()
    ]
    return Table(style.titled("Cash flows"), ["From bonds", "To policyholders"], rows)


def modules_table(style: Formatter, results: Mapping[str, StandardResult]) -> Table:
    """The standard formula's market sub-modules and their total, with a column for each result."""
    columns = list(results.values())
    rows = [
        Row(label, [cell(style, getattr(result, name)) for result in columns], meaning)
        for name, (label, meaning) in _MODULES.items()
    ]
    savings = [
        result.market - sum(getattr(result, name) for name in SUB_MODULES) for result in columns
    ]
    rows += [
        Row(
            "Diversification",
            [cell(style, saving) for saving in savings],
            "By the prescribed correlations.",
        ),
        Row("Market-risk SCR", [cell(style, result.market) for result in columns], is_total=True),
        Row(
            "Own funds over that SCR" if style.is_regulatory else "Solvency ratio",
            [cell(style, result.solvency_ratio, Unit.PERCENT) for result in columns],
        ),
    ]
    note = f"Liabilities are revalued under each shock. Left out: {', '.join(LEFT_OUT)}."
    note += net_note(style, [result.risk_margin for result in columns])
    return Table(style.titled("Standard formula"), list(results), rows, note)


def standard_formula_table(
    style: Formatter, sheet: BalanceSheet, figures: Mapping[str, Figures]
) -> Table:
    """Each allocation under both sets of rules, above the simulated SCR."""
    pairs = {
        f"{name}, {rules.title}": (allocation, key)
        for key, rules in RULES.items()
        for name, allocation in figures.items()
    }
    table = modules_table(
        style,
        {
            label: standard_result(sheet, allocation.weights, key)
            for label, (allocation, key) in pairs.items()
        },
    )
    simulated = [allocation for allocation, _ in pairs.values()]
    rows = [
        Row(
            "Simulated SCR",
            [cell(style, allocation.scr) for allocation in simulated],
            is_total=True,
        ),
        Row(
            style.metric("solvency_ratio").label,
            [cell(style, allocation.solvency_ratio, Unit.PERCENT) for allocation in simulated],
        ),
    ]
    title = style.titled("The standard formula beside the model")
    return Table(title, table.columns, table.rows + rows, table.note)
