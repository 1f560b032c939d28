"""The commands that analyse a study: `ballast evaluate`, `ballast optimize` and the rest."""

from pathlib import Path
from typing import Annotated

import typer

import ballast
from ballast.commands.options import AsJson, FundName, StudyName, Weights
from ballast.commands.terminal import listed_weights, progress_on_stderr, show
from esg.core.arrays import Array
from optimize.objectives import OBJECTIVES
from optimize.solvers import SOLVERS
from study import files
from study.analyses.validation import backtest_verdicts, verdicts
from study.schema.study import Study
from study.tables.backtest import backtest_listing, components_table
from study.tables.balance_sheet import best_estimate_tables, modules_table
from study.tables.evaluation import evaluation_tables
from study.tables.formatting import Formatter
from study.tables.margin import (
    life_scr_table,
    margin_style,
    margins_table,
    run_off_table,
    sweep_tables,
)
from study.tables.optima import firmness_tables
from study.tables.outlook import outlook_table
from study.tables.scenario_export import write_scenarios
from study.tables.seeds import seeds_table
from study.tables.solvency import solvency_tables
from study.tables.validation import (
    comparison_table,
    embedded_value_table,
    leakage_table,
    martingale_table,
    matching_table,
    portfolio_table,
    worst_table,
)


def evaluate(
    study: StudyName,
    weights: Weights = None,
    scenarios: Annotated[Path | None, typer.Option(help="Write each scenario to this CSV.")] = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Value one allocation."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.evaluate(opened, allocation, progress=progress)
    if scenarios:
        write_scenarios(opened, allocation, scenarios)
    broken = [f"Broken limit: {limit}" for limit in result.broken_limits]
    style = Formatter.of(opened)
    shown = evaluation_tables(style, {"Value": result}) + best_estimate_tables(style, result)
    if sides := result.embedded_value:
        shown += [embedded_value_table(style, sides), leakage_table(style, sides)]
    show(result, as_json, shown, broken)


def optimize(
    study: StudyName,
    objective: Annotated[str | None, typer.Option(help=f"One of {', '.join(OBJECTIVES)}.")] = None,
    method: Annotated[str | None, typer.Option(help=f"One of {', '.join(SOLVERS)}.")] = None,
    firmness: Annotated[
        bool, typer.Option(help="Add what binds, weight ranges and a check on fresh scenarios.")
    ] = False,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Find the best allocation within the study's limits."""
    opened = files.open_study(study)
    with progress_on_stderr() as progress:
        result = ballast.optimize(
            opened, objective, method=method, fund=fund, firmness=firmness, progress=progress
        )
    style = Formatter.of(opened)
    shown = evaluation_tables(style, {OBJECTIVES[result.objective].title: result})
    shown += firmness_tables(style, result)
    show(result, as_json, shown, [f"Binding constraints: {', '.join(result.binding) or 'none'}"])


def stress(
    study: StudyName,
    rates: Annotated[float, typer.Option(help="Added to spot rates: 0.01 is one point.")] = 0.0,
    equity: Annotated[float, typer.Option(help="The move in prices: -0.3 is a 30% fall.")] = 0.0,
    spreads: Annotated[float, typer.Option(help="Added to every spread that is at risk.")] = 0.0,
    property: Annotated[float, typer.Option(help="The move in property prices.")] = 0.0,
    volatility: Annotated[float, typer.Option(help="Added to equity and property's.")] = 0.0,
    currency: Annotated[float, typer.Option(help="The move in every foreign currency.")] = 0.0,
    inflation: Annotated[float, typer.Option(help="Added to expected inflation.")] = 0.0,
    replay: Annotated[str | None, typer.Option(help="2008, 2011, 2020 or 2022.")] = None,
    weights: Weights = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Value one allocation just after an instant shock, or a replay of a past year."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.stress(
            opened,
            allocation,
            rates=rates,
            equity=equity,
            spreads=spreads,
            property=property,
            volatility=volatility,
            currency=currency,
            inflation=inflation,
            replay=replay,
            progress=progress,
        )
    broken = [f"Broken limit: {limit}" for limit in result.broken_limits]
    style = Formatter.of(opened)
    shown = evaluation_tables(style, {result.shock: result}) + best_estimate_tables(style, result)
    show(result, as_json, shown, broken)


def validate(
    study: StudyName,
    weights: Weights = None,
    outer: Annotated[int | None, typer.Option(help="Scenarios of a full nested run.")] = None,
    inner: Annotated[int | None, typer.Option(help="Inner paths of a full nested run.")] = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Run the martingale tests, and check the proxies against nested simulation."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.validate(opened, allocation, outer=outer, inner=inner, progress=progress)
    style = Formatter.of(opened)
    shown = [martingale_table(result), comparison_table(style, result)]
    shown.append(worst_table(style, result))
    if portfolio := result.portfolio:
        shown += [portfolio_table(style, portfolio), matching_table(portfolio)]
    if sides := result.embedded_value:
        shown += [embedded_value_table(style, sides), leakage_table(style, sides)]
    if past := result.backtest:
        shown += [backtest_listing(past), components_table(past)]
    findings = [*verdicts(result), *backtest_verdicts(result)]
    show(result, as_json, shown, [text for text, _ in findings])


def project(
    study: StudyName,
    years: Annotated[int | None, typer.Option(help="How far to look ahead; 5 by default.")] = None,
    weights: Weights = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Project own funds and the solvency ratio over the coming years."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.project(opened, allocation, years=years, progress=progress)
    name = "Current" if allocation is None else "Proposed"
    show(result, as_json, [outlook_table(Formatter.of(opened), name, result)], result.rules)


def seeds(
    study: StudyName,
    count: Annotated[int, typer.Option(help="How many seeds.")] = 10,
    weights: Weights = None,
    objective: Annotated[str | None, typer.Option(help="Optimise on each seed.")] = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Repeat a valuation or an optimisation on other random numbers."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.seeds(
            opened,
            count,
            allocation,
            objective=objective,
            fund=None if weights else fund,
            progress=progress,
        )
    show(result, as_json, [seeds_table(Formatter.of(opened), result)])


def report(
    study: StudyName,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .html or .xlsx file.")],
    weights: Weights = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Write the board pack. --weights sets a proposal against the current allocation."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        ballast.report(opened, output, allocation, progress=progress)
    show({"output": str(output)}, as_json, [], [f"Wrote {output}"])


def solvency(
    study: StudyName,
    rules: Annotated[str | None, typer.Option(help="2016 or 2027.")] = None,
    weights: Weights = None,
    steps: Annotated[bool, typer.Option(help="Add the change to 2027, cause by cause.")] = False,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Work out the Solvency II ratio: eligible own funds over the whole SCR."""
    opened, allocation = _opened(study, weights, fund)
    with progress_on_stderr() as progress:
        result = ballast.solvency(opened, allocation, rules=rules, steps=steps, progress=progress)
    show(result, as_json, solvency_tables(Formatter.of(opened), result), result.assumed)


def standard_formula(
    study: StudyName,
    rules: Annotated[str | None, typer.Option(help="2016 or 2027.")] = None,
    weights: Weights = None,
    as_json: AsJson = False,
    fund: FundName = None,
) -> None:
    """Work out the market-risk SCR by the standard formula."""
    opened, allocation = _opened(study, weights, fund)
    result = ballast.standard_formula(opened, allocation, rules=rules)
    show(result, as_json, [modules_table(Formatter.of(opened), {f"{result.rules} rules": result})])


def margin(study: StudyName, as_json: AsJson = False) -> None:
    """Work out the risk margin by Solvency II's formulas and by the cost of capital."""
    opened = files.open_study(study)
    with progress_on_stderr() as progress:
        result = ballast.margin(opened, progress=progress)
    style = margin_style(opened, result)
    shown = [table(style, result) for table in (margins_table, life_scr_table, run_off_table)]
    show(result, as_json, [*shown, *sweep_tables(style, result)])


def _opened(name: str, weights: str | None, fund: str | None) -> tuple[Study, Array | None]:
    """The study, and the whole allocation that the options propose if they propose one."""
    study, listed = files.open_study(name), listed_weights(weights)
    if listed is None and fund is None:
        return study, None
    allocation = study.allocation(listed, fund=fund)
    return study, None if listed is None else allocation
