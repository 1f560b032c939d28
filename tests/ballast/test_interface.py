"""`import ballast`: the names that it offers, and results that print well and match `--json`."""

import doctest
import json
import re
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import ballast as api
import study as study_package
from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.fits.swaption_fit import fit_swaptions
from tests.helpers import ROOT, least_tables

MOST_LINES = 14
ANALYSES = {
    "evaluate": ("unit-linked", {}, "solvency_ratio"),
    "optimize": ("unit-linked", {}, "ranav"),
    "project": ("unit-linked", {}, None),
    "validate": ("annuity", {}, None),
    "standard-formula": ("unit-linked", {}, "market"),
    "margin": ("term-life", {}, "solvency2"),
    "seeds": ("unit-linked", {"count": 2}, None),
}


def printed(ballast, *arguments):
    code, text, errors = ballast(*arguments, "--json")
    assert code == 0, errors
    return json.loads(text)


def untimed(data):
    return re.sub(r"'seconds': [^,}]+", "", repr(data))


def summary(result):
    """The printed figures by label, once the text is known to be short and hold every warning."""
    assert repr(result) == str(result)
    title, *lines = repr(result).splitlines()
    warnings = [f"Warning: {text}" for text in result.all_warnings()]
    figures = lines[: len(lines) - len(warnings)]
    assert [title, *lines[len(figures) :]] == [type(result).__name__, *warnings]
    assert 0 < len(figures) <= MOST_LINES
    assert not re.search(r"array|float64|\[|\{|\d{8}", "\n".join(figures))
    return dict(re.split(r"  +", line.strip(), maxsplit=1) for line in figures)


@pytest.fixture
def points(tmp_path):
    """A file in which NAV is exactly 5 + 2 equity, and the same points as columns."""
    equity = np.linspace(0, 1, 30)
    path = tmp_path / "points.csv"
    np.savetxt(path, np.c_[equity, 5 + 2 * equity], "%.17f", ",", header="equity,nav", comments="")
    return path, {"equity": equity, "nav": 5 + 2 * equity}


def test_importing_it_loads_neither_the_dashboard_nor_the_command_line():
    program = "import sys, ballast; print(*sys.modules)"
    ended = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True
    )
    loaded = set(ended.stdout.split())
    assert "ballast" in loaded, ended.stderr
    assert not loaded & {"dash", "plotly", "typer", "rich", "flask"}


def test_it_offers_all_that_study_exports():
    assert set(study_package.__all__) < set(api.__all__)
    assert all(getattr(api, name) is getattr(study_package, name) for name in study_package.__all__)
    assert all(getattr(api, name).__doc__ for name in api.__all__)


def test_load_takes_a_path_or_a_built_in_name(study_file, tmp_path, monkeypatch):
    path = study_file(least_tables("annuity") | {"name": "Mine"})
    assert api.load(path).name == api.load(str(path)).name == "Mine"
    assert api.load("annuity") == api.example("annuity")
    monkeypatch.chdir(tmp_path)
    path.rename("annuity")
    assert api.load("annuity").name == "Mine"
    with pytest.raises(api.InputError, match='mean "insurer"'):
        api.load("insure")
    with pytest.raises(api.InputError, match="Cannot read missing.toml"):
        api.load("missing.toml")


@pytest.mark.parametrize("command", ANALYSES)
def test_an_analysis_gives_its_commands_json_and_prints_briefly(ballast, study_file, command):
    name, options, figure = ANALYSES[command]
    path = study_file(least_tables(name))
    result = getattr(api, command.replace("-", "_"))(api.load(path), **options)
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    assert untimed(result.to_dict()) == untimed(printed(ballast, command, path, *flags))
    shown = summary(result)
    if figure:
        assert float(shown[figure]) == pytest.approx(getattr(result, figure), rel=1e-4)


def test_a_seed_study_shows_its_seeds_warnings_once(ballast, study_file):
    path = study_file(least_tables("unit-linked"))
    for text in (repr(api.seeds(api.load(path), 2)), ballast("seeds", path, "--count", 2)[1]):
        assert text.count("Warning: The tail rests on only 2,048") == 1


def test_a_curve(ballast, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Maturity,Rate (%)\n" + "".join(f"{year},2\n" for year in range(1, 101)))
    result = api.curve(path, compounding="continuous")
    assert result.to_dict() == printed(ballast, "curve", path, "--compounding", "continuous")
    assert float(summary(result)["spot at 10y"]) == pytest.approx(np.expm1(0.02), rel=1e-4)
    with pytest.raises(api.InputError, match='mean "compounding"'):
        api.curve(path, compunding="continuous")


def test_a_fit_and_its_predictions(ballast, points, tmp_path):
    path, columns = points
    report = api.fit(path, path)
    assert report.to_dict() == printed(ballast, "fit", path, "--test", path)
    assert summary(report)["terms"] == "2"
    assert "Warning: 30 of the test points are also fitting points" in repr(report)

    from_columns = api.fit(columns, path, value="nav", degree=1)
    assert [entry.coefficient for entry in from_columns.coefficients] == pytest.approx([5, 2])
    assert from_columns.test.points == 30

    report.proxy.save(saved := tmp_path / "proxy.json")
    predicted = report.proxy.predict(api.read_points(path))
    assert predicted.to_dict() == printed(ballast, "fit", path, "--apply", saved)
    assert summary(predicted)["values"] == "lowest 5, highest 7"


def test_a_calibration(ballast, tmp_path):
    path = tmp_path / "swaptions.csv"
    path.write_text(sample("swaptions"))
    result = fit_swaptions(api.load("insurer"), read_swaptions(path.read_bytes(), {}))
    assert result.to_dict() == printed(ballast, "calibrate", "swaptions", "insurer", path)
    assert summary(result)["summary"] == result.summary


def test_a_new_kind_of_result_needs_only_the_base_class():
    @dataclass(frozen=True)
    class Stress(api.Result):
        loss: float
        by_year: dict[int, tuple[float, ...]]
        nav: np.ndarray
        warnings: list[str]

    result = Stress(np.float64(1234567.8), {1: (0.5,)}, np.zeros(1000), ["Take care."])
    assert repr(result) == "Stress\n  loss  1,234,568\nWarning: Take care."
    assert result.to_dict() == {
        "loss": 1234567.8,
        "by_year": {"1": [0.5]},
        "warnings": ["Take care."],
    }


@pytest.mark.slow
@pytest.mark.usefixtures("coarse_frontiers")
def test_the_session_in_the_docstring_runs(study_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study_file(least_tables("unit-linked")).rename("unit-linked")  # stands in for the full size
    exec(doctest.script_from_examples(api.__doc__), {})
    assert "Proposed" in (tmp_path / "pack.html").read_text("utf-8")
