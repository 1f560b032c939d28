"""Today's curve, and replacing it from a file after a preview."""

from functools import lru_cache
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update, set_props

from dashboard import questions, uploads, widgets
from dashboard.charts.market import curve_chart
from dashboard.open_studies import text_of
from dashboard.pages.assumptions import curve_settings
from dashboard.state import DRAFT, EDITS, fired, study_of
from study import InputError
from study.files import checked
from study.imports.curve_building import built_curve
from study.readers.curves.curve_file import read_quotes
from study.readers.curves.quotes import NoCountryError, Quotes
from study.readers.table import AmbiguityError, ReadOptions
from study.schema.curve_recipe import CurveRecipe, recipe_of
from study.schema.days import day_of
from study.schema.notes import keep_notes
from study.tables.curve import sample_table

_GROUP = "curve"


def layout() -> html.Section:
    """The panel with the curve's chart, its upload button and the settings for reading it."""
    return widgets.panel(
        "Today's risk-free curve",
        html.Div(id="curve-preview"),
        html.Div(
            [
                uploads.upload_button("curve-upload", "Upload a curve"),
                html.Div(curve_settings.pickers(), id="curve-pickers", className="actions"),
                html.Button("Apply this curve", id="curve-apply", className="primary", hidden=True),
                html.Button("Discard", id="curve-discard", hidden=True),
            ],
            className="actions",
        ),
        html.Div(id="curve-message"),
        html.Div(curve_settings.details(), id="curve-details", hidden=True),
        dcc.Store("curve-file"),
        questions.store(_GROUP),
        className="short",
    )


def register(app: Dash) -> None:
    """Add the callbacks that take a curve's file, preview it and apply it."""
    questions.register(app, _GROUP)
    app.callback(
        Output("curve-file", "data"),
        Output("curve-upload", "contents"),
        Input("curve-upload", "contents"),
        Input("curve-discard", "n_clicks"),
        prevent_initial_call=True,
    )(_receive)
    app.callback(
        Output("curve-preview", "children"),
        Output("curve-message", "children"),
        Output("curve-apply", "hidden"),
        Output("curve-discard", "hidden"),
        Output("curve-details", "hidden"),
        Input("curve-file", "data"),
        questions.answers(_GROUP),
        Input("curve-apply", "n_clicks"),
        EDITS,
        Input(DRAFT, "data"),
        *curve_settings.inputs(),
    )(_preview)


@lru_cache(maxsize=8)
def _quotes(key: str, recipe: str, options: ReadOptions, valuation_date: str) -> Quotes:
    day = day_of(valuation_date) if valuation_date else None
    return read_quotes(uploads.kept(key), CurveRecipe.model_validate_json(recipe), options, day)


def _receive(contents: str | None, _clicks: Any) -> tuple[Any, Any]:
    if not contents and not fired("curve-discard"):
        return no_update, no_update
    questions.forget(_GROUP)
    curve_settings.reset()
    try:
        return {"key": uploads.keep(uploads.decoded(contents))} if contents else None, None
    except InputError as error:
        return {"error": str(error)}, None


def _read(key: str, settings: dict[str, Any], valuation_date: str) -> tuple[Quotes, CurveRecipe]:
    """A file with several countries opens on its first. Other curves are asked about."""
    recipe = recipe_of(settings, on_screen=True)
    try:
        quotes = _quotes(key, recipe.model_dump_json(), ReadOptions.of(settings), valuation_date)
    except AmbiguityError:
        raise
    except NoCountryError as error:
        curve_settings.offer_countries(error.countries, choose=True)
        return _read(key, settings | {"country": error.countries[0]}, valuation_date)
    curve_settings.offer(quotes, recipe.series)
    return quotes, recipe


def _preview(
    upload: dict[str, str] | None,
    answers: dict[str, str] | None,
    _clicks: Any,
    _edits: Any,
    draft: str,
    *controls: Any,
) -> tuple[Any, ...]:
    study = study_of(draft)
    curves, message = {"In the study": study.curve.build()}, list[Any]()
    try:
        if upload:
            if "error" in upload:
                raise InputError(upload["error"])
            settings = (answers or {}) | curve_settings.given(controls)
            built = built_curve(*_read(upload["key"], settings, study.valuation_date))
            data = study.model_dump() | {"curve": built.section()}
            keep_notes(data, "curve", built.read_as)
            changed = checked(data, on_screen=True)
            if fired("curve-apply"):
                set_props(DRAFT, {"data": text_of(changed)})
                set_props("curve-file", {"data": None})
                curve_settings.hide_pickers()
            curves["Uploaded"] = changed.curve.build()
            assumed = html.Ul([html.Li(note) for note in built.read_as])
            message = [
                widgets.notice(["Read as follows. Apply it to use it.", assumed]),
                widgets.table_view(sample_table(built)),
            ]
    except AmbiguityError as error:
        message = [questions.ask(_GROUP, error)]
    except InputError as error:
        message = [widgets.notice(f"{error} The study's curve is unchanged.", "error")]
    source = widgets.note(f"Source: {study.curve.source or 'typed figures'}.")
    chart = widgets.graph(curve_chart(curves).figure)
    return [chart, source], message, len(curves) == 1, not upload, "key" not in (upload or {})
