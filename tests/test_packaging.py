"""The built wheel works away from the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers import ROOT

PROBE = """
import app, cli, study
assert cli.__file__.startswith({site!r}), cli.__file__
client = app.server.test_client()
assert client.get("/healthz").status_code == 200
assert b"base.css" in client.get("/").data
assert b"--accent" in client.get("/assets/base.css").data
cli.main(["example", "insurer"])
"""


def test_the_wheel_holds_the_stylesheet_and_the_examples(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert (site / "ballast" / "py.typed").is_file()
    assert "ballast = cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()
    metadata = next(site.glob("*.dist-info/METADATA")).read_text().splitlines()
    needs = [Requirement(line[15:]) for line in metadata if line.startswith("Requires-Dist: ")]
    assert len(needs) > 20
    assert {bound.operator for need in needs for bound in need.specifier} == {">=", "<"}
    probe = [sys.executable, "-c", PROBE.format(site=str(site))]
    settings = os.environ | {"PYTHONPATH": str(site)}
    ran = subprocess.run(probe, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert "[[assets]]" in ran.stdout, ran.stderr


def by_name(lines):
    needs = [Requirement(line) for line in lines if not line.startswith("-")]
    return {canonicalize_name(need.name): need for need in needs}


def test_each_dependency_has_one_pin_and_it_is_inside_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = by_name(project["dependencies"])
    pins = by_name((ROOT / "requirements.txt").read_text().splitlines())
    assert pins.keys() == ranges.keys()
    ranges |= by_name(project["optional-dependencies"]["cluster"])
    pins |= by_name((ROOT / "requirements-dev.txt").read_text().splitlines())
    for name, allowed in ranges.items():
        (pin,) = pins[name].specifier
        assert pin.operator == "==", name
        assert pin.version in allowed.specifier, name
        assert pins[name].marker == allowed.marker, name
