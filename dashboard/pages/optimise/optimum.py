"""Optimise: what is best within our limits, and how do RANAV and mean-variance disagree?"""

from typing import Any

from dash import Dash, Input, html

from dashboard import views, widgets
from dashboard.forms.editor import Editor
from dashboard.forms.sections import limits_form
from dashboard.jobs.slots import OPTIMISE
from dashboard.pages.fund_menus import FundMenu
from dashboard.pages.runs import register_results, register_run, run_button, run_results
from dashboard.picking import propose_button
from dashboard.state import DRAFT, PROPOSAL, Proposal, allocations_of, model_for
from optimize.objectives import OBJECTIVES
from study import Study
from study.analyses.frontier_study import FrontierStudy
from study.tables.evaluation import entry_weights
from study.tables.optima import failure_texts

_EDITOR = Editor("limits", limits_form)
_FUNDS = FundMenu("optimised-fund", DRAFT)


def layout(study: Study) -> list[Any]:
    """The page: the objective and limits, beside a place for the optima and frontiers."""
    zoom = widgets.switch("frontier-zoom", "Zoom mean-NAV frontiers to their efficient part")
    return [
        widgets.heading(
            "What is best within our limits?",
            zoom,
            _FUNDS.layout(),
            run_button(OPTIMISE, "Optimise"),
        ),
        _FUNDS.all_fixed(),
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
    _FUNDS.register(app)
    register_run(app, OPTIMISE, _options, _FUNDS.choice)
    controls = Input(PROPOSAL, "data"), Input("frontier-zoom", "value")
    register_results(app, OPTIMISE, "The optima and the frontiers go here.", _results, *controls)


def _options(study: Study, _proposal: Proposal, choice: str | None) -> dict[str, Any]:
    fund = _FUNDS.fund(study, choice)
    study.moving(fund)  # no run starts if nothing can move
    return {"fund": fund} if fund else {}


def _results(found: FrontierStudy, text: str, proposal: Proposal, zoom: list[str]) -> list[Any]:
    model = model_for(text)
    valuations = views.valued(model, allocations_of(model.study, proposal))
    buttons = [
        propose_button(f"Propose: {OBJECTIVES[key].title}", entry_weights(optimum))
        for key, optimum in found.optima.items()
    ]
    return [
        *widgets.notices(failure_texts(model.study, found), "error"),
        html.Div(buttons, className="actions"),
        *widgets.rows(views.optimum_rows(model, found, valuations, zoomed=bool(zoom))),
        *widgets.notices(model.warnings),
    ]
