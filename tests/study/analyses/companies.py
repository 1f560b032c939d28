"""Companies of several funds, made from the built-in studies of one."""

import copy

from study import parse_study
from tests.helpers import least_tables

_MONEY = ("guarantee", "reserve")


def fund_of(data, name, part=1.0, **keys):
    """A one-fund study's weights and book as a table of `[[funds]]`, at `part` of their size."""
    book = copy.deepcopy(data["book"])
    assets = book.pop("assets") * part
    book |= {key: book[key] * part for key in _MONEY if key in book}
    if "amounts" in book:
        book["amounts"] = [amount * part for amount in book["amounts"]]
    for point in book.get("model_points", ()):
        point["policies"] *= part
    weights = {asset["name"]: asset["weight"] for asset in data["assets"]}
    return {"name": name, "assets": assets, "weights": weights, "book": book} | keys


def with_funds(data, funds, **sections):
    """The study's tables with these funds in place of its own book and weights."""
    rest = {key: value for key, value in data.items() if key != "book"}
    classes = [{k: v for k, v in asset.items() if k != "weight"} for asset in data["assets"]]
    return rest | {"assets": classes, "funds": funds} | sections


def halved(data):
    return parse_study(with_funds(data, [fund_of(data, name, 0.5) for name in ("A", "B")]))


def three_funds(**sections):
    """The tables of annuities, a fixed unit-linked fund and the shareholders', at a small size."""
    data = least_tables("annuity")
    linked = {
        "name": "Linked",
        "assets": 500,
        "fixed": True,
        "weights": {"Equity": 0.6, "Short government": 0.4},
        "book": {"kind": "unit_linked", "policyholder_share": 0.9, "guarantee": 350, "maturity": 2},
    }
    own = {"name": "Own", "assets": 300, "weights": {"Equity": 0.2, "Short government": 0.8}}
    funds = [fund_of(data, "Annuities"), linked, own]
    return with_funds(data, funds, **({"constraints": {}} | sections))
