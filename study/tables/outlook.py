"""The outlook as a table."""

from esg.core.parameters import Unit
from study.analyses.outlook import Forecast
from study.tables.cells import Row, Table, cell, share_cell
from study.tables.formatting import Formatter


def outlook_table(style: Formatter, name: str, forecast: Forecast) -> Table:
    years, shown = (
        forecast.years,
        {"0.05": "5% worst", "0.5": "median", "0.95": "5% best"},
    )
    rows = [
        Row(style.titled(f"Own funds, {label}"), [cell(style, own.nav[level]) for own in years])
        for level, label in shown.items()
    ]
    rows += [
        Row(
            f"Solvency ratio, {label}",
            [cell(style, own.solvency_ratio[level], Unit.PERCENT) for own in years],
        )
        for level, label in shown.items()
    ]
    so_far = "At any year-end up to this one."
    rows += [
        Row(style.titled("Mean SCR"), [cell(style, own.mean_scr) for own in years]),
        Row(style.titled("Mean dividend"), [cell(style, own.mean_dividend) for own in years]),
        Row(
            f"Chance of falling below {forecast.target_ratio:.0%}",
            [share_cell(own.below_target_probability) for own in years],
            so_far,
        ),
        Row(
            "Chance of falling below 100%",
            [share_cell(own.breach_probability) for own in years],
            so_far,
            True,
        ),
    ]
    undefined = any(None in own.solvency_ratio.values() for own in years)
    note = "A dash means that no capital is needed, as when the book has ended." * undefined
    return Table(
        f"{name} allocation, year by year", [f"Year {own.year}" for own in years], rows, note
    )
