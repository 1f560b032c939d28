"""A study's assumptions as labelled values, for reports and comparisons."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from esg.core.parameters import Unit
from study.schema.fields import TAGS, Field, fields_of, label_of, series_of
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table
from study.tables.formatting import DASH, in_sentence

_MOST_DIFFERENCES_IN_A_SERIES = 5
_ENTRY = re.compile(r"(.*) at (year|age|row) [^ ]+", re.DOTALL)


def assumptions(study: Study) -> dict[str, dict[str, Cell]]:
    """Every assumption of a study as a cell, by section and then by label."""
    sections: dict[str, dict[str, Cell]] = {"Study": {}}
    for name, field in fields_of(Study).items():
        value = getattr(study, name)
        if name == "notes":  # they are shown as warnings
            continue
        if not field.sections:
            sections["Study"][field.title] = _cell(field, value)
        elif value:
            sections[field.title] = dict(_within(value, ()))
    return sections


def assumption_tables(study: Study) -> list[Table]:
    """A table of assumptions for each section of the study."""
    return [
        Table(title, ["Value"], [Row(label, [value]) for label, value in values.items()])
        for title, values in assumptions(study).items()
        if values
    ]


def differences(studies: Mapping[str, Study]) -> Table:
    """The assumptions that are not the same in all. Of a long series, only the first few."""
    flat = [
        {
            (section, label): value
            for section, values in assumptions(study).items()
            for label, value in values.items()
        }
        for study in studies.values()
    ]
    rows: list[Row] = []
    series: dict[str, int] = {}
    for key in dict.fromkeys(key for values in flat for key in values):
        cells = [values.get(key, Cell(DASH)) for values in flat]
        if len({entry.text for entry in cells}) > 1:
            entry = _ENTRY.fullmatch(key[1])
            stem = f"{entry[1]} differ at {{}} more {entry[2]}s." if entry else " ".join(key)
            series[stem] = series.get(stem, 0) + 1
            if series[stem] <= _MOST_DIFFERENCES_IN_A_SERIES:
                rows.append(Row(" › ".join(key), cells))
    more = [
        f"{count - _MOST_DIFFERENCES_IN_A_SERIES}".join(stem.rsplit("{}", 1))
        for stem, count in series.items()
        if count > _MOST_DIFFERENCES_IN_A_SERIES
    ]
    return Table(
        "Assumptions that differ", list(studies), rows, " ".join(more) if rows else "None."
    )


def changes(before: Study, after: Study) -> list[Table]:
    """What a file would change. Other asset classes are shown whole, a column each."""
    found = differences({"In the study": before, "From the file": after})
    if set(before.names) == set(after.names):
        return [found]
    classes = {asset.name: dict(_within(asset, ())) for asset in after.assets}
    labels = dict.fromkeys(
        label for values in classes.values() for label in values if label != "Name"
    )
    rows = [
        Row(label, [values.get(label, Cell("")) for values in classes.values()]) for label in labels
    ]
    gone = ", ".join(name for name in before.names if name not in after.names)
    note = f"Removed: {gone}. " * bool(gone)
    is_calibrated = after.market.calibration != "none"
    start = "take the calibration's correlations" if is_calibrated else "start uncorrelated"
    note += f"New classes {start}, and the limits under Optimise stay as they were."
    shown = tuple(f"{fields_of(Study)[key].title} › " for key in ("assets", "correlations"))
    rest = replace(found, rows=[row for row in found.rows if not row.label.startswith(shown)])
    return [Table("Asset classes", list(classes), rows, note), *[rest] * bool(rest.rows)]


def _within(value: Any, labels: tuple[str, ...]) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, list):
        for row, entry in enumerate(value, 1):
            if not {"name", "between"} & type(entry).model_fields.keys():  # there may be thousands
                parts = (f"{in_sentence(label)} {part.text}" for label, part in _within(entry, ()))
                yield f"{' › '.join(labels)} at row {row}", Cell(", ".join(parts))
                continue
            name = getattr(entry, "name", None) or " and ".join(entry.between)
            yield from _within(entry, (*labels, name))
        return
    fields = fields_of(type(value))
    years = next((getattr(value, field.name) for field in series_of(type(value))), None)
    years, step = (value.ages, "age") if "ages" in fields else (years, "year")
    for name, field in fields.items():
        held = getattr(value, name)
        if held is None or held == "" or held is years or (labels and name in ("name", "between")):
            continue
        if field.sections:
            yield from _within(held, (*labels, field.title))
        elif name in TAGS:
            yield " › ".join((*labels, field.title)), Cell(label_of(type(value)))
        elif field.is_list and years:
            for year, entry in zip(years, held, strict=True):
                yield (
                    f"{' › '.join((*labels, field.title))} at {step} {year:g}",
                    _cell(field, entry),
                )
        else:
            yield " › ".join((*labels, field.title)), _cell(field, held)


def _cell(field: Field, value: Any) -> Cell:
    if field.is_matrix:
        return Cell("; ".join(", ".join(f"{entry:g}" for entry in row) for row in value))
    if isinstance(value, list):
        return Cell(", ".join(map(str, value)))
    if isinstance(value, str | bool):
        return Cell(str(value).replace("_", " ") if field.choices else str(value))
    if field.unit is Unit.PERCENT:
        return Cell(f"{value * 100:.6g}%", value, Unit.PERCENT)
    suffix = f" {field.unit.value}" if field.unit in (Unit.YEARS, Unit.PER_YEAR) else ""
    suffix = " year" if (value, field.unit) == (1, Unit.YEARS) else suffix
    return Cell(f"{value:,.12g}{suffix}", value)
