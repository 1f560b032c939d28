"""Mortality and its trend from the files that a study names, wherever in the study it sits."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

from balance.life.cohorts import Trend
from balance.life.mortality import Mortality
from esg.core.errors import InputError, Location
from esg.core.parameters import Parameters
from esg.core.spelling import nearest_hint
from study.readers.life import life_tables, mortality_history
from study.readers.table import ReadOptions
from study.schema.fields import fields_of
from study.schema.notes import keep_notes

Tables: TypeAlias = dict[str, Any]
_Notes: TypeAlias = dict[tuple[int | str | None, str], list[str]]  # by a fund's place, and source

_OPTIONS = tuple(field.name for field in fields(ReadOptions))


def table_figures(content: bytes | str, settings: Mapping[str, Any]) -> tuple[Tables, list[str]]:
    """A `Mortality` that holds a file's life table, and sentences on what was assumed."""
    table = life_tables.read_life_table(content, settings)
    return {"ages": table.ages, "qx": table.qx, "source": table.source}, table.read_as


# Each section's reader, and the keys that it takes beside `file`.
_READERS = {
    Mortality: (table_figures, (*life_tables.CHOICES, *_OPTIONS)),
    Trend: (mortality_history.fitted_trend, (*mortality_history.CHOICES, *_OPTIONS)),
}


def with_mortality(
    data: Any, section: type[Parameters] | None, fetch: Callable[[str], bytes], at: Location = ()
) -> Any:
    """A section's tables with every mortality file in them read in.

    Where the section is a whole study, what the readers assumed goes into its notes, or a fund's.
    """
    notes: _Notes = {}
    data = _read_in(data, section, fetch, at, notes)
    if section is not None and "notes" in section.model_fields:
        for (fund, source), sentences in notes.items():
            keep_notes(data if fund is None else data["funds"][fund], source, sentences)
    return data


def _read_in(
    data: Any,
    section: type[Parameters] | None,
    fetch: Callable[[str], bytes],
    at: Location,
    notes: _Notes,
) -> Any:
    if isinstance(data, list):
        return [_read_in(entry, section, fetch, (*at, n), notes) for n, entry in enumerate(data)]
    if section is None or not isinstance(data, dict):
        return data
    if section in _READERS:
        figures, assumed = _from_file(data, section, fetch, at)
        if assumed:
            table = "book_life_table" if "book" in at else "life_table"
            source = "mortality_history" if section is Trend else table
            notes.setdefault((at[1] if at[:1] == ("funds",) else None, source), []).extend(assumed)
        return figures
    known = fields_of(section)
    return {
        key: _read_in(value, known[key].section_for(value), fetch, (*at, key), notes)
        if key in known and known[key].sections
        else value
        for key, value in data.items()
    }


def _from_file(
    given: Tables, section: type[Parameters], fetch: Callable[[str], bytes], at: Location
) -> tuple[Tables, list[str]]:
    def refusal(message: str, *keys: str | int) -> InputError:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in (*at, *keys))
        return InputError(f"{path[1:]}: {message}", (*at, *keys))

    read, reading = _READERS[section]
    known = (*section.model_fields, "file", *reading)
    for key in given:
        if key not in known:
            raise refusal(f"unknown key. {nearest_hint(str(key), known)}", key)
        if key in reading and "file" not in given:
            raise refusal("it applies only with file. Remove it.", key)
    if "file" not in given:
        return given, []
    for key in (name for name in given if name in section.model_fields and name != "source"):
        raise refusal("the file gives this. Remove one of the two.", key)
    if not isinstance(given["file"], str):
        raise refusal("give the file's name in quotes.", "file")
    content = fetch(given["file"])
    try:
        figures, notes = read(content, given)
    except InputError as error:
        raise refusal(str(error), *error.field[:1] or ["file"]) from None
    return figures | ({"source": given["source"]} if "source" in given else {}), notes
