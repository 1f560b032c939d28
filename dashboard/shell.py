"""What surrounds every page: the header, the tab's state, and jobs in progress."""

from functools import partial
from typing import Any, cast

from dash import Dash, Input, Output, dcc, html, no_update, set_props

from dashboard import access, links, picking, routing, widgets
from dashboard.forms.editor import register_commit
from dashboard.jobs import permits
from dashboard.jobs.slots import SIMULATE, SLOTS
from dashboard.open_studies import text_of
from dashboard.opening import provisional
from dashboard.state import DRAFT, EDITS, OTHER_STORES, PENDING_EDITS, STUDY, fired, study_of
from study import Study, evaluate, example
from study.analyses.model import is_ready
from study.schema.study import NoAssetsError


def install(app: Dash, opening: Study) -> None:
    """Give the app its frame and all its callbacks. Each new tab starts on `opening`."""
    permits.grant_to_all(app.server, text_of(opening))
    smaller = provisional(opening)
    stand_in = text_of(smaller) if smaller else None

    def frame() -> html.Div:
        signed_in = _signed_in(app.get_relative_path("/sign-out"))
        is_early = smaller is not None and not is_ready(opening) and is_ready(smaller)
        content = _frame(text_of(opening), stand_in if is_early else None, signed_in)
        return html.Div(content, className=str(access.person().role))

    fullest = example("profit-sharing")  # it has assets and insurance risk, and so every control
    app.validation_layout = cast(Any, html.Div([frame(), *routing.every_layout(fullest)]))
    app.layout = frame
    # A page can outlast its study by a moment; it then has nothing to update.
    app.server.register_error_handler(NoAssetsError, lambda error: ("", 204))
    app.callback(
        Output("study-name", "children"),
        Output("frame", "className"),
        Input(DRAFT, "data"),
        Input("simulate-run", "n_clicks"),
        EDITS,
        [Input(slot.result, "data") for slot in SLOTS],
        Input(STUDY, "data"),  # an overtaken answer can still write it, and is then put right
    )(partial(_keep_up, text_of(opening), stand_in))
    register_commit(app)
    for slot in SLOTS:
        slot.register(app)
    for module in (links, picking, routing):
        module.register(app)


def _signed_in(sign_out: str) -> html.Form | None:
    person = access.person()
    if not person.is_signed_in:
        return None
    parts: list[Any] = [html.Span(f"{person.name} ({person.role})")]
    if person.token:  # with single sign-on, signing out is the proxy's business
        parts.append(html.Button("Sign out", type="submit", className="small"))
    return html.Form(parts, id="sign-out", action=sign_out, method="POST", className="person")


def _frame(opening: str, stand_in: str | None, signed_in: html.Form | None) -> html.Div:
    header = html.Header(
        [
            html.Span("Ballast", className="brand"),
            html.Nav(id="navigation", **widgets.attributes(aria_label="Pages")),
            html.Span(id="study-name", className="study-name"),
            html.Button("Share", id="share", className="small"),
            signed_in,
        ]
    )
    stale = html.Div(
        [
            html.Span("The assumptions have changed, so the results are out of date."),
            html.Button("Run", id="simulate-run", className="primary"),
        ],
        className="out-of-date",
        role="status",
    )
    early = html.Div(
        "These figures are provisional: they rest on few scenarios. "
        "The full simulation replaces them when it ends.",
        id="provisional",
        role="status",
    )
    return html.Div(
        [
            html.Div([header, early, stale, html.Div(id="link-notice")], className="top"),
            html.Main(id="page"),
            html.Aside([slot.layout() for slot in SLOTS], className="jobs"),
            dcc.Location("location", refresh=False),
            *(dcc.Store(store) for store in (PENDING_EDITS, routing.DRAWN)),
            dcc.Store(STUDY, data=stand_in or opening, storage_type="session"),
            dcc.Store(DRAFT, data=opening, storage_type="session"),
            *(dcc.Store(store, storage_type="session") for store in OTHER_STORES),
        ],
        id="frame",
        className="provisional" if stand_in else "",
    )


def _title(study: Study) -> str:
    return "Net of risk margin · " * study.takes_margin + study.name


def _keep_up(
    opening: str, stand_in: str | None, draft: str, _clicks: int | None, _edits: Any, *rest: Any
) -> tuple[str, Any]:
    """Show the draft as soon as its scenarios exist; until then, mark results as out of date.

    `stand_in` is the `opening` study on fewer scenarios, whose results are marked as provisional.
    """
    active, study = rest[-1], study_of(draft)
    if is_ready(study):
        if active == stand_in and study.assets:
            evaluate(study)  # first, so that the mark stays for as long as the old figures do
        if draft != active or fired(SIMULATE.result):
            set_props(STUDY, {"data": draft})
        return _title(study), ""
    if fired("simulate-run"):
        set_props(SIMULATE.request, {"data": SIMULATE.ask(draft)})
    elif fired(SIMULATE.result) and (finished := rest[SLOTS.index(SIMULATE)]):
        set_props(STUDY, {"data": finished["study"]})
    elif (draft, active) == (opening, stand_in):
        set_props(SIMULATE.request, {"data": SIMULATE.ask(draft)})
    if active == stand_in != draft:
        return _title(study_of(active)), "provisional" + " stale" * (draft != opening)
    return _title(study_of(active)), "stale" if draft != active else no_update
