"""The counterparty default module (Articles 189 to 202)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from esg.factors.credit_tables import Rating

DEFAULT_PROBABILITY: dict[Rating, float] = {
    "AAA": 0.00002,
    "AA": 0.0001,
    "A": 0.0005,
    "BBB": 0.0024,
    "BB": 0.012,
    "B": 0.042,
    "CCC": 0.042,
}


def type_1(probabilities: ArrayLike, losses: ArrayLike) -> float:
    """The charge on banks, reinsurers and derivatives' counterparties (Articles 200 and 201).

    Both are (names,): the yearly chance of default, and the loss given default in money.
    """
    chances, amounts = np.asarray(probabilities, float), np.asarray(losses, float)
    total = float(amounts.sum())
    chances, amounts = chances[chances > 0], amounts[chances > 0]
    spread = chances * (1 - chances)
    between = np.outer(spread, spread) / (
        1.25 * np.add.outer(chances, chances) - np.outer(chances, chances)
    )
    deviation = math.sqrt(amounts @ between @ amounts + 1.5 * spread / (2.5 - chances) @ amounts**2)
    if deviation > 0.2 * total:
        return total
    return deviation * (3 if deviation <= 0.07 * total else 5)


def type_2(receivables: float, overdue: float = 0.0) -> float:
    """The charge on receivables, and on those from intermediaries that are three months overdue."""
    return 0.15 * receivables + 0.9 * overdue
