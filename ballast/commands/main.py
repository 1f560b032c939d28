"""The `ballast` command."""

import io
import re
import sys
from pathlib import Path
from typing import Annotated

import typer
from threadpoolctl import threadpool_limits

import study as api
from ballast.commands import hosting
from ballast.commands.calibrate import commands as calibrate
from ballast.commands.fit import fit
from ballast.commands.terminal import listed_weights, progress_on_stderr, show
from esg.core.spelling import nearest_hint
from optimize.objectives import OBJECTIVES
from optimize.solvers import SOLVERS
from study import files
from study.analyses.validation import verdicts
from study.imports.curve_sources import read_curve
from study.readers.table import AmbiguityError
from study.readers.uploads import read_file
from study.tables.balance_sheet import modules_table
from study.tables.cells import Cell, Row, Table
from study.tables.curve import curve_table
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
from study.tables.validation import (
    comparison_table,
    embedded_value_table,
    leakage_table,
    martingale_table,
    matching_table,
    portfolio_table,
    worst_table,
)
from study.version import VERSION

commands = typer.Typer(
    help="Asset allocation under Solvency II. With no command, serves the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
commands.add_typer(calibrate, name="calibrate")
commands.add_typer(hosting.users, name="user")

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a built-in study's name.")
]
Weights = Annotated[
    str | None, typer.Option(help="Decimals in the study's order, such as 0.1,0.3,0.6.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@commands.command()
def serve(
    study: Annotated[str | None, typer.Argument(help="The study to open on.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8050,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Serve with this many gunicorn workers.")
    ] = None,
) -> None:
    """Serve the dashboard."""
    from dashboard.serving import serve_locally, serve_with_workers  # Dash is slow to import

    if workers:
        serve_with_workers(files.open_study(study), host, port, workers)
    else:
        serve_locally(files.open_study(study), host, port, progress_on_stderr)


@commands.command()
def example(name: Annotated[str | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the built-in studies, or print one as TOML."""
    if name is None:
        titles = {own: api.example(own).name for own in files.example_names()}
        rows = [Row(own, [Cell(title)]) for own, title in titles.items()]
        show({"examples": titles}, as_json, [Table("Built-in study", ["Title"], rows)])
    elif as_json:
        show(api.example(name).model_dump(exclude_none=True), as_json, [])
    else:
        print(files.example_text(name), end="")


@commands.command()
def evaluate(
    study: StudyName,
    weights: Weights = None,
    scenarios: Annotated[Path | None, typer.Option(help="Write each scenario to this CSV.")] = None,
    as_json: AsJson = False,
) -> None:
    """Value one allocation."""
    opened, allocation = files.open_study(study), listed_weights(weights)
    with progress_on_stderr() as progress:
        result = api.evaluate(opened, allocation, progress=progress)
    if scenarios:
        write_scenarios(opened, allocation, scenarios)
    broken = [f"Broken limit: {own}" for own in result.broken_limits]
    style = Formatter.of(opened)
    shown = evaluation_tables(style, {"Value": result})
    if sides := result.embedded_value:
        shown += [embedded_value_table(style, sides), leakage_table(style, sides)]
    show(result, as_json, shown, broken)


@commands.command()
def optimize(
    study: StudyName,
    objective: Annotated[str | None, typer.Option(help=f"One of {', '.join(OBJECTIVES)}.")] = None,
    method: Annotated[str | None, typer.Option(help=f"One of {', '.join(SOLVERS)}.")] = None,
    firmness: Annotated[
        bool, typer.Option(help="Add what binds, weight ranges and a check on fresh scenarios.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Find the best allocation within the study's limits."""
    opened = files.open_study(study)
    with progress_on_stderr() as progress:
        result = api.optimize(
            opened, objective, method=method, firmness=firmness, progress=progress
        )
    style = Formatter.of(opened)
    shown = evaluation_tables(style, {OBJECTIVES[result.objective].title: result})
    shown += firmness_tables(style, result)
    show(result, as_json, shown, [f"Binding constraints: {', '.join(result.binding) or 'none'}"])


@commands.command()
def validate(
    study: StudyName,
    weights: Weights = None,
    outer: Annotated[int | None, typer.Option(help="Scenarios of a full nested run.")] = None,
    inner: Annotated[int | None, typer.Option(help="Inner paths of a full nested run.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run the martingale tests, and check the proxies against nested simulation."""
    opened, allocation = files.open_study(study), listed_weights(weights)
    with progress_on_stderr() as progress:
        result = api.validate(opened, allocation, outer=outer, inner=inner, progress=progress)
    style = Formatter.of(opened)
    shown = [martingale_table(result), comparison_table(style, result)]
    shown.append(worst_table(style, result))
    if portfolio := result.portfolio:
        shown += [portfolio_table(style, portfolio), matching_table(portfolio)]
    if sides := result.embedded_value:
        shown += [embedded_value_table(style, sides), leakage_table(style, sides)]
    show(result, as_json, shown, [text for text, _ in verdicts(result)])


@commands.command()
def project(
    study: StudyName,
    years: Annotated[int | None, typer.Option(help="How far to look ahead; 5 by default.")] = None,
    weights: Weights = None,
    as_json: AsJson = False,
) -> None:
    """Project own funds and the solvency ratio over the coming years."""
    opened, allocation = files.open_study(study), listed_weights(weights)
    with progress_on_stderr() as progress:
        result = api.project(opened, allocation, years=years, progress=progress)
    name = "Current" if allocation is None else "Proposed"
    show(result, as_json, [outlook_table(Formatter.of(opened), name, result)], result.rules)


@commands.command()
def seeds(
    study: StudyName,
    count: Annotated[int, typer.Option(help="How many seeds.")] = 10,
    weights: Weights = None,
    objective: Annotated[str | None, typer.Option(help="Optimise on each seed.")] = None,
    as_json: AsJson = False,
) -> None:
    """Repeat a valuation or an optimisation on other random numbers."""
    opened, allocation = files.open_study(study), listed_weights(weights)
    with progress_on_stderr() as progress:
        result = api.seed_study(opened, count, allocation, objective=objective, progress=progress)
    show(result, as_json, [seeds_table(Formatter.of(opened), result)])


@commands.command()
def report(
    study: StudyName,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .html or .xlsx file.")],
    weights: Weights = None,
    as_json: AsJson = False,
) -> None:
    """Write the board pack. --weights sets a proposal against the current allocation."""
    from dashboard.pack.report import write_report  # Plotly is slow to import

    opened, allocation = files.open_study(study), listed_weights(weights)
    with progress_on_stderr() as progress:
        write_report(opened, allocation, output, progress)
    show({"output": str(output)}, as_json, [], [f"Wrote {output}"])


@commands.command()
def curve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A table, a workbook or EIOPA's monthly zip.")],
    country: Annotated[str | None, typer.Option(help="Or the name of a column.")] = None,
    volatility_adjustment: Annotated[bool, typer.Option(help="For EIOPA's workbook.")] = False,
    date: Annotated[str | None, typer.Option(help="YYYY-MM-DD; the latest by default.")] = None,
    unit: Annotated[str | None, typer.Option(help="percent or decimal.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma.")] = None,
    date_order: Annotated[str | None, typer.Option(help="day-first or month-first.")] = None,
    separator: Annotated[str | None, typer.Option(help="comma, semicolon, tab or space.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    quotes: Annotated[str | None, typer.Option(help="spot, par (swaps too) or discount.")] = None,
    compounding: Annotated[str | None, typer.Option(help="Such as annual or continuous.")] = None,
    coupon_frequency: Annotated[int | None, typer.Option(help="Coupons a year.")] = None,
    credit_risk_adjustment: Annotated[float | None, typer.Option(help="0.001 is 10 bp.")] = None,
    extrapolation: Annotated[str | None, typer.Option(help="smith-wilson or 2027.")] = None,
    ufr: Annotated[float | None, typer.Option(help="Ultimate forward rate, as a decimal.")] = None,
    alpha: Annotated[float | None, typer.Option(help="The speed of convergence.")] = None,
    last_liquid_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    convergence_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    first_smoothing_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    llfr_weights: Annotated[str | None, typer.Option(help="Such as 0.4,0.6.")] = None,
    as_json: AsJson = False,
    series: Annotated[str | None, typer.Option(help="The curve to take from several.")] = None,
    maturity_unit: Annotated[str | None, typer.Option(help="years, months, weeks or days.")] = None,
    columns: Annotated[list[str] | None, typer.Option(help="Such as maturity=Term.")] = None,
    units: Annotated[list[str] | None, typer.Option(help="Such as 10Y=percent.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as windows-1251.")] = None,
) -> None:
    """Read a curve file, and print its spot rates and what was assumed."""
    settings = context.params | {"llfr_weights": listed_weights(llfr_weights)}
    try:
        built = read_curve(read_file(file), **settings)
    except AmbiguityError as error:
        raise error.for_command() from None
    except api.InputError as error:
        if not error.field:
            raise
        name = str(error.field[0])
        message = str(error).removeprefix(f"{name}: ")
        raise api.InputError(f"--{name.replace('_', '-')}: {message}") from None
    show(built, as_json, [curve_table(built)], built.read_as)


@commands.command()
def standard_formula(
    study: StudyName,
    rules: Annotated[str | None, typer.Option(help="2016 or 2027.")] = None,
    weights: Weights = None,
    as_json: AsJson = False,
) -> None:
    """The market-risk SCR by the standard formula."""
    opened = files.open_study(study)
    result = api.standard_formula(opened, listed_weights(weights), rules=rules)
    show(result, as_json, [modules_table(Formatter.of(opened), {f"{result.rules} rules": result})])


@commands.command()
def margin(study: StudyName, as_json: AsJson = False) -> None:
    """The risk margin by Solvency II's formulas, and by the cost of capital, exact and by LSM."""
    opened = files.open_study(study)
    with progress_on_stderr() as progress:
        result = api.risk_margins(opened, progress=progress)
    style = margin_style(opened, result)
    shown = [own(style, result) for own in (margins_table, life_scr_table, run_off_table)]
    show(result, as_json, [*shown, *sweep_tables(style, result)])


commands.command()(fit)
commands.command()(hosting.audit)
commands.command()(hosting.backup)
commands.command()(hosting.restore)


def _with_command(arguments: list[str]) -> list[str]:
    """The arguments, with `serve` before them if they begin with a study or an option."""
    known = ["--help", *getattr(typer.main.get_command(commands), "commands", ())]
    if not arguments:
        return ["serve"]
    first, examples = arguments[0], files.example_names()
    if first in known:
        return arguments
    is_word = re.fullmatch(r"\w[\w -]{0,60}", first)
    if is_word and first not in examples and not Path(first).is_file():
        # A study to serve is followed by options alone.
        is_followed = len(arguments) > 1 and not arguments[1].startswith("-")
        hint = nearest_hint(first, known if is_followed else [*known, *examples])
        raise api.InputError(f'There is no command or study "{first}". {hint}')
    return ["serve", *arguments]


def main(arguments: list[str] | None = None) -> None:
    """Exit with 2 on bad input and with 3 when there is no optimum."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(VERSION)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected Windows console is not
    try:
        with threadpool_limits(1):  # Ballast's own threads are the only ones
            commands(_with_command(arguments), prog_name="ballast")
    except OSError as error:  # such as output that is redirected to a full disk
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except (api.InputError, api.NoOptimumError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, api.InputError) else 3)
