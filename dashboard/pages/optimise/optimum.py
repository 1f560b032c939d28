"""Optimise: what is best within our limits, and how do RANAV and mean-variance disagree?"""

from typing import Any

from dash import Dash, Input, html

from dashboard import views, widgets
from dashboard.forms.editor import Editor
from dashboard.forms.sections import limits_form
from dashboard.jobs.slots import OPTIMISE
from dashboard.pages.runs import register_results, register_run, run_button, run_results
from dashboard.picking import propose_button
from dashboard.state import PROPOSAL, Proposal, allocations_of, model_for
from optimize.objectives import OBJECTIVES
from study import Study
from study.analyses.frontier_study import FrontierStudy
from study.tables.optima import failure_texts

_EDITOR = Editor("limits", limits_form)


def layout(study: Study) -> list[Any]:
    """The page: the objective and limits, beside a place for the optima and frontiers."""
    zoom = widgets.switch("frontier-zoom", "Zoom mean-NAV frontiers to their efficient part")
    return [
        widgets.heading("What is best within our limits?", zoom, run_button(OPTIMISE, "Optimise")),
        html.Div(
            [
                html.Div(_EDITOR.layout(), className="sidebar"),
                html.Div(run_results(OPTIMISE), className="stack"),
            ],
            className="with-sidebar",
        ),
    ]


def register(app: Dash) -> None:
    """Add the callbacks of the limits' form, the optimiser's run and its results."""
    _EDITOR.register(app)
    register_run(app, OPTIMISE, lambda study, proposal: {})
    controls = Input(PROPOSAL, "data"), Input("frontier-zoom", "value")
    register_results(app, OPTIMISE, "The optima and the frontiers go here.", _results, *controls)


def _results(found: FrontierStudy, text: str, proposal: Proposal, zoom: list[str]) -> list[Any]:
    model = model_for(text)
    valuations = views.valued(model, allocations_of(model.study, proposal))
    buttons = [
        propose_button(f"Propose: {OBJECTIVES[key].title}", optimum.weights)
        for key, optimum in found.optima.items()
    ]
    return [
        *widgets.notices(failure_texts(model.study, found), "error"),
        html.Div(buttons, className="actions"),
        *widgets.rows(views.optimum_rows(model, found, valuations, zoomed=bool(zoom))),
    ]
