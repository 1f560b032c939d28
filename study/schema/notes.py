"""What the readers of a study's files assumed, which the study keeps in its `[notes]`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

SOURCES = {
    "curve": "Curve file",
    "assets": "Asset file",
    "correlations": "Correlation file",
    "cash_flows": "Cash-flow file",
    "default_table": "Default-table file",
    "spread_curve": "Spread file",
    "model_points": "Model-point file",
    "book_life_table": "Book's life-table file",
    "cohorts": "Cohort file",
    "life_table": "Life-table file",
    "mortality_history": "Mortality-history file",
    "reported": "Reported-figures file",
}
"""The keys of `[notes]`, each with the words that start its warnings."""

BOOK_SOURCES = ("cash_flows", "model_points", "book_life_table")
"""The files that go into a book. In a study of funds, the fund keeps their notes."""

_PREFIXES = tuple(f"{title}: " for title in SOURCES.values())


def keep_notes(data: dict[str, Any], source: str, notes: Iterable[str]) -> None:
    """Put a file's notes in a study's or a fund's tables, in place of that source's earlier ones.

    `source` is a key of `SOURCES`. With no notes, the earlier ones are removed.
    """
    earlier = data.get("notes", {})
    if not isinstance(earlier, dict):
        return  # the study's own checks will name what is malformed
    merged = earlier | {source: list(dict.fromkeys(notes))}
    data["notes"] = {key: texts for key, texts in merged.items() if texts}
    if not data["notes"]:
        del data["notes"]


def as_warnings(notes: Mapping[str, Sequence[str]], fund: str = "") -> list[str]:
    """A sentence for each note, which starts by naming its file, and then its `fund` if any."""
    whose = f"{fund}: " * bool(fund)
    return [
        f"{title}: {whose}{text}" for key, title in SOURCES.items() for text in notes.get(key, ())
    ]


def apart(warnings: Iterable[str]) -> tuple[list[str], list[str]]:
    """A result's warnings as two lists: those about the study, and the notes on its files."""
    texts = list(warnings)
    return (
        [text for text in texts if not text.startswith(_PREFIXES)],
        [text for text in texts if text.startswith(_PREFIXES)],
    )
