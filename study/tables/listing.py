"""A study's assumptions as labelled values, for reports and comparisons."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

from balance.asset_class import AssetClass
from balance.book import Book
from esg.calibrated.parameter_set import euro
from esg.calibrated.settings import MarketSettings
from esg.core.parameters import Unit
from esg.market import RATES
from study.schema.fields import TAGS, Field, fields_of, label_of, series_of
from study.schema.funds import FundSection
from study.schema.study import Study
from study.tables.calibrated import (
    CALIBRATED,
    STATED,
    class_values,
    factor_label,
    factors_table,
    market_values,
)
from study.tables.cells import Cell, Row, Table
from study.tables.formatting import DASH, in_sentence

_MOST_DIFFERENCES_IN_A_SERIES = 5
_ENTRY = re.compile(r"(.*) at (year|age|row) [^ ]+", re.DOTALL)


def assumptions(study: Study) -> dict[str, dict[str, Cell]]:
    """Every assumption in effect as a cell, by section and then by label."""
    sections: dict[str, dict[str, Cell]] = {"Study": {}}
    study = _filled_in(study)
    for name, field in fields_of(Study).items():
        value = getattr(study, name)
        if name == "notes":  # they are shown as warnings
            continue
        if name == "book" and study.funds:
            continue
        if name == "company" and not study.funds and value == field.info.default:
            continue
        if not field.sections:
            sections["Study"][field.title] = _cell(field, value)
        elif value:
            sections[field.title] = dict(_within(value, ()))
    return sections


def assumption_tables(study: Study) -> list[Table]:
    """A table of assumptions for each section of the study.

    With a calibration, the market's sections say who set each value, and its factors follow.
    """
    tables, taken = [], _taken(study)
    for title, values in assumptions(study).items():
        if title == _title("correlations") and taken:
            continue
        rows = [Row(label, [value]) for label, value in values.items()]
        if title in taken:
            for row in rows:
                row.cells.append(Cell(CALIBRATED if row.label in taken[title] else STATED))
        if rows:
            tables.append(Table(title, ["Value", *["Set by"] * (title in taken)], rows))
    return tables + (_calibration_tables(study) if taken else [])


def differences(studies: Mapping[str, Study]) -> Table:
    """The assumptions that are not the same in all. Of a long series, only the first few."""
    flat = [_flat(study) for study in studies.values()]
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
    """What a file would change. Other asset classes are shown whole, a column each, though in a
    study of funds only those that are new or changed."""
    found = differences({"In the study": before, "From the file": after})
    if set(before.names) == set(after.names):
        return [found]
    same = before.assets if after.funds else []
    classes = {asset.name: dict(_within(asset, ())) for asset in after.assets if asset not in same}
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


def _title(key: str) -> str:
    return fields_of(Study)[key].title


def _is_calibrated(study: Study) -> bool:
    return bool(study.assets) and study.market.calibration != "none"


def _gaps(section: Any, values: dict[str, float]) -> dict[str, float]:
    """Those of the calibration's values that the section leaves at their defaults."""
    fields = type(section).model_fields
    return {
        key: value for key, value in values.items() if getattr(section, key) == fields[key].default
    }


def _filled_in(study: Study) -> Study:
    """A copy, only for listing, with the calibration's values where the study states none."""
    if not _is_calibrated(study):
        return study
    market = study.market.model_copy(update=_gaps(study.market, market_values(study.market)))
    assets = [
        asset.model_copy(update=_gaps(asset, class_values(asset, study.market)))
        for asset in study.assets
    ]
    return study.model_copy(update={"market": market, "assets": assets})


def _taken(study: Study) -> dict[str, set[str]]:
    """The labels of the calibration's values, for each section that can have any."""
    if not _is_calibrated(study):
        return {}
    market = _gaps(study.market, market_values(study.market))
    rates = dict(_within(study.rates, ())) if study.rates == euro().rates.model else {}
    return {
        _title("market"): {fields_of(MarketSettings)[key].title for key in market},
        _title("rates"): set(rates),
        _title("assets"): {
            f"{asset.name} › {fields_of(type(asset))[key].title}"
            for asset in study.assets
            for key in _gaps(asset, class_values(asset, study.market))
        },
    }


def _flat(study: Study) -> dict[tuple[str, str], Cell]:
    """Cells by section and label. A class's value from the calibration says so, as a volatility
    from there comes with crises and the same one stated does not."""
    cells = {
        (section, label): value
        for section, values in assumptions(study).items()
        for label, value in values.items()
    }
    for label in _taken(study).get(section := _title("assets"), ()):
        cell = cells[section, label]
        cells[section, label] = replace(cell, text=f"{cell.text} (calibration)")
    return cells


def _calibration_tables(study: Study) -> list[Table]:
    model, factors = study.market_model(), factors_table(study)
    pairs = []
    for (row, first), (column, second) in combinations(enumerate([RATES, *model.factors]), 2):
        value = float(model.correlation[row, column])
        whose = STATED if model.is_stated[row, column] else CALIBRATED
        label = f"{factor_label(first)} and {factor_label(second)}"
        pairs.append(Row(label, [Cell(f"{value:z.2f}", value), Cell(whose)]))
    rows = [
        Row(f"{row.label}. {row.cells[0].text}. {row.cells[2].text}", [row.cells[1]])
        for row in factors.rows
    ]
    return [
        Table("The calibration's factors", ["Rests on"], rows, factors.note),
        *[Table(_title("correlations"), ["Value", "Set by"], pairs)] * bool(pairs),
    ]


def _does_nothing(section: Any, name: str) -> bool:
    """Whether a field is at a default that has no bearing on this section."""
    if isinstance(section, MarketSettings) and section.calibration == "none":
        return bool(getattr(section, name) == MarketSettings.model_fields[name].default)
    if isinstance(section, AssetClass) and name == "hedged":
        return section.currency is None
    return name in ("covered", "inflation_linked", "trading_cost") and not getattr(section, name)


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
        if isinstance(value, FundSection) and name == "book" and held is None:
            yield " › ".join((*labels, field.title, "Kind")), Cell("No book")
        if isinstance(value, Book) and labels and name == "assets":  # the fund states them
            continue
        if held is None or held == "" or held is years or (labels and name in ("name", "between")):
            continue
        if _does_nothing(value, name) or name == "notes":
            continue
        if field.is_keyed and not field.sections:
            for key, entry in held.items():
                yield " › ".join((*labels, field.title, key)), _cell(field, entry)
        elif field.sections:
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
    if isinstance(value, bool):
        return Cell("Yes" if value else "No")
    if isinstance(value, str):
        return Cell(value.replace("_", " ") if field.choices else value)
    if field.unit is Unit.PERCENT:
        return Cell(f"{value * 100:.6g}%", value, Unit.PERCENT)
    suffix = f" {field.unit.value}" if field.unit in (Unit.YEARS, Unit.PER_YEAR) else ""
    suffix = " year" if (value, field.unit) == (1, Unit.YEARS) else suffix
    return Cell(f"{value:,.12g}{suffix}", value)
