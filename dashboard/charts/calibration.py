"""A fit against what it was fitted to."""

from typing import Any

from scipy.special import ndtri

from dashboard.charts.theme import SERIES, Chart, axis, dots, figure, line, safe
from study.calibration.result import MarketComparison

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x")


def fit_chart(comparison: MarketComparison) -> Chart:
    """A calibration's market figures as markers, and the model's as lines."""
    # Percentiles are spaced so that a normal distribution is a straight line.
    stretched = comparison.across == "Percentile"
    traces = []
    ticks: dict[str, Any] = {"tickformat": "d"} if comparison.across == "Year" else {}
    for place, (name, points) in enumerate(comparison.lines().items()):
        x = [float(ndtri(point.place / 100)) if stretched else point.place for point in points]
        labels = [f"{point.place:g}" for point in points]
        ticks = {"tickvals": x, "ticktext": labels} if stretched else ticks
        market = [point.market * comparison.scale for point in points]
        model = [point.model * comparison.scale for point in points]
        colour, symbol = SERIES[place % len(SERIES)], _SYMBOLS[place % len(_SYMBOLS)]
        hover = (
            f"{safe(name)}<br>{comparison.across}: %{{text}}<br>{comparison.observed}: %{{y:.2f}}"
            "<br>Model: %{hovertext}<extra></extra>"
        )
        shared = {"legendgroup": str(place)}
        traces += [
            line(x, model, name, colour, width=2, showlegend=False, hoverinfo="skip", **shared),
            dots(x, market, name, colour, 7, symbol, **shared)
            | {
                "text": labels,
                "hovertext": [f"{value:.2f}" for value in model],
                "hovertemplate": hover,
            },
        ]
        if len(points) == 1:  # a line through one point would not be drawn
            traces[-2] |= {"mode": "markers", "marker": {"symbol": "line-ew-open", "size": 22}}
            traces[-2]["marker"]["color"] = colour
    drawn = figure(
        traces,
        axis(comparison.across, zeroline=False, **ticks),
        axis(f"{comparison.measure} ({comparison.unit})"),
    )
    note = f"Markers are the {comparison.observed.lower()}, and lines the model."
    return Chart(comparison.title, drawn, note)
