"""The keys that name a file or say how to read it.

They are used up as a study loads, so its schema does not hold them. Their names come from the
loaders, and a key that has no row here stops the build.
"""

from collections.abc import Iterable

from docs.generators.markup import either, prose, table
from esg.core.parameters import Parameters
from study.imports import curve_sources, mortality_sources, reported, user_tables
from study.readers.cells.units import SCALES
from study.readers.options import CHOICES
from study.schema.curve_recipe import CurveRecipe
from study.schema.curve_section import CurveSection


def _one_of(*choices: str) -> str:
    return either([f'`"{choice}"`' for choice in choices])


SETTINGS = {
    "file": ("text", "The file's name, relative to the study."),
    "fund": ("text", "The fund that the file is for, in a study of funds."),
    "swap_rates": ("list of numbers", "Par swap rates as decimals, one for each of `maturities`."),
    "unit": (_one_of(*SCALES), "The unit of the table's rates."),
    "units": ("table of texts", "The unit of single columns, by role or heading."),
    "columns": ("table of texts", "The heading or position of the column that serves each role."),
    "decimal": (_one_of(*CHOICES["decimal"]), "The decimal mark."),
    "date_order": (_one_of(*CHOICES["date_order"]), "How a date such as 03/04/2024 is read."),
    "separator": (_one_of(*CHOICES["separator"]), "What stands between the cells of a line."),
    "sheet": ("text", "The sheet to take from a workbook."),
    "encoding": ("text", "The code page of a text file, such as windows-1251."),
    "sector": (_one_of("financial", "non-financial"), "The sector in EIOPA's default tables."),
    "time_unit": ("text", "The unit of times that are bare counts, such as years or months."),
    "valuation_date": ("date", "The day from which a table's dates are counted."),
    "outflows": (_one_of("positive", "negative"), "The sign of payments out in cash flows."),
    "bonds": (_one_of("returns", "spreads"), "What the bonds' correlations are of."),
    "defaults": (_one_of("cumulative", "marginal", "survival"), "What a default table holds."),
    "amounts": (_one_of(*reported.AMOUNTS), "What the amounts of reported figures are in."),
    "column": ("text", "The column of a life table, by heading or position."),
    "sex": (_one_of("male", "female", "both"), "Whose mortality to take."),
    "order": (_one_of("first", "second"), "A life table with safety loadings, or without."),
    "year": ("whole number", "The calendar year to take from a life table."),
    "measure": (_one_of("qx", "mx", "lx", "px"), "What a life table's figures are."),
    "first_year": ("whole number", "The first year of a mortality history to fit."),
    "last_year": ("whole number", "The last year of a mortality history to fit."),
    "youngest": ("whole number", "The lowest age of a mortality history to fit."),
    "oldest": ("whole number", "The highest age of a mortality history to fit."),
}

RECIPES: dict[type[Parameters], type[Parameters]] = {CurveSection: CurveRecipe}
"""The sections that can be built from quotes, each with the schema of the keys that say how."""


def file_keys(section: type[Parameters]) -> list[str]:
    """The keys that a section's loader takes besides those of its schema and its recipe."""
    if section is CurveSection:
        in_schema = {*CurveSection.model_fields, *CurveRecipe.model_fields}
        return [key for key in curve_sources._KEYS if key not in in_schema]
    reader = mortality_sources._READERS.get(section)
    return ["file", *reader[1]] if reader else []


def settings_table(keys: Iterable[str]) -> str:
    """A table of these keys. Raises LookupError for one that is not described."""
    keys = list(dict.fromkeys(keys))
    if missing := [key for key in keys if key not in SETTINGS]:
        raise LookupError(f"Describe {', '.join(missing)} in docs/generators/file_settings.py.")
    rows = [(f"`{key}`", SETTINGS[key][0], prose(SETTINGS[key][1])) for key in keys]
    return table(("Key", "Type", "Meaning"), rows)


def imports_section() -> list[str]:
    """The paragraphs on `[imports]`."""
    kinds = [
        (f"`{name}`", prose(kind.title), prose(kind.template.splitlines()[0].replace(",", ", ")))
        for name, kind in user_tables.IMPORTS.items()
    ]
    return [
        "## `[imports]` { #imports }",
        "Each key names a file to read into the study, in the order below. "
        "[Your own figures](../how-to/own-figures.md) describes the layouts.",
        table(("Key", "Table", "Columns of its template"), kinds),
        "A fund can have an `imports` table of its own, `[funds.imports]`, with the keys "
        f"{', '.join(f'`{key}`' for key in user_tables._OF_A_FUND)}.",
        "The value is the file's name, or a table of `file` and any of these settings. A setting "
        "that is left out is taken from the file, or asked for. `reported` can name a list of "
        "files.",
        settings_table(user_tables._KEYS),
    ]
