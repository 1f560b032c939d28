"""The spline proxy's passes over the scenarios, on a grid of cells."""

from typing import TypeAlias

import numpy as np

from esg.core.arrays import Array, Singles
from esg.runtime.compiled import inlined, kernel, summing
from esg.runtime.fast_math import F
from esg.runtime.lanes import add_four

CELLS = 128
_BEND = 3.0  # positions within this of zero take up 70% of the grid

Columns: TypeAlias = tuple[Singles, ...]
"""What multiplies each spline after the first. As a tuple, its length is known when compiling."""


def even_knots(terms: int) -> Array:
    """The knots of `terms` cubic B-splines, evenly spaced so that they span 0 to 1."""
    return (np.arange(terms + 4) - 3) / (terms - 3)


@summing
def mean_and_deviation(values: Singles) -> tuple[float, float]:
    """The mean and the standard deviation, in one pass and in double precision."""
    total, squares = 0.0, 0.0
    for point in range(values.size):
        offset = float(values[point]) - float(values[0])
        total, squares = total + offset, squares + offset * offset
    mean = total / values.size
    return values[0] + mean, np.sqrt(max(squares / values.size - mean * mean, 0.0))


@inlined
def _squashed(value: F, reach: F) -> F:
    """A smooth map of the real line onto (-1, 1) that is nearly linear within `reach`."""
    bounded = min(max(value, F(-1e6)), F(1e6))
    return bounded / np.sqrt(bounded * bounded + reach * reach)


@kernel
def lay_out(position: Singles, modifiers: Singles, scaling: Singles) -> tuple[Singles, Singles]:
    """Each point's place on the grid, and its standardised modifiers, in the arrays given."""
    for point in range(position.size):
        position[point] = (_squashed(position[point], F(_BEND)) + F(1)) * F(CELLS / 2 - 1e-3)
    for row in range(len(modifiers)):
        modifier, middle, factor = modifiers[row], scaling[0, row], scaling[1, row]
        for point in range(modifier.size):
            modifier[point] = F(6) * _squashed((modifier[point] - middle) * factor, F(6))
    return position, modifiers


@kernel
def cell_sums(place: Singles, columns: Columns, target: Singles) -> tuple[Array, Array]:
    """Per cell, the cross-products of (1, columns) and of those times the offset in the cell."""
    splines = len(columns) + 1
    pairs = splines * (splines + 1) // 2
    # Each product is summed times 1, the offset and its square; a fourth slot pads the vector.
    sums = np.zeros((CELLS, pairs + splines, 4))
    flat, values = sums.reshape(-1), np.ones(splines + 1)
    for point in range(place.size):
        cell = np.int32(place[point])
        offset = float(place[point]) - cell
        powers = (1.0, offset, offset * offset, 0.0)
        for row in range(len(columns)):
            values[row + 1] = columns[row][point]
        values[splines] = target[point]
        slot = cell * 4 * (pairs + splines)
        for row in range(len(columns) + 2):
            for column in range(len(columns) + 1):
                if column <= row:
                    add_four(flat, slot, values[row] * values[column], powers)
                    slot += 4

    products, moments = np.empty((CELLS, 2 * splines, 2 * splines)), np.empty((CELLS, 2 * splines))
    for row in range(2 * splines):
        for index in range(CELLS):
            moments[index, row] = sums[index, pairs + row % splines, row // splines]
        for column in range(2 * splines):
            low, high = min(row % splines, column % splines), max(row % splines, column % splines)
            pair, power = high * (high + 1) // 2 + low, row // splines + column // splines
            for index in range(CELLS):
                products[index, row, column] = sums[index, pair, power]
    return products, moments


@kernel
def interpolate(place: Singles, columns: Columns, tables: Singles) -> Singles:
    """The fitted splines times (1, columns), added up at each point, (points,).

    `tables` is (cells, splines, 2): each spline at a cell's left node, and its change across it.
    """
    total, flat, stride = np.empty(place.size, F), tables.reshape(-1), np.uint32(tables[0].size)
    for point in range(place.size):
        cell = np.int32(place[point])
        offset, slot = place[point] - F(cell), np.uint64(np.uint32(cell) * stride)
        level, slope = flat[slot], flat[slot + np.uint64(1)]
        for row in range(len(columns)):
            level += columns[row][point] * flat[slot + np.uint64(2 * row + 2)]
            slope += columns[row][point] * flat[slot + np.uint64(2 * row + 3)]
        total[point] = level + offset * slope
    return total


@kernel
def corrected(guess: Singles, scale: Singles, least_scale: F, correction: Singles) -> Array:
    """NAV as guess + scale * correction, with the scale floored at `least_scale`, (points,)."""
    nav = np.empty(guess.size)
    for point in range(nav.size):
        nav[point] = guess[point] + max(scale[point], least_scale) * correction[point]
    return nav
