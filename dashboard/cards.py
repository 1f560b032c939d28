"""The headline figures, each against the current allocation.

The page holds empty cards, and the browser writes their text: redrawing them as components at
every move of a slider takes longer than the valuation.
"""

from dash import html

from dashboard.widgets import term
from esg.core.parameters import Unit
from optimize.metrics import Metric
from proxy.risk.figures import Figures
from study.tables.formatting import HEADLINE, REGULATORY, Formatter

_LED_BY_REGULATORY = (*REGULATORY, "solvency_ratio", "scr", "ranav", "expected_return")


def empty_cards(style: Formatter | None = None) -> list[html.Div]:
    """A labelled card for each headline figure, which the browser fills in."""
    return [
        html.Div(
            [
                term(metric.label, metric.meaning),
                html.Div([html.Strong(), html.Small()], className="card-value"),
                html.Div(className="card-change"),
            ],
            id=f"card-{name}",
            className="card",
        )
        for name, metric in _metrics(style or Formatter()).items()
    ]


def card_texts(style: Formatter, current: Figures, proposed: Figures) -> dict[str, dict[str, str]]:
    """What each card shows, by metric: the proposed figure and its change from the current."""
    return {name: _texts(style, each, current, proposed) for name, each in _metrics(style).items()}


def _metrics(style: Formatter) -> dict[str, Metric]:
    names = _LED_BY_REGULATORY if style.is_regulatory else HEADLINE
    return {name: style.metric(name) for name in names}


def _texts(style: Formatter, metric: Metric, current: Figures, proposed: Figures) -> dict[str, str]:
    before, after = metric.value(current), metric.value(proposed)
    was, now = style.text(before, metric.unit), style.text(after, metric.unit)
    change, tone = "as current", ""
    if after is None:
        change = "no risk to divide by"
    elif before is None:
        change = "current has no risk"
    elif was != now:
        change = f"{'▲' if after > before else '▼'} from {was}"
        tone = "better" if (after > before) == metric.more_is_better else "worse"
    unit = style.unit if metric.unit is Unit.MONEY else ""
    return {"value": now, "unit": unit, "change": change, "tone": tone}
