"""Board pack: can I have that on paper?"""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from dashboard import widgets
from dashboard.jobs.slots import PACK
from dashboard.pages.assumptions.study_files import file_name
from dashboard.pages.runs import (
    both_allocations,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import Proposal, fired, study_of
from study import Study

_FORMATS = {
    "html": "Download the pack (HTML, prints to A4)",
    "xlsx": "Download its figures (Excel)",
}


def layout(study: Study) -> list[Any]:
    """The page: the button that builds the pack, and a place for its downloads."""
    return [
        widgets.heading("Can I have that on paper?", run_button(PACK, "Build the board pack")),
        *run_results(PACK),
        dcc.Download("pack-download"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that build the pack and send its files."""
    register_run(app, PACK, _options, on_visit=False)
    placeholder = (
        "The pack holds the summary, allocations, distribution, frontiers, capital, stresses, "
        "outlook, risk margins, validation, back-test and assumptions, as far as the study has "
        "them. Whatever you have run already is reused."
    )
    register_results(app, PACK, placeholder, _ready)
    app.callback(
        Output("pack-download", "data"),
        Input({"pack": ALL}, "n_clicks"),
        State(PACK.result, "data"),
        prevent_initial_call=True,
    )(_download)


def _options(study: Study, proposal: Proposal) -> dict[str, Any]:
    return both_allocations(study, proposal) if study.assets else {"allocations": {}}


def _ready(_files: dict[str, bytes], text: str) -> html.Section:
    buttons = [html.Button(label, id={"pack": suffix}) for suffix, label in _FORMATS.items()]
    return widgets.panel(
        f"The pack for {study_of(text).name} is ready", html.Div(buttons, className="actions")
    )


def _download(_clicks: Any, finished: dict[str, Any]) -> Any:
    source, files = ctx.triggered_id, PACK.outcome(finished)
    if source is None or files is None or not fired(source):
        raise PreventUpdate
    name = file_name(study_of(finished["study"]), f"-board-pack.{source['pack']}")
    return dcc.send_bytes(files[source["pack"]], name)
