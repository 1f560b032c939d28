"""Tables of valued allocations, side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from esg.core.parameters import Unit
from optimize.metrics import METRICS
from proxy.risk.validation import Summary
from study.analyses.evaluation import Evaluation
from study.tables.cells import Cell, Row, Table, cell, share_cell
from study.tables.formatting import DASH, Formatter, percent

_QUANTILE_MEANING = "NAV in one year is below this in {} of scenarios."
_SHAPE = {
    "skewness": ("Skewness", "Negative when bad years are more extreme than good ones."),
    "excess_kurtosis": ("Excess kurtosis", "Positive when extremes are commoner than normal."),
}


def weight_rows(results: Mapping[str, Evaluation]) -> list[Row]:
    """A row for each class that any result holds, with its weight in each."""
    return _share_rows([result.weights for result in results.values()])


def entry_weights(result: Evaluation) -> dict[str, float]:
    """Every fund's weights, by the names of the decision's entries."""
    several = len(result.funds) > 1
    return {
        f"{fund.name}: " * several + name: weight
        for fund in result.funds
        for name, weight in fund.weights.items()
    } or result.weights


def fund_tables(style: Formatter, results: Mapping[str, Evaluation]) -> list[Table]:
    """Each result's funds with their capital, then each fund's weights. None for a lone fund."""
    several = {name: result for name, result in results.items() if len(result.funds) > 1}
    tables = [
        funds_table(style, result, name if len(results) > 1 else "")
        for name, result in several.items()
    ]
    return tables + fund_weights_tables(results)


def fund_weights_tables(results: Mapping[str, Evaluation], *, fixed: bool = True) -> list[Table]:
    """A table of each fund's weights in the results that have several funds.

    Without `fixed`, the funds that cannot move are left out.
    """
    by_fund: dict[str, dict[str, dict[str, float]]] = defaultdict(dict)
    for name, result in results.items():
        for fund in result.funds if len(result.funds) > 1 else ():
            if fixed or not fund.fixed:
                by_fund[fund.name][name] = fund.weights
    return [
        Table(f"Allocation of {fund}", list(weights), _share_rows(list(weights.values())))
        for fund, weights in by_fund.items()
    ]


def moves_text(current: Evaluation, proposed: Evaluation) -> str:
    """How much of each fund a proposal moves, in a sentence; empty if it moves none."""
    moves = {
        before.name: sum(abs(after.weights[name] - held) for name, held in before.weights.items())
        / 2
        for before, after in zip(current.funds, proposed.funds, strict=True)
    }
    moved = [f"{percent(share)} of {name}" for name, share in moves.items() if share > 1e-9]
    return f"The proposal moves {', '.join(moved)}." * bool(moved)


def funds_table(style: Formatter, result: Evaluation, name: str = "") -> Table:
    """Each fund's assets, own funds, stand-alone SCR and share of the company's, with totals."""

    def row(label: str, *amounts: float | None, meaning: str = "", total: bool = False) -> Row:
        cells = [Cell("") if amount is None else cell(style, amount) for amount in amounts]
        return Row(label, cells, meaning, total)

    funds = result.funds
    rows = [row(fund.name, fund.assets, fund.nav0, fund.scr, fund.scr_share) for fund in funds]
    outside = {"Other items": result.other_items, "Risk margin": -result.risk_margin}
    rows += [row(label, None, amount, None, None) for label, amount in outside.items() if amount]
    saved = result.scr - sum(fund.scr for fund in funds)
    meaning = "The funds do not all have their worst year at once."
    rows.append(row("Diversification", None, None, saved, None, meaning=meaning))
    assets = sum(fund.assets for fund in funds)
    rows.append(row("Company", assets, result.nav0, result.scr, result.scr, total=True))
    title = "Funds and the simulated SCR" if style.is_regulatory else "Funds"
    return Table(
        style.titled(f"{title}: {name}" if name else title),
        ["Assets", "Own funds", "SCR alone", "Share of the SCR"],
        rows,
        "A fund's share is what it loses in the years that set the company's SCR. One fund's "
        "surplus may cover another's loss: none is ring-fenced.",
    )


def _share_rows(columns: Sequence[Mapping[str, float]]) -> list[Row]:
    names = dict.fromkeys(name for weights in columns for name in weights)
    return [Row(name, [share_cell(weights.get(name)) for weights in columns]) for name in names]


def figure_rows(
    style: Formatter, results: Mapping[str, Evaluation], figures: tuple[str, ...]
) -> list[Row]:
    """A row for each of `figures`, which are keys of `METRICS`, with its value in each result."""
    rows = []
    for name in figures:
        metric = style.metric(name)
        cells = [cell(style, getattr(result, name), metric.unit) for result in results.values()]
        rows.append(Row(style.titled(metric.label, metric.unit), cells, metric.meaning))
    return rows


def weights_table(results: Mapping[str, Evaluation]) -> Table:
    """The allocations, a column each."""
    return Table("Allocation", list(results), weight_rows(results), company_note(results))


def company_note(results: Mapping[str, Evaluation]) -> str:
    """A note for `weight_rows`, if they add up several funds."""
    several = any(len(result.funds) > 1 for result in results.values())
    return "Weights are shares of all the funds' assets together." * several


def net_note(style: Formatter, margins: Sequence[float]) -> str:
    """A sentence to add to a note, if a risk margin has been taken off."""
    if not any(margins):
        return ""
    amount = f" of {style.money(margins[0])}" * (len(set(margins)) == 1)
    return f" Own funds and the {style.ratio_name} are net of a risk margin{amount}."


def figures_table(style: Formatter, results: Mapping[str, Evaluation]) -> Table:
    """The headline figures and risk measures, with a column for each result."""
    rows = figure_rows(style, results, (*style.headline, "var", "cvar", "std_nav"))
    undefined = any(entry.text == DASH for row in rows for entry in row.cells)
    note = f"{DASH} means that there is no risk to divide by." if undefined else ""
    if style.is_regulatory and any(each.regulatory_scr is None for each in results.values()):
        note = f"{DASH} is a figure that was not worked out, or has no risk to divide by."
    margins = [result.risk_margin for result in results.values()]
    if any(margins):
        rows.append(
            Row(style.titled("Risk margin taken off"), [cell(style, margin) for margin in margins])
        )
    return Table("Figures", list(results), rows, (note + net_note(style, margins)).strip())


def distribution_table(style: Formatter, results: Mapping[str, Evaluation]) -> Table:
    """NAV's quantiles and moments, and VaR and SCR with their 95% simulation errors."""
    rows = distribution_rows(style, results)
    finer = Formatter(style.unit, style.decimals + 1)
    for figure in ("var", "scr"):
        error = f"{figure}_standard_error"
        rows += figure_rows(style, results, (figure,))
        rows.append(
            Row(
                f"± simulation error of {METRICS[figure].label}",
                [cell(finer, 1.96 * getattr(result, error)) for result in results.values()],
                "Other random numbers would move it by less than this, 19 times in 20.",
            )
        )
    return Table("NAV in one year: quantiles and moments", list(results), rows)


def evaluation_tables(style: Formatter, results: Mapping[str, Evaluation]) -> list[Table]:
    """The tables of weights, figures, funds and distribution, with a column for each result."""
    return [
        weights_table(results),
        figures_table(style, results),
        *fund_tables(style, results),
        distribution_table(style, results),
    ]


def distribution_rows(style: Formatter, results: Mapping[str, Evaluation | Summary]) -> list[Row]:
    """Rows for the quantiles, mean, deviation, skewness and kurtosis of NAV in one year."""
    columns = list(results.values())
    rows = []
    for level in columns[0].quantiles:
        share = f"{float(level) * 100:g}%"
        cells = [cell(style, result.quantiles[level]) for result in columns]
        rows.append(Row(style.titled(f"{share} quantile"), cells, _QUANTILE_MEANING.format(share)))
    for name in ("mean_nav", "std_nav"):
        cells = [cell(style, getattr(result, name)) for result in columns]
        rows.append(Row(style.titled(METRICS[name].label), cells, METRICS[name].meaning))
    for name, (label, meaning) in _SHAPE.items():
        cells = [cell(style, getattr(result, name), Unit.NUMBER) for result in columns]
        rows.append(Row(label, cells, meaning))
    return rows
