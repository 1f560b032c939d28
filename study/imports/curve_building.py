"""From quotes to the annually compounded spot rates that a study holds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.curves import smoothing_point
from esg.curves.bootstrap import bootstrap, par_cash_flows
from esg.curves.curve import Curve
from esg.curves.smith_wilson import Instruments
from study.readers.curves.quotes import Quotes
from study.result import Result
from study.schema.curve_recipe import CurveRecipe
from study.schema.curve_section import HIGHEST_RATE, LONGEST, LOWEST_RATE, MOST_MATURITIES

_PERIODS = {"annual": 1, "semi-annual": 2, "quarterly": 4, "monthly": 12}
_EXTRAPOLATED_YEARS = 150
_SHORTEST = 1e-4


@dataclass(frozen=True)
class BuiltCurve(Result):
    """Annually compounded spot rates as decimals, by maturity in years, and how they were made.

    `basic_spot` are the rates without the volatility adjustment, where `spot` include one.
    """

    maturities: list[float]
    spot: list[float]
    source: str
    read_as: list[str]
    basic_spot: list[float] | None = None

    def section(self) -> dict[str, Any]:
        """The figures of a study's `[curve]`."""
        basic = {"basic_spot": self.basic_spot} if self.basic_spot else {}
        return {"maturities": self.maturities, "spot": self.spot, "source": self.source, **basic}

    def headline(self) -> dict[str, Any]:
        """The source, the rates at a few of the maturities, and what was assumed."""
        rates = dict(zip(self.maturities, self.spot, strict=True))
        usual = {1, 5, 10, 20, 50, self.maturities[0], self.maturities[-1]}
        shown = {f"spot at {years:g}y": rates[years] for years in sorted(usual & rates.keys())}
        counted = {"source": self.source, "maturities": len(rates)}
        return counted | shown | self._notes(self.read_as)


def built_curve(quotes: Quotes, recipe: CurveRecipe) -> BuiltCurve:
    """Spot rates from quotes: converted or bootstrapped, and extrapolated as the recipe says."""
    notes, source = list(quotes.read_as), [quotes.source]
    years, figures = _liquid(quotes, recipe, notes)
    kind = recipe.quotes or quotes.convention.quotes or "spot"
    if kind == "discount":
        recipe.refuse(("compounding", "credit_risk_adjustment"), "does not apply to factors")
    if adjustment := recipe.credit_risk_adjustment:
        figures = [rate - adjustment for rate in figures]
        notes.append(f"A credit risk adjustment of {adjustment * 1e4:g} bp is taken off each rate.")
    if kind == "par":
        recipe.refuse(("compounding",), "applies to spot rates; par rates take coupon_frequency")
        _check_rates(years, figures)
        frequency = recipe.coupon_frequency or quotes.convention.coupon_frequency or 1
        flows = [par_cash_flows(*quote, frequency) for quote in zip(years, figures, strict=True)]
        coupons = "1 coupon" if frequency == 1 else f"{frequency} coupons"
        is_stated = recipe.coupon_frequency or quotes.convention.coupon_frequency
        why = "" if is_stated else ", assumed as coupon_frequency is not set"
        notes.append(f"The figures are par rates with {coupons} a year{why}.")
        spot = []
        if recipe.extrapolation != "smith-wilson":
            spot = bootstrap(years, figures, frequency).tolist()
            notes.append("They are bootstrapped, with constant forward rates between maturities.")
            source.append("bootstrapped from par rates")
    else:
        recipe.refuse(("coupon_frequency",), 'applies only with quotes = "par"')
        if not (recipe.quotes or recipe.compounding or quotes.convention.quotes):
            notes.append(
                "The file does not say what its rates are, so they are taken as spot rates. For "
                'the yields of swaps or coupon bonds, set quotes to "par".'
            )
        spot = _annual(years, figures, kind, recipe.compounding, quotes, notes)
        flows = [
            (np.array([t]), np.array([(1 + r) ** t])) for t, r in zip(years, spot, strict=True)
        ]
    if recipe.extrapolation is None:
        unused = ("ufr", "alpha", "convergence_point", "first_smoothing_point", "llfr_weights")
        recipe.refuse(unused, "applies only with an extrapolation")
        notes.append(f"Past {years[-1]:g} years the last forward rate carries on.")
    else:
        if recipe.ufr is None:
            raise InputError("The extrapolation needs the ultimate forward rate, ufr.", ("ufr",))
        grid = sorted({*years, *map(float, range(1, _EXTRAPOLATED_YEARS + 1))})
        if recipe.extrapolation == "2027":
            rates = _from_2027(years, spot, grid, recipe.ufr, recipe, notes)
        else:
            rates = _smith_wilson(Instruments(flows), years[-1], grid, recipe.ufr, recipe, notes)
        years, spot = grid, rates.tolist()
        method = "2027 extrapolation" if recipe.extrapolation == "2027" else "Smith-Wilson"
        source.append(f"{method} to a UFR of {recipe.ufr * 100:g}%")
    _check_rates(years, spot)
    if quotes.source:
        notes.insert(0, f"{quotes.source}.")
    basic = built_curve(quotes.unadjusted, recipe).spot if quotes.unadjusted else None
    return BuiltCurve(
        years, spot, ", ".join(filter(None, source)) or "A table of rates", notes, basic
    )


def _liquid(
    quotes: Quotes, recipe: CurveRecipe, notes: list[str]
) -> tuple[list[float], list[float]]:
    last = recipe.last_liquid_point or math.inf
    years = sorted(maturity for maturity in quotes.figures if maturity <= last)
    if len(years) < len(quotes.figures):
        notes.append(f"Quotes past the last liquid point, {last:g} years, are left out.")
    if not 0 < len(years) <= MOST_MATURITIES:
        raise InputError(f"There are {len(years):,} rates to use. Give 1 to {MOST_MATURITIES:,}.")
    for maturity in (years[0], years[-1]):
        if not _SHORTEST <= maturity <= LONGEST:
            raise InputError(
                f"A maturity of {maturity:g} years is not between 0 and {LONGEST}. Give years from "
                'today, or head the column "Months" or "Days".'
            )
    return years, [quotes.figures[maturity] for maturity in years]


def _annual(
    years: list[float],
    figures: list[float],
    kind: str,
    compounding: str | None,
    quotes: Quotes,
    notes: list[str],
) -> list[float]:
    if kind == "discount":
        notes.append("The figures are discount factors.")
        growth = [-math.log(factor) if factor > 0 else math.inf for factor in figures]
        spot = [math.expm1(min(rate / t, 10)) for t, rate in zip(years, growth, strict=True)]
        _check_rates(years, spot)
        return spot
    _check_rates(years, figures)
    why = "as given" if compounding else "as the file implies"
    if not (compounding := compounding or quotes.convention.compounding):
        compounding, why = "annual", "assumed as the file does not say"
    if compounding == "annual":
        notes.append(f"The figures are spot rates with annual compounding, {why}.")
        return figures
    notes.append(
        f"The figures are spot rates with {compounding} compounding, {why}, "
        "and are converted to annual."
    )
    if compounding == "continuous":
        return [math.expm1(rate) for rate in figures]
    periods = _PERIODS[compounding]
    return [math.expm1(periods * math.log1p(rate / periods)) for rate in figures]


def _smith_wilson(
    instruments: Instruments,
    last: float,
    grid: list[float],
    ufr: float,
    recipe: CurveRecipe,
    notes: list[str],
) -> Array:
    recipe.refuse(("first_smoothing_point", "llfr_weights"), "applies only to the 2027 method")
    if recipe.alpha is not None:
        recipe.refuse(("convergence_point",), "serves only to find alpha, which is given")
        curve, why = instruments.fit(ufr, recipe.alpha), "as given"
    else:
        point = recipe.convergence_point or max(last + 40, 60)
        if point <= last:
            message = f"The convergence point must be past the last liquid point, {last:g} years."
            raise InputError(message, ("convergence_point",))
        curve = instruments.converging(ufr, point)
        why = f"the lowest from 0.05 that is within 1 bp of the UFR at {point:g} years"
    notes.append(
        f"Smith-Wilson runs from {last:g} years to a UFR of {ufr * 100:g}%. "
        f"Alpha is {curve.alpha:g}, {why}."
    )
    return curve.spot(grid)


def _from_2027(
    years: list[float],
    spot: list[float],
    grid: list[float],
    ufr: float,
    recipe: CurveRecipe,
    notes: list[str],
) -> Array:
    recipe.refuse(("convergence_point",), "applies only to Smith-Wilson")
    point = recipe.first_smoothing_point or smoothing_point.FIRST_SMOOTHING_POINT
    if point not in years:
        raise InputError(
            f"No rate is quoted at the first smoothing point, {point:g} years. "
            "Set it to a quoted maturity.",
            ("first_smoothing_point",),
        )
    liquid = years[years.index(point) :]
    weights = recipe.llfr_weights or [1.0]
    if len(weights) != len(liquid) or abs(sum(weights) - 1) > 1e-6:
        listed = ", ".join(f"{maturity:g}" for maturity in liquid[:12]) + " and so on" * (
            len(liquid) > 12
        )
        raise InputError(
            f"Give LLFR weights that sum to 100%, one for each rate at {listed} years. "
            "A last liquid point leaves later rates out.",
            ("llfr_weights",),
        )
    market, alpha = Curve(years, spot), recipe.alpha or smoothing_point.ALPHA
    by_maturity = dict(zip(liquid, weights, strict=True))
    llfr = smoothing_point.last_liquid_forward(market, point, by_maturity)
    if abs(llfr) > HIGHEST_RATE:
        raise InputError(f"The last liquid forward rate is {llfr:.0%}. Check the longest rates.")
    notes.append(
        f"The 2027 extrapolation runs from {point:g} years to a UFR of {ufr * 100:g}%, with alpha "
        f"{alpha:g} and a last liquid forward rate of {llfr:.6%}, continuously compounded."
    )
    return smoothing_point.extrapolated(market, grid, point, llfr, ufr, alpha)


def _check_rates(years: list[float], rates: list[float]) -> None:
    for maturity, rate in zip(years, rates, strict=True):
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise InputError(
                f"The rate at {maturity:g} years comes to {rate * 100:.4g}%, which is not between "
                f"{LOWEST_RATE:.0%} and {HIGHEST_RATE:.0%}. Check the figure and its unit."
            )
