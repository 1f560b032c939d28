"""Audit log: who did what?"""

from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html

from dashboard import access, widgets
from study import Study
from study.storage import audit

_PAGE_LENGTH = 100


def layout(study: Study) -> list[Any]:
    """The filters and a place for the events. Anyone but an admin gets a refusal."""
    if not access.is_admin():
        return [widgets.heading("Who did what?"), widgets.notice(access.NEEDS_ADMIN, "warning")]
    actions = {str(action): str(action) for action in audit.Action}
    menu = widgets.menu("audit-action", actions, None, placeholder="Any", clearable=True)
    controls = [
        widgets.labelled("Who", widgets.text_box("audit-user", placeholder="Anyone"), "", "wide"),
        widgets.labelled("Action", menu, className="wide"),
        html.Button("Newer", id="audit-newer", disabled=True),
        html.Button("Older", id="audit-older", disabled=True),
    ]
    return [
        widgets.heading("Who did what?"),
        widgets.panel(
            "Sign-ins, accounts and saved work",
            html.Div(controls, className="actions"),
            html.Div(id="audit-events", className="audit"),
        ),
        dcc.Store("audit-skipped", data=0),
    ]


def register(app: Dash) -> None:
    """Add the page's callback."""
    app.callback(
        Output("audit-events", "children"),
        Output("audit-skipped", "data"),
        Output("audit-newer", "disabled"),
        Output("audit-older", "disabled"),
        Input("audit-user", "value"),
        Input("audit-action", "value"),
        Input("audit-newer", "n_clicks"),
        Input("audit-older", "n_clicks"),
        State("audit-skipped", "data"),
    )(_events)


def _events(
    user: str | None, action: str | None, _newer: Any, _older: Any, skipped: int
) -> tuple[Any, int, bool, bool]:
    access.require_admin()
    step = {"audit-newer": -_PAGE_LENGTH, "audit-older": _PAGE_LENGTH}.get(str(ctx.triggered_id))
    skip = max(skipped + step, 0) if step else 0
    found = audit.events(
        user=(user or "").strip(), action=action, limit=_PAGE_LENGTH + 1, skip=skip
    )
    table = audit.events_table(found[:_PAGE_LENGTH])
    shown = widgets.table_view(table, table.title) if found else widgets.note("There is no event.")
    return shown, skip, not skip, len(found) <= _PAGE_LENGTH
