"""What pages that show a background job's result have in common."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, State, html, no_update, set_props

from dashboard import access, widgets
from dashboard.jobs.permits import NEEDS_EDITOR
from dashboard.jobs.slots import SIMULATE, Slot
from dashboard.state import DRAFT, EDITS, PROPOSAL, STUDY, Proposal, allocations_of, fired, study_of
from study import InputError, Study

Options = Callable[..., dict[str, Any]]
"""A job's options, from the study, the proposal and the values of the page's own controls."""


def both_allocations(study: Study, proposal: Proposal) -> dict[str, Any]:
    """The options of a job that compares the current allocation with the proposed."""
    return {
        "allocations": {
            name: weights.tolist() for name, weights in allocations_of(study, proposal).items()
        }
    }


def one_allocation(study: Study, proposal: Proposal, chosen: str) -> dict[str, Any]:
    """The options of a job on the allocation that an `allocation_menu` names."""
    return {"weights": allocations_of(study, proposal).get(chosen, study.weights).tolist()}


def run_button(slot: Slot, label: str) -> html.Button:
    """The button that starts the slot's job, which only editors see."""
    return html.Button(label, id=f"{slot.kind}-run", className="primary for-editors")


def run_results(slot: Slot) -> list[html.Div]:
    """A status, and below it the results, which the stylesheet dims while they are stale."""
    return [
        html.Div(id=f"{slot.kind}-status", className="run-status"),
        html.Div(id=f"{slot.kind}-results", className="results"),
    ]


def register_run(
    app: Dash,
    slot: Slot,
    options: Options,
    *controls: Input,
    button: str = "",
    on_visit: bool = True,
) -> None:
    """Run on the button, and on a first visit. Say when the result no longer fits the inputs."""
    button = button or f"{slot.kind}-run"

    def decide(
        _clicks: int | None,
        _edits: Any,
        draft: str,
        proposal: Proposal,
        finished: dict[str, Any] | None,
        *rest: Any,
    ) -> Any:
        *values, active, pending = rest
        try:
            wanted = options(study_of(draft), proposal, *values)
        except InputError as error:
            return widgets.notice(str(error), "error")
        if not access.is_editor():
            return _for_viewer(slot, draft, wanted, finished)
        missing = slot.outcome(finished) is None or not _same_classes(finished, study_of(draft))
        if fired(button) or (on_visit and missing and not pending and draft == active):
            set_props(slot.request, {"data": slot.ask(draft, **wanted)})
            return no_update
        if finished and (finished["study"], finished["options"]) != (draft, wanted):
            text = "These results are out of date: the inputs have changed since. Run again."
            return widgets.notice(text, "warning stale")
        return None

    app.callback(
        Output(f"{slot.kind}-status", "children"),
        Input(button, "n_clicks"),
        EDITS,
        Input(DRAFT, "data"),
        Input(PROPOSAL, "data"),
        Input(slot.result, "data"),
        *controls,
        Input(STUDY, "data"),  # a first visit may have had to wait for the draft's scenarios
        State(slot.request, "data"),
    )(decide)


def register_results(
    app: Dash, slot: Slot, placeholder: str, draw: Callable[..., Any], *controls: Input
) -> None:
    """Draw the job's outcome, given the text of its study and the controls' values."""

    def show(finished: dict[str, Any] | None, _simulated: Any, *values: Any) -> Any:
        outcome = slot.outcome(finished)
        if outcome is None or finished is None:
            return html.Div(placeholder, className="panel waiting")
        return draw(outcome, finished["study"], *values)

    app.callback(
        Output(f"{slot.kind}-results", "children"),
        Input(slot.result, "data"),
        Input(SIMULATE.result, "data"),  # drawing may have had to ask for the study's scenarios
        *controls,
    )(show)


def _for_viewer(
    slot: Slot, draft: str, wanted: dict[str, Any], finished: dict[str, Any] | None
) -> html.Div | None:
    """Fetch what an editor has run on the same inputs, if anyone has."""
    if not slot.has_result(draft, wanted):
        return widgets.notice(NEEDS_EDITOR, "warning stale" if finished else "info")
    if not finished or (finished["study"], finished["options"]) != (draft, wanted):
        set_props(slot.request, {"data": slot.ask(draft, **wanted)})
    return None


def _same_classes(finished: dict[str, Any] | None, study: Study) -> bool:
    """Whether a result belongs to this study at all, and not to one that was opened before."""
    if not finished:
        return False
    earlier = study_of(finished["study"])
    return (earlier.name, earlier.names) == (study.name, study.names)
