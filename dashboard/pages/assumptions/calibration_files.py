"""The files of a calibration: adding them, and answering what they leave open."""

import json
from typing import Any, TypeAlias

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard import uploads, widgets
from dashboard.jobs.calibrating import SOURCES, Request, Upload, read
from dashboard.state import DRAFT, fired, study_of
from esg.market import RATES
from study import InputError, Study
from study.calibration.applying import index_names
from study.calibration.files import samples
from study.readers.table import AmbiguityError

FILES, KIND = "calibration-files", "calibration-kind"
Files: TypeAlias = dict[str, list[Upload]]
"""The uploads of each kind of calibration."""

_MOST_FILES = 21


def controls() -> list[Any]:
    """The buttons that upload a file, use a sample or download a template."""
    buttons = [
        uploads.upload_button("calibration-upload", "Upload", multiple=True),
        html.Button("Use a sample", id="calibration-sample", className="for-editors"),
        html.Button("Template", id="calibration-template"),
    ]
    return [
        html.Div(buttons, className="actions"),
        html.Div(id="calibration-refusal"),
        dcc.Store(FILES, storage_type="session"),
        dcc.Download("calibration-download"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that keep the list of files and send a template."""
    app.callback(
        Output(FILES, "data"),
        Output("calibration-refusal", "children"),
        Output("calibration-upload", "contents"),
        Input("calibration-upload", "contents"),
        Input("calibration-sample", "n_clicks"),
        Input({"calibration": ALL}, "n_clicks"),
        State("calibration-upload", "filename"),
        State(KIND, "value"),
        State(FILES, "data"),
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )(_edit)
    app.callback(
        Output("calibration-download", "data"),
        Input("calibration-template", "n_clicks"),
        State(KIND, "value"),
        prevent_initial_call=True,
    )(_template)


def card(study: Study, request: Request, place: int) -> tuple[html.Div, bool]:
    """How a file was read, or what stands in the way; and whether it can be fitted."""
    upload, ready = request["files"][place], False
    try:
        notes = read(study, request, upload).read_as
        body: Any = html.Ul([html.Li(note) for note in notes], className="read-as")
        ready = True
    except AmbiguityError as error:
        choices = [
            _button(choice, place, "answer", {error.option: choice})
            for choice in dict.fromkeys(error.choices)
        ]
        body = widgets.notice([error.question, html.Div(choices, className="actions")], "warning")
    except InputError as error:
        body = widgets.notice(str(error), "error")
    actions = [_button("Ask again", place, "forget")] * bool(upload["answers"])
    title = [html.Strong(upload["name"]), *actions, _button("Remove", place, "remove")]
    return html.Div([html.Div(title, className="file-title"), body], className="part"), ready


def _button(label: str, *action: Any) -> html.Button:
    return html.Button(
        label, id={"calibration": json.dumps(action).encode().hex()}, className="small"
    )


def _edit(
    contents: list[str] | None,
    _sample: Any,
    _buttons: Any,
    names: list[str],
    kind: str,
    files: Files | None,
    draft: str,
) -> tuple[Any, Any, Any]:
    held, pressed = list((files or {}).get(kind, [])), ctx.triggered_id
    if not fired(pressed):
        return no_update, no_update, no_update
    if pressed == "calibration-sample":
        try:
            held = _samples(study_of(draft), kind)
        except InputError as error:
            return no_update, widgets.notice(str(error), "error"), None
    elif pressed == "calibration-upload":
        try:
            added = [
                _kept(name, uploads.decoded(data))
                for name, data in zip(names, contents or [], strict=True)
            ]
            held = _joined(kind, held, added)
        except InputError as error:
            return no_update, widgets.notice(str(error), "error"), None
    else:
        place, action, *answer = json.loads(bytes.fromhex(pressed["calibration"]))
        if place >= len(held):
            return no_update, no_update, no_update
        answers = held[place]["answers"] | answer[0] if action == "answer" else {}
        held[place : place + 1] = [held[place] | {"answers": answers}] * (action != "remove")
    return (files or {}) | {kind: held}, None, None


def _joined(kind: str, held: list[Upload], added: list[Upload]) -> list[Upload]:
    """Files add up, but never with made-up ones. A fit's only file replaces what was there."""
    uploaded = [upload for upload in held if not upload.get("sample")]
    if kind == "options" and len(uploaded) < len(held):
        _set_market("", "")
    if kind == "premium" and len(uploaded) < len(held):
        set_props("calibration-past_dividend_yield", {"value": ""})
    most = _MOST_FILES if kind == "history" else len(SOURCES.get(kind, [kind]))
    joined = uploaded + added if most > 1 else added
    if len(joined) > most:
        raise InputError(f"That makes {len(joined)} files, and this fit takes at most {most}.")
    return joined


def _kept(name: str, content: bytes) -> Upload:
    return {"name": name, "key": uploads.keep(content), "answers": {}}


def _samples(study: Study, kind: str) -> list[Upload]:
    chosen: dict[str, dict[str, str]] = {kind: {}}
    if kind == "options":
        _set_market(f"{samples.SPOT:g}", f"{samples.DIVIDEND_YIELD * 100:g}")
    if kind == "history":
        names = index_names(study)
        chosen = {"prices": {"class": names[0]}} if names else {}
        chosen["rates"] = {"class": RATES}
    if kind == "premium":
        set_props("calibration-past_dividend_yield", {"value": "0"})
    if kind in SOURCES:
        chosen = {
            source: {"holds": source} for source in SOURCES[kind] if source in samples.SAMPLES
        }
    return [
        _kept(f"Made-up {name}", samples.sample(name).encode())
        | {"answers": answers, "sample": True}
        for name, answers in chosen.items()
    ]


def _set_market(spot: str, dividend_yield: str) -> None:
    set_props("calibration-spot", {"value": spot})
    set_props("calibration-dividend_yield", {"value": dividend_yield})


def _template(clicks: int | None, kind: str) -> Any:
    name = {"history": "prices", "premium": "prices", "cir": "yields"}.get(kind, kind)
    return {"content": samples.sample(name), "filename": f"{name}.csv"} if clicks else no_update
