"""Studies and statistics that many tests share."""

import tomllib
from pathlib import Path

import numpy as np

from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic
from study import parse_study
from study.files import example_text

ROOT = Path(__file__).parent.parent
SMALL = {"real_world": 16384, "outer": 4096, "inner": 8, "today": 16384}
SIGMAS = 4.0
"""A right result misses by this many standard errors about once in 16,000 comparisons."""


def tables(name="unit-linked", small=True, **sections):
    """A built-in study's tables. Sections that are tables are merged; the rest are replaced."""
    data = tomllib.loads(example_text(name))
    if small:
        data |= {"simulation": dict(SMALL), "outlook": {"scenarios": 512, "years": 2}}
    for key, value in sections.items():
        merged = isinstance(value, dict) and value and key != "curve"
        data[key] = {**data.get(key, {}), **value} if merged else value
    return data


def study_with(name="unit-linked", small=True, **sections):
    return parse_study(tables(name, small, **sections))


def lone(asset, small=True, **sections):
    """A study of one asset class on a flat 2% curve."""
    assets = [{"name": "Only", "weight": 1.0, **asset}]
    base = {"assets": assets, "correlations": [], "constraints": {}, "curve": {"flat": 0.02}}
    return study_with(small=small, **(base | sections))


def holds(whole, part):
    """Whether `whole` has every value of `part`, at any depth. It may have more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def walked(universe, date, paths=2**17, real_world=False, seed=11):
    """Holdings at a date, on antithetic paths: the two halves are twins."""
    route = universe.route(0.0, [date], real_world=real_world)
    sampler = Antithetic(Normals(seed, 0), paths // 2)
    *_, last = universe.walk(universe.today(paths), route, sampler)
    return last


def assert_mean(values, expected, bias=0.0):
    """The mean over antithetic twins is the expected one, within Monte Carlo error."""
    pairs = values.reshape(2, -1).mean(axis=0)
    error = pairs.std() / np.sqrt(pairs.size)
    assert abs(pairs.mean() - expected) <= SIGMAS * error + bias, (pairs.mean(), expected, error)


SCRIPT, FORMULA = "<script>alert(1)</script><b>x</b>%{y}", "=cmd|' /C calc'!A0"


def hostile_tables():
    """A small study whose names would run as code if they were not kept as text."""
    data = tables(correlations=[], book={"maturity": 1.5}) | {"name": SCRIPT, "unit": "<i>kr"}
    data["assets"][0]["name"], data["assets"][1]["name"] = SCRIPT, FORMULA
    return data


def least_tables(name):
    """A built-in study at about the least size allowed, for tests of wiring and not of accuracy."""
    sizes = {"real_world": 2048, "outer": 768, "inner": 2, "today": 1024}
    data = tables(name, small=False, risk_margin={"outer": 16, "inner": 2000})
    if "assets" in data:
        data |= {"simulation": sizes, "outlook": {"scenarios": 512, "years": 1}}
    return data


def calibrated(*classes, **sections):
    """A format-2 study of equal parts in these classes, which owes nothing. Rates stay at 3%."""
    assets = [
        {"name": f"Class {place}", "weight": 1 / len(classes)} | asset
        for place, asset in enumerate(classes)
    ]
    book = {"kind": "cash_flows", "years": [1], "amounts": [0]}
    data = {"format": 2, "curve": {"flat": 0.03}, "rates": {"volatility": 0.0}, "book": book}
    return parse_study(data | {"assets": assets, "simulation": SMALL} | sections)
