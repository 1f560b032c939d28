"""Balance sheet: what do we hold and owe, and how well do the two match?"""

from typing import Any

from dash import Dash, Input, Output, html

from dashboard import views, widgets
from dashboard.pages.assumptions import own_data
from dashboard.state import PROPOSAL, STUDY, Proposal, allocations_of, model_for, study_of
from study import Study


def layout(study: Study) -> list[Any]:
    """The page: uploads of the user's tables, and a place for the balance sheet."""
    return [
        widgets.heading("What do we hold and owe?", widgets.allocation_menu("sheet-allocation")),
        own_data.layout(),
        html.Div(id="balance-sheet", className="results follows-study"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that take uploads and draw the balance sheet."""
    own_data.register(app)
    app.callback(
        Output("balance-sheet", "children"),
        Input(STUDY, "data"),
        Input(PROPOSAL, "data"),
        Input("sheet-allocation", "value"),
    )(_results)


def _results(text: str, proposal: Proposal, chosen: str) -> list[html.Div]:
    if not study_of(text).assets:
        return [widgets.notice("This study has no asset classes, so it has no balance sheet.")]
    model = model_for(text)
    allocations = allocations_of(model.study, proposal)
    name = chosen if chosen in allocations else "Current"
    return widgets.rows(views.balance_rows(model, name, allocations[name]))
