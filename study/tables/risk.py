"""Attribution, stresses and risk measures as tables and sentences."""

from collections.abc import Mapping

from balance.shock import Shock, unit_of
from esg.core.parameters import Unit
from esg.market import by_factor
from optimize.metrics import METRICS
from proxy.risk import measures
from proxy.risk.attribution import LIFE, Attribution, BadYear
from proxy.risk.figures import Figures
from proxy.valuer import Valuation
from study.analyses.reverse_stress import BreakingPoint
from study.analyses.sensitivity import Sensitivity
from study.tables.cells import Cell, Row, Table, cell, share_cell
from study.tables.formatting import Formatter, in_sentence, percent

_AVERSIONS = (2, 4)
_NOTICEABLE = 0.02
RISK_MEANINGS = {
    "Rates": "Moves of the risk-free curve, on the assets and the liabilities together.",
    "Equity": "Moves of equity prices, in their own currencies.",
    "Property": "Moves of property prices.",
    "Spread": "Moves of corporate and government bonds' yields over the risk-free curve.",
    "Default": "Issuers that default, or that are downgraded.",
    "Volatility": "Moves of market volatility, which sets the cost of guarantees.",
    "Currency": "Moves of foreign currencies, on the part that is not hedged.",
    "Inflation": "Moves of consumer prices, on indexed liabilities less inflation-linked bonds.",
    LIFE: "Lasting moves in longevity, mortality, lapses and expenses.",
}


def attribution_table(
    style: Formatter, title: str, split: Attribution, meanings: Mapping[str, str] | None = None
) -> Table:
    """Each risk's loss alone and its share of the SCR, down to the total.

    `meanings` explain the rows, by name.
    """

    def row(
        label: str, alone: float, share: float, meaning: str = "", *, total: bool = False
    ) -> Row:
        return Row(
            label, [cell(style, amount) for amount in (alone, share - alone, share)], meaning, total
        )

    rows = [
        row(name, split.alone[name], share, (meanings or {}).get(name, ""))
        for name, share in split.shares.items()
    ]
    typical = "What own funds lose, or if negative gain, in a year without surprises."
    rows.append(row("A typical year", split.typical_year, split.typical_year, typical))
    if style.text(split.floor) != style.text(0.0):
        rows.append(row("Floor at zero", split.floor, split.floor, "The SCR cannot be negative."))
    label = style.metric("scr").label
    rows.append(row(label, split.scr + split.diversification, split.scr, total=True))
    note = f"Diversification saves {style.money(split.diversification)} on the risks one by one."
    if split.diversification < 0:
        note = "Each loss makes the next dearer, so the total exceeds the risks one by one."
    if split.diversification < 0 and split.at_once > split.scr:
        note += " If every risk had its own bad year at once, the loss would be "
        note += f"{style.money(split.at_once)}, of which diversification saves "
        note += f"{style.text(split.at_once - split.scr)}."
    return Table(
        style.titled(title), ["On its own", "Effect of the others", "In the total"], rows, note
    )


def bad_year_text(style: Formatter, year: BadYear, valuation: Valuation) -> str:
    """What a year at the confidence level typically looks like, in two sentences.

    It names the classes that lose the most money, which need not be those that fall furthest.
    """
    figures = valuation.figures
    weights = dict(
        zip(year.returns, valuation.valuer.company.by_class(figures.weights), strict=True)
    )
    moves = [
        f"{name} {'down' if year.returns[name] < 0 else 'up'} {percent(abs(year.returns[name]), 0)}"
        for name in sorted(weights, key=lambda name: weights[name] * year.returns[name])
        if weights[name] > 0 and abs(year.returns[name]) >= _NOTICEABLE
    ]
    before, after = next(iter(year.drivers.values()))
    moves = [*moves[:4], f"the short rate at {percent(after)} against {percent(before)} today"]
    return (
        f"A 1-in-{1 / float(valuation.valuer.tail):,.0f} year typically has {', '.join(moves[:-1])}"
        f"{' and ' * (len(moves) > 1)}{moves[-1]}. The assets return "
        f"{percent(year.asset_return)}, and own funds go from {style.money(figures.nav0)} to "
        f"{style.money(figures.quantile)}."
    )


def bad_year_table(year: BadYear, valuation: Valuation) -> Table:
    """Each class's return and each driver's level in a year at the confidence level."""
    rows = [
        Row(f"{name}: return", [Cell(""), share_cell(gain, signed=True)])
        for name, gain in year.returns.items()
    ]
    rows += [
        Row(name[0].upper() + name[1:], [share_cell(level, 2) for level in year.drivers[name]])
        for name in by_factor(year.drivers)
    ]
    title = f"The 1-in-{1 / float(valuation.valuer.tail):,.0f} year"
    return Table(
        title,
        ["Today", "In that year"],
        rows,
        "The mean of the scenarios around the quantile. A change in a spread is in points.",
    )


def measures_table(style: Formatter, valuations: Mapping[str, Valuation]) -> Table:
    """Deviation, VaR, CVaR and the distortion measures, with a column for each allocation."""
    columns = list(valuations.values())
    rows = [
        Row(
            metric.label,
            [cell(style, metric.value(column.figures)) for column in columns],
            metric.meaning,
        )
        for metric in (METRICS[name] for name in ("std_nav", "var", "cvar"))
    ]
    confidence = columns[0].valuer.confidence
    rows.append(
        Row(
            f"Wang distortion at {confidence * 100:g}%",
            [cell(style, measures.wang(column.nav, confidence)) for column in columns],
            "Equal to the VaR for a normal NAV, and above it when the tail is heavier.",
        )
    )
    rows += [
        Row(
            f"Proportional hazard, γ = {aversion}",
            [cell(style, measures.proportional_hazard(column.nav, aversion)) for column in columns],
            "The shortfall when each probability of doing worse is raised to the power 1/γ.",
        )
        for aversion in _AVERSIONS
    ]
    note = (
        "Each is a shortfall from mean NAV. The distortions lean on the very worst scenarios, "
        "so they are the noisiest."
    )
    return Table(style.titled("Risk measures"), list(valuations), rows, note)


def stress_table(
    style: Formatter, title: str, results: Mapping[str, Mapping[str, Figures]]
) -> Table:
    """Own funds and the solvency ratio of each allocation, with a row a shock."""
    own_funds = "eligible_own_funds" if style.is_regulatory else "nav0"
    metrics = [style.metric(name) for name in (own_funds, style.ratio)]
    allocations = list(next(iter(results.values())))
    rows = [
        Row(
            shock,
            [
                cell(style, metric.value(figures), metric.unit)
                for metric in metrics
                for figures in after.values()
            ],
        )
        for shock, after in results.items()
    ]
    columns = [
        style.titled(f"{metric.label}, {name.lower()}", metric.unit)
        for metric in metrics
        for name in allocations
    ]
    return Table(
        title,
        columns,
        rows,
        "Just after the shock, with the SCR worked out again in the new market.",
    )


def reverse_table(points: Mapping[str, BreakingPoint], ratio: str = "solvency ratio") -> Table:
    """The shock that breaks each allocation, with a row for each kind. `ratio` names the ratio."""

    def size(point: BreakingPoint, value: float | None) -> Cell:
        unit = unit_of(point.field)
        if value is None:
            return Cell(f"survives {abs(point.furthest) * 100:g}{unit}")
        if value == 0:
            return Cell("already below")
        return Cell(
            f"{abs(value) * 100:.{1 if abs(value) >= 0.05 else 2}f}{unit}", abs(value), Unit.PERCENT
        )

    rows = [
        Row(
            label,
            [size(point, value) for value in point.sizes.values()],
            Shock.model_fields[point.field].description or "",
        )
        for label, point in points.items()
    ]
    columns = list(next(iter(points.values())).sizes)
    note = "One shock at a time. % is a change in prices, and pt is points added to a rate."
    return Table(f"The smallest shock that takes the {ratio} to 100%", columns, rows, note)


def sensitivity_table(style: Formatter, result: Sensitivity, figure: str) -> Table:
    """One of `METRICS` with each assumption lowered, as assumed, and raised."""
    metric = style.metric(figure)
    rows = [
        Row(
            label,
            [
                cell(style, metric.value(figures) if figures else None, metric.unit)
                for figures in (lower, result.base, higher)
            ],
        )
        for label, (lower, higher) in result.swings.items()
    ]
    title = style.titled(f"Sensitivity of the {in_sentence(metric.label)}", metric.unit)
    return Table(title, ["Lower", "As assumed", "Higher"], rows)
