"""Suggesting what a mistyped name was meant to be."""

import difflib
from collections.abc import Iterable


def nearest_hint(word: str, known: Iterable[str]) -> str:
    """A sentence that names the closest known word, and the others if none is close."""
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6):
        return f'Did you mean "{by_folded[close[0]]}"?'
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.0)
    choices = f"Choose from: {', '.join(by_folded.values())}."
    return f'The nearest is "{by_folded[nearest[0]]}". {choices}' if nearest else choices
