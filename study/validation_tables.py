"""What validation shows besides the proxies' errors: the SCR, the replica and the leakage."""

from balance.embedded_value import LEAKAGE_SIGMAS, EmbeddedValue
from proxy.replication.portfolio import Portfolio
from study.evaluation import Evaluation
from study.formatting import Formatter, percent
from study.tables import Cell, Row, Table, cell, proxy_name, score_cell, share_cell
from study.validation import Validation


def scr_text(style: Formatter, reported: Evaluation, result: Validation) -> str:
    """The SCR that the pages show, and how the proxy behind it compares with nested simulation."""
    comparison = result.comparison
    own = comparison.proxies[result.proxy]
    text = (
        f"The SCR is {style.money(reported.scr)}, with a simulation error of "
        f"±{Formatter(style.unit, style.decimals + 1).text(1.96 * reported.scr_standard_error)} "
        f"over {reported.scenarios:,} scenarios. "
    )
    if not comparison.paths:
        return f"{text}The book is valued in closed form in each, so no proxy adds to that error."
    gap = "" if own.scr_error is None else f" ({percent(own.scr_error, 2, signed=True)})"
    return (
        f"{text}On {comparison.plan.outer:,} of them, nested simulation gives "
        f"{style.text(comparison.nested.scr)} and the {proxy_name(result.proxy).lower()} proxy "
        f"{style.text(own.summary.scr)}{gap}."
    )


def portfolio_table(style: Formatter, portfolio: Portfolio) -> Table:
    rows = [
        Row(own.name, [cell(style, own.units, signed=True), cell(style, own.value, signed=True)])
        for own in portfolio.positions
    ]
    total = cell(style, sum(own.value for own in portfolio.positions), signed=True)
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
        *(Row(f"R², set: {name}", [score_cell(own)]) for name, own in portfolio.sets.items()),
    ]
    return Table("How well the portfolio matches", ["Value"], rows)


def embedded_value_table(style: Formatter, sides: EmbeddedValue) -> Table:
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
    amounts = {
        "Paid to shareholders": sides.to_shareholders,
        "Paid to policyholders, less premiums": sides.to_policyholders,
        "Less the assets today": -sides.assets,
    }
    rows = [Row(label, [cell(style, own)]) for label, own in amounts.items()]
    rows += [
        Row("Leakage", [cell(style, sides.leakage, signed=True)], is_total=True),
        Row("Allowed", [cell(style, sides.allowed)], f"{LEAKAGE_SIGMAS:g} standard errors."),
        Row("Result", [Cell("Pass" if sides.is_tight else "Fail")]),
    ]
    note = "Both sides are plain averages of discounted payments, and should add up to the assets."
    return Table("Leakage test", [style.titled("Present value")], rows, note)
