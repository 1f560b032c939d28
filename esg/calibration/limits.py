"""The range that a fit may search, taken from the fields that will hold its result."""

import numpy as np

from esg.core.arrays import Array
from esg.core.parameters import Parameters


def limits_of(section: type[Parameters], *names: str) -> Array:
    """A row of lower limits and a row of upper limits, for the fields named or else for all."""
    fields = section.model_json_schema()["properties"]
    # An optional field's limits are those of its first alternative.
    numbers = [fields[name].get("anyOf", [fields[name]])[0] for name in names or fields]
    return np.array([[number[end] for number in numbers] for end in ("minimum", "maximum")], float)
