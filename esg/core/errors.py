"""The error for input that a user can put right."""

from typing import TypeAlias

Location: TypeAlias = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the cause and a fix; `field` is where it sits in the study."""

    def __init__(self, message: str, field: Location = ()) -> None:
        super().__init__(message)
        self.field = field
