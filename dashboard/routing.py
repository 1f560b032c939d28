"""The pages, and which of them an address shows."""

from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from dashboard import access, capital_views, widgets
from dashboard.pages import audit_log, board_pack, library, validation
from dashboard.pages.assumptions import balance_sheet, calibration, inputs
from dashboard.pages.explore import presentation, sliders
from dashboard.pages.optimise import optimum, trade_offs
from dashboard.pages.outlook import years_ahead
from dashboard.pages.risk import capital, sensitivity, stresses
from dashboard.state import DRAFT, EDITS, TYPED_SHOCK, study_of
from study import Study


class Page(NamedTuple):
    """A page of the dashboard, and its place in the menus.

    Pages whose paths begin alike share a `section` in the main menu, and get tabs.
    """

    section: str
    tab: str
    module: ModuleType


PAGES = {
    "": Page("Explore", "", sliders),
    "optimise": Page("Optimise", "Optimum and frontiers", optimum),
    "optimise/trade-offs": Page("Optimise", "Map and sweep", trade_offs),
    "risk": Page("Risk", "Capital", capital),
    "risk/stresses": Page("Risk", "Stresses", stresses),
    "risk/sensitivity": Page("Risk", "Sensitivity", sensitivity),
    "outlook": Page("Outlook", "", years_ahead),
    "assumptions": Page("Assumptions", "Study", inputs),
    "assumptions/balance-sheet": Page("Assumptions", "Balance sheet", balance_sheet),
    "assumptions/calibration": Page("Assumptions", "Calibration", calibration),
    "validation": Page("Validation", "", validation),
    "library": Page("Library", "Saved work", library),
    "library/audit": Page("Library", "Audit log", audit_log),
    "pack": Page("Board pack", "", board_pack),
    "present": Page("Present", "", presentation),
}
# These suit any study, so they stay as they are when another is opened on them.
_FOR_ANY_STUDY = (inputs, audit_log, balance_sheet, library)
DRAWN = "drawn-page"
"""The path and the shape of study that the page on screen was drawn for."""


def every_layout(study: Study) -> list[html.Div]:
    """The layout of each page, against which Dash checks the callbacks.

    Presentation mode is left out: it is Explore again, and an id may appear only once.
    """
    modules = (page.module for page in PAGES.values() if page.module is not presentation)
    return [html.Div(module.layout(study)) for module in modules]


def register(app: Dash) -> None:
    """Add the callback that draws the address's page, and those of every page."""
    app.callback(
        Output("navigation", "children"),
        Output("page", "children"),
        Output(DRAWN, "data"),
        Input("location", "pathname"),
        Input(DRAFT, "data"),
        EDITS,
        Input(TYPED_SHOCK, "data"),  # so that Stresses stays until its last edit is kept
        State(DRAWN, "data"),
    )(partial(_route, app))
    for page in PAGES.values():
        page.module.register(app)


def _route(
    app: Dash, pathname: str | None, draft: str, _edits: Any, _shock: Any, drawn: list[Any] | None
) -> tuple[list[dcc.Link], Any, list[Any]]:
    """It goes by what is drawn, not by what set it off: an overtaken request's cause is lost."""
    path = app.strip_relative_path(pathname or app.get_relative_path("/"))
    here, link, study = PAGES.get(path or ""), partial(_link, app), study_of(draft)
    suits_any = here is None or here.module in _FOR_ANY_STUDY
    shape = bool(study.assets), study.has_insurance_risk, study.ratio
    wanted = [path] if suits_any else [path, *shape]
    if not (suits_any or study.assets) and study.reported:
        # No callback fills in their position, so that page is drawn again when they change.
        wanted = [*wanted, study.fingerprint() if here is PAGES["risk"] else "reported"]
    if wanted == drawn:
        raise PreventUpdate
    menu = [
        link(page.section, key, here is not None and page.section == here.section)
        for key, page in PAGES.items()
        if "/" not in key
    ]
    if here is None:
        return menu, widgets.notice("There is no such page. Choose one above.", "warning"), wanted
    tabs = [
        link(page.tab, key, page is here)
        for key, page in PAGES.items()
        if page.section == here.section and (page.module is not audit_log or access.is_admin())
    ]
    bar = html.Nav(tabs, className="tabs", **widgets.attributes(aria_label=here.section))
    content = _content(app, here, study)
    return menu, html.Div([bar] * (len(tabs) > 1) + content, key=path, className="page"), wanted


def _content(app: Dash, page: Page, study: Study) -> list[Any]:
    has_margins = page.module is years_ahead and study.life
    if study.assets or has_margins or page.module in (board_pack, *_FOR_ANY_STUDY):
        return list(page.module.layout(study))
    if page.module is capital and study.reported:
        shown = widgets.rows(capital_views.reported_rows(study))
        notes = widgets.notices(study.file_warnings())
        return [widgets.heading(capital.QUESTION), html.Div([*notes, *shown], className="results")]
    why: list[Any] = ["This study has no asset classes, so this page has nothing to work on. "]
    if study.reported:
        why += [_link(app, "See its reported position", "risk"), ", or "]
    if study.life:
        why += [_link(app, f"{'see' if study.reported else 'See'} its risk margins", "outlook")]
        why += [", or "]
    why += [_link(app, "add asset classes", "assumptions"), "."]
    return [widgets.heading(page.tab or page.section), widgets.notice(html.Span(why))]


def _link(app: Dash, title: str, path: str, is_here: bool = False) -> dcc.Link:
    return dcc.Link(title, href=app.get_relative_path(f"/{path}"), className="here" * is_here)
