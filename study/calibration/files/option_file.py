"""Option prices or implied volatilities, from a long table or a matrix of strikes by maturities."""

import re

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from study.calibration.files import quotes as reading
from study.calibration.files.quotes import Answers, Quote
from study.calibration.fits.option_fit import HIGHEST_VOLATILITY, OptionQuotes
from study.readers.table import (
    AmbiguityError,
    ColumnRole,
    DataTable,
    ReadOptions,
    read_table,
    unit_named,
)

KINDS = {
    "volatilities": r"vol(?!ume)|\biv\b",
    "prices": r"price|premium|preis|prix|prezzo|precio|\bmid\b|\bcall|\bput",
}
SIDES = ("call", "put")
_MOST_MATURITIES = 40
_LARGEST_RATIO = 5
_USUAL = (0.03, 2.0)
_SIDE = ColumnRole(
    ("type", "option type", "call/put", "put/call", "cp", "right", "side", "typ", "tipo")
)
_STRIKE = r"strike|exercise price|basispreis|ausübungspreis|prix d.exercice|esercizio|ejercicio"
_RELATIVE = r"moneyness|\bk ?/ ?s\b"
_MATURITY = (
    r"matur|expir|tenor|^term|^days|^months|^years|laufzeit|verfall|échéance|scadenza|vencim"
)
_LAYOUTS = (
    "Give the columns Maturity, Strike and either Implied volatility or Price and Type, or a "
    "matrix with strikes down its first column and maturities along its first row."
)


def read_options(
    content: bytes, answers: Answers, spot: float | None, dividend_yield: float | None = None
) -> OptionQuotes:
    """The file's quotes: maturities in years, and strikes and prices in the unit of `spot`."""
    if spot is None or not 1e-6 < spot < 1e12:
        raise InputError("spot: give today's level of the index, in the unit of the strikes.")
    if not -0.1 <= (dividend_yield or 0.0) <= 0.25:
        raise InputError("dividend yield: give from -10% to 25%. As a decimal, 3% is 0.03.")
    table = read_table(content, ReadOptions.of(answers))
    types = table.matching(_SIDE)
    types = [n for n in types if any(map(_side_named, table.texts(n)))] or types
    side = table.column("type", _SIDE, types)
    strikes = reading.columns_like(table, _STRIKE) or reading.columns_like(table, _RELATIVE)
    levels = [n for n in strikes if table.unit_of(n) is None]
    strike = table.column("strike", ColumnRole(("strike",)), levels or strikes)
    maturity = reading.columns_like(table, rf"^(?!.*(?:{_STRIKE}|{_RELATIVE})).*(?:{_MATURITY})")
    maturity = [n for n in maturity if not reading.is_term(table.header[n])]
    if (
        strike is not None
        and (term := reading.term_column(table, "maturity", maturity)) is not None
    ):
        kind, quotes = _long(table, answers, strike, term, side, spot)
    elif maturity[:1] == [0] and not re.search(r"[/\\]", table.header[0]):
        raise InputError(f"There is no column of strikes. {_LAYOUTS}")
    else:
        kind, quotes = _matrix(table, answers, strike, side, spot)
    quotes = reading.filled(table, quotes)
    if kind == "prices":
        quotes = _with_sides(table, answers, quotes, side)
        figures = _prices(table, quotes)
    else:
        if side is not None:  # a call and a put at one strike may both be quoted
            quotes = _with_sides(table, answers, quotes, side)
        figures = reading.volatilities(table, quotes, answers, _USUAL, HIGHEST_VOLATILITY)
    (maturities, strikes, *sides), figures = reading.distinct(table, quotes, figures)
    if (count := len(set(maturities))) > _MOST_MATURITIES:
        raise InputError(f"There are {count} maturities. Keep at most {_MOST_MATURITIES}.")
    table.note(f"{len(figures)} European options at {count} maturities, on the study's curve.")
    calls = sides[0] > 0 if kind == "prices" else None
    return OptionQuotes(maturities, strikes, figures, calls, spot, dividend_yield, table.read_as)


def _kind(table: DataTable, answers: Answers, named: list[str]) -> str:
    kind, why = reading.answer(answers, "quoted_as", KINDS), "as given"
    if kind is None:
        if len(named) != 1:
            question = "Are the quotes to fit implied volatilities or prices?"
            raise AmbiguityError(question, "quoted_as", KINDS)
        kind, why = named[0], "as the file says"
    table.note(f"The quotes are {kind}, {why}.")
    return kind


def _long(
    table: DataTable, answers: Answers, strike: int, maturity: int, side: int | None, spot: float
) -> tuple[str, list[Quote]]:
    others = {strike, maturity, side, *reading.columns_like(table, "spot|underlying|forward")}
    others |= set(reading.columns_like(table, f"{_STRIKE}|{_RELATIVE}|change|\\bchg"))
    vols, prices = (
        set(reading.columns_like(table, pattern)) - others for pattern in KINDS.values()
    )
    found = {"volatilities": vols, "prices": prices - vols}
    if not vols | prices:
        raise InputError(f"There is no column of prices or volatilities. {_LAYOUTS}")
    kind = _kind(table, answers, [kind for kind, held in found.items() if held])
    columns = sorted(found[kind])
    if not columns:
        raise InputError(f"There is no column of {kind}. {_LAYOUTS}")
    sided = {_side_named(table.headings[n]) for n in columns} == set(SIDES)
    if len(columns) > 1 and not (kind == "prices" and sided and len(columns) == 2):
        columns = [reading.chosen_column(table, answers, columns, kind)]
    terms = zip(reading.years_down(table, maturity), _strikes(table, strike, spot), strict=True)
    return kind, [
        Quote(row, column, contract) for row, contract in enumerate(terms) for column in columns
    ]


def _matrix(
    table: DataTable, answers: Answers, strike: int | None, side: int | None, spot: float
) -> tuple[str, list[Quote]]:
    strike = int(side == 0) if strike is None else strike
    columns = reading.matrix_columns(table, strike, side)
    corner = "".join(table.header[strike : strike + 1])
    across = reading.years_across(table, columns, corner, _LAYOUTS)
    table.note("The table is a matrix, with a row for each strike.")
    words = f"{table.title} {corner}".lower().replace("strike price", "")
    named = [kind for kind, pattern in KINDS.items() if re.search(pattern, words)]
    return _kind(table, answers, named), [
        Quote(row, column, (maturity, level))
        for row, level in enumerate(_strikes(table, strike, spot))
        for column, maturity in zip(columns, across, strict=True)
    ]


def _strikes(table: DataTable, column: int, spot: float) -> list[float]:
    # In a matrix's corner, a unit after "volatility" belongs to the quotes.
    label = re.split("vol", table.headings[column].lower())[0]
    if re.search(r"delta|\blog|\bln\b|forward|k ?/ ?f", label):
        raise InputError(
            f"Give strikes, or their share of the spot, in place of {table.name(column)}."
        )
    numbers, strikes = table.numbers(column, shared=True), []
    is_relative = bool(re.search(_RELATIVE, label))
    is_ratio = is_relative and max(filter(None, numbers), default=0) < _LARGEST_RATIO
    for row, (strike, text) in enumerate(zip(numbers, table.texts(column), strict=True)):
        if strike is None or not 1e-6 < strike < 1e12:
            raise InputError(f"{table.at(row, column)} is not a strike. Give a positive number.")
        if is_ratio and "%" not in text:
            strike *= spot
            table.note("Strikes are multiples of the spot.")
        elif "%" in text or is_relative or unit_named(label) == "percent":
            strike *= spot if "%" in text else spot / 100
            table.note("Strikes are in percent of the spot.")
        strikes.append(strike)
    return strikes


def _side_named(text: str) -> str | None:
    named = [side for side in SIDES if re.search(rf"(?<![a-z]){side}|^{side[0]}$", text.lower())]
    return named[0] if len(named) == 1 else None


def _with_sides(
    table: DataTable, answers: Answers, quotes: list[Quote], column: int | None
) -> list[Quote]:
    """Add 1 for a call or 0 for a put to the terms."""
    texts, sided = [] if column is None else table.texts(column), []
    for quote in quotes:
        if column is not None:
            if (side := _side_named(texts[quote.row])) is None:
                raise InputError(f"{table.at(quote.row, column)} is neither call nor put.")
        elif (side := _side_named(table.headings[quote.column])) is None:
            side = reading.answer(answers, "side", SIDES) or _side_named(table.title)
            if side is None:
                raise AmbiguityError("Are these the prices of calls or of puts?", "side", SIDES)
            table.note(f"Every option is a {side}.")
        sided.append(quote._replace(terms=(*quote.terms, float(side == "call"))))
    return sorted(sided, key=lambda quote: quote.terms)


def _prices(table: DataTable, quotes: list[Quote]) -> Array:
    columns = {
        column: table.numbers(column, gaps=True) for column in {quote.column for quote in quotes}
    }
    texts = {column: table.texts(column) for column in columns}
    prices = [columns[quote.column][quote.row] or 0.0 for quote in quotes]
    for quote, price in zip(quotes, prices, strict=True):
        if not 0 <= price < 1e12 or "%" in texts[quote.column][quote.row]:
            where = table.at(quote.row, quote.column)
            raise InputError(f"{where} is not a price. Give it in the unit of the strikes.")
    return np.array(prices)
