import pytest

from study import InputError, evaluate, parse_study
from study.analyses.model import forget_models
from study.storage import scenario_cache
from study.storage.scenario_cache import scenario_key
from tests.helpers import study_with, tables


def test_weights_limits_names_and_the_guarantee_never_simulate_again(home, monkeypatch):
    first = evaluate(study_with())
    monkeypatch.setattr(scenario_cache, "simulate", None)
    forget_models()
    assert evaluate(study_with()) == first
    data = tables(book={"guarantee": 90.0}, constraints={"min_ranav": 2.0})
    data["assets"][1] |= {"name": "Gilts", "weight": 0.5, "max": 0.6}
    data["assets"][2]["weight"] = 0.4
    data["assets"][0]["dividend_yield"] = 0.03
    assert evaluate(parse_study(data)).nav0 > first.nav0


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"curve": {"flat": 0.01}},
        {"rates": {"volatility": 0.011}},
        {"correlations": []},
        {"book": {"maturity": 5.0}},
        {"simulation": {"inner": 4}},
    ],
)
def test_market_inputs_change_the_key(change):
    assert scenario_key(study_with(**change)) != scenario_key(study_with())


def test_a_run_too_large_for_memory_is_refused_with_a_size_that_fits(home, monkeypatch):
    monkeypatch.setenv("BALLAST_MEMORY_MB", "50")
    with pytest.raises(InputError, match="limit is 50 MB") as caught:
        evaluate(study_with(small=False))
    offered = str(caught.value).partition("fit: ")[2].partition(". ")[0]
    sizes = {
        name: int(size) for name, size in (setting.split(" = ") for setting in offered.split(", "))
    }
    assert evaluate(study_with(small=False, simulation=sizes)).scenarios == sizes["real_world"]
