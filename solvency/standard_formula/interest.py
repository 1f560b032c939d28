"""The curve after the standard formula's interest shocks, and the 2027 extrapolation."""

from collections.abc import Callable

import numpy as np

from esg.core.arrays import Array
from esg.curves import smoothing_point
from esg.curves.curve import Curve
from solvency.standard_formula.rules import Rules, StandardFormula

# EIOPA's for the euro: the liquid maturities, and the weights in the last liquid forward rate.
_EURO_LIQUID = (*range(1, 14), 15, 20, 25, 30, 40, 50)
_EURO_WEIGHTS = {20.0: 0.33, 25.0: 0.12, 30.0: 0.48, 40.0: 0.04, 50.0: 0.03}


def shocked_curve(
    curve: Curve, basic: Curve, years: Array, rules: Rules, up: bool, settings: StandardFormula
) -> Curve:
    """The curve after the upward or downward shock, with knots at `years`.

    The rates of `basic` are shocked (Articles 166 and 167), and whatever `curve` has on top of
    them, such as a volatility adjustment, is put back unchanged.
    """
    spot = basic.spot(years)
    if rules.ufr_shock is None or settings.ufr is None:
        return Curve(years, rules.shocked(spot, years, up) + curve.spot(years) - spot)

    def unfloored(maturities: Array) -> Array:
        return rules.before_floor(basic.spot(maturities), maturities, up)

    ufr = settings.ufr + (rules.ufr_shock if up else -rules.ufr_shock)
    shocked = extrapolated(unfloored, years, ufr, settings)
    shocked = shocked if up else np.maximum(shocked, rules.floor(years))
    # From 2027 the adjustment is added to forward rates, so it compounds with the spot rates.
    return Curve(years, (1 + shocked) * (1 + curve.spot(years)) / (1 + spot) - 1)


def extrapolated(
    spot_at: Callable[[Array], Array], years: Array, ufr: float, settings: StandardFormula
) -> Array:
    """The spot rates at `years` by the 2027 method, annually compounded. Up to the first smoothing
    point they are those that `spot_at` gives."""
    point, (liquid, weights) = settings.first_smoothing_point, liquid_maturities(settings)
    knots = np.union1d(liquid, years[years < point])
    market = Curve(knots, spot_at(knots))
    previous = float(max(liquid[liquid < point], default=0.0))
    forward = smoothing_point.last_liquid_forward(market, point, weights, previous)
    return smoothing_point.extrapolated(
        market, years, point, forward, ufr, settings.convergence_speed
    )


def liquid_maturities(settings: StandardFormula) -> tuple[Array, dict[float, float]]:
    """The liquid maturities in years, and their weights in the last liquid forward rate.

    They are the euro's if the first smoothing point is 20 years. Otherwise they are each year up to
    that point, which has all the weight.
    """
    point = settings.first_smoothing_point
    if point == smoothing_point.FIRST_SMOOTHING_POINT:
        return np.array(_EURO_LIQUID, float), _EURO_WEIGHTS
    return np.append(np.arange(1.0, point), point), {point: 1.0}
