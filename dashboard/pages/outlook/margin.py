"""The Outlook page's second half: what is the risk margin?"""

from typing import Any

from dash import Dash, html

from dashboard import views, widgets
from dashboard.forms.controls import Form
from dashboard.forms.editor import Editor
from dashboard.jobs.slots import MARGIN
from dashboard.pages.runs import register_results, register_run, run_button, run_results
from dashboard.state import study_of
from study import Study
from study.analyses.margin import Margins
from study.schema.study import NO_INSURANCE_RISK

_QUESTION = "What is the risk margin?"


def _form(form: Form) -> list[Any]:
    fields = []
    if form.data["assets"]:
        fields += [
            form.field(("risk_margin", "deduct"), "wide"),
            form.field(("risk_margin", "amount")),
            form.field(("risk_margin", "after_stress")),
        ]
    note = "Life cohorts can be added under Assumptions."
    if form.data["life"]:
        keys = ("term", "cohort_correlation", "cost_of_capital", "deaths")
        fields += [form.field(("life", key)) for key in keys]
        fields += [form.field(("risk_margin", key)) for key in ("outer", "inner")]
        note = "The cohorts, their mortality and its trend are under Assumptions."
    return [widgets.panel("Basis", html.Div(fields, className="fields"), widgets.note(note))]


_EDITOR = Editor("margin-basis", _form)


def layout(study: Study) -> list[Any]:
    """The risk margin's form and a place for its results, or why the study has none."""
    if not study.has_insurance_risk:
        why = NO_INSURANCE_RISK[0].upper() + NO_INSURANCE_RISK[1:]
        note = widgets.note(f"{why} Both are under Assumptions. Or give your own figure below.")
        return [html.H2(_QUESTION, className="divider"), note, *_EDITOR.layout()]
    heading = widgets.heading(_QUESTION, run_button(MARGIN, "Work out the margins"))
    return [heading, *_EDITOR.layout(), *run_results(MARGIN)]


def register(app: Dash) -> None:
    """Add the callbacks of the risk margin's form, its run and its results."""
    _EDITOR.register(app)
    register_run(app, MARGIN, lambda study, proposal: {})
    register_results(app, MARGIN, "The margins and their run-off go here.", _results)


def _results(result: Margins, text: str) -> list[html.Div]:
    return [
        *widgets.notices(result.warnings),
        *widgets.rows(views.margin_rows(study_of(text), result)),
    ]
