"""Capital: where does the SCR come from?"""

from typing import Any

from dash import Dash, Input, Output, html

from dashboard import views, widgets
from dashboard.state import PROPOSAL, STUDY, Proposal, allocations_of, model_for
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
    model = model_for(text)
    valuations = views.valued(model, allocations_of(model.study, proposal))
    return widgets.rows(
        views.capital_rows(model, valuations, shown if shown in valuations else "Current")
    )
