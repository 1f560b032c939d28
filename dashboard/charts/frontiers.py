"""Efficient frontiers, with the allocations that matter marked on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dashboard.charts.labels import labels
from dashboard.charts.theme import (
    FAINT,
    INK,
    MUTED,
    SERIES,
    SYMBOLS,
    Chart,
    Trace,
    axis,
    colour_of,
    dots,
    figure,
    level_line,
    line,
    safe,
    tint,
)
from esg.core.parameters import Unit
from optimize.frontier import Frontier
from optimize.metrics import METRICS
from proxy.risk.figures import Figures
from study.tables.formatting import Formatter, in_sentence, percent


@dataclass(frozen=True)
class Plane:
    """Two figures as axes. Each point carries its weights, so that a click can propose it."""

    style: Formatter
    names: Sequence[str]
    x: str
    y: str

    def placed(self, points: Sequence[Figures], *, complete: bool = False) -> dict[str, Any]:
        """A trace's coordinates, weights and hover texts for these allocations.

        Unless `complete`, points with no x value are left out.
        """
        x, y = METRICS[self.x], METRICS[self.y]
        points = [point for point in points if complete or x.value(point) is not None]
        return {
            "x": [x.value(point) for point in points],
            "y": [y.value(point) for point in points],
            "customdata": [
                dict(zip(self.names, point.weights.tolist(), strict=True)) for point in points
            ],
            "hovertext": [self._described(point) for point in points],
            "hoverinfo": "text",
        }

    def mark(self, name: str, point: Figures, *, is_framed: bool = True) -> Trace:
        """One allocation's marker. Unless `is_framed`, it is hidden outside the axes' ranges."""
        symbol, colour = SYMBOLS.get(name, "triangle-up"), colour_of(name)
        size = 18 if symbol == "star" else 13
        trace = dots(name=name, colour=colour, size=size, symbol=symbol, **self.placed([point]))
        trace["marker"]["line"] = {"color": "white", "width": 1.5}
        return trace | {"showlegend": False, "cliponaxis": not is_framed}

    def _described(self, point: Figures) -> str:
        figures = [
            f"<b>{metric.label} {self.style.text(metric.value(point), metric.unit)}</b>"
            for metric in (METRICS[name] for name in dict.fromkeys((self.y, self.x)))
        ]
        weights = zip(self.names, point.weights, strict=True)
        return "<br>".join(
            figures + [f"{safe(name)} {percent(weight)}" for name, weight in weights]
        )


def frontier_chart(
    plane: Plane,
    frontier: Frontier,
    cloud: Sequence[Figures],
    marked: Mapping[str, Figures],
    *,
    zoomed: bool = False,
) -> Chart:
    """An efficient frontier, with the `marked` allocations on it.

    It is framed on the efficient part, and unless `zoomed` on the marked allocations too.
    """
    risk, reward = METRICS[plane.x], METRICS[plane.y]
    traces = [dots(name="Feasible", colour=FAINT, size=5, **plane.placed(cloud))] * bool(cloud)
    why = ""
    if frontier.dominated:
        branch = plane.placed([frontier.efficient[-1], *frontier.dominated])
        traces.append(line(name="Dominated", colour=MUTED, dash="dot", width=1.5, **branch))
        why = (
            f"Past the peak, more risk brings less {in_sentence(reward.label)}, as when a "
            "guarantee costs more than the extra risk earns."
        )
    efficient = line(name="Efficient", colour=INK, **plane.placed(frontier.efficient))
    traces.append(efficient | {"mode": "lines+markers", "marker": {"size": 5}})
    marks = {name: plane.mark(name, point, is_framed=not zoomed) for name, point in marked.items()}

    framed = plane.placed([*frontier.efficient, *(() if zoomed else marked.values())])
    x = axis(plane.style.titled(risk.label, risk.unit), risk.unit, range=_padded(framed["x"], 0.22))
    y = axis(
        plane.style.titled(reward.label, reward.unit), reward.unit, range=_padded(framed["y"], 0.15)
    )
    drawn = _with_marks(traces, marks, x, y)
    return Chart(f"{reward.label} against {in_sentence(risk.label)}", drawn, why)


def _with_marks(
    traces: list[Trace], marks: Mapping[str, Trace], x: Trace, y: Trace, **layout: Any
) -> dict[str, Any]:
    named = {name.removesuffix("-optimal"): mark for name, mark in marks.items()}
    lines = [trace for trace in traces if "lines" in trace["mode"]]
    names = labels(named, lines, x["range"], y["range"]) if x["range"] else []
    return figure([*traces, *marks.values()], x, y, annotations=names, **layout)


def _padded(values: list[float], share: float) -> list[float] | None:
    if not values:
        return None
    low, high = min(values), max(values)
    width = high - low or abs(high) * 0.1 or 1.0
    return [low - share * width, high + share * width]


def solvency_chart(
    plane: Plane, points: Sequence[Figures], marked: Mapping[str, Figures], floor: float | None
) -> Chart:
    """The best expected return at each solvency ratio, with a line at the `floor`."""
    curve = line(name="Best return", colour=INK, **plane.placed(points), showlegend=False)
    traces = [curve | {"mode": "lines+markers", "marker": {"size": 6}}]
    # An allocation that nearly matches the liabilities would squeeze the frontier into a line.
    reach = 2 * max(point.solvency_ratio or 0.0 for point in points)
    beyond = [name for name, point in marked.items() if (point.solvency_ratio or 0.0) > reach > 0]
    marked = {name: point for name, point in marked.items() if name not in beyond}
    marks = {name: plane.mark(name, point) for name, point in marked.items()}
    framed = plane.placed([*points, *marked.values()])
    x = axis("Solvency ratio", Unit.PERCENT, range=_padded(framed["x"], 0.12))
    y = axis("Expected return", Unit.PERCENT, range=_padded(framed["y"], 0.12))
    note = "The best return at each ratio, within the limits on weights."
    note += " The dotted line is the minimum ratio." * bool(floor)
    note += f" Far off to the right: {', '.join(beyond)}." * bool(beyond)
    drawn = _with_marks(traces, marks, x, y, shapes=[level_line("x", floor)] if floor else [])
    return Chart("How much return each solvency ratio allows", drawn, note)


def composition_chart(names: Sequence[str], points: Sequence[Figures]) -> Chart:
    """The classes' weights as stacked areas, against the frontier's solvency ratio."""
    ratios, traces = [point.solvency_ratio for point in points], []
    for row, name in enumerate(names):
        colour = SERIES[row % len(SERIES)]
        area = line(ratios, [float(point.weights[row]) for point in points], name, "white", width=1)
        shade = tint(colour, 0.9 if row < len(SERIES) else 0.5)
        traces.append(area | {"stackgroup": "weights", "fillcolor": shade})
    x = axis("Solvency ratio", Unit.PERCENT, hoverformat=".0%")
    y = axis("Weight", Unit.PERCENT, range=[0, 1], hoverformat=".1%")
    return Chart("The allocation along that frontier", figure(traces, x, y, hovermode="x unified"))
