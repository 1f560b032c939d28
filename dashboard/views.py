"""Results arranged as charts, tables and sentences, for the pages and the board pack alike."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from balance.embedded_value import EmbeddedValue
from balance.shock import Shock
from dashboard.charts.backtest import backtest_charts
from dashboard.charts.frontiers import (
    FEW_CLASSES,
    Plane,
    composition_chart,
    frontier_chart,
    solvency_chart,
)
from dashboard.charts.margin import margin_charts
from dashboard.charts.outlook import breach_chart, funds_chart, ratio_chart
from dashboard.charts.payments import payments_chart
from dashboard.charts.risk import attribution_chart, funds_scr_chart, stress_chart
from dashboard.charts.theme import Chart
from dashboard.charts.validation import portfolio_size_chart
from esg.core.arrays import Array
from optimize.objectives import OBJECTIVES
from proxy.methods.nested import embedded_value
from proxy.methods.replication.portfolio import Portfolio
from proxy.risk import attribution
from proxy.risk.figures import Figures
from proxy.valuer import Valuation
from study.analyses.evaluation import Evaluation, summarise
from study.analyses.frontier_study import RISKS, FrontierStudy
from study.analyses.margin import Margins
from study.analyses.model import Model
from study.analyses.outlook import Forecast
from study.analyses.solvency import position_of
from study.analyses.stress import REPLAYS
from study.analyses.validation import Validation
from study.schema.margin_section import TITLES
from study.schema.study import Study
from study.tables.backtest import backtest_tables, components_table
from study.tables.balance_sheet import (
    balance_table,
    duration_text,
    fund_sheets_table,
    payments_by_year,
    standard_formula_table,
)
from study.tables.cells import Table
from study.tables.evaluation import fund_weights_tables, funds_table
from study.tables.formatting import Formatter, in_sentence
from study.tables.formula_and_model import charges, charges_table, reasons_table
from study.tables.margin import life_scr_table, margin_style, margins_table
from study.tables.optima import answer, disagreement, firmness_tables, optima_table
from study.tables.outlook import outlook_table
from study.tables.replays import replay_table
from study.tables.risk import (
    RISK_MEANINGS,
    attribution_table,
    bad_year_table,
    bad_year_text,
    measures_table,
    stress_table,
)
from study.tables.validation import (
    embedded_value_table,
    leakage_table,
    martingale_table,
    matching_table,
    portfolio_table,
)

Block: TypeAlias = Chart | Table | str
Rows: TypeAlias = list[list[Block]]
"""Blocks that belong together share a row, where there is room."""


def valued(
    model: Model, allocations: Mapping[str, Array], price_factor: Array | None = None
) -> dict[str, Valuation]:
    """Each allocation's valuation, by name.

    `price_factor` is what is left of 1 in each class after a shock, with shape (classes,).
    """
    return {
        name: model.valuer.value(weights, price_factor) for name, weights in allocations.items()
    }


def in_pairs(blocks: Sequence[Block]) -> Rows:
    """The blocks, two to a row."""
    return [[*blocks[first : first + 2]] for first in range(0, len(blocks), 2)]


def optimum_rows(
    model: Model, found: FrontierStudy, valuations: Mapping[str, Valuation], *, zoomed: bool = False
) -> Rows:
    """The optima and the frontiers, set against the allocations in `valuations`."""
    study, style = model.study, Formatter.of(model.study)
    results: dict[str, Evaluation] = {
        name: summarise(model, each) for name, each in valuations.items()
    }
    results |= {OBJECTIVES[key].title: optimum for key, optimum in found.optima.items()}
    marked = {name: each.figures for name, each in valuations.items()} | found.points
    chosen = found.optima.get(study.optimizer.objective)
    rows: Rows = [[answer(style, chosen, results["Current"])]] if chosen else []
    if found.solvency:
        plane = Plane.of(study, study.ratio, "expected_return")
        is_limited = study.constraints.solvency_basis != "standard_formula"
        floor = study.constraints.min_solvency_ratio if is_limited else None
        frontier = solvency_chart(plane, found.solvency, marked, floor)
        mix = composition_chart(study, found.solvency)
        rows += [[frontier], [mix]] if len(mix.figure["data"]) > FEW_CLASSES else [[frontier, mix]]
    rows += [[optima_table(style, results)], [*disagreement(found)]]
    if chosen and len(chosen.funds) > 1:
        rows.append([funds_table(style, chosen, OBJECTIVES[chosen.objective].title)])
    rows += [[table] for table in fund_weights_tables(results, fixed=False)]
    rows.append(
        [
            frontier_chart(
                Plane.of(study, risk, "mean_nav"),
                found.frontiers[risk],
                found.cloud,
                marked,
                zoomed=zoomed,
            )
            for risk in RISKS
            if found.frontiers[risk].efficient
        ]
    )
    if chosen:
        binding, weights, fresh = firmness_tables(style, chosen)
        is_long = len(weights.rows) > FEW_CLASSES
        rows += [[binding, fresh], [weights]] if is_long else [[binding], [weights, fresh]]
    return [row for row in rows if row]


def capital_rows(model: Model, valuations: Mapping[str, Valuation], shown: str) -> Rows:
    """The simulated SCR of the allocation named `shown`, taken apart and set beside the formula."""
    style, valuation = Formatter.of(model.study), valuations[shown]
    scr = in_sentence(style.metric("scr").label)
    splits = {
        f"{shown} {scr} by risk driver": attribution.by_risk(valuation),
        f"{shown} {scr} by asset class": attribution.by_class(valuation),
    }
    by_risk, by_class = splits.items()
    year, figures = (
        attribution.bad_year(valuation),
        {name: each.figures for name, each in valuations.items()},
    )
    first: Rows = []
    later: Rows = []
    if style.is_regulatory:
        position = position_of(model.regulation, valuation.weights, valuation.figures.scr)
        found = charges(model.study, position, by_risk[1])
        first = [[charges_table(style, found), reasons_table(style, found)]]
    else:
        later = [[standard_formula_table(style, model.sheet, figures)]]
    return [
        *first,
        [bad_year_text(style, year, valuation)],
        *_capital_by_fund(model, valuation, shown),
        [attribution_chart(style, title, split) for title, split in splits.items()],
        [attribution_table(style, *by_risk, RISK_MEANINGS), attribution_table(style, *by_class)],
        *later,
        [bad_year_table(year, valuation), measures_table(style, valuations)],
    ]


def _capital_by_fund(model: Model, valuation: Valuation, name: str) -> Rows:
    if len(valuation.funds) < 2:
        return []
    style, result = Formatter.of(model.study), summarise(model, valuation)
    scr = in_sentence(style.metric("scr").label)
    chart = funds_scr_chart(style, f"{name} {scr} by fund", result.funds)
    return [[chart, funds_table(style, result, name)]]


def stress_rows(study: Study, results: Mapping[str, Mapping[str, Figures]]) -> Rows:
    """The preset stresses, and then the replays. `results` is by shock, and then by allocation."""
    style, years = Formatter.of(study), [replay.described() for replay in REPLAYS]
    presets = {label: figures for label, figures in results.items() if label not in years}
    replays = {label: results[label] for label in (Shock().described(), *years)}
    title = f"What a past year's moves, all at once, do to the {style.ratio_name}"
    return [
        [stress_chart(style, presets), stress_table(style, "Preset stresses", presets)],
        [stress_chart(style, replays, title), stress_table(style, "Historical replays", replays)],
        [replay_table(study)],
    ]


def balance_rows(model: Model, name: str, weights: Array) -> Rows:
    """An allocation's balance sheet, durations and cash flows, and any embedded value."""
    style, sheet = Formatter.of(model.study), model.sheet
    rows: Rows = [
        [duration_text(style, sheet, weights) + deduction_text(model)],
        [
            balance_table(style, sheet, name, weights),
            payments_chart(style, payments_by_year(sheet, weights)),
        ],
    ]
    if len(sheet.company.funds) > 1:
        rows.insert(1, [fund_sheets_table(style, sheet, name, weights)])
    if sides := embedded_value(sheet.fund, model.valuer.scenarios.today, weights):
        tables = embedded_value_table(style, sides), leakage_table(style, sides)
        rows.append([_with_cover(model.study, sides, table) for table in tables])
    return rows


def _with_cover(study: Study, sides: EmbeddedValue, table: Table) -> Table:
    """A table of the embedded value, with a note on how much of a company it covers."""
    company, style = study.undertaking, Formatter.of(study)
    if len(company.funds) == 1 and not company.other_items:
        return table
    cover = (
        "It covers only the books that project both shareholders' and policyholders' payments. "
        f"Their funds hold {style.money(sides.assets)} of the company's "
        f"{style.money(company.assets)}."
    )
    return replace(table, note=f"{table.note} {cover}".strip())


def replication_rows(style: Formatter, portfolio: Portfolio | None) -> Rows:
    """A replicating portfolio's holdings, size and matching; nothing if there is none."""
    if portfolio is None:
        return []
    return [
        [portfolio_table(style, portfolio)],
        [portfolio_size_chart(portfolio), matching_table(portfolio)],
    ]


def scenario_tests(study: Study, result: Validation) -> list[Block]:
    """The table of martingale tests, and that of leakage for a book with an embedded value."""
    style, sides = Formatter.of(study), result.embedded_value
    leakage = [_with_cover(study, sides, leakage_table(style, sides))] if sides else []
    return [martingale_table(result), *leakage]


def backtest_rows(result: Validation) -> Rows:
    """The back-test's charts and tables, and the curve's principal components."""
    if (past := result.backtest) is None:
        return []
    tables: Rows = [[table] for table in backtest_tables(past)]
    return [[*backtest_charts(past)], *tables, [components_table(past)]]


def outlook_rows(
    model: Model, forecasts: Mapping[str, Forecast], allocations: Mapping[str, Array]
) -> Rows:
    """The chance of a breach, the fans and the yearly table of each allocation."""
    style = Formatter.of(model.study)
    today = {name: valuation.figures for name, valuation in valued(model, allocations).items()}
    chances = [
        f"{forecast.years[-1].breach_probability:.1%} for the {name.lower()} allocation"
        for name, forecast in forecasts.items()
    ]
    first = next(iter(forecasts.values()))
    falling = f"the {style.ratio_name} falling" if style.is_regulatory else "falling"
    headline = f"The chance of {falling} below 100% by year {first.years[-1].year} is "
    headline += f"{' and '.join(chances)}."
    covers = {name.lower(): figures.cover for name, figures in today.items()}
    if short := [name for name, (own_funds, scr) in covers.items() if own_funds < scr]:
        headline += (
            f" That counts only the years' ends: the {' and the '.join(short)} allocation "
            f"{'are' if len(short) > 1 else 'is'} below 100% already today."
        )
    return [
        [" ".join([headline, *first.rules])],
        [funds_chart(style, forecasts, today), ratio_chart(forecasts, today)],
        [breach_chart(forecasts)],
        [outlook_table(style, name, forecast) for name, forecast in forecasts.items()],
    ]


def margin_rows(study: Study, result: Margins) -> Rows:
    """The risk margins and the life SCR, with their run-off and sweeps."""
    style, correlation = margin_style(study, result), study.life and study.life.cohort_correlation
    run_off, *sweeps = margin_charts(style, result, correlation or 0.0)
    rows: Rows = [
        [margins_table(style, result), life_scr_table(style, result)],
        [run_off],
        [*sweeps],
    ]
    return [row for row in rows if row]


def deduction_text(model: Model) -> str:
    """A sentence to add to others, if a risk margin is taken off own funds."""
    if not model.study.takes_margin:
        return ""
    chosen = model.study.risk_margin.deduct
    style = Formatter.of(model.study)
    amount = style.money(model.valuer.margin)
    basis = f" ({TITLES[chosen]})" if chosen in TITLES else ""
    return f" Own funds and the {style.ratio_name} are net of a risk margin of {amount}{basis}."
