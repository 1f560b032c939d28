"""The study's valuation date: dates as times from it, and warnings on what is of another date.

The engine knows only years. The study keeps each date beside its time in `dated`, so that a time
which has not been changed since is counted again when the valuation date changes.
"""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Protocol, Self

from pydantic import BaseModel, TypeAdapter, ValidationError, model_validator

from esg.core.errors import InputError, Location
from esg.core.parameters import Parameters, Unit, parameter
from solvency.risk_margin.regulatory import MARGIN_OF_RULES
from solvency.standard_formula.rules import RULES, InForce, StandardFormula, rules_in_force
from study.schema.curve_section import CurveSection
from study.schema.days import Day, dates_in, day_of, valuation_day, years_between
from study.schema.funds import FundSection
from study.schema.margin_section import TITLES, RiskMargin
from study.schema.notes import SOURCES

_LIKE_A_DATE = re.compile(r"\s*\d+[-/.]\d+[-/.]\d+")
# The notes in which the readers say what a file's dates were counted from.
_COUNTED_FROM = re.compile(r"(?:The valuation date is|so the curve's is taken:) (\d{4}-\d\d-\d\d)")


class Dated(Parameters):
    """Times that were given as dates."""

    name: str = parameter("Name", "Whose maturity or payments they are.", max_length=200)
    years: list[float] = parameter(
        "Year", "The times that the dates were last turned into.", unit=Unit.YEARS, max_length=1200
    )
    dates: list[Day] = parameter("Date", "The date of each time. It is empty if there is none.")

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.years) != len(self.dates):
            raise InputError("give one for each of the years.", ("dates",))
        return self


_DATED = TypeAdapter(list[Dated])


@dataclass(frozen=True)
class _DatedKey:
    """A key that may hold dates: its name in `dated`, where it is, and what it holds."""

    name: str
    path: Location
    values: list[Any]


def payments_name(fund: str | None = None) -> str:
    """The name in `dated` of the payments of a fund's book, or of those under `[book]`."""
    return f"Payments of {_owner(fund)}"


def _owner(fund: Any) -> str:
    return "the book" if fund is None else f"the book of {fund}"[:180]


def with_dates(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A study's tables with every date as a time from the valuation date, and the rules in force
    where none are stated. Whatever is malformed is left as it is, for the schema to name."""
    day = valuation_day(tables)
    data = {**tables, "valuation_date": str(day or "")}
    formula = data.get("standard_formula", {})
    if isinstance(formula, StandardFormula):
        formula = formula.model_dump()
    if isinstance(formula, dict) and formula.get("rules") is None:
        data["standard_formula"] = formula | {"rules": InForce(rules_in_force(day))}
    try:
        earlier = _DATED.validate_python(data.get("dated", []))
    except ValidationError:
        return data
    places, dated = list(_places(data)), []
    for place, known in zip(places, _known_dates(places, earlier), strict=True):
        years, dates = _counted(place, known, day)
        if years != place.values or place.path[-1] == "dates":
            data = _with_times(data, place.path, years)
        if any(dates) and all(map(_is_number, years)):
            dated.append({"name": place.name, "years": years, "dates": dates})
    return data | {"dated": dated}


def _places(data: Mapping[str, Any]) -> Iterator[_DatedKey]:
    for number, asset in _entries(data.get("assets")):
        if "maturity" in asset:
            name = f"Maturity of {asset.get('name')}"[:200]
            yield _DatedKey(name, ("assets", number, "maturity"), [asset["maturity"]])
    books: list[tuple[str, Location, Any]] = [(_owner(None), ("book",), data.get("book"))]
    for number, fund in _entries(data.get("funds")):
        books.append((_owner(fund.get("name", "")), ("funds", number, "book"), fund.get("book")))
    for owner, path, section in books:
        book = _table(section)
        if book.get("kind") == "cash_flows":
            key = "dates" if "dates" in book else "years"
            if key == "dates" and "years" in book:
                raise InputError("give either dates or years. Remove one.", (*path, key))
            if isinstance(book.get(key), list):
                yield _DatedKey(f"Payments of {owner}", (*path, key), book[key])
            elif key == "dates":
                raise InputError("give a list, such as [2027-06-30, 2028-06-30].", (*path, key))
        elif book.get("kind", "unit_linked") == "unit_linked" and "maturity" in book:
            yield _DatedKey(f"Maturity of {owner}", (*path, "maturity"), [book["maturity"]])


def _known_dates(places: list[_DatedKey], earlier: list[Dated]) -> Iterator[dict[float, str]]:
    """For each place, the date of each time that it had. After a change of name, the dates are
    found by their times."""
    named = {entry.name: entry for entry in earlier}
    names = {place.name for place in places}
    unclaimed = [entry for entry in earlier if entry.name not in names]
    for place in places:
        entry = named.get(place.name)
        if entry is None:
            word = place.name.split()[0]
            alike = (e for e in unclaimed if e.name.startswith(word) and e.years == place.values)
            if entry := next(alike, None):
                unclaimed.remove(entry)
        pairs = zip(entry.years, entry.dates, strict=True) if entry else ()
        yield {year: date for year, date in pairs if date}


def _counted(
    place: _DatedKey, known: dict[float, str], day: datetime.date | None
) -> tuple[list[Any], list[str]]:
    """A place's values with times in place of dates, and the date of each, which may be empty."""
    years, dates = [], []
    for number, value in enumerate(place.values):
        where = place.path if place.path[-1] == "maturity" else (*place.path, number)
        if place.path[-1] == "dates" or _is_date(value):
            date = str(day_of(value, where))
            if day is None:
                raise InputError(
                    f"{date} is a date, and the study has no valuation date to count from. Write "
                    "one at the top of the study, as in valuation_date = 2026-06-30.",
                    where,
                )
        else:
            date = known.get(value, "") if _is_number(value) else ""
        if date and day:
            value = years_between(day, day_of(date))
            if value <= 0:
                raise InputError(
                    f"{date} is not after the valuation date, {day}. Remove what is past, or "
                    "choose an earlier valuation date.",
                    where,
                )
        years.append(value)
        dates.append(date)
    return years, dates


def _with_times(holder: Any, path: Location, years: list[Any]) -> Any:
    """A copy of the tables with the times at `path`. The caller's are left alone."""
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        return [*holder[:key], _with_times(holder[key], rest, years), *holder[key + 1 :]]
    table = _table(holder)
    if rest:
        return table | {key: _with_times(table[key], rest, years)}
    if key == "maturity":
        return table | {key: years[0]}
    return {name: value for name, value in table.items() if name != key} | {"years": years}


def _table(section: Any) -> dict[str, Any]:
    return dict(section) if isinstance(section, dict | BaseModel) else {}


def _entries(sections: Any) -> Iterator[tuple[int, dict[str, Any]]]:
    return enumerate(map(_table, sections if isinstance(sections, list) else []))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_date(value: Any) -> bool:
    is_written = isinstance(value, str) and _LIKE_A_DATE.match(value) is not None
    return is_written or isinstance(value, datetime.date)


class _Study(Protocol):
    valuation_date: str
    dated: list[Dated]
    curve: CurveSection
    standard_formula: StandardFormula
    risk_margin: RiskMargin
    notes: dict[str, list[str]]
    funds: list[FundSection]


def date_warnings(study: _Study) -> list[str]:
    """Warnings on the curve, the times and the rules that do not fit the valuation date."""
    if not study.valuation_date:
        stuck = "The study has no valuation date, so its dates keep the times that they last had."
        return [stuck] * bool(study.dated)
    day = day_of(study.valuation_date)
    return [*_on_curve(study, day), *_on_times(study, day), *_on_rules(study, day)]


def _on_curve(study: _Study, day: datetime.date) -> Iterator[str]:
    # A curve file's first note has its date, even where the study words the source itself.
    for text in (*study.notes.get("curve", [])[:1], study.curve.source):
        if (found := dates_in(text)) and day not in found:
            yield f"The curve is of {found[-1]}, and the valuation date is {day}."
            return


def _on_times(study: _Study, day: datetime.date) -> Iterator[str]:
    holders = [("", study.notes), *((f" of {fund.name}", fund.notes) for fund in study.funds)]
    for (whose, notes), (source, title) in product(holders, SOURCES.items()):
        starts = set(_COUNTED_FROM.findall(" ".join(notes.get(source, ()))))
        for start in sorted(starts - {str(day)}):
            yield (
                f"The dates in the {title.lower()}{whose} were counted from {start}, and the "
                f"valuation date is {day}. Read the file again, with no date set for it, to count "
                "from that."
            )
    for entry in study.dated:
        if not all(entry.dates):
            yield (
                f"{entry.name}: some are dates and some are years. Only the dates are counted "
                "again when the valuation date changes."
            )


def _on_rules(study: _Study, day: datetime.date) -> Iterator[str]:
    in_force, stated = rules_in_force(day), study.standard_formula.rules
    if stated != in_force:
        yield (
            f"The standard formula follows the {stated} rules, as the study states, but the "
            f"{in_force} rules are in force on {day}."
        )
    margin, due = study.risk_margin.deduct, MARGIN_OF_RULES[in_force]
    if margin in MARGIN_OF_RULES.values() and margin != due:
        yield (
            f'The risk margin taken off, "{TITLES[margin]}", is not in force on {day}. '
            f'The rule changes on {RULES["2027"].applies_from}, so choose "{TITLES[due]}" ({due}).'
        )
