"""Points from one file of drivers and values, or from a file of each."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from esg.core.arrays import Indices
from esg.core.errors import InputError
from study.fitting.points import Points
from study.fitting.sheet import PointsFile
from study.readers.table import ReadOptions, folded

_VALUE = re.compile(r"values?|nav|(basic)?ownfunds|b?of|bel|pvfp|npv|pv|results?|output|o\d+|loss")
_NOISE = re.compile(r"(std|standard)err(or)?|stderror|se")


def read_points(
    file: Path | str,
    values: Path | str | None = None,
    *,
    value: str | None = None,
    drivers: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    needs_values: bool = True,
    decimal: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Points:
    """The points in a file of drivers and values, or in a file of each.

    Without `needs_values`, values are read only from a second file or a column named `value`.
    """
    options = ReadOptions(decimal=decimal, separator=separator, sheet=sheet, encoding=encoding)
    first = PointsFile(Path(file), options)
    second = first if values is None else PointsFile(Path(values), options)
    chosen = None if drivers is None else [first.column(name) for name in drivers]
    if chosen is None:  # files read for known drivers need not have what the fitting file had
        for name in ignore:
            if second.find(name) is None:
                first.column(name)
    left, right = _Roles(first, ignore, chosen), None
    if second is not first:
        right = _Roles(second, ignore)
        target: int | None = right.value(value, is_shared=False)
    elif needs_values:
        target = left.value(value, is_shared=True)
    else:
        target = first.find(value) if value else None

    if chosen is None:
        chosen = left.drivers(target if right is None else None)
    elif right is None and target in chosen:
        raise first.error(f'"{value}" is both the value and a driver. Take it out of --drivers.')
    if not chosen:
        raise first.error(
            "There are no drivers. Give a column for each, or name them with --drivers."
        )
    if len(set(chosen)) < len(chosen):
        raise InputError("--drivers names a column twice. Name each once.")
    for column in chosen:
        first.column(first.names[column])  # refuses a name that two columns share

    table = np.array([first.figures(column) for column in chosen])
    figures = None if target is None else second.figures(target)
    if right is not None and figures is not None:
        figures = figures[_matched(left, right)]
    return Points(
        names=list(drivers or (first.names[column] for column in chosen)),
        drivers=table,
        value=None if target is None else second.names[target],
        values=figures,
        labels=left.key,
        read_as=[*first.read_as, *(second.read_as if right else ())],
    )


class _Roles:
    """What each column of a file is for."""

    def __init__(
        self, sheet: PointsFile, ignore: Sequence[str], taken: list[int] | None = None
    ) -> None:
        self.sheet, aside = sheet, {*map(sheet.find, ignore), *(taken or ())}
        free = [column for column in range(len(sheet.names)) if column not in aside]
        self.ids = [column for column in free if sheet.is_id(column)]
        self._text = [column for column in free if column not in self.ids and sheet.is_text(column)]
        self._figures = [column for column in free if column not in self.ids + self._text]

    @property
    def key(self) -> list[str] | None:
        parts = [self.sheet.labels(column) for column in self.ids]
        return (
            ["/".join(parts_of_id) for parts_of_id in zip(*parts, strict=True)] if parts else None
        )

    def value(self, name: str | None, *, is_shared: bool) -> int:
        if name is not None and (is_shared or self.sheet.is_headed):
            return self.sheet.column(name)
        figures = [column for column in self._figures if not self._is_like(column, _NOISE)]
        if not figures:
            raise self.sheet.error(
                "There is no column of values. Add one, or name it with --value."
            )
        likely = [column for column in figures if self._is_like(column, _VALUE)]
        if not likely:
            for column in self._text:  # the run that should have filled it may have failed
                if self._is_like(column, _VALUE):
                    raise self.sheet.error(
                        f"{self._listed([column])} has no figures. Fill it, or add --value."
                    )
        if is_shared and not likely:
            self.sheet.note(f"The value is the last column, {self._listed(figures[-1:])}.")
            return figures[-1]
        if len(likely or figures) > 1:
            listed = self._listed(likely or figures, " or ")
            raise self.sheet.error(f"The value could be {listed}. Choose one with --value.")
        return (likely or figures)[0]

    def drivers(self, value: int | None) -> list[int]:
        for column in self._text:  # a driver whose every formula failed is no text
            self.sheet.check_errors(column)
        # Another result of the model would explain the value splendidly, and predict nothing.
        results = [
            column
            for column in self._figures
            if self._is_like(column, _VALUE) or self._is_like(column, _NOISE)
        ]
        for why, columns in (("ids", self.ids), ("text", self._text), ("results", results)):
            if others := [column for column in columns if column != value]:
                self.sheet.note(f"Left out as {why}: {self._listed(others)}.")
        return [column for column in self._figures if column != value and column not in results]

    def _is_like(self, column: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(folded(self.sheet.names[column])))

    def _listed(self, columns: list[int], between: str = ", ") -> str:
        return between.join(f'"{self.sheet.names[column]}"' for column in columns)


def _matched(drivers: _Roles, values: _Roles) -> Indices:
    """For each row of drivers, its row of values."""
    first, second = drivers.sheet, values.sheet
    if first.size != second.size:
        raise InputError(
            f"{first.path.name} has {first.size:,} rows and {second.path.name} has "
            f"{second.size:,}. Give one value for each row of drivers."
        )
    wanted, found = drivers.key, values.key
    if wanted is None or found is None:
        second.note("Rows are matched by their order.")
        return np.arange(first.size)
    second.note("Rows are matched by their ids.")
    if wanted == found:
        return np.arange(first.size)
    rows = {label: row for row, label in enumerate(found)}
    fix = "Correct the ids, or match rows by order with --ignore and the id column's name."
    if (missing := next((label for label in wanted if label not in rows), None)) is not None:
        raise second.error(f'No row has the id "{missing}" of {first.path.name}. {fix}')
    if len(set(wanted)) < len(wanted):
        raise first.error(f"Ids repeat, and come in another order in {second.path.name}. {fix}")
    return np.array([rows[label] for label in wanted])
