import numpy as np
import pytest
from scipy.stats import norm

from proxy.risk import attribution
from study import evaluate, load_study, optimize, parse_study, standard_formula, validate
from study.analyses.model import model_of
from tests.helpers import SIGMAS, lone, study_with


def flows(years, amounts, assets=100.0):
    return {"kind": "cash_flows", "assets": assets, "years": years, "amounts": amounts}


def backed_by(asset, book, **sections):
    return parse_study(lone(asset, **sections).model_dump() | {"book": book})


def test_the_shared_study_runs_unchanged(data):
    study = load_study(data.parent / "studies" / "cash-flows.toml")
    liabilities = sum(
        c / 1.025**t for t, c in zip(study.book.years, study.book.amounts, strict=True)
    )
    assert evaluate(study).nav0 == pytest.approx(1000 - liabilities, rel=1e-12)
    assert optimize(study, "return").solvency_ratio == pytest.approx(1.5, rel=0.005)


@pytest.mark.parametrize("year", [0.25, 1.0, 7.3, 100.0])
@pytest.mark.parametrize("rules", ["2016", "2027"])
def test_a_matching_bond_leaves_no_interest_rate_mismatch(year, rules):
    study = backed_by(
        {"kind": "government_bond", "maturity": year}, flows([year], [100 * 1.02**year])
    )
    valuation = model_of(study).valuer.value(study.weights)
    np.testing.assert_allclose(valuation.nav, 0, atol=1e-10)
    result = standard_formula(study, rules=rules)
    assert [result.interest_up, result.interest_down, result.market] == pytest.approx(
        [0] * 3, abs=1e-10
    )
    assert model_of(study).sheet.durations(study.weights).gap == pytest.approx(0, abs=1e-8)


def test_discounted_nav_is_a_martingale_with_payments_during_the_year():
    study = backed_by({"kind": "cash"}, flows([month / 12 for month in range(1, 121)], [0.8] * 120))
    valuer = model_of(study).valuer
    discounted = valuer.value(study.weights).nav / valuer.real_world.state.bank
    assert abs(discounted.mean() - evaluate(study).nav0) < SIGMAS * discounted.std() / 128
    assert attribution.by_risk(valuer.value(study.weights)).shares.keys() == {"Rates"}


def test_the_scr_of_one_payment_is_hull_whites_closed_form():
    study = backed_by(
        {"kind": "government_bond", "maturity": 1.0}, flows([11.0], [100.0]), small=False
    )
    # Under pricing dynamics, the factor in one year is normal with mean zero.
    reach, variance = (1 - np.exp(-2)) / 0.2, 0.01**2 * (1 - np.exp(-0.4)) / 0.4
    drift = (0.01 * (1 - np.exp(-0.2)) / 0.2) ** 2 / 2
    factor = norm.ppf(0.005) * np.sqrt(variance)
    worst = 100 * 1.02**-10 * np.exp(-reach * (factor + drift) - reach**2 * variance / 2)
    result = evaluate(study)
    assert result.scr == pytest.approx(
        (worst - 100 * 1.02**-10) / 1.02, abs=SIGMAS * result.scr_standard_error
    )


def test_durations():
    study = backed_by({"kind": "government_bond", "maturity": 5.0}, flows([10.0], [80 * 1.02**10]))
    durations = model_of(study).sheet.durations(study.weights)
    assert [durations.assets, durations.liabilities, durations.gap] == pytest.approx(
        [5 / 1.02, 10 / 1.02, -3 / 1.02], rel=1e-6
    )


def test_the_duration_gap_limit_binds():
    study = study_with("annuity", constraints={"max_duration_gap": 0.2, "min_solvency_ratio": None})
    optimum = optimize(
        study.model_copy(update={"rates": study.rates.model_copy(update={"term_premium": 0.01})}),
        "return",
    )
    gap = model_of(study).sheet.durations(np.array(list(optimum.weights.values()))).gap
    assert "max_duration_gap" in optimum.binding
    assert 0.198 < abs(gap) <= 0.2


def test_the_built_in_annuity_study_is_sound():
    result, checked = evaluate(study_with("annuity", small=False)), validate(study_with("annuity"))
    assert 1.5 < result.solvency_ratio < 2.5
    assert result.warnings == result.broken_limits == []
    assert (checked.martingale_passed, checked.r2, checked.var_error) == (True, 1, 0)
