"""The value of a portfolio from the values of its classes."""

import numpy as np

from esg.core.arrays import Array
from esg.runtime.compiled import kernel


@kernel
def portfolio_value(values: Array, amounts: Array) -> Array:
    """(paths,): `amounts @ values`, for `values` of shape (classes, paths).

    It avoids the threads that a linear algebra library would start.
    """
    total = np.zeros(values.shape[1])
    for row in range(amounts.size):
        amount, unit_values = amounts[row], values[row]
        if amount != 0:
            for path in range(total.size):
                total[path] += amount * unit_values[path]
    return total
