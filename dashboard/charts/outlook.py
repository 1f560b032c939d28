"""Fans of own funds and the solvency ratio, and the chance of a breach."""

from collections.abc import Mapping
from typing import Any

from dashboard.charts.theme import (
    Chart,
    Trace,
    axis,
    band,
    colour_of,
    figure,
    level_line,
    line,
    tint,
)
from esg.core.parameters import Unit
from optimize.metrics import METRICS
from proxy.risk.figures import Figures
from study.analyses.outlook import Forecast
from study.tables.formatting import Formatter, in_sentence

_BANDS = (("0.05", "0.95"), ("0.25", "0.75"))
_BANDS_NOTE = "Lines are medians. The bands hold 50% and 90% of the scenarios."
_YEARS = axis("Year", dtick=1, rangemode="tozero")


def funds_chart(
    style: Formatter, forecasts: Mapping[str, Forecast], today: Mapping[str, Figures]
) -> Chart:
    """A fan of own funds over the coming years for each allocation, from today's."""
    traces = [
        trace
        for name, forecast in forecasts.items()
        for trace in _fan(name, today[name].nav0, [year.nav for year in forecast.years])
    ]
    return Chart(
        "Own funds over the coming years",
        figure(traces, _YEARS, axis(style.titled("Own funds")), showlegend=True),
        _BANDS_NOTE,
    )


def ratio_chart(forecasts: Mapping[str, Forecast], today: Mapping[str, Figures]) -> Chart:
    """A fan of the solvency ratio over the coming years for each allocation."""
    traces, medians, first = [], [1.0], next(iter(forecasts.values()))
    ratio = METRICS["regulatory_ratio" if first.years[0].regulatory_ratio else "solvency_ratio"]
    for name, forecast in forecasts.items():
        ratios = [year.headline_ratio for year in forecast.years]
        traces += _fan(name, ratio.value(today[name]), ratios)
        medians += [
            value
            for value in (ratio.value(today[name]), *(each["0.5"] for each in ratios))
            if value
        ]
    target = first.target_ratio
    drawn = [value for trace in traces for value in trace["y"]]
    # A ratio grows without bound as risk runs off, which must not flatten the part that matters.
    frame = [min([0.0, *drawn]), min(max([target, *drawn]), 1.6 * max(*medians, target)) * 1.03]
    y = axis(ratio.label, Unit.PERCENT, range=frame)
    shapes = [level_line("y", 1.0), level_line("y", target)]
    note = f"{_BANDS_NOTE} The dotted lines are 100% and the target."
    return Chart(
        f"The {in_sentence(ratio.label)} over the coming years",
        figure(traces, _YEARS, y, shapes=shapes, showlegend=True),
        note,
    )


def breach_chart(forecasts: Mapping[str, Forecast]) -> Chart:
    """The chance of having fallen below a ratio of 100%, and below the target, by each year."""
    traces = []
    for name, forecast in forecasts.items():
        years, colour = [year.year for year in forecast.years], colour_of(name)
        for label, dash, values in (
            ("100%", "solid", [year.breach_probability for year in forecast.years]),
            (
                f"{forecast.target_ratio:.0%}",
                "dash",
                [year.below_target_probability for year in forecast.years],
            ),
        ):
            traces.append(
                line(
                    years, values, f"{name}, below {label}", colour, dash=dash, mode="lines+markers"
                )
            )
    highest = max(0.01, *(value for trace in traces for value in trace["y"]))
    y = axis(
        "Probability", Unit.PERCENT, range=[-0.03 * highest, 1.08 * highest], hoverformat=".1%"
    )
    return Chart(
        "The chance of having fallen short by each year", figure(traces, axis("Year", dtick=1), y)
    )


def _fan(name: str, today: float | None, quantiles: list[Any]) -> list[Trace]:
    def path(*levels: str) -> tuple[list[float], ...]:
        """The years in which every one of the levels is defined, and each level's values."""
        rows = [
            (0, *[today] * len(levels)),
            *((year, *map(by_level.get, levels)) for year, by_level in enumerate(quantiles, 1)),
        ]
        defined: list[Any] = [row for row in rows if None not in row]
        return tuple([row[column] for row in defined] for column in range(len(levels) + 1))

    colour, traces = colour_of(name), []
    for levels in _BANDS:
        years, low, high = path(*levels)
        traces.append(band(years, low, high, name, tint(colour, 0.13), showlegend=False))
    years, medians = path("0.5")
    return [*traces, line(years, medians, name, colour, mode="lines+markers")]
