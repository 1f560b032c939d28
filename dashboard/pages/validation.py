"""Validation: can these numbers be trusted?"""

from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from dashboard import views, widgets
from dashboard.charts.validation import (
    curve_chart,
    martingale_chart,
    quantile_chart,
    scatter_chart,
    surface_charts,
)
from dashboard.jobs.slots import VALIDATE
from dashboard.pack import evidence
from dashboard.pack.document import as_html
from dashboard.pack.workbook import as_workbook
from dashboard.pages.assumptions.study_files import file_name
from dashboard.pages.runs import (
    one_allocation,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import Proposal, evaluation_of, fired, model_for, study_of
from esg.runtime.threads import own_threads_only
from study import Study
from study.analyses.validation import Validation, backtest_verdicts, verdicts
from study.tables.formatting import Formatter, percent
from study.tables.validation import comparison_table, scr_text, worst_table

_SIZES = {"staged": "Paths spent on the tail (fast)", "full": "Full 10,000 × 10,000 (minutes)"}
_FULL_SIZE = 10_000
_FILES = {"html": "Report (HTML)", "xlsx": "Figures (Excel)", "toml": "Study file"}


def layout(study: Study) -> list[Any]:
    """The page: menus of the allocation and the nested run's size, and a place for the tests."""
    return [
        widgets.heading(
            "Can these numbers be trusted?",
            widgets.allocation_menu("validated-allocation"),
            widgets.labelled(
                "Nested run", widgets.menu("nested-size", _SIZES, "staged"), className="wide"
            ),
            run_button(VALIDATE, "Validate"),
        ),
        *run_results(VALIDATE),
        dcc.Download("evidence-download"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that run the validation, draw it and send its evidence."""
    controls = Input("validated-allocation", "value"), Input("nested-size", "value")
    register_run(app, VALIDATE, _options, *controls)
    register_results(
        app,
        VALIDATE,
        "The tests and the comparison go here.",
        _results,
        Input(VALIDATE.result, "data"),
    )
    app.callback(
        Output(_part("views", MATCH), "children"),
        Input(_part("first", MATCH), "value"),
        Input(_part("second", MATCH), "value"),
        State(VALIDATE.result, "data"),
    )(_driver_views)
    app.callback(
        Output("evidence-download", "data"),
        Input({"evidence": ALL}, "n_clicks"),
        State(VALIDATE.result, "data"),
        prevent_initial_call=True,
    )(_download)


def _part(name: str, match: Any = 0) -> dict[str, Any]:
    """A pattern, because these parts exist only once a result has named its drivers."""
    return {"drivers": name, "of": match}


def _options(study: Study, proposal: Proposal, allocation: str, size: str) -> dict[str, Any]:
    full = {"outer": min(_FULL_SIZE, study.simulation.real_world), "inner": _FULL_SIZE}
    return one_allocation(study, proposal, allocation) | (full if size == "full" else {})


def _results(result: Validation, text: str, run: dict[str, Any]) -> list[Any]:
    model = model_for(text)
    style = Formatter.of(model.study)
    reported = evaluation_of(model, model.study.allocation(run["options"]["weights"]))
    files = [html.Button(label, id={"evidence": suffix}) for suffix, label in _FILES.items()]
    allocation = ", ".join(f"{name} {percent(weight)}" for name, weight in result.weights.items())
    whose = " of all the funds together" * (len(reported.funds) > 1)
    charts = (scatter_chart(style, result.comparison), quantile_chart(style, result.comparison))
    return [
        widgets.panel(
            "The evidence for the SCR",
            html.P(scr_text(style, reported, result), className="lead"),
            html.Div([html.Span("Download it:"), *files], className="actions in-line"),
        ),
        html.Div(
            [widgets.notice(text, "good" if good else "error") for text, good in verdicts(result)],
            className="row verdicts",
        ),
        *(
            widgets.notice(f"Back-test: {text}", "good" if good else "warning")
            for text, good in backtest_verdicts(result)
        ),
        *widgets.notices(result.warnings),
        widgets.table_panel(
            comparison_table(style, result), widgets.note(f"Allocation{whose}: {allocation}.")
        ),
        *widgets.rows([charts]),
        *_driver_section(result),
        widgets.table_panel(worst_table(style, result)),
        *widgets.rows(views.replication_rows(style, result.portfolio)),
        *widgets.rows(views.backtest_rows(result)),
        *widgets.rows([views.scenario_tests(model.study, result)]),
        html.Div(
            [widgets.chart_panel(martingale_chart(test)) for test in result.martingale],
            className="multiples",
        ),
    ]


def _download(_clicks: Any, finished: dict[str, Any]) -> Any:
    """Of the run on the page, whatever has been edited since."""
    source = ctx.triggered_id
    if source is None or not fired(source) or (result := VALIDATE.outcome(finished)) is None:
        raise PreventUpdate
    text, suffix = finished["study"], source["evidence"]
    study = study_of(text)
    if suffix == "toml":
        return {"content": text, "filename": file_name(study, ".toml")}
    write = as_html if suffix == "html" else as_workbook
    weights = study.allocation(finished["options"]["weights"])
    content = write(study, evidence.evidence(model_for(text), result, weights), evidence.TITLE)
    return dcc.send_bytes(content, file_name(study, f"-validation.{suffix}"))


def _driver_section(result: Validation) -> list[html.Div]:
    if not result.drivers.names:
        return [widgets.notice("No risk driver varies, so there is nothing to draw NAV against.")]
    names = {str(place): name for place, name in enumerate(result.drivers.names)}
    leading = result.drivers.leading(result.comparison.nested.nav)
    menus = [
        widgets.labelled(label, widgets.menu(_part(part), names, str(start)), className="wide")
        for label, part, start in (
            ("Risk driver", "first", leading[0]),
            ("Second driver", "second", leading[-1]),
        )
    ]
    return [html.Div(menus, className="actions"), html.Div(id=_part("views"), className="stack")]


@own_threads_only
def _driver_views(first: str, second: str, finished: dict[str, Any] | None) -> Any:
    result, chosen = VALIDATE.outcome(finished), (int(first), int(second))
    if result is None or finished is None or max(chosen) >= len(result.drivers.names):
        return widgets.notice("Validate again to see NAV against its drivers.")
    study = study_of(finished["study"])
    style = Formatter.of(study)
    curve = curve_chart(style, result, chosen[0], study.seed)
    if first == second:
        return widgets.rows([[curve], ["A surface needs two different drivers."]])
    return widgets.rows([[curve], surface_charts(style, result, *chosen)])
