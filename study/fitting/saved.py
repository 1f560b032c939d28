"""A fitted proxy with its names, to save as JSON, load, and apply to new points."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from esg.core.arrays import Array
from esg.core.errors import InputError
from proxy.regression.monomials import Term
from proxy.regression.points.errors import Errors
from proxy.regression.points.function import Function
from proxy.regression.points.parts import Part
from proxy.regression.points.region import FittingDomain
from study.fitting.extrapolation import Extrapolation, extrapolation
from study.fitting.points import Source, as_points
from study.readers.formats.decoding import decoded
from study.readers.uploads import read_file
from study.result import Result


@dataclass(frozen=True)
class Prediction(Result):
    """A proxy's `values` at new points, (points,), and where it extrapolates.

    Where the points have values, `errors` is over all and `errors_inside` over those that draw no
    warning. `value` names what is predicted, and `labels` are the points' ids, if any.
    """

    values: Array
    extrapolation: Extrapolation
    errors: Errors | None
    errors_inside: Errors | None
    warnings: list[str]
    value: str = "value"
    labels: list[str] | None = None
    read_as: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `ballast fit --apply --json` prints, with each point's id and prediction."""
        rest = super().to_dict()
        labels = rest.pop("labels") or [str(row + 1) for row in range(self.values.size)]
        return {"value": self.value, "points": labels, "predictions": self.values.tolist()} | rest

    def headline(self) -> dict[str, Any]:
        """The number and range of the predictions, their error if known, and what was assumed."""
        ends = {"lowest": self.values.min(), "highest": self.values.max()}
        shown = {"value": self.value, "points": self.values.size, "values": ends}
        errors = {"rmse": self.errors.rmse, "r2": self.errors.r2} if self.errors else {}
        return shown | {"errors": errors} | self._notes(self.read_as)


class FittedProxy(Part):
    """A function from named drivers to a value, with the region that it was fitted on."""

    format: Literal["ballast-proxy-1"] = "ballast-proxy-1"
    method: str
    value: str
    drivers: list[str] = Field(min_length=1)
    function: Function
    region: FittingDomain

    @model_validator(mode="after")
    def _names_every_driver(self) -> Self:
        if not len(set(self.drivers)) == len(self.function.centre) == len(self.region.low):
            raise ValueError("each driver needs a name of its own")
        return self

    def predict(self, points: Source, noun: str = "points") -> Prediction:
        """The proxy at new points. Drivers are found by name, and other columns are ignored."""
        given = as_points(points, None, self.drivers)
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.function.at(given.drivers)
            reach = extrapolation(self.drivers, self.function, self.region, given.drivers)
        for point in np.flatnonzero(~(np.abs(values) < 1e150))[:1]:
            raise InputError(f"The proxy overflows at point {given.label(point)}. Check its units.")
        errors = inside = None
        if given.values is not None:
            errors = Errors.of(values, given.values)
            if (safe := np.flatnonzero(~(reach.is_outside | reach.has_high_leverage))).size:
                inside = Errors.of(values, given.values, safe)
        warnings = reach.warnings(noun)
        return Prediction(
            values, reach, errors, inside, warnings, self.value, given.labels, given.read_as
        )

    def term_name(self, term: Term) -> str:
        """A term as text, such as "equity^2 * rates"."""
        factors = [
            self.drivers[driver] + (f"^{power}" if power > 1 else "")
            for driver, power in Counter(term).items()
        ]
        return " * ".join(factors) or "constant"

    def save(self, path: Path | str) -> None:
        """Write the proxy as JSON, which `load_proxy` reads."""
        write_file(Path(path), f"{self.model_dump_json(indent=1)}\n".encode())


def load_proxy(path: Path | str) -> FittedProxy:
    """The proxy in a file that `FittedProxy.save` or `ballast fit -o` wrote."""
    path = Path(path)
    content = read_file(path)
    try:
        return FittedProxy.model_validate(json.loads(decoded(content)[0]))
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
    except (ValueError, RecursionError):
        reason = "it is not JSON"
    raise InputError(f"{path.name} is not a saved proxy ({reason}). Write one with ballast fit -o.")


def write_file(path: Path, content: bytes) -> None:
    """Write the bytes, or raise InputError with the reason that they cannot be written."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
