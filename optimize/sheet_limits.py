"""Limits on today's balance sheet: the duration gap, and capital by the standard formula."""

from collections.abc import Callable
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

    def lead(figures: Figures) -> float:
        losses = sheet.standard_formula(figures.weights)
        return losses.interest_up - losses.interest_down

    return _in_pieces(with_scr, lead, sheet.company.assets)


def on_regulation(limit: Limit, assets: float) -> Limit:
    """A limit on the regulatory ratio or SCR, with a piece for either interest shock."""

    def with_scr(rates_rise: bool | None) -> Limit:
        def cover(figures: Figures) -> tuple[float, float]:
            if rates_rise is None or figures.assessed is None:
                return figures.cover
            return figures.assessed.cover(figures.nav0, figures.scr, rates_rise)

        own_funds, scr = (lambda figures: cover(figures)[0]), (lambda figures: cover(figures)[1])
        if limit.metric.risk:
            return replace(limit, metric=replace(limit.metric, reward=own_funds, risk=scr))
        return replace(limit, metric=replace(limit.metric, reward=scr))

    def lead(figures: Figures) -> float:
        return figures.assessed.lead_of_rising_rates() if figures.assessed else 0.0

    return _in_pieces(with_scr, lead, assets)


def _in_pieces(
    with_scr: Callable[[bool | None], Limit], lead: Callable[[Figures], float], assets: float
) -> Limit:
    """The limit, as one piece where the upward shock's loss leads and one where it trails."""
    whole = with_scr(None)
    offset = assets / 100  # it gives the bound a size, which margins and closeness are relative to
    label = "Lead of the upward interest shock"
    side = Metric(label, "", Unit.MONEY, lambda figures: offset + lead(figures))
    rising = Limit(whole.name, side, offset * (1 + 1e-9), is_floor=True, is_side=True)
    falling = Limit(whole.name, side, offset, is_floor=False, is_side=True)
    return replace(whole, pieces=[[with_scr(True), rising], [with_scr(False), falling]])
