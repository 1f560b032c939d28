"""Values by year, which a study gives as two lists."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, TypeAlias

from pydantic import Field

from esg.core.errors import InputError

Years: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=0.001, le=100)]], Field(min_length=1, max_length=1200)
]


def in_order(
    years: Sequence[float], values: Sequence[float], field: str = "", *, repeats: bool = False
) -> list[tuple[float, float]]:
    """The pairs, earliest first. `field` names the values, for a message."""
    if len(years) != len(values):
        raise InputError(
            f"there are {len(years)} years and {len(values)} values. Give one for each.", (field,)
        )
    year, count = Counter(years).most_common(1)[0]
    if count > 1 and not repeats:
        raise InputError(f"year {year:g} is given twice. Remove one.", (field,))
    return sorted(zip(years, values, strict=True))
