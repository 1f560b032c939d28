"""The manual's commands, Python and study files run as written, on small built-in studies."""

import contextlib
import datetime
import io
import re
import shlex
import tomllib
from datetime import date
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
import tomli_w
import typer
from pydantic import Field

from ballast.commands.main import commands
from docs.generators import command_options, study_keys
from docs.generators.hooks import GENERATED
from esg.core.parameters import Parameters, Unit, parameter, percentage
from study import InputError, files, parse_study
from study.calibration.files.samples import sample
from study.imports.templates import template
from study.imports.user_tables import IMPORTS
from study.schema.curve_recipe import CurveRecipe
from study.schema.study import Study
from tests.helpers import ROOT, holds, least_tables, tables

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
NOT_OURS = ("make", "sudo", "journalctl")  # they need a checkout, or a server's administrator
RECIPES = {"curve", "imports"}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [(language, text) for language, text in found if language in languages]


def with_blocks(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def write_points(name, count, columns):
    """Fitting points, in the columns that a user's file would have."""
    equity, rate = np.random.default_rng(count).normal(0, [0.2, 0.01], (count, 2)).T
    every = {"equity": equity, "rate": rate, "nav": 10 + 20 * equity - 300 * rate - 9 * equity**2}
    table = np.column_stack([every[column] for column in columns])
    np.savetxt(name, table, "%.8f", ",", header=",".join(columns), comments="")


@pytest.fixture
def desk(home, coarse_frontiers, tmp_path, monkeypatch):
    """A folder with the files that the manual takes a user to have."""
    monkeypatch.chdir(tmp_path)
    small = {name: tomli_w.dumps(least_tables(name)) for name in files.example_names()}
    monkeypatch.setattr(files, "example_text", small.__getitem__)
    for name in ("options", "prices", "rates", "yields"):
        Path(f"{name}.csv").write_text(sample(name))
    both = ["equity", "rate"]
    for name, count, columns in (
        ("points.csv", 60, [*both, "nav"]),
        ("check.csv", 20, [*both, "nav"]),
        ("drivers.csv", 40, both),
        ("results.csv", 40, ["nav"]),
        ("scenarios.csv", 10, both),
    ):
        write_points(name, count, columns)
    Path("password.txt").write_text("a long enough password\n")
    monkeypatch.setattr("getpass.getpass", lambda *_: "another long password")


def run_line(line, ballast, monkeypatch):
    words = shlex.split(line.replace("$(date +%F)", str(date.today())), comments=True)
    if not words or words[0] in NOT_OURS:
        return
    assert words[0] == "ballast", line
    redirection, target = words[-2:] if words[-2] in "<>" else ("", "")
    typed = Path(target if redirection == "<" else "password.txt").read_text()
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    code, text, errors = ballast(*words[1 : -2 if redirection else None])
    assert code == 0, (line, errors)
    if redirection == ">":
        Path(target).write_text(text, encoding="utf-8")


@with_blocks("sh", "python")
@pytest.mark.slow
def test_commands_and_python_run(page, desk, ballast, monkeypatch):
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(text, {})
            continue
        if "validation_input.csv" in text:
            continue  # the DAV's files; tests/fitting runs this fit where they are at hand
        for line in text.replace("\\\n", " ").splitlines():
            run_line(line, ballast, monkeypatch)


def kept_as_written(fragment):
    """A fragment less its recipes, dates and references to files, which change when it is read."""
    if isinstance(fragment, list):
        return list(map(kept_as_written, fragment))
    if not isinstance(fragment, dict):
        return fragment
    return {
        key: kept_as_written(value)
        for key, value in fragment.items()
        if key not in {*RECIPES, "dates"}
        and not isinstance(value, datetime.date)
        and not (isinstance(value, dict) and "file" in value)
    }


@with_blocks("toml")
def test_study_fragments_load(page, request):
    def fetch(name):
        made = {"assets": "assets", "correlations": "correlations", "spreads": "spread_curve"}
        made |= {"qrt": "reported"}
        stem, suffix = name.rsplit(".", 1)
        if stem in made:
            return template(made[stem], suffix)
        if stem == "flows":
            return IMPORTS["cash_flows"].template.replace(",", ";").encode()
        return next(request.getfixturevalue("data").rglob(f"*{name}")).read_bytes()

    def read(fragment):
        rest = {} if "funds" in fragment else tables("profit-sharing")  # funds replace its book
        return parse_study(rest | fragment, fetch)

    def figures(fragment):
        study = read(fragment)
        discounts = study.curve.build().discount(np.arange(100.0)).tolist()
        return study.assets, study.correlations, study.book, study.reported, discounts

    for _, text in blocks(page, "toml"):
        fragment = tomllib.loads(text)
        assert holds(read(fragment).model_dump(), kept_as_written(fragment))
        for section in fragment.keys() & RECIPES:
            whole = figures(fragment)
            for key in fragment[section]:
                fewer = {name: value for name, value in fragment[section].items() if name != key}
                with contextlib.suppress(InputError):  # the other lines need this one
                    assert figures(fragment | {section: fewer}) != whole, f"{key} has no effect"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        if target.resolve() in [ROOT / "docs" / generated for generated in GENERATED]:
            continue  # the strict build checks these
        assert target.is_file(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def text_of(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_every_page_is_in_the_menu():
    listed = re.findall(r"^ +- (?:.*: )?(\S+\.md)$", text_of("mkdocs.yml"), re.M)
    written = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert sorted(listed) == sorted([*written, *GENERATED])


def test_every_command_and_option_is_in_the_manual():
    root = typer.main.get_command(commands)
    by_hand = text_of("docs/commands.md")
    assert [name for name in root.commands if not re.search(rf"ballast \[?{name}", by_hand)] == []
    sections = dict(re.findall(r"^#+ (.*)\n([^\0]*?)(?=^#|\Z)", command_options.page(), re.M))

    def check(command, called):
        for name, inner in getattr(command, "commands", {}).items():
            check(inner, f"{called} {name}")
        for option in command.params:
            if option.param_type_name == "option" and not option.hidden:
                assert all(f"`{flag}`" in sections[called] for flag in option.opts), called

    check(root, "ballast")


def test_every_key_is_in_the_manual():
    by_hand = " ".join(re.findall("`[^`\n]+`", text_of("docs/study-file.md")))
    assert {*Study.model_fields, "imports"} - set(re.findall(r"\w+", by_hand)) == set()
    tables_of_keys = [
        set(re.findall(r"^\| `(\w+)`", paragraph, re.M))
        for paragraph in study_keys.page().split("\n\n")
    ]
    schema = Study.model_json_schema()  # pydantic's own walk, which the generator does not use
    for section in (schema, CurveRecipe.model_json_schema(), *schema["$defs"].values()):
        if "properties" in section:
            assert set(section["properties"]) in tables_of_keys, section["title"]
    assert set(IMPORTS) in tables_of_keys


def test_keys_of_every_shape_are_described():
    class Leg(Parameters):
        """Leg."""

        term: int = parameter("Term", "Left.", unit=Unit.YEARS, ge=1, le=5000)

    class Sample(Parameters):
        legs: list[Leg] = parameter("Legs", "All.", default=[], max_length=4)
        named: dict[str, Leg] | None = parameter("Named", "Some.", default=None)
        matrix: list[list[Annotated[float, Field(gt=0)]]] = percentage(
            "Matrix", "a | b", default=[[0.5]]
        )
        on: bool = parameter("On", "Whether.", default=True)

    assert {
        "| `legs` | list of tables ([keys](#legs)) |  | none | length at most 4 | **Legs.** All. |",
        "| `named` | table of tables ([keys](#legs)) |  | none |  | **Named.** Some. |",
        "| `matrix` | list of lists of numbers | decimal | `[[0.5]]` | each above 0 "
        "| **Matrix.** a \\| b |",
        "| `on` | `true` or `false` |  | `true` |  | **On.** Whether. |",
        "## `[[legs]]` { #legs }",
        "| `term` | whole number | years | required | 1 to 5,000 | **Term.** Left. |",
    } <= set("\n".join(study_keys.paragraphs(Sample)).splitlines())


@pytest.mark.parametrize(
    "page",
    [ROOT / "docs/architecture.md", *sorted(ROOT.glob("docs/contributing/*.md"))],
    ids=lambda page: page.name,
)
def test_named_source_files_exist(page):
    named = re.findall(r"`(\w+/[\w/.]*)`", page.read_text(encoding="utf-8"))
    from_the_root = [path for path in named if (ROOT / path.split("/")[0]).is_dir()]
    assert [
        path for path in from_the_root if not (ROOT / path).exists() and "site/" not in path
    ] == []
