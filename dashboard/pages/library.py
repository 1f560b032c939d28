"""Library: which studies and what-ifs did we save?"""

from contextlib import suppress
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard import access, views, widgets
from dashboard.state import (
    DRAFT,
    OPENED,
    PROPOSAL,
    STUDY,
    Proposal,
    adopt,
    evaluation_of,
    fired,
    model_for,
    proposed_weights,
    study_of,
)
from esg.core.parameters import Unit
from study import InputError, Study
from study.analyses.solvency import solvency
from study.storage import library
from study.storage.library import Entry
from study.tables.evaluation import entry_weights, figures_table, fund_tables, weights_table
from study.tables.formatting import Formatter
from study.tables.listing import differences
from study.tables.solvency import position_table

_MOST_COMPARED = 4


def layout(study: Study) -> list[Any]:
    """The page: the form that saves, and places for the saved entries and their comparison."""
    # Without a debounce, Save never sees a name that is a keystroke behind.
    name = dcc.Input(id="save-name", type="text", value="", autoComplete="off")
    note = dcc.Input(id="save-note", type="text", value="", autoComplete="off")
    form = [
        widgets.labelled("Name", name, className="wide"),
        widgets.labelled("Note", note, className="widest"),
        html.Button("Save", id="save", className="primary"),
    ]
    return [
        widgets.heading("What did we save?"),
        widgets.panel(
            "Save the study" + " with the proposed allocation" * bool(study.assets),
            html.Div(form, className="actions"),
            className="for-editors",
        ),
        html.Div(id="library-message"),
        html.Div(id="library-entries", className="stack"),
        html.Div(id="comparison", className="results"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that save, open, delete, restore and compare entries."""
    app.callback(
        Output("library-entries", "children"),
        Output("library-message", "children"),
        Input("save", "n_clicks"),
        Input({"entry": ALL, "action": ALL, "place": ALL}, "n_clicks"),
        State("save-name", "value"),
        State("save-note", "value"),
        *(State(store, "data") for store in (STUDY, DRAFT, PROPOSAL, OPENED)),
    )(_act)
    app.callback(Output("comparison", "children"), Input({"compare": ALL}, "value"))(_compare)


def _act(_saves: Any, _clicks: Any, *form: Any) -> tuple[Any, Any]:
    source, message = ctx.triggered_id, None
    if source is not None and not fired(source):
        return no_update, no_update
    try:
        if source == "save":
            message = _save(*form)
        elif source is not None:
            message = _change(source["action"], library.entry(source["entry"]))
    except InputError as error:
        message = widgets.notice(str(error), "error")
    try:
        return _listing(library.entries()), message
    except InputError as error:
        return None, widgets.notice(str(error), "error")


def _save(
    name: str | None,
    note: str | None,
    text: str,
    draft: str,
    proposal: Proposal,
    opened: str | None,
) -> html.Div:
    access.require_editor("save")
    if text != draft:
        raise InputError(
            "The assumptions have changed. Press Run first, so that the saved figures match them."
        )
    study = study_of(text)
    figures = (
        evaluation_of(model_for(text), proposed_weights(study, proposal)) if study.assets else None
    )
    kept = entry_weights(figures) if figures and proposal else None
    saved = library.save(
        name or "", note or "", study, kept, figures, user=access.user_name(), replaces=opened
    )
    set_props(OPENED, {"data": saved})
    return widgets.notice(f"Saved {name}.", "good")


def _change(action: str, entry: Entry) -> html.Div:
    if action == "open":
        adopt(entry.study, entry.proposal)
        set_props(OPENED, {"data": entry.id})
        set_props("save-name", {"value": entry.name})
        set_props("save-note", {"value": entry.note})
        return widgets.notice(f"Opened {entry.name}.", "good")
    access.require_editor("change the library")
    if action == "restore":
        library.restore(entry.id, user=access.user_name())
        return widgets.notice(f"Restored {entry.name}.", "good")
    library.delete(entry.id, user=access.user_name())
    return widgets.notice([f"Deleted {entry.name}.", _button("Undo", "restore", entry, "notice")])


def _button(label: str, action: str, entry: Entry, place: str = "list") -> html.Button:
    id = {"entry": entry.id, "action": action, "place": place}
    return html.Button(label, id=id, className="small" + " for-editors" * (action != "open"))


def _listing(entries: list[Entry]) -> list[Any]:
    live = [entry for entry in entries if not entry.deleted_at]
    deleted = sorted(
        (entry for entry in entries if entry.deleted_at),
        key=lambda entry: entry.deleted_at or "",
        reverse=True,
    )
    shown = [
        widgets.panel("Saved", _table(live) if live else widgets.note("Nothing is saved yet."))
    ]
    summary = html.Summary(f"Deleted and replaced ({len(deleted)})")
    return shown + [html.Details([summary, _table(deleted)], className="panel advanced")] * bool(
        deleted
    )


def _listed_figures(entry: Entry) -> dict[str, Any]:
    """An entry's figures by name. One without assets saved none, and may have a reported ratio."""
    if entry.figures:
        return vars(entry.figures)
    with suppress(InputError):  # it has life cohorts alone, or can no longer be read
        if not (study := entry.study).assets:
            found = solvency(study)
            return {"regulatory_ratio": found.solvency_ratio, "regulatory_scr": found.scr}
    return {}


def _table(entries: list[Entry]) -> html.Div:
    saved = {entry.id: _listed_figures(entry) for entry in entries}
    is_regulatory = any(each.get("regulatory_scr") is not None for each in saved.values())
    style = Formatter(is_regulatory=is_regulatory)
    ratios = {name: style.metric(name).label for name in (style.ratio, "solvency_ratio")}
    columns = ratios | {"expected_return": "Return"}
    titles = ("Name", "Note", *columns.values(), "Saved", "Actions")
    rows = []
    for entry in entries:
        actions: list[Any] = [_button("Restore", "restore", entry)]
        if not entry.deleted_at:
            actions = [
                widgets.switch({"compare": entry.id}, "Compare"),
                _button("Open", "open", entry),
                _button("Delete", "delete", entry),
            ]
        cells = [
            html.Td(entry.note, className="words"),
            *(html.Td(style.text(saved[entry.id].get(name), Unit.PERCENT)) for name in columns),
            html.Td(
                [
                    f"{entry.saved_by}, {entry.saved_at}",
                    html.Br(),
                    html.Small(f"Ballast {entry.version}"),
                ]
            ),
            html.Td(html.Div(actions, className="actions")),
        ]
        rows.append(html.Tr([html.Th(entry.name, scope="row"), *cells]))
    head = html.Tr([html.Th(title, scope="col") for title in titles])
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table entries")


def _compare(_ticks: Any) -> Any:
    ticked = [switch["id"]["compare"] for switch in ctx.inputs_list[0] if switch.get("value")]
    if len(ticked) > _MOST_COMPARED:
        return widgets.notice(f"Compare up to {_MOST_COMPARED} at a time. Untick one.", "warning")
    if not ticked:
        return None
    try:
        chosen = [library.entry(entry_id) for entry_id in reversed(ticked)]
        studies = {entry.name: entry.study for entry in chosen}
    except InputError as error:
        return widgets.notice(str(error), "error")
    results = {entry.name: entry.figures for entry in chosen if entry.figures}
    alone = {name: each for name, each in studies.items() if each.reported and not each.assets}
    reported: views.Rows = [
        [position_table(Formatter.of(each), {name: solvency(each)}) for name, each in alone.items()]
    ] * bool(alone)
    if not results:
        return widgets.rows([*reported, [differences(studies)]])
    styles = [Formatter.of(studies[name]) for name in results]
    unit = styles[0].unit if len({style.unit for style in styles}) == 1 else "each in its own unit"
    is_regulatory = any(style.is_regulatory for style in styles)
    style = Formatter(unit, max(style.decimals for style in styles), is_regulatory)
    company = [figures_table(style, results), weights_table(results)]
    funds = views.in_pairs(fund_tables(style, results))
    return widgets.rows([company, *funds, *reported, [differences(studies)]])
