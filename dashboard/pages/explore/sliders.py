"""Explore: what happens if we move the allocation?"""

from functools import lru_cache
from typing import Any

import numpy as np
from dash import (
    ALL,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    dcc,
    html,
    no_update,
    set_props,
)

from balance.shock import Shock
from dashboard import widgets
from dashboard.cards import card_texts, empty_cards
from dashboard.charts.distribution import distribution_chart
from dashboard.charts.theme import figure
from dashboard.jobs.slots import SHOCK
from dashboard.state import (
    PROPOSAL,
    SHOWN_SHOCK,
    STUDY,
    TYPED_SHOCK,
    allocations_of,
    awaiting_shock,
    model_for,
    shocked_model,
    study_of,
)
from dashboard.views import deduction_text
from esg.core.parameters import Unit
from proxy.valuer import Valuation
from study import Study
from study.analyses.evaluation import summarise
from study.analyses.model import Model
from study.analyses.stress import REPLAYS, preset_shocks, shock_from
from study.tables.evaluation import distribution_table
from study.tables.formatting import Formatter, percent


def layout(study: Study) -> list[Any]:
    """The page: a slider for each class, the headline cards and the distribution of NAV."""
    hidden = {"visible": False}
    return [
        html.H1("What happens if we move the allocation?", className="unseen"),
        html.Div(
            [
                widgets.panel(
                    "Proposed allocation",
                    html.Button("Back to current", id="reset-proposal", className="small"),
                    html.Div(id="sliders"),
                    _transfer(),
                    html.Div(id="slider-message", className="note problem", role="status"),
                    widgets.labelled(
                        "What if",
                        widgets.menu(
                            "shock-menu", {}, None, placeholder="No market shock", clearable=True
                        ),
                        className="what-if",
                    ),
                    html.Div(id="broken-limits"),
                    className="allocation",
                ),
                html.Div(empty_cards(), id="cards", className="cards"),
                widgets.panel(
                    "Where NAV could be in one year",
                    widgets.graph(figure([], hidden, hidden), id="distribution"),
                    widgets.switch("normal-overlay", "Compare with a normal distribution"),
                    className="distribution",
                ),
                html.Div(id="quantiles", className="quantiles"),
                html.Div(id="explore-warnings", className="warnings"),
            ],
            className="explore",
        ),
        *(dcc.Store(store) for store in ("classes", "asked", "answered", "rested", "detailed")),
    ]


def _transfer() -> html.Div:
    # Without a debounce, Move never sees an amount that is a keystroke behind.
    points = dcc.Input(id="move-points", type="text", value="5", autoComplete="off")
    meaning = "Percentage points of the assets. The other classes stay as they are."
    return html.Div(
        [
            widgets.labelled("From", widgets.menu("move-from", {}, None)),
            widgets.labelled("To", widgets.menu("move-to", {}, None)),
            widgets.labelled("Points to move", points, meaning, "typed quiet"),
            html.Button("Move", id="move"),
        ],
        id="transfer",
        role="group",
        **widgets.attributes(aria_label="Move from one class to another"),
    )


def register(app: Dash) -> None:
    """Add the callbacks that draw the sliders and value the proposal as it moves."""
    app.callback(Output("sliders", "children"), Output("classes", "data"), Input(STUDY, "data"))(
        _sliders
    )
    app.callback(
        *(Output(menu, part) for menu in ("move-from", "move-to") for part in ("options", "value")),
        Output("transfer", "hidden"),
        Input(STUDY, "data"),
    )(_transfer_ends)
    app.clientside_callback(
        ClientsideFunction("allocation", "rebalance"),
        Output({"slider": ALL}, "value"),
        Output({"typed": ALL}, "value"),
        Input({"typed": ALL}, "value"),
        Input("reset-proposal", "n_clicks"),
        Input(PROPOSAL, "data"),
        Input("classes", "data"),
        Input("move", "n_clicks"),
        Input("move-points", "n_submit"),
        *(State(f"move-{part}", "value") for part in ("points", "from", "to")),
    )
    app.clientside_callback(ClientsideFunction("headline", "draw"), Input("answered", "data"))
    app.clientside_callback(ClientsideFunction("allocation", "answered"), Input("detailed", "data"))
    app.callback(
        Output("shock-menu", "options"),
        Output("shock-menu", "value"),
        Input("shock-menu", "value"),
        Input(STUDY, "data"),
        Input(TYPED_SHOCK, "data"),
        State(SHOWN_SHOCK, "data"),
    )(_choose_shock)
    shock = Input(SHOWN_SHOCK, "data"), Input(SHOCK.result, "data")
    app.callback(
        Output("answered", "data"),
        Input("asked", "data"),
        Input("normal-overlay", "value"),
        *shock,
        State(STUDY, "data"),
        State("location", "pathname"),
        prevent_initial_call=True,
    )(_headline)
    # The rest waits until the slider does, so that the cards and the chart keep up with it.
    app.callback(
        Output("quantiles", "children"),
        Output("broken-limits", "children"),
        Output("explore-warnings", "children"),
        Output("detailed", "data"),
        Input("rested", "data"),
        *shock,
        State(STUDY, "data"),
        prevent_initial_call=True,
    )(_detail)


def _sliders(text: str) -> tuple[list[html.Div], dict[str, Any]]:
    study = study_of(text)
    rows = []
    for place, asset in enumerate(study.assets):
        slider = dcc.Input(
            id={"slider": place},
            type="range",
            min=0,
            max=100,
            step=0.5,
            value=100 * (asset.weight or 0),
        )
        limits = (
            f" · limits {asset.min:.0%}–{asset.max:.0%}" if (asset.min, asset.max) != (0, 1) else ""
        )
        rows.append(
            html.Div(
                [
                    html.Div(
                        [
                            html.Strong(asset.name),
                            html.Small(f"now {percent(asset.weight)}{limits}"),
                        ],
                        className="slider-name",
                    ),
                    widgets.labelled(
                        f"{asset.name}, percent",
                        widgets.text_box({"typed": place}),
                        className="typed quiet",
                    ),
                    widgets.labelled(asset.name, slider, className="range quiet"),
                    widgets.switch({"lock": place}, "Lock"),
                ],
                className="slider",
            )
        )
    return rows, {"names": study.names, "weights": study.weights.tolist()}


def _transfer_ends(text: str) -> tuple[Any, ...]:
    """It starts as the commonest question: out of equity, into the largest other class."""
    study = study_of(text)
    study.require_assets()
    largest = sorted(study.assets, key=lambda asset: -(asset.weight or 0))
    held = [asset for asset in largest if asset.weight]
    source = next((asset for asset in held if asset.kind == "equity"), held[-1])
    target = next((asset for asset in largest if asset is not source), source)
    return study.names, source.name, study.names, target.name, source is target


def _choose_shock(
    chosen: str | None, text: str, typed: dict[str, float] | None, shown: dict[str, float] | None
) -> tuple[Any, ...]:
    custom, current = (shock_from(kept) for kept in (typed, shown))
    shocks = {
        each.described(): each
        for each in (*preset_shocks(study_of(text)), custom, *REPLAYS, current)
        if each != Shock()
    }
    if list(ctx.triggered_prop_ids) == ["shock-menu.value"]:
        set_props(SHOWN_SHOCK, {"data": shocks.get(chosen or "", Shock()).model_dump()})
        return no_update, no_update
    return list(shocks), current.described() if current != Shock() else None


@lru_cache(maxsize=8)
def _valued(model: Model, weights: tuple[float, ...], price_factor: tuple[float, ...]) -> Valuation:
    return model.valuer.value(np.array(weights), np.array(price_factor) if price_factor else None)


def _on_screen(
    text: str, asked: dict[str, Any], shock: Shock
) -> tuple[Model, dict[str, Valuation]]:
    """The model is the shocked one, if there is a shock and its scenarios are ready."""
    model = model_for(text)
    seen, price_factor = (shocked_model(text, shock) if shock != Shock() else None) or (model, ())
    allocations = allocations_of(model.study, asked.get("proposal"))
    return seen, {
        name: _valued(seen, tuple(weights), tuple(price_factor))
        for name, weights in allocations.items()
    }


def _headline(
    asked: dict[str, Any] | None,
    normal: list[str],
    shown: dict[str, float] | None,
    _ready: Any,
    text: str,
    path: str,
) -> dict[str, Any]:
    model, valuations = _on_screen(text, asked or {}, shock_from(shown))
    style, figures = (
        Formatter.of(model.study),
        [valuation.figures for valuation in valuations.values()],
    )
    chart = distribution_chart(
        style, valuations, normal=bool(normal), large=path.endswith("/present")
    )
    cards = card_texts(style, figures[0], figures[-1])
    return {"cards": cards, "figure": chart.figure, "turn": (asked or {}).get("turn")}


def _before_shock(text: str, asked: dict[str, Any]) -> str:
    model, valuations = _on_screen(text, asked, Shock())
    ratio = [*valuations.values()][-1].figures.solvency_ratio
    before = f" Before it, the ratio is {Formatter.of(model.study).text(ratio, Unit.PERCENT)}."
    return "Every figure is just after the shock." + before * (ratio is not None)


def _detail(
    asked: dict[str, Any] | None, shown: dict[str, float] | None, _ready: Any, text: str
) -> tuple[Any, ...]:
    shock = shock_from(shown)
    model, valuations = _on_screen(text, asked or {}, shock)
    results = [summarise(model, valuation) for valuation in valuations.values()]
    broken = [f"Limit broken: {limit}" for limit in results[-1].broken_limits]
    status = widgets.notices(broken, "error") or [widgets.notice("All limits are met.", "good")]
    if shock != Shock():
        is_ready = shocked_model(text, shock) is not None
        state = _before_shock(text, asked or {}) if is_ready else awaiting_shock(text, shock)
        status = [widgets.notice(state, "warning")]
    table = distribution_table(
        Formatter.of(model.study), {"Current": results[0], "Proposed": results[-1]}
    )
    return (
        widgets.table_panel(table),
        status,
        widgets.notices(filter(None, [deduction_text(model)]), "info")
        + widgets.notices(results[-1].warnings),
        (asked or {}).get("turn"),
    )
