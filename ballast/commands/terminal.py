"""Printing results and progress for the command line."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table as RichTable
from rich.text import Text

from esg.core.errors import InputError
from esg.runtime.compile_progress import announcing_compilation
from esg.runtime.threads import Progress
from study.result import Result, plain
from study.tables.cells import Table
from study.tables.formatting import typed_number


@contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """A progress callback that draws a bar on a terminal, and elsewhere prints each stage."""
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
    """Print a result as JSON, or as its tables, then the notes, then its warnings."""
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
            drawn.add_row(Text(row.label), *(Text(cell.text) for cell in row.cells))
        console.print(drawn)
        if table.note:
            console.print(Text(table.note))
    warnings = result.all_warnings() if isinstance(result, Result) else []
    for note in (*notes, *(f"Warning: {warning}" for warning in warnings)):
        console.print(Text(note))


def listed_weights(text: str | None) -> list[float] | None:
    """The `--weights` option: decimals, separated by commas."""
    if text is None:
        return None
    try:
        return [typed_number(part) for part in text.split(";" if ";" in text else ",")]
    except InputError as error:
        raise InputError(f"weights: {error} Separate them with commas: 0.1,0.3,0.6.") from None
