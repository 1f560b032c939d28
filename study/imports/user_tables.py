"""Bringing a user's own tables into a study: from the browser, or by its `[imports]` section."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from esg.core.errors import InputError, Location
from esg.core.spelling import nearest_hint
from esg.market import RATES
from study.imports import life, reported
from study.imports.into_funds import (
    book_table,
    by_fund,
    chosen_fund,
    fill_funds,
    funds_in,
    money_held,
)
from study.imports.left_out import (
    drop_unusable,
    has_government_spread,
    is_calibrated,
    note_defaults,
)
from study.readers.assets import correlation_table, holdings, series
from study.readers.cash_flows import cash_flow_table
from study.readers.cash_flows.times import Series, Timing
from study.readers.cash_flows.valuation_date import note_other_dates
from study.readers.formats.workbook import Workbook, is_zip
from study.readers.life import life_tables, mortality_history
from study.readers.table import AmbiguityError, ReadOptions, read_table
from study.schema.dates import payments_name
from study.schema.days import dates_in, valuation_day
from study.schema.notes import BOOK_SOURCES, keep_notes

Tables: TypeAlias = dict[str, Any]
Settings: TypeAlias = Mapping[str, Any]
Content: TypeAlias = bytes | str | Sequence[bytes | str]
"""A file, or several that belong together."""

_KEYS = (
    "file",
    "fund",
    "sector",
    "time_unit",
    "valuation_date",
    "outflows",
    "bonds",
    "defaults",
    "amounts",
    *life_tables.CHOICES,
    *mortality_history.CHOICES,
    *(field.name for field in fields(ReadOptions)),
)
_SECTORS = ("financial", "non-financial")
_OUT_OF_SCALE = 100
_OF_A_FUND = ("assets", *BOOK_SOURCES)


@dataclass(frozen=True)
class Import:
    """One kind of table that can be brought into a study, with a CSV template of it.

    `apply` changes a study's tables in place, and returns sentences on what it assumed.
    `calibrated_template` is the one for a study with a calibration, where that differs. A kind
    whose figures can be spread over several files reads those with `apply_all`.
    """

    title: str
    apply: Callable[[Tables, bytes | str, Settings], list[str]]
    template: str
    calibrated_template: str = ""
    apply_all: Callable[[Tables, Sequence[bytes | str], Settings], list[str]] | None = None


def imported(
    data: Tables, kind: str, content: Content, settings: Settings
) -> tuple[Tables, list[str]]:
    """A copy of the study's tables with the file in it, not yet checked, and what was assumed.

    The copy keeps those notes too, in place of the notes on any file that this one replaces.
    In a study of funds, a book's file goes to the one that the setting `fund` names.
    """
    changed = copy.deepcopy(data)
    named = settings.get("fund")
    if named is not None and kind not in _OF_A_FUND:
        raise InputError("This table is for the whole study, so it takes no fund.")
    if kind in BOOK_SOURCES and (named is not None or funds_in(changed)):
        fund = chosen_fund(changed, named, "endowment" if kind == "book_life_table" else None)
        notes = _into_fund(changed, fund, kind, content, settings)
        return changed, [f"It goes to the fund {fund['name']}.", *notes]
    holder = changed if named is None else chosen_fund(changed, named)
    notes = _applied(changed, kind, content, settings)
    keep_notes(holder, kind, notes)
    return changed, notes


def _applied(data: Tables, kind: str, content: Content, settings: Settings) -> list[str]:
    """Read a file in, and drop the notes on a book that it replaces by one of another kind."""
    before = data.get("book", {}).get("kind")
    importer, files = IMPORTS[kind], [content] if isinstance(content, bytes | str) else content
    if len(files) == 1:
        notes = importer.apply(data, files[0], settings)
    elif importer.apply_all:
        notes = importer.apply_all(data, files, settings)
    else:
        raise InputError("This table is read from one file. Give one at a time.")
    if before not in (None, data.get("book", {}).get("kind")):
        for source in BOOK_SOURCES:
            keep_notes(data, source, [])
    return notes


def _into_fund(
    data: Tables, fund: Tables, kind: str, content: Content, settings: Settings
) -> list[str]:
    """Read a book's file as for a study of that fund alone, and put the result in the fund."""
    book = fund.get("book") or {}
    sized = {"assets": fund["assets"]} if "assets" in fund else {}
    alone: Tables = data | {"book": sized | book, "notes": fund.pop("notes", {}), "dated": []}
    notes = _applied(alone, kind, content, {**settings, "fund": fund["name"]})
    keep_notes(alone, kind, notes)
    if "assets" not in book:
        alone["book"].pop("assets", None)
    fund |= {key: alone[key] for key in ("book", "notes") if key in alone}
    if kind == "cash_flows":
        _forget_dates(data, payments_name(fund["name"]))
    return notes


def with_imports(data: Tables, fetch: Callable[[str], bytes]) -> Tables:
    """A study's tables with the files that its `[imports]` and its funds' name read in."""
    data = dict(data)
    funds = data["funds"] if isinstance(data.get("funds"), list) else []
    if not any(isinstance(holder, dict) and "imports" in holder for holder in (data, *funds)):
        return data
    wanted = _wanted(data.pop("imports", {}), ("imports",))
    if funds_in(data):
        data["funds"] = funds = [dict(fund) for fund in funds]
    for place, fund in enumerate(funds):
        wanted += _wanted(fund.pop("imports", {}), ("funds", place, "imports"), fund["name"])
    _check_one_each(wanted, funds)
    classes = data.get("assets", [])
    if not (
        isinstance(classes, list)
        and all(isinstance(entry, dict) for entry in (*classes, data.get("book", {})))
    ):
        raise InputError("imports: assets and book must be tables.")
    for at, settings in sorted(wanted, key=lambda file: list(IMPORTS).index(str(file[0][-1]))):
        content = [fetch(name) for name in _names(settings["file"])]
        try:
            data, _ = imported(data, str(at[-1]), content, settings)
        except InputError as error:
            raise InputError(f"{_spelt(at)}: {error}", at) from None
    return data


def _wanted(section: Any, at: Location, fund: str | None = None) -> list[tuple[Location, Settings]]:
    """Where each file of an `imports` table is named, ending in its kind, and its settings."""
    if not isinstance(section, dict):
        raise InputError(f'{_spelt(at)}: give a table, such as cash_flows = "flows.csv".')
    kinds = tuple(IMPORTS) if fund is None else _OF_A_FUND
    keys = [key for key in _KEYS if fund is None or key != "fund"]
    found: list[tuple[Location, Settings]] = []
    for kind, given in section.items():
        where = _spelt((*at, kind))
        if kind in IMPORTS and kind not in kinds:
            raise InputError(f"{where}: this table is for the whole study. Move it to [imports].")
        if kind not in kinds:
            raise InputError(f"{where}: unknown key. {nearest_hint(kind, kinds)}")
        settings = given if isinstance(given, dict) else {"file": given}
        for key in settings.keys() - keys:
            raise InputError(f"{where}.{key}: unknown key. {nearest_hint(key, keys)}")
        names = _names(settings.get("file"))
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"{where}: give the file's name in quotes.")
        found.append(((*at, kind), settings if fund is None else settings | {"fund": fund}))
    return found


def _names(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _check_one_each(wanted: list[tuple[Location, Settings]], funds: list[Tables]) -> None:
    """Raise InputError if a file would replace what another has just given."""
    seen: dict[tuple[str, str], Location] = {}
    only = funds[0]["name"] if len(funds) == 1 else None
    for at, settings in wanted:
        part = "cash_flows" if at[-1] == "model_points" else str(at[-1])
        first = seen.setdefault((str(settings.get("fund", only)), part), at)
        if first != at and first[:-1] == at[:-1]:
            raise InputError(
                f"{_spelt(at[:-1])}: cash_flows and model_points each make a book. Name only one."
            )
        if first != at:
            raise InputError(f"{_spelt(at)}: it would replace {_spelt(first)}. Name only one.", at)


def _spelt(at: Location) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in at)[1:]


def _assets(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    table = read_table(content, ReadOptions.of(settings))
    has_funds = bool(funds_in(data))
    classes, total, unit = holdings.holdings(
        table,
        _timing(data, settings),
        _unit(data),
        calibrated=is_calibrated(data),
        has_funds=has_funds,
    )
    if has_funds:
        classes, shares = by_fund(classes, _fund_of(classes, data, settings))
    note_other_dates(table, _timing(data, settings))
    earlier = {
        (str(entry.get("name")), str(entry.get("kind"))): entry for entry in data.get("assets", [])
    }
    for entry in classes:
        drop_unusable(entry, data, table.note)
        # A table has no room for jumps or an intensity, so an existing class keeps its own.
        kept = earlier.get((entry.get("name", ""), entry["kind"]), {})
        replaced = {
            "variance": "volatility",
            "real_world_variance": "volatility",
            "spread_curve": "spread",
            "intensity": "spread_shock",
        }
        if entry.get("market") != kept.get("market") and is_calibrated(data):
            replaced["equity_type"] = "market"
        extras = {
            key: value
            for key, value in kept.items()
            if key not in entry and replaced.get(key) not in entry and value is not None
        }
        if extras:
            table.note(f"{entry['name']} keeps the settings that the table does not give.")
        entry |= extras
    note_defaults(classes, data, table.note)
    if has_funds:
        classes = fill_funds(data, classes, shares, total, table.note)
    elif total is not None:
        data["book"] = data.get("book", {}) | {"assets": total}
    data["assets"] = classes
    if unit and not data.get("unit"):
        data["unit"] = unit
        table.note(f"The study takes the table's money unit, {unit}.")
    gone = {name for name, _ in earlier} - {entry.get("name") for entry in classes}
    if gone:
        _forget(data, gone)
        table.note("Correlations and groups of the classes that are gone are removed.")
    return table.read_as


def _fund_of(rows: list[Tables], data: Tables, settings: Settings) -> str:
    """The fund of an asset table's rows, or "" if the rows name their own."""
    named, in_table = settings.get("fund"), {row["fund"] for row in rows if "fund" in row}
    if named is None and in_table:
        return ""
    fund: str = chosen_fund(data, named)["name"]
    if others := ", ".join(sorted(in_table - {fund})):
        raise InputError(
            f"The table is given for {fund}, and has rows of {others}. Name it in the study's "
            "[imports], with no fund."
        )
    return fund


def _forget_dates(data: Tables, name: str) -> None:
    """Drop the dates of payments that a file replaces."""
    if isinstance(dated := data.get("dated"), list):
        data["dated"] = [
            entry for entry in dated if not isinstance(entry, dict) or entry.get("name") != name
        ]


def _timing(data: Tables, settings: Settings) -> Timing:
    curve = data.get("curve")
    dates = dates_in(str(curve.get("source"))) if isinstance(curve, dict) else []
    return Timing(
        settings.get("valuation_date"),
        dates[0] if dates else None,
        settings.get("time_unit"),
        study=valuation_day(data),
    )


def _unit(data: Tables) -> str:
    return str(data.get("unit") or "")


def _forget(data: Tables, names: set[str]) -> None:
    try:
        data["correlations"] = [
            pair for pair in data.get("correlations", []) if names.isdisjoint(pair["between"])
        ]
        groups = data.get("constraints", {}).get("groups", [])
        for group in groups:
            group["assets"] = [name for name in group["assets"] if name not in names]
        groups[:] = [group for group in groups if group["assets"]]
    except (AttributeError, KeyError, TypeError):
        pass  # the study's own checks will name what is malformed


def _correlations(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    table = read_table(content, ReadOptions.of(settings))

    def weight(entry: Tables) -> float:
        held = entry.get("weight")
        return held if isinstance(held, int | float) else money_held(data, str(entry.get("name")))

    classes = sorted(data.get("assets", []), key=weight, reverse=True)
    kinds = {str(entry.get("name")): str(entry.get("kind")) for entry in classes}
    calibrated = is_calibrated(data)
    data["correlations"] = correlation_table.correlations(
        table,
        list(kinds),
        kinds,
        settings.get("bonds"),
        calibrated=calibrated,
        sovereigns=[
            str(entry.get("name"))
            for entry in classes
            if calibrated and has_government_spread(entry)
        ],
    )
    rest = "come from the calibration, and a 0 stays 0" if calibrated else "are 0"
    return [*table.read_as, f"Pairs that are left out {rest}."]


def _cash_flows(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    table = book_table(data, content, settings)
    years, amounts = cash_flow_table.cash_flows(
        table, _timing(data, settings), outflows=settings.get("outflows"), unit=_unit(data)
    )
    note_other_dates(table, _timing(data, settings))
    _forget_dates(data, payments_name())
    book = {key: value for key, value in data.get("book", {}).items() if key != "dates"}
    assets, total = book.get("assets"), abs(sum(amounts))
    if (
        isinstance(assets, int | float)
        and not assets / _OUT_OF_SCALE < total < assets * _OUT_OF_SCALE
    ):
        table.note(f"The assets are {assets:,.12g}. Check that the payments are in the same unit.")
    if book.get("kind", "cash_flows") != "cash_flows":
        table.note("The book becomes one of fixed cash flows, with the same assets.")
        book = {key: value for key, value in book.items() if key == "assets"}
    data["book"] = book | {"kind": "cash_flows", "years": years, "amounts": amounts}
    return table.read_as


def _for_corporate_bonds(
    data: Tables,
    read: Callable[[str, str], Series | None],
    keep: Callable[[Tables, Series], None],
) -> list[str]:
    bonds = [entry for entry in data.get("assets", []) if entry.get("kind") == "corporate_bond"]
    changed = []
    for entry in bonds:
        if found := read(str(entry.get("name")), str(entry.get("rating")).strip().upper()):
            keep(entry, found)
            changed.append(str(entry.get("name")))
    if not changed:
        raise InputError(
            "The table has nothing for this study's corporate bonds. "
            "Head its rows or columns with their ratings or names."
            if bonds
            else "This study has no corporate bonds."
        )
    others = ", ".join(
        str(bond.get("name")) for bond in bonds if str(bond.get("name")) not in changed
    )
    return [
        f"It applies to {', '.join(changed)}{f', and has nothing for {others}' * bool(others)}."
    ]


def _default_table(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    def keep(bond: Tables, found: Series) -> None:
        bond["default_table"] = {"years": found[0], "cumulative": found[1]}

    options = ReadOptions.of(settings)
    workbook = Workbook(content) if isinstance(content, bytes) and is_zip(content) else None
    if workbook and (currencies := series.eiopa_currencies(workbook)):
        if (currency := options.sheet) is None:
            raise AmbiguityError(
                "EIOPA's workbook has a sheet for each currency.", "sheet", currencies
            )
        if (sector := settings.get("sector")) not in _SECTORS:
            raise AmbiguityError("It has two sectors.", "sector", _SECTORS)
        notes = _for_corporate_bonds(
            data,
            lambda _, rating: series.eiopa_default_rates(
                workbook, currency, rating, sector == _SECTORS[0]
            ),
            keep,
        )
        return [
            f"EIOPA's default probabilities for {currency}, {sector}, by credit quality step.",
            *notes,
        ]
    table = read_table(content, options)
    timing, basis = _timing(data, settings), settings.get("defaults")
    notes = _for_corporate_bonds(
        data, lambda name, rating: series.default_rates(table, name, rating, timing, basis), keep
    )
    return [*table.read_as, *notes]


def _spread_curve(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    def keep(bond: Tables, found: Series) -> None:
        bond |= {"spread": None, "spread_curve": {"maturities": found[0], "spreads": found[1]}}

    table = read_table(content, ReadOptions.of(settings))
    notes = _for_corporate_bonds(
        data,
        lambda name, rating: series.spreads(table, name, rating, _timing(data, settings)),
        keep,
    )
    return [
        *table.read_as,
        "The spreads are of zero-coupon bonds, continuously compounded.",
        *notes,
    ]


# In the order in which a study's files are read: later ones refer to the classes.
IMPORTS = {
    "assets": Import(
        "Asset classes",
        _assets,
        "Name,Kind,Amount,Min (%),Max (%),Maturity,Coupon (%),Rating,Spread (%),Recovery (%),"
        "Risk premium (%),Volatility (%)\n"
        "Cash,cash,50,2,,,,,,,,\n"
        "Government bonds,government bond,520,,,10,2.5,,,,,\n"
        "Corporate bonds,corporate bond,280,,45,6,3.5,BBB,1.2,40,,\n"
        "Equity,equity,100,,25,,,,,,4.5,17\n"
        "Property,property,50,,15,,,,,,2.5,11\n",
        "Name,Kind,Amount,Min (%),Max (%),Maturity,Coupon (%),Rating,Spread (%),Country,Currency,"
        "Hedged (%),Market,Covered,Inflation-linked\n"
        "Cash,cash,50,2,,,,,,,EUR,,,,\n"
        "Bunds,government bond,300,,,10,2.5,,,DE,EUR,,,,no\n"
        "Italian bonds,government bond,140,,20,8,3.5,,0.8,IT,EUR,,,,no\n"
        "Linkers,government bond,80,,,10,0.5,,0.7,FR,EUR,,,,yes\n"
        "Covered bonds,corporate bond,100,,,6,3,AAA,0.3,,EUR,,,yes,\n"
        "Corporate bonds,corporate bond,180,,45,6,3.5,BBB,1.2,,EUR,,,no,\n"
        "European equity,equity,60,,25,,,,,,EUR,,europe,,\n"
        "World equity,equity,40,,15,,,,,,USD,50,world,,\n"
        "Property,property,50,,15,,,,,,EUR,,,,\n",
    ),
    "correlations": Import(
        "Correlations",
        _correlations,
        f"Name,{RATES},Corporate bonds,Equity,Property\n{RATES},1,0,0.15,0\n"
        "Corporate bonds,0,1,-0.45,-0.3\nEquity,0.15,-0.45,1,0.45\nProperty,0,-0.3,0.45,1\n",
        f"First,Second,Correlation\n{RATES},European equity,0.15\nEuropean equity,Property,0.6\n",
    ),
    "cash_flows": Import(
        "Liability cash flows",
        _cash_flows,
        "Year,Amount\n" + "".join(f"{year},{94 - 4 * year}\n" for year in range(1, 19)),
    ),
    "default_table": Import(
        "Default table",
        _default_table,
        "Year,A (%),BBB (%),BB (%)\n1,0.05,0.2,0.8\n3,0.25,0.9,4\n5,0.6,2,8\n",
    ),
    "spread_curve": Import(
        "Spread curve",
        _spread_curve,
        "Maturity,A (bp),BBB (bp),BB (bp)\n1,45,80,190\n5,75,120,270\n10,95,150,310\n",
    ),
    "model_points": Import(
        "Endowment model points",
        life.import_model_points,
        life.MODEL_POINTS_TEMPLATE,
    ),
    "book_life_table": Import(
        "Life table of the endowments",
        life.life_table_into(life.endowment_book),
        life.LIFE_TABLE_TEMPLATE,
    ),
    "cohorts": Import("Life cohorts", life.import_cohorts, life.COHORTS_TEMPLATE),
    "life_table": Import(
        "Life table of the cohorts",
        life.life_table_into(life.life_section),
        life.LIFE_TABLE_TEMPLATE,
    ),
    "mortality_history": Import("Mortality history", life.import_trend, life.HISTORY_TEMPLATE),
    "reported": Import(
        "Reported figures",
        lambda data, content, settings: reported.import_reported(data, [content], settings),
        reported.TEMPLATE,
        apply_all=reported.import_reported,
    ),
}
