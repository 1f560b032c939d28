import numpy as np
import pytest

from balance.shock import Shock
from study import evaluate, parse_study
from study.analyses.model import model_of
from study.analyses.reverse_stress import breaking_points
from study.analyses.sensitivity import sensitivity
from study.analyses.stress import preset_shocks, stressed
from tests.helpers import study_with, tables


def by_hand(shock):
    """The insurer's study as a user would rewrite it after the shock."""
    data = tables("insurer", small=False)
    government, corporate, equity, property_, _ = data["assets"]

    def price(bond):
        years = np.arange(1, bond["maturity"] + 1)
        discounts = (1 + np.array(data["curve"]["spot"][: years.size])) ** -years
        return np.sum(
            (bond["coupon"] + (years == years[-1]))
            * discounts
            * np.exp(-bond.get("spread", 0) * years)
        )

    before = price(government), price(corporate)
    data["curve"]["spot"] = [rate + shock.rates for rate in data["curve"]["spot"]]
    corporate["spread"] += shock.spread
    property_["volatility"] += shock.volatility
    for key in ("start", "long_run"):
        equity["variance"][key] = (equity["variance"][key] ** 0.5 + shock.volatility) ** 2
    factors = [
        price(government) / before[0],
        price(corporate) / before[1],
        1 + shock.equity,
        1 + shock.property,
        1,
    ]
    amounts = 5000 * np.array([asset["weight"] for asset in data["assets"]]) * factors
    data["book"]["assets"] = float(amounts.sum())
    for asset, amount in zip(data["assets"], amounts, strict=True):
        asset["weight"] = float(amount / amounts.sum())
    return parse_study(data)


@pytest.mark.parametrize("shock", preset_shocks(study_with("insurer")), ids=Shock.described)
@pytest.mark.slow
def test_a_stress_is_a_fresh_valuation_of_the_shocked_study(shock):
    study = study_with("insurer", small=False)
    after, fresh = stressed(study, shock, {"": study.weights})[""], evaluate(by_hand(shock))
    assert after.nav0 == pytest.approx(fresh.nav0, abs=0.02 * fresh.scr)
    assert after.scr == pytest.approx(fresh.scr, rel=0.02)


def test_presets_leave_out_what_the_study_does_not_hold():
    assert all(shock.property == 0 for shock in preset_shocks(study_with()))
    assert len(preset_shocks(study_with())) == 6


@pytest.mark.slow
def test_the_reverse_stress_takes_the_ratio_to_one():
    study = study_with("insurer", simulation={"real_world": 2**16, "outer": 16384})
    held = {"Current": study.weights, "Breached": np.array([0.0, 0, 1, 0, 0])}
    points = breaking_points(study, held)
    assert points["Rates rise"].sizes["Current"] is None
    assert {point.sizes["Breached"] for point in points.values()} == {0}
    for label in ("Equity falls", "Spreads widen", "Volatility rises"):
        size = points[label].sizes["Current"]
        at, short = (
            stressed(study, Shock(**{points[label].field: share * size}), held)["Current"]
            for share in (1, 0.9)
        )
        assert at.solvency_ratio == pytest.approx(1, abs=0.02)
        assert short.solvency_ratio > 1


@pytest.mark.slow
def test_sensitivities_match_full_revaluations():
    study = study_with(small=False)
    result = sensitivity(study, study.weights)
    for label, side, variant in (
        ("Rate volatility ±25%", 1, study_with(small=False, rates={"volatility": 0.0125})),
        ("Guarantee ±2%", 0, study_with(small=False, book={"guarantee": 93.1})),
    ):
        expected = model_of(variant).valuer.value(study.weights).figures
        assert result.swings[label][side].scr == pytest.approx(expected.scr, rel=0.02)
    assert result.base.scr == evaluate(study).scr
