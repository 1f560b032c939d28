"""Which fund a file goes to, and the funds that an asset table fills, in unchecked tables."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.readers.fund_column import rows_of_fund
from study.readers.table import AmbiguityError, DataTable, ReadOptions, read_table

Tables: TypeAlias = dict[str, Any]
Note: TypeAlias = Callable[[str], None]


def funds_in(data: Mapping[str, Any]) -> list[Tables]:
    """The tables of a study's funds. Raises InputError unless a file can be read into them."""
    funds = data.get("funds", [])
    if not isinstance(funds, list) or not all(
        isinstance(fund, dict)
        and isinstance(fund.get("name"), str)
        and isinstance(fund.get("book") or {}, dict)
        and all(isinstance(fund.get(key, {}), dict) for key in ("weights", "unrealised_gains"))
        for fund in funds
    ):
        raise InputError("Each of [[funds]] needs a name, and tables as its book and its weights.")
    return funds


def chosen_fund(data: Mapping[str, Any], name: Any, book: str | None = None) -> Tables:
    """The fund of this name, or with None the only one, among those with this kind of `book`.

    Raises AmbiguityError if several could be meant.
    """
    funds = funds_in(data)
    if name is not None:
        names = [fund["name"] for fund in funds]
        if name not in names:
            hint = nearest_hint(str(name), names) if names else "The study has no [[funds]]."
            raise InputError(f'There is no fund "{name}". {hint}')
        return funds[names.index(name)]
    suited = [fund for fund in funds if book in (None, (fund.get("book") or {}).get("kind"))]
    if not suited:
        raise InputError(f"No fund has an {book} book. Upload its model points first.")
    if len(suited) > 1:
        choices = [fund["name"] for fund in suited]
        raise AmbiguityError("The table could be for any of several funds.", "fund", choices)
    return suited[0]


def book_table(
    data: Mapping[str, Any], content: bytes | str, settings: Mapping[str, Any]
) -> DataTable:
    """A book's file as a table, without the rows of funds other than the setting `fund`."""
    table = read_table(content, ReadOptions.of(settings))
    return rows_of_fund(table, settings.get("fund"), [fund["name"] for fund in funds_in(data)])


def money_held(data: Mapping[str, Any], name: Any) -> float:
    """What all the funds hold of a class. A figure that is no number counts as 0."""
    pairs = ((fund.get("assets"), fund.get("weights", {}).get(name)) for fund in funds_in(data))
    return math.fsum(
        assets * weight
        for assets, weight in pairs
        if isinstance(assets, int | float) and isinstance(weight, int | float)
    )


def by_fund(rows: list[Tables], fund: str) -> tuple[list[Tables], dict[str, dict[str, float]]]:
    """An asset table's classes, each once, and each fund's shares of the whole table by class.

    A row that names no fund is of `fund`. Raises InputError if rows of one name disagree.
    """
    classes: dict[str, Tables] = {}
    shares: dict[str, dict[str, float]] = {}
    for row in rows:
        terms = {key: value for key, value in row.items() if key not in ("fund", "weight")}
        name = terms["name"]
        known = classes.setdefault(name, {})
        for key in (key for key in terms if known.get(key, terms[key]) != terms[key]):
            raise InputError(
                f'The rows of "{name}" differ in their {key.replace("_", " ")}: {known[key]} and '
                f"{terms[key]}. A class is the same in every fund, so give each its own name."
            )
        known |= terms
        held = shares.setdefault(row.get("fund", fund), {})
        held[name] = held.get(name, 0.0) + row["weight"]
    return list(classes.values()), shares


def fill_funds(
    data: Tables,
    classes: list[Tables],
    shares: Mapping[str, Mapping[str, float]],
    total: float | None,
    note: Note,
) -> list[Tables]:
    """Give funds the holdings of `by_fund`, in place, and return all the study's classes after it.

    `total` is the table's money, or None if it has weights. A class goes only if these funds
    held it and now no fund does.
    """
    funds = {fund["name"]: fund for fund in funds_in(data)}
    others = [fund for name, fund in funds.items() if name not in shares]
    dropped: set[str] = set()
    for name, held in shares.items():
        if name not in funds:
            data["funds"].append(funds.setdefault(name, {"name": name}))
            note(f"{name} is a new fund. It owes nothing until it is given a book.")
        dropped |= funds[name].get("weights", {}).keys()
        _fill(funds[name], held, total, note)
    if others and len(shares) > 1:
        names = ", ".join(fund["name"] for fund in others)
        note(f"The table has nothing for these funds, which keep their holdings: {names}.")
    dropped -= {name for fund in funds.values() for name in fund.get("weights", {})}
    new, kept = {entry["name"]: entry for entry in classes}, []
    for entry in data.get("assets", []):
        name = str(entry.get("name"))
        holders = ", ".join(fund["name"] for fund in others if name in fund.get("weights", {}))
        if holders and any(entry.get(key) != value for key, value in new.get(name, {}).items()):
            note(f"{name} takes this table's terms, which then hold in {holders} too.")
        if name not in dropped:
            kept.append(new.pop(name, entry))
    return [*kept, *new.values()]


def _fill(fund: Tables, shares: Mapping[str, float], total: float | None, note: Note) -> None:
    name, share = fund["name"], math.fsum(shares.values())
    if share <= 0:
        raise InputError(f"The table gives {name} no assets.")
    # Commands take weights in the fund's order, so the classes that it had keep theirs.
    order = dict.fromkeys([*fund.get("weights", {}), *shares])
    fund["weights"] = {held: shares[held] / share for held in order if held in shares}
    if closed := [held for held in order if held not in shares]:
        note(f"{name} no longer holds {', '.join(closed)}, and cannot buy them.")
    if total is not None:
        fund["assets"] = float(f"{total * share:.14g}")
        note(f"The amounts of {name} add up to {fund['assets']:,.12g}, which becomes its assets.")
    gains = fund.get("unrealised_gains", {})
    if lost := [held for held in gains if held not in shares]:
        fund["unrealised_gains"] = {held: gains[held] for held in gains if held in shares}
        note(f"The unrealised gains of {name} on {', '.join(lost)} are removed.")
    if kept := [held for held in gains if held in shares]:
        note(f"{name} keeps its unrealised gains on {', '.join(kept)}. Check that they still hold.")
