"""The one look that every chart has."""

import html
import textwrap
from dataclasses import dataclass
from typing import Any, TypeAlias

from esg.core.parameters import Unit

Trace: TypeAlias = dict[str, Any]

INK, MUTED, GRID, FAINT = "#16233a", "#566274", "#e6eaf0", "#b6bfcc"
# Okabe and Ito's palette, with a marker shape each, so that colour is never the only cue.
CURRENT, PROPOSED, RANAV, MVO, CHOSEN = "#566274", "#0072b2", "#d55e00", "#009e73", "#b5559a"
COLOURS = {"Current": CURRENT, "Proposed": PROPOSED, "RANAV-optimal": RANAV, "MVO-optimal": MVO}
SYMBOLS = {
    "Current": "circle",
    "Proposed": "square",
    "RANAV-optimal": "star",
    "MVO-optimal": "diamond",
}
# Paul Tol's muted palette, for asset classes and other categories.
SERIES = (
    "#332288",
    "#88ccee",
    "#cc6677",
    "#ddcc77",
    "#44aa99",
    "#882255",
    "#117733",
    "#999933",
    "#aa4499",
    "#bbbbbb",
)

MOST_LISTED = 20
"""The most classes that a chart names one by one."""

CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "displaylogo": False}
WHOLE_NUMBERS: Trace = {"separatethousands": True, "exponentformat": "none"}
"""Ticks as 20,000 and not 20k, which would be misread beside a unit such as EUR k."""
_AXIS = {
    "gridcolor": GRID,
    "linecolor": FAINT,
    "zerolinecolor": FAINT,
    "automargin": True,
    "ticklabelstandoff": 4,
    **WHOLE_NUMBERS,
    "title": {"font": {"color": MUTED, "size": 13}, "standoff": 8},
}
TEMPLATE = {
    "layout": {
        "font": {"family": "Inter, 'Segoe UI', system-ui, sans-serif", "size": 13, "color": INK},
        "colorway": SERIES,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "yref": "container"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


@dataclass(frozen=True)
class Chart:
    """A Plotly figure as plain data, with the title above it and the note below."""

    title: str
    figure: dict[str, Any]
    note: str = ""


def figure(
    traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> dict[str, Any]:
    """A Plotly figure of these traces and axes, in the shared template."""
    return {"data": traces, "layout": {"template": TEMPLATE, "xaxis": x, "yaxis": y, **layout}}


def axis(title: str, unit: Unit = Unit.NUMBER, **options: Any) -> dict[str, Any]:
    """An axis's layout. A percentage's values are decimals, and its ticks show percent."""
    ticks = {"tickformat": ",.4~%"} if unit is Unit.PERCENT else {}
    return {"title": {"text": safe(title)}, **ticks, **options}


def safe(text: str) -> str:
    """The text, escaped so that Plotly reads neither tags nor %{...} in it."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def wrapped(text: str, width: int) -> str:
    """Safe text on lines of at most `width` letters. Plotly breaks none by itself."""
    return "<br>".join(map(safe, textwrap.wrap(text, width)))


def colour_of(allocation: str) -> str:
    """The colour that the allocation of this name has in every chart."""
    return COLOURS.get(allocation, CHOSEN)


def tint(colour: str, opacity: float) -> str:
    """A colour such as "#1f77b4" as rgba, with an opacity from 0 to 1."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def line(
    x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2.5, **more: Any
) -> Trace:
    """A trace that joins the points. `more` adds to Plotly's keys, or replaces them."""
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": safe(name),
        "line": style,
    } | more


def dots(
    x: Any, y: Any, name: str, colour: str, size: float = 6, symbol: str = "circle", **more: Any
) -> Trace:
    """A trace of markers, `size` pixels across. `more` adds to Plotly's keys, or replaces them."""
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "name": safe(name),
        "marker": marker,
    } | more


def band(
    x: list[float], low: list[float], high: list[float], name: str, fill: str, **more: Any
) -> Trace:
    """A trace that fills the area between `low` and `high`."""
    outline = line([*x, *x[::-1]], [*low, *high[::-1]], name, fill, width=0)
    return outline | {"fill": "toself", "fillcolor": fill, "hoverinfo": "skip"} | more


def level_line(along: str, level: float) -> dict[str, Any]:
    """A dotted line across the whole chart, at a level of the "x" or the "y" axis."""
    across = "y" if along == "x" else "x"
    ends = {f"{along}0": level, f"{along}1": level, f"{across}0": 0, f"{across}1": 1}
    style = {"color": MUTED, "dash": "dot", "width": 1.5}
    return {"type": "line", f"{across}ref": "paper", "line": style, **ends}
