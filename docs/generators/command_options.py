"""The page of every command and option, from Typer."""

from collections.abc import Iterator
from datetime import datetime
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

from ballast.commands.main import commands
from docs.generators.markup import either, prose, table

_INTRODUCTION = """# Command options

This page lists every command with its arguments and options. It is generated from the commands
themselves, and `--help` prints the same. [Commands and results](../commands.md) defines what they
return."""
_TYPES = {int: "whole number", float: "number", Path: "path", datetime: "date"}


def page() -> str:
    """The page as Markdown."""
    return "\n\n".join([_INTRODUCTION, *paragraphs(commands, "ballast")]) + "\n"


def paragraphs(application: typer.Typer, name: str) -> Iterator[str]:
    """A heading, a usage line and a table for each command, and for those in its groups."""
    yield from _within(typer.main.get_command(application), name, 2)


def _within(group: Any, prefix: str, level: int) -> Iterator[str]:
    for name, command in sorted(group.commands.items()):
        if command.hidden:
            continue
        called = f"{prefix} {name}"
        yield f"{'#' * level} {called}"
        yield from map(prose, (command.help or "").split("\n\n"))
        if hasattr(command, "commands"):
            yield from _within(command, called, level + 1)
            continue
        shown = [entry for entry in command.params if not getattr(entry, "hidden", False)]
        arguments = [_placeholder(entry) for entry in shown if _is_argument(entry)]
        options = ["[OPTIONS]"] * (len(arguments) < len(shown))
        yield f"```text\n{' '.join([called, *arguments, *options])}\n```"
        yield table(("Argument or option", "Value", "Default", "Meaning"), map(_row, shown))


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _placeholder(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).strip("[].") + "..." * (argument.nargs < 0)
    return name if argument.required else f"[{name}]"


def _row(parameter: Any) -> tuple[str, ...]:
    names = [*parameter.opts, *parameter.secondary_opts]
    if _is_argument(parameter):
        names = [_placeholder(parameter).strip("[]")]
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    if parameter.required:
        default = "required"
    elif default is None or default is False or default in ("", (), []):
        default = ""
    else:
        default = "on" if default is True else f"`{default}`"
    written = ", ".join(f"`{name}`" for name in names)
    return written, _value(parameter), default, prose(parameter.help or "")


def _value(parameter: Any) -> str:
    if getattr(parameter, "is_flag", False):
        return ""
    text = _type_text(parameter.type_descriptor.annotation)
    for limit, words in ((parameter.min, "from"), (parameter.max, "up to")):
        if limit is not None:
            text += f" {words} {limit:,}"
    return text + "; may be repeated" * bool(parameter.multiple)


def _type_text(annotation: Any) -> str:
    if get_origin(annotation) is Literal:
        return either([f"`{choice}`" for choice in get_args(annotation)])
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return either([f"`{choice.value}`" for choice in annotation])
    if inner := get_args(annotation):
        return ", ".join(map(_type_text, inner))
    return _TYPES.get(annotation, "text")
