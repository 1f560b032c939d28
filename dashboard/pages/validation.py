"""Validation: can these numbers be trusted?"""

from typing import Any

from dash import MATCH, Dash, Input, Output, State, html

from dashboard import views, widgets
from dashboard.charts.validation import (
    curve_chart,
    martingale_chart,
    quantile_chart,
    scatter_chart,
    surface_charts,
)
from dashboard.jobs.slots import VALIDATE
from dashboard.pages.runs import (
    one_allocation,
    register_results,
    register_run,
    run_button,
    run_results,
)
from dashboard.state import Proposal, study_of
from esg.threads import own_threads_only
from study import Study
from study.formatting import Formatter, percent
from study.tables import comparison_table, martingale_table, worst_table
from study.validation import Validation, verdicts
from study.validation_tables import leakage_table

_SIZES = {"staged": "Paths spent on the tail (fast)", "full": "Full 10,000 × 10,000 (minutes)"}
_FULL_SIZE = 10_000


def layout(study: Study) -> list[Any]:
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
    ]


def register(app: Dash) -> None:
    controls = Input("validated-allocation", "value"), Input("nested-size", "value")
    register_run(app, VALIDATE, _options, *controls)
    register_results(app, VALIDATE, "The tests and the comparison go here.", _results)
    app.callback(
        Output(_part("views", MATCH), "children"),
        Input(_part("first", MATCH), "value"),
        Input(_part("second", MATCH), "value"),
        State(VALIDATE.result, "data"),
    )(_driver_views)


def _part(name: str, match: Any = 0) -> dict[str, Any]:
    """A pattern, because these parts exist only once a result has named its drivers."""
    return {"drivers": name, "of": match}


def _options(study: Study, proposal: Proposal, allocation: str, size: str) -> dict[str, Any]:
    full = {"outer": min(_FULL_SIZE, study.simulation.real_world), "inner": _FULL_SIZE}
    return one_allocation(study, proposal, allocation) | (full if size == "full" else {})


def _results(result: Validation, text: str) -> list[Any]:
    style = Formatter.of(study_of(text))
    allocation = ", ".join(f"{name} {percent(own)}" for name, own in result.weights.items())
    charts = (scatter_chart(style, result.comparison), quantile_chart(style, result.comparison))
    leakage = [leakage_table(style, sides)] if (sides := result.embedded_value) else []
    return [
        html.Div(
            [widgets.notice(text, "good" if good else "error") for text, good in verdicts(result)],
            className="row",
        ),
        widgets.table_panel(
            comparison_table(style, result), widgets.note(f"Allocation: {allocation}.")
        ),
        *widgets.rows([charts]),
        *_driver_section(result),
        widgets.table_panel(worst_table(style, result)),
        *widgets.rows(views.replication_rows(style, result.portfolio)),
        *widgets.rows([[martingale_table(result), *leakage]]),
        html.Div(
            [widgets.chart_panel(martingale_chart(own)) for own in result.martingale],
            className="multiples",
        ),
    ]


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
