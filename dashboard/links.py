"""Links that open the same view for a colleague: its study, proposal, shocks and fund."""

import json
from typing import Any
from urllib.parse import parse_qs, urlsplit

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props

from balance.shock import Shock
from dashboard import access, widgets
from dashboard.jobs import permits
from dashboard.jobs.slots import SHOCK, SIMULATE
from dashboard.open_studies import text_of
from dashboard.state import (
    DRAFT,
    EDITS,
    MOVING_FUND,
    PROPOSAL,
    SHOWN_FUND,
    SHOWN_SHOCK,
    TYPED_SHOCK,
    adopt,
    fired,
    study_of,
)
from study import InputError, to_toml
from study.analyses.model import is_ready
from study.analyses.stress import Shocked, shock_from
from study.files import checked_section
from study.storage import library
from study.storage.scenario_cache import is_simulated

_CHOICES = (TYPED_SHOCK, SHOWN_SHOCK, SHOWN_FUND, MOVING_FUND)
_CARRIED = (DRAFT, PROPOSAL, *_CHOICES)
_MOST_CHARACTERS = 20_000  # beside the study and a weight for each of its entries


def register(app: Dash) -> None:
    """Add the callback that makes a link to the view, or opens the one in the address."""
    app.callback(
        Output("link-notice", "children"),
        Output("location", "search"),
        Input("share", "n_clicks"),
        Input("location", "search"),
        Input("location", "pathname"),
        EDITS,
        State("location", "href"),
        *(State(store, "data") for store in _CARRIED),
    )(_follow_or_make)


def _follow_or_make(
    _clicks: int | None, search: str | None, _path: str, _edits: Any, href: str, *state: Any
) -> tuple[Any, Any]:
    try:
        if fired("share"):
            link_id = _share(dict(zip(_CARRIED, state, strict=True)))
            address = urlsplit(href)._replace(query=f"view={link_id}", fragment="").geturl()
            copy = dcc.Clipboard(content=address, title="Copy the link", className="copy")
            return widgets.notice(
                ["This link opens what you see: ", html.Code(address), copy]
            ), no_update
        if link_ids := parse_qs((search or "").removeprefix("?")).get("view"):
            view = library.shared(link_ids[0])
            study = study_of(view[DRAFT])
            adopt(study, view[PROPOSAL])
            for shock in _shocks(view):
                permits.grant(text_of(study), shock)
            for store in _CHOICES:
                set_props(store, {"data": view.get(store)})
            # Off the address, so that a reload keeps what is changed from here on.
            return None, ""
    except InputError as error:
        return widgets.notice(str(error), "error"), no_update
    return None, no_update


def _share(view: dict[str, Any]) -> str:
    text, shocks = view[DRAFT], _shocks(view)
    study = study_of(text)
    longest_proposal = json.dumps(dict.fromkeys(study.decision.names, 1e-10 / 3))
    if len(json.dumps(view | {DRAFT: ""})) > _MOST_CHARACTERS + len(longest_proposal):
        raise InputError("This view is too large for a link. Download the study instead.")
    # Opening a link simulates it, so a viewer's link must not be a way to start a new run.
    settled = (permits.may_start(SIMULATE.kind, text, {}) or is_ready(study)) and all(
        permits.may_start(SHOCK.kind, text, {"shock": shock.model_dump()})
        or is_simulated(Shocked.of(study.with_margin(None), shock).study)
        for shock in shocks
    )
    if not settled:
        access.require_editor("share assumptions or shocks that have not been run")
    return library.share(view | {DRAFT: to_toml(study)})


def _shocks(view: dict[str, Any]) -> list[Shock]:
    shocks = checked_section(Shock, view.get(TYPED_SHOCK) or {}), shock_from(view.get(SHOWN_SHOCK))
    return [shock for shock in shocks if shock != Shock()]
