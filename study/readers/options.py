"""What a file may leave open, and the user's answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.readers.cells.units import SCALES

CHOICES = {
    "unit": ("percent", "decimal"),
    "decimal": ("point", "comma"),
    "date_order": ("day-first", "month-first"),
    "separator": ("comma", "semicolon", "tab", "space", "none"),
}
_BY_NAME = ("columns", "units")

Answers: TypeAlias = tuple[tuple[str, str], ...]


class AmbiguityError(InputError):
    """A file that can be read in several ways. Setting `option` to one of `choices` settles it.

    An option about one column is dotted, such as "columns.amount" or "units.spread".
    """

    def __init__(self, question: str, option: str, choices: Iterable[str] = ()) -> None:
        self.question, self.option = question, option
        self.choices = tuple(choices) or CHOICES[option]
        field = option.partition(".")[0]
        super().__init__(f"{question} Set {option} to {self._listed()}.", (field,))

    def for_command(self) -> InputError:
        """The same error, naming the command-line flag."""
        option, _, name = self.option.partition(".")
        flag, listed = f"--{option.replace('_', '-')}", self._listed(name and f"{name}=")
        return InputError(f"{self.question} Add {flag} with {listed}.", self.field)

    def _listed(self, prefix: str = "") -> str:
        return " or ".join(f'"{prefix}{choice}"' for choice in self.choices)


@dataclass(frozen=True)
class ReadOptions:
    """The answers to what a file leaves open. None leaves a matter to the file.

    `columns` pairs a role with the heading of its column, and `units` pairs a role or a heading
    with its unit. Each may be given as a mapping, or as texts such as "amount=Market value".
    """

    unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    separator: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: Answers = ()
    units: Answers = ()

    def __post_init__(self) -> None:
        for name, choices in (CHOICES | {"unit": tuple(SCALES)}).items():
            check_choice(name, getattr(self, name), choices)
        for name in _BY_NAME:
            object.__setattr__(self, name, _pairs(name, getattr(self, name)))
        for _, unit in self.units:
            check_choice("unit", unit, SCALES)
        if not isinstance(self.encoding, str | None):
            raise InputError('Give the encoding in quotes, such as "windows-1251".', ("encoding",))
        if not isinstance(self.sheet, str | None):
            raise InputError("Give the sheet's name in quotes.", ("sheet",))

    @classmethod
    def of(cls, answers: Mapping[str, Any] | None) -> Self:
        """The options among `answers`, which may hold other things too."""
        known = {field.name for field in fields(cls)}
        given = {name: value for name, value in (answers or {}).items() if name in known}
        for key, value in (answers or {}).items():
            option, _, name = str(key).partition(".")
            if name and option in _BY_NAME:
                given[option] = (*_pairs(option, given.get(option)), (name, value))
        return cls(**given)


def _pairs(option: str, given: Any) -> Answers:
    if isinstance(given, Mapping):
        given = list(given.items())
    pairs = []
    for entry in given if isinstance(given, list | tuple) else [given] if given else []:
        pair = entry.split("=", 1) if isinstance(entry, str) else entry
        if not (
            isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], str | int)
        ):
            example = "amount=Market value" if option == "columns" else "spread=basis points"
            raise InputError(f'Give {option} by name, such as "{example}".', (option,))
        pairs.append((str(pair[0]).strip(), str(pair[1]).strip()))
    return tuple(pairs)


def check_choice(name: str, given: Any, choices: Iterable[str]) -> None:
    """Refuse a value of the option `name` that is neither None nor one of `choices`."""
    choices = list(choices)
    if given is not None and given not in choices:
        shown = str(given)[:40]
        raise InputError(f'"{shown}" is no {name}. {nearest_hint(shown, choices)}', (name,))


NO_OPTIONS = ReadOptions()
