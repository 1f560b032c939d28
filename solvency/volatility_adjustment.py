"""The volatility adjustment from 2027, which depends on the company's own assets (Article 77d of
the Directive). The part for a single country is left out."""

PRESENT_SHARE, SHARE_FROM_2027 = 0.65, 0.85
"""The shares of the risk-corrected spread that make the adjustment."""


def sensitivity_ratio(fall_in_bonds: float, fall_in_best_estimate: float) -> float:
    """The credit spread sensitivity ratio, from the two falls under the notional adjustment."""
    if fall_in_best_estimate <= 0:
        return 1.0
    return min(max(fall_in_bonds / fall_in_best_estimate, 0.0), 1.0)


def adjustment_from_2027(risk_corrected_spread: float, ratio: float) -> float:
    """The adjustment as a decimal, in whole basis points, at this sensitivity ratio."""
    return round(SHARE_FROM_2027 * ratio * risk_corrected_spread, 4)
