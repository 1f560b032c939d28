"""What every result can do: become JSON data, and print as a short summary."""

import dataclasses
import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np


class Result:
    """The base of the dataclasses that analyses return.

    It prints as its main figures and every warning. Amounts are in the study's money unit and
    ratios are decimals, as in the fields.
    """

    def __init_subclass__(cls) -> None:
        # `dataclass` adds a repr of every field, unless the class itself has one.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what its command prints with `--json`."""
        return {**plain(_fields(self))}

    def headline(self) -> dict[str, Any]:
        """The figures that are printed, by label. By default, the fields with a single value."""
        return {
            name: value
            for name, value in _fields(self).items()
            if isinstance(value, str | int | float)
        }

    def all_warnings(self) -> list[str]:
        """The warnings of the result and of any results inside it, each once."""
        return list(getattr(self, "warnings", None) or ())

    def _named(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def _notes(self, read_as: list[str]) -> dict[str, Any]:
        return {f"note {number}": note for number, note in enumerate(read_as, 1)}

    def __repr__(self) -> str:
        shown = {label: text for label, value in self.headline().items() if (text := _text(value))}
        width = max(map(len, shown), default=0)
        lines = [f"  {label:<{width}}  {text}" for label, text in shown.items()]
        warnings = [f"Warning: {warning}" for warning in self.all_warnings()]
        return "\n".join([type(self).__name__, *lines, *warnings])


def plain(value: Any) -> Any:
    """Any part of a result as JSON data. Arrays with a value for each scenario are left out."""
    if isinstance(value, Result):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        value = _fields(value)
    if isinstance(value, dict):
        return {
            str(key): plain(entry)
            for key, entry in value.items()
            if not isinstance(entry, np.ndarray)
        }
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


def _fields(result: Any) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e18 else f"{value:z.5g}"
    return str(value)
