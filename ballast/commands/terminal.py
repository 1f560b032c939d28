"""Printing results and progress for the command line."""

import dataclasses
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table as RichTable
from rich.text import Text

from esg.core.errors import InputError
from esg.runtime.compile_progress import announcing_compilation
from esg.runtime.threads import Progress
from study.tables.cells import Table
from study.tables.formatting import typed_number


@contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line for each stage."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
        with Bar(*columns, console=console, transient=True) as bar:
            task = bar.add_task("Starting", total=1.0)
            with announcing_compilation(
                lambda share, stage: bar.update(task, completed=share, description=stage)
            ) as progress:
                yield progress
        return
    announced: set[str] = set()

    def announce(share: float, stage: str) -> None:
        if stage and stage not in announced:
            announced.add(stage)
            print(f"{stage}...", file=sys.stderr)

    with announcing_compilation(announce) as progress:
        yield progress


def show(result: Any, as_json: bool, tables: Iterable[Table], notes: Iterable[str] = ()) -> None:
    if as_json:
        print(json.dumps(plain(result), indent=2, allow_nan=False))
        return
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    for table in tables:
        drawn = RichTable(box=box.SIMPLE_HEAD)
        drawn.add_column(Text(table.title))
        for column in table.columns:
            drawn.add_column(Text(column), justify="right")
        for row in table.rows:
            drawn.add_row(Text(row.label), *(Text(own.text) for own in row.cells))
        console.print(drawn)
        if table.note:
            console.print(Text(table.note))
    for note in (*notes, *(f"Warning: {own}" for own in getattr(result, "warnings", ()))):
        console.print(Text(note))


def plain(value: Any) -> Any:
    """A result as JSON data. Arrays with a value for each scenario are left out."""
    if dataclasses.is_dataclass(value):
        value = {own.name: getattr(value, own.name) for own in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(own) for key, own in value.items() if not isinstance(own, np.ndarray)}
    if isinstance(value, list | tuple):
        return [plain(own) for own in value]
    return value.item() if isinstance(value, np.generic) else value


def listed_weights(text: str | None) -> list[float] | None:
    """The `--weights` option: decimals, separated by commas."""
    if text is None:
        return None
    try:
        return [typed_number(own) for own in text.split(";" if ";" in text else ",")]
    except InputError as error:
        raise InputError(f"weights: {error} Separate them with commas: 0.1,0.3,0.6.") from None
