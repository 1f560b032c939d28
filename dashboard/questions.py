"""Asking the user what a file leaves open.

A page calls `ask` when a reader raises `AmbiguityError`, and puts the result in its message. It
keeps a `store(group)` in its layout, calls `register(app, group)`, takes `answers(group)` as an
input, and reads with `ReadOptions.of(those answers)`. `forget(group)` clears them for a new file.
"""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.exceptions import PreventUpdate

from dashboard import widgets
from study.readers.table import AmbiguityError

_LABELS = {
    ("unit", "decimal"): "Decimals",
    ("decimal", "point"): "Decimal point",
    ("decimal", "comma"): "Decimal comma",
    ("separator", "none"): "One number",
    ("separator", "comma"): "Two columns",
    ("separator", "space"): "Two columns",
    ("outflows", "positive"): "Payments out are positive",
    ("outflows", "negative"): "Payments out are negative",
    ("bonds", "spreads"): "Spreads and yields",
}
# The options whose choices are only suggestions, each with the label of a box for any other.
_TYPED = {"valuation_date": "Another valuation date"}


def store(group: str) -> dcc.Store:
    """The store of the answers so far, by option. `group` names one upload's questions."""
    return dcc.Store(f"{group}-answers", data={})


def answers(group: str) -> Input:
    """The group's answers, as a callback's input."""
    return Input(f"{group}-answers", "data")


def forget(group: str) -> None:
    """Clear the group's answers, from within a callback."""
    set_props(f"{group}-answers", {"data": {}})


def ask(group: str, error: AmbiguityError) -> html.Div:
    """The question, with a button for each answer, and a box where any date will do."""
    buttons: list[Any] = [
        html.Button(
            _label(error.option, choice),
            # In hexadecimal, because a dot in an id confuses Dash and sheet names have them.
            id={"answers": group, "option": error.option, "choice": choice.encode().hex()},
        )
        for choice in error.choices
    ]
    if error.option in _TYPED:
        box = widgets.text_box({"typed": group, "option": error.option}, placeholder="YYYY-MM-DD")
        buttons.append(widgets.labelled(_TYPED[error.option], box))
    return widgets.notice([f"{error.question} Which is it?", *buttons], "warning")


def register(app: Dash, group: str) -> None:
    """Add the callback that records each answer in the group's store."""
    app.callback(
        Output(f"{group}-answers", "data"),
        Input({"answers": group, "option": ALL, "choice": ALL}, "n_clicks"),
        Input({"typed": group, "option": ALL}, "value"),
        State(f"{group}-answers", "data"),
        prevent_initial_call=True,
    )(_answer)


def _label(option: str, choice: str) -> str:
    is_from_file = option.partition(".")[0] in ("sheet", "column", "columns", "series", "fund")
    plain = choice if is_from_file or option in _TYPED else choice.replace("-", " ").capitalize()
    return _LABELS.get((option, choice), plain)


def _answer(
    clicks: list[int | None], typed: list[str | None], given: dict[str, Any] | None
) -> dict[str, Any]:
    source = ctx.triggered_id or {}
    if "typed" in source and any(typed):
        return (given or {}) | {source["option"]: next(filter(None, typed))}
    if "choice" in source and any(clicks):
        return (given or {}) | {source["option"]: bytes.fromhex(source["choice"]).decode()}
    raise PreventUpdate
