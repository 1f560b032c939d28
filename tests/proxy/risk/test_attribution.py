import numpy as np
import pytest
from scipy.stats import norm

from balance.paths.holdings import Holdings
from proxy.risk import attribution
from study.analyses.model import model_of
from tests.helpers import SIGMAS, lone, study_with


def valuation_of(study, weights=None):
    return model_of(study).valuer.value(study.allocation(weights))


@pytest.mark.parametrize("split", [attribution.by_risk, attribution.by_class])
@pytest.mark.parametrize("weights", [None, [0, 0, 0, 0, 1], [0, 0, 1, 0, 0]])
def test_the_parts_add_up_to_the_scr(split, weights):
    valuation = valuation_of(study_with("insurer"), weights)
    parts = split(valuation)
    total = sum(parts.shares.values()) + parts.typical_year + parts.floor
    assert total == pytest.approx(valuation.figures.scr)
    assert sum(parts.alone.values()) - parts.diversification == pytest.approx(
        sum(parts.shares.values())
    )


def test_a_class_on_its_own_loses_what_valuing_every_scenario_gives():
    valuation = valuation_of(study_with("insurer"))
    valuer, nav = valuation.valuer, valuation.fit.nav
    world = valuer.real_world
    typical = Holdings.restored(world.universe, 1.0, world.stored().mean(axis=1, keepdims=True))
    still, losses = typical.take(np.zeros(world.paths, dtype=np.intp)), []
    for place, moved in enumerate(world.values):
        values = still.values.copy()
        values[place] = moved
        quantile = np.sort(nav(still.valued_at(values)))[valuer.rank - 1]
        losses.append(valuer.discount * (nav(typical)[0] - quantile))
    alone = list(attribution.by_class(valuation).alone.values())
    assert alone[:-1] == pytest.approx(losses, abs=1e-6 * valuer.company.assets)


def test_what_is_not_held_carries_no_capital():
    valuation = valuation_of(study_with("insurer"), [0.5, 0, 0.5, 0, 0])
    by_risk, by_class = attribution.by_risk(valuation), attribution.by_class(valuation)
    assert set(by_risk.shares) == {"Rates", "Equity", "Property", "Spread", "Default", "Volatility"}
    for name in ("Property", "Spread", "Default"):
        assert by_risk.shares[name] == pytest.approx(0, abs=1e-6)
    assert by_class.shares["Corporate bonds"] == pytest.approx(0, abs=1e-6)


def test_nearly_normal_risks_split_as_eulers_rule_says():
    sizes = np.array([0.003, 0.004])
    assets = [
        {"name": name, "kind": name.lower(), "weight": 0.5, "volatility": volatility}
        for name, volatility in zip(("Equity", "Property"), sizes.tolist(), strict=True)
    ]
    study = study_with(
        small=False,
        assets=assets,
        correlations=[],
        curve={"flat": 0.0},
        rates={"volatility": 0.0},
        book={"policyholder_share": 0.0, "maturity": 1.0},
    )
    parts, factor = attribution.by_risk(valuation_of(study)), 50 * norm.ppf(0.995)
    # 1% covers lognormality; the split is a mean over some 900 scenarios with a spread of 0.12.
    assert list(parts.alone.values()) == pytest.approx(factor * sizes, rel=0.01)
    assert list(parts.shares.values()) == pytest.approx(
        factor * sizes**2 / 0.005, abs=SIGMAS * 0.12 / 30
    )
    assert parts.diversification == pytest.approx(factor * 0.002, rel=0.05)
    assert parts.at_once == pytest.approx(factor * sizes.sum(), rel=0.01)


def test_the_bad_year_of_one_class_is_its_own_quantile():
    study = lone({"kind": "equity", "volatility": 0.2}, small=False, rates={"volatility": 0.0})
    expected = 1.02 * np.exp(-0.02 + 0.2 * norm.ppf(0.005)) - 1
    assert attribution.bad_year(valuation_of(study)).returns["Only"] == pytest.approx(
        expected, abs=2e-3
    )
