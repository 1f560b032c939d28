"""The back-test as tables: the factors' tails, and the curve's principal components."""

from collections.abc import Sequence

from study.analyses.backtest import MILD, Backtest, FactorTest
from study.tables.cells import Cell, Row, Table, points_cell, share_cell

_COLUMNS = [
    "Rests on",
    "Model deviation",
    "History deviation",
    "Model 0.5%",
    "History lowest",
    "Formula down",
    "Model 99.5%",
    "History highest",
    "Formula up",
    "Verdict",
]
_PRICES = (
    "Equity and property are returns over cash, and their histories are prices without income. "
    "Where history is absent, or smoothed as for property, the verdict also looks at the formula's "
    "shock."
)
_COMPONENTS = {
    "First (level)": "All rates move together.",
    "Second (slope)": "Short rates move against long ones.",
    "Third (curvature)": "The middle of the curve moves against its ends.",
}


def backtest_tables(result: Backtest) -> list[Table]:
    """The table of rates and spreads, and that of prices if the study has any."""
    kinds = {
        "Back-test of rates and spreads: one-year change (points)": (True, _note(result)),
        "Back-test of prices: one-year change (%)": (False, _PRICES),
    }
    tables = [
        Table(title, _COLUMNS, [_row(t) for t in result.factors if t.in_points is in_points], note)
        for title, (in_points, note) in kinds.items()
    ]
    return [table for table in tables if table.rows]


def backtest_listing(result: Backtest) -> Table:
    """The same figures in a table that is narrow enough for a terminal, a few rows a factor."""
    rows, blank = [], Cell("")
    for test in result.factors:
        basis, deviation, past_deviation, *ends, verdict = _row(test).cells
        model, past, formula = (ends[column::3] for column in range(3))
        label = f"{test.name} ({'points' if test.in_points else '%'})"
        rows.append(Row(label, [deviation, *model, basis, verdict]))
        if test.history:
            rows.append(Row("  history", [past_deviation, *past, blank, blank]))
        if test.standard_down is not None or test.standard_up is not None:
            rows.append(Row("  formula", [blank, *formula, blank, blank]))
    note = f"Low and high are the model's 0.5% and 99.5%, and history's extremes. {_note(result)}"
    columns = ["Deviation", "Low", "High", "Rests on", "Verdict"]
    return Table("Back-test: one-year change", columns, rows, f"{note} {_PRICES}")


def components_table(result: Backtest) -> Table:
    """The shares of the curve's variance in its first three components, simulated and past."""
    simulated: Sequence[float | None] = result.components or (None, None, None)
    shares = zip(simulated, result.historical_components, strict=True)
    rows = [
        Row(label, [share_cell(share) for share in pair], meaning)
        for (label, meaning), pair in zip(_COMPONENTS.items(), shares, strict=True)
    ]
    terms = ", ".join(f"{years:g}" for years in result.maturities)
    note = f"Shares of the variance of one-year changes in the spot rates at {terms} years."
    if result.components is None:
        note += " The simulated rates do not move."
    elif result.components[1] < result.historical_components[1] / 10:
        note += " The simulated curve has next to one way to move, so a portfolio that matches "
        note += "the liabilities' duration looks safer than it would have been."
    return Table("How the curve moves: principal components", ["Model", "History"], rows, note)


def _note(result: Backtest) -> str:
    return (
        "Model is the real-world scenarios. History is twelve-month changes in euro markets from "
        f"{result.period}. Formula is the standard formula's instant shock. A losing tail is too "
        f"mild if it reaches less than {MILD:.0%} of history's worst. Corporate spreads are for "
        "five years, and their history is one index scaled to each rating. Defaults and downgrades "
        "come on top, and are not tested here. What rests on history was fitted to this same "
        "history, so its agreement is no independent evidence."
    )


def _row(test: FactorTest) -> Row:
    def move(value: float | None, *, signed: bool = True) -> Cell:
        return points_cell(value, 2 if test.in_points else 1, signed=signed)

    model, past = test.simulated, test.history
    has_yardstick = past or test.standard_down or test.standard_up
    verdict = "Too mild" if test.well_inside else "Wide enough" if has_yardstick else "Untested"
    cells = [
        Cell(test.basis.capitalize()),
        move(model.deviation, signed=False),
        move(past.deviation if past else None, signed=False),
        *map(move, (model.low, past.low if past else None, test.standard_down)),
        *map(move, (model.high, past.high if past else None, test.standard_up)),
        Cell(verdict),
    ]
    return Row(test.name, cells, test.measure)
