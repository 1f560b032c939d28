"""The words that name times and their units, in headings, titles and cells."""

import re

from study.readers.cash_flows.flow_words import direction
from study.readers.cells import tenors
from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, text_of
from study.readers.cells.numbers import number_in
from study.readers.stems import Stems, plain
from study.readers.table import DataTable

PER_YEAR = {"years": 1.0, "half-years": 2.0, "quarters": 4.0} | tenors.PER_YEAR
_UNITS = {
    "half-years": Stems("half_year* halfyear* half semest* *halbjahr* halfjaar* halvar*"),
    "quarters": Stems(
        "quarter quarters qtr *quartal *quartale* trimestr* *kwarta* *kvartal* квартал*"
    ),
    "months": Stems("*monat *monate *monaten *maand *manad *maned kuukau* miesiac 月"),
    "years": Stems("*jahr *jahre *jaar an ar kalenderar annee* exercice ejercicio"),
}
_FREQUENCIES = {
    "half-years": Stems(
        "half_yearly semi_annual* semiannual* halbjahrl* semestr* halfjaarl* halvars*"
    ),
    "quarters": Stems("quarterly vierteljahrl* quartals* trimestr* *kwartaal* kvartals*"),
    "months": Stems(
        "monthly monatl* monats* mensuel* mensil* mensual* mensa* maandel* manat* manads*"
    ),
    "weeks": Stems("weekly wochentl* hebdo* settimanal* semanal* wekelijk* veckovis*"),
    "days": Stems("daily taglich* quotidien* giornalier* diari* dagelijk* daglig*"),
    "years": Stems("yearly annual* jahrlich* annuel* annual* anual* jaarlijk* arlig*"),
}
_REPORTS = Stems("*report* *bericht* *abschluss closing close rapport* relazione informe *verslag")
_TIMES = Stems(
    "t time times timing timestep horizon* period* step due *zeit *zeitpunkt *periode temps tempo "
    "when wann tiempo tijd* tid tidpunkt"
)
_STEPS = Stems("in en i t time* period* step* unit* *einheit *schritt* pas per pro par por")
_DATES = Stems("date dates *datum data fecha dato *termin")
_ROW_NUMBERS = Stems("id no nr n num number nummer numero row line index idx zeile lfd pos unnamed")
OTHER_TIMES = Stems(
    "age alter accident underwriting issue inception origin birth cohort vintage anfall* zeichnung*"
)
# What makes "Amount per year" an amount, although it names a unit of time.
_OF_AN_AMOUNT = re.compile(
    r"(?<=\w )(?:per|pro|par|por|a|each|je|im|al|for the|in the|during(?: the)?|at(?: the)?|end of)"
    r" .*|(?:year|month|quarter|period) end (?=\w)"
)
_COUNTED = re.compile(r"(?:([^\W\d]+(?: [^\W\d]+)?) ?(\d{1,4})|(\d{1,4}) ?([^\W\d]+(?: years?)?))")
_LETTERS = {"q": "quarters", "h": "half-years", "m": "months", "y": "years", "j": "years"}


def unit_of_time(text: str) -> str | None:
    """The key of `PER_YEAR` that a heading names, or None. A unit in brackets comes first."""
    for part in (*re.findall(r"[(\[][^()\[\]]*[)\]]", text[:200]), text):
        named = (unit for unit, stems in _UNITS.items() if stems.found_in(part))
        longer = next(named, None)
        if longer in ("half-years", "quarters"):
            return longer
        if unit := tenors.time_unit_named(part) or longer:
            return unit
    return _LETTERS.get(text.lower())


def term_in(cell: Cell) -> float | None:
    """The years of a cell that has its own unit, such as "18M", "Q3" or "Year 2", or None."""
    if (tenor := tenors.tenor_in(cell)) is not None or not isinstance(cell, str):
        return tenor
    if day_in(cell) or not (found := _COUNTED.fullmatch(plain(cell))) or re.search(r"\d\W\d", cell):
        return None
    word, count = found[1] or found[4], int(found[2] or found[3])
    unit = _LETTERS.get(word) or unit_of_time(word)
    return count / PER_YEAR[unit] if unit else None


def is_time(cell: Cell) -> bool:
    """Whether a cell could be a time: a count, a term or a date."""
    return bool(number_in(cell) or day_in(cell)) or term_in(cell) is not None


def names_time(heading: str) -> bool:
    """Whether a heading is that of a column of times."""
    bare = _OF_AN_AMOUNT.sub("", plain(heading))
    is_named = _TIMES.found_in(bare) or _DATES.found_in(bare)
    return is_named or bool(unit_of_time(bare)) or _names_maturity(heading)


def _names_maturity(heading: str) -> bool:
    # "Maturity benefits" are amounts.
    found = re.search(tenors.MATURITY_WORDS, heading[:200].lower().replace("_", " "))
    return bool(found) and not direction(heading)


def numbers_rows(table: DataTable, column: int) -> bool:
    """Whether a column is headed as a row number, or has no heading where the others have."""
    text = table.header[column]
    return any(table.header) and not _ROW_NUMBERS.removed_from(text)


def units_in_titles(table: DataTable, column: int) -> tuple[set[str], set[str]]:
    """The units that the titles give for the steps, and those that they only mention."""
    stated, mentioned = set[str](), set[str]()
    # A maturity is not counted in the intervals at which its rates were sampled.
    counts_steps = not _names_maturity(table.header[column])
    for text in (*(" ".join(map(text_of, row.cells)) for row in table.above), *table.header):
        for clause in re.split(r"[,;(]|\. ", text[:1000]):
            frequency = next(
                (u for u, stems in _FREQUENCIES.items() if stems.found_in(clause)), None
            )
            if frequency and counts_steps:
                is_sure = not _REPORTS.found_in(clause) and frequency != "years"
                (stated if is_sure else mentioned).add(frequency)
            elif not frequency and (unit := unit_of_time(clause)):
                is_sure = _STEPS.found_in(clause) and not re.search(r"[02-9]|\d\d", clause)
                (stated if is_sure else mentioned).add(unit)
    return stated, mentioned
