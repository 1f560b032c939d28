"""The back-test: each factor's simulated range beside its history and the standard formula."""

from collections.abc import Sequence

from dashboard.charts.theme import FAINT, INK, SERIES, Chart, Trace, axis, dots, figure, wrapped
from study.analyses.backtest import Backtest, FactorTest, YearlyMoves

_APART = 0.17  # of a row's height, between its middle and each of its two bars


def backtest_charts(result: Backtest) -> list[Chart]:
    """The chart of rates and spreads, and that of prices if the study has any."""
    kinds = ((True, "Rates and spreads", "points"), (False, "Prices", "%"))
    return [
        _chart(f"{title}: the simulated year against history", unit, tests)
        for in_points, title, unit in kinds
        if (tests := [test for test in result.factors if test.in_points is in_points])
    ]


def _chart(title: str, unit: str, tests: Sequence[FactorTest]) -> Chart:
    shocks = [
        (100 * shock, row)
        for row, test in enumerate(tests)
        for shock in (test.standard_down, test.standard_up)
        if shock is not None
    ]
    sizes, places = [size for size, _ in shocks], [row for _, row in shocks]
    traces = [
        _ranges("Model, 0.5% to 99.5%", [test.simulated for test in tests], -_APART, SERIES[0]),
        _ranges("History's range", [test.history for test in tests], _APART, FAINT),
        dots(sizes, places, "Standard formula", SERIES[2], 9, "diamond", hoverinfo="skip"),
    ]
    rows = axis(
        "",
        range=[len(tests) - 0.5, -0.5],
        tickvals=list(range(len(tests))),
        ticktext=[wrapped(test.name, 30) for test in tests],
        showgrid=False,
        zeroline=False,
    )
    x = axis(f"Change in one year ({unit})", zerolinecolor=INK)
    note = "Where a grey bar reaches beyond the dark one, history moved further than the model."
    return Chart(title, figure(traces, x, rows, barmode="overlay", showlegend=True), note)


def _ranges(name: str, moves: Sequence[YearlyMoves | None], offset: float, colour: str) -> Trace:
    known = {row: each for row, each in enumerate(moves) if each}
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [row + offset for row in known],
        "base": [100 * each.low for each in known.values()],
        "x": [100 * (each.high - each.low) for each in known.values()],
        "width": 1.8 * _APART,
        "marker": {"color": colour},
        "hoverinfo": "skip",
    }
