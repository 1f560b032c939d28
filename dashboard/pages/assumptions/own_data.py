"""Uploading the user's own tables, with a preview before they are applied."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from dashboard import questions, uploads, widgets
from dashboard.forms.sizes import checked_edit
from dashboard.open_studies import text_of
from dashboard.state import DRAFT, fired, study_of
from study import InputError
from study.imports.templates import template
from study.imports.user_tables import IMPORTS, imported
from study.readers.table import AmbiguityError
from study.storage.scenario_cache import check_memory
from study.tables.listing import changes

_GROUP = "own-data"
_MOST_FILES = 8


def layout() -> html.Section:
    """The panel that uploads a table of a chosen kind, with its templates and its preview."""
    kinds = {key: importer.title for key, importer in IMPORTS.items()}
    controls = [
        widgets.labelled("Table", widgets.menu("import-kind", kinds, "assets"), className="wide"),
        uploads.upload_button("import-upload", "Upload CSV or Excel", multiple=True),
        html.Button("CSV template", id={"template": "csv"}),
        html.Button("Excel template", id={"template": "xlsx"}),
        html.Button("Apply this table", id="import-apply", className="primary", hidden=True),
    ]
    return widgets.panel(
        "Bring your own figures",
        html.Div(controls, className="actions"),
        html.Div(id="import-preview"),
        dcc.Store("import-file"),
        dcc.Download("import-template"),
        questions.store(_GROUP),
    )


def register(app: Dash) -> None:
    """Add the callbacks that take a table, preview it, apply it and send a template."""
    questions.register(app, _GROUP)
    app.callback(
        Output("import-file", "data"),
        Output("import-upload", "contents"),
        Input("import-upload", "contents"),
        State("import-kind", "value"),
        prevent_initial_call=True,
    )(_receive)
    app.callback(
        Output("import-preview", "children"),
        Output("import-apply", "hidden"),
        Input("import-file", "data"),
        Input("import-kind", "value"),
        questions.answers(_GROUP),
        Input("import-apply", "n_clicks"),
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )(_preview)
    app.callback(
        Output("import-template", "data"),
        Input({"template": ALL}, "n_clicks"),
        State("import-kind", "value"),
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )(_template)


def _receive(contents: list[str] | None, kind: str) -> tuple[Any, Any]:
    if not contents:
        return no_update, no_update
    questions.forget(_GROUP)
    try:
        if len(contents) > _MOST_FILES:
            raise InputError(f"Upload up to {_MOST_FILES} files at a time.")
        keys = [uploads.keep(uploads.decoded(content)) for content in contents]
        return {"keys": keys, "kind": kind}, None
    except InputError as error:
        return {"error": str(error), "kind": kind}, None


def _preview(
    upload: dict[str, Any] | None,
    kind: str,
    answers: dict[str, str] | None,
    _clicks: Any,
    draft: str,
) -> tuple[Any, bool]:
    if not upload or upload["kind"] != kind:
        return None, True
    study = study_of(draft)
    try:
        if "error" in upload:
            raise InputError(upload["error"])
        files = [uploads.kept(key) for key in upload["keys"]]
        data, notes = imported(study.model_dump(), kind, files, answers or {})
        changed = checked_edit(data, study)
        if changed.simulation != study.simulation:
            notes = [*notes, "The simulation sizes become the defaults for the changed study."]
        if changed.assets:
            check_memory(changed)
    except AmbiguityError as error:
        return questions.ask(_GROUP, error), True
    except InputError as error:
        return widgets.notice(f"{error}\nThe study is unchanged.", "error"), True
    if fired("import-apply"):
        set_props(DRAFT, {"data": text_of(changed)})
        return widgets.notice(f"{IMPORTS[kind].title}: applied.", "good"), True
    assumed = html.Ul([html.Li(note) for note in notes])
    shown = [
        html.Div([widgets.table_view(change), widgets.note(change.note)])
        if change.rows
        else widgets.note("It changes nothing." if change.columns else change.note)
        for change in changes(study, changed)
    ]
    return [widgets.notice(["Read as follows. Apply it to use it.", assumed]), *shown], False


def _template(_clicks: Any, kind: str, draft: str) -> Any:
    source = ctx.triggered_id
    if source is None or not fired(source):
        raise PreventUpdate
    suffix, calibrated = source["template"], study_of(draft).market.calibration != "none"
    return dcc.send_bytes(template(kind, suffix, calibrated=calibrated), f"{kind}.{suffix}")
