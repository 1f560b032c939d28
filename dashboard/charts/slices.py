"""The ternary map and the one-way sweep."""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from dashboard.charts.frontiers import Plane
from dashboard.charts.theme import (
    INK,
    PROPOSED,
    WHOLE_NUMBERS,
    Chart,
    Trace,
    axis,
    dots,
    figure,
    line,
    safe,
    wrapped,
)
from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.slices import Slice
from proxy.risk.figures import Figures
from study.analyses.trade_offs import Trade
from study.tables.formatting import percent

_CORNERS = np.array([[0.5, np.sqrt(0.75)], [0.0, 0.0], [1.0, 0.0]])
_PIXELS = 200
_VEIL = [[0, "rgba(255,255,255,0.72)"], [1, "rgba(255,255,255,0.72)"]]


def ternary_chart(plane: Plane, trade: Trade, found: Slice, marked: Mapping[str, Figures]) -> Chart:
    """A map of the plane's `y` figure over the mixes of three classes.

    An allocation is marked only if it lies in this triangle.
    """
    metric, base = plane.style.metric(plane.y), found.points[0].weights
    total = float((trade.rows @ base).sum())
    corners = np.array([trade.all_in(base, corner) for corner in range(len(_CORNERS))])

    def position(points: list[Figures]) -> Array:
        return np.array([trade.rows @ point.weights for point in points]) / total @ _CORNERS

    places, values = (
        position(found.points),
        np.array([metric.value(point) for point in found.points], float),
    )
    x, y = np.linspace(0, 1, _PIXELS), np.linspace(0, _CORNERS[0, 1], _PIXELS)
    fields = LinearNDInterpolator(places, np.column_stack([values, found.slacks]))(
        *np.meshgrid(x, y)
    )
    grid: Trace = {"type": "heatmap", "x": x.tolist(), "y": y.tolist(), "hoverinfo": "skip"}
    # The colours are spent on the allowed part, where there is enough of it.
    ranged = values[found.allowed] if sum(found.allowed) > 5 else values
    low, high = np.nanpercentile(ranged, [1, 99]) if np.isfinite(ranged).any() else (0, 1)
    scale = {
        "title": {"text": safe(plane.style.titled(metric.label, metric.unit)), "side": "right"},
        "thickness": 14,
        **WHOLE_NUMBERS,
    }
    scale |= {"tickformat": ",.4~%"} if metric.unit is Unit.PERCENT else {}
    colours = {
        "colorscale": "Viridis",
        "reversescale": not metric.more_is_better,
        "colorbar": scale,
    }
    outside = np.where((fields[..., 1:] < -1e-9).any(axis=2), 1.0, np.nan)
    hover = plane.placed(found.points, complete=True) | {
        "x": places[:, 0].tolist(),
        "y": places[:, 1].tolist(),
    }
    outline = _CORNERS[[0, 1, 2, 0]].T.tolist()
    traces = [
        grid | colours | {"z": _rows(fields[..., 0]), "zmin": low, "zmax": high},
        grid | {"z": _rows(outside), "colorscale": _VEIL, "showscale": False},
        line(outline[0], outline[1], "", INK, width=3, hoverinfo="skip"),
        dots(name="", colour="rgba(0,0,0,0)", size=14, **hover),
    ]
    for name, point in marked.items():
        split = trade.rows @ point.weights / total
        if np.allclose(split @ corners, point.weights, rtol=0, atol=1e-6) and np.isclose(
            split.sum(), 1
        ):
            across, up = position([point]).T.tolist()
            mark = plane.mark(name, point) | {"x": across, "y": up}
            traces.append(mark | {"showlegend": True})
    for trace in traces:
        trace.setdefault("showlegend", False)
    labels = [
        {
            "x": across,
            "y": up,
            "text": f"<b>{wrapped(name, 18)}</b><br>{percent(total, 0)}",
            "showarrow": False,
            "yanchor": edge,
        }
        for name, (across, up), edge in zip(
            trade.names, _CORNERS.tolist(), ("bottom", "top", "top"), strict=True
        )
    ]
    hidden = {"visible": False, "fixedrange": True}
    drawn = figure(
        traces,
        hidden | {"range": [-0.22, 1.22]},
        hidden | {"range": [-0.2, 1.03], "scaleanchor": "x"},
        annotations=labels,
        showlegend=True,
    )
    note = "The pale region breaks a limit. Other classes stay as proposed. Click to propose."
    return Chart(f"{metric.label} over three classes", drawn, note + _whose(trade))


def sweep_chart(plane: Plane, trade: Trade, found: Slice) -> Chart:
    """The plane's `y` figure against the share of assets moved from one class to another."""
    metric, (source, target) = plane.style.metric(plane.y), trade.names
    moved = [
        float(trade.rows[0] @ (found.points[0].weights - point.weights)) for point in found.points
    ]
    path = line(name="", colour=PROPOSED, **plane.placed(found.points, complete=True))
    path |= {"x": moved}
    symbols = ["circle" if allowed else "x-thin-open" for allowed in found.allowed]
    path |= {
        "mode": "lines+markers",
        "marker": {"size": 9, "symbol": symbols, "line": {"width": 2}},
    }
    y = axis(plane.style.titled(metric.label, metric.unit), metric.unit)
    title = f"{metric.label} as capital moves from {source} to {target}"
    note = "It starts from the proposal. A cross breaks a limit. Click a point to propose it."
    note += _whose(trade)
    return Chart(title, figure([path], axis("Share of the assets moved", Unit.PERCENT), y), note)


def _whose(trade: Trade) -> str:
    """For a company, which funds trade, and what the shares are of."""
    if not trade.funds:
        return ""
    alike = " alike" * (len(trade.funds) > 1)
    return f" It moves {', '.join(trade.funds)}{alike}. Shares are of the funds chosen above."


def _rows(values: Array) -> list[list[float | None]]:
    return [
        [float(f"{value:.5g}") if np.isfinite(value) else None for value in row] for row in values
    ]
