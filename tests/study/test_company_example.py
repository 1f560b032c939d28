"""The built-in `company`, which has to stay a case that an actuary would recognise."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from ballast import solvency
from study import evaluate, example, optimize
from study.analyses.model import forget_models, model_of
from tests.helpers import SIGMAS, study_with

pytestmark = pytest.mark.slow
SIZES = {"real_world": 32768, "outer": 2048, "inner": 4, "today": 4096}


@pytest.fixture(scope="module")
def study():
    return study_with("company", simulation=SIZES)


@pytest.fixture(scope="module")
def optima(study):
    return {objective: optimize(study, objective) for objective in ("ranav", "mvo", "return")}


def test_as_it_stands_it_is_solvent_within_its_limits_and_free_of_warnings():
    found = evaluate(example("company"))
    assert 1.5 < found.regulatory_ratio < 2.5
    assert 1.5 < found.solvency_ratio < 2.5
    assert (found.broken_limits, found.warnings) == ([], [])
    assert len(found.funds) == 4
    assert min(fund.nav0 for fund in found.funds) > 0
    assert found.scr < sum(fund.scr for fund in found.funds)


def test_return_has_a_price_in_solvency(study, optima):
    safe, now, bold = optima["ranav"], evaluate(study), optima["return"]
    assert safe.expected_return + 0.001 < now.expected_return < bold.expected_return - 0.001
    assert safe.regulatory_ratio - 0.1 > now.regulatory_ratio > bold.regulatory_ratio + 0.1
    assert bold.scr - safe.scr > SIGMAS * (bold.scr_standard_error + safe.scr_standard_error)
    assert "min_solvency_ratio" in bold.binding


def test_the_best_return_meets_the_regulatory_limit_and_no_neighbour_beats_it(study, optima):
    best, floor = optima["return"], study.constraints.min_solvency_ratio
    forget_models()
    assert floor <= solvency(study, best.allocation).solvency_ratio < 1.005 * floor
    model, decision = model_of(study), study.decision
    figures = model.valuer.value(best.allocation).figures
    on_weights = [limit for limit in model.limits if limit.on_weights]
    pairs = [
        (sold, bought)
        for place, entries in enumerate(decision.budgets)
        if place not in decision.fixed
        for sold, bought in permutations(entries, 2)
    ]
    axes, generator, tried = np.eye(decision.size), np.random.default_rng(0), 0
    for _ in range(20_000):  # one trade alone seldom stays within every limit that binds
        trades = [pairs[at] for at in generator.integers(len(pairs), size=generator.integers(1, 4))]
        moved = best.allocation + sum(
            generator.uniform(0, 0.01) * (axes[bought] - axes[sold]) for sold, bought in trades
        )
        # A tenth of a basis point is as closely as the search settles.
        if moved.min() < 0 or model.valuer.expected_returns @ moved < best.expected_return + 1e-5:
            continue
        if all(limit.holds(replace(figures, weights=moved)) for limit in on_weights):
            assert model.valuer.value(moved).figures.regulatory_ratio < floor
            if (tried := tried + 1) == 40:
                break
    assert tried == 40


@pytest.mark.parametrize(("objective", "figure"), [("ranav", "ranav"), ("mvo", "mvo_ratio")])
def test_a_committee_could_act_on_an_optimum(study, optima, objective, figure):
    now, best = evaluate(study), optima[objective]
    assert getattr(best, figure) > 1.1 * getattr(now, figure)
    assert best.broken_limits == []
    sold = free = 0.0
    for before, after in zip(now.funds, best.funds, strict=True):
        moves = np.array([after.weights[name] - held for name, held in before.weights.items()])
        assert np.abs(moves).max() <= (1e-9 if before.fixed else 0.2)
        sold += before.assets * np.abs(moves).sum() / 2
        free += before.assets * (not before.fixed)
    assert 0.01 < sold / free <= study.constraints.max_turnover + 1e-6
    # The largest fund is left with some of everything that it holds today.
    assert min(best.funds[0].weights.values()) > 0.002
