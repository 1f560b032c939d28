"""What every kind of calibration gives."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from esg.core.arrays import Array
from esg.core.parameters import Parameters
from study.result import Result
from study.schema.fields import fields_of

_DIGITS = 6


@dataclass(frozen=True)
class Fitted:
    """New values for a study, under the study's keys. None removes a key.

    `standard_errors` are those of `rates`, by section or factor name, where the fit gives them.
    """

    rates: dict[str, Any] = field(default_factory=dict)
    assets: dict[str, dict[str, Any]] = field(default_factory=dict)
    correlations: list[dict[str, Any]] = field(default_factory=list)
    standard_errors: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class QuoteFit:
    """One figure of the market and the model's. `line` and `place` say where it sits."""

    line: str
    place: float
    market: float
    model: float


@dataclass(frozen=True)
class MarketComparison:
    """The market's figures beside the model's, for one chart or table.

    `across` labels the points' places and `measure` their figures, which are decimals and are shown
    in `unit`.
    """

    title: str
    across: str
    measure: str
    unit: Literal["bp", "%"]
    points: list[QuoteFit]
    observed: str = "Market"

    @property
    def scale(self) -> float:
        """What a decimal is multiplied by to be in `unit`."""
        return 1e4 if self.unit == "bp" else 100.0

    def lines(self) -> dict[str, list[QuoteFit]]:
        """The points, grouped by the line of the chart that they are on."""
        lines: dict[str, list[QuoteFit]] = {}
        for point in self.points:
            lines.setdefault(point.line, []).append(point)
        return lines


@dataclass(frozen=True)
class Calibration(Result):
    """The values that a fit found, how well they fit, and how its files were read.

    `errors` are decimals of the measure compared; histories of prices have none.
    """

    summary: str
    fitted: Fitted
    errors: dict[str, float]
    comparisons: list[MarketComparison]
    read_as: list[str]
    warnings: list[str]

    def headline(self) -> dict[str, Any]:
        """How well the model fits, and what was assumed in reading the files."""
        return self._named("summary", "errors") | self._notes(self.read_as)


def errors_of(market: Array, model: Array) -> dict[str, float]:
    """The root-mean-square (`rms`) and `largest` absolute errors, in the figures' unit."""
    misses = model - market
    return {"rms": float(np.sqrt(np.mean(misses**2))), "largest": float(np.abs(misses).max())}


def rounded(value: float) -> float:
    """The value to six digits: short enough for a form, and far finer than any fit."""
    return round(float(f"{value:.{_DIGITS}g}"), 9) + 0.0


def limit_warnings(section: type[Parameters], values: dict[str, float]) -> list[str]:
    """A sentence for each value that the fit pushed against a limit of its field."""
    schema, fields = section.model_json_schema()["properties"], fields_of(section)
    return [
        f'"{fields[name].title}" stopped at its limit of {limit:g}: the data ask for more than '
        "the model allows, or say little about it."
        for name, value in values.items()
        for limit in (schema[name]["minimum"], schema[name]["maximum"])
        if abs(value - limit) < 1e-4 * max(abs(limit), 0.1)
    ]
