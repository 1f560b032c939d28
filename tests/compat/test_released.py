"""Programs written against the released commit, and what it stored, keep working."""

import ast
import importlib
import inspect
import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
import typer

import study as api
from ballast.commands.main import commands
from compat.names import MODULES, NAMES
from dashboard.routing import PAGES
from tests.helpers import ROOT, SIGMAS, study_with

RELEASED = Path(__file__).with_name("released")
INTERFACE = json.loads((RELEASED / "interface.json").read_text())
PACKAGES = "esg balance proxy solvency optimize study dashboard ballast benchmarks".split()  # noqa: SIM905


def test_every_released_name_imports():
    wanted = [*INTERFACE["modules"].items(), *NAMES.items(), *((old, ()) for old in MODULES)]
    missing = []
    for name, members in wanted:
        module = importlib.import_module(name)
        missing += [f"{name}.{member}" for member in members if not hasattr(module, member)]
    assert missing == []


@pytest.mark.parametrize(
    "program",
    [
        "from esg.curve import Curve; assert Curve.flat(0.02)",
        "import balance.endowment.book as old; assert old.Endowment",
        "from balance.life import Life; from balance import needs; assert needs.Needs",
        "import study; assert study.schema.Study is study.Study; assert study.survey.Survey",
        "from study.tables import Table; from proxy.points.parts import *; assert Curve",
    ],
)
def test_an_old_name_may_be_a_programs_first_import(program):
    ended = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True)
    assert ended.returncode == 0, ended.stderr


def test_released_functions_commands_and_routes_remain():
    for name, arguments in INTERFACE["functions"].items():
        assert list(inspect.signature(getattr(api, name)).parameters)[: len(arguments)] == arguments
    for name, flags in INTERFACE["commands"].items():
        command = typer.main.get_command(commands)
        for word in name.split():
            command = command.commands[word]
        offered = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        assert {flag for flag in flags if flag.startswith("-")} <= offered, name
    assert set(INTERFACE["routes"]) <= set(PAGES)


def test_nothing_else_uses_an_old_name():
    used = []
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, ast.ImportFrom) or node.level:
                continue
            folder = ROOT / node.module.replace(".", "/")
            for name in (alias.name for alias in node.names):
                is_file = (folder / name).is_dir() or (folder / f"{name}.py").exists()
                is_old = node.module in MODULES or f"{node.module}.{name}" in MODULES
                if name in NAMES.get(node.module, ()) or (is_old and not is_file):
                    used.append(f"{path}: {node.module}.{name}")
    assert used == []


def test_no_class_name_is_used_twice():
    names = [
        node.name
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    ]
    assert sorted({name for name in names if names.count(name) > 1}) == []


@pytest.mark.parametrize("name", ["unit-linked", "annuity", "profit-sharing"])
def test_a_book_still_serves_where_a_fund_is_taken(name):
    from proxy.nested import nav_today
    from proxy.spline import Spline

    from balance.scenarios import simulate
    from optimize.region import Region
    from proxy.valuer import Valuer

    study = study_with(name)
    book, weights, wanted = study.book, study.weights, api.evaluate(study)
    scenarios = simulate(study.universe(), book.needs(), study.simulation, study.seed)
    valuer = Valuer(book=book, scenarios=scenarios, proxy=Spline())
    assert valuer.book is book
    whole = valuer.value(weights, survival=np.ones(len(weights)))
    assert whole.figures.scr == pytest.approx(wanted.scr)
    assert nav_today(book, scenarios.today, weights)[0] == pytest.approx(wanted.nav0)
    np.testing.assert_array_equal(
        book.exact_nav(scenarios.real_world, weights),
        study.fund.exact_nav(scenarios.real_world, weights),
    )
    assert Region(classes=len(weights), limits=[]).contains(weights)


def test_a_users_book_that_values_its_own_assets_still_runs():
    from balance.mixing import mix
    from proxy.spline import Spline

    from balance.book import Book
    from balance.scenarios import simulate
    from proxy.valuer import Valuer

    class Bullet(Book):
        kind: Literal["bullet"] = "bullet"
        end = property(lambda self: 5.0)

        def exact_nav(self, holdings, weights):
            return mix(holdings.values, self.assets * weights) - 90 * holdings.state.discount(5.0)

        def expected_payments(self, liabilities, curve):
            return {5.0: 90.0}

    study, book = study_with(curve={"flat": 0.02}), Bullet()
    scenarios = simulate(study.universe(), book.needs(), study.simulation, 1)
    found = Valuer(book, scenarios, Spline()).value(study.weights)
    assert found.nav0 == pytest.approx(100 - 90 / 1.02**5)


def test_the_released_proxy_file_opens():
    found = api.load_proxy(RELEASED / "proxy.json").predict({"equity": [0.2], "rate": [0.5]})
    assert found.values[0] == pytest.approx(INTERFACE["proxy_at"])


@pytest.mark.slow
@pytest.mark.parametrize("stored", sorted(RELEASED.glob("*.evaluate.json")), ids=lambda p: p.stem)
def test_released_studies_keep_their_fields_and_figures(stored):
    wanted = json.loads(stored.read_text())
    found = vars(api.evaluate(api.load_study(RELEASED / f"{stored.stem.split('.')[0]}.toml")))
    assert wanted.keys() <= found.keys()
    for name in ("nav0", "var", "scr"):
        error = math.sqrt(2) * wanted[f"{name}_standard_error"]
        assert found[name] == pytest.approx(wanted[name], abs=SIGMAS * error + 1e-6)
