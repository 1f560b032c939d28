"""Results as tables, which the terminal, the pages and the reports each draw in their own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from esg.parameters import Unit
from optimize.gauges import GAUGES
from proxy.validation import Summary
from study.evaluation import Evaluation
from study.formatting import DASH, Formatter, percent
from study.validation import Validation

HEADLINE = ("solvency_ratio", "scr", "nav0", "mean_nav", "ranav", "mvo_ratio", "expected_return")
_QUANTILE_MEANING = "NAV in one year is below this in {} of scenarios."
_SHAPE = {
    "skewness": ("Skewness", "Negative when bad years are more extreme than good ones."),
    "excess_kurtosis": ("Excess kurtosis", "Positive when extremes are commoner than normal."),
}


@dataclass(frozen=True)
class Cell:
    """A number and its text. Spreadsheets take the number, everything else the text."""

    text: str
    number: float | None = None
    unit: Unit = Unit.NUMBER


@dataclass(frozen=True)
class Row:
    label: str
    cells: list[Cell]
    meaning: str = ""
    is_total: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[Row]
    note: str = ""


def cell(
    style: Formatter, value: float | None, unit: Unit = Unit.MONEY, *, signed: bool = False
) -> Cell:
    return Cell(style.text(value, unit, signed=signed), value, unit)


def share_cell(share: float | None, decimals: int = 1, *, signed: bool = False) -> Cell:
    return Cell(percent(share, decimals, signed=signed), share, Unit.PERCENT)


def score_cell(score: float | None) -> Cell:
    return Cell(DASH if score is None else f"{score:.4f}".replace("-", "−"), score)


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
        gauge = GAUGES[name]
        cells = [cell(style, getattr(own, name), gauge.unit) for own in results.values()]
        rows.append(Row(style.titled(gauge.label, gauge.unit), cells, gauge.meaning))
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
    rows = _distribution_rows(style, results)
    finer = Formatter(style.unit, style.decimals + 1)
    for figure in ("var", "scr"):
        label, error = GAUGES[figure].label, f"{figure}_standard_error"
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


def proxy_name(kind: str) -> str:
    return "Delta-gamma" if kind == "delta_gamma" else kind.replace("_", " ").capitalize()


def comparison_table(style: Formatter, validation: Validation) -> Table:
    comparison = validation.comparison
    checks = list(comparison.proxies.values())
    summaries = {"Nested": comparison.nested} | {
        proxy_name(kind): own.summary for kind, own in comparison.proxies.items()
    }

    def against_nested(label: str, cells: list[Cell], meaning: str) -> Row:
        return Row(label, [Cell(""), *cells], meaning)

    rows = []
    for figure in ("var", "scr"):
        gauge = GAUGES[figure]
        cells = [cell(style, getattr(own, figure)) for own in summaries.values()]
        errors = [share_cell(getattr(own, f"{figure}_error"), 2, signed=True) for own in checks]
        rows += [
            Row(style.titled(gauge.label), cells, gauge.meaning),
            against_nested(f"{gauge.label} error", errors, "Negative when capital is understated."),
        ]
    rows += [
        against_nested(
            "Out-of-sample R²",
            [score_cell(own.r2) for own in checks],
            "The share of the variation in nested NAV that the proxy explains.",
        ),
        against_nested(
            "Adjusted R²",
            [score_cell(own.adjusted_r2) for own in checks],
            "R², marked down for the number of coefficients.",
        ),
        Row(
            "Run time (seconds)",
            [Cell(f"{own.seconds:,.3f}", own.seconds) for own in summaries.values()],
            "The time to value this allocation.",
        ),
        *_distribution_rows(style, summaries),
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
    return Table("Proxies against nested simulation", list(summaries), rows, f"{note}.")


def worst_table(style: Formatter, validation: Validation) -> Table:
    """A column for each scenario, as a study can have many more drivers than fit across."""
    worst, name = validation.worst_scenarios, proxy_name(validation.proxy)
    rows = [
        Row(style.titled("Nested NAV"), [cell(style, own.nested_nav) for own in worst]),
        Row(style.titled(f"{name} NAV"), [cell(style, own.proxy_nav) for own in worst]),
    ]
    if reaches := [(own.band[1] - own.band[0]) / 2 for own in worst if own.band]:
        meaning = "The 95% bootstrap band of the fit's noise. It leaves out the bias of smoothing."
        rows.append(Row("± bootstrap band", [cell(style, own) for own in reaches], meaning))
    rows += [
        Row(driver, [share_cell(own.drivers[driver], 2) for own in worst])
        for driver in validation.drivers.names
    ]
    note = (
        f"The lowest nested values among {validation.comparison.plan.outer:,} scenarios, worst "
        "first, with each risk driver in one year."
    )
    return Table("The worst scenarios", [str(own + 1) for own in range(len(worst))], rows, note)


def martingale_table(validation: Validation) -> Table:
    rows = []
    for test in validation.martingale:
        mean, band, year = max(
            zip(test.means, test.bands, test.years, strict=True),
            key=lambda own: abs(own[0] - 1) / own[1],
        )
        cells = [share_cell(mean - 1, 4, signed=True), share_cell(band, 4)]
        verdict = Cell("Pass" if test.passed else "Fail")
        rows.append(Row(test.name, [Cell(f"{year:g}", year), *cells, verdict]))
    note = "Each discounted value should average today's price, within simulation noise."
    return Table("Martingale tests", ["Worst year", "Deviation", "Allowed", "Result"], rows, note)


def _distribution_rows(style: Formatter, results: Mapping[str, Evaluation | Summary]) -> list[Row]:
    columns = list(results.values())
    rows = []
    for level in columns[0].quantiles:
        share = f"{float(level) * 100:g}%"
        cells = [cell(style, own.quantiles[level]) for own in columns]
        rows.append(Row(style.titled(f"{share} quantile"), cells, _QUANTILE_MEANING.format(share)))
    for name in ("mean_nav", "std_nav"):
        cells = [cell(style, getattr(own, name)) for own in columns]
        rows.append(Row(style.titled(GAUGES[name].label), cells, GAUGES[name].meaning))
    for name, (label, meaning) in _SHAPE.items():
        cells = [cell(style, getattr(own, name), Unit.NUMBER) for own in columns]
        rows.append(Row(label, cells, meaning))
    return rows
