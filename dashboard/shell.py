"""What surrounds every page: navigation, the tab's state, and jobs in progress."""

from types import ModuleType
from typing import Any, NamedTuple, cast

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from dashboard import access, links, picking, widgets
from dashboard.jobs import permits
from dashboard.jobs.slots import SIMULATE, SLOTS
from dashboard.pages import (
    assumptions,
    balance_sheet,
    board_pack,
    calibration,
    capital,
    explore,
    library,
    optimise,
    outlook,
    presentation,
    sensitivity,
    stresses,
    trade_offs,
    validation,
)
from dashboard.state import DRAFT, EDITS, OTHER_STORES, STUDY, fired, study_of
from study import Study, example, to_toml
from study.model import is_ready
from study.schema import NoAssetsError


class Page(NamedTuple):
    """Pages whose paths begin alike share a `section` in the main menu, and get tabs."""

    section: str
    tab: str
    module: ModuleType


PAGES = {
    "": Page("Explore", "", explore),
    "optimise": Page("Optimise", "Optimum and frontiers", optimise),
    "optimise/trade-offs": Page("Optimise", "Map and sweep", trade_offs),
    "risk": Page("Risk", "Capital", capital),
    "risk/stresses": Page("Risk", "Stresses", stresses),
    "risk/sensitivity": Page("Risk", "Sensitivity", sensitivity),
    "outlook": Page("Outlook", "", outlook),
    "assumptions": Page("Assumptions", "Study", assumptions),
    "assumptions/balance-sheet": Page("Assumptions", "Balance sheet", balance_sheet),
    "assumptions/calibration": Page("Assumptions", "Calibration", calibration),
    "validation": Page("Validation", "", validation),
    "library": Page("Library", "", library),
    "pack": Page("Board pack", "", board_pack),
    "present": Page("Present", "", presentation),
}
# These suit any study, so they stay as they are when another is opened on them.
_FOR_ANY_STUDY = (assumptions, balance_sheet, library)
_SHAPE = "study-shape"


def install(app: Dash, opening: Study) -> None:
    text = to_toml(opening)
    permits.grant_to_all(app.server, text)

    def frame() -> html.Div:
        signed_in = _signed_in(app.get_relative_path("/sign-out"))
        return html.Div(_frame(text, signed_in), className=str(access.person().role))

    # Presentation mode is Explore again, and an id may appear only once.
    fullest = example("profit-sharing")  # it has assets and insurance risk, and so every control
    pages = [
        html.Div(own.module.layout(fullest))
        for own in PAGES.values()
        if own.module is not presentation
    ]
    app.validation_layout = cast(Any, html.Div([frame(), *pages]))
    app.layout = frame
    # A page can outlast its study by a moment; it then has nothing to update.
    app.server.register_error_handler(NoAssetsError, lambda error: ("", 204))

    def link(title: str, path: str, is_here: bool) -> dcc.Link:
        return dcc.Link(title, href=app.get_relative_path(f"/{path}"), className="here" * is_here)

    def route(pathname: str | None, _shape: Any, draft: str) -> tuple[list[dcc.Link], Any]:
        path = app.strip_relative_path(pathname or app.get_relative_path("/"))
        here = PAGES.get(path or "")
        if (
            list(ctx.triggered_prop_ids.values()) == [_SHAPE]
            and here
            and here.module in _FOR_ANY_STUDY
        ):
            raise PreventUpdate
        menu = [
            link(own.section, key, here is not None and own.section == here.section)
            for key, own in PAGES.items()
            if "/" not in key
        ]
        if here is None:
            return menu, widgets.notice("There is no such page. Choose one above.", "warning")
        tabs = [
            link(own.tab, key, own is here)
            for key, own in PAGES.items()
            if own.section == here.section
        ]
        bar = [html.Nav(tabs, className="tabs", **widgets.attributes(aria_label=here.section))] * (
            len(tabs) > 1
        )
        study = study_of(draft)
        if study.assets or here.module in (outlook, *_FOR_ANY_STUDY):
            content = here.module.layout(study)
        else:
            why = "This study has no asset classes, so this page has nothing to show. "
            ways: list[Any] = [
                link("See its risk margins", "outlook", False),
                ", or ",
                link("add asset classes", "assumptions", False),
            ]
            content = [widgets.notice(html.Span([why, *ways, "."]))]
        return menu, html.Div([*bar, *content], key=path, className="page")

    app.callback(
        Output("navigation", "children"),
        Output("page", "children"),
        Input("location", "pathname"),
        Input(_SHAPE, "data"),
        State(DRAFT, "data"),
    )(route)
    app.callback(Input(DRAFT, "data"), State(_SHAPE, "data"))(_note_shape)
    app.callback(
        Output("study-name", "children"),
        Output("frame", "className"),
        Input(DRAFT, "data"),
        Input("simulate-run", "n_clicks"),
        EDITS,
        [Input(slot.result, "data") for slot in SLOTS],
        State(STUDY, "data"),
    )(_keep_up)
    for slot in SLOTS:
        slot.register(app)
    for module in (links, picking, *(own.module for own in PAGES.values())):
        module.register(app)


def _signed_in(sign_out: str) -> html.Form | None:
    person = access.person()
    if not person.is_signed_in:
        return None
    parts: list[Any] = [html.Span(f"{person.name} ({person.role})")]
    if person.token:  # with single sign-on, signing out is the proxy's business
        parts.append(html.Button("Sign out", type="submit", className="small"))
    return html.Form(parts, id="sign-out", action=sign_out, method="POST", className="person")


def _frame(opening: str, signed_in: html.Form | None) -> html.Div:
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
    return html.Div(
        [
            html.Div([header, stale, html.Div(id="link-notice")], className="top"),
            html.Main(id="page"),
            html.Aside([slot.layout() for slot in SLOTS], className="jobs"),
            dcc.Store(_SHAPE, data=_shape_of(opening)),
            dcc.Location("location", refresh=False),
            *(dcc.Store(own, data=opening, storage_type="session") for own in (STUDY, DRAFT)),
            *(dcc.Store(own, storage_type="session") for own in OTHER_STORES),
        ],
        id="frame",
    )


def _shape_of(text: str) -> list[bool]:
    """What decides which parts the pages have."""
    study = study_of(text)
    return [bool(study.assets), study.has_insurance_risk]


def _note_shape(draft: str, drawn: list[bool]) -> None:
    if (shape := _shape_of(draft)) != drawn:
        set_props(_SHAPE, {"data": shape})


def _title(study: Study) -> str:
    return "Net of risk margin · " * (study.risk_margin.deduct != "none") + study.name


def _keep_up(draft: str, _clicks: int | None, _edits: Any, *rest: Any) -> tuple[str, Any]:
    """Show the draft as soon as its scenarios exist; until then, mark results as out of date."""
    active, study = rest[-1], study_of(draft)
    if is_ready(study):
        if draft != active or fired(SIMULATE.result):
            set_props(STUDY, {"data": draft})
        return _title(study), ""
    if fired("simulate-run"):
        set_props(SIMULATE.request, {"data": SIMULATE.ask(draft)})
    elif fired(SIMULATE.result) and (finished := rest[SLOTS.index(SIMULATE)]):
        set_props(STUDY, {"data": finished["study"]})
    return _title(study_of(active)), "stale" if draft != active else no_update
