"""The figures that can be optimised, limited or charted, each with its name, meaning and unit."""

from collections.abc import Callable
from dataclasses import dataclass

from esg.core.parameters import Unit
from proxy.risk.figures import Figures


@dataclass(frozen=True)
class Metric:
    """A figure, or with `risk` a ratio. Keeping the two parts apart keeps limits on it smooth."""

    label: str
    meaning: str
    unit: Unit
    reward: Callable[[Figures], float]
    risk: Callable[[Figures], float] | None = None
    more_is_better: bool = True
    is_regulatory: bool = False

    def value(self, figures: Figures) -> float | None:
        """The figure or the ratio; None for a ratio whose risk is not positive."""
        if self.risk is None:
            return self.reward(figures)
        risk = self.risk(figures)
        return self.reward(figures) / risk if risk > 0 else None

    def text(self, value: float | None) -> str:
        """The value as a sentence would show it."""
        if value is None:
            return "undefined"
        if self.unit is Unit.PERCENT:
            return f"{value:,.1%}" if abs(value) >= 0.1 else f"{value:.2%}"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


METRICS = {
    "regulatory_ratio": Metric(
        "Solvency II ratio",
        "Eligible own funds divided by the whole SCR, as published; below 100% is a breach.",
        Unit.PERCENT,
        lambda figures: figures.cover[0],
        lambda figures: figures.cover[1],
        is_regulatory=True,
    ),
    "regulatory_scr": Metric(
        "Solvency II SCR",
        "The whole capital requirement: all modules, less what bonuses and tax absorb.",
        Unit.MONEY,
        lambda figures: figures.cover[1],
        more_is_better=False,
        is_regulatory=True,
    ),
    "eligible_own_funds": Metric(
        "Eligible own funds",
        "Own funds after deferred tax, as far as the limits on tiers let them count.",
        Unit.MONEY,
        lambda figures: figures.cover[0],
        is_regulatory=True,
    ),
    "solvency_ratio": Metric(
        "Solvency ratio",
        "Own funds divided by the capital requirement; below 100% the insurer is in breach.",
        Unit.PERCENT,
        lambda figures: figures.nav0,
        lambda figures: figures.scr,
    ),
    "scr": Metric(
        "SCR",
        "The Solvency Capital Requirement: the own funds lost over a 1-in-200 year.",
        Unit.MONEY,
        lambda figures: figures.scr,
        more_is_better=False,
    ),
    "nav0": Metric(
        "Own funds",
        "Assets less the market-consistent value of the liabilities, today.",
        Unit.MONEY,
        lambda figures: figures.nav0,
    ),
    "mean_nav": Metric(
        "Mean NAV",
        "The net asset value, or own funds, that is expected in one year.",
        Unit.MONEY,
        lambda figures: figures.mean_nav,
    ),
    "ranav": Metric(
        "RANAV",
        "Risk-adjusted NAV: mean NAV divided by the value at risk.",
        Unit.NUMBER,
        lambda figures: figures.mean_nav,
        lambda figures: figures.var,
    ),
    "mvo_ratio": Metric(
        "MVO ratio",
        "The mean-variance score: mean NAV divided by its standard deviation.",
        Unit.NUMBER,
        lambda figures: figures.mean_nav,
        lambda figures: figures.std_nav,
    ),
    "expected_return": Metric(
        "Expected return",
        "What the assets are expected to earn over the coming year.",
        Unit.PERCENT,
        lambda figures: figures.expected_return,
    ),
    "var": Metric(
        "VaR",
        "Value at risk: how far NAV falls short of its mean in a 1-in-200 year.",
        Unit.MONEY,
        lambda figures: figures.var,
        more_is_better=False,
    ),
    "cvar": Metric(
        "CVaR",
        "How far NAV falls short of its mean, on average, in years of 1-in-200 or worse.",
        Unit.MONEY,
        lambda figures: figures.cvar,
        more_is_better=False,
    ),
    "std_nav": Metric(
        "Standard deviation",
        "The typical distance of next year's NAV from its mean, up or down.",
        Unit.MONEY,
        lambda figures: figures.std_nav,
        more_is_better=False,
    ),
    "cvar_ratio": Metric(
        "CVaR ratio",
        "Mean NAV divided by the CVaR.",
        Unit.NUMBER,
        lambda figures: figures.mean_nav,
        lambda figures: figures.cvar,
    ),
    "raroc": Metric(
        "RAROC",
        "Risk-adjusted return on capital: the expected gain in NAV divided by the SCR.",
        Unit.PERCENT,
        lambda figures: figures.mean_nav - figures.nav0,
        lambda figures: figures.scr,
    ),
}
