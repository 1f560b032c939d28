import csv
import json

import numpy as np
import pytest
import tomli_w

from study import example, parse_study
from tests.helpers import tables

FIELDS = {
    "nav0", "mean_nav", "std_nav", "var", "cvar", "scr", "solvency_ratio", "ranav", "mvo_ratio",
    "expected_return", "weights", "quantiles", "warnings",
}  # fmt: skip


def test_example_lists_and_prints(ballast):
    assert {"insurer", "unit-linked"} <= set(ballast("example")[1].split())
    assert parse_study(ballast("example", "insurer")[1]) == example("insurer")


def test_evaluate_prints_json_and_writes_the_scenarios(ballast, study_file, tmp_path):
    out = tmp_path / "scenarios.csv"
    code, text, _ = ballast(
        "evaluate", study_file(tables()), "--weights", "0.1,0.3,0.6", "--scenarios", out, "--json"
    )
    result = json.loads(text)
    assert code == 0
    assert result.keys() >= FIELDS
    assert result["weights"] == {"Equity": 0.1, "Government bonds": 0.3, "Corporate bonds": 0.6}
    assert list(result["quantiles"]) == ["0.005", "0.05", "0.5", "0.95", "0.995"]

    header, *rows = csv.reader(out.read_text().splitlines())
    columns = dict(zip(header, np.array(rows, dtype=float).T, strict=True))
    assert {"short rate", "Equity: volatility", "Corporate bonds: default intensity"} < set(header)
    assert columns["nav"].mean() == pytest.approx(result["mean_nav"])
    assets = sum(weight * columns[name].mean() for name, weight in result["weights"].items())
    assert assets == pytest.approx(100 * (1 + result["expected_return"]))


def test_tables_are_readable_and_keep_names_as_text(ballast, study_file):
    data = tables()
    data["assets"][1]["name"] = "[bold]Gilts[/oops]"
    code, text, _ = ballast("optimize", study_file(data), "--objective", "mvo")
    assert code == 0
    assert "[bold]Gilts[/oops]" in text
    assert "Solvency ratio" in text
    assert "Binding constraints: Equity.min" in text


def test_the_papers_study_runs_on_the_real_workbook(ballast, data):
    study = data.parent / "studies" / "unit-linked.toml"
    code, text, _ = ballast("optimize", study, "--objective", "ranav", "--json")
    result = json.loads(text)
    assert code == 0
    assert result.keys() >= FIELDS
    assert result["binding"] == ["Equity.min", "min_return"]


@pytest.mark.slow
def test_validate(ballast):
    code, text, _ = ballast("validate", "unit-linked", "--json")
    result = json.loads(text)
    assert code == 0
    assert result["martingale_passed"] is True
    assert result["r2"] >= 0.998
    assert abs(result["var_error"]) <= 0.02
    assert result["comparison"]["proxies"]["polynomial"]["var_error"] < -0.04


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["evaluate", "missing.toml"], "Cannot read missing.toml"),
        (["evaluate", "insurer", "--weights", "0.5,0.5"], "2 are given for 5"),
        (["evaluate", "unit-linked", "--weights", "10,30,60"], "0.05 is 5%"),
        (["evaluate", "unit-linked", "--weights", "0.1,0.3,0.5"], "must sum to 1"),
        (["evaluate", "unit-linked", "--weights", "nan,0.3,0.7"], "not a number"),
        (["optimize", "unit-linked", "--objective", "ranavv"], 'mean "ranav"'),
        (["validate", "unit-linked", "--inner", "1"], "inner: give from"),
        (["example", "insure"], 'mean "insurer"'),
        (["missing.toml"], "Cannot read missing.toml"),
        (["evalute", "insurer"], 'mean "evaluate"'),
        (["optimise", "insurer", "--json"], 'mean "optimize"'),
        (["standard_formula"], 'mean "standard-formula"'),
        (["Serve", "--port", "1"], 'mean "serve"'),
        (["insure"], 'mean "insurer"'),
        (["xyzzy"], "Choose from"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(ballast, arguments, words):
    code, text, errors = ballast(*arguments)
    assert (code, text) == (2, "")
    assert words in errors
    assert errors.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "name", "port"),
    [
        ([], example("company").name, 8050),
        (["--port", "9"], example("company").name, 9),
        (["annuity", "--port", "9"], example("annuity").name, 9),
        (["mine.toml"], "Mine", 8050),
        (["evalute"], "Mine", 8050),
    ],
)
def test_a_study_or_an_option_alone_serves(ballast, tmp_path, monkeypatch, arguments, name, port):
    served = []
    monkeypatch.setattr("dashboard.serving.serve_locally", lambda *given: served.append(given[:3]))
    monkeypatch.chdir(tmp_path)
    for file in ("mine.toml", "evalute"):
        (tmp_path / file).write_text(tomli_w.dumps(tables() | {"name": "Mine"}))
    assert ballast(*arguments)[0] == 0
    assert [(study.name, number) for study, _, number in served] == [(name, port)]


def test_no_feasible_allocation_exits_with_3(ballast, study_file):
    code, text, errors = ballast("optimize", study_file(tables(constraints={"min_return": 0.2})))
    assert (code, text) == (3, "")
    assert "min_return" in errors
