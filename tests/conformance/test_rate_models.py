import numpy as np
import pytest

from balance.paths.diagnostics import martingale_tests
from tests.conformance.conftest import CALIBRATED, kinds_of
from tests.helpers import assert_mean, walked


def test_today_is_priced_on_the_curve(built, model):
    study = built("cash_flows", model)
    today, curve = study.universe().market.today(), study.curve.build()
    for maturity in (0.0, 0.3, 1.0, 7.5, 60.0):
        assert today.discount(maturity)[0] == pytest.approx(curve.discount(maturity), rel=1e-9)


def test_discounted_classes_and_bonds_are_martingales(built, model):
    study = built("cash_flows", model)
    tests = martingale_tests(study.universe(), 4, seed=2, paths=2**15)
    assert [test.name for test in tests if test.passed] == ["Discount factor", *study.names]
    state = walked(study.universe(), 2.5, 2**15).state
    assert_mean(state.discount(12.0) / state.bank, study.curve.build().discount(12.0), bias=1e-5)


def test_the_real_world_has_named_drivers_and_rates_that_move(built, model):
    state = walked(built("cash_flows", model).universe(), 1.0, 2048, real_world=True).state
    drivers = state.drivers()
    assert all(np.isfinite(levels).all() for levels in drivers.values())
    assert drivers["10-year rate"] == pytest.approx(state.discount(11.0) ** -0.1 - 1)
    assert np.corrcoef(drivers["short rate"], drivers["10-year rate"])[0, 1] > 0
    assert state.discount(1.0) == pytest.approx(1)


@pytest.mark.parametrize("rates", kinds_of("rates"))
def test_the_calibrations_factors_are_free_of_arbitrage_beside_any_rates(built, rates):
    universe = built("cash_flows", CALIBRATED, rates={"model": rates}).universe()
    assert [test.name for test in martingale_tests(universe, 6, 2, 2**15) if not test.passed] == []
