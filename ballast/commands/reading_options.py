"""The options that tell a command how to read its files, declared once."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeAlias

import typer

from study.readers.options import ReadOptions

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
    "series": "The series or curve to take from a file with several.",
    "splits": "For moves like a share split: adjust earlier prices, or keep them.",
    "quotes": "spot, where the file leaves that in doubt.",
    "maturity_unit": "Of bare maturities: years, months, weeks or days.",
    "columns": "The column for a role, such as date=Day or maturity=Term.",
    "encoding": "Of a text file, such as windows-1251.",
}

# For a command that passes them on by name, where `reads` would gather them.
RateUnit = Annotated[str | None, typer.Option(help=_MEANINGS["unit"])]
DecimalMark = Annotated[str | None, typer.Option(help=_MEANINGS["decimal"])]
DateOrder = Annotated[str | None, typer.Option(help=_MEANINGS["date_order"])]
Separator = Annotated[str | None, typer.Option(help=_MEANINGS["separator"])]
SheetName = Annotated[str | None, typer.Option(help=_MEANINGS["sheet"])]
SeriesName = Annotated[str | None, typer.Option(help=_MEANINGS["series"])]
MaturityUnit = Annotated[str | None, typer.Option(help=_MEANINGS["maturity_unit"])]
ColumnRoles = Annotated[list[str] | None, typer.Option(help=_MEANINGS["columns"])]
Encoding = Annotated[str | None, typer.Option(help=_MEANINGS["encoding"])]

_ALWAYS = ("decimal", "separator", "sheet")
_AS_TYPED = ("column", "sheet", "series")


@dataclass(frozen=True)
class Stated:
    """The reading options that were typed: each one's values, in the order given."""

    values: dict[str, list[str]]

    def answers(self, name: str = "", names: Sequence[str] = ()) -> dict[str, str]:
        """The answers for the file `name` among `names`: NAME=VALUE, or else the value for all."""
        found: dict[str, str] = {}
        for key, values in self.values.items():
            parts = [text.partition("=") for text in values]
            specific = [
                value for owner, equals, value in parts if name and equals and owner == name
            ]
            general = ["".join(part) for part in parts if not (part[1] and part[0] in names)]
            if key == "columns":
                pairs = ReadOptions.of({key: [*general, *specific]}).columns
                found |= {f"columns.{role}": heading for role, heading in pairs}
                continue
            for value in (specific or general)[-1:]:
                # Names from the file keep their case; fixed choices need not.
                found[key] = value if key in _AS_TYPED else value.lower()
        return found


def reads(
    *keys: str, repeated: bool = False, order: str = "", last: Sequence[str] = (), **reworded: str
) -> Callable[[Command], Command]:
    """Put these options, and those that every table has, in place of the `stated` argument.

    `order` names the first arguments, where callers in Python give them in another order. The
    options in `last` come after every other argument.
    """
    meanings = {key: _MEANINGS[key] for key in keys} | reworded
    meanings |= {key: _MEANINGS[key] for key in _ALWAYS}
    last = [*last, "columns", "encoding"]
    meanings |= {key: _MEANINGS[key] for key in last}
    lists = set(meanings) if repeated else {"columns"}
    options = [
        inspect.Parameter(
            key,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                list[str] | None if key in lists else str | None, typer.Option(help=meaning)
            ],
        )
        for key, meaning in meanings.items()
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(*arguments: Any, **given: Any) -> None:
            given = signature.bind(*arguments, **given).arguments
            taken = {key: typed for key in meanings if (typed := given.pop(key, None)) is not None}
            stated = Stated(
                {key: typed if key in lists else [typed] for key, typed in taken.items()}
            )
            command(stated=stated, **given)

        parameters = [
            each.replace(kind=inspect.Parameter.POSITIONAL_OR_KEYWORD)
            for parameter in inspect.signature(command).parameters.values()
            for each in (options if parameter.name == "stated" else [parameter])
        ]
        first = order.split()
        parameters.sort(
            key=lambda parameter: (
                first.index(parameter.name) if parameter.name in first else len(first)
            )
        )
        parameters.sort(key=lambda parameter: parameter.name in last)
        signature = inspect.Signature(parameters)
        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
