"""Markdown from plain text."""

import html
import re
from collections.abc import Iterable, Sequence


def prose(text: str) -> str:
    """The text on one line, with nothing but its `code` left to be taken for markup."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"[\\*_\[\]|]", r"\\\g<0>", html.escape(p, False)) for p in parts[::2]]
    return "".join(parts)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already, without the columns that are wholly empty."""
    lines = [header, ["---"] * len(header), *rows]
    filled = [n for n in range(len(header)) if any(line[n] for line in lines[2:])]
    return "\n".join(f"| {' | '.join(line[n] for n in filled)} |" for line in lines if filled)


def either(words: Sequence[str]) -> str:
    """The words as "a, b or c"."""
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
