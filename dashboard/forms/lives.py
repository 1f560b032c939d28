"""Cohorts and mortality as lines of text, typed or pasted."""

import re

from dashboard.forms.data import Tables, value_at
from esg.errors import InputError, Location
from study.formatting import typed_number
from study.mortality_sources import table_figures
from study.readers.cohorts import cohorts
from study.readers.table import AmbiguityError, read_table

COHORT_LINES = "Age, lives, death benefit, annuity and own term, one cohort a line"
MORTALITY_LINES = (
    "Makeham's a, b and c on one line; or age and death probability (%), a pair a line"
)
_COLUMNS = ("age", "lives", "benefit", "annuity", "term")


def cohorts_text(data: Tables, path: Location) -> str:
    def line(cohort: Tables) -> str:
        values = [cohort.get(key) or 0 for key in _COLUMNS]
        shown = 5 if values[4] else 4 if values[3] else 3
        return "\t".join(f"{own:.15g}" for own in values[:shown])

    # Three decimals could be read back as thousands.
    return re.sub(r"(?<=\.\d{3})\b", "0", "\n".join(map(line, value_at(data, path))))


def apply_cohorts(data: Tables, path: Location, text: str) -> None:
    rows = _rows(text)
    if not rows or not all(2 <= len(own) <= len(_COLUMNS) for own in rows):
        raise InputError("Give an age, a number of lives and a death benefit on each line.")
    width = max(map(len, rows))
    if rows[0][0][:1].isdigit():
        rows.insert(0, list(_COLUMNS[:width]))
    try:
        found = cohorts(read_table("\n".join(map("\t".join, rows))))
    except AmbiguityError as error:
        raise InputError(f"{error.question} Write it as 1234, or as 1.2340.") from None
    # There is no preview here, so no line may be dropped unseen.
    if len(found) != len(rows) - 1:
        raise InputError("A line is not a cohort. Start each with an age.")
    value_at(data, path[:-1])[path[-1]] = found


def mortality_text(data: Tables, path: Location) -> str:
    section = value_at(data, path)
    if section.get("makeham"):
        return "\t".join(f"{own:.12f}".rstrip("0").rstrip(".") for own in section["makeham"])
    pairs = zip(section["ages"], section["qx"], strict=True)
    return "\n".join(f"{age}\t{own * 100:.10g}" for age, own in pairs)


def apply_mortality(data: Tables, path: Location, text: str) -> None:
    rows = _rows(text)
    if [len(own) for own in rows] == [3]:
        figures: Tables = {"makeham": [typed_number(own) for own in rows[0]]}
    elif rows and all(len(own) == 2 for own in rows):
        figures, _ = table_figures("\n".join(map("\t".join, rows)), {"unit": "percent"})
        if len(figures["ages"]) < sum(own[0][:1].isdigit() for own in rows):
            raise InputError("A line has no probability. Give one for each age.")
    else:
        raise InputError("Give three numbers on one line, or an age and a percentage on each line.")
    value_at(data, path[:-1])[path[-1]] = figures | {"source": ""}


def _rows(text: str) -> list[list[str]]:
    """Pasted cells are split at their tabs, and typed ones at spaces or semicolons."""
    lines = [own.strip() for own in text.splitlines() if own.strip()]
    return [own.split("\t") if "\t" in own else re.split(r",?[ ;]+", own) for own in lines]
