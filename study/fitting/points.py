"""Fitting points, whether they come from a file or from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.spelling import nearest_hint

LARGEST = 1e30


@dataclass(frozen=True)
class Points:
    """Risk drivers, and perhaps a value, at each of many points.

    `drivers` is (drivers, points). `labels` holds each point's id, where the file has one.
    """

    names: list[str]
    drivers: Array
    value: str | None = None
    values: Array | None = None
    labels: list[str] | None = None
    read_as: list[str] = field(default_factory=list)

    def label(self, point: int) -> str:
        """The id of the point in this place, or else its row number from 1."""
        return self.labels[point] if self.labels else str(point + 1)


Source: TypeAlias = Points | Mapping[str, Any]
"""Points, or columns by name, such as a dict of arrays or a data frame."""


def as_points(source: Source, value: str | None, names: Sequence[str] | None = None) -> Points:
    """Checked points from points or from columns by name.

    With `names`, the drivers are those, in that order; otherwise every column but `value`.
    """
    if isinstance(source, Points):
        if names is None:
            return source
        drivers = dict(zip(source.names, source.drivers, strict=True))
        table = np.array([_column(drivers, name) for name in names])
        return Points(
            list(names), table, source.value, source.values, source.labels, source.read_as
        )
    if not hasattr(source, "keys"):
        raise InputError("Give the points as columns by name, or read a file with read_points.")
    named = {str(key): source[key] for key in source}
    names = [name for name in named if name != value] if names is None else list(names)
    if not names:
        raise InputError("There are no drivers. Give at least one column besides the value.")
    figures = {name: _column(named, name) for name in (*names, *filter(None, [value]))}
    if len({column.size for column in figures.values()}) > 1:
        sizes = ", ".join(f'"{name}" has {column.size:,}' for name, column in figures.items())
        raise InputError(f"The columns differ in length: {sizes}. Give each a figure a point.")
    table = np.array([figures[name] for name in names])
    return Points(names, table, value, figures[value] if value else None)


def _column(named: Mapping[str, Any], name: str) -> Array:
    if name not in named:
        raise InputError(f'There is no column "{name}". {nearest_hint(name, named)}')
    try:
        figures = np.atleast_1d(np.asarray(named[name], np.float64))
    except (TypeError, ValueError):
        raise InputError(f'"{name}" holds something other than numbers. Leave it out.') from None
    if figures.ndim > 1 or not figures.size:
        raise InputError(f'"{name}" must be a flat list with a number for each point.')
    if (bad := np.flatnonzero(~(np.abs(figures) < LARGEST))).size:
        raise InputError(
            f'"{name}" is {figures[bad[0]]:g} at point {bad[0] + 1}. Correct or remove the point.'
        )
    return figures
