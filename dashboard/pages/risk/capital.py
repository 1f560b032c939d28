"""Capital: where does the SCR come from?"""

from functools import lru_cache
from typing import Any, TypeAlias

from dash import Dash, Input, Output, html
from dash.exceptions import PreventUpdate

from dashboard import capital_views, views, widgets
from dashboard.jobs.slots import TRANSITION
from dashboard.pages.runs import (
    one_allocation,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import DRAFT, PROPOSAL, STUDY, Proposal, allocations_of, model_for, study_of
from proxy.valuer import Valuation
from study import Study
from study.analyses.solvency import Solvency
from study.tables.formatting import Formatter

_Weights: TypeAlias = tuple[tuple[str, float], ...]

QUESTION = "Where does the capital come from?"


def layout(study: Study) -> list[Any]:
    """The page: the Solvency II position and its step to 2027, and the simulated SCR's parts."""
    steps = [
        html.Div(
            [
                html.H2("What changes with the 2027 rules?", className="divider"),
                run_button(TRANSITION, "Work out the change"),
            ],
            className="heading",
        ),
        *run_results(TRANSITION),
    ]
    return [
        widgets.heading(QUESTION, widgets.allocation_menu("capital-allocation")),
        html.Div(id="position", className="results follows-study tall"),
        html.Div(steps, id="transition", className="stack short", hidden=True),
        html.Div(id="capital", className="results follows-study"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that take the chosen allocation's capital apart."""
    chosen = Input("capital-allocation", "value")
    inputs = Input(STUDY, "data"), Input(PROPOSAL, "data"), chosen
    app.callback(Output("position", "children"), *inputs)(_position)
    app.callback(Output("capital", "children"), *inputs)(_results)
    app.callback(Output("transition", "hidden"), Input(DRAFT, "data"))(
        lambda text: not capital_views.shows_steps(study_of(text))
    )
    register_run(app, TRANSITION, _step_options, chosen)
    register_results(app, TRANSITION, "The change goes here, cause by cause.", _steps)


def _chosen(text: str, proposal: Proposal, shown: str) -> tuple[_Weights, str]:
    is_there = shown in allocations_of(study_of(text), proposal)
    return tuple((proposal or {}).items()), shown if is_there else "Current"


def _valued(text: str, proposal: _Weights) -> dict[str, Valuation]:
    return views.valued(model_for(text), allocations_of(study_of(text), dict(proposal)))


def _position(text: str, proposal: Proposal, shown: str) -> list[html.Div] | None:
    if not capital_views.shows_position(study_of(text)):
        return None
    model, (weights, shown) = model_for(text), _chosen(text, proposal, shown)
    positions = capital_views.positions_of(model, _valued(text, weights))
    rows = capital_views.position_rows(Formatter.of(model.study), positions, shown)
    return [*widgets.notices(model.regulation.warnings()), *widgets.rows(rows)]


def _step_options(study: Study, proposal: Proposal, shown: str) -> dict[str, Any]:
    if not capital_views.shows_steps(study):
        raise PreventUpdate
    return one_allocation(study, proposal, shown)


def _steps(result: Solvency, text: str) -> list[html.Div]:
    return widgets.rows(capital_views.steps_rows(Formatter.of(study_of(text)), result))


def _results(text: str, proposal: Proposal, shown: str) -> list[Any]:
    rows = widgets.rows(_parts(text, *_chosen(text, proposal, shown)))
    divider = html.H2("What does the simulation say?", className="divider")
    return [divider, *rows] if capital_views.shows_position(study_of(text)) else rows


@lru_cache(maxsize=16)  # with many classes, taking the SCR apart takes seconds
def _parts(text: str, proposal: _Weights, shown: str) -> views.Rows:
    return views.capital_rows(model_for(text), _valued(text, proposal), shown)
