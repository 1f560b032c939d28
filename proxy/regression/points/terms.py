"""Polynomial terms. Each is the sorted drivers it multiplies: (0, 0, 2) is x0² x2, and () is 1."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TypeAlias

import numpy as np

from esg.core.arrays import Array

Term: TypeAlias = tuple[int, ...]


def columns(terms: Iterable[Term], drivers: Array) -> Array:
    """(terms, points)."""
    terms = list(terms)
    table = np.ones((len(terms), drivers.shape[1]))
    for row, term in zip(table, terms, strict=True):
        for driver in term:
            row *= drivers[driver]
    return table


def times(term: Term, driver: int) -> Term:
    return tuple(sorted((*term, driver)))


def parents(term: Term) -> set[Term]:
    return {term[:place] + term[place + 1 :] for place in range(len(term))}


def divisors(term: Term) -> set[Term]:
    """The term and all that the principle of marginality asks to come with it."""
    powers = Counter(term)
    return {
        tuple(driver for driver, power in zip(powers, kept, strict=True) for _ in range(power))
        for kept in product(*(range(own + 1) for own in powers.values()))
    }


def in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: (len(term), term))


def multiplied_out(terms: Mapping[Term, float], centre: Array, scale: Array) -> dict[Term, float]:
    """From coefficients on (x - centre) / scale to coefficients on x."""
    parts = defaultdict(list)
    for term, coefficient in terms.items():
        for kept in divisors(term):
            part = coefficient
            for driver, power in Counter(term).items():
                left = power - kept.count(driver)
                part *= math.comb(power, left) * (-centre[driver] / scale[driver]) ** left
                part /= scale[driver] ** (power - left)
            parts[kept].append(part)
    return {term: float(sum(parts[term])) for term in in_order(parts)}
