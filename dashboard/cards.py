"""The headline figures, each against the current allocation.

The page holds empty cards, and the browser writes their text: redrawing them as components at
every move of a slider takes longer than the valuation.
"""

from dash import html

from dashboard.widgets import term
from esg.parameters import Unit
from optimize.gauges import GAUGES, Gauge
from proxy.figures import Figures
from study.evaluation_tables import HEADLINE
from study.formatting import Formatter


def empty_cards() -> list[html.Div]:
    return [
        html.Div(
            [
                term(GAUGES[name].label, GAUGES[name].meaning),
                html.Div([html.Strong(), html.Small()], className="card-value"),
                html.Div(className="card-change"),
            ],
            id=f"card-{name}",
            className="card",
        )
        for name in HEADLINE
    ]


def card_texts(style: Formatter, current: Figures, proposed: Figures) -> dict[str, dict[str, str]]:
    return {name: _texts(style, GAUGES[name], current, proposed) for name in HEADLINE}


def _texts(style: Formatter, gauge: Gauge, current: Figures, proposed: Figures) -> dict[str, str]:
    before, after = gauge.value(current), gauge.value(proposed)
    was, now = style.text(before, gauge.unit), style.text(after, gauge.unit)
    change, tone = "as current", ""
    if after is None:
        change = "no risk to divide by"
    elif before is None:
        change = "current has no risk"
    elif was != now:
        change = f"{'▲' if after > before else '▼'} from {was}"
        tone = "better" if (after > before) == gauge.more_is_better else "worse"
    unit = style.unit if gauge.unit is Unit.MONEY else ""
    return {"value": now, "unit": unit, "change": change, "tone": tone}
