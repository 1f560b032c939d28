"""What validation shows besides the proxies' errors: the replicating portfolio and the leakage."""

from balance.embedded_value import LEAKAGE_SIGMAS, EmbeddedValue
from proxy.replication.portfolio import Portfolio
from study.formatting import Formatter
from study.tables import Cell, Row, Table, cell, score_cell, share_cell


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
