"""Bringing cohorts, model points, life tables and a mortality history into a study's tables."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from balance.life.cohorts import SUGGESTION
from balance.life.mortality import SWEDISH_MEN, Mortality
from esg.core.errors import InputError
from study.imports.into_funds import book_table
from study.imports.mortality_sources import Tables, table_figures
from study.readers.life.cohorts import cohorts
from study.readers.life.model_points import model_points
from study.readers.life.mortality_history import fitted_trend
from study.readers.table import ReadOptions, read_table

Settings: TypeAlias = Mapping[str, Any]
Holder: TypeAlias = Callable[[Tables, list[str]], Tables]
"""Finds the section that a file goes into, and may add to the notes on what was assumed."""

_RATES = Mortality(makeham=SWEDISH_MEN).rates(0, 111)
COHORTS_TEMPLATE = (
    "Age,Lives,Benefit,Annuity,Term\n40,800,0.15,0,25\n50,500,0.1,0,15\n70,300,0,0.01,30\n"
)
MODEL_POINTS_TEMPLATE = (
    "Age,Term,Policies,Sum insured,Years in force,Bonus reserve,Guaranteed rate (%),"
    "Lapse rate (%),Dynamic lapse,Surrender charge (%),Expenses (%),Expense inflation (%)\n"
    "45,15,2000,0.1,5,0.001,0.9,4,yes,3,0.3,2\n"
    "52,10,3000,0.1,10,0.004,1.75,3,yes,2,0.2,2\n"
    "60,5,4000,0.1,20,0.012,2.75,1,no,0,0.2,2\n"
)
LIFE_TABLE_TEMPLATE = "Age,qx\n" + "".join(f"{age},{rate:.6f}\n" for age, rate in enumerate(_RATES))
HISTORY_TEMPLATE = "Year,Age,Deaths,Exposure\n" + "".join(
    f"{2010 + year},{age},{1e5 * _RATES[age] * 0.985**year * (1 + 0.02 * (year % 2)):.0f},100000\n"
    for year in range(12)
    for age in range(60, 65)
)


def life_section(data: Tables, notes: list[str]) -> Tables:
    """The study's `[life]` table, made if it has none."""
    # A file that leaves [life] out must state its own term and mortality; a page shows these.
    if data.setdefault("life", {}) is None:
        data["life"] = copy.deepcopy(SUGGESTION)
        notes.append("The study had no life cohorts. Check the term, cohorts and mortality.")
    if not isinstance(data["life"], dict):
        raise InputError("life must be a table.")
    return data["life"]


def life_table_into(holder: Holder) -> Callable[[Tables, bytes | str, Settings], list[str]]:
    """An import that sets the `mortality` of whichever section `holder` finds."""

    def apply(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
        figures, notes = table_figures(content, settings)
        holder(data, notes)["mortality"] = figures
        return notes

    return apply


def import_cohorts(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    """Replace the study's cohorts with a file's, in place, and return what was assumed."""
    table = read_table(content, ReadOptions.of(settings))
    life_section(data, table.read_as)["cohorts"] = cohorts(table)
    return table.read_as


def endowment_book(data: Tables, notes: list[str]) -> Tables:
    """The study's `[book]` table. Raises InputError unless the book is one of endowments."""
    book: Tables = data.setdefault("book", {})
    if book.get("kind") != "endowment":
        raise InputError(
            "This book is not one of endowments. Upload its model points first, or choose "
            "the cohorts' life table."
        )
    return book


def import_model_points(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    """Make the book one of a file's endowments, in place, and return what was assumed."""
    table, book = book_table(data, content, settings), data.get("book", {})
    if book.get("kind", "endowment") != "endowment":
        table.note("The book becomes one of endowments, with the same assets.")
        book = {key: value for key, value in book.items() if key == "assets"}
    data["book"] = book | {"kind": "endowment", "model_points": model_points(table)}
    return table.read_as


def import_trend(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    """Set the cohorts' trend from a mortality history, in place, and return what was assumed."""
    trend, notes = fitted_trend(content, settings)
    life_section(data, notes)["trend"] = trend
    return notes
