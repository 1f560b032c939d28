"""Correlations as a list of the user's pairs, beside the matrix that is in effect."""

from itertools import combinations
from typing import Any

from dash import html

from dashboard import widgets
from dashboard.forms import whose
from dashboard.forms.controls import Form
from dashboard.forms.data import Tables, drivers, value_at
from esg.core.errors import InputError, Location
from esg.market import RATES
from study import Study
from study.tables.calibrated import classes_by_factor, factor_label

# All the pairs of 20 classes and rates. With many more controls than theirs, the browser stalls.
_MOST_PAIRS, _LAST_PAIRS = 210, 20


def fits_the_grid(data: Tables) -> bool:
    """Whether a grid of the classes can show every pair. A calibrated study's never does."""
    names = {RATES, *drivers(data)}
    return not whose.is_calibrated(data) and all(
        names.issuperset(pair["between"]) for pair in data["correlations"]
    )


def partners(data: Tables) -> list[str]:
    """What a pair can name: rates, the classes with a risk besides rates, and shared factors."""
    classes = [asset["name"] for asset in data["assets"]]
    named = [name for pair in data["correlations"] for name in pair["between"]]
    if not whose.is_calibrated(data):
        return list(dict.fromkeys([RATES, *drivers(data), *named]))
    private = [name for name in whose.factors(data, classes) or () if name in classes]
    return list(dict.fromkeys([RATES, *private, *(whose.factors(data, named) or ()), *named]))


def pair_list(form: Form) -> html.Div:
    """Two menus and a box for each pair that the study states, and a button that adds one."""
    names = {name: factor_label(name) for name in partners(form.data)}

    def entry(path: Location) -> html.Div:
        ends = {"Between": (*path, "between", 0), "And": (*path, "between", 1)}
        menus = [
            widgets.labelled(
                label,
                widgets.menu(form.id(end, "partner"), names, value_at(form.data, end)),
                className="wide",
            )
            for label, end in ends.items()
        ]
        remove = form.button("Remove this pair", "remove", path)
        return html.Div([*menus, form.field((*path, "value")), remove], className="actions pair")

    places, hidden = range(len(form.data["correlations"])), ""
    if len(places) > _MOST_PAIRS:
        hidden = (
            f"These are the last {_LAST_PAIRS} of your {len(places):,} pairs. To change others, "
            "upload a table of correlations under Balance sheet."
        )
        places = places[-_LAST_PAIRS:]
    entries = [entry(("correlations", place)) for place in places]
    add = form.button("Add a pair", "pair", ("correlations",), className="small")
    title = html.Div(
        ["Your pairs" if entries else "You state no pair", add], className="part-title"
    )
    return html.Div([title, widgets.note(hidden), *entries], className="part")


def partner_text(data: Tables, path: Location) -> str:
    """The name at one end of a pair."""
    return str(value_at(data, path))


def apply_partner(data: Tables, path: Location, name: str) -> None:
    """Put another name at one end of a pair."""
    value_at(data, path[:-1])[path[-1]] = name


def add_pair(data: Tables, study: Study) -> None:
    """State the first pair of the study's factors that is not stated yet, at its present value."""
    model, stated = study.market_model(), [set(pair["between"]) for pair in data["correlations"]]
    for (row, first), (column, second) in combinations(enumerate([RATES, *model.factors]), 2):
        if {first, second} not in stated:
            value = round(float(model.correlation[row, column]), 3)
            data["correlations"].append({"between": [first, second], "value": value})
            return
    raise InputError("Correlations: there is no other pair to add.")


def matrix_in_effect(study: Study) -> html.Div:
    """The lower triangle of the factors' correlations, with the study's own pairs marked."""
    model = study.market_model()
    classes = classes_by_factor(model)

    def entry(row: int, column: int) -> html.Td:
        text = f"{model.correlation[row, column]:z.2f}".replace("-", "−")
        return html.Td(html.Strong(f"{text} yours") if model.is_stated[row, column] else text)

    rows: list[Any] = []
    for row, name in enumerate([RATES, *model.factors]):
        held = ", ".join(asset.name for asset in classes.get(name, ()) if asset.name != name)
        label = [f"{row + 1}. {factor_label(name)}", html.Small(held) if held else None]
        cells = [
            entry(row, column) if column < row else html.Td() for column in range(len(classes))
        ]
        rows.append(html.Tr([html.Th(label, scope="row"), *cells]))
    numbers = (
        html.Th(widgets.term(str(place), factor_label(name)), scope="col")
        for place, name in enumerate([RATES, *model.factors][:-1], 1)
    )
    head = html.Tr([html.Th("Factor, and its classes", scope="col"), *numbers])
    table = html.Table([html.Thead(head), html.Tbody(rows)])
    return html.Div(table, className="table in-effect", tabIndex=0)
