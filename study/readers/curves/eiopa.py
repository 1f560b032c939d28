"""EIOPA's monthly Term_Structures workbook, and the zip that it comes in.

Rows and columns are found by what they hold, because they move between years.
"""

import datetime
import re
from dataclasses import replace

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import SourceRow, text_of
from study.readers.cells.numbers import number_in
from study.readers.curves.quotes import Convention, Quotes, chosen_country, chosen_date
from study.readers.formats.workbook import Workbook, is_workbook
from study.readers.table import folded
from study.readers.uploads import open_zip, unzipped, within_limit
from study.schema.curve_recipe import CurveRecipe

EIOPA = Convention("EIOPA", "spot", "annual", unit="decimal")
_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_PARAMETERS = {"couponfreq", "llp", "convergence", "ufr", "alpha", "cra", "va"}
_CODE = re.compile(r"[A-Z]{2,3}_(\d{1,2})_(\d{1,2})_(\d{4})_")
_USE = "Use the file from EIOPA's monthly download whose name ends in Term_Structures.xlsx."


def unpacked(content: bytes) -> tuple[bytes, list[str]]:
    """The curve's file, where the content is a zip of files and not itself a workbook."""
    if is_workbook(content):
        return content, []
    archive = open_zip(content)
    files = [
        name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|~\$|__MACOSX)", name)
    ]
    found = [name for name in files if "termstructure" in folded(name)] or files
    if len(found) != 1:
        raise InputError(f"The zip holds {len(found)} files that could be the curve. {_USE}")
    return within_limit(unzipped(archive, found[0])), [f"The zip's file is {found[0][:100]}."]


def is_eiopa(workbook: Workbook) -> bool:
    """Whether this is the Term_Structures workbook. EIOPA's other workbooks are refused."""
    names = set(map(folded, workbook.names))
    if "swqbnova" in names or any(re.match("fsgovts|ltas", name) for name in names):
        raise InputError(f"This EIOPA workbook holds no spot rates. {_USE}")
    return bool(names & set(map(folded, _SHEETS.values())))


def eiopa_quotes(workbook: Workbook, recipe: CurveRecipe) -> Quotes:
    """A country's spot rates. Those with the volatility adjustment carry the basic ones too."""
    wanted = _SHEETS[recipe.volatility_adjustment]
    sheet = next((name for name in workbook.names if folded(name) == folded(wanted)), None)
    if sheet is None:
        raise InputError(f"The workbook has no sheet {wanted}. {_USE}")
    quotes = sheet_quotes(workbook.rows(sheet), recipe, adjusted=recipe.volatility_adjustment)
    if not recipe.volatility_adjustment:
        return quotes
    basic = recipe.model_copy(update={"volatility_adjustment": False})
    return replace(quotes, unadjusted=eiopa_quotes(workbook, basic))


def is_spot_sheet(rows: list[SourceRow]) -> bool:
    """Whether rows are one of EIOPA's spot sheets, by the parameters down their side."""
    labels = {folded(text_of(cell)) for row in rows[:20] for cell in row.cells[:3]}
    return labels >= _PARAMETERS


def sheet_quotes(
    rows: list[SourceRow], recipe: CurveRecipe, adjusted: bool | None = None
) -> Quotes:
    """A country's spot rates from one sheet. `adjusted` is None if the sheet has lost its name."""
    names = next((row for row in rows[:20] if "euro" in map(_word, row.cells)), None)
    if names is None:
        raise InputError(f"The spot sheet has no row of countries. {_USE}")
    # The maturities are the leftmost numbers.
    key = min(
        (place for row in rows for place, cell in enumerate(row.cells[:9]) if number_in(cell)),
        default=0,
    )
    columns = {
        cell: place
        for place, cell in enumerate(names.cells)
        if place > key and isinstance(cell, str) and cell
    }
    recipe.refuse(("maturity_unit",), "does not apply to EIOPA's workbook")
    country = chosen_country(recipe.country or recipe.series, list(columns))
    figures, dates, parameters = {}, [], {}
    for row in rows[rows.index(names) + 1 :]:
        cells = dict(enumerate(row.cells))
        label, cell = cells.get(key, ""), cells.get(columns[country], "")
        year, rate = number_in(label), number_in(cell)
        if year and rate:
            figures[year.ungrouped] = round(rate.ungrouped, 12)
        elif year:
            raise InputError(f"Line {row.line} of the spot sheet has no rate for {country}. {_USE}")
        elif rate and _word(label) in _PARAMETERS:
            parameters[text_of(label).replace("Coupon_freq", "Coupons a year")] = (
                f"{rate.ungrouped:.6g}"
            )
        elif date := _date_in(text_of(cell)):
            dates = [date]
    if recipe.date is not None and not dates:
        recipe.refuse(("date",), "cannot be checked, as the sheet has none")
    when = str(chosen_date(recipe.date, dates)) if dates else ""
    basis = {True: "with volatility adjustment", False: "without volatility adjustment", None: ""}
    source = ", ".join(filter(None, ["EIOPA", country, when, basis[adjusted]]))
    listed = ", ".join(f"{name} {value}" for name, value in parameters.items())
    notes = ["The unit is decimal, as EIOPA publishes it."]
    notes += [f"EIOPA's parameters: {listed}."] * bool(listed)
    return Quotes(figures, EIOPA, source, notes, dates, list(columns), adjusted is not None)


def _word(cell: object) -> str:
    return folded(cell) if isinstance(cell, str) else ""


def _date_in(code: str) -> datetime.date | None:
    found = _CODE.match(code)
    day = day_in(f"{found[3]}-{found[2]}-{found[1]}") if found else None
    return day.day_first if day else None
