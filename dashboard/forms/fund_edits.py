"""Edits of a study's tables that keep its funds, its classes and its groups in step.

An edit that changes more than the user pointed at returns a sentence that says what.
"""

from typing import Any, TypeAlias

from esg.core.errors import InputError
from study.schema.notes import BOOK_SOURCES, keep_notes
from study.schema.study import ONLY_FUND, Study

Tables: TypeAlias = dict[str, Any]

BY_CLASS = ("weights", "unrealised_gains")
"""A fund's tables from class name to figure."""

_NEW_ASSETS = 100.0


def funds_of(data: Tables) -> list[Tables]:
    """The tables of the study's funds; none if it has one book and a weight on each class."""
    return list(data.get("funds", []))


def books_of(data: Tables) -> list[Tables]:
    """The tables of all the study's books."""
    return [holder["book"] for holder in (data, *funds_of(data)) if holder.get("book")]


def into_funds(data: Tables) -> str:
    """Move the study's book and its classes' weights into a first fund. No figure changes."""
    if funds_of(data):
        return ""
    if lacking := [asset["name"] for asset in data["assets"] if asset["weight"] is None]:
        raise InputError(f"Give a current weight for {', '.join(lacking)} first.")
    book = data.pop("book")
    weights = {asset["name"]: asset["weight"] for asset in data["assets"]}
    fund = _fund(ONLY_FUND, book.pop("assets"), weights) | {"book": book}
    for asset in data["assets"]:
        asset["weight"] = None
    for source in BOOK_SOURCES:
        keep_notes(fund, source, data.get("notes", {}).get(source, []))
        keep_notes(data, source, [])
    data["funds"] = [fund]
    return "The book and the weights are now those of the first fund. No figure has changed."


def add_fund(data: Tables) -> str:
    """Add a fund with no book, all in cash or else in the first class."""
    taken = {fund["name"] for fund in data["funds"]}
    numbers = range(len(taken) + 1, 2 * len(taken) + 2)
    name = next(name for number in numbers if (name := f"Fund {number}") not in taken)
    held = min(data["assets"], key=lambda asset: asset["kind"] != "cash")["name"]
    data["funds"].append(_fund(name, _NEW_ASSETS, {held: 1.0}))
    return f"{name} starts with assets of {_NEW_ASSETS:g}, all in {held}, and no book."


def remove_fund(data: Tables, place: int) -> str:
    """Remove a fund, and the groups that limit it."""
    if len(data["funds"]) == 1:
        raise InputError("A study of funds needs at least one.")
    name, groups = data["funds"].pop(place)["name"], data["constraints"]["groups"]
    gone = [group for group in groups if group["fund"] == name]
    groups[:] = [group for group in groups if group not in gone]
    return f"{name} is removed, with its assets and any book.{_groups_gone(gone)}"


def rename_fund(data: Tables, old: str, new: str) -> None:
    """Make the groups follow a fund's new name. Raises InputError if it is taken."""
    if new in (fund["name"] for fund in data["funds"]):
        raise InputError(f'Two funds would be called "{new}". Choose another name.')
    for group in data["constraints"]["groups"]:
        if group["fund"] == old:
            group["fund"] = new


def rename_class(data: Tables, old: str, new: str) -> None:
    """Make the funds' weights and gains follow a class's new name, in the same order."""
    for fund in funds_of(data):
        for key in BY_CLASS:
            fund[key] = {new if name == old else name: value for name, value in fund[key].items()}


def keep_order(data: Tables, earlier: Study) -> None:
    """Put a weight that was cleared and then typed again back in its place in its fund."""
    orders = {fund.name: fund.weights for fund in earlier.funds}
    for fund in funds_of(data):
        if (order := orders.get(fund["name"], {})).keys() == fund["weights"].keys():
            fund["weights"] = {name: fund["weights"][name] for name in order}


def release_class(data: Tables, name: str) -> str:
    """Take a class out of every fund. Its weight goes to the fund's others, in proportion.

    Raises InputError, and changes nothing, if a fund holds nothing else.
    """
    holders = [fund for fund in funds_of(data) if name in fund["weights"]]
    rests = [sum(w for other, w in fund["weights"].items() if other != name) for fund in holders]
    if stuck := [fund["name"] for fund, rest in zip(holders, rests, strict=True) if rest <= 0]:
        raise InputError(
            f"{name} cannot be removed, as there is nothing else in {', '.join(stuck)}. "
            "Move that weight first."
        )
    moved = []
    for fund, rest in zip(holders, rests, strict=True):
        if weight := fund["weights"].pop(name):
            scale = 1 + weight / rest
            fund["weights"] = {other: round(w * scale, 6) for other, w in fund["weights"].items()}
            moved.append(f"{weight * 100:.4g}% of {fund['name']}")
    gains = [fund["name"] for fund in funds_of(data) if fund["unrealised_gains"].pop(name, None)]
    said = f"{name} is removed."
    if moved:
        said += f" Its weight goes to each fund's other classes, in proportion: {', '.join(moved)}."
    if gains:
        said += f" Its unrealised gain or loss in {', '.join(gains)} goes with it."
    groups = data["constraints"]["groups"]
    return said + _groups_gone([group for group in groups if group["assets"] == [name]])


def _fund(name: str, assets: float, weights: dict[str, float]) -> Tables:
    rest: Tables = {"unrealised_gains": {}, "fixed": False, "book": None}
    return {"name": name, "assets": assets, "weights": weights} | rest


def _groups_gone(groups: list[Tables]) -> str:
    names = ", ".join(group["name"] for group in groups)
    return f" These limits on it are removed too: {names}." if groups else ""
