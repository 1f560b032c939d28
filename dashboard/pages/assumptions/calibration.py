"""Calibration: which parameters do the market's quotes and history give?"""

from typing import Any

from dash import Dash, Input, Output, html, set_props

from dashboard import widgets
from dashboard.charts.calibration import fit_chart
from dashboard.forms.sizes import checked_edit
from dashboard.jobs.calibrating import Request
from dashboard.jobs.slots import CALIBRATE
from dashboard.open_studies import text_of
from dashboard.pages.assumptions import calibration_files
from dashboard.pages.assumptions.calibration_files import FILES, KIND, Files
from dashboard.pages.runs import run_button, run_results
from dashboard.state import DRAFT, fired, study_of
from esg.rates.cir import MOST_FACTORS
from study import InputError, Study
from study.calibration.applying import applied, chosen_index, index_names
from study.calibration.files.swaption_file import PAYMENTS
from study.calibration.fits.cir_fit import FLOOR, PRICE_ERROR
from study.calibration.fits.history_fit import SAMPLINGS
from study.calibration.fits.option_fit import MODELS
from study.calibration.result import Calibration
from study.calibration.tables import changes_table
from study.tables.formatting import typed_number

_KINDS = {
    "swaptions": "Rates, to swaptions",
    "options": "Equity or property, to options",
    "history": "Any class or rates, to history",
    "yields": "Rates, to yield history",
    "cir": "CIR, to swaptions and yields",
    "premium": "Risk premium, to history",
}
_HINTS = {
    "swaptions": "Normal or Black volatilities: a row a swaption, or expiries by tenors.",
    "options": "Prices or implied volatilities: a row an option, or strikes by maturities.",
    "history": "A file of dated prices, rates or spreads for each class, and one for rates. "
    "A government's spread is that over Germany.",
    "yields": "Spot rates: a row a date and a column a maturity, for over two years. "
    "It fits the study's Gaussian model, or else Diebold-Li.",
    "cir": "A file of swaption volatilities, a history of spot curves, or both to fit at once.",
    "premium": "A file of dated prices. Add one of short rates, and one of a volatility index, if "
    "you have them.",
}
_SETTINGS = {
    "swaptions": ("payments", "shift", "hold_reversion"),
    "options": ("asset", "model", "spot", "dividend_yield"),
    "history": ("sampling", "jumps"),
    "yields": (),
    "cir": ("factors", "floor", "price_error", "cir_payments", "cir_shift"),
    "premium": ("premium_asset", "past_dividend_yield", "cash_rate"),
}
_NUMBERS = {
    "spot": "Spot",
    "shift": "Shift",
    "dividend_yield": "Dividend yield",
    "floor": "Floor",
    "price_error": "Price error",
    "cir_shift": "Shift",
    "past_dividend_yield": "Dividend yield",
    "cash_rate": "Cash rate",
}
_KEPT: dict[str, Any] = {"persistence": True, "persistence_type": "session"}
_RUN, _APPLY = f"{CALIBRATE.kind}-run", "calibration-apply"


def layout(study: Study) -> list[Any]:
    """The page: what to fit, its market data and settings, and a place for the result."""
    data = widgets.panel(
        "Market data",
        *(
            html.Div(
                [widgets.note(_HINTS[kind]), html.Div(fields, className="fields")],
                id=f"calibration-for-{kind}",
                hidden=True,
            )
            for kind, fields in _fields(study).items()
        ),
        *calibration_files.controls(),
        html.Div(id="calibration-cards"),
    )
    return [
        widgets.heading(
            "What does the market say?",
            widgets.labelled(
                "Calibrate", widgets.menu(KIND, _KINDS, "swaptions", **_KEPT), className="wide"
            ),
            run_button(CALIBRATE, "Fit"),
            html.Button("Apply", id=_APPLY, disabled=True, className="for-editors"),
        ),
        widgets.notice("An editor must upload the data and start a fit.", "info for-viewers"),
        html.Div(
            [data, html.Div(run_results(CALIBRATE), className="stack")],
            className="with-sidebar calibration",
        ),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that check the files, run the fit and apply it."""
    calibration_files.register(app)
    settings = {name: Input(_id(name), "value") for names in _SETTINGS.values() for name in names}
    app.callback(
        [Output(f"calibration-for-{kind}", "hidden") for kind in _KINDS], Input(KIND, "value")
    )(lambda chosen: [kind != chosen for kind in _KINDS])
    app.callback(
        output=[
            Output("calibration-cards", "children"),
            Output(f"{CALIBRATE.kind}-status", "children"),
            Output(_APPLY, "disabled"),
        ],
        inputs={
            "kind": Input(KIND, "value"),
            "files": Input(FILES, "data"),
            "settings": settings,
            "draft": Input(DRAFT, "data"),
            "finished": Input(CALIBRATE.result, "data"),
            "_clicks": [Input(button, "n_clicks") for button in (_RUN, _APPLY)],
        },
    )(_decide)
    app.callback(
        Output(f"{CALIBRATE.kind}-results", "children"),
        Input(CALIBRATE.result, "data"),
        Input(KIND, "value"),
    )(_results)


def _id(setting: str) -> str:
    return f"calibration-{setting}"


def _fields(study: Study) -> dict[str, list[Any]]:
    def menu(name: str, label: str, choices: dict[str, str], meaning: str = "") -> html.Label:
        control = widgets.menu(_id(name), choices, next(iter(choices), None), **_KEPT)
        return widgets.labelled(label, control, meaning)

    def box(name: str, label: str, meaning: str, default: float | None = None) -> html.Label:
        hint = "" if default is None else f"{default * 100:g}"
        control = widgets.text_box(_id(name), placeholder=hint, **_KEPT)
        return widgets.labelled(label, control, meaning)

    counts = {str(count): str(count or "Automatic") for count in range(MOST_FACTORS + 1)}
    payments = {str(count): frequency.capitalize() for count, frequency in PAYMENTS.items()}
    return {
        "swaptions": [
            menu("payments", "Fixed payments", payments),
            box("shift", "Shift (%)", "Only for shifted Black volatilities."),
            menu("hold_reversion", "Mean reversion", {"fit": "Fit it", "hold": "Keep it"}),
        ],
        "options": [
            menu("asset", "Class", {name: name for name in index_names(study)}),
            menu("model", "Model", MODELS, "Bates is Heston with jumps."),
            box("spot", "Spot", "Today's level of the index, in the unit of the strikes."),
            box(
                "dividend_yield",
                "Dividend yield (%)",
                "0 for a total-return index. Leave it blank to take it from call and put prices.",
            ),
        ],
        "history": [
            menu("sampling", "Sampling", SAMPLINGS, "Automatic is monthly from five years up."),
            menu("jumps", "Jumps", {"fit": "Fit them", "none": "None"}),
        ],
        "yields": [],
        "cir": [
            menu("factors", "Factors", counts, "Automatic is as many as the study has, or else 3."),
            box("floor", "Floor (%)", "The history's lowest possible short rate.", FLOOR),
            box(
                "price_error",
                "Price error (%)",
                "A miss of this share of a swaption's notional counts as much as one standard "
                "deviation in the history. Less favours the swaptions.",
                PRICE_ERROR,
            ),
            menu("cir_payments", "Fixed payments", payments),
            box("cir_shift", "Shift (%)", "Only for shifted Black volatilities."),
        ],
        "premium": [
            menu("premium_asset", "Class", {name: name for name in index_names(study)}),
            box(
                "past_dividend_yield",
                "Dividend yield (%)",
                "The mean over the history, or 0 for a total-return index.",
            ),
            box("cash_rate", "Cash rate (%)", "The mean over the history, if no file gives rates."),
        ],
    }


def _request(study: Study, kind: str, files: Files | None, settings: dict[str, Any]) -> Request:
    def setting(name: str) -> Any:
        value = settings[name]
        if name in _NUMBERS:
            try:
                typed = (value or "").strip()
                return typed_number(typed, in_percent=name != "spot") if typed else None
            except InputError as error:
                raise InputError(f"{_NUMBERS[name]}: {error}") from None
        if name in ("asset", "premium_asset"):
            return chosen_index(study, value)
        if name in ("payments", "cir_payments", "factors"):
            return int(value) or None
        return {"hold_reversion": value == "hold", "jumps": value == "fit"}.get(name, value)

    request = {"kind": kind, "files": (files or {}).get(kind, [])}
    return request | {name: setting(name) for name in _SETTINGS[kind]}


def _decide(
    kind: str,
    files: Files | None,
    settings: dict[str, Any],
    draft: str,
    finished: dict[str, Any] | None,
    _clicks: Any,
) -> list[Any]:
    """Preview the files, start a fit, and apply one only to the inputs that it was made from."""
    study = study_of(draft)
    try:
        request = _request(study, kind, files, settings)
    except InputError as error:
        return [None, widgets.notice(str(error), "error stale"), True]
    read = [calibration_files.card(study, request, place) for place in range(len(request["files"]))]
    cards, ready = [card for card, _ in read], bool(read) and all(is_ready for _, is_ready in read)
    if fired(_RUN) and not ready:
        text = "Settle the files under Market data first." if read else "Upload a file first."
        return [cards, widgets.notice(text, "warning stale"), True]
    if fired(_RUN):
        set_props(CALIBRATE.request, {"data": CALIBRATE.ask(draft, **request)})
    result = _outcome(finished, kind)
    if result is None or finished is None:
        return [cards, None, True]
    if finished["options"] == request:
        earlier = study_of(finished["study"])
        changed = text_of(checked_edit(applied(earlier, result.fitted).model_dump(), earlier))
        if fired(_APPLY) and draft == finished["study"]:
            set_props(DRAFT, {"data": (draft := changed)})
        if draft == changed:
            return [cards, widgets.notice("The study now has the fitted values.", "good"), True]
        if draft == finished["study"]:
            return [cards, None, False]
    text = "This fit is out of date: the inputs have changed since. Fit again."
    return [cards, widgets.notice(text, "warning stale"), True]


def _outcome(finished: dict[str, Any] | None, kind: str) -> Calibration | None:
    return CALIBRATE.outcome(finished) if finished and finished["options"]["kind"] == kind else None


def _results(finished: dict[str, Any] | None, kind: str) -> Any:
    result = _outcome(finished, kind)
    if result is None or finished is None:
        text = "Upload a file or use a sample, then press Fit. The fit against market goes here."
        return html.Div(text, className="panel waiting")
    changes = changes_table(study_of(finished["study"]), result.fitted)
    charts = [widgets.chart_panel(fit_chart(comparison)) for comparison in result.comparisons]
    notes = html.Ul([html.Li(note) for note in result.read_as], className="read-as")
    return [
        widgets.notice(result.summary),
        *widgets.notices(result.warnings),
        html.Div(
            [html.Div(charts, className="stack"), widgets.table_panel(changes)], className="fit"
        ),
        widgets.panel("What was read and assumed", notes),
    ]
