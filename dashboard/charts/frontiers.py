"""Efficient frontiers, with the allocations that matter marked on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.charts.labels import labels
from dashboard.charts.theme import (
    FAINT,
    INK,
    MOST_LISTED,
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
from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.frontier import Frontier
from optimize.metrics import METRICS
from proxy.risk.figures import Figures
from study.schema.study import Study
from study.tables.formatting import Formatter, in_sentence, percent

FEW_CLASSES = 8
"""With more, the chart of a frontier's allocation has its legend beside it, and needs a row."""
_BESIDE = {"orientation": "v", "x": 1.01, "y": 1, "yref": "paper", "font": {"size": 12}}
_MOST_MOVES = 8


@dataclass(frozen=True)
class Plane:
    """Two figures as axes. Each point carries its weights, so that a click can propose it.

    `names` are the decision's. With `current`, a point is described by its largest moves from that
    allocation, as a company has too many weights to list.
    """

    style: Formatter
    names: Sequence[str]
    x: str
    y: str
    current: Sequence[float] = ()

    @classmethod
    def of(cls, study: Study, x: str, y: str) -> "Plane":
        """The plane of two of `METRICS` for a study's allocations."""
        decision = study.decision
        is_long = len(decision.budgets) > 1 or decision.size > MOST_LISTED
        style, current = Formatter.of(study), decision.current if is_long else ()
        return cls(style, decision.names, style.shown(x), style.shown(y), current)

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
            for metric in map(self.style.metric, dict.fromkeys((self.y, self.x)))
        ]
        return "<br>".join(figures + self._weights(point.weights))

    def _weights(self, weights: Array) -> list[str]:
        lines = [
            f"{safe(name)} {percent(held)}" for name, held in zip(self.names, weights, strict=True)
        ]
        if not self.current:
            return lines
        moves = np.abs(weights - self.current)
        moved = [place for place in np.argsort(-moves, kind="stable") if moves[place] >= 5e-4]
        shown = [f"{lines[at]} (now {percent(self.current[at])})" for at in moved[:_MOST_MOVES]]
        rest = len(moved) - len(shown)
        return shown + [f"and {rest} more"] * bool(rest) or ["The current allocation"]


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
    ratio = METRICS[plane.x]
    reach = 2 * max(ratio.value(point) or 0.0 for point in points)
    beyond = [name for name, point in marked.items() if (ratio.value(point) or 0.0) > reach > 0]
    marked = {name: point for name, point in marked.items() if name not in beyond}
    marks = {name: plane.mark(name, point) for name, point in marked.items()}
    framed = plane.placed([*points, *marked.values()])
    x = axis(ratio.label, Unit.PERCENT, range=_padded(framed["x"], 0.12))
    y = axis("Expected return", Unit.PERCENT, range=_padded(framed["y"], 0.12))
    note = "The best return at each ratio, within the limits on weights."
    note += " The dotted line is the minimum ratio." * bool(floor)
    note += f" Far off to the right: {', '.join(beyond)}." * bool(beyond)
    drawn = _with_marks(traces, marks, x, y, shapes=[level_line("x", floor)] if floor else [])
    return Chart(f"How much return each {in_sentence(ratio.label)} allows", drawn, note)


def composition_chart(study: Study, points: Sequence[Figures]) -> Chart:
    """The classes' weights as stacked areas, against the frontier's solvency ratio.

    They are the company's, unless only one of its funds moves.
    """
    whose, weights = _along(study, np.array([point.weights for point in points]))
    if len(weights) > MOST_LISTED:
        small = sorted(weights, key=lambda name: -weights[name].max())[len(SERIES) :]
        others = sum((weights.pop(name) for name in small), np.zeros(len(points)))
        weights[f"{len(small)} other classes"] = others
    ratio = METRICS[study.ratio]
    ratios, traces = [ratio.value(point) for point in points], []
    for row, (name, held) in enumerate(weights.items()):
        colour = SERIES[row % len(SERIES)]
        area = line(ratios, held.tolist(), name, "white", width=1)
        shade = tint(colour, 0.9 if row < len(SERIES) else 0.5)
        traces.append(area | {"stackgroup": "weights", "fillcolor": shade})
    x = axis(ratio.label, Unit.PERCENT, hoverformat=".0%")
    y = axis("Weight", Unit.PERCENT, range=[0, 1], hoverformat=".1%")
    beside = {"legend": _BESIDE} if len(traces) > FEW_CLASSES else {}
    drawn = figure(traces, x, y, hovermode="x unified", **beside)
    return Chart(f"The allocation{whose} along that frontier", drawn)


def _along(study: Study, allocations: Array) -> tuple[str, dict[str, Array]]:
    """Whose weights to show, and each class's in the allocations, which are (points, entries)."""
    company = study.undertaking
    moving = [
        (fund, allocations[:, entries])
        for fund, entries in zip(company.funds, company.entries, strict=True)
        if not np.allclose(allocations[:, entries], study.weights[entries], rtol=0, atol=1e-9)
    ]
    if len(company.funds) > 1 and len(moving) == 1:
        ((fund, held),) = moving
        names = [study.names[place] for place in fund.classes]
        return f" of {fund.name}", dict(zip(names, held.T, strict=True))
    held = np.array([company.by_class(allocation) for allocation in allocations])
    return " of the company" * (len(company.funds) > 1), dict(zip(study.names, held.T, strict=True))
