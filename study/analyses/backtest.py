"""The back-test: each factor's simulated year, beside its history and the standard formula."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from balance.asset_class import AssetClass
from balance.exposures import CurrencyExposure, IndexExposure, IntensityExposure, SpreadExposure
from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Index
from balance.instruments.government_bond import GovernmentBond
from esg.calibrated.parameter_set import FactorEntry, Observed, euro
from esg.core.arrays import Array
from esg.market import MarketState
from esg.rates.inflation import Inflation
from solvency.standard_formula.charges import charge_of, spread_charge
from solvency.standard_formula.interest import shocked_curve
from solvency.standard_formula.rules import RULES
from study.schema.study import Study

Basis: TypeAlias = Literal["history", "scaled history", "judgement", "the study", "left out"]
Yardstick: TypeAlias = Literal["history", "the standard formula"]

TAIL = 0.005
MILD = 2 / 3
"""A simulated tail is well inside its yardstick if it reaches less than this share of it."""

RATE_TERMS = (1, 10, 30)
_CURRENCY_SHOCK = 0.25  # Article 188
_INDEX_RATINGS = ("A", "BBB")  # those that the corporate index is taken to consist of
_STILL = 1e-7


@dataclass(frozen=True)
class YearlyMoves:
    """The deviation of a factor's one-year move, and a low and a high move, as decimals.

    Low and high are the 0.5% and 99.5% quantiles of a simulation, or the extremes of a history.
    """

    deviation: float
    low: float
    high: float

    @classmethod
    def of(cls, moves: Array | float) -> "YearlyMoves":
        """The figures of simulated moves, (scenarios,)."""
        low, high = np.quantile(moves, [TAIL, 1 - TAIL])
        return cls(float(np.std(moves)), float(low), float(high))


@dataclass(frozen=True)
class FactorTest:
    """One factor's simulated moves, its history, and the standard formula's shocks down and up.

    `measure` says what the figures are. `in_points` is set for a difference of two rates, and not
    for a relative change. `well_inside` names the yardstick that a losing tail falls far short of.
    """

    name: str
    measure: str
    in_points: bool
    basis: Basis
    simulated: YearlyMoves
    history: YearlyMoves | None
    standard_down: float | None
    standard_up: float | None
    well_inside: Yardstick | None


@dataclass(frozen=True)
class Backtest:
    """A test of each factor, and the curve's first three principal components.

    Components are shares of the variance of the changes in the spot rates at `maturities`. They
    are None if simulated rates stand still. `period` is that of the history.
    """

    period: str
    factors: list[FactorTest]
    maturities: list[float]
    components: list[float] | None
    historical_components: list[float]

    def findings(self) -> list[tuple[str, bool]]:
        """The verdict in plain sentences, each with whether it is a pass."""
        found = []
        for yardstick in ("history", "the standard formula"):
            if mild := [test.name for test in self.factors if test.well_inside == yardstick]:
                text = (
                    f"The simulated 1-in-200 year is well inside {yardstick} for: "
                    f"{'; '.join(mild)}. The SCR may understate what is exposed to these."
                )
                found.append((text, False))
        return found or [("No factor's simulated 1-in-200 year is well inside history.", True)]


def backtest(study: Study, year: MarketState) -> Backtest:
    """The back-test of the study's real-world scenarios, which `year` holds after one year.

    The history is that of the euro calibration, whether or not the study uses it.
    """
    rates = euro().rates
    changes = {float(term): _rate_change(year, float(term)) for term in rates.by_maturity}
    variances = np.linalg.eigvalsh(np.cov(list(changes.values())))[::-1].clip(0)
    shares = (variances[:3] / variances.sum()).tolist() if variances[0] > _STILL**2 else None
    factors = [*_rates(study, changes), *_classes(study, year), *_inflation(study, year)]
    return Backtest(euro().period, factors, list(changes), shares, rates.components)


def _test(
    name: str,
    measure: str,
    basis: Basis,
    moves: Array | float,
    history: YearlyMoves | None,
    *,
    losing: tuple[Literal["low", "high"], ...],
    in_points: bool = False,
    down: float | None = None,
    up: float | None = None,
    is_smoothed: bool = False,
) -> FactorTest:
    """`losing` are the tails that can cost an insurer. The standard formula is the yardstick only
    where history is absent or `is_smoothed`."""
    simulated = YearlyMoves.of(moves)

    def falls_short(low: float | None, high: float | None) -> bool:
        ends = {"low": low, "high": high}
        return any((end := ends[side]) and getattr(simulated, side) / end < MILD for side in losing)

    inside: Yardstick | None = None
    if history and falls_short(history.low, history.high):
        inside = "history"
    elif (is_smoothed or not history) and falls_short(down, up):
        inside = "the standard formula"
    basis = basis if simulated.deviation > _STILL else "left out"
    return FactorTest(name, measure, in_points, basis, simulated, history, down, up, inside)


def _history(observed: Observed | None, scale: float = 1.0) -> YearlyMoves | None:
    if observed is None:
        return None
    return YearlyMoves(*(scale * figure for _, figure in observed))


def _basis(study: Study, entry: FactorEntry, is_changed: object) -> Basis:
    return "the study" if is_changed or study.market.calibration == "none" else entry.basis


def _rate_change(year: MarketState, term: float) -> Array:
    """Continuously compounded, as the history is, and for the same term at both ends."""
    today = year.market.rates.curve.log_discount([term])[0]
    return (today - np.log(year.discount(year.time + term))) / term


def _rates(study: Study, changes: dict[float, Array]) -> Iterator[FactorTest]:
    entry, settings, curve = euro().rates, study.standard_formula, study.curve.basic()
    years = np.arange(1.0, 151.0)
    down, up = (
        shocked_curve(curve, curve, years, RULES[settings.rules], rises, settings)
        for rises in (False, True)
    )
    for term in RATE_TERMS:
        before, lower, higher = (-each.log_discount([term])[0] / term for each in (curve, down, up))
        yield _test(
            f"{term}-year rate",
            f"The change in the {term}-year spot rate, continuously compounded. The history is of "
            "AAA euro governments. The formula's shocks are those to this study's curve.",
            _basis(study, entry, study.rates != entry.model),
            changes[term],
            _history(entry.by_maturity[str(term)]),
            losing=("low", "high"),
            in_points=True,
            down=float(lower - before),
            up=float(higher - before),
        )


def _classes(study: Study, year: MarketState) -> list[FactorTest]:
    """Classes with the same test share a row. Where like classes differ, each is named."""
    owners: dict[FactorTest, list[str]] = {}
    classes = study.market_model().classes
    for asset in classes:
        if isinstance(asset, Index):
            test = _index(study, year, asset)
        elif isinstance(asset, CorporateBond):
            test = _corporate(study, year, asset)
        elif isinstance(asset, GovernmentBond) and asset.has_spread_risk():
            test = _government(study, year, asset)
        else:
            continue
        # Rounded, as today's spread cancels out of a change only to the last digits.
        rounded = YearlyMoves(*(round(figure, 9) for figure in vars(test.simulated).values()))
        owners.setdefault(replace(test, simulated=rounded), []).append(asset.name)
    names = [test.name for test in owners]
    tests = [
        replace(test, name=f"{test.name} ({', '.join(held)})")
        if names.count(test.name) > 1
        else test
        for test, held in owners.items()
    ]
    foreign = {
        asset.currency: asset
        for asset in classes
        if asset.currency not in (None, study.currency) and asset.hedged < 1
    }
    return tests + [_currency(study, year, asset) for asset in foreign.values()]


def _index(study: Study, year: MarketState, asset: Index) -> FactorTest:
    entry, is_property = euro().indices[asset.market_key], asset.market_key == "property"
    (exposure,) = (each for each in asset.exposures() if isinstance(each, IndexExposure))
    charge = charge_of(asset, study.curve.basic())
    assert charge is not None
    measure = "The year's return over cash, in the market's own currency."
    if is_property:
        measure += " The history is of house prices without rent, which an index smooths."
    elif entry.observed:
        measure += " The history is of the EURO STOXX 50 without dividends, in monthly averages."
    is_changed = asset.states_volatility or asset.jumps or study.market.extra_volatility
    return _test(
        entry.name.removesuffix(" market"),
        measure,
        _basis(study, entry, is_changed),
        exposure.level(year) - 1,
        _history(entry.observed),
        losing=("low",),
        down=-charge.fall - charge.adjustment_share * study.standard_formula.symmetric_adjustment,
        is_smoothed=is_property,
    )


def _spread_change(year: MarketState, asset: AssetClass, term: float) -> Array | float:
    """Of a zero-coupon bond that has `term` years to run at both ends, and keeps its rating."""
    today = year.market.today()
    return sum(
        np.log(exposure.forward(today, term) / exposure.forward(year, year.time + term)) / term
        for exposure in asset.exposures()
        if isinstance(exposure, SpreadExposure | IntensityExposure)
    )


def _corporate(study: Study, year: MarketState, bond: CorporateBond) -> FactorTest:
    known = euro()
    term = known.spread_process.corporate_duration
    index = np.mean([each.shock for name, each in known.ratings.items() if name in _INDEX_RATINGS])
    scale = float(known.ratings[bond.rating].shock / index)
    scale *= known.covered.share if bond.covered else 1.0
    is_changed = bond.intensity or bond.spread_shock is not None or study.market.spread_risk != 1
    basis = _basis(study, known.covered if bond.covered else known.corporate, is_changed)
    return _test(
        f"{bond.rating} {'covered' if bond.covered else 'corporate'} spread",
        f"The change in the {term:g}-year spread, without downgrades. The history is {scale:.2f} "
        "times that of the euro corporate index, which is a judgement. The formula's shock is the "
        f"rating's charge at a duration of {term:g}, over that duration.",
        "scaled history" if basis == "history" else basis,
        _spread_change(year, bond, term),
        _history(known.corporate.observed, scale),
        losing=("high",),
        in_points=True,
        up=spread_charge(bond.rating, term).fall / term,
    )


def _government(study: Study, year: MarketState, bond: GovernmentBond) -> FactorTest:
    entry, term = euro().country(bond.country), euro().spread_process.government_duration
    return _test(
        f"Government spread {bond.country or 'with no country'}",
        f"The change in the spread at a duration of {term:g}, which is about a ten-year bond's. "
        "Any history is of ten-year yields over Germany's. The formula has no charge.",
        _basis(study, entry, study.market.spread_risk != 1),
        _spread_change(year, bond, term),
        _history(entry.observed),
        losing=("high",),
        in_points=True,
    )


def _currency(study: Study, year: MarketState, asset: AssetClass) -> FactorTest:
    known, code = euro(), str(asset.currency)
    factors = [each.factor for each in asset.exposures() if isinstance(each, CurrencyExposure)]
    entry = study.market_model().entries[factors[0]] if factors else known.other_currency
    # A history of prices in euros is not that of prices in another currency.
    in_euros = known.currencies.get(code) if study.currency == known.currency else None
    return _test(
        f"Currency {code}",
        f"The change in the price of {code} in {study.currency}, before any hedge.",
        _basis(study, entry, study.market.currency_risk != 1),
        np.expm1(year.of(factors[0])[0]) if factors else 0.0,
        _history(in_euros.observed if in_euros else None),
        losing=("low",),
        down=-_CURRENCY_SHOCK,
        up=_CURRENCY_SHOCK,
    )


def _inflation(study: Study, year: MarketState) -> Iterator[FactorTest]:
    entry = euro().inflation
    for name, process in year.market.processes.items():
        if isinstance(process, Inflation):
            yield _test(
                "Consumer prices",
                "The rise in the price index over the year. The history is the euro area's, from "
                "every starting rate, and the simulation starts from today's. The formula has no "
                "shock.",
                _basis(study, entry, study.market.inflation_risk != 1),
                process.index(year.of(name)) - 1,
                _history(entry.observed),
                losing=("high",),
            )
