"""Trade-offs: any figure over three classes, and along a move from one class to another."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import cycle, islice
from typing import Any

import numpy as np
from dash import Dash, Input, Output, html
from dash.exceptions import PreventUpdate

from dashboard import views, widgets
from dashboard.charts.frontiers import Plane
from dashboard.charts.slices import sweep_chart, ternary_chart
from dashboard.jobs.slots import MAP
from dashboard.pages.fund_menus import FundMenu
from dashboard.pages.runs import register_results, register_run, run_button, run_results
from dashboard.state import (
    DRAFT,
    PROPOSAL,
    STUDY,
    Proposal,
    allocations_of,
    model_for,
    proposed_weights,
    study_of,
)
from optimize.metrics import METRICS
from optimize.slices import Slice
from study import InputError, Study
from study.analyses.trade_offs import Trade, sweep
from study.tables.formatting import Formatter

_CORNERS = ("Top", "Left", "Right")
_MENUS = (*(f"map-{corner}" for corner in _CORNERS), "sweep-from", "sweep-to")
_FUNDS = FundMenu("traded-fund", DRAFT)


def layout(study: Study) -> list[Any]:
    """The page: menus of the figure and the classes, and places for the map and the sweep."""
    searchable = len(study.assets) > widgets.LONG_MENU
    *corners, source, target = (
        widgets.labelled(label, widgets.menu(id, {}, None, searchable=searchable))
        for label, id in zip((*_CORNERS, "Move from", "To"), _MENUS, strict=True)
    )
    style = Formatter.of(study)
    figures = {name: style.metric(name).label for name in METRICS if style.shown(name) == name}
    too_few = widgets.notice("A map needs three asset classes, and there are fewer to move.")
    drawing = [
        html.Div([*corners, run_button(MAP, "Draw")], className="actions"),
        *run_results(MAP),
    ]
    return [
        widgets.heading(
            "What do we give up for what?",
            _FUNDS.layout(),
            widgets.labelled(
                "Figure", widgets.menu("slice-figure", figures, style.ratio), className="wide"
            ),
        ),
        _FUNDS.all_fixed(),
        html.Div(
            [
                html.Div(drawing, id="map", className="stack tall"),
                html.Div(
                    [
                        html.Div([source, target], className="actions"),
                        html.Div(id="sweep", className="follows-study"),
                    ],
                    className="stack tall",
                ),
            ],
            className="row",
        ),
        html.Div(too_few, id="no-map", hidden=True),
    ]


def register(app: Dash) -> None:
    """Add the callbacks that fill the menus, run and draw the map, and draw the sweep."""
    figure, proposal = Input("slice-figure", "value"), Input(PROPOSAL, "data")
    *corners, source, target = (Input(menu, "value") for menu in _MENUS)
    _FUNDS.register(app)
    app.callback(
        *(Output(menu, part) for part in ("options", "value") for menu in _MENUS),
        Output("map", "hidden"),
        Output("no-map", "hidden"),
        Input(DRAFT, "data"),
        _FUNDS.choice,
    )(_menus)
    register_run(app, MAP, _map_options, _FUNDS.choice, *corners)
    register_results(
        app, MAP, "The map goes here.", _map, figure, proposal, Input(MAP.result, "data")
    )
    app.callback(
        Output("sweep", "children"),
        Input(STUDY, "data"),
        proposal,
        figure,
        _FUNDS.choice,
        source,
        target,
    )(_sweep)


def _menus(text: str, choice: str | None) -> tuple[Any, ...]:
    """The classes that can move. The menus start on the largest of the largest fund."""
    study = study_of(text)
    company = study.undertaking
    try:
        fixed = study.moving(_FUNDS.fund(study, choice)).fixed
    except InputError:
        raise PreventUpdate from None
    held = enumerate(zip(company.funds, company.split(study.weights), strict=True))
    moving = [pair for number, pair in held if number not in fixed]
    fund, weights = max(moving, key=lambda pair: (min(pair[1].size, len(_CORNERS)), pair[0].assets))
    largest = sorted((-weights).argsort(kind="stable")[:3])
    # The sweep must start from a class that has something to move.
    source = next(place for place in reversed(largest) if weights[place] > 0)
    target = next((place for place in largest if place != source), source)
    starts = (*islice(cycle(largest), len(_CORNERS)), source, target)
    classes = sorted({place for each, _ in moving for place in each.classes})
    options = widgets.options_of({str(place): study.names[place] for place in classes})
    has_map = len(largest) == len(_CORNERS)
    values = (str(fund.classes[place]) for place in starts)
    return *[options] * len(_MENUS), *values, not has_map, has_map


def _places(study: Study, chosen: Iterable[str | None]) -> list[int]:
    """The places of the chosen classes that the study has, each once."""
    places = dict.fromkeys(int(place) for place in chosen if place)
    return [place for place in places if place < len(study.assets)]


def _map_options(
    study: Study, proposal: Proposal, choice: str | None, *chosen: str | None
) -> dict[str, Any]:
    corners, fund = _places(study, chosen), _FUNDS.fund(study, choice)
    if len(corners) < len(_CORNERS):
        raise InputError("A map needs three different asset classes.")
    trade = Trade.of(study, corners, fund)
    # Only their total matters, so a click on the map does not put the map out of date.
    base = trade.all_in(proposed_weights(study, proposal), 0)
    if base[trade.entries].sum() < 1e-6:
        raise InputError("The proposal holds none of these three classes. Choose others.")
    return {"base": base.round(10).tolist(), "corners": corners} | ({"fund": fund} if fund else {})


def _map(
    found: Slice, text: str, figure: str, proposal: Proposal, run: dict[str, Any]
) -> list[html.Div]:
    model, options = model_for(text), run["options"]
    valuations = views.valued(model, allocations_of(model.study, proposal))
    marked = {name: each.figures for name, each in valuations.items()}
    trade = Trade.of(model.study, options["corners"], options.get("fund"))
    return widgets.rows(
        [[ternary_chart(Plane.of(model.study, "scr", figure), trade, found, marked)]]
    )


def _sweep(
    text: str, proposal: Proposal, figure: str, choice: str | None, *chosen: str | None
) -> Any:
    study = model_for(text).study
    base, ends = proposed_weights(study, proposal), _places(study, chosen)
    if len(ends) < 2:
        return widgets.notice("Choose two different asset classes.")
    fund = _FUNDS.fund(study, choice)
    try:
        trade = Trade.of(study, ends, fund)
    except InputError as error:
        return widgets.notice(str(error))
    if not trade.rows[0] @ base:
        return widgets.notice(f"The proposal holds no {trade.names[0]} to move.")
    found = _swept(text, tuple(base), tuple(ends), fund)
    return widgets.rows([[sweep_chart(Plane.of(study, "scr", figure), trade, found)]])


@lru_cache(maxsize=16)  # a company's takes seconds, and serves every figure
def _swept(text: str, base: tuple[float, ...], ends: tuple[int, ...], fund: str | None) -> Slice:
    model = model_for(text)
    return sweep(model, Trade.of(model.study, ends, fund), np.array(base))
