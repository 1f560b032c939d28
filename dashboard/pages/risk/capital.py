"""Capital: where does the SCR come from?"""

from functools import lru_cache
from typing import Any

from dash import Dash, Input, Output, html

from dashboard import views, widgets
from dashboard.state import PROPOSAL, STUDY, Proposal, allocations_of, model_for, study_of
from study import Study


def layout(study: Study) -> list[Any]:
    """The page: a menu of allocations, and a place for the parts of the SCR."""
    return [
        widgets.heading(
            "Where does the capital come from?", widgets.allocation_menu("capital-allocation")
        ),
        html.Div(id="capital", className="results follows-study"),
    ]


def register(app: Dash) -> None:
    """Add the callback that takes the chosen allocation's SCR apart."""
    app.callback(
        Output("capital", "children"),
        Input(STUDY, "data"),
        Input(PROPOSAL, "data"),
        Input("capital-allocation", "value"),
    )(_results)


def _results(text: str, proposal: Proposal, shown: str) -> list[html.Div]:
    study = study_of(text)
    shown = shown if shown in allocations_of(study, proposal) else "Current"
    return widgets.rows(_parts(text, tuple((proposal or {}).items()), shown))


@lru_cache(maxsize=16)  # with many classes, taking the SCR apart takes seconds
def _parts(text: str, proposal: tuple[tuple[str, float], ...], shown: str) -> views.Rows:
    model = model_for(text)
    valuations = views.valued(model, allocations_of(model.study, dict(proposal)))
    return views.capital_rows(model, valuations, shown)
