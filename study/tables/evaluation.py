"""Tables of valued allocations, side by side."""

from collections.abc import Mapping, Sequence

from esg.core.parameters import Unit
from optimize.metrics import METRICS
from proxy.risk.validation import Summary
from study.analyses.evaluation import Evaluation
from study.tables.cells import Row, Table, cell, share_cell
from study.tables.formatting import DASH, Formatter

HEADLINE = ("solvency_ratio", "scr", "nav0", "mean_nav", "ranav", "mvo_ratio", "expected_return")
_QUANTILE_MEANING = "NAV in one year is below this in {} of scenarios."
_SHAPE = {
    "skewness": ("Skewness", "Negative when bad years are more extreme than good ones."),
    "excess_kurtosis": ("Excess kurtosis", "Positive when extremes are commoner than normal."),
}


def weight_rows(results: Mapping[str, Evaluation]) -> list[Row]:
    names = dict.fromkeys(name for own in results.values() for name in own.weights)
    return [
        Row(name, [share_cell(own.weights.get(name)) for own in results.values()]) for name in names
    ]


def figure_rows(
    style: Formatter, results: Mapping[str, Evaluation], figures: tuple[str, ...]
) -> list[Row]:
    rows = []
    for name in figures:
        metric = METRICS[name]
        cells = [cell(style, getattr(own, name), metric.unit) for own in results.values()]
        rows.append(Row(style.titled(metric.label, metric.unit), cells, metric.meaning))
    return rows


def weights_table(results: Mapping[str, Evaluation]) -> Table:
    return Table("Allocation", list(results), weight_rows(results))


def net_note(style: Formatter, margins: Sequence[float]) -> str:
    """A sentence to add to a note, if a risk margin has been taken off."""
    if not any(margins):
        return ""
    amount = f" of {style.money(margins[0])}" * (len(set(margins)) == 1)
    return f" Own funds and the solvency ratio are net of a risk margin{amount}."


def figures_table(style: Formatter, results: Mapping[str, Evaluation]) -> Table:
    rows = figure_rows(style, results, (*HEADLINE, "var", "cvar", "std_nav"))
    undefined = any(own.text == DASH for row in rows for own in row.cells)
    note = f"{DASH} means that there is no risk to divide by." if undefined else ""
    margins = [own.risk_margin for own in results.values()]
    if any(margins):
        rows.append(
            Row(style.titled("Risk margin taken off"), [cell(style, own) for own in margins])
        )
    return Table("Figures", list(results), rows, (note + net_note(style, margins)).strip())


def distribution_table(style: Formatter, results: Mapping[str, Evaluation]) -> Table:
    rows = distribution_rows(style, results)
    finer = Formatter(style.unit, style.decimals + 1)
    for figure in ("var", "scr"):
        label, error = METRICS[figure].label, f"{figure}_standard_error"
        rows += figure_rows(style, results, (figure,))
        rows.append(
            Row(
                f"± simulation error of {label}",
                [cell(finer, 1.96 * getattr(own, error)) for own in results.values()],
                "Other random numbers would move it by less than this, 19 times in 20.",
            )
        )
    return Table("NAV in one year: quantiles and moments", list(results), rows)


def evaluation_tables(style: Formatter, results: Mapping[str, Evaluation]) -> list[Table]:
    return [
        weights_table(results),
        figures_table(style, results),
        distribution_table(style, results),
    ]


def distribution_rows(style: Formatter, results: Mapping[str, Evaluation | Summary]) -> list[Row]:
    columns = list(results.values())
    rows = []
    for level in columns[0].quantiles:
        share = f"{float(level) * 100:g}%"
        cells = [cell(style, own.quantiles[level]) for own in columns]
        rows.append(Row(style.titled(f"{share} quantile"), cells, _QUANTILE_MEANING.format(share)))
    for name in ("mean_nav", "std_nav"):
        cells = [cell(style, getattr(own, name)) for own in columns]
        rows.append(Row(style.titled(METRICS[name].label), cells, METRICS[name].meaning))
    for name, (label, meaning) in _SHAPE.items():
        cells = [cell(style, getattr(own, name), Unit.NUMBER) for own in columns]
        rows.append(Row(label, cells, meaning))
    return rows
