"""The monomial basis that every polynomial regression uses.

A term is the sorted drivers that it multiplies: (0, 0, 2) is x0² x2, and () is 1.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import TypeAlias

import numpy as np

from esg.core.arrays import Array, Indices

Term: TypeAlias = tuple[int, ...]

MOST_TERMS = 1000
_BLOCK = 8192  # points at a time, to bound the memory


def all_terms(drivers: int, degree: int) -> list[Term]:
    """Every term in so many drivers up to a total power, lowest first, starting with 1."""
    return [
        term
        for power in range(degree + 1)
        for term in combinations_with_replacement(range(drivers), power)
    ]


def columns(terms: Iterable[Term], drivers: Array) -> Array:
    """Each term's value at each point, (terms, points), from drivers of (drivers, points)."""
    terms = list(terms)
    table, known = np.empty((len(terms), drivers.shape[1])), dict[Term, Array]()
    for row, term in zip(table, terms, strict=True):
        if term[:-1] in known and term:
            np.multiply(known[term[:-1]], drivers[term[-1]], out=row)
        else:
            row[:] = 1
            for driver in term:
                row *= drivers[driver]
        known[term] = row
    return table


def column_blocks(terms: Sequence[Term], drivers: Array) -> Iterator[Array]:
    """The table of `columns`, a block of points at a time."""
    for first in range(0, drivers.shape[1], _BLOCK):
        yield columns(terms, drivers[:, first : first + _BLOCK])


def polynomial_at(terms: Sequence[Term], coefficients: Array, drivers: Array) -> Array:
    """The sum of the terms times their coefficients at each point, (points,)."""
    blocks = (coefficients @ block for block in column_blocks(terms, drivers))
    return np.concatenate([np.empty(0), *blocks])


def times(term: Term, driver: int) -> Term:
    """The term multiplied by one more driver."""
    return tuple(sorted((*term, driver)))


def parents(term: Term) -> set[Term]:
    """The terms with one factor fewer."""
    return {term[:place] + term[place + 1 :] for place in range(len(term))}


def divisors(term: Term) -> set[Term]:
    """The term and all that the principle of marginality asks to come with it."""
    powers = Counter(term)
    return {
        tuple(driver for driver, power in zip(powers, kept, strict=True) for _ in range(power))
        for kept in product(*(range(highest + 1) for highest in powers.values()))
    }


def in_order(terms: Iterable[Term]) -> list[Term]:
    """The terms sorted by total power, and then by driver."""
    return sorted(terms, key=lambda term: (len(term), term))


def multiplied_out(terms: Mapping[Term, float], centre: Array, scale: Array) -> dict[Term, float]:
    """The coefficients on x, from those on (x - centre) / scale."""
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


class Monomials:
    """Every product of standardised values up to a degree, itself standardised.

    `values` is (drivers, points), and `design` is (points, terms). There is no constant term, and
    drivers that do not vary are left out.
    """

    def __init__(self, values: Array, degree: int) -> None:
        self._varying: Indices = np.flatnonzero(values.std(axis=1) > 1e-10)
        varying = values[self._varying]
        self._mean, self._spread = varying.mean(axis=1)[:, None], varying.std(axis=1)[:, None]
        self._powers = all_terms(len(varying), degree)[1:]
        raw = self._raw(values)
        self._term_mean, self._term_spread = raw.mean(axis=0), np.maximum(raw.std(axis=0), 1e-12)
        self.design = (raw - self._term_mean) / self._term_spread

    @cached_property
    def pseudo_inverse(self) -> Array:
        """The map from a centred target to its least-squares coefficients, (terms, points)."""
        return np.linalg.pinv(self.design, rcond=1e-9)

    @cached_property
    def gram(self) -> Array:
        """The products of the design's columns with each other, (terms, terms)."""
        return self.design.T @ self.design

    def blocks(self, values: Array) -> Iterator[Array]:
        """The design at other values, in blocks of (points, terms) to bound the memory."""
        for first in range(0, values.shape[1], _BLOCK):
            yield (
                self._raw(values[:, first : first + _BLOCK]) - self._term_mean
            ) / self._term_spread

    def as_products(self, coefficients: Array) -> dict[Term, float]:
        """The same function by plain products, each keyed by the rows of values it multiplies."""
        plain = coefficients / self._term_spread
        rows = [tuple(int(self._varying[driver]) for driver in power) for power in self._powers]
        return {(): float(-plain @ self._term_mean), **dict(zip(rows, plain.tolist(), strict=True))}

    def _raw(self, values: Array) -> Array:
        standard = (values[self._varying] - self._mean) / self._spread
        return columns(self._powers, standard).T
