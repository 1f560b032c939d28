"""Stresses: what would a shock do, and how large a one can we take?"""

from typing import Any

from dash import ALL, Dash, Input, Output, State, html, no_update
from dash.exceptions import PreventUpdate

from balance.shock import Shock, unit_of
from dashboard import views, widgets
from dashboard.forms.data import entered, shown
from dashboard.jobs.slots import REVERSE, SHOCK, STRESS
from dashboard.pages.runs import (
    both_allocations,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import (
    DRAFT,
    PROPOSAL,
    STUDY,
    TYPED_SHOCK,
    Proposal,
    allocations_of,
    awaiting_shock,
    model_for,
    shocked_model,
    study_of,
)
from proxy.risk.figures import Figures
from study import InputError, Study
from study.analyses.reverse_stress import BreakingPoint
from study.analyses.stress import preset_shocks
from study.files import checked_section
from study.schema.fields import fields_of
from study.tables.formatting import Formatter
from study.tables.risk import reverse_table, stress_table


def layout(study: Study) -> list[Any]:
    """The page. Its boxes come later, with the kept stress in them, so none is filled in use."""
    return [
        widgets.heading("What would a shock do?", run_button(STRESS, "Run the stresses")),
        widgets.panel(
            "Type your own: −30 under % is a fall of 30%, and 1 under pt is a rise of one point",
            html.Div(id="shock-boxes", className="actions"),
            html.Div(id="shock-problem"),
            html.Div(id="typed-stress", className="follows-study"),
        ),
        *run_results(STRESS),
        *run_results(REVERSE),
    ]


def register(app: Dash) -> None:
    """Add the callbacks of the preset, reverse and typed stresses."""
    register_run(app, STRESS, both_allocations)
    register_run(app, REVERSE, both_allocations, button="stress-run")
    register_results(app, STRESS, "The preset stresses and the replays go here.", _presets)
    register_results(
        app,
        REVERSE,
        "The reverse stress goes here.",
        _reverse,
    )
    app.callback(
        Output("shock-boxes", "children"),
        Input("location", "search"),  # a link brings its own stress
        State(DRAFT, "data"),
        State(TYPED_SHOCK, "data"),
    )(_boxes)
    app.callback(
        Output(TYPED_SHOCK, "data"),
        Output("shock-problem", "children"),
        Input({"shock": ALL}, "value"),
    )(_read_shock)
    app.callback(
        Output("typed-stress", "children"),
        Input(STUDY, "data"),
        Input(PROPOSAL, "data"),
        Input(TYPED_SHOCK, "data"),
        Input(SHOCK.result, "data"),
    )(_typed)


def _presets(results: dict[str, dict[str, Figures]], text: str) -> list[html.Div]:
    return widgets.rows(views.stress_rows(study_of(text), results))


def _reverse(found: dict[str, BreakingPoint], text: str) -> list[html.Div]:
    return widgets.rows([[reverse_table(found, Formatter.of(study_of(text)).ratio_name)]])


def _boxes(_search: Any, draft: str, kept: dict[str, float] | None) -> list[html.Div]:
    typed = checked_section(Shock, kept or {})
    shocks = (*preset_shocks(study_of(draft)), typed)
    felt = {name for shock in shocks for name, size in shock if size}
    return [
        html.Div(
            widgets.labelled(
                f"{field.title} ({unit_of(name).strip()})",
                widgets.text_box(
                    {"shock": name}, shown(field, getattr(typed, name) or None), placeholder="0"
                ),
                field.info.description or "",
            ),
            hidden=name not in felt,
        )
        for name, field in fields_of(Shock).items()
    ]


def _read_shock(texts: list[str | None]) -> tuple[Any, Any]:
    if not texts:
        raise PreventUpdate
    values = {}
    try:
        for (name, field), text in zip(fields_of(Shock).items(), texts, strict=True):
            values[name] = entered(field, text) or 0.0
        return checked_section(Shock, values, on_screen=True).model_dump(), None
    except InputError as error:
        return no_update, widgets.notice(str(error), "error")


def _typed(text: str, proposal: Proposal, typed: dict[str, float] | None, _ready: Any) -> Any:
    model, shock = model_for(text), checked_section(Shock, typed or {})
    if shock == Shock():
        return None
    ready = shocked_model(text, shock)
    if ready is None:
        return widgets.notice(awaiting_shock(text, shock))
    after, price_factor = ready
    allocations = allocations_of(model.study, proposal)
    results = {
        "No shock": views.valued(model, allocations),
        shock.described(): views.valued(after, allocations, price_factor),
    }
    figures = {
        label: {name: each.figures for name, each in valuations.items()}
        for label, valuations in results.items()
    }
    return widgets.table_view(stress_table(Formatter.of(model.study), "", figures))
