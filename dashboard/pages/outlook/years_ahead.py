"""Outlook: where is solvency in five years?"""

from typing import Any

from dash import Dash, Input, html

from dashboard import views, widgets
from dashboard.forms.controls import Form
from dashboard.forms.editor import Editor
from dashboard.jobs.slots import OUTLOOK
from dashboard.pages.outlook import margin
from dashboard.pages.runs import (
    both_allocations,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import model_for
from study import Study
from study.analyses.outlook import Forecast

_SLOW = (
    "A company with a with-profits fund can take minutes to project. Fewer years or scenarios are "
    "quicker, though fewer scenarios make the chances less exact."
)


def _form(form: Form) -> list[Any]:
    funds = form.study.undertaking.funds if form.study else ()
    managed = [bool(fund.book.management) for fund in funds]
    overruled = ("rebalancing",) if managed and all(managed) else ()
    slow = widgets.note(_SLOW * (len(funds) > 1 and any(managed)))
    return [widgets.panel("Rules", form.section(("outlook",), without=overruled), slow)]


_EDITOR = Editor("outlook-rules", _form)


def layout(study: Study) -> list[Any]:
    """The page: the projection if the study has assets, and then the risk margin."""
    if not study.assets:
        return margin.layout(study)
    return [
        widgets.heading("Where is solvency in the years ahead?", run_button(OUTLOOK, "Project")),
        *_EDITOR.layout(),
        *run_results(OUTLOOK),
        *margin.layout(study),
    ]


def register(app: Dash) -> None:
    """Add the callbacks of the projection and of the risk margin."""
    _EDITOR.register(app)
    margin.register(app)
    register_run(app, OUTLOOK, both_allocations)
    register_results(
        app,
        OUTLOOK,
        "The fans and the chance of a breach go here.",
        _results,
        Input(OUTLOOK.result, "data"),
    )


def _results(forecasts: dict[str, Forecast], text: str, run: dict[str, Any]) -> list[html.Div]:
    model, asked = model_for(text), run["options"]["allocations"]
    allocations = {name: model.study.allocation(weights) for name, weights in asked.items()}
    warnings = dict.fromkeys(note for forecast in forecasts.values() for note in forecast.warnings)
    return [
        *widgets.rows(views.outlook_rows(model, forecasts, allocations)),
        *widgets.notices(warnings),
    ]
