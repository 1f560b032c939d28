import numpy as np
import pytest

from optimize.frontier import cloud, frontier
from optimize.metrics import METRICS
from optimize.problem import Landscape
from study import NoOptimumError, evaluate, optimize, parse_study
from study.analyses.model import model_of
from tests.helpers import study_with, tables


def test_brandels_optima_hold_equity_at_its_floor_and_bind_on_return():
    study = study_with(small=False)
    for objective in ("ranav", "mvo"):
        optimum = optimize(study, objective)
        assert optimum.weights["Equity"] == pytest.approx(0.1, abs=1e-3)
        assert set(optimum.binding) == {"Equity.min", "min_return"}
        assert 8 < optimum.ranav < 10


@pytest.mark.parametrize("method", ["nelder-mead", "powell"])
@pytest.mark.parametrize("constraints", [{}, {"min_return": 0.004}])
@pytest.mark.slow
def test_the_papers_methods_find_the_same_optimum(method, constraints):
    study = study_with(constraints={}) if not constraints else study_with(constraints=constraints)
    expected = optimize(study, "mvo").mvo_ratio
    assert optimize(study, "mvo", method=method).mvo_ratio == pytest.approx(expected, rel=2e-3)


def test_the_default_study_shows_what_it_should():
    study = study_with("insurer", small=False)
    current, ranav, mvo = evaluate(study), optimize(study, "ranav"), optimize(study, "mvo")
    assert 1.5 < current.solvency_ratio < 2.5
    assert current.warnings == current.broken_limits == []
    assert max(abs(ranav.weights[name] - mvo.weights[name]) for name in study.names) > 0.05
    assert ranav.ranav > mvo.ranav
    assert mvo.mvo_ratio > ranav.mvo_ratio


@pytest.mark.parametrize("objective", ["ranav", "mvo"])
@pytest.mark.parametrize("constraints", [{}, {"min_ranav": 1.05}])
def test_a_ratio_is_not_maximised_when_mean_nav_is_always_negative(objective, constraints):
    data = tables(book={"guarantee": 130.0}) | {"constraints": constraints}
    with pytest.raises(NoOptimumError, match="positive mean NAV.*reward risk"):
        optimize(parse_study(data), objective)


def test_limits_on_ratios_hold_in_the_reported_figures():
    data = tables("insurer") | {"constraints": {"min_return": 0.039}}
    ranav, mvo = (optimize(parse_study(data), objective) for objective in ("ranav", "mvo"))
    data["constraints"]["min_mvo_ratio"] = floor = (ranav.mvo_ratio + mvo.mvo_ratio) / 2
    optimum = optimize(parse_study(data), "ranav")
    assert optimum.mvo_ratio >= floor
    assert "min_mvo_ratio" in optimum.binding


def test_bounds_that_leave_one_allocation():
    data = tables(constraints={})
    for asset in data["assets"]:
        asset["min"] = asset["max"] = asset["weight"]
    assert list(optimize(parse_study(data)).weights.values()) == pytest.approx([0.1, 0.45, 0.45])


@pytest.mark.parametrize("risk", ["var", "std_nav"])
@pytest.mark.slow
def test_no_allocation_lies_above_the_frontier(risk):
    model = model_of(study_with("insurer", constraints={}, book={"guarantee": 4500.0}))
    landscape = Landscape(model.valuer)
    traced = frontier(landscape, METRICS["mean_nav"], METRICS[risk], model.limits)
    risks = [getattr(figures, risk) for figures in traced.efficient]
    means = [figures.mean_nav for figures in traced.efficient]
    assert len(risks) > 8
    assert risks == sorted(risks)
    assert means == sorted(means)
    others = cloud(landscape, model.limits)
    assert len(others) > len(risks)
    for figures in others:
        # Between two traced points the frontier is at most the higher of them.
        ceiling = means[min(np.searchsorted(risks, getattr(figures, risk)), len(means) - 1)]
        assert figures.mean_nav <= ceiling + 1e-4 * ceiling
