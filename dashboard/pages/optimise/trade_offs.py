"""Trade-offs: any figure over three classes, and along a move from one class to another."""

from itertools import cycle
from typing import Any

from dash import Dash, Input, Output, html

from dashboard import views, widgets
from dashboard.charts.frontiers import Plane
from dashboard.charts.slices import sweep_chart, ternary_chart
from dashboard.jobs.slots import MAP
from dashboard.pages.runs import register_results, register_run, run_button, run_results
from dashboard.state import PROPOSAL, STUDY, Proposal, allocations_of, model_for, proposed_weights
from optimize.metrics import METRICS
from optimize.slices import Slice, sweep
from study import InputError, Study
from study.tables.formatting import Formatter

_CORNERS = ("Top", "Left", "Right")


def layout(study: Study) -> list[Any]:
    """The page: menus of the figure and the classes, and places for the map and the sweep."""
    classes = {str(place): name for place, name in enumerate(study.names)}
    largest = [str(place) for place in sorted((-study.weights).argsort(kind="stable")[:3])]

    # The sweep must start from a class that has something to move.
    source = next(place for place in reversed(largest) if study.weights[int(place)] > 0)
    target = next((place for place in largest if place != source), source)

    def choice(label: str, id: str, start: str) -> html.Label:
        return widgets.labelled(label, widgets.menu(id, classes, start))

    figures = {name: metric.label for name, metric in METRICS.items()}
    corners = [
        choice(corner, f"map-{corner}", start) for corner, start in zip(_CORNERS, cycle(largest))
    ]
    ends = [choice("Move from", "sweep-from", source), choice("To", "sweep-to", target)]
    has_map = len(classes) >= len(_CORNERS)
    too_few = widgets.notice("A map needs three asset classes, and this study has fewer.")
    drawing = [
        html.Div([*corners, run_button(MAP, "Draw")], className="actions"),
        *run_results(MAP),
    ]
    return [
        widgets.heading(
            "What do we give up for what?",
            widgets.labelled(
                "Figure", widgets.menu("slice-figure", figures, "solvency_ratio"), className="wide"
            ),
        ),
        html.Div(
            [
                html.Div(drawing, className="stack tall", hidden=not has_map),
                html.Div(
                    [
                        html.Div(ends, className="actions"),
                        html.Div(id="sweep", className="follows-study"),
                    ],
                    className="stack tall",
                ),
            ],
            className="row",
        ),
        None if has_map else too_few,
    ]


def register(app: Dash) -> None:
    """Add the callbacks that run and draw the map, and draw the sweep."""
    figure, proposal = Input("slice-figure", "value"), Input(PROPOSAL, "data")
    register_run(app, MAP, _map_options, *(Input(f"map-{corner}", "value") for corner in _CORNERS))
    register_results(app, MAP, "The map goes here.", _map, figure, proposal)
    app.callback(
        Output("sweep", "children"),
        Input(STUDY, "data"),
        proposal,
        figure,
        Input("sweep-from", "value"),
        Input("sweep-to", "value"),
    )(_sweep)


def _map_options(study: Study, proposal: Proposal, *chosen: str) -> dict[str, Any]:
    corners = [int(place) for place in chosen if int(place) < len(study.assets)]
    if len(set(corners)) < len(_CORNERS):
        raise InputError("A map needs three different asset classes.")
    base = proposed_weights(study, proposal).copy()
    total = base[corners].sum()
    if total < 1e-6:
        raise InputError("The proposal holds none of these three classes. Choose others.")
    # Only their total matters, so a click on the map does not put the map out of date.
    base[corners] = total, 0, 0
    return {"base": base.round(10).tolist(), "corners": corners}


def _map(found: Slice, text: str, figure: str, proposal: Proposal) -> list[html.Div]:
    model = model_for(text)
    valuations = views.valued(model, allocations_of(model.study, proposal))
    plane = Plane(Formatter.of(model.study), model.study.names, "scr", figure)
    return widgets.rows(
        [[ternary_chart(plane, found, {name: each.figures for name, each in valuations.items()})]]
    )


def _sweep(text: str, proposal: Proposal, figure: str, *chosen: str) -> Any:
    model, (source, target) = model_for(text), map(int, chosen)
    base = proposed_weights(model.study, proposal)
    if source == target or max(source, target) >= base.size:
        return widgets.notice("Choose two different asset classes.")
    if base[source] == 0:
        return widgets.notice(f"The proposal holds no {model.study.names[source]} to move.")
    plane = Plane(Formatter.of(model.study), model.study.names, "scr", figure)
    return widgets.rows(
        [[sweep_chart(plane, sweep(model.valuer, model.limits, base, source, target))]]
    )
