"""What validation shows: the SCR, the proxies' errors, the replica, and the market's tests."""

from balance.embedded_value import LEAKAGE_SIGMAS, EmbeddedValue
from optimize.metrics import METRICS
from proxy.methods.replication.portfolio import Portfolio
from study.analyses.evaluation import Evaluation
from study.analyses.validation import Validation
from study.tables.cells import Cell, Row, Table, cell, score_cell, share_cell
from study.tables.evaluation import distribution_rows
from study.tables.formatting import Formatter, in_sentence, percent


def proxy_name(kind: str) -> str:
    """A proxy's kind as a heading, such as "Replicating portfolio"."""
    return "Delta-gamma" if kind == "delta_gamma" else kind.replace("_", " ").capitalize()


def _gross(validation: Validation) -> str:
    return " NAV in this table is before the risk margin." * validation.before_margin


def comparison_table(style: Formatter, validation: Validation) -> Table:
    """Each proxy's VaR, SCR, R² and distribution beside those of nested simulation."""
    comparison = validation.comparison
    checks = list(comparison.proxies.values())
    summaries = {"Nested": comparison.nested} | {
        proxy_name(kind): check.summary for kind, check in comparison.proxies.items()
    }

    def against_nested(label: str, cells: list[Cell], meaning: str) -> Row:
        return Row(label, [Cell(""), *cells], meaning)

    rows = []
    for figure in ("var", "scr"):
        metric = METRICS[figure]
        cells = [cell(style, getattr(summary, figure)) for summary in summaries.values()]
        errors = [share_cell(getattr(check, f"{figure}_error"), 2, signed=True) for check in checks]
        rows += [
            Row(style.titled(metric.label), cells, metric.meaning),
            against_nested(
                f"{metric.label} error", errors, "Negative when capital is understated."
            ),
        ]
    rows += [
        against_nested(
            "Out-of-sample R²",
            [score_cell(check.r2) for check in checks],
            "The share of the variation in nested NAV that the proxy explains.",
        ),
        against_nested(
            "Adjusted R²",
            [score_cell(check.adjusted_r2) for check in checks],
            "R², marked down for the number of coefficients.",
        ),
        Row(
            "Run time (seconds)",
            [Cell(f"{summary.seconds:,.3f}", summary.seconds) for summary in summaries.values()],
            "The time to value this allocation.",
        ),
        *distribution_rows(style, summaries),
    ]
    plan = comparison.plan
    note = f"{plan.outer:,} real-world scenarios with {plan.inner:,} inner paths each"
    if plan.deep:
        note += f"; the worst and {plan.sample:,} typical ones again with {plan.deep:,}"
    if comparison.r2_ceiling is not None:
        note += f". Noise in the nested values caps R² at about {comparison.r2_ceiling:.4f}"
    note += ". VaR and SCR average the ranks near the quantile, on these scenarios alone"
    if not comparison.paths:
        note = "This book is valued in closed form, so the nested column is exact"
    return Table(
        "Proxies against nested simulation", list(summaries), rows, f"{note}.{_gross(validation)}"
    )


def worst_table(style: Formatter, validation: Validation) -> Table:
    """The scenarios with the lowest nested NAV, and their drivers.

    A column for each scenario, as a study can have many more drivers than fit across.
    """
    worst, name = validation.worst_scenarios, proxy_name(validation.proxy)
    rows = [
        Row(style.titled("Nested NAV"), [cell(style, scenario.nested_nav) for scenario in worst]),
        Row(style.titled(f"{name} NAV"), [cell(style, scenario.proxy_nav) for scenario in worst]),
    ]
    if reaches := [
        (scenario.band[1] - scenario.band[0]) / 2 for scenario in worst if scenario.band
    ]:
        meaning = "The 95% bootstrap band of the fit's noise. It leaves out the bias of smoothing."
        rows.append(Row("± bootstrap band", [cell(style, reach) for reach in reaches], meaning))
    rows += [
        Row(driver, [share_cell(scenario.drivers[driver], 2) for scenario in worst])
        for driver in validation.drivers.names
    ]
    note = (
        f"The lowest nested values among {validation.comparison.plan.outer:,} scenarios, worst "
        f"first, with each risk driver in one year.{_gross(validation)}"
    )
    return Table("The worst scenarios", [str(rank + 1) for rank in range(len(worst))], rows, note)


def martingale_table(validation: Validation) -> Table:
    """Each martingale test at its worst year, with the deviation that noise allows."""
    rows = []
    for test in validation.martingale:
        mean, band, year = max(
            zip(test.means, test.bands, test.years, strict=True),
            key=lambda point: abs(point[0] - 1) / point[1],
        )
        cells = [share_cell(mean - 1, 4, signed=True), share_cell(band, 4)]
        verdict = Cell("Pass" if test.passed else "Fail")
        rows.append(Row(test.name, [Cell(f"{year:g}", year), *cells, verdict]))
    note = "Each discounted value should average today's price, within simulation noise."
    return Table("Martingale tests", ["Worst year", "Deviation", "Allowed", "Result"], rows, note)


def scr_text(style: Formatter, reported: Evaluation, result: Validation) -> str:
    """The SCR that the pages show, and how the proxy behind it compares with nested simulation."""
    comparison = result.comparison
    check = comparison.proxies[result.proxy]
    scr = in_sentence(style.metric("scr").label)
    text = (
        f"The {scr} is {style.money(reported.scr)}, with a simulation error of "
        f"±{Formatter(style.unit, style.decimals + 1).text(1.96 * reported.scr_standard_error)} "
        f"over {reported.scenarios:,} scenarios. "
    )
    if not comparison.paths:
        return f"{text}The book is valued in closed form in each, so no proxy adds to that error."
    gap = "" if check.scr_error is None else f" ({percent(check.scr_error, 2, signed=True)})"
    return (
        f"{text}On {comparison.plan.outer:,} of them, nested simulation gives "
        f"{style.text(comparison.nested.scr)} and the {proxy_name(result.proxy).lower()} proxy "
        f"{style.text(check.summary.scr)}{gap}."
    )


def portfolio_table(style: Formatter, portfolio: Portfolio) -> Table:
    """The replicating portfolio's positions, with their notionals and values today."""
    rows = [
        Row(
            position.name,
            [cell(style, position.units, signed=True), cell(style, position.value, signed=True)],
        )
        for position in portfolio.positions
    ]
    total = cell(style, sum(position.value for position in portfolio.positions), signed=True)
    meaning = "Near the own funds before any risk margin, if the portfolio replicates well."
    rows.append(Row("Portfolio", [Cell(""), total], meaning, is_total=True))
    note = (
        "It moves as the NAV does, assets and liabilities together, so the opposite positions are "
        "a hedge. Swaps and swaptions are named by start and tenor. Instruments that move alike "
        "can stand in for each other, so read their sum rather than each line."
    )
    columns = [style.titled("Notional"), style.titled("Value today")]
    return Table("The replicating portfolio", columns, rows, note)


def matching_table(portfolio: Portfolio) -> Table:
    """The replicating portfolio's size, and its R² in and out of sample."""
    chosen = portfolio.chosen
    rows = [
        Row("Instruments held", [Cell(str(chosen.size), chosen.size)]),
        Row("Instruments in the pool", [Cell(str(portfolio.candidates), portfolio.candidates)]),
        Row("R² in sample", [score_cell(chosen.r2)], "On the present values that were matched."),
        Row("R² out of sample", [score_cell(chosen.out_of_sample_r2)], "On the fifth kept out."),
        Row(
            "Net share of positions",
            [share_cell(chosen.net_share, 0)],
            "100% if no long position offsets a short one of the same kind.",
        ),
        *(Row(f"R², set: {name}", [score_cell(r2)]) for name, r2 in portfolio.sets.items()),
    ]
    return Table("How well the portfolio matches", ["Value"], rows)


def embedded_value_table(style: Formatter, sides: EmbeddedValue) -> Table:
    """The certainty-equivalent value, less the time value of options, and what that leaves."""

    def row(label: str, amount: float, meaning: str, *, is_total: bool = False) -> Row:
        return Row(label, [cell(style, amount)], meaning, is_total)

    rows = [
        row(
            "Certainty-equivalent value",
            sides.certainty_equivalent,
            "What shareholders get if every asset earns today's forward rates.",
        ),
        row(
            "Time value of options and guarantees",
            -sides.time_value,
            "Shareholders share the good years with policyholders, and bear the bad ones alone.",
        ),
        row(
            "Market-consistent embedded value",
            sides.market_consistent,
            "What shareholders' dividends are worth, less their injections: the own funds before "
            "any risk margin.",
            is_total=True,
        ),
    ]
    return Table("Embedded value", [style.titled("Amount")], rows)


def leakage_table(style: Formatter, sides: EmbeddedValue) -> Table:
    """The test that all that is paid out adds up to the assets."""
    amounts = {
        "Paid to shareholders": sides.to_shareholders,
        "Paid to policyholders, less premiums": sides.to_policyholders,
        **({"Paid in expenses": sides.to_expenses} if sides.to_expenses else {}),
        "Less the assets today": -sides.assets,
    }
    rows = [Row(label, [cell(style, amount)]) for label, amount in amounts.items()]
    rows += [
        Row("Leakage", [cell(style, sides.leakage, signed=True)], is_total=True),
        Row("Allowed", [cell(style, sides.allowed)], f"{LEAKAGE_SIGMAS:g} standard errors."),
        Row("Result", [Cell("Pass" if sides.is_tight else "Fail")]),
    ]
    note = "These are plain averages of discounted payments, and should add up to the assets."
    return Table("Leakage test", [style.titled("Present value")], rows, note)
