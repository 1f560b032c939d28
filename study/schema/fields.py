"""Reading the schema: what each field holds, for error messages, forms and reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from esg.core.parameters import Parameters, Unit

TAGS = ("kind", "model")
"""The keys that choose between alternative sections."""

_FEW = 5  # entries that a form shows one by one


@dataclass(frozen=True)
class Field:
    """One key of a section, with what its declaration says about it."""

    name: str
    info: FieldInfo

    @property
    def title(self) -> str:
        """The label on screen."""
        return self.info.title or self.name.capitalize()

    @property
    def unit(self) -> Unit:
        """What the value is measured in."""
        return Unit(self._extra.get("unit", ""))

    @property
    def suggestion(self) -> Any:
        """The value that a form fills in when this field is added or switched on, or None."""
        return self._extra.get("suggestion")

    @property
    def sections(self) -> list[type[Parameters]]:
        """The sections that the field can hold; none for a plain value."""
        return [
            kind for kind in self._types if isinstance(kind, type) and issubclass(kind, Parameters)
        ]

    @property
    def choices(self) -> tuple[str, ...]:
        """The words that the field accepts; empty unless it is a choice among words."""
        return next((get_args(kind) for kind in self._types if get_origin(kind) is Literal), ())

    @property
    def is_list(self) -> bool:
        """Whether the value is a list."""
        return any(get_origin(kind) is list for kind in self._types)

    @property
    def is_keyed(self) -> bool:
        """Whether the value is a table whose keys are the user's own names."""
        return any(get_origin(kind) is dict for kind in self._types)

    @property
    def is_optional(self) -> bool:
        """Whether the value may be None."""
        return type(None) in self._types

    @property
    def is_table(self) -> bool:
        """Whether it lists entries of numbers alone, of which there may be thousands."""
        entry = self.sections[0] if self.is_list and self.sections else None
        if any(getattr(limit, "max_length", _FEW + 1) <= _FEW for limit in self.info.metadata):
            return False
        return entry is not None and not any(
            field.holds(str) for field in fields_of(entry).values()
        )

    @property
    def is_matrix(self) -> bool:
        """Whether it holds rows of numbers: the correlations of its section's `factors`."""
        return sum(get_origin(kind) is list for kind in self._types) > 1

    def holds(self, kind: type) -> bool:
        """Whether the value, or an entry of it, can be of this type."""
        return kind in self._types

    def section_for(self, data: Any) -> type[Parameters] | None:
        """Which of the field's sections a table of data is."""
        sections = self.sections
        for section in sections:
            if (tag := tag_of(section)) and isinstance(data, dict) and data.get(tag[0]) == tag[1]:
                return section
        return sections[0] if sections else None

    @property
    def _extra(self) -> dict[str, Any]:
        extra = self.info.json_schema_extra
        return extra if isinstance(extra, dict) else {}

    @property
    def _types(self) -> list[Any]:
        return list(_within(self.info.annotation))


def fields_of(section: type[Parameters]) -> dict[str, Field]:
    """A section's fields by key, in the order of their declaration."""
    return {name: Field(name, info) for name, info in section.model_fields.items()}


def series_of(section: type[Parameters]) -> list[Field]:
    """A section's list of years and its list of values, if it has such a pair."""
    lists = [field for field in fields_of(section).values() if field.is_list and field.holds(float)]
    return lists if lists and lists[0].unit is Unit.YEARS else []


def tag_of(section: type[Parameters]) -> tuple[str, str] | None:
    """The key and value that select this section among its alternatives."""
    fields = section.model_fields
    return next(((key, fields[key].default) for key in TAGS if key in fields), None)


def label_of(section: type[Parameters]) -> str:
    """A section's name for a menu: the first line of its docstring."""
    return (section.__doc__ or section.__name__).splitlines()[0].rstrip(".")


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _within(argument)
