"""A form on the tab's draft study. An edit that fails its checks leaves the draft as it was."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html

from dashboard import widgets
from dashboard.forms import data as edits
from dashboard.forms import fund_edits, pairs, whose
from dashboard.forms.controls import Form
from dashboard.forms.data import Tables
from dashboard.forms.sizes import checked_edit
from dashboard.forms.special import WIDGETS, Widget
from dashboard.open_studies import text_of
from dashboard.state import DRAFT, PENDING_EDITS, study_of
from esg.core.errors import Location
from study import InputError, Study
from study.schema.correlations import InvalidCorrelationsError
from study.schema.fields import TAGS
from study.schema.messages import StudyError
from study.storage.scenario_cache import check_memory

# Each may return a sentence for the user.
_ACTIONS: dict[str, Callable[[Tables, Location], str | None]] = {
    "add": edits.add,
    "remove": edits.remove,
    "toggle": edits.toggle,
    "restore": edits.restore,
    "into_funds": lambda data, _: fund_edits.into_funds(data),
}


def register_commit(app: Dash) -> None:
    """Add the browser's callback that applies each form's answer to the page and the draft."""
    app.clientside_callback(
        ClientsideFunction("forms", "commit"),
        Output(PENDING_EDITS, "data"),
        Input({"form-tables": ALL}, "data"),
        prevent_initial_call=True,
    )


@dataclass(frozen=True)
class Editor:
    """A form. It holds the tables as typed, valid or not, and the `draft` that they began from.

    An answer has what the form is to hold next, and `edited` if that is a new valid study.
    assets/forms.js applies it only while the controls are as `seen`. That script gives the page's
    other forms `joins`: a new draft that need not reset them.

    `look` gives all that `draw` shows besides the controls' values. The form is drawn again when
    an edit changes that. `readouts` gives, by id, the properties that are set without redrawing.

    The browser holds the tables as JSON text, as it would reorder keys that look like integers,
    and the order of a fund's weights has a meaning.
    """

    name: str
    draw: Callable[[Form], list[Any]]
    look: Callable[[Form], Any] = lambda form: None
    readouts: Callable[[Form], dict[str, dict[str, Any]]] = lambda form: {}

    def layout(self) -> list[Any]:
        """The form's empty frame, its place for messages and its stores."""
        return [
            html.Div(id=f"{self.name}-message", className="form-message"),
            html.Div(id=f"{self.name}-form", className="form"),
            *(dcc.Store({part: self.name}) for part in ("form-tables", "form-held")),
        ]

    def register(self, app: Dash) -> None:
        """Add the callback that draws the form and answers each edit."""
        lines = {"form": self.name, "lines": ALL, "path": ALL}
        app.callback(
            Output({"form-tables": self.name}, "data"),
            Input({"form": self.name, "widget": ALL, "path": ALL}, "value"),
            Input(lines, "n_blur"),
            Input({"form": self.name, "action": ALL, "path": ALL}, "n_clicks"),
            Input(DRAFT, "data"),
            State(lines, "value"),
            State({"form-held": self.name}, "data"),
        )(self._answer)

    def _answer(
        self, _values: Any, _blurs: Any, _clicks: Any, draft: str, _lines: Any, held: Any
    ) -> dict[str, Any]:
        form, message, kept = self._edit(draft, held)
        controls = (control for group in ctx.inputs_list[:3] for control in group)
        data = kept["data"]
        return {
            "form": form,
            "readouts": {} if form else self.readouts(Form(self.name, data)),
            "message": message,
            "edited": kept.pop("edited", None),
            "held": kept | {"data": json.dumps(data), "turn": (held or {}).get("turn", 0) + 1},
            "seen": [[each["id"], each["property"], each.get("value")] for each in controls],
        }

    def _edit(self, draft: str, held: Any) -> tuple[Any, Any, dict[str, Any]]:
        """The redrawn form if it needs that, its message, and what it is to hold."""
        if not held or draft not in (held["draft"], held.get("joins")):
            study = study_of(draft)
            form = Form(self.name, study.model_dump(), study)
            kept = {"draft": draft, "data": form.data, "look": self._digest(form)}
            return self.draw(form), None, kept
        data, study = _rejoined(held, draft), study_of(draft)
        redraw, problems = _read_controls(data, [*ctx.inputs_list[0], *ctx.states_list[0]])
        # What was said of the last click stays until the tables change again.
        said = held.get("said") if json.dumps(data) == held["data"] else None
        page = held.get("page", 0)
        # Counted, because a click's own request is dropped when an edit follows it closely.
        clicks = {button["id"]["path"]: button.get("value") or 0 for button in ctx.inputs_list[2]}
        for button in reversed(ctx.inputs_list[2]):  # a removal moves the entries after it
            action, key = button["id"]["action"], button["id"]["path"]
            if problems or clicks[key] <= held.get("clicks", {}).get(key, 0):
                continue
            try:
                if action == "repair":
                    data["correlations"] = held["repair"]
                elif action == "page":
                    page = int(edits.path_of(key)[-1])
                elif action == "pair":
                    pairs.add_pair(data, study)
                elif edits.has_field(data, edits.path_of(key)):  # not after a change of kind
                    text = _ACTIONS[action](data, edits.path_of(key))
                    said = [text, "info"] if text else None
                    page = len(data["assets"]) if (action, key) == ("add", "assets") else page
            except InputError as error:
                said = [str(error), "error"]
            redraw = True

        held = {"draft": draft, "data": data, "look": held.get("look"), "said": said, "page": page}
        is_read = not problems  # a redrawn form would lose text that could not be read
        offer = None
        try:
            if is_read:
                fund_edits.keep_order(data, study)
                study = _checked(data, study)
                if (sizes := study.simulation.model_dump()) != data["simulation"]:
                    data["simulation"], redraw = sizes, True
                if [entry.model_dump() for entry in study.dated] != data.get("dated", []):
                    data.pop("dated", None)  # the boxes are to show the times as counted again
                    data |= study.model_dump()
                    redraw = True
                if (text := text_of(study)) != draft:
                    held["edited"] = text
        except InputError as error:
            problems.append(str(error))
            if isinstance(error, StudyError) and isinstance(error.cause, InvalidCorrelationsError):
                held["repair"] = [correlation.model_dump() for correlation in error.cause.nearest]
                offer = Form(self.name, data).button(
                    "Use the nearest valid correlations", "repair", ()
                )
        message = widgets.notice(*said) if said else None
        if problems:
            lines = [*(said or [])[:1], *problems, "The results keep the last valid assumptions."]
            text = "\n".join(lines)
            message = widgets.notice([html.Span(text), offer], "error")
        form = Form(self.name, data, study, page)
        if redraw or is_read:
            look = self._digest(form)
            redraw, held["look"] = redraw or look != held["look"], look
        held["clicks"] = {} if redraw else clicks
        return self.draw(form) if redraw else None, message, held

    def _digest(self, form: Form) -> str:
        return hashlib.sha256(repr(self.look(form)).encode()).hexdigest()[:16]


def _checked(data: Tables, earlier: Study) -> Study:
    if gaps := whose.lacking(data):
        raise InputError(gaps)
    study = checked_edit(data, earlier)
    if study.assets:
        check_memory(study)
    return study


def _rejoined(held: dict[str, Any], draft: str) -> Tables:
    """The sections that this form changed, with the rest as another form has left them."""
    data: Tables = json.loads(held["data"])
    if draft == held["draft"]:
        return data
    before = study_of(held["draft"]).model_dump()
    changed = {key: section for key, section in data.items() if section != before.get(key)}
    joined = study_of(draft).model_dump() | changed
    return {key: section for key, section in joined.items() if key in data or key not in before}


def _read_controls(data: Tables, controls: list[dict[str, Any]]) -> tuple[bool, list[str]]:
    """Apply every control that differs from the data, so that no quick edit is lost."""
    changed: list[tuple[Location, Any, Widget | None]] = []
    for control in controls:
        path, held = edits.path_of(control["id"]["path"]), control.get("value")
        widget = WIDGETS.get(control["id"].get("widget") or control["id"]["lines"])
        if widget:
            if (held or "") != widget.text(data, path):
                changed.append((path, held or "", widget))
        elif held != edits.shown(edits.field_at(data, path), edits.value_at(data, path)):
            changed.append((path, held, None))

    redraw, problems = False, []
    # A change of kind replaces its section, so it goes after the edits within that section.
    changed.sort(key=lambda change: change[0][-1] in TAGS or bool(change[2] and change[2].replaces))
    for path, held, widget in changed:
        if widget and widget.label:
            fund = f"{_label(data, path[:2])} › " if path[0] == "funds" else ""
            label = fund + widget.label
        else:
            label = _label(data, path)
        try:
            if widget:
                widget.apply(data, path, held)
                redraw |= widget.replaces
            else:
                redraw |= edits.assign(data, path, edits.entered(edits.field_at(data, path), held))
        except InputError as error:
            problems.append(f"{label}: {error}")
    return redraw, problems


def _label(data: Tables, path: Location) -> str:
    steps = (
        edits.field_at(data, path[:depth]).title
        if isinstance(key, str)
        else edits.value_at(data, path[:depth]).get("name", "")
        for depth, key in enumerate(path, 1)
    )
    return " › ".join(filter(None, steps))
