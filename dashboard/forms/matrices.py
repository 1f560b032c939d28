"""The correlation matrix of a section's factors, as a box for each pair."""

from itertools import combinations

import numpy as np

from dashboard.forms.data import Tables, value_at
from esg.core.errors import Location
from study.tables.formatting import typed_number


def pairs(data: Tables, path: Location) -> list[tuple[int, int]]:
    """The row and column of each entry above the diagonal of the matrix at `path`."""
    return list(combinations(range(len(value_at(data, path[:-1])["factors"])), 2))


def entry_text(data: Tables, path: Location) -> str:
    """The entry at `path`, which ends in a row and a column. A matrix left out has 0 there."""
    return f"{value_at(data, path):.15g}" if value_at(data, path[:-2]) else "0"


def apply_entry(data: Tables, path: Location, text: str) -> None:
    """Write a typed correlation to both sides of the diagonal."""
    section, (key, row, column) = value_at(data, path[:-3]), path[-3:]
    matrix = np.array(section.get(key) or np.eye(len(section["factors"]))).tolist()
    matrix[row][column] = matrix[column][row] = typed_number(text.strip() or "0")
    section[key] = matrix
