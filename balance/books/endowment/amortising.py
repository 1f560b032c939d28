"""The book value of the bonds held today: what they cost, written up or down to their repayment."""

import numpy as np
from scipy.optimize import brentq

from balance.instruments.government_bond import Bond
from esg.core.arrays import Array
from esg.market import MarketState


def amortised_cost(bond: Bond, today: MarketState, cost: float, years: int) -> Array:
    """(years + 1,): the bonds' book value by year from today, per 1 of market value today.

    They cost `cost` times that market value. Each maturity earns the yield that it was bought at.
    """
    rungs = [np.transpose(list(rung.items())) for rung in bond.rungs()]
    worth = [
        amounts * np.array([bond.discount(today, date)[0] for date in dates])
        for dates, amounts in rungs
    ]
    price = sum(present.sum() for present in worth)
    every_date = np.concatenate([dates for dates, _ in rungs])
    shift = _yield(every_date, np.concatenate(worth), cost * price)
    values = np.zeros(years + 1)
    for (dates, amounts), present in zip(rungs, worth, strict=True):
        bought_at = _yield(dates, amounts, float(present @ np.exp(-shift * dates)))
        left = dates - np.arange(years + 1)[:, None]
        values += np.where(left > 0, np.exp(-bought_at * left), 0.0) @ amounts
    return values / price


def _yield(dates: Array, amounts: Array, price: float) -> float:
    """The continuous rate at which the amounts are worth the price."""
    growth = np.log(amounts.sum() / price)
    low, high = sorted([growth / dates.max(), growth / dates.min()])
    if high - low < 1e-12:
        return float(low)
    logs = np.log(amounts / price)
    return float(brentq(lambda rate: np.logaddexp.reduce(logs - rate * dates), low, high))
