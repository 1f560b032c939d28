"""The page of every key in a study file, from the schema."""

from collections.abc import Iterator

from pydantic import ValidationError

from docs.generators.file_settings import RECIPES, file_keys, imports_section, settings_table
from docs.generators.markup import prose, table
from docs.generators.values import default_text, limits_text, schema_of, type_text
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit
from study.schema.fields import Field, fields_of, label_of, tag_of
from study.schema.study import Study

_INTRODUCTION = """# Study keys

This page lists every key that a study file takes. It is generated from the schema that checks the
file. [The study file](../study-file.md) explains how the sections fit together.

A unit of "decimal" means that 0.05 is 5%. Money is in the study's own unit."""
_HEADER = ("Key", "Type", "Unit", "Default", "Limits", "Meaning")

Anchors = dict[type[Parameters], str]


def page() -> str:
    """The page as Markdown."""
    return "\n\n".join([_INTRODUCTION, *paragraphs(Study), *imports_section()]) + "\n"


def paragraphs(root: type[Parameters]) -> Iterator[str]:
    """Headings and tables for a schema and all within it. A section that several keys can hold
    is described once, and the other keys link to it."""
    yield "## Top level"
    yield from _section(root, "", 2, {root: "top-level"})


def _section(
    section: type[Parameters], path: str, level: int, anchors: Anchors, is_filled_in: bool = False
) -> Iterator[str]:
    fields = fields_of(section).values()
    described_here = []
    for field in fields:
        fresh = [inner for inner in dict.fromkeys(field.sections) if inner not in anchors]
        for place, inner in enumerate(fresh):
            tag = tag_of(inner)
            suffix = f"-{tag[1]}" if tag else f"-{place}" * bool(place)
            anchors[inner] = anchors[section] + "-" if path else ""
            anchors[inner] += field.name + suffix
        described_here.append((field, fresh))
    yield table(_HEADER, [_row(field, anchors, is_filled_in) for field in fields])
    if keys := file_keys(section):
        yield "The section can also take these keys, which become figures on loading."
        yield settings_table(keys)
    if recipe := RECIPES.get(section):
        yield "These keys say how the figures are built from the quotes."
        yield table(_HEADER, [_row(field, anchors) for field in fields_of(recipe).values()])
    for field, fresh in described_here:
        inner_path = f"{path}.{field.name}".lstrip(".")
        for inner in fresh:
            heading = _heading(field, inner_path, inner)
            yield f"{'#' * min(level, 6)} {heading} {{ #{anchors[inner]} }}"
            yield prose(f"{label_of(inner)}.") if tag_of(inner) else _meaning(field)
            yield from _section(inner, inner_path, level + 1, anchors, _fills_in(section, field))


def _fills_in(section: type[Parameters], field: Field) -> bool:
    """Whether a section completes a partial table under this key from the key's default."""
    try:
        section.model_validate({field.name: {}})
    except (ValidationError, InputError):
        return False
    return True


def _heading(field: Field, path: str, section: type[Parameters]) -> str:
    if field.is_list:
        written = f"`[[{path}]]`"
    else:
        written = f"`[{path}.NAME]`" if _is_keyed(field) else f"`[{path}]`"
    tag = tag_of(section)
    return f"{written} {tag[1]}" if tag else written


def _is_keyed(field: Field) -> bool:
    return type_text(schema_of(field.info)).startswith("table of")


def _row(field: Field, anchors: Anchors, is_filled_in: bool = False) -> tuple[str, ...]:
    schema = schema_of(field.info)
    kind, default = type_text(schema), default_text(field.info)
    if is_filled_in and field.info.is_required():
        default = "as in the table above"
    links = [
        f"[{tag[1] if (tag := tag_of(inner)) else 'keys'}](#{anchors[inner]})"
        for inner in dict.fromkeys(field.sections)
    ]
    if links:
        kind += f" ({', '.join(links)})"
    if len(field.choices) == 1 and not field.info.description:
        return f"`{field.name}`", kind, "", "", "", "Chooses this kind of section."
    unit = "decimal" if field.unit is Unit.PERCENT else field.unit.value
    return f"`{field.name}`", kind, unit, default, limits_text(schema), _meaning(field)


def _meaning(field: Field) -> str:
    if not field.info.description:
        raise LookupError(f"The study key {field.name} needs a description.")
    return f"**{prose(field.title)}.** {prose(field.info.description)}"
