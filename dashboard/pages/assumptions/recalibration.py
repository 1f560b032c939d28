"""The offer to move a study that has no calibration to the built-in one."""

from typing import Any

from dash import Dash, Input, Output, State, html, set_props

from dashboard import access, widgets
from dashboard.jobs.slots import RECALIBRATE
from dashboard.state import DRAFT, EDITS, PROPOSAL, Proposal, adopt, fired, study_of
from study import Study
from study.analyses.recalibration import Recalibration, on_calibration
from study.tables.cells import Table
from study.tables.evaluation import figure_rows
from study.tables.formatting import Formatter

_SHOW, _APPLY, _CLOSE, _UNDO = (f"recalibrate-{end}" for end in ("run", "apply", "close", "undo"))
_PARTS = ("offer", "preview", "done")


def layout() -> html.Div:
    """The offer, the preview and the confirmation, of which at most one shows."""
    offer = [
        html.Span(
            "This study has no calibration, so only what it states is a risk. The built-in "
            "calibration takes volatilities, spread risk and correlations from history and "
            "stated judgements."
        ),
        html.Button("Show what would change", id=_SHOW, className="for-editors"),
        html.Span("An editor can move the study to it.", className="for-viewers"),
    ]
    actions = [
        html.Button("Move to the calibration", id=_APPLY, className="primary for-editors"),
        html.Button("Keep the study as it is", id=_CLOSE),
    ]
    done = [
        html.Span("The study is now on the calibration."),
        html.Button("Undo", id=_UNDO, className="for-editors"),
    ]
    parts = [
        html.Div(offer, className="notice offer"),
        widgets.panel(
            "What the calibration would change",
            html.Div(id="recalibrate-results"),
            html.Div(actions, className="actions"),
        ),
        html.Div(done, className="notice good offer", role="status"),
    ]
    return html.Div(
        [
            html.Div(part, id=f"recalibrate-{name}", hidden=True)
            for name, part in zip(_PARTS, parts, strict=True)
        ],
        className="recalibration",
    )


def register(app: Dash) -> None:
    """Add the callback that starts the comparison, shows it and applies it."""
    app.callback(
        Output("recalibrate-results", "children"),
        *(Output(f"recalibrate-{name}", "hidden") for name in _PARTS),
        Input(DRAFT, "data"),
        Input(RECALIBRATE.result, "data"),
        EDITS,
        *(Input(button, "n_clicks") for button in (_SHOW, _APPLY, _CLOSE, _UNDO)),
        State(PROPOSAL, "data"),
    )(_decide)


def _decide(draft: str, finished: dict[str, Any] | None, *rest: Any) -> tuple[Any, ...]:
    """A comparison is shown, and can be applied, only while the study is the one that it valued."""
    study, proposal = study_of(draft), rest[-1]
    compared = study_of(finished["study"]) if finished else None
    if not study.assets:
        return _showing(None)
    if study.market.calibration != "none":
        if compared is None or on_calibration(compared)[0] != study:
            return _showing(None)
        return _changed(compared, proposal, "offer") if fired(_UNDO) else _showing("done")
    if fired(_SHOW):
        set_props(RECALIBRATE.request, {"data": RECALIBRATE.ask(draft)})
    if fired(_CLOSE):
        set_props(RECALIBRATE.result, {"data": None})
    elif compared == study and (result := RECALIBRATE.outcome(finished)):
        if fired(_APPLY):
            return _changed(on_calibration(study)[0], proposal, "done")
        return _showing("preview", _preview(study, result))
    return _showing("offer")


def _changed(study: Study, proposal: Proposal, part: str) -> tuple[Any, ...]:
    # A viewer may simulate whatever is adopted, so the role is checked here.
    access.require_editor("change a study's calibration")
    adopt(study, proposal)
    if part == "offer":
        set_props(RECALIBRATE.result, {"data": None})
    return _showing(part)


def _showing(part: str | None, preview: Any = None) -> tuple[Any, ...]:
    return preview, *(name != part for name in _PARTS)


def _preview(study: Study, result: Recalibration) -> list[Any]:
    results = {"As it is": result.before, "On the calibration": result.after}
    style = Formatter.of(study)
    rows = figure_rows(style, results, (*style.headline, "var"))
    figures = widgets.table_view(Table("Figures", list(results), rows), "Current allocation")
    changes = html.Ul([html.Li(change) for change in result.changes])
    warnings = list(result.warnings)
    if broken := "; ".join(result.after.broken_limits):
        warnings.append(
            f"On the calibration, the current allocation breaks these limits: {broken}."
        )
    return [html.Div([figures, changes], className="row"), *widgets.notices(warnings)]
