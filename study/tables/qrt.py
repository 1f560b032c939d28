"""A solvency position laid out as the reporting templates S.23.01, S.25.01 and S.26.01."""

from collections.abc import Sequence

from esg.core.parameters import Unit
from study.analyses.solvency import Solvency
from study.tables.cells import Cell, Row, Table, cell
from study.tables.formatting import Formatter
from study.tables.solvency import TIERS

_TOTALS = ("Basic SCR", "SCR", "Ratio of eligible own funds to the SCR", "Total market risk")


def _table(
    style: Formatter,
    title: str,
    columns: dict[str, str],
    rows: Sequence[tuple[str, str, Sequence[float | None]]],
    note: str = "",
) -> Table:
    """`columns` are headings by their codes, and each row is its code, label and amounts."""
    lines = [Row("", [Cell(""), *map(Cell, columns)])]
    for code, label, amounts in rows:
        unit = Unit.PERCENT if label.startswith("Ratio") else Unit.MONEY
        cells = [Cell(code), *(cell(style, amount, unit) for amount in amounts)]
        cells += [Cell("")] * (len(columns) - len(amounts))
        lines.append(Row(label, cells, is_total=label in _TOTALS))
    return Table(style.titled(title), ["Row", *columns.values()], lines, note)


def own_funds_template(style: Formatter, result: Solvency) -> list[Table]:
    """S.23.01: own funds by tier, both requirements and their ratios."""

    def by_tier(tiers: dict[str, float], count: int = len(TIERS)) -> list[float]:
        amounts = [tiers[name] for name in TIERS][:count]
        return [sum(amounts), *amounts]

    rows: list[tuple[str, str, Sequence[float | None]]] = [
        ("R0500", "Total available own funds to meet the SCR", by_tier(result.available)),
        ("R0510", "Total available own funds to meet the MCR", by_tier(result.available, 3)),
        ("R0540", "Total eligible own funds to meet the SCR", by_tier(result.eligible)),
        ("R0550", "Total eligible own funds to meet the MCR", by_tier(result.eligible_for_mcr, 3)),
        ("R0580", "SCR", [result.scr]),
        ("R0600", "MCR", [result.mcr]),
        ("R0620", "Ratio of eligible own funds to the SCR", [result.solvency_ratio]),
        ("R0640", "Ratio of eligible own funds to the MCR", [result.mcr_ratio]),
    ]
    codes = ("C0010", "C0020", "C0030", "C0040", "C0050")
    columns = dict(zip(codes, ("Total", *TIERS.values()), strict=True))
    note = "The items that make up each tier are not known, so their rows are left out."
    return [_table(style, "S.23.01 Own funds", columns, rows, note)]


def scr_template(style: Formatter, result: Solvency) -> list[Table]:
    """S.25.01 as it is published: the gross modules, and from the basic SCR to the SCR."""
    modules = result.modules
    diversification = result.bscr - result.intangible - sum(modules.values())
    basic = [
        ("R0010", "Market risk", [modules["market"]]),
        ("R0020", "Counterparty default risk", [modules["default"]]),
        ("R0030", "Life underwriting risk", [modules["life"]]),
        ("R0040", "Health underwriting risk", [modules["health"]]),
        ("R0050", "Non-life underwriting risk", [modules["non_life"]]),
        ("R0060", "Diversification", [diversification]),
        ("R0070", "Intangible asset risk", [result.intangible]),
        ("R0100", "Basic SCR", [result.bscr]),
    ]
    whole = [
        ("R0130", "Operational risk", [result.operational]),
        ("R0140", "Loss-absorbing capacity of technical provisions", [0 - result.lac_tp]),
        ("R0150", "Loss-absorbing capacity of deferred taxes", [0 - result.lac_dt]),
        ("R0200", "SCR without the add-on", [result.scr - result.add_on]),
        ("R0210", "Add-on", [result.add_on]),
        ("R0220", "SCR", [result.scr]),
    ]
    note = "The add-on is all that the SCR holds beyond its parts." * bool(result.add_on)
    return [
        _table(style, "S.25.01 Basic SCR", {"C0110": "Gross"}, basic),
        _table(style, "S.25.01 Calculation of the SCR", {"C0100": "Value"}, whole, note),
    ]


def market_template(style: Formatter, result: Solvency) -> list[Table]:
    """S.26.01: the modelled market module, net and gross. Without a model there is no table."""
    if not result.modelled:
        return []
    parts, losses = (result.net_market, result.market), (result.net_losses, result.losses)
    totals = [result.net_modelled["market"], result.modelled["market"]]

    def charge(name: str) -> list[float]:
        return [each[name] for each in parts]

    def loss(shock: str) -> list[float]:
        return [max(each.get(shock, 0.0), 0.0) for each in losses]

    benefit = [total - sum(each.values()) for total, each in zip(totals, parts, strict=True)]
    rows = [
        ("R0100", "Interest rate risk", charge("interest")),
        ("R0110", "Interest rate down shock", loss("down")),
        ("R0120", "Interest rate up shock", loss("up")),
        ("R0200", "Equity risk", charge("equity")),
        ("R0210", "Type 1 equities", loss("type_1")),
        ("R0250", "Type 2 equities", loss("type_2")),
        ("R0300", "Property risk", charge("property")),
        ("R0400", "Spread risk", charge("spread")),
        ("R0500", "Market risk concentrations", charge("concentration")),
        ("R0600", "Currency risk", charge("currency")),
        ("R0700", "Diversification within the module", benefit),
        ("R0800", "Total market risk", totals),
    ]
    note = "Infrastructure counts in equity risk, and has no row of its own."
    note += " These are the model's figures, not the reported ones." * result.is_reported
    return [_table(style, "S.26.01 Market risk", {"C0060": "Net", "C0080": "Gross"}, rows, note)]
