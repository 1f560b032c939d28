"""Hull-White rates: r(t) = x(t) + phi(t), dx = -a x dt + sigma dW, with phi fitted to the curve.

Hull and White (1990), Pricing Interest-Rate-Derivative Securities. It is the Gaussian model with
one factor.
"""

from typing import Literal

from esg.core.arrays import Array
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.rates.gaussian_rates import GaussianRates


class HullWhite(Parameters):
    """One-factor Hull-White."""

    model: Literal["hull_white"] = "hull_white"
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast the short rate is pulled back to the path that today's curve implies.",
        default=0.05,
        unit=Unit.PER_YEAR,
        ge=0,
        le=4,
    )
    volatility: float = percentage(
        "Volatility",
        "The yearly standard deviation of shocks to the short rate, in rate points.",
        default=0.008,
        ge=0,
        le=0.1,
    )
    term_premium: float = percentage(
        "Term premium",
        "What a ten-year zero-coupon bond is expected to earn over cash in the real world.",
        default=0.0,
        ge=-0.1,
        le=0.1,
    )

    def fitted_to(self, curve: Curve) -> "HullWhiteRates":
        """The process that reproduces `curve`."""
        return HullWhiteRates(curve, self.mean_reversion, self.volatility, self.term_premium)

    def warnings(self) -> list[str]:
        """What a reader should know about these settings, which is nothing."""
        return []


class HullWhiteRates(GaussianRates):
    """The Gaussian process of one factor. Its state is x and the log of the bank account."""

    def __init__(
        self, curve: Curve, speed: float, volatility: float, term_premium: float = 0.0
    ) -> None:
        super().__init__(curve, (speed,), (volatility,), ((1.0,),), term_premium)

    @property
    def speed(self) -> float:
        """The mean reversion a, a year."""
        return self.speeds[0]

    @property
    def volatility(self) -> float:
        """The yearly volatility sigma, as a decimal rate."""
        return self.volatilities[0]

    def move(self, state: Array) -> Array:
        """The factor x, with which every rate moves in step, (paths,)."""
        return state[0]
