"""The words that mark a heading as that of shocked figures, and not of today's."""

import re

SHOCKS = ("stress", "stressed", "shock", "shocked", "schock", "chock", "choc")
"""The words that name a shock outright."""

_SHIFTS = ("bump", "bumped", "shift", "shifted")
_DIRECTIONS = (
    *("up", "down", "upward", "upwards", "downward", "downwards", "hausse", "baisse"),
    *("anstieg", "rückgang", "rialzo", "ribasso", "subida", "bajada"),
)
SHOCKED = (*SHOCKS, *_SHIFTS, *_DIRECTIONS)
"""Those, and the words for a move, which mark a shock only beside the name of a figure."""

_DENIED = re.compile(r"\b(?:no|non|not|without|pre|before|ohne|vor|sans|avant) \w+|\bun\w+")
_FOUND = re.compile(
    rf"{'|'.join(SHOCKS)}|\b(?:{'|'.join(_SHIFTS)})|\b(?:{'|'.join(_DIRECTIONS)})\b"
)


def speaks_of_shock(words: str) -> bool:
    """Whether words in lower case name a shock, as "zinsschock" does and "no shock" does not."""
    return bool(_FOUND.search(_DENIED.sub("", words)))
