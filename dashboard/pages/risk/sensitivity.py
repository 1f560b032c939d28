"""Sensitivity: which assumptions does the result depend on?"""

from typing import Any

from dash import Dash, Input, html

from dashboard import widgets
from dashboard.charts.risk import tornado_chart
from dashboard.jobs.slots import SENSITIVITY
from dashboard.pages.runs import (
    one_allocation,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import study_of
from study import Study
from study.analyses.sensitivity import Sensitivity
from study.tables.formatting import Formatter
from study.tables.risk import sensitivity_table


def layout(study: Study) -> list[Any]:
    """The page: menus of the figure and the allocation, and a place for the tornado chart."""
    style = Formatter.of(study)
    figures = {name: style.metric(name).label for name in style.headline}
    return [
        widgets.heading(
            "Which assumptions matter?",
            widgets.labelled("Figure", widgets.menu("tornado-figure", figures, style.ratio)),
            widgets.allocation_menu("tornado-allocation"),
            run_button(SENSITIVITY, "Run the sensitivities"),
        ),
        *run_results(SENSITIVITY),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that run the sensitivities and draw them."""
    register_run(app, SENSITIVITY, one_allocation, Input("tornado-allocation", "value"))
    register_results(
        app, SENSITIVITY, "The tornado chart goes here.", _results, Input("tornado-figure", "value")
    )


def _results(result: Sensitivity, text: str, figure: str) -> html.Div:
    style = Formatter.of(study_of(text))
    figure = style.shown(figure)
    blocks = tornado_chart(style, result, figure), sensitivity_table(style, result, figure)
    return html.Div(widgets.rows([[*blocks]]), className="tall")
