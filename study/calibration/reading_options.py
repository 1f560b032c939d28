"""The options that tell a command how to read its files, declared once."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeAlias

import typer

Command: TypeAlias = Callable[..., None]

_MEANINGS = {
    "column": "The column of figures.",
    "compounding": "continuous, annual, semi-annual or quarterly.",
    "date_order": "day-first or month-first.",
    "monthly_rows": "What rows dated the 1st hold: that-day or month-end.",
    "quoted_as": "normal or black.",
    "rows": "A matrix's rows: expiries or tenors.",
    "side": "call or put, for every price.",
    "unit": "Of rates: percent or decimal.",
    "volatility_unit": "bp, percent or decimal.",
    "decimal": "The decimal mark: point or comma.",
    "separator": "comma, semicolon, tab or space.",
    "sheet": "The workbook's sheet.",
}
_ALWAYS = ("decimal", "separator", "sheet")


@dataclass(frozen=True)
class Stated:
    """Each option's values, in the order given."""

    values: dict[str, list[str]]

    def answers(self, name: str = "", names: Sequence[str] = ()) -> dict[str, str]:
        """For the file called `name` among `names`: NAME=VALUE, or else the value for all."""
        found = {}
        for key, values in self.values.items():
            parts = [own.partition("=") for own in values]
            own = [value for owner, equals, value in parts if name and equals and owner == name]
            general = ["".join(part) for part in parts if not (part[1] and part[0] in names)]
            for value in (own or general)[-1:]:
                # Names from the file keep their case; fixed choices need not.
                found[key] = value if key in ("column", "sheet") else value.lower()
        return found


def reads(
    *keys: str, repeated: bool = False, order: str = "", **reworded: str
) -> Callable[[Command], Command]:
    """Put these options, and those that every table has, in place of the `stated` argument.

    `order` names the first arguments, where callers in Python give them in another order.
    """
    meanings = {key: _MEANINGS[key] for key in keys} | reworded
    meanings |= {key: _MEANINGS[key] for key in _ALWAYS}
    kind: Any = list[str] | None if repeated else str | None
    options = [
        inspect.Parameter(
            key,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(help=meaning)],
        )
        for key, meaning in meanings.items()
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(*arguments: Any, **given: Any) -> None:
            given = signature.bind(*arguments, **given).arguments
            taken = {key: own for key in meanings if (own := given.pop(key, None)) is not None}
            stated = Stated({key: own if repeated else [own] for key, own in taken.items()})
            command(stated=stated, **given)

        parameters = [
            each.replace(kind=inspect.Parameter.POSITIONAL_OR_KEYWORD)
            for own in inspect.signature(command).parameters.values()
            for each in (options if own.name == "stated" else [own])
        ]
        first = order.split()
        parameters.sort(key=lambda own: first.index(own.name) if own.name in first else len(first))
        signature = inspect.Signature(parameters)
        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {own.name: own.annotation for own in parameters}
        return run

    return decorate
