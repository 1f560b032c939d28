"""The standard formula's falls in the value of assets. The 2027 rules leave them unchanged.

Articles are those of Delegated Regulation (EU) 2015/35.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq

from balance.instrument import Instrument
from balance.instruments.cash import Cash
from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Equity, EquityType, Property
from balance.instruments.government_bond import Bond, GovernmentBond
from esg.calibrated.parameter_set import euro
from esg.core.arrays import Array
from esg.curves.curve import Curve
from esg.factors.credit_tables import Rating
from solvency.standard_formula.rules import EEA, EURO_AREA

Bands: TypeAlias = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Charge:
    """The fall in a class's value under one shock, as a share of that value.

    Classes with the same `shock` fall together, by `fall` plus `adjustment_share` times the
    symmetric adjustment.
    """

    shock: str
    fall: float
    adjustment_share: float = 0.0


# Articles 168 to 171a. Strategic and long-term holdings are counted with type 1.
EQUITY_CHARGES: dict[EquityType, Charge] = {
    "type_1": Charge("type_1", 0.39, 1.0),
    "type_2": Charge("type_2", 0.49, 1.0),
    "infrastructure": Charge("infrastructure", 0.30, 0.77),
    "infrastructure_corporate": Charge("infrastructure_corporate", 0.36, 0.92),
    "strategic": Charge("type_1", 0.22),
}
PROPERTY_CHARGE = Charge("property", 0.25)  # Article 174

# Article 176: for each five years of duration, the fall at their start and for each year more.
_LOWEST_QUALITY = ((0.0, 7.5), (37.5, 4.2), (58.5, 0.5), (61.0, 0.5), (63.5, 0.5))
_SPREAD_PERCENT: dict[Rating, Bands] = {
    "AAA": ((0.0, 0.9), (4.5, 0.5), (7.0, 0.5), (9.5, 0.5), (12.0, 0.5)),
    "AA": ((0.0, 1.1), (5.5, 0.6), (8.5, 0.5), (11.0, 0.5), (13.5, 0.5)),
    "A": ((0.0, 1.4), (7.0, 0.7), (10.5, 0.5), (13.0, 0.5), (15.5, 0.5)),
    "BBB": ((0.0, 2.5), (12.5, 1.5), (20.0, 1.0), (25.0, 1.0), (30.0, 0.5)),
    "BB": ((0.0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.6, 0.5)),
    "B": _LOWEST_QUALITY,
    "CCC": _LOWEST_QUALITY,
}
# Article 180(1) and (3). Other covered bonds have the ordinary charge, and governments none.
_COVERED_PERCENT: dict[Rating, Bands] = {
    "AAA": ((0.0, 0.7), (3.5, 0.5)),
    "AA": ((0.0, 0.9), (4.5, 0.5)),
}
_WEAKEST_GOVERNMENT = (*_SPREAD_PERCENT["BB"][:4], (46.5, 0.5))
_GOVERNMENT_PERCENT: dict[Rating, Bands] = {
    "A": ((0.0, 1.1), (5.5, 0.6), (8.4, 0.5), (10.9, 0.5), (13.4, 0.5)),
    "BBB": _SPREAD_PERCENT["A"],
    "BB": _SPREAD_PERCENT["BBB"],
    "B": _WEAKEST_GOVERNMENT,
    "CCC": _WEAKEST_GOVERNMENT,
}


@singledispatch
def charge_of(instrument: Instrument, curve: Curve) -> Charge | None:
    """The instrument's charge, or None if only the shocks to the curve move it.

    Every kind registers here, so that a new one cannot go uncharged by oversight.
    """
    raise NotImplementedError(f"The standard formula has no rule for {type(instrument).__name__}.")


@charge_of.register
def _uncharged(instrument: Cash, curve: Curve) -> None:
    return None


@charge_of.register
def _government_bond(bond: GovernmentBond, curve: Curve) -> Charge | None:
    """Article 180(2) and (3). Debt in another's currency is charged as any bond is."""
    if bond.country is None or (bond.country in EEA and in_own_currency(bond)):
        return None
    rating = government_rating(bond)
    table = (_GOVERNMENT_PERCENT if in_own_currency(bond) else _SPREAD_PERCENT).get(rating)
    return _by_duration(bond, curve, lambda date: bond.spread or 0.0, table) if table else None


def government_rating(bond: GovernmentBond) -> Rating:
    """The rating that the calibration gives the bond's country."""
    return euro().country(bond.country).rating


def in_own_currency(bond: GovernmentBond) -> bool:
    """Whether the bond is in its government's currency, as one that states none is taken to be."""
    if bond.currency == "EUR":
        return bond.country in EURO_AREA
    # A currency's code starts with its country's.
    return bond.currency is None or bond.currency[:2] == bond.country


@charge_of.register
def _equity(equity: Equity, curve: Curve) -> Charge:
    return EQUITY_CHARGES[equity.standard_type]


@charge_of.register
def _property(instrument: Property, curve: Curve) -> Charge:
    return PROPERTY_CHARGE


@charge_of.register
def _corporate_bond(bond: CorporateBond, curve: Curve) -> Charge:
    covered = _COVERED_PERCENT.get(bond.rating) if bond.covered else None
    return _by_duration(bond, curve, bond.spread_to, covered or _SPREAD_PERCENT[bond.rating])


def _by_duration(
    bond: Bond, curve: Curve, spread_to: Callable[[float], float], table: Bands
) -> Charge:
    """Each maturity is charged at its own duration."""
    prices, falls = [], []
    for rung in bond.rungs():
        dates, amounts = np.transpose(list(rung.items()))
        spreads = np.array([spread_to(date) for date in dates])
        prices.append(float(amounts * curve.discount(dates) @ np.exp(-spreads * dates)))
        falls.append(_fall(table, modified_duration(dates, amounts, prices[-1])))
    return Charge("spread", float(np.average(falls, weights=prices)))


def spread_charge(rating: Rating, duration: float) -> Charge:
    """The spread charge of a bond with this modified duration in years (Article 176)."""
    return Charge("spread", _fall(_SPREAD_PERCENT[rating], duration))


def _fall(table: Bands, duration: float) -> float:
    duration = max(duration, 1.0)
    band = min(int(np.ceil(duration / 5)), len(table)) - 1
    start, slope = table[band]
    return min((start + slope * (duration - 5 * band)) / 100, 1.0)


def modified_duration(dates: Array, amounts: Array, price: float) -> float:
    """The modified duration in years, at the annually compounded yield that gives `price`.

    `dates`, in years, and `amounts` are (payments,).
    """
    rate = brentq(lambda trial: np.sum(amounts * np.exp(-trial * dates)) - price, -1.0, 3.0)
    return float(np.sum(dates * amounts * np.exp(-rate * dates)) / price * np.exp(-rate))
