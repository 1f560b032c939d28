"""`ballast serve` and `ballast example`, which a new user starts with."""

from typing import Annotated

import typer

import ballast
from ballast.commands.options import AsJson
from ballast.commands.terminal import progress_on_stderr, show
from study import files
from study.tables.cells import Cell, Row, Table


def serve(
    study: Annotated[str | None, typer.Argument(help="The study to open on.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8050,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Serve with this many gunicorn workers.")
    ] = None,
) -> None:
    """Serve the dashboard."""
    from dashboard.serving import serve_locally, serve_with_workers  # Dash is slow to import

    if workers:
        serve_with_workers(files.open_study(study), host, port, workers)
    else:
        serve_locally(files.open_study(study), host, port, progress_on_stderr)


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
