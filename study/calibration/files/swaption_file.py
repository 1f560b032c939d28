"""Swaption volatilities, from a long table or a matrix of expiries by tenors."""

import re

from esg.core.errors import InputError
from study.calibration.files import quotes as reading
from study.calibration.files.quotes import Answers, Quote
from study.calibration.fits.swaption_fit import SwaptionQuotes
from study.readers.cells.numbers import number_in
from study.readers.table import AmbiguityError, ColumnRole, DataTable, ReadOptions, read_table

KINDS = {"normal": r"(?<!log)(?<!log[ _-])normal|bachelier", "black": r"black|log[ _-]?normal"}
PAYMENTS = {1: "once a year", 2: "twice a year", 4: "four times a year"}
_USUAL = {"normal": (0.0005, 0.04), "black": (0.03, 2.5)}
_HIGHEST = {"normal": 0.1, "black": 10.0}
_IN = ("in", "years", "months", "days")
_EXPIRY = ColumnRole(
    (
        *("expiry", "option expiry", "expiration", "option tenor", "option term", "option"),
        *("option maturity", "time to expiry", "optionslaufzeit", "verfall", "échéance"),
        *("scadenza", "vencimiento"),
    ),
    prefer=_IN,
)
_TENOR = ColumnRole(
    (
        *("tenor", "swap tenor", "swap length", "swap term", "swap maturity", "swap", "tail"),
        *("underlying", "underlying tenor", "swaplaufzeit", "durée", "durata", "plazo"),
    ),
    prefer=_IN,
)
_MATURITY = ColumnRole(("maturity", "term", "laufzeit", "maturité"), prefer=_IN)
_LAYOUTS = (
    "Give the columns Expiry, Tenor and Volatility, or a matrix with expiries down its first "
    "column and tenors along its first row."
)


def read_swaptions(
    content: bytes, answers: Answers, shift: float | None = None, payments: int = 1
) -> SwaptionQuotes:
    """The file's quotes, with terms in years and volatilities and strikes as decimals."""
    if payments not in PAYMENTS:
        raise InputError("payments: give 1, 2 or 4 fixed payments a year.")
    if not 0 <= (shift or 0.0) <= 0.1:
        raise InputError("shift: give from 0 to 10%, which as a decimal is 0.1.")
    table = read_table(content, ReadOptions.of(answers))
    expiry = reading.term_column(table, "expiry", _named(table, _EXPIRY, _MATURITY))
    tenor = reading.term_column(
        table, "tenor", [n for n in _named(table, _TENOR, _MATURITY) if n != expiry]
    )
    if expiry is None or tenor is None:
        quotes, label = _matrix(table, answers), " ".join(table.headings)
    else:
        quotes = _long(table, answers, expiry, tenor)
        label = table.headings[quotes[0].column]
    kind = _kind(table, label, answers)
    if kind == "normal" and shift:
        raise InputError("shift: it applies only to Black volatilities. Leave it out.")
    if kind == "black" and shift is None and "shift" in f"{table.title} {table.header}".lower():
        raise InputError("shift: the file speaks of a shift. Give it, or 0 if there is none.")
    quotes = reading.filled(table, quotes)
    figures = reading.volatilities(table, quotes, answers, _USUAL[kind], _HIGHEST[kind])
    (expiries, tenors, *strikes), figures = reading.distinct(table, quotes, figures)
    table.note(
        f"{len(figures)} swaptions{'' if strikes else ', at the money'}, with fixed payments "
        f"{PAYMENTS[payments]}{f' and a shift of {shift:.2%}' if shift else ''}, on the study's "
        "curve."
    )
    return SwaptionQuotes(
        expiries,
        tenors,
        figures,
        strikes[0] if strikes else None,
        kind == "black",
        shift or 0.0,
        payments,
        table.read_as,
    )


def _named(table: DataTable, *roles: ColumnRole) -> list[int]:
    """The columns of the first of these roles that has any."""
    return next(filter(None, map(table.matching, roles)), [])


def _kind(table: DataTable, label: str, answers: Answers) -> str:
    kind, why = reading.answer(answers, "quoted_as", KINDS), "as given"
    if kind is None:
        named = _kinds_named(label) or _kinds_named(table.title)
        if len(named) != 1:
            question = "The file does not say whether its volatilities are normal or Black."
            raise AmbiguityError(question, "quoted_as", KINDS)
        kind, why = named[0], "as the file says"
    table.note(f"Volatilities are {kind.replace('black', 'Black')}, {why}.")
    return kind


def _kinds_named(text: str) -> list[str]:
    return [kind for kind, pattern in KINDS.items() if re.search(pattern, text.lower())]


def _long(table: DataTable, answers: Answers, expiry: int, tenor: int) -> list[Quote]:
    columns = reading.columns_like(table, "vol(?!ume)|normal|black|quote")
    columns = [
        n for n in columns if n not in (expiry, tenor) and any(map(number_in, table.cells(n)))
    ]
    if not columns:
        raise InputError(f"There must be one column of volatilities. {_LAYOUTS}")
    if len(columns) > 1 and not answers.get("column"):
        kind = _kind(table, " ".join(table.headings), answers)
        columns = [n for n in columns if _kinds_named(table.headings[n]) in ([kind], [])]
        if not columns:
            raise InputError(f"There is no column of {kind} volatilities. {_LAYOUTS}")
    column = reading.chosen_column(table, answers, columns, "volatilities")
    if relative := reading.columns_like(table, "offset|moneyness|spread"):
        raise InputError(f"Give the strikes themselves, in place of {table.name(relative[0])}.")
    terms = [reading.years_down(table, expiry), reading.years_down(table, tenor), *_strikes(table)]
    return [Quote(row, column, contract) for row, contract in enumerate(zip(*terms, strict=True))]


def _strikes(table: DataTable) -> list[list[float]]:
    """One column, or none if every swaption is at the money."""
    column = table.column("strike", ColumnRole(("strike",)), reading.columns_like(table, "strike"))
    if column is None or {text.lower() for text in table.texts(column)} <= {"atm", ""}:
        return []
    if table.unit_of(column) == "basis points":
        raise InputError("Strikes in bp may be offsets. Give the strikes themselves, in percent.")
    strikes = []
    for row, strike in enumerate(table.rates([column], 0.3)[0]):
        if strike is None or not -0.1 <= strike <= 0.5:
            raise InputError(f"{table.at(row, column)} is not a strike from -10% to 50%.")
        strikes.append(strike)
    return [strikes]


def _matrix(table: DataTable, answers: Answers) -> list[Quote]:
    key = next(
        (place for place, heading in enumerate(table.header) if not reading.is_term(heading)), 0
    )
    corner, columns = table.header[key], reading.matrix_columns(table, key)
    down, along = reading.corner_labels(corner)
    across = reading.years_across(table, columns, along, _LAYOUTS)
    rows = reading.answer(answers, "rows", ("expiries", "tenors"))
    if rows is None and re.match(r"(swap )?tenor", corner.lower()):
        question = f"Does {table.name(key)} hold expiries or swap tenors?"
        raise AmbiguityError(question, "rows", ("expiries", "tenors"))
    table.note(f"The table is a matrix, whose rows are {rows or 'expiries'}.")
    return [
        Quote(row, column, (top, side) if rows == "tenors" else (side, top))
        for row, side in enumerate(reading.years_down(table, key, down))
        for column, top in zip(columns, across, strict=True)
    ]
