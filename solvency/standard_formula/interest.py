"""The curve after the standard formula's interest shocks."""

import numpy as np

from esg.core.arrays import Array
from esg.curves import smoothing_point
from esg.curves.curve import Curve
from solvency.standard_formula.rules import Rules, StandardFormula


def shocked_curve(
    curve: Curve, basic: Curve, years: Array, rules: Rules, up: bool, settings: StandardFormula
) -> Curve:
    """The curve after the upward or downward shock, with knots at `years`.

    The rates of `basic` are shocked (Articles 166 and 167), and whatever `curve` has on top of
    them, such as a volatility adjustment, is added back unchanged.
    """
    spot = basic.spot(years)
    shocked = rules.shocked(spot, years, up)
    if rules.ufr_shock is not None and settings.ufr is not None:
        liquid, point = Curve(years, shocked), settings.first_smoothing_point
        forward = smoothing_point.last_liquid_forward(liquid, point, {point: 1.0})
        ufr = settings.ufr + (rules.ufr_shock if up else -rules.ufr_shock)
        shocked = smoothing_point.extrapolated(
            liquid, years, point, forward, ufr, settings.convergence_speed
        )
    return Curve(years, np.asarray(shocked + curve.spot(years) - spot))
