"""The curve, and fans of the scenarios."""

from collections.abc import Mapping

import numpy as np

from balance.paths.diagnostics import FAN_LEVELS, Fan
from dashboard.charts.theme import INK, SERIES, Chart, axis, band, figure, level_line, line, tint
from esg.core.parameters import Unit
from esg.curves.curve import Curve
from esg.process import HORIZON


def curve_chart(curves: Mapping[str, Curve], until: float = 40) -> Chart:
    """The spot rates of one curve or two, up to a maturity of `until` years."""
    years = np.arange(0.5, until + 0.25, 0.5)
    traces = [
        line(years.tolist(), curve.spot(years).tolist(), name, colour)
        for (name, curve), colour in zip(curves.items(), (INK, SERIES[2]), strict=False)
    ]
    x, y = axis("Maturity (years)"), axis("Spot rate", Unit.PERCENT, hoverformat=".3%")
    rates = [rate for trace in traces for rate in trace["y"]]
    if max(rates) - min(rates) < 1e-6:  # Plotly would frame a flat curve with 100 points each way
        y["range"] = [rates[0] - 0.01, rates[0] + 0.01]
    return Chart("Today's risk-free curve", figure(traces, x, y, showlegend=len(curves) > 1))


def fan_chart(fan: Fan) -> Chart:
    """One simulated quantity over the years: its median, within bands between quantiles."""
    years, levels = fan.years.tolist(), fan.quantiles.tolist()
    middle = len(levels) // 2
    traces = [
        band(
            years,
            levels[row],
            levels[-1 - row],
            f"{1 - 2 * FAN_LEVELS[row]:.0%}",
            tint(SERIES[0], 0.1 + 0.06 * row),
        )
        for row in range(middle)
    ]
    traces.append(line(years, levels[middle], "Median", SERIES[0]))
    y = axis("", Unit.PERCENT) if fan.is_rate else axis("Value of 100 invested")
    return Chart(
        fan.name[0].upper() + fan.name[1:],
        figure(traces, axis("Years"), y, shapes=[level_line("x", HORIZON)], showlegend=False),
    )
