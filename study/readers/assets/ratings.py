"""The words that mark a rating in a table, and the spreads that are plausible for each."""

from collections.abc import Iterable

from esg.factors.ratings import RATINGS
from study.readers.stems import Stems

INVESTMENT_GRADE = RATINGS[:4]
STEPS = Stems("cqs credit_quality step steps bonitatsstufe* echelon* kreditkvalitet*")
"""The words that make a bare digit a credit quality step."""

# The least and the most that each rating's spread has been, in round figures.
_SPREADS = {
    "AAA": (0.0002, 0.025),
    "AA": (0.0003, 0.03),
    "A": (0.001, 0.05),
    "BBB": (0.002, 0.08),
    "BB": (0.005, 0.15),
    "B": (0.01, 0.25),
    "CCC": (0.02, 0.4),
}


def usual_spreads(ratings: Iterable[str]) -> tuple[float, float]:
    """The range, in decimals, that the spreads of bonds with these ratings lie in."""
    ranges = [_SPREADS[rating] for rating in ratings if rating in _SPREADS] or [(0.0005, 0.15)]
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def is_possible_spread(spread: float, rating: str | None) -> bool:
    """Whether a market could have this spread, a decimal, for the rating."""
    least = _SPREADS.get(rating or "", _SPREADS["AAA"])[0] / 4
    return not spread or least <= spread <= (0.2 if rating in INVESTMENT_GRADE else 0.4)


def impossible_spread(cell: str, spread: float, rating: str | None) -> str:
    """The message for a spread that no market has. `cell` says where it is."""
    return (
        f"{cell} would be a spread of {spread * 100:g}%, which no {rating or 'such'} bond has. "
        'Write the whole column in one unit and name it: "(%)", or "(bp)" for basis points.'
    )
