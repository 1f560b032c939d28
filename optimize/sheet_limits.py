"""Limits on today's balance sheet: the duration gap, and capital by the standard formula."""

from dataclasses import replace

from esg.core.parameters import Unit
from optimize.limits import Limit
from optimize.metrics import Metric
from proxy.risk.figures import Figures
from solvency.balance_sheet import BalanceSheet


def duration_limits(sheet: BalanceSheet, most: float) -> list[Limit]:
    """A cap and a floor that keep the duration gap within `most` years of zero."""
    assets = sheet.company.assets
    # As a ratio of amounts, so that its slack is in money like that of other figures.
    gap = Metric(
        "Duration gap",
        "",
        Unit.YEARS,
        lambda figures: assets * sheet.durations(figures.weights).gap,
        lambda figures: assets,
    )
    return [Limit("max_duration_gap", gap, sign * most, sign < 0, 0.25) for sign in (1, -1)]


def on_standard_formula(limit: Limit, sheet: BalanceSheet) -> Limit:
    """A limit on the SCR or the solvency ratio, with the standard formula's SCR in it.

    That SCR jumps where the binding interest shock changes, so each side is a piece of its own.
    """

    def with_scr(rates_rise: bool | None) -> Limit:
        def scr(figures: Figures) -> float:
            return sheet.standard_formula(figures.weights).market(rates_rise)

        metric = (
            replace(limit.metric, risk=scr)
            if limit.metric.risk
            else replace(limit.metric, reward=scr)
        )
        return replace(
            limit, metric=replace(metric, label=f"{metric.label} by the standard formula")
        )

    # The offset gives the side's bound a size, which margins and closeness are relative to.
    offset = sheet.company.assets / 100

    def lead(figures: Figures) -> float:
        losses = sheet.standard_formula(figures.weights)
        return offset + losses.interest_up - losses.interest_down

    side = Metric("Lead of the upward interest shock", "", Unit.MONEY, lead)
    rising = Limit(limit.name, side, offset * (1 + 1e-9), is_floor=True)
    falling = Limit(limit.name, side, offset, is_floor=False)
    return replace(with_scr(None), pieces=[[with_scr(True), rising], [with_scr(False), falling]])
