"""Martingale tests, and proxies against nested simulation."""

import numpy as np

from balance.paths.diagnostics import MartingaleTest
from dashboard.charts.theme import (
    FAINT,
    INK,
    SERIES,
    WHOLE_NUMBERS,
    Chart,
    Trace,
    axis,
    band,
    dots,
    figure,
    line,
    safe,
    tint,
)
from esg.core.arrays import Array, Indices
from esg.core.parameters import Unit
from proxy.methods.replication.portfolio import Portfolio
from proxy.risk.drivers import profile, surface
from proxy.risk.validation import Comparison
from study.analyses.validation import Validation
from study.tables.formatting import Formatter
from study.tables.validation import proxy_name

_PROXY_LOOKS = (
    (SERIES[0], "circle"),
    (SERIES[2], "x"),
    (SERIES[4], "diamond"),
    (SERIES[7], "cross"),
    (SERIES[1], "triangle-up"),
    (SERIES[8], "square"),
)
_MOST_DOTS, _LEAST_MISSED = 600, 1e-6


def martingale_chart(test: MartingaleTest) -> Chart:
    """How far a mean deflated price is off today's, by year, within the noise's band."""
    years, bands = [0.0, *test.years], [0.0, *test.bands]
    deviations = [0.0, *(mean - 1 for mean in test.means)]
    traces = [
        band(years, [-width for width in bands], bands, "Simulation noise", tint(FAINT, 0.35)),
        line(years, deviations, "Mean", SERIES[0], mode="lines+markers"),
    ]
    y = axis("Off today's price", Unit.PERCENT, tickformat=".5~%")
    return Chart(test.name, figure(traces, axis("Years"), y, showlegend=False))


def scatter_chart(style: Formatter, comparison: Comparison) -> Chart:
    """Each proxy's NAV against the nested one, with a dot for each scenario shown."""
    nested, rows = comparison.nested.nav, _dotted(comparison)
    pairs = {kind: result.summary.nav[rows] for kind, result in comparison.proxies.items()}
    note = "One dot a scenario, the worst hundred among them. A perfect proxy lies on the line."
    return Chart("Proxy against nested NAV", _against(style, nested[rows], pairs, "NAV"), note)


def quantile_chart(style: Formatter, comparison: Comparison) -> Chart:
    """Each proxy's quantiles of NAV against those of nested simulation."""
    tail = np.geomspace(0.001, 0.5, 30)
    levels = np.concatenate([tail, 1 - tail[-2::-1]])
    pairs = {
        kind: np.quantile(result.summary.nav, levels) for kind, result in comparison.proxies.items()
    }
    nested = np.quantile(comparison.nested.nav, levels)
    note = "Quantiles from 0.1% to 99.9%. Dots above the line on the left understate the capital."
    return Chart("Quantile against quantile", _against(style, nested, pairs, "quantile"), note)


def portfolio_size_chart(portfolio: Portfolio) -> Chart:
    """What a replicating portfolio leaves unexplained, by its number of instruments."""
    scores, chosen = portfolio.scores, portfolio.chosen
    sizes = [score.size for score in scores]

    def missed(r2: float) -> float:
        return max(1 - r2, _LEAST_MISSED)

    traces = [
        line(sizes, [missed(score.r2) for score in scores], "In sample", SERIES[0]),
        line(
            sizes, [missed(score.out_of_sample_r2) for score in scores], "Out of sample", SERIES[2]
        ),
        line(
            sizes, [score.net_share or None for score in scores], "Net share", SERIES[4], dash="dot"
        ),
        dots([chosen.size], [missed(chosen.out_of_sample_r2)], "Chosen", INK, 11),
    ]
    y = axis("Variation unexplained, and net share", Unit.PERCENT, type="log", dtick=1)
    note = (
        "Among the sizes that fit nearly best out of sample, the choice favours positions that do "
        "not offset each other: a high net share."
    )
    return Chart("The portfolio's size", figure(traces, axis("Instruments"), y), note)


def curve_chart(style: Formatter, result: Validation, driver: int, seed: int) -> Chart:
    """NAV in one year against one risk driver, by proxy and by nested simulation."""
    name, levels = result.drivers.names[driver], result.drivers.levels[driver]
    nested, proxy = _values(result)
    found, rows = profile(levels, nested, proxy, seed), _dotted(result.comparison)
    x, shade = found.levels.tolist(), tint(SERIES[1], 0.6)
    traces = [
        dots(levels[rows].tolist(), nested[rows].tolist(), "Nested values", FAINT, 4),
        band(x, found.low.tolist(), found.high.tolist(), "95% band", shade),
        line(x, found.nested.tolist(), "Nested", INK, width=1.5),
        line(x, found.proxy.tolist(), proxy_name(result.proxy), SERIES[2], dash="dash"),
    ]
    note = (
        "Mean NAV at each level of the driver, by kernel regression, with the nested curve's "
        "bootstrap band. The other drivers move along with it. The dots are typical scenarios "
        "and the worst hundred."
    )
    drawn = figure(traces, axis(name, Unit.PERCENT), axis(style.titled("NAV in one year")))
    return Chart("NAV against one driver", drawn, note)


def surface_charts(style: Formatter, result: Validation, first: int, second: int) -> list[Chart]:
    """NAV over two drivers, by the study's proxy and by nested simulation, on one scale."""
    names, levels = result.drivers.names, result.drivers.levels
    found = surface(levels[first], levels[second], *_values(result))
    both = np.array([found.proxy, found.nested])
    drawn = both[np.isfinite(both)]
    ends = {"zmin": float(drawn.min()), "zmax": float(drawn.max())} if drawn.size else {}

    def chart(method: str, heights: Array, note: str) -> Chart:
        trace = {
            "type": "heatmap",
            "x": found.first.tolist(),
            "y": found.second.tolist(),
            "z": [
                [None if np.isnan(height) else float(height) for height in row] for row in heights.T
            ],
            "colorscale": "Viridis",
            "colorbar": {"title": {"text": safe(style.titled("NAV")), "side": "right"}}
            | WHOLE_NUMBERS,
            "hoverongaps": False,
            "hovertemplate": f"{safe(names[first])} %{{x:.2%}}<br>{safe(names[second])} %{{y:.2%}}"
            f"<br>NAV %{{z:,.{style.decimals}f}}<extra></extra>",
        }
        x, y = (axis(names[driver], Unit.PERCENT) for driver in (first, second))
        return Chart(f"NAV against two drivers: {method}", figure([trace | ends], x, y), note)

    proxy = f"{proxy_name(result.proxy).lower()} proxy"
    return [
        chart(proxy, found.proxy, "Mean NAV, left blank where there are too few scenarios."),
        chart("nested", found.nested, "The same scenarios, smoothing and colours."),
    ]


def _values(result: Validation) -> tuple[Array, Array]:
    """NAV by scenario: nested, and by the study's own proxy."""
    return result.comparison.nested.nav, result.comparison.proxies[result.proxy].summary.nav


def _dotted(comparison: Comparison) -> Indices:
    """The scenarios that get a dot: some typical ones, and the worst hundred."""
    nested = comparison.nested.nav
    return np.union1d(
        np.arange(nested.size)[comparison.scored][:_MOST_DOTS], np.argsort(nested)[:100]
    )


def _against(style: Formatter, nested: Array, proxies: dict[str, Array], what: str) -> Trace:
    ends = [float(nested.min()), float(nested.max())]
    traces = [line(ends, ends, "Equal", INK, width=1, showlegend=False, hoverinfo="skip")]
    for place, (kind, values) in reversed(list(enumerate(proxies.items()))):
        colour, symbol = _PROXY_LOOKS[place % len(_PROXY_LOOKS)]
        traces.append(
            dots(
                nested.tolist(), values.tolist(), proxy_name(kind), colour, 6, symbol, opacity=0.75
            )
        )
    return figure(traces, axis(style.titled(f"Nested {what}")), axis(style.titled(f"Proxy {what}")))
