"""What a life table's column holds, and the death probabilities that follow from it."""

import math
import re
import statistics
from collections.abc import Mapping
from itertools import pairwise

from balance.life.mortality import OLDEST, SWEDISH_MEN, Mortality
from esg.core.errors import InputError
from study.readers.cells.numbers import is_missing, number_in
from study.readers.cells.units import SCALES, unit_named
from study.readers.layout import listed
from study.readers.table import AmbiguityError, DataTable

MEASURES = ("qx", "mx", "lx", "px")
"""The functions that give death probabilities, the most direct first."""

OTHER = "other"


def _symbol(letters: str) -> str:
    """Such as qx, q_x, q(x), nqx, 1000qx and qx_m."""
    return rf"(?<![^\W\d_])n?[{letters}] ?[_(\[]?[xy][mfw]?(?![^\W\d_])"


# Symbols are surer than words, so they come first.
_NAMED = (
    ("qx", _symbol("q") + r"|(?<![^\W\d_])q(?![^\W\d_])"),
    ("mx", _symbol("mμµ") + r"|\bmu(?![^\W\d_])|[μµ]|central|zentral|force of|sterbeziffer|hazard"),
    ("mx", r"intensi[td]|deathrate"),
    ("lx", _symbol("l")),
    ("px", _symbol("p")),
    (
        OTHER,
        _symbol("date")
        + r"|expect|erwartung|espérance|speranza|esperan[zç]a|verwachting|livslängd",
    ),
    (
        "px",
        r"(?=.*(?:probab|wahrsch|kans|sannolik))(?=.*(?:surviv|überleb|sopravv|superviv|overlev|överlev))",
    ),
    (
        "qx",
        r"probab|wahrsch|quotient|sterfte(?:kans|quoti)|dödsrisk|sannolik|sandsynl|sannsynl|prawdopod"
        r"|probdeath|riesgo de muerte|kuolemanvaara|вероятность",
    ),
    (
        "lx",
        r"surviv|überlebende|sopravviv|superviv|sobreviv|(?:over|kvar)?levende|kvarlevande|living|alive"
        r"|dożywając",
    ),
    (
        "rate",
        r"mortalit|mortalidad|sterblichkeit|sterfte|dödlighet|death rate|deaths per|sterberate",
    ),
    (
        OTHER,
        r"deaths|dying|gestorbene|sterbefälle|décès|decessi|defunc|overledenen|döda|expos|lived|popul",
    ),
)
# These are about something else, whatever symbol or word stands beside them.
_UNRELATED = re.compile(
    r"lapse|surrender|storno|rachat|disab|invalid|incidence|(?:margin of|standard) error"
    r"|confidence|variance|\b(?:log|ln|logit)\b|improvement|verbesserung|amélioration|trend ?fa[ck]"
)
_ASIDE = re.compile(r"\b(?:with|without|incl\w*|excl\w*|before|after|no|mit|ohne|avec|sans)\b.*")
_NOT_A_YEAR = re.compile(
    r"(?<![\w,.])(?:[2-9]|10)_?q[_(]?x|month|monat|mensuel|quarterly|\b(?:5|five|10|ten)-year prob"
)
_CENTRAL_TITLE = re.compile(r"death rates|central|sterbeziffer|(?<![a-z])m[_(]?x(?![a-z])")
_ORDINARY = Mortality(makeham=SWEDISH_MEN).rates(0, OLDEST + 1)
# How many times an ordinary table's rates a table's may be: as a rule, and at the very most.
_USUAL, _POSSIBLE = (0.12, 4.0), (0.02, 50.0)
_LIKE_DECIMALS = 12


def measure_named(table: DataTable, column: int) -> str | None:
    """One of `MEASURES`, "rate" for mortality of no stated kind, `OTHER`, or None."""
    named = [measure_in(part) for part in reversed(table.heading_parts[column])]
    if any(map(_is_unrelated, table.heading_parts[column])):
        return OTHER
    return next(filter(None, named), None)


def measure_in(label: str) -> str | None:
    """What one label names, in the terms of `measure_named`."""
    if _is_unrelated(label):
        return OTHER
    return next((name for name, words in _NAMED if re.search(words, label[:300].lower())), None)


def _is_unrelated(label: str) -> bool:
    return bool(_UNRELATED.search(_ASIDE.sub("", label[:300].lower())))


def death_probabilities(
    table: DataTable, column: int, ages: list[int], measure: str | None = None
) -> dict[int, float]:
    """The probability of dying within a year, by age. `ages` has each row's, and none twice."""
    table.check_errors(column)
    if _NOT_A_YEAR.search(table.headings[column].lower()) and not measure:
        raise InputError(f"{table.name(column)} is not about one year. Give one-year rates.")
    cells = table.cells(column)
    if blank := [table.lines[row] for row, cell in enumerate(cells) if is_missing(cell)]:
        table.note(f"Ages without a figure are left out: line {listed(blank)}.")
    bare = {row: number.ungrouped for row, cell in enumerate(cells) if (number := number_in(cell))}
    for row in (n for n, cell in enumerate(cells) if n not in bare and not is_missing(cell)):
        raise InputError(f"{table.at(row, column)} is not a number. Correct it.")
    if not bare:
        raise InputError(f"{table.name(column)} holds no death probabilities.")
    measure = measure or _measure(
        table, column, [bare[n] for n in sorted(bare, key=ages.__getitem__)]
    )
    if measure == "lx":
        return _from_survivors(table, column, ages)
    if measure == "px":
        table.note("The figures are probabilities of survival p, and q is 1 - p.")
        (alive,) = table.rates([column], usual=(0, 1))
        figures = {row: round(1 - p, 15) for row, p in enumerate(alive) if p is not None}
    else:
        figures = _in_decimals(table, column, ages, bare, is_central=measure == "mx")
    if measure == "mx":
        table.note("The figures are central death rates m, and q is 1 - exp(-m).")
        figures = {row: -math.expm1(-m) if m >= 0 else m for row, m in figures.items()}
    for row in (row for row, q in figures.items() if not 0 <= q <= 1):
        raise InputError(f"{table.at(row, column)} is not a probability. Correct it.")
    return {ages[row]: q for row, q in figures.items()}


def _measure(table: DataTable, column: int, figures: list[float]) -> str:
    """By the heading, or else by the title and the shape. `figures` run from the youngest."""
    if (named := measure_named(table, column)) in MEASURES:
        return str(named)
    falls = (
        len(figures) > 2 and all(a >= b for a, b in pairwise(figures)) and figures[0] > figures[-1]
    )
    if named is None and falls and not table.options.unit:
        if figures[0] >= 10_000 or re.search(r"surviv|überleb|\bl_?x", table.title.lower()):
            return "lx"
        if len(figures) > 20:
            question = f"The figures of {table.name(column)} fall with age, as no death rates do."
            raise AmbiguityError(question, "measure", ("lx", "px"))
    if named == OTHER and not (table.unit_of(column) or table.options.unit):
        raise InputError(
            f"{table.name(column)} holds no death probabilities. Choose another.", ("column",)
        )
    if _CENTRAL_TITLE.search(title := table.title.lower()) and not re.search("probab|qx", title):
        return "mx"
    table.note('The rates are taken as probabilities q. For central rates, set measure to "mx".')
    return "qx"


def _from_survivors(table: DataTable, column: int, ages: list[int]) -> dict[int, float]:
    alive = {ages[row]: (row, n) for row, n in enumerate(table.numbers(column)) if n is not None}
    found = {}
    for age, (_, count) in alive.items():
        if count > 0 and age + 1 in alive:
            row, left = alive[age + 1]
            if not 0 <= left <= count:
                raise InputError(
                    f"{table.at(row, column)} is no count of those alive a year later. Correct it."
                )
            found[age] = (count - left) / count
    if not found:
        raise InputError(f"{table.name(column)} needs the survivors at two ages in a row, or more.")
    table.note("The figures are survivors l, and q is the share of them who are gone a year later.")
    return found


def _in_decimals(
    table: DataTable, column: int, ages: list[int], bare: Mapping[int, float], *, is_central: bool
) -> dict[int, float]:
    """By row. A percent sign on a figure is its unit."""
    numbers = {row: number_in(cell) for row, cell in enumerate(table.cells(column))}
    unsigned = {row: bare[row] for row, n in numbers.items() if n and not n.has_percent}
    if not any(unsigned.values()):
        return dict(bare)
    if SCALES[table.unit_of(column) or table.title_unit or "decimal"] >= 10_000:
        grouped = table.numbers(column, shared=True)
        unsigned = {row: grouped[row] or 0.0 for row in unsigned}
    unit, why = _unit(table, column, ages, unsigned, 10.0 if is_central else 1.0)
    table.note(f"The unit is {unit}{why}.")
    scale = SCALES[unit]
    # Only from per mille on can 1,250 be more than a thousand.
    sizes = dict(enumerate(table.numbers(column, shared=True))) if scale >= 1000 else bare
    return dict(bare) | {row: float(f"{(sizes[row] or 0) / scale:.15g}") for row in unsigned}


def _unit(
    table: DataTable, column: int, ages: list[int], figures: Mapping[int, float], most: float
) -> tuple[str, str]:
    """The unit and the reason. Young ages in percent are below 1, so the ages are the guide."""
    stated = unit_named(table.header[column])
    given = table.options.unit if stated in (None, "percent", "decimal") else None
    if answer := table.answered_unit(column, "qx") or given:
        return answer, ", as given"
    # Tables differ least between middle age and their closing ages.
    rows = [row for row, figure in figures.items() if figure] or list(figures)
    middle = [row for row in rows if 50 <= ages[row] <= 95]
    times = statistics.median(
        abs(figures[n]) / _ORDINARY[ages[n]] for n in (middle if len(middle) > 4 else rows)
    )
    top = max(figures, key=figures.__getitem__)

    def fits(unit: str, within: tuple[float, float]) -> bool:
        return within[0] <= times / SCALES[unit] <= within[1]

    # A label above, such as "Of 100,000 born alive", may be about other columns.
    named = stated or table.unit_of(column) or table.title_unit
    if named and (fits(named, _POSSIBLE) or (named == stated and times / SCALES[named] > 1)):
        return named, f", as the {'header' if named == table.unit_of(column) else 'title'} says"
    if not stated and times < _LIKE_DECIMALS:
        return "decimal", ""
    units = ("percent", "decimal", "per mille", "per 10,000", "per 100,000")
    possible = [unit for unit in units if figures[top] <= most * SCALES[unit]]
    likely = [unit for unit in possible if fits(unit, _USUAL)]
    if not stated and len(likely) == 1 and figures[top] > most * SCALES[likely[0]] / 10 + 1e-9:
        return likely[0], f", as {figures[top]:g} is too large for any other"
    if not stated and likely == ["percent"] and "decimal" not in possible:
        return "percent", f", as {figures[top]:g} is too large for a decimal"
    choices = [unit for unit in possible if unit in ("decimal", stated) or fits(unit, _POSSIBLE)]
    if not choices:
        raise InputError(f"{table.at(top, column)} is no death rate in any unit. Correct it.")
    either = " or ".join(f"{figures[top] / SCALES[unit] * 100:g}%" for unit in choices)
    unlike = f"No life table is that low in {stated}. " if stated else ""
    option = "units.qx" if stated else "unit"
    raise AmbiguityError(f"{unlike}{table.at(top, column)} could be {either}.", option, choices)
