"""The outlook as a table."""

from esg.core.parameters import Unit
from study.analyses.outlook import Forecast
from study.tables.cells import Row, Table, cell, share_cell
from study.tables.formatting import Formatter, in_sentence


def outlook_table(style: Formatter, name: str, forecast: Forecast) -> Table:
    """Own funds, the solvency ratio and the chance of a breach, with a column a year."""
    years, shown = (
        forecast.years,
        {"0.05": "5% worst", "0.5": "median", "0.95": "5% best"},
    )
    rows = [
        Row(style.titled(f"Own funds, {label}"), [cell(style, year.nav[level]) for year in years])
        for level, label in shown.items()
    ]
    ratios = [year.headline_ratio for year in years]
    rows += [
        Row(
            f"{style.metric(style.ratio).label}, {label}",
            [cell(style, ratio[level], Unit.PERCENT) for ratio in ratios],
        )
        for level, label in shown.items()
    ]
    so_far = "At any year-end up to this one."
    scr = in_sentence(style.metric("scr").label)
    rows += [
        Row(style.titled(f"Mean {scr}"), [cell(style, year.mean_scr) for year in years]),
        Row(style.titled("Mean dividend"), [cell(style, year.mean_dividend) for year in years]),
        Row(
            f"Chance of falling below {forecast.target_ratio:.0%}",
            [share_cell(year.below_target_probability) for year in years],
            so_far,
        ),
        Row(
            "Chance of falling below 100%",
            [share_cell(year.breach_probability) for year in years],
            so_far,
            True,
        ),
    ]
    undefined = any(None in ratio.values() for ratio in ratios)
    note = "A dash means that no capital is needed, as when the book has ended." * undefined
    return Table(
        f"{name} allocation, year by year", [f"Year {year.year}" for year in years], rows, note
    )
