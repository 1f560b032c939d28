"""The concentration sub-module (Articles 182 to 187)."""

import math
from collections.abc import Sequence

from balance.instrument import Instrument
from balance.instruments.cash import Cash
from balance.instruments.corporate_bond import CorporateBond
from esg.core.arrays import Array

# By rating: the share of the assets that one name may have, and the charge on what is above it.
_TERMS = {"AAA": (0.03, 0.12), "AA": (0.03, 0.12), "A": (0.03, 0.21), "BBB": (0.015, 0.27)}
_BELOW_INVESTMENT_GRADE = (0.015, 0.73)
_COVERED_THRESHOLD = 0.15


def concentration(classes: Sequence[Instrument], amounts: Array) -> float:
    """The charge in money, given the (classes,) `amounts` that are not unit-linked.

    A bond class with `issuers` is that many equal names. Any other class has no large name.
    """
    held = [pair for pair in zip(classes, amounts, strict=True) if not isinstance(pair[0], Cash)]
    assets, squares = sum(amount for _, amount in held), 0.0
    for bond, amount in held:
        if isinstance(bond, CorporateBond) and bond.issuers:
            threshold, charge = _TERMS.get(bond.rating, _BELOW_INVESTMENT_GRADE)
            if bond.covered and bond.rating in ("AAA", "AA"):
                threshold = _COVERED_THRESHOLD
            excess = max(amount / bond.issuers - threshold * assets, 0.0)
            squares += bond.issuers * (charge * excess) ** 2
    return math.sqrt(squares)
