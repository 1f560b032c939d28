"""Validation errors in the user's terms: the field, what is wrong with it, and a fix."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from esg.core.errors import InputError, Location
from esg.core.parameters import Parameters, Unit
from esg.core.spelling import nearest_hint
from study.schema.fields import Field, fields_of, tag_of

_MOST_LISTED = 5
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "float_type": "a number, without quotes or a percent sign",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list, such as [1, 2], or [[double-bracketed]] tables",
    "dict_type": "a table of names and values",
    "model_type": "a table of keys and values",
    "model_attributes_type": "a table of keys and values",
}


class StudyError(InputError):
    """A study that fails its checks.

    `fields` are all those at fault, and `cause` is the first check's error, if it raised one.
    """

    def __init__(self, message: str, fields: list[Location], cause: InputError | None) -> None:
        super().__init__(message, fields[0])
        self.fields, self.cause = fields, cause


@dataclass
class _Place:
    """Where an error sits, as keys, as a file spells it and as the screen does."""

    location: Location
    in_file: str
    on_screen: list[str]
    field: Field | None
    section: type[Parameters] | None


def explained(
    error: ValidationError, root: type[Parameters], data: Any, *, on_screen: bool
) -> StudyError:
    """Pydantic's error as one that names each faulty field, its fault and a fix.

    On screen, fields go by their labels and percentages are in percent.
    """
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    if details[0]["type"] == "extra_forbidden":
        details = [detail for detail in details if detail["type"] != "missing"]
    lines, fields, causes = [], [], []
    for detail in details[:_MOST_LISTED]:
        cause = detail.get("ctx", {}).get("error")
        inner = cause.field if isinstance(cause, InputError) else ()
        place = _locate(root, data, (*detail["loc"], *inner))
        name = " › ".join(place.on_screen) if on_screen else place.in_file
        problem = str(cause) if cause else _problem(detail, place, on_screen)
        lines.append(f"{name or 'study'}: {problem}")
        fields.append(place.location)
        causes.append(cause if isinstance(cause, InputError) else None)
    if len(details) > _MOST_LISTED:
        lines.append(f"There are {len(details) - _MOST_LISTED} more.")
    return StudyError("\n".join(lines), fields, causes[0])


def _locate(root: type[Parameters], data: Any, keys: Location) -> _Place:
    place = _Place((), "", [], None, root)
    section: type[Parameters] | None = root
    tag = None
    for key in keys:
        if tag is not None and key == tag[1]:  # pydantic lists the chosen alternative as a step
            tag = None
            continue
        place.location += (key,)
        if isinstance(key, int):
            data = data[key] if isinstance(data, list) and key < len(data) else None
            name = _item_name(data)
            place.in_file += f"[{key}]" + (f' ("{name}")' if name else "")
            place.on_screen.append(name or f"entry {key + 1}")
        elif place.field and place.field.is_keyed and not place.field.sections:
            place.in_file += f".{key}"  # a name, whose value is in the unit of its table
            place.on_screen.append(key)
        else:
            data = data.get(key) if isinstance(data, dict) else None
            place.section = section
            place.field = fields_of(section).get(key) if section else None
            place.in_file += f".{key}" if place.in_file else key
            place.on_screen.append(place.field.title if place.field else key)
        section = place.field.section_for(data) if place.field else None
        tag = tag_of(section) if section else None
    return place


def _item_name(item: Any) -> str:
    if not isinstance(item, dict):
        return ""
    if isinstance(item.get("between"), list):
        return " and ".join(map(str, item["between"]))[:130]
    return str(item.get("name", ""))[:60]


def _problem(detail: ErrorDetails, place: _Place, on_screen: bool) -> str:
    kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    field, shown = place.field, repr(given)[:60]
    if kind == "extra_forbidden" and place.section:
        known = place.section.model_fields
        return f"unknown key. {nearest_hint(str(place.location[-1]), known)}"
    if kind == "missing" or (given is None and field):
        return f"a value is needed. {field.info.description if field else ''}".strip()
    if kind in _BOUNDS:
        return _out_of_range(given, context[_BOUNDS[kind][0]], _BOUNDS[kind][1], field, on_screen)
    if kind.startswith("union_tag") and field:
        tags = [tag for section in field.sections if (tag := tag_of(section))]
        key, names = tags[0][0], [name for _, name in tags]
        if "tag" not in context:
            return f"{key} is needed. Choose from: {', '.join(names)}."
        return f'{key} "{context["tag"]}" is unknown. {nearest_hint(context["tag"], names)}'
    if kind == "literal_error" and field:
        return f"{shown} is unknown. {nearest_hint(str(given), field.choices)}"
    if kind == "finite_number":
        return f"{given} is not a finite number. Give an ordinary one."
    if kind in ("too_long", "string_too_long"):
        return f"it has {len(given)}, and the limit is {context['max_length']}. Shorten it."
    if kind in ("too_short", "string_too_short"):
        return f"it has {len(given)}, and needs at least {context['min_length']}."
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].partition(",")[0] if on_screen else _EXPECTED[kind]
        return f"{shown} is not valid here. Give {expected}."
    return f"{detail['msg']}."


def _out_of_range(
    given: float, bound: float, side: str, field: Field | None, on_screen: bool
) -> str:
    is_percent = field is not None and field.unit is Unit.PERCENT

    def text(value: float) -> str:
        if isinstance(value, int) and not is_percent:
            return f"{value:,}"
        return f"{value * 100:g}%" if is_percent and on_screen else f"{value:,.10g}"

    message = f"{text(given)} is past the limit: it must be {side} {text(bound)}."
    if isinstance(given, int) and field and field.holds(int):
        return message
    if not on_screen and given * bound > 0 and abs(given) / 100 <= abs(bound) < abs(given):
        hint = f"write {given / 100:g}, as files hold decimals"
        return (
            f"{message} If you meant {given:g}%, {hint}."
            if is_percent or abs(bound) == 1
            else message
        )
    return message
