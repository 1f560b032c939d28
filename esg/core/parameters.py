"""The base of every section of a study: fields that carry their label, meaning and limits."""

from enum import StrEnum
from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Unit(StrEnum):
    """How a number is shown. Percentages are decimals in files and percent on screen."""

    PERCENT = "%"
    YEARS = "years"
    PER_YEAR = "a year"
    MONEY = "money"
    NUMBER = ""


class Parameters(BaseModel):
    """Immutable, strictly typed settings that refuse unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def parameter(
    title: str,
    description: str,
    *,
    default: Any = ...,
    unit: Unit = Unit.NUMBER,
    suggestion: Any = None,
    **limits: Any,
) -> Any:
    """Declare a field. `suggestion` is what a form starts with where there is no default."""
    return Field(
        default,
        title=title,
        description=description,
        json_schema_extra={"unit": unit.value, "suggestion": suggestion},
        **limits,
    )


def percentage(title: str, description: str, **options: Any) -> Any:
    """Declare a field that is a decimal in files and a percentage on screen."""
    return parameter(title, description, unit=Unit.PERCENT, **options)
