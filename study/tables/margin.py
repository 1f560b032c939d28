"""The risk margins as tables and sentences."""

import math

from study.analyses.margin import Margins, Sweep
from study.schema.margin_section import TITLES
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table, cell
from study.tables.formatting import Formatter

CASH_FLOWS = {"gaussian": "Gaussian", "binomial": "binomial", "lee_carter": "Lee-Carter"}
_MEANINGS = {
    "regulatory": "By the study's rules, on the SCR for all life risk and operational risk.",
    "solvency2": "6% a year of the SCR for mortality, longevity and lapse alone.",
    "solvency2_2027": "4.75% a year of the same, with later years weighted down to a half.",
    "exact": "What a provider of each year's VaR capital asks, if deaths are Gaussian.",
    "lsm": "The same, by simulating deaths and regressing backwards through the years.",
}
_MODULES = {
    "mortality": "Death rates are 15% higher for good.",
    "longevity": "Death rates are 20% lower for good.",
    "lapse": "The worst of lapse rates 50% higher, 50% lower, and 40% of policies leaving at once.",
}
_LISTED_YEARS = 10


def margin_style(study: Study, result: Margins) -> Formatter:
    """A style with decimals to suit the margins, which are small beside the assets."""
    largest = max(abs(margins[0]) for margins in result.run_off.values())
    digits = 3 if study.assets else 5  # beside whole thousands, 58.515 would read as one of them
    decimals = digits - 1 - math.floor(math.log10(largest or 1))
    return Formatter(study.unit, min(max(decimals, 0), 8))


def margins_table(style: Formatter, result: Margins) -> Table:
    """Each risk margin today, marking the one that comes off own funds."""
    rows = []
    for name, held in result.run_off.items():
        error = cell(style, result.lsm_error) if name == "lsm" else Cell("")
        is_deducted = name == result.deducted
        label = TITLES[name] + " (taken off own funds)" * is_deducted
        cells = [cell(style, held[0]), error][: 1 + (result.lsm is not None)]
        rows.append(Row(label, cells, _MEANINGS[name], is_deducted))
    note = "The cost-of-capital margins need life cohorts."
    if result.cash_flows and result.best_estimate is not None:
        note = (
            f"The cohorts' best estimate is {style.money(result.best_estimate)}. "
            f"LSM simulates {CASH_FLOWS[result.cash_flows]} cash flows"
        )
        note += (
            "." if result.cash_flows == "gaussian" else "; the exact margin is for Gaussian ones."
        )
    columns = ["Today", "Standard error"][: len(rows[0].cells)]
    return Table(style.titled("Risk margins"), columns, rows, note)


def life_scr_table(style: Formatter, result: Margins) -> Table:
    """Today's loss under each life stress, and the life SCR that they add up to."""
    losses, total = result.life_modules, result.life_scr[0]
    rows = [
        Row(name.capitalize(), [cell(style, loss)], _MODULES[name]) for name, loss in losses.items()
    ]
    rows += [
        Row("Diversification", [cell(style, total - sum(losses.values()))]),
        Row("Life SCR", [cell(style, total)], is_total=True),
    ]
    note = (
        "Market risk can be hedged, and is left out. Only the margin in full adds expense, "
        "catastrophe and operational risk."
    )
    return Table(style.titled("Life stresses"), ["Loss today"], rows, note)


def run_off_table(style: Formatter, result: Margins, *, every_year: bool = False) -> Table:
    """The life SCR and each margin by year: about ten years, unless `every_year` is set."""
    last = len(result.life_scr) - 1
    years = range(0, last, 1 if every_year else math.ceil(last / _LISTED_YEARS))
    series = [result.life_scr, *result.run_off.values()]
    rows = [
        Row(f"Year {year}", [cell(style, figures[year]) for figures in series]) for year in years
    ]
    return Table(
        style.titled("Run-off"), ["Life SCR", *map(TITLES.__getitem__, result.run_off)], rows
    )


def sweep_tables(style: Formatter, result: Margins) -> list[Table]:
    """The cohorts' margins by term and by correlation, where the result has them."""

    def table(title: str, sweep: Sweep, note: str = "") -> Table:
        rows = [
            Row(f"{point:.4g}", [cell(style, margins[row]) for margins in sweep.margins.values()])
            for row, point in enumerate(sweep.points)
        ]
        return Table(title, [style.titled(TITLES[name]) for name in sweep.margins], rows, note)

    found = [table("Term (years)", result.by_term)] if result.by_term else []
    if result.by_correlation:
        found.append(table("Cohort correlation", result.by_correlation, range_text(result)))
    return found


def range_text(result: Margins) -> str:
    """The cohort correlations for which the covariance is valid, in a sentence."""
    least, most = result.correlation_range or (0, 0)
    return f"The covariance is valid for correlations from {least:g} to {most:g}."
