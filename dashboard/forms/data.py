"""Editing a study's tables, which need not be valid yet, by path."""

import copy
import json
import re
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from balance.decision import Decision
from dashboard.forms import fund_edits, whose
from esg.calibrated.parameter_set import euro
from esg.core.errors import InputError, Location
from esg.core.parameters import Parameters, Unit
from esg.market import RATES
from study.schema.correlations import credit_names
from study.schema.fields import TAGS, Field, fields_of, label_of, tag_of
from study.schema.notes import keep_notes
from study.schema.study import Study
from study.tables.formatting import typed_number

Tables: TypeAlias = dict[str, Any]

# Switching one of a pair on switches the other off.
ALTERNATIVES = {"variance": "volatility", "spread_curve": "spread"}
NO_CHOICE = "unstated"
"""What the menu of an optional choice holds when nothing is chosen."""

_RATE_FACTORS = ("rates", "factors")
_RISK_KEYS = frozenset(
    {"risk_premium", "volatility", "variance", "real_world_variance", "jumps"}
    | {"spread", "spread_curve", "spread_shock", "intensity", "default_table"}
)


def key_of(path: Location) -> str:
    """A path as part of a component's id."""
    return "/".join(map(str, path))


def path_of(key: str) -> Location:
    """The path that `key_of` wrote as `key`."""
    return tuple(int(step) if step.isdecimal() else step for step in key.split("/"))


def value_at(data: Any, path: Location) -> Any:
    """The value at `path`, or None if its last key is missing."""
    for key in path:
        data = data[key] if isinstance(key, int) else data.get(key)
    return data


def field_at(data: Tables, path: Location) -> Field:
    """The schema's field at `path`, following the kinds that `data` has chosen on the way."""
    section: Any = Study
    for depth, key in enumerate(path, 1):
        if isinstance(key, str):
            field = fields_of(section)[key]
        section = field.section_for(value_at(data, path[:depth]))
    return field


def has_field(data: Tables, path: Location) -> bool:
    """Whether `path` leads to a field, given the kinds that `data` has chosen."""
    try:
        field_at(data, path)
    except (AttributeError, LookupError, TypeError):
        return False
    return True


def shown(field: Field, value: Any) -> Any:
    """A value as its control holds it."""
    if field.is_list or isinstance(value, str):
        return value
    if field.holds(bool):
        return ["on"] * bool(value)
    if field.choices or field.name == "fund":
        return NO_CHOICE
    return "" if value is None else number_text(field, value)


def number_text(field: Field, value: float) -> str:
    """A number as it is typed in the field's control, so 0.05 is "5" in a percentage."""
    return f"{value * 100:.10g}" if field.unit is Unit.PERCENT else f"{value:.15g}"


def readable_back(lines: str) -> str:
    """The lines with a 0 added after three decimals, which could be read back as thousands."""
    return re.sub(r"(?<=\.\d{3})\b", "0", lines)


def entered(field: Field, held: Any) -> Any:
    """What a control's content means. Raises InputError for a number that cannot be read."""
    if field.is_list:
        return held
    if field.holds(bool):
        return bool(held)
    if field.choices or field.name == "fund":
        return None if held == NO_CHOICE else held
    if field.holds(str):
        return (held if (held or "").strip() else None) if field.is_optional else held
    if not (held or "").strip():
        return None
    number = typed_number(held, in_percent=field.unit is Unit.PERCENT)
    return int(number) if field.holds(int) and number.is_integer() else number


def starting_values(section: type[Parameters], kept: Tables | None = None) -> Tables:
    """A new section's values, with those of the one it replaces where they still apply."""
    values = {}
    for name, field in fields_of(section).items():
        default = None if field.info.is_required() else field.info.default
        if kept and name in kept and name not in TAGS:
            values[name] = kept[name]
        elif field.suggestion is not None and not (field.sections and field.is_optional):
            values[name] = copy.deepcopy(field.suggestion)
        else:
            values[name] = (
                default.model_dump() if isinstance(default, Parameters) else copy.copy(default)
            )
    return values


def assign(data: Tables, path: Location, value: Any) -> bool:
    """Set a value. True if the form has to be drawn again."""
    parent, key = value_at(data, path[:-1]), path[-1]
    if key in TAGS:
        section = field_at(data, path[:-1]).section_for({key: value})
        if section is None or tag_of(section) != (key, value):
            raise InputError(f"There is no such choice: {json.dumps(value)}.")
        before = field_at(data, path[:-1]).section_for(parent)
        kept = {name: value for name, value in parent.items() if _is_alike(name, before, section)}
        if path[0] == "assets":
            kept.pop("spread", None)  # a government's is not a company's
            value_at(data, path[:-2])[path[-2]] = _new_class(data, section, kept)
        else:
            value_at(data, path[:-2])[path[-2]] = starting_values(section, kept)
        _drop_dead_correlations(data)
        return True
    renamed = path[0] == "assets" and key == "name"
    if renamed:
        if value in (asset["name"] for asset in data["assets"]):
            raise InputError(f'Two classes would be called "{value}". Choose another name.')
        for names in _name_lists(data):
            names[:] = [value if name == parent[key] else name for name in names]
        fund_edits.rename_class(data, parent[key], value)
    if path[0] == "funds" and path[2:] == ("name",):
        fund_edits.rename_fund(data, parent[key], value)
    if path[0] == "market" and value is None:
        value = field_at(data, path).info.default
    parent[key] = value
    return renamed


def toggle(data: Tables, path: Location) -> None:
    """Switch an optional section on or off."""
    parent, key = value_at(data, path[:-1]), str(path[-1])
    parent[key] = None if parent.get(key) else copy.deepcopy(field_at(data, path).suggestion)
    if path == ("reported",):
        keep_notes(data, key, [])
    if other := ALTERNATIVES.get(key):
        is_needed = not (parent[key] or whose.is_calibrated(data))
        parent[other] = field_at(data, (*path[:-1], other)).suggestion if is_needed else None


def restore(data: Tables, path: Location) -> None:
    """Put the calibration's rate model back at `path`."""
    data[str(path[0])] = euro().rates.model.model_dump()


def add(data: Tables, path: Location) -> str:
    """Add an entry to a list of sections, under a name that is not taken.

    It returns what the user should be told of the entry, if anything.
    """
    if path == ("funds",):
        return fund_edits.add_fund(data)
    entries, section = value_at(data, path), field_at(data, path).sections[0]
    values = _new_class(data, section) if path == ("assets",) else starting_values(section)
    if "name" in values:
        stem = "New class" if path == ("assets",) else label_of(section)
        taken = {entry["name"] for entry in entries}
        names = (f"{stem} {number}" for number in range(1, len(entries) + 2))
        values["name"] = next(name for name in names if name not in taken)
    if path == ("constraints", "groups"):
        values["assets"] = [data["assets"][0]["name"]]
    if path == _RATE_FACTORS and (matrix := data["rates"].get("correlation")):
        rows = [[*row, 0.0] for row in matrix]
        data["rates"]["correlation"] = [*rows, [0.0] * len(matrix) + [1.0]]
    entries.append(values)
    return ""


def remove(data: Tables, path: Location) -> str:
    """Remove an entry. A class's weight goes to the others, in proportion.

    In a study of funds, it returns sentences on what else has changed.
    """
    if path[:-1] == ("funds",):
        said = fund_edits.remove_fund(data, int(path[-1]))
        _drop_dead_correlations(data)  # its book may have been all that followed inflation
        return said
    said = ""
    if path[:-1] == ("assets",) and "funds" in data:
        said = fund_edits.release_class(data, value_at(data, path)["name"])
    gone = value_at(data, path[:-1]).pop(path[-1])
    if path[:-1] == _RATE_FACTORS and (matrix := data["rates"].get("correlation")):
        kept = [place for place in range(len(matrix)) if place != path[-1]]
        data["rates"]["correlation"] = [[matrix[row][column] for column in kept] for row in kept]
    if path[0] != "assets":
        return said
    if "funds" not in data and (weights := [asset["weight"] or 0.0 for asset in data["assets"]]):
        shares = Decision.of_weights(len(weights)).normalised(np.array(weights)).tolist()
        for asset, weight, share in zip(data["assets"], weights, shares, strict=True):
            asset["weight"] = round(weight + (gone["weight"] or 0.0) * share, 6)
    _drop_dead_correlations(data)
    groups = data["constraints"]["groups"]
    for group in groups:
        group["assets"] = [name for name in group["assets"] if name != gone["name"]]
    groups[:] = [group for group in groups if group["assets"]]
    return said


def drivers(data: Tables) -> dict[str, bool]:
    """The classes that can be correlated, each with whether it must be independent of rates."""
    kinds = _kinds_with_drivers()
    return {
        asset["name"]: kinds[asset["kind"]] for asset in data["assets"] if asset["kind"] in kinds
    }


@cache
def _kinds_with_drivers() -> dict[str, bool]:
    sections: Any = fields_of(Study)["assets"].sections
    samples = [
        section.model_validate(starting_values(section) | {"name": "sample"})
        for section in sections
    ]
    return {sample.kind: bool(credit_names([sample])) for sample in samples if sample.process()}


def _new_class(data: Tables, section: type[Parameters], kept: Tables | None = None) -> Tables:
    """A class's starting values. With a calibration, they state no risk."""
    values = starting_values(section, kept) | ({"weight": None} if "funds" in data else {})
    return values | dict.fromkeys(_RISK_KEYS & values.keys() if whose.is_calibrated(data) else ())


def _is_alike(name: str, *sections: Any) -> bool:
    """False for a key that holds other entries in each section, as rate models' `factors` do."""
    fields = [fields_of(section).get(name) for section in sections]
    return len({tuple(field.sections) for field in fields if field}) < 2


def _name_lists(data: Tables) -> list[list[str]]:
    pairs = [pair["between"] for pair in data["correlations"]]
    return pairs + [group["assets"] for group in data["constraints"]["groups"]]


def _drop_dead_correlations(data: Tables) -> None:
    """Drop the pairs that name what is gone, or that tie what is now a spread to rates."""
    named = {name for pair in data["correlations"] for name in pair["between"]}
    known = whose.factors(data, named)
    if known is None:  # a class has a fault, so only a class that is gone is sure to be dead
        shared = [entry.name for entry in euro().factor_entries()]
        shared += [name for name in named if name.startswith("Currency ")]
        classes = [asset["name"] for asset in data["assets"]] * whose.is_calibrated(data)
        known = dict.fromkeys([*shared, *classes], False) | drivers(data)

    def lives(pair: Tables) -> bool:
        others = [name for name in pair["between"] if name != RATES]
        is_free = len(others) == 2 or not pair["value"]
        return all(name in known and (is_free or not known[name]) for name in others)

    data["correlations"] = list(filter(lives, data["correlations"]))
