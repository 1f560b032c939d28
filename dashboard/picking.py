"""Making an allocation the proposal by clicking it, on a chart or a button."""

import json
from typing import Any

from dash import ALL, Dash, Input, Output, ctx, html
from dash.exceptions import PreventUpdate

from dashboard.state import PROPOSAL, Proposal, fired


def propose_button(label: str, weights: dict[str, float]) -> html.Button:
    """A button that makes these weights, by the decision's names, the proposal."""
    return html.Button(label, id={"propose": json.dumps(weights).encode().hex()})


def register(app: Dash) -> None:
    """Add the callback that proposes the allocation of a clicked point or button."""
    app.callback(
        Output(PROPOSAL, "data", allow_duplicate=True),
        Input({"pick": ALL}, "clickData"),
        Input({"propose": ALL}, "n_clicks"),
        prevent_initial_call=True,
    )(_propose)


def _propose(_picks: Any, _clicks: Any) -> Proposal:
    source = ctx.triggered_id
    if source is None or not fired(source):
        raise PreventUpdate
    if "propose" in source:
        return dict(json.loads(bytes.fromhex(source["propose"])))
    weights = ctx.triggered[0]["value"]["points"][0].get("customdata")
    if not isinstance(weights, dict):
        raise PreventUpdate
    return weights
