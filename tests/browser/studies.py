"""The built-in studies at the smallest sizes that leave every page something to show."""

from study import parse_study
from tests.helpers import tables

TINY = {"real_world": 4096, "outer": 1024, "inner": 4, "today": 2048}


def tiny_tables(name="unit-linked", **sections):
    return tables(name, simulation=TINY, **sections)


def with_two_classes(data):
    """The largest class and equity, as a search takes ten times as long over five."""
    largest = max(data["assets"], key=lambda asset: asset["weight"])
    equity = next(asset for asset in data["assets"] if asset["kind"] == "equity")
    assets = [largest | {"weight": 1 - equity["weight"], "max": 1.0}, equity]
    limits = {"min_solvency_ratio": 1.0}
    return data | {"assets": assets, "correlations": [], "constraints": limits}


def tiny_study(name="unit-linked", **sections):
    return parse_study(tiny_tables(name, **sections))
