"""Where the capital comes from, what shocks do, and which assumptions matter."""

from collections.abc import Mapping, Sequence
from typing import Any

from dashboard.charts.theme import (
    FAINT,
    INK,
    MOST_LISTED,
    MUTED,
    SERIES,
    Chart,
    Trace,
    axis,
    colour_of,
    figure,
    level_line,
    safe,
    wrapped,
)
from esg.core.parameters import Unit
from proxy.risk.attribution import Attribution
from proxy.risk.figures import Figures
from study.analyses.evaluation import FundFigures
from study.analyses.sensitivity import Sensitivity
from study.tables.formatting import Formatter, in_sentence
from study.tables.solvency import Bar

_ROOMY_ROWS, _TWO_LINE_ROWS = 14, 10
_CATEGORIES: Trace = {
    "type": "category",
    "autorange": "reversed",
    "showgrid": False,
    "ticklabelstandoff": 6,
}


def attribution_chart(style: Formatter, title: str, split: Attribution) -> Chart:
    """A waterfall of the SCR's shares, largest first."""
    parts = dict(sorted(split.shares.items(), key=lambda share: -share[1]))
    if len(parts) > MOST_LISTED + 1:  # the liabilities have a row too
        small = sorted(parts, key=lambda name: -abs(parts[name]))[_ROOMY_ROWS:]
        parts[f"{len(small)} other classes"] = sum(parts.pop(name) for name in small)
    bars = [Bar(*part) for part in parts.items()]
    bars.append(Bar("A typical year", split.typical_year + split.floor))
    bars.append(Bar(style.metric("scr").label, split.scr, is_total=True))
    texts = [style.text(bar.amount) for bar in bars]
    return Chart(title, waterfall(bars, texts, axis(style.titled("Share of the SCR"))))


def waterfall(
    bars: Sequence[Bar], texts: list[str], x: Trace, *, more_is_better: bool = False
) -> dict[str, Any]:
    """A figure of bars from the top down, each of which starts where the last one ended."""
    measures = ["total" if bar.is_total else "relative" for bar in bars]
    rise, fall = (SERIES[4], SERIES[2]) if more_is_better else (SERIES[2], SERIES[4])
    steps: Trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": list(range(len(bars))),
        "x": [bar.amount for bar in bars],
        "measure": ["absolute" if bars[0].is_total else "relative", *measures[1:]],
        "text": texts,
        "textposition": "outside",
        "constraintext": "none",
        "textfont": {"size": 12 if len(bars) <= _ROOMY_ROWS else 10},
        "hoverinfo": "skip",
        "increasing": {"marker": {"color": rise}},
        "decreasing": {"marker": {"color": fall}},
        "totals": {"marker": {"color": INK}},
        "connector": {"line": {"color": MUTED, "width": 1}},
        "cliponaxis": False,
    }
    rows = axis(
        "",
        autorange="reversed",
        showgrid=False,
        tickvals=steps["y"],
        ticktext=[safe(bar.label) for bar in bars],
        zeroline=False,
        ticklabelstandoff=6,
    )
    return figure([steps], x, rows, margin={"r": 45})


def funds_scr_chart(style: Formatter, title: str, funds: Sequence[FundFigures]) -> Chart:
    """Bars of each fund's SCR alone, and of its share of the company's."""
    labels, traces = [wrapped(fund.name, 30) for fund in funds], []
    alone, shares = [fund.scr for fund in funds], [fund.scr_share for fund in funds]
    for name, sizes, colour in (("Alone", alone, FAINT), ("Share of the company's", shares, INK)):
        traces.append(_bars(name, labels, [*sizes], [*map(style.text, sizes)], colour))
    low, high = min(0.0, *shares), max(*alone, *shares)
    room = 0.15 * (high - low)  # for the labels
    x = axis(
        style.titled(style.metric("scr").label),
        range=[low - room * (low < 0), high + room] if room else None,
    )
    return Chart(title, figure(traces, x, axis("", **_CATEGORIES), showlegend=True))


def stress_chart(
    style: Formatter,
    results: Mapping[str, Mapping[str, Figures]],
    title: str = "",
) -> Chart:
    """Bars of the solvency ratio. `results` is keyed by stress, and then by allocation."""
    labels = [label if label.count(",") < 2 else "Several together" for label in results]
    traces = []
    for name in next(iter(results.values())):
        ratios = [style.ratio_of(by_name[name]) for by_name in results.values()]
        texts = [style.text(ratio, Unit.PERCENT) for ratio in ratios]
        traces.append(_bars(name, labels, ratios, texts, colour_of(name)))
    layout = {"shapes": [level_line("x", 1.0)], "showlegend": True, "margin": {"r": 45}}
    x = axis(f"{style.metric(style.ratio).label} after the shock", Unit.PERCENT)
    reach = [0.0, 1.0, *(ratio for trace in traces for ratio in trace["x"] if ratio is not None)]
    low, high = min(reach), max(reach)
    x["range"] = [low - 0.2 * (high - low) * (low < 0), high + 0.05 * (high - low)]  # for labels
    note = "Left of the dotted line, own funds no longer cover the SCR."
    title = title or f"What a shock does to the {style.ratio_name}"
    return Chart(title, figure(traces, x, axis("", **_CATEGORIES), **layout), note)


def tornado_chart(style: Formatter, result: Sensitivity, name: str) -> Chart:
    """The change in the metric `name` as each assumption moves either way, largest first."""
    metric = style.metric(name)
    base = metric.value(result.base)
    changes = {
        label: [
            None
            if figures is None or base is None or (value := metric.value(figures)) is None
            else value - base
            for figures in pair
        ]
        for label, pair in result.swings.items()
    }
    labels = sorted(
        changes, key=lambda label: -max(abs(change or 0.0) for change in changes[label])
    )
    labels = labels[:_TWO_LINE_ROWS] if len(labels) > _ROOMY_ROWS else labels
    traces, rows = [], [wrapped(label, 24) for label in labels]
    for side, (direction, colour) in enumerate((("lower", SERIES[1]), ("higher", SERIES[0]))):
        sizes = [changes[label][side] for label in labels]
        texts = [style.text(size, metric.unit, signed=True) for size in sizes]
        traces.append(_bars(f"Assumption {direction}", rows, sizes, texts, colour))
    x = axis(style.titled(f"Change from {style.text(base, metric.unit)}", metric.unit), metric.unit)
    reach = [0.0, *(change for pair in changes.values() for change in pair if change is not None)]
    room = 0.3 * (max(reach) - min(reach))  # for the labels
    x["range"] = [min(reach) - room, max(reach) + room] if room else None
    title = f"Which assumptions move the {in_sentence(metric.label)} most"
    note = "One assumption at a time, on the same random numbers."
    note += f" These are the largest {len(labels)} of {len(changes)}." * (
        len(labels) < len(changes)
    )
    return Chart(title, figure(traces, x, axis("", **_CATEGORIES), margin={"r": 45}), note)


def _bars(
    name: str, labels: list[str], sizes: list[float | None], texts: list[str], colour: str
) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": labels,
        "x": sizes,
        "text": texts,
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "textfont": {"size": 11},
        "hoverinfo": "skip",
        "marker": {"color": colour},
    }
