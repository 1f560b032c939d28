"""A study key's type, default and limits in words, from its JSON schema."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from docs.generators.markup import either

Schema: TypeAlias = Mapping[str, Any]

_NOUNS = {
    "number": ("number", "numbers"),
    "integer": ("whole number", "whole numbers"),
    "string": ("text", "texts"),
    "boolean": ("`true` or `false`", "`true` or `false`"),
    "array": ("list", "lists"),
    "object": ("table", "tables"),
}
_BOUNDS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "above {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "below {}",
    "minLength": "length at least {}",
    "maxLength": "length at most {}",
    "minItems": "length at least {}",
    "maxItems": "length at most {}",
    "maxProperties": "at most {} entries",
    "multipleOf": "a multiple of {}",
    "pattern": "matching `{}`",
}
_LONGEST_DEFAULT = 60


def schema_of(field: FieldInfo) -> Schema:
    """The JSON schema of a field's value, with its limits."""
    return TypeAdapter(field.rebuild_annotation()).json_schema()


def type_text(schema: Schema, plural: bool = False, root: Schema | None = None) -> str:
    """What a value must be, such as "list of lists of numbers"."""
    root = root or schema
    if "$ref" in schema:
        schema = root["$defs"][schema["$ref"].rpartition("/")[2]]
    if options := _alternatives(schema):
        return either(list(dict.fromkeys(type_text(option, plural, root) for option in options)))
    if "enum" in schema or "const" in schema:
        return either([f"`{toml(choice)}`" for choice in schema.get("enum") or [schema["const"]]])
    if schema.get("format") == "date":
        return "dates" if plural else "date"
    noun = _NOUNS.get(schema.get("type", ""), ("value", "values"))[plural]
    inner = _entries(schema)
    return f"{noun} of {type_text(inner, True, root)}" if inner else noun


def limits_text(schema: Schema) -> str:
    """The bounds on a value and on its entries, such as "length at most 4; each 0 to 1"."""
    if options := _alternatives(schema):
        return " or ".join(dict.fromkeys(filter(None, map(limits_text, options))))
    bounds = {key: _figure(schema[key]) for key in _BOUNDS if key in schema}
    found = []
    for name, low, high in (
        ("", "minimum", "maximum"),
        ("length ", "minLength", "maxLength"),
        ("length ", "minItems", "maxItems"),
    ):
        if low in bounds and high in bounds:
            found.append(name + " to ".join(dict.fromkeys([bounds.pop(low), bounds.pop(high)])))
    found += [_BOUNDS[key].format(bound) for key, bound in bounds.items()]
    inner = limits_text(entries) if (entries := _entries(schema)) else ""
    return "; ".join(
        filter(None, [", ".join(found), inner and f"each {inner.removeprefix('each ')}"])
    )


def default_text(field: FieldInfo) -> str:
    """What applies when the key is left out: "required", "none", or a value as TOML."""
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True, validated_data={})
    if default is None or default in ([], {}, ()):
        return "none"
    text = toml(default)
    if text == "{}":
        return "its keys' defaults"
    # Plain text wraps in a narrow column, where code would widen the table.
    return f"`{text}`" if len(text) <= _LONGEST_DEFAULT else f"<small>{text}</small>"


def toml(value: Any) -> str:
    """A value as it is written on one line of a study. A section shows only the keys it sets."""
    if isinstance(value, BaseModel):
        stated = value.model_fields_set | {"kind", "model"}
        value = {key: entry for key, entry in value if key in stated and entry is not None}
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{key} = {toml(entry)}" for key, entry in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def _alternatives(schema: Schema) -> list[Schema]:
    options = schema.get("anyOf") or schema.get("oneOf") or []
    return [option for option in options if option.get("type") != "null"]


def _entries(schema: Schema) -> Schema | None:
    inner = schema.get("items") or schema.get("additionalProperties")
    if "prefixItems" in schema:
        return {"anyOf": schema["prefixItems"]}
    return inner if isinstance(inner, Mapping) else None


def _figure(bound: float | str) -> str:
    if isinstance(bound, str):
        return bound
    return (
        f"{bound:g}"
        if isinstance(bound, float) and abs(bound) > 1e9
        else f"{bound:,}".removesuffix(".0")
    )
