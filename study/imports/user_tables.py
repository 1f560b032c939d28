"""Bringing a user's own tables into a study: from the browser, or by its `[imports]` section."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.market import RATES
from study.imports import life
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
from study.schema.dates import BOOK_PAYMENTS
from study.schema.days import dates_in, valuation_day
from study.schema.notes import keep_notes

Tables: TypeAlias = dict[str, Any]
Settings: TypeAlias = Mapping[str, Any]

_KEYS = (
    "file",
    "sector",
    "time_unit",
    "valuation_date",
    "outflows",
    "bonds",
    "defaults",
    *life_tables.CHOICES,
    *mortality_history.CHOICES,
    *(field.name for field in fields(ReadOptions)),
)
_SECTORS = ("financial", "non-financial")
_OUT_OF_SCALE = 100
_BOOK_SOURCES = ("cash_flows", "model_points", "book_life_table")


@dataclass(frozen=True)
class Import:
    """One kind of table that can be brought into a study, with a CSV template of it.

    `apply` changes a study's tables in place, and returns sentences on what it assumed.
    `calibrated_template` is the one for a study with a calibration, where that differs.
    """

    title: str
    apply: Callable[[Tables, bytes | str, Settings], list[str]]
    template: str
    calibrated_template: str = ""


def imported(
    data: Tables, kind: str, content: bytes | str, settings: Settings
) -> tuple[Tables, list[str]]:
    """A copy of the study's tables with the file in it, not yet checked, and what was assumed.

    The copy keeps those notes too, in place of the notes on any file that this one replaces.
    """
    changed = copy.deepcopy(data)
    notes = IMPORTS[kind].apply(changed, content, settings)
    if data.get("book", {}).get("kind") not in (None, changed.get("book", {}).get("kind")):
        for source in _BOOK_SOURCES:
            keep_notes(changed, source, [])
    keep_notes(changed, kind, notes)
    return changed, notes


def with_imports(data: Tables, fetch: Callable[[str], bytes]) -> Tables:
    """A study's tables with the files that its `[imports]` names read in."""
    data = dict(data)
    wanted = data.pop("imports")
    if not isinstance(wanted, dict):
        raise InputError('imports: give a table, such as cash_flows = "flows.csv".')
    for kind in wanted.keys() - IMPORTS.keys():
        raise InputError(f"imports.{kind}: unknown key. {nearest_hint(kind, IMPORTS)}")
    if wanted.keys() >= {"cash_flows", "model_points"}:
        raise InputError("imports: cash_flows and model_points each make a book. Name only one.")
    classes = data.get("assets", [])
    if not (
        isinstance(classes, list)
        and all(isinstance(entry, dict) for entry in (*classes, data.get("book", {})))
    ):
        raise InputError("imports: assets and book must be tables.")
    for kind in (name for name in IMPORTS if name in wanted):
        settings = wanted[kind] if isinstance(wanted[kind], dict) else {"file": wanted[kind]}
        for key in settings.keys() - _KEYS:
            raise InputError(f"imports.{kind}.{key}: unknown key. {nearest_hint(key, _KEYS)}")
        if not isinstance(settings.get("file"), str):
            raise InputError(f"imports.{kind}: give the file's name in quotes.")
        content = fetch(settings["file"])
        try:
            data, _ = imported(data, kind, content, settings)
        except InputError as error:
            raise InputError(f"imports.{kind}: {error}", ("imports", kind)) from None
    return data


def _assets(data: Tables, content: bytes | str, settings: Settings) -> list[str]:
    table = read_table(content, ReadOptions.of(settings))
    classes, total, unit = holdings.holdings(
        table, _timing(data, settings), _unit(data), calibrated=is_calibrated(data)
    )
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
    data["assets"] = classes
    if unit and not data.get("unit"):
        data["unit"] = unit
        table.note(f"The study takes the table's money unit, {unit}.")
    if total is not None:
        data["book"] = data.get("book", {}) | {"assets": total}
    gone = {name for name, _ in earlier} - {entry.get("name") for entry in classes}
    if gone:
        _forget(data, gone)
        table.note("Correlations and groups of the classes that are gone are removed.")
    return table.read_as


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
        return held if isinstance(held := entry.get("weight"), int | float) else 0.0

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
    table = read_table(content, ReadOptions.of(settings))
    years, amounts = cash_flow_table.cash_flows(
        table, _timing(data, settings), outflows=settings.get("outflows"), unit=_unit(data)
    )
    note_other_dates(table, _timing(data, settings))
    if isinstance(dated := data.get("dated"), list):  # they are of the payments that are replaced
        data["dated"] = [
            entry
            for entry in dated
            if not isinstance(entry, dict) or entry.get("name") != BOOK_PAYMENTS
        ]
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
}
