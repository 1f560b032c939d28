"""Every built-in study in every command."""

import json
import re

import pytest

from ballast.commands.terminal import show
from study import parse_study
from study.files import example_names
from tests.helpers import least_tables

COMMANDS = {
    "evaluate": {"nav0", "scr", "solvency_ratio", "quantiles"},
    "optimize": {"weights", "binding"},
    "stress": {"nav0", "scr", "shock", "price_factors"},
    "validate": {"martingale_passed", "r2", "var_error"},
    "standard-formula": {"interest", "equity", "property", "spread", "market"},
    "project": {"years"},
    "seeds": {"seeds", "results"},
    "margin": {"exact", "lsm", "lsm_error", "solvency2", "solvency2_2027"},
}
RAW = re.compile(r"\b(nan|inf|None|[a-z]+_[a-z_]+)\b")

pytestmark = pytest.mark.usefixtures("coarse_frontiers")


def studies(*quick):
    """Every built-in study. Those that are not named are left to the slow tests."""
    return [
        pytest.param(name, marks=() if name in quick else pytest.mark.slow)
        for name in example_names()
    ]


def refusal(study, command):
    if command == "margin":
        return None if study.has_insurance_risk else "no insurance risk"
    return None if study.assets else "no asset classes"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", studies("annuity", "term-life", "unit-linked"))
def test_a_command_answers_or_says_why_not(ballast, study_file, monkeypatch, capsys, name, command):
    def show_both_ways(result, _as_json, *rest):
        show(result, True, *rest)
        fields.update(json.loads(capsys.readouterr().out, parse_constant=pytest.fail))
        show(result, False, *rest)

    fields, options = set(), ["--count", 2] * (command == "seeds")
    monkeypatch.setattr("ballast.commands.analyses.show", show_both_ways)
    code, text, errors = ballast(command, study_file(least_tables(name)), *options)
    if reason := refusal(parse_study(least_tables(name)), command):
        assert (code, errors.count("\n")) == (2, 1)
        assert reason in errors
    else:
        assert code == 0, errors
        assert fields >= COMMANDS[command]
        assert not RAW.findall(text.partition("Binding constraints")[0])


@pytest.mark.parametrize("name", studies("term-life"))
def test_the_board_pack_has_no_empty_chart_or_raw_name(ballast, study_file, tmp_path, name):
    pack, data = tmp_path / "pack.html", least_tables(name)
    code, _, errors = ballast("report", study_file(data), "-o", pack)
    assert code == 0, errors
    page = pack.read_text(encoding="utf-8")
    figures = re.findall(r'<script type="application/json">(.*?)</script>', page)
    assert figures
    for figure in map(json.loads, figures):
        assert any(trace.get("x") or trace.get("y") for trace in figure["data"])
    assert ("<h2>Risk margin" in page) == parse_study(data).has_insurance_risk
    text = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.S)
    assert not RAW.findall(text)
