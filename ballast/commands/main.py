"""The `ballast` command: its list of commands, and its exit codes."""

import io
import re
import sys
from pathlib import Path

import typer
from threadpoolctl import threadpool_limits

import ballast
from ballast.commands import analyses, calibrate, curve, fit, hosting, start
from esg.core.spelling import nearest_hint
from study import files
from study.version import VERSION

commands = typer.Typer(
    help="Asset allocation under Solvency II. With no command, serves the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
commands.add_typer(calibrate.commands, name="calibrate")
commands.add_typer(hosting.users, name="user")
for _command in (
    start.serve,
    start.example,
    start.upgrade,
    analyses.evaluate,
    analyses.optimize,
    analyses.stress,
    analyses.solvency,
    analyses.validate,
    analyses.project,
    analyses.seeds,
    analyses.report,
    curve.curve,
    analyses.standard_formula,
    analyses.margin,
    fit.fit,
    hosting.audit,
    hosting.backup,
    hosting.restore,
):
    commands.command()(_command)


def _with_command(arguments: list[str]) -> list[str]:
    """The arguments, with `serve` before them if they begin with a study or an option."""
    known = ["--help", *getattr(typer.main.get_command(commands), "commands", ())]
    if not arguments:
        return ["serve"]
    first, examples = arguments[0], files.example_names()
    if first in known:
        return arguments
    is_word = re.fullmatch(r"\w[\w -]{0,60}", first)
    if is_word and first not in examples and not Path(first).is_file():
        # A study to serve is followed by options alone.
        is_followed = len(arguments) > 1 and not arguments[1].startswith("-")
        hint = nearest_hint(first, known if is_followed else [*known, *examples])
        raise ballast.InputError(f'There is no command or study "{first}". {hint}')
    return ["serve", *arguments]


def main(arguments: list[str] | None = None) -> None:
    """Run the command. It exits with 2 on bad input and with 3 when there is no optimum."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(VERSION)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected Windows console is not
    try:
        with threadpool_limits(1):  # Ballast's own threads are the only ones
            commands(_with_command(arguments), prog_name="ballast")
    except OSError as error:  # such as output that is redirected to a full disk
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except (ballast.InputError, ballast.NoOptimumError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ballast.InputError) else 3)
