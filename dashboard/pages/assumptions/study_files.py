"""Opening a built-in or uploaded study, and downloading the tab's own."""

import re
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.exceptions import PreventUpdate

from dashboard import uploads, widgets
from dashboard.open_studies import toml_of
from dashboard.state import DRAFT, EDITS, adopt, fired, study_of
from study import InputError, Study, example, parse_study
from study.files import MissingFileError, example_names


def controls() -> list[Any]:
    """The menu of built-in studies, and the buttons that upload and download a study."""
    titles = {name: example(name).name for name in example_names()}
    return [
        widgets.labelled(
            "Open a built-in study",
            widgets.menu("example", titles, None, placeholder="Built-in studies"),
            className="wide quiet",
        ),
        uploads.upload_button("study-upload", "Upload study", multiple=True),
        html.Button("Download study", id="study-download-button"),
        dcc.Download("study-download"),
        dcc.Store("study-parts"),
    ]


def file_name(study: Study, suffix: str) -> str:
    """A download's name: the study's name in lower case with hyphens, and then `suffix`."""
    return f"{'-'.join(re.findall(r'[0-9A-Za-z]+', study.name)).lower() or 'study'}{suffix}"


def register(app: Dash) -> None:
    """Add the callbacks that open a study and download the tab's."""
    app.callback(
        Output("study-message", "children"),
        Output("study-parts", "data"),
        Output("study-upload", "contents"),
        Output("example", "value"),
        Input("example", "value"),
        Input("study-upload", "contents"),
        State("study-upload", "filename"),
        State("study-parts", "data"),
        prevent_initial_call=True,
    )(_open)
    app.callback(
        Output("study-download", "data"),
        Input("study-download-button", "n_clicks"),
        EDITS,
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )(_download)


def _open(
    name: str | None, contents: list[str] | None, names: list[str], parts: dict[str, str] | None
) -> tuple[Any, ...]:
    """A study that names a file waits in `parts` until that file is uploaded too."""
    parts = dict(parts or {})
    try:
        if name:
            study = example(name)
        elif contents:
            parts |= {
                file: uploads.keep(uploads.decoded(data))
                for file, data in zip(names, contents, strict=True)
            }
            study = _assembled(parts)
        else:
            return no_update, no_update, no_update, no_update
    except MissingFileError as error:
        return widgets.notice(str(error), "warning"), parts, None, None
    except InputError as error:
        return widgets.notice(f"{error}\nThe open study is unchanged.", "error"), None, None, None
    adopt(study)
    return widgets.notice(f"Opened {study.name}.", "good"), None, None, None


def _assembled(parts: dict[str, str]) -> Study:
    # A .txt file beside a .toml one is its curve.
    studies = [name for end in (".txt", ".toml") for name in parts if name.lower().endswith(end)]
    if not studies:
        raise InputError("A study is a .toml file. To load a curve, use Upload a curve below.")

    def fetch(path: str) -> bytes:
        name = re.split(r"[/\\]", path)[-1]
        if name not in parts:
            raise MissingFileError(name)
        return uploads.kept(parts[name])

    return parse_study(uploads.kept(parts[studies[-1]]), fetch)


def _download(_clicks: int | None, _edits: Any, draft: str) -> dict[str, Any]:
    if not fired("study-download-button"):
        raise PreventUpdate
    return {"content": toml_of(draft), "filename": file_name(study_of(draft), ".toml")}
