"""Values by year as lines of text, typed or pasted."""

import re

from dashboard.forms.data import Tables, field_at, number_text, readable_back, value_at
from esg.core.errors import InputError, Location
from esg.core.parameters import Unit
from study.readers.assets import series
from study.readers.cash_flows.cash_flow_table import cash_flows
from study.readers.table import AmbiguityError, ReadOptions, read_table
from study.schema.fields import Field, series_of
from study.schema.notes import keep_notes

_SHAPE = "Give a year and a value on each line, with the years counted from today."


def series_text(data: Tables, path: Location) -> str:
    """The section's years and values, with a tab-separated pair on each line."""
    years, values = _fields(data, path)
    section = value_at(data, path)
    pairs = zip(section[years.name], section[values.name], strict=True)
    text = "\n".join(
        f"{number_text(years, year)}\t{number_text(values, value)}" for year, value in pairs
    )
    return readable_back(text)


def apply_series(data: Tables, path: Location, text: str) -> None:
    """Replace the section's years and values with those typed. No line is dropped unseen."""
    years, values = _fields(data, path)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    # Typed lines sit beside pasted ones, so the first space or semicolon counts as a tab.
    tabbed = "\n".join(
        line if "\t" in line else re.sub(r"\s*[ ;]\s*", "\t", line, count=1) for line in lines
    )
    try:
        table = read_table(tabbed, ReadOptions(unit="percent"))
        found = (
            series.rates_by_year(table, [], 1.0)
            if values.unit is Unit.PERCENT
            else cash_flows(table, outflows="positive")
        )
    except AmbiguityError as error:
        advice = "Write it as 1234, or as 1.2340." if error.option == "decimal" else _SHAPE
        raise InputError(f"{error.question} {advice}") from None
    # There is no preview here, so no line may be dropped unseen.
    if found is None or len(found[0]) < sum(line[0].isdigit() for line in lines):
        raise InputError(_SHAPE)
    value_at(data, path).update({years.name: found[0], values.name: found[1]})
    if path[-1] == "book":
        keep_notes(value_at(data, path[:-1]), "cash_flows", [])


def _fields(data: Tables, path: Location) -> list[Field]:
    section = field_at(data, path).section_for(value_at(data, path))
    return series_of(section) if section else []
