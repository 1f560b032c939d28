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

from balance.asset_class import AssetClass
from balance.shock import Shock
from dashboard import widgets
from dashboard.cards import card_texts, empty_cards
from dashboard.charts.distribution import distribution_chart
from dashboard.charts.theme import figure
from dashboard.jobs.slots import SHOCK
from dashboard.pages.fund_menus import FundMenu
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
from study.analyses.evaluation import Evaluation, summarise
from study.analyses.formula_defaults import NOT_A_FILING
from study.analyses.model import Model
from study.analyses.stress import REPLAYS, preset_shocks, shock_from
from study.tables.evaluation import distribution_table, funds_table, moves_text
from study.tables.formatting import Formatter, percent

_FUND = FundMenu("slider-fund", STUDY, to_move=False)
_STEERING = f"{NOT_A_FILING} The Risk page lists what the Solvency II ratio assumes."


def layout(study: Study) -> list[Any]:
    """The page: a fund's sliders, the headline cards and the distribution of NAV."""
    hidden = {"visible": False}
    return [
        html.H1("What happens if we move the allocation?", className="unseen"),
        html.Div(
            [
                widgets.panel(
                    "Proposed allocation",
                    html.Button("Back to current", id="reset-proposal", className="small"),
                    _FUND.layout(),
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
                html.Div(empty_cards(Formatter.of(study)), id="cards", className="cards"),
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
    meaning = "Percentage points of the fund's assets. The other classes stay as they are."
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
    _FUND.register(app)
    fund = Input(STUDY, "data"), _FUND.choice
    app.callback(Output("sliders", "children"), Output("classes", "data"), *fund)(_sliders)
    app.callback(
        *(Output(menu, part) for menu in ("move-from", "move-to") for part in ("options", "value")),
        Output("transfer", "hidden"),
        *fund,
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


def _number_of(study: Study, choice: str | None) -> int:
    """The place among the study's funds of the one on the sliders."""
    name = _FUND.fund(study, choice)
    return next((place for place, fund in enumerate(study.funds) if fund.name == name), 0)


def _held(study: Study, number: int) -> list[tuple[AssetClass, float]]:
    """The classes of the fund at this place, each with its current weight."""
    company = study.undertaking
    classes = [study.assets[place] for place in company.funds[number].classes]
    return list(zip(classes, company.split(study.weights)[number].tolist(), strict=True))


def _sliders(text: str, choice: str | None = None) -> tuple[list[Any], dict[str, Any]]:
    study = study_of(text)
    number, decision = _number_of(study, choice), study.decision
    held, is_fixed = _held(study, number), number in decision.fixed
    funds = [[decision.names[place] for place in places] for places in decision.budgets]
    # A class's limits are on all the funds that move together, so they seldom bound one slider.
    has_bounds = not is_fixed and len(funds) - len(decision.fixed) == 1
    # The locks of a fund are still there when the driver comes back to it.
    kept: dict[str, Any] = {"persistence": len(funds) > 1, "persistence_type": "memory"}
    rows: list[Any] = [widgets.notice("This fund is fixed: its weights cannot move.")] * is_fixed
    for place, ((asset, weight), entry) in enumerate(zip(held, funds[number], strict=True)):
        slider = dcc.Input(
            id={"slider": place},
            type="range",
            min=0,
            max=100,
            step=0.5,
            value=100 * weight,
            disabled=is_fixed,
        )
        is_bounded = has_bounds and (asset.min, asset.max) != (0, 1)
        limits = f" · limits {asset.min:.0%}–{asset.max:.0%}" * is_bounded
        rows.append(
            html.Div(
                [
                    html.Div(
                        [html.Strong(asset.name), html.Small(f"now {percent(weight)}{limits}")],
                        className="slider-name",
                    ),
                    widgets.labelled(
                        f"{asset.name}, percent",
                        widgets.text_box({"typed": place}, disabled=is_fixed),
                        className="typed quiet",
                    ),
                    widgets.labelled(asset.name, slider, className="range quiet"),
                    None
                    if is_fixed
                    else widgets.switch({"lock": entry.encode().hex()}, "Lock", **kept),
                ],
                className="slider",
            )
        )
    return rows, {
        "names": [asset.name for asset, _ in held],
        "weights": [weight for _, weight in held],
        "entries": funds[number],
        "every": decision.names,
        "fixed": is_fixed,
    }


def _transfer_ends(text: str, choice: str | None = None) -> tuple[Any, ...]:
    """It starts as the commonest question: out of equity, into the largest other class."""
    study = study_of(text)
    number = _number_of(study, choice)
    classes = _held(study, number)
    largest = sorted(classes, key=lambda pair: -pair[1])
    held = [asset for asset, weight in largest if weight]
    source = next((asset for asset in held if asset.kind == "equity"), held[-1])
    target = next((asset for asset, _ in largest if asset is not source), source)
    names, is_idle = [asset.name for asset, _ in classes], number in study.decision.fixed
    return names, source.name, names, target.name, is_idle or source is target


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
    style = Formatter.of(model.study)
    ratio = style.ratio_of([*valuations.values()][-1].figures)
    name = style.ratio_name if style.is_regulatory else "ratio"
    before = f" Before it, the {name} is {style.text(ratio, Unit.PERCENT)}."
    return "Every figure is just after the shock." + before * (ratio is not None)


def _funds(
    style: Formatter, results: list[Evaluation], text: str, asked: dict[str, Any]
) -> list[html.Section]:
    """A company's funds under the last allocation, and which of them it moves."""
    if len(results[-1].funds) < 2:
        return []
    table = funds_table(style, results[-1], "Proposed" if len(results) > 1 else "Current")
    model, valuations = _on_screen(text, asked, Shock())  # a shock changes the funds' weights
    before = [summarise(model, valuation) for valuation in valuations.values()]
    moves = widgets.note(moves_text(before[0], before[-1]))
    return [widgets.table_panel(table, moves, className="funds")]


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
    style = Formatter.of(model.study)
    table = distribution_table(style, {"Current": results[0], "Proposed": results[-1]})
    basis = _STEERING * style.is_regulatory + deduction_text(model)
    return (
        [*_funds(style, results, text, asked or {}), widgets.table_panel(table)],
        status,
        widgets.notices(filter(None, [basis]), "info") + widgets.notices(results[-1].warnings),
        (asked or {}).get("turn"),
    )
