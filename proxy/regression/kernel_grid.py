"""The passes over points and nodes that binned kernel regression is made of.

Points have coordinates from -1 to 1, as (axes, points). Each is shared between the corners of its
cell in proportion to how near they are, so every result moves continuously with the points.
"""

import numpy as np

from esg.core.arrays import Array, Indices
from esg.runtime.compiled import inlined, kernel


@inlined
def _corners(points: Array, point: int, shape: Indices, nodes: Indices, shares: Array) -> None:
    nodes[0], shares[0], known = 0, 1.0, 1
    for axis in range(shape.size):
        place = (points[axis, point] + 1) * 0.5 * (shape[axis] - 1)
        place = min(place, shape[axis] - 1.0) if place > 0 else 0.0
        left = min(int(place), shape[axis] - 2)
        for corner in range(known):
            nodes[corner] = nodes[corner] * shape[axis] + left
            nodes[known + corner] = nodes[corner] + 1
            shares[known + corner] = shares[corner] * (place - left)
            shares[corner] -= shares[known + corner]
        known *= 2


@kernel
def binned(points: Array, shape: Indices, amounts: Array) -> Array:
    """From amounts by (points, columns) to their sums by (nodes, columns)."""
    sums = np.zeros((shape.prod(), amounts.shape[1]))
    nodes, shares = np.empty(1 << shape.size, np.intp), np.empty(1 << shape.size)
    for point in range(points.shape[1]):
        _corners(points, point, shape, nodes, shares)
        for corner in range(nodes.size):
            node, share = nodes[corner], shares[corner]
            for column in range(amounts.shape[1]):
                sums[node, column] += share * amounts[point, column]
    return sums


@kernel
def interpolated(points: Array, shape: Indices, table: Array) -> Array:
    """From values by (nodes, columns) to values by (points, columns): `binned`, transposed."""
    values = np.empty((points.shape[1], table.shape[1]))
    nodes, shares = np.empty(1 << shape.size, np.intp), np.empty(1 << shape.size)
    for point in range(points.shape[1]):
        _corners(points, point, shape, nodes, shares)
        for column in range(table.shape[1]):
            total = 0.0
            for corner in range(nodes.size):
                total += shares[corner] * table[nodes[corner], column]
            values[point, column] = total
    return values


@kernel
def solved(triangles: Array, sides: Array) -> Array:
    """At each node, solve a positive definite system given as its lower triangle, row by row."""
    size = sides.shape[1]
    answers, factor = sides.copy(), np.empty((size, size))
    for node in range(len(sides)):
        entry = 0
        for row in range(size):
            for column in range(row + 1):
                rest = triangles[node, entry]
                for inner in range(column):
                    rest -= factor[row, inner] * factor[column, inner]
                if column < row:
                    factor[row, column] = rest / factor[column, column]
                    answers[node, row] -= factor[row, column] * answers[node, column]
                else:
                    factor[row, row] = np.sqrt(rest)
                entry += 1
            answers[node, row] /= factor[row, row]
        for row in range(size - 1, -1, -1):
            for later in range(row + 1, size):
                answers[node, row] -= factor[later, row] * answers[node, later]
            answers[node, row] /= factor[row, row]
    return answers
