"""Credit ratings as the agencies spell them."""

import re
from typing import get_args

from esg.factors.credit_tables import Rating

RATINGS: tuple[str, ...] = get_args(Rating)
"""Best first, so that a rating's place is its credit quality step."""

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


def _with_hyphens(text: str) -> str:
    return re.sub("[−–‑]", "-", text[:200])


def _grades(found: list[tuple[str, str]]) -> list[str]:
    return sorted((_GRADES[letters.upper()] for letters, _ in found), key=RATINGS.index)
