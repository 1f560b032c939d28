"""`ballast serve`, `ballast example` and `ballast upgrade`, which a user starts with."""

import sys
import tomllib
from typing import Annotated

import typer

import ballast
from ballast.commands.options import AsJson, StudyName
from ballast.commands.terminal import progress_on_stderr, show
from study import files
from study.analyses.recalibration import on_calibration
from study.tables.cells import Cell, Row, Table
from study.tables.evaluation import figures_table
from study.tables.formatting import Formatter


def serve(
    study: Annotated[
        str | None, typer.Argument(help="The study to open on; the built-in company by default.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8050,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Serve with this many gunicorn workers.")
    ] = None,
) -> None:
    """Serve the dashboard."""
    from dashboard.serving import serve_locally, serve_with_workers  # Dash is slow to import

    opening = files.example(files.OPENING_EXAMPLE) if study is None else files.open_study(study)
    if workers:
        serve_with_workers(opening, host, port, workers)
    else:
        serve_locally(opening, host, port, progress_on_stderr)


def example(name: Annotated[str | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the built-in studies, or print one as TOML."""
    if name is None:
        titles = {key: ballast.example(key).name for key in files.example_names()}
        rows = [Row(key, [Cell(title)]) for key, title in titles.items()]
        show({"examples": titles}, as_json, [Table("Built-in study", ["Title"], rows)])
    elif as_json:
        show(ballast.example(name).model_dump(exclude_none=True), as_json, [])
    else:
        print(files.example_text(name), end="")


def upgrade(
    study: StudyName,
    calibrate: Annotated[
        bool, typer.Option(help="Also move it to the built-in calibration, which changes figures.")
    ] = False,
    compare: Annotated[
        bool, typer.Option(help="Print what the calibration would change, in place of the study.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Print a study in the newest format, with its defaults stated and the same figures."""
    opened = files.open_study(study)
    if compare:
        with progress_on_stderr() as progress:
            result = ballast.recalibration(opened, progress=progress)
        columns = {"As it is": result.before, "On the calibration": result.after}
        show(result, as_json, [figures_table(Formatter.of(opened), columns)], result.changes)
        return
    text = ballast.upgrade(opened, calibrate=calibrate)
    for change in on_calibration(opened)[1] if calibrate else ():
        print(change, file=sys.stderr)
    if as_json:
        show(tomllib.loads(text), as_json, [])
    else:
        print(text, end="")
