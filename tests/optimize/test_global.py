"""No allocation beats the optimiser, and it never misjudges what is feasible."""

import re

import numpy as np
import pytest

from optimize.metrics import METRICS
from optimize.objectives import OBJECTIVES
from optimize.problem import Landscape
from optimize.region import Region
from study import NoOptimumError, evaluate, optimize, parse_study
from study.analyses.model import model_of
from tests.helpers import study_with, tables

pytestmark = pytest.mark.slow

GRID = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
THREE_CLASS_LIMITS = [
    {},
    {"min_return": 0.002, "min_ranav": 1.05},
    {"min_solvency_ratio": 1.7},
    {"max_scr": 1.0, "max_turnover": 0.2},
    {
        "groups": [
            {"name": "Risky", "assets": ["Equity", "Corporate bonds"], "min": 0.5, "max": 0.6}
        ]
    },
]


def ten_classes(**constraints):
    generator = np.random.default_rng(0)
    assets = [{"name": "Cash", "kind": "cash"}]
    assets += [
        {"name": f"G{n}", "kind": "government_bond", "maturity": term}
        for n, term in enumerate((3.0, 12.0))
    ]
    assets += [
        {
            "name": rating,
            "kind": "corporate_bond",
            "maturity": 6.0,
            "rating": rating,
            "spread": spread,
        }
        for rating, spread in (("A", 0.008), ("BBB", 0.014), ("BB", 0.03))
    ]
    assets += [
        {
            "name": f"E{n}",
            "kind": "equity",
            "risk_premium": generator.uniform(0.02, 0.06),
            "volatility": generator.uniform(0.1, 0.25),
        }
        for n in range(4)
    ]
    pairs = [{"between": [f"E{a}", f"E{b}"], "value": 0.5} for a in range(4) for b in range(a)]
    data = tables(
        assets=[asset | {"weight": 0.1, "max": 0.4} for asset in assets], correlations=pairs
    )
    return parse_study(data | {"constraints": constraints, "curve": {"flat": 0.02}})


def assert_unbeaten(study, objective, rivals, tolerance):
    metric, limits = METRICS[OBJECTIVES[objective].figure], model_of(study).limits
    optimum = optimize(study, objective)
    again = evaluate(study, list(optimum.weights.values()))
    assert vars(again).items() <= vars(optimum).items()
    assert sum(optimum.weights.values()) == pytest.approx(1, abs=1e-12)
    assert optimum.broken_limits == []
    sign = 1 if metric.more_is_better else -1
    allowed = [figures for figures in rivals if all(limit.holds(figures) for limit in limits)]
    best = max(sign * metric.value(figures) for figures in allowed)
    assert sign * getattr(optimum, OBJECTIVES[objective].figure) >= best - tolerance * abs(best)


@pytest.fixture(scope="module")
def grid():
    return [
        evaluation.reported for evaluation in Landscape(model_of(study_with()).valuer).at_each(GRID)
    ]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "constraints", THREE_CLASS_LIMITS, ids=lambda limit_names: "+".join(limit_names) or "free"
)
def test_a_one_percent_grid_never_wins_by_a_thousandth(grid, objective, constraints):
    assert_unbeaten(parse_study(tables() | {"constraints": constraints}), objective, grid, 0.001)


@pytest.fixture(scope="module")
def random_allocations():
    model = model_of(ten_classes(min_return=0.033))
    sample = Region(model.study.decision, model.limits).sample(2500, seed=7)
    return [evaluation.reported for evaluation in Landscape(model.valuer).at_each(sample)]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_two_thousand_random_allocations_of_ten_classes_never_win(random_allocations, objective):
    floor = float(np.quantile([figures.solvency_ratio for figures in random_allocations], 0.15))
    study = ten_classes(min_return=0.033, min_solvency_ratio=floor)
    assert sum(figures.solvency_ratio >= floor for figures in random_allocations) >= 2000
    assert_unbeaten(study, objective, random_allocations, 0.0)


@pytest.mark.parametrize("least_return", [0.0, 0.004, 0.012])
def test_a_limit_that_one_grid_point_barely_meets_is_feasible(grid, least_return):
    allowed = [
        figures
        for figures in grid
        if figures.weights[0] >= 0.1 and figures.expected_return >= least_return
    ]
    limits = {
        "min_return": least_return,
        "min_solvency_ratio": max(figures.solvency_ratio for figures in allowed),
    }
    assert optimize(parse_study(tables() | {"constraints": limits}), "return").broken_limits == []


def test_conflicting_limits_are_named_with_values_that_work():
    limits = {"min_return": 0.012, "min_solvency_ratio": 5.0, "max_turnover": 0.9}
    with pytest.raises(NoOptimumError) as caught:
        optimize(parse_study(tables() | {"constraints": limits}))
    assert {conflict.name for conflict in caught.value.conflicts} == {
        "min_return",
        "min_solvency_ratio",
    }
    advice = dict(re.findall(r"(min_\w+) to ([\d.]+) ", str(caught.value)))
    assert advice.keys() == {"min_return", "min_solvency_ratio"}
    for name, value in advice.items():
        optimum = optimize(parse_study(tables() | {"constraints": limits | {name: float(value)}}))
        assert optimum.broken_limits == []
        with pytest.raises(NoOptimumError):
            optimize(parse_study(tables() | {"constraints": limits | {name: 1.05 * float(value)}}))
    assert all(conflict.attainable for conflict in caught.value.conflicts)


def test_a_conflict_among_weights_names_the_bound():
    group = {"name": "Bonds", "assets": ["Government bonds", "Corporate bonds"], "min": 0.95}
    with pytest.raises(NoOptimumError, match=r"Bonds.min to 0.9 .*Equity.min to 0.05 "):
        optimize(study_with(constraints={"groups": [group]}))


def test_no_negative_ratio_is_offered_as_attainable():
    study = parse_study(
        tables(book={"guarantee": 120.0}) | {"constraints": {"min_solvency_ratio": 1.0}}
    )
    with pytest.raises(NoOptimumError, match="No allocation makes that ratio positive"):
        optimize(study, "min-scr")


def test_the_gain_from_relaxing_a_limit_is_that_of_solving_again():
    def solved(floor, **options):
        return optimize(
            study_with("insurer", constraints={"min_solvency_ratio": floor}), "return", **options
        )

    optimum = solved(1.7, firmness=True)
    gain = next(
        relaxation.gain
        for relaxation in optimum.firmness.relaxations
        if relaxation.name == "min_solvency_ratio"
    )
    # Each optimum carries the roughness of the 82nd-worst scenario: about 1% of the ratio.
    assert gain == pytest.approx(solved(1.6).expected_return - optimum.expected_return, rel=0.4)
    assert optimum.firmness.weight_ranges.keys() == optimum.weights.keys()
    for name, (low, high) in optimum.firmness.weight_ranges.items():
        assert low <= optimum.weights[name] <= high


def test_the_optimal_government_weight_is_steady_over_ten_seeds(home):
    studies = (
        tables(small=False, seed=seed) | {"constraints": {"min_ranav": 1.05}}
        for seed in range(1, 11)
    )
    assert (
        np.ptp([optimize(parse_study(seeded)).weights["Government bonds"] for seeded in studies])
        <= 0.05
    )
