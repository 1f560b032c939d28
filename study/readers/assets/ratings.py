"""Credit ratings as the agencies spell them, and what is plausible for each."""

import re
from collections.abc import Iterable
from typing import get_args

from esg.factors.credit_tables import Rating
from study.readers.stems import Stems

RATINGS: tuple[str, ...] = get_args(Rating)
"""Best first, so that a rating's place is its credit quality step."""

INVESTMENT_GRADE = RATINGS[:4]
STEPS = Stems("cqs credit_quality step steps bonitatsstufe* echelon* kreditkvalitet*")
"""The words that make a bare digit a credit quality step."""

_GRADES = {rating: rating for rating in RATINGS} | {"BAA": "BBB", "BA": "BB"}
_GRADES |= dict.fromkeys(("CAA", "CA", "CC", "C"), "CCC")
_LETTERS = "AAA|AA|A|BBB|BB|B|CCC|CC|C|Aaa|Aa|Baa|Ba|Caa|Ca"
_NOTCH = r" ?[+-]|[123]| ?\((?:high|low|[HL])\)| (?:high|low|plus|minus)|[HL]"
_RATING = rf"(?<![^\W_])({_LETTERS})({_NOTCH})?(?:u|pi|sf)?(?![^\W_])"
_STEP = re.compile(r"(?:(cqs|step|credit quality step) ?)?([0-6])", re.IGNORECASE)
_ASIDES = re.compile(
    r"\((?!(?:high|low|[hl])\))[^()]*\)|/?\*[+-]?|\b(?:stable|positive|negative|rated)\b"
    r"|\b(?:and|or|&) (?:below|lower)",
    re.IGNORECASE,
)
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


def rating_in(text: str, *, steps: bool = False) -> str | None:
    """The letter grade of a rating such as BBB+, Baa2, A (low) or CQS 3, or None.

    Of two ratings, as in "A-/Baa1", the lower counts, and of three the second best. With `steps`,
    a bare digit is a credit quality step.
    """
    bare = _ASIDES.sub(" ", _with_hyphens(text)).strip()
    if step := _STEP.fullmatch(bare):
        return RATINGS[int(step[2])] if steps or step[1] else None
    if re.sub(_RATING, "", bare, flags=re.IGNORECASE).strip(" /,;-"):
        return None
    grades = _grades(re.findall(_RATING, bare, flags=re.IGNORECASE))
    return grades[:2][-1] if grades else None


def rating_named(heading: str, *, steps: bool = False) -> str | None:
    """The one letter grade in a heading such as "Spread Baa (bp)", or None."""
    grades = set(_grades(re.findall(_RATING, _with_hyphens(heading))))
    return rating_in(heading, steps=steps) or (grades.pop() if len(grades) == 1 else None)


def without_rating(text: str) -> str:
    """A text without the ratings that it holds."""
    return re.sub(_RATING, " ", _with_hyphens(text))


def is_mid_grade(heading: str) -> bool:
    """Whether a heading has a whole grade or its middle notch: BBB or Baa2, but not BBB+ or CC."""
    found = re.findall(_RATING, _with_hyphens(heading))
    return len(found) == 1 and found[0][1] in ("", "2") and found[0][0] not in ("Ca", "CC", "C")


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


def _with_hyphens(text: str) -> str:
    return re.sub("[−–‑]", "-", text[:200])


def _grades(found: list[tuple[str, str]]) -> list[str]:
    return sorted((_GRADES[letters.upper()] for letters, _ in found), key=RATINGS.index)
