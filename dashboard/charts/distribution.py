"""The distribution of NAV in one year."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from dashboard.charts.theme import INK, Chart, Trace, axis, colour_of, figure, line, safe, tint
from esg.core.arrays import Array
from proxy.risk.measures import histogram
from proxy.valuer import Valuation
from study.tables.formatting import Formatter

_BINS = 110


def distribution_chart(
    style: Formatter,
    valuations: Mapping[str, Valuation],
    *,
    normal: bool = False,
    large: bool = False,
) -> Chart:
    """The density of NAV in one year, for each allocation.

    The normal overlay matches the mean and deviation of the last allocation.
    """
    spans = [_span(valuation) for valuation in valuations.values()]
    low, high = min(span[0] for span in spans), max(span[1] for span in spans)
    traces: list[Trace] = []
    labels: list[dict[str, Any]] = []
    curves = {
        name: _density(valuation, *span)
        for (name, valuation), span in zip(valuations.items(), spans, strict=True)
    }
    top = max(density.max() for _, density in curves.values())
    tail = f"{float(next(iter(valuations.values())).valuer.tail) * 100:g}%"
    for place, (name, valuation) in enumerate(valuations.items()):
        colour, cut = colour_of(name), valuation.figures.quantile
        centres, density = curves[name]
        area: Trace = {"fill": "tozeroy", "fillcolor": tint(colour, 0.13), "hoverinfo": "x+name"}
        traces.append(line(centres.tolist(), density.tolist(), name, colour, **area))
        inside = np.append(centres[centres < cut], cut)
        solid: Trace = {
            "fill": "tozeroy",
            "fillcolor": colour,
            "showlegend": False,
            "hoverinfo": "skip",
        }
        traces.append(
            line(
                inside.tolist(), np.interp(inside, centres, density).tolist(), name, colour, **solid
            )
        )
        height = top * (0.5 - 0.22 * place)
        traces.append(
            line(
                [cut, cut],
                [0, height],
                name,
                colour,
                dash="dot",
                width=2,
                showlegend=False,
                hoverinfo="skip",
            )
        )
        labels.append(
            {
                "x": cut,
                "y": height,
                "text": f"{safe(name)}: worst {tail}<br>below <b>{style.text(cut)}</b>",
                "font": {"color": colour},
                "bgcolor": "rgba(255,255,255,0.85)",
                "showarrow": False,
                "yanchor": "bottom",
                "xanchor": "left" if cut - low < (high - low) / 6 else "center",
            }
        )
    last = list(valuations.values())[-1].figures
    if normal and last.std_nav:
        x = np.linspace(*spans[-1], _BINS)
        bell = np.exp(-(((x - last.mean_nav) / last.std_nav) ** 2) / 2) / (
            last.std_nav * np.sqrt(2 * np.pi)
        )
        traces.append(
            line(
                x.tolist(),
                bell.tolist(),
                "Normal, same mean and deviation",
                INK,
                dash="dash",
                width=1.5,
            )
        )
    x_axis = axis(style.titled("NAV in one year"), range=[low, high], showgrid=False)
    y_axis = axis("Likelihood", showticklabels=False, showgrid=False, rangemode="tozero")
    font = {"size": 19 if large else 13}
    # Fixed margins save Plotly a second pass at every move of a slider.
    margin = {
        "l": 2 * font["size"],
        "t": 2 * font["size"] + 6,
        "b": 3 * font["size"] + 8,
        "autoexpand": False,
    }
    x_axis["automargin"] = y_axis["automargin"] = False
    x_axis["title"]["font"] = y_axis["title"]["font"] = font
    return Chart(
        "Where NAV could be in one year",
        figure(
            traces, x_axis, y_axis, annotations=labels, showlegend=True, font=font, margin=margin
        ),
    )


def _span(valuation: Valuation) -> tuple[float, float]:
    figures, best = valuation.figures, float(valuation.nav[:2048].max())
    reach = max(figures.var, figures.std_nav, 1000 * figures.resolution)
    return figures.mean_nav - 1.5 * reach, best + reach / 8


@lru_cache(maxsize=4)
def _density(valuation: Valuation, low: float, high: float) -> tuple[Array, Array]:
    nav, width = valuation.nav, (high - low) / _BINS
    counts = histogram(nav, low - width, 1 / width, _BINS + 2)[1][1:-1]
    return low + width * (np.arange(_BINS) + 0.5), (counts / (nav.size * width))
