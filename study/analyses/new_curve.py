"""A study's curve by the 2027 method, and with another volatility adjustment."""

import math

import numpy as np

from esg.core.arrays import Array
from solvency.standard_formula.interest import extrapolated, liquid_maturities
from solvency.standard_formula.rules import StandardFormula
from study.schema.curve_section import LONGEST, CurveSection

_LIQUID_YEARS = 5.0  # liquid in every currency, so the whole adjustment shows there


def adjustment_of(curve: CurveSection) -> float:
    """The curve's volatility adjustment, as a decimal; 0 if it has none."""
    return float(curve.build().spot(_LIQUID_YEARS) - curve.basic().spot(_LIQUID_YEARS))


def extrapolated_anew(curve: CurveSection, settings: StandardFormula) -> CurveSection:
    """The basic curve, extrapolated by the 2027 method if the settings give a UFR.

    The curve's own rates stand in for the market's beyond the first smoothing point.
    """
    if settings.ufr is None:
        return curve.without_adjustment()
    years, basic = _years(curve), curve.basic()
    spot = extrapolated(basic.spot, years, settings.ufr, settings)
    rates = {"maturities": years.tolist(), "spot": spot.tolist(), "basic_spot": None}
    return curve.model_copy(update={"flat": None, **rates})


def with_more_adjustment(
    curve: CurveSection, rise: float, settings: StandardFormula
) -> CurveSection:
    """The curve with this added to its volatility adjustment, on the same basic rates.

    It is added to the forward rates up to the first smoothing point, and fades beyond.
    """
    if not rise:
        return curve
    years, point = _years(curve), settings.first_smoothing_point
    speed, weight = settings.convergence_speed, liquid_maturities(settings)[1][point]
    faded = -np.expm1(-speed * np.maximum(years - point, 0.0)) / speed
    growth = math.log1p(rise) * (np.minimum(years, point) + weight * faded) / years
    spot = (1 + curve.build().spot(years)) * np.exp(growth) - 1
    rates = {"spot": spot.tolist(), "basic_spot": curve.basic().spot(years).tolist()}
    return curve.model_copy(update={"flat": None, "maturities": years.tolist(), **rates})


def _years(curve: CurveSection) -> Array:
    return np.union1d(curve.maturities or [], np.arange(1.0, LONGEST + 1))
