"""The form's parts on the calibration: choosing it, what it rests on, and how to depart from it."""

from typing import Any

from dash import html

from dashboard import widgets
from dashboard.forms import whose
from dashboard.forms.controls import Form, mark
from esg.calibrated.parameter_set import euro
from study import Study
from study.tables.calibrated import factors_table

_INFLATION = ("inflation", "current_inflation")
# By words that pick out one of the calibration's judgements.
_HOW_TO_CHANGE = {
    "risk premium": "Risk premium on a class, Term premium under Interest rates, and Long-run "
    "inflation above.",
    "private equity": "Volatility on a class, or Extra equity and property volatility under "
    "Advanced.",
    "crisis": "Jumps on an equity or property class, which replace its crises. No field sets how "
    "often spreads jump.",
    "usual spread": "Spread and Spread shock on a class, or Spread risk under Advanced.",
    "Covered bonds": "Spread on a class and Spread shock on a covered one, or Spread risk and "
    "Currency risk under Advanced. No field sets a government's rating.",
    "defaults come together": "Correlation between issuers under Advanced, and a pair with "
    "Defaults and downgrades under Correlations.",
    "Inflation's correlations": "A pair with Inflation under Correlations, once a class or the "
    "book is linked to it.",
}


def market_panel(form: Form) -> html.Section:
    """The choice of a calibration, expected inflation, and what the calibration rests on."""
    keys = ("calibration", *_INFLATION * uses_inflation(form))
    fields = html.Div([form.field(("market", key)) for key in keys], className="fields")
    if not whose.is_calibrated(form.data):
        parts: list[Any] = [
            widgets.note("With no calibration, only what the study states is a risk.")
        ]
    elif form.study and form.study.market.calibration != "none":
        parts = _about(form.study)
    else:
        parts = []
    return widgets.panel(
        "Market", fields, *parts, className="market", hidden=not form.data["assets"]
    )


def uses_inflation(form: Form) -> bool:
    """Whether the form shows expected inflation: with a calibration, or anything that is linked."""
    linked = (asset.get("inflation_linked") for asset in form.data["assets"])
    return whose.is_calibrated(form.data) or any(linked) or whose.owes_prices(form.data)


def market_settings(form: Form) -> html.Div | None:
    """The changes to a calibration that belong under Advanced, if there is a calibration."""
    if not whose.is_calibrated(form.data):
        return None
    return form.section(("market",), without=("calibration", *_INFLATION))


def rate_model(form: Form) -> list[Any]:
    """The rate model's fields. A calibrated study also says whose it is, with a way back."""
    path = ("rates",)
    if not whose.is_calibrated(form.data):
        return [form.section(path)]
    if not whose.has_calibrated_rates(form.data):
        back = form.button("Use the calibration's rates", "restore", path, className="small")
        origin = html.Div([mark(True), "This rate model is your own.", back], className="origin")
        return [origin, form.section(path)]
    folded = {"factors", "correlation"}
    factors = form.section(path, without=form.data["rates"].keys() - folded)
    return [
        html.Div([mark(False), "This is the calibration's rate model."], className="origin"),
        form.section(path, without=folded),
        html.Details([html.Summary("Its factors"), factors], className="more", id="rate-factors"),
    ]


def how_to_change(judgement: str) -> str:
    """The fields that override one of the calibration's judgements, or "" if none is known."""
    return next((where for words, where in _HOW_TO_CHANGE.items() if words in judgement), "")


def _about(study: Study) -> list[Any]:
    table = factors_table(study)
    judgements = [
        html.Li(
            [text, html.Small(f"To change: {where}") if (where := how_to_change(text)) else None]
        )
        for text in euro().judgements
    ]
    return [
        widgets.note(
            f"{table.note} An empty box shows its value. What you type is marked as yours, and "
            "clearing it goes back to the calibration."
        ),
        html.Details(
            [
                html.Summary(f"The {len(table.rows)} factors of this study, and their sources"),
                widgets.table_view(table, "Factor"),
            ],
            id="calibration-factors",
        ),
        html.Details(
            [html.Summary("The judgements, and how to change them"), html.Ul(judgements)],
            id="calibration-judgements",
        ),
    ]
