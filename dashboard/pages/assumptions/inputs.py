"""Assumptions: what are the market, the asset classes and the book?"""

from functools import lru_cache
from typing import Any

from dash import Dash, Input, Output, dcc, get_relative_path, html

from balance.paths.diagnostics import Fan, fans
from dashboard import widgets
from dashboard.charts.market import fan_chart
from dashboard.forms.editor import Editor
from dashboard.forms.funds import readouts
from dashboard.forms.sections import assumptions_form, assumptions_look
from dashboard.pages.assumptions import curve_upload, recalibration, study_files
from dashboard.state import STUDY, model_for, study_of
from study import Study
from study.analyses.validation import span

_EDITOR = Editor("assumptions", assumptions_form, assumptions_look, readouts)


def layout(study: Study) -> list[Any]:
    """The page: the study's files, its form, its curve and fans of its scenarios."""
    return [
        widgets.heading("What do we assume?", *study_files.controls()),
        html.Div(id="study-message"),
        html.P(
            [
                "Are your asset classes, cash flows or model points in a spreadsheet? ",
                dcc.Link("Upload your own tables", get_relative_path("/assumptions/balance-sheet")),
                " under Balance sheet.",
            ],
            className="note for-editors",
        ),
        recalibration.layout(),
        curve_upload.layout(),
        *_EDITOR.layout(),
        html.H2("The scenarios", className="divider"),
        widgets.note(
            "Real-world up to the dotted line at one year, and risk-neutral after it. "
            "The bands hold 99%, 90% and 50% of the scenarios."
        ),
        html.Div(id="fans", className="multiples follows-study"),
    ]


def register(app: Dash) -> None:
    """Add the callbacks of the form, the study's files, the offer, the curve and the fans."""
    _EDITOR.register(app)
    study_files.register(app)
    recalibration.register(app)
    curve_upload.register(app)
    app.callback(Output("fans", "children"), Input(STUDY, "data"))(_fan_panels)


@lru_cache(maxsize=4)
def _fans(text: str) -> list[Fan]:
    model = model_for(text)
    return fans(model.valuer.real_world.universe, span(model.study), model.study.seed)


def _fan_panels(text: str) -> list[Any]:
    if not study_of(text).assets:
        return [widgets.notice("This study has no asset classes, so it has no market scenarios.")]
    return [widgets.chart_panel(fan_chart(fan)) for fan in _fans(text)]
