"""Reading a file of figures whose code page is unknown, where that makes no difference."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from esg.core.errors import InputError
from study.readers.options import AmbiguityError


class _Noted(Protocol):
    @property
    def read_as(self) -> list[str]: ...


Reading = TypeVar("Reading", bound=_Noted)


def in_any_encoding(
    read: Callable[[str | None], Reading],
    encoding: str | None,
    figures: Callable[[Reading], object],
) -> Reading:
    """What `read` gives for an encoding. Which one is asked only if the `figures` depend on it."""
    try:
        return read(encoding)
    except AmbiguityError as question:
        if question.option != "encoding":
            raise
        try:
            first, *others = map(read, question.choices)
        except InputError:
            raise question from None
        if any(figures(other) != figures(first) for other in others):
            raise
    first.read_as.append("The file's encoding is a guess, which changes no figure.")
    return first
