"""Any curve file, told apart by its content and not its name."""

import datetime
from dataclasses import replace

from esg.core.errors import InputError
from study.readers.any_encoding import in_any_encoding
from study.readers.curves.curve_table import table_quotes
from study.readers.curves.eiopa import eiopa_quotes, is_eiopa, is_spot_sheet, sheet_quotes, unpacked
from study.readers.curves.quotes import Quotes
from study.readers.formats.workbook import Workbook, is_zip
from study.readers.series_header import series_table
from study.readers.table import ReadOptions, chosen_sheet, read_rows
from study.readers.uploads import within_limit
from study.schema.curve_recipe import CurveRecipe


def read_quotes(
    content: bytes | str,
    recipe: CurveRecipe,
    options: ReadOptions,
    valuation_date: datetime.date | None = None,
) -> Quotes:
    """The curve that the recipe asks for, from a table, a workbook or a zip that holds one.

    Where the recipe names no date, a history gives its last day up to any `valuation_date`.
    """
    quotes = _read(content, recipe, options)
    if recipe.date is not None or valuation_date is None:
        return quotes
    day = max((date for date in quotes.dates if date <= valuation_date), default=None)
    if day is None or day == max(quotes.dates):
        return quotes
    quotes = _read(content, recipe.model_copy(update={"date": str(day)}), options)
    why = "the valuation date" if day == valuation_date else "the last before the valuation date"
    reworded = {f"The date is {day}, as given.": f"The date is {day}, {why}."}
    return replace(quotes, read_as=[reworded.get(note, note) for note in quotes.read_as])


def _read(content: bytes | str, recipe: CurveRecipe, options: ReadOptions) -> Quotes:
    notes: list[str] = []
    within_limit(content)
    if isinstance(content, bytes) and is_zip(content):
        content, notes = unpacked(content)
    quotes = in_any_encoding(
        lambda encoding: _quotes(content, recipe, replace(options, encoding=encoding)),
        options.encoding,
        lambda quotes: (quotes.figures, quotes.convention),
    )
    if not quotes.can_adjust:
        recipe.refuse(("volatility_adjustment",), "applies only to EIOPA's workbook")
    return replace(quotes, read_as=[*notes, *quotes.read_as])


def _quotes(content: bytes | str, recipe: CurveRecipe, options: ReadOptions) -> Quotes:
    if isinstance(content, bytes) and is_zip(content):
        workbook, separator = Workbook(content), None
        if is_eiopa(workbook):
            # Its shock sheets hold stale values, so no other sheet may be asked for.
            _refuse(options, "sheet")
            _refuse(options, "unit", unless="decimal")
            return eiopa_quotes(workbook, recipe)
        spot = [name for name in workbook.visible if name.lower().strip().endswith("spot curve")]
        name, rows = chosen_sheet(workbook, options.sheet or (spot[0] if len(spot) == 1 else None))
        notes = [f'The sheet is "{name}".']
    else:
        rows, notes, separator = read_rows(content, options)
    if is_spot_sheet(rows):
        _refuse(options, "unit", unless="decimal")
        return sheet_quotes(rows, recipe)
    return table_quotes(series_table(rows, options, notes, separator), recipe)


def _refuse(options: ReadOptions, name: str, unless: str | None = None) -> None:
    if getattr(options, name) not in (None, unless):
        raise InputError(f"{name} does not apply to EIOPA's workbook. Remove it.", (name,))
