"""Studies whose real-world curves are Diebold-Li's."""

import numpy as np
import pytest

from dashboard.forms.data import assign
from esg.rates.diebold_li import DieboldLi
from esg.rates.hull_white import HullWhite
from proxy.methods.nested import nested_nav
from study import InputError, evaluate, parse_study, project, to_toml
from study.analyses.model import model_of
from study.analyses.sensitivity import MARKET_BUMPS
from study.files import checked
from study.tables.listing import assumptions
from study.tables.scenario_export import write_scenarios
from tests.helpers import SIGMAS, study_with, tables


def on_diebold_li(name="profit-sharing", small=True, rates=None, **sections):
    data = tables(name, small, **sections)
    kept = {key: data["rates"][key] for key in ("mean_reversion", "volatility")}
    return parse_study(data | {"rates": {"model": "diebold_li", **kept, **(rates or {})}})


@pytest.mark.parametrize("name", ["unit-linked", "annuity", "profit-sharing"])
def test_every_book_is_worth_today_what_hull_white_makes_it(name):
    found, expected = evaluate(on_diebold_li(name)), evaluate(study_with(name))
    error = np.hypot(found.nav0_standard_error, expected.nav0_standard_error)
    assert abs(found.nav0 - expected.nav0) <= SIGMAS * error + 1e-9 * abs(expected.nav0)
    assert 0 < found.var != expected.var
    assert not any("stationary" in warning for warning in found.warnings)


@pytest.mark.slow
def test_the_default_proxy_is_within_two_percent_of_nested():
    study = on_diebold_li(small=False)
    valuer, allocations = model_of(study).valuer, np.array([[1.0, 0, 0], [0.5, 0.3, 0.2]])
    sample = nested_nav(study.fund, valuer.real_world.take(slice(256)), allocations, 8192, (1, 0))
    for weights, nested in zip(allocations, sample.value, strict=True):
        valuation = valuer.value(weights)
        rows = np.argsort(valuation.nav)[valuer.rank - 32 : valuer.rank + 32]
        tail = nested_nav(study.fund, valuer.real_world.take(rows), [weights], 8192, (1, 1))
        error = np.mean(valuation.nav[:256] - nested) - np.mean(valuation.nav[rows] - tail.value[0])
        assert abs(error) <= 0.02 * valuation.figures.var, weights


def test_the_outlook_starts_where_the_evaluation_ends():
    study = on_diebold_li(outlook={"scenarios": 512})
    first, second = project(study, years=2).years
    valuation = model_of(study).valuer.value(study.weights)
    error = valuation.nav.std() / np.sqrt(512)
    assert abs(first.mean_nav - valuation.nav.mean()) <= SIGMAS * error
    assert first.mean_scr > 0
    assert second.mean_scr > 0


def test_a_stated_correlation_is_that_of_the_exported_short_rate(tmp_path):
    study = on_diebold_li(correlations=[{"between": ["rates", "Equity"], "value": -0.6}])
    write_scenarios(study, None, tmp_path / "scenarios.csv")
    columns = np.genfromtxt(tmp_path / "scenarios.csv", delimiter=",", names=True)
    over_cash = np.log(columns["Equity"] / model_of(study).valuer.real_world.state.bank)
    found = np.corrcoef(columns["short_rate"], over_cash)[0, 1]
    assert found == pytest.approx(-0.6, abs=SIGMAS * (1 - 0.6**2) / np.sqrt(over_cash.size))


def test_a_random_walk_is_warned_of():
    walk = {"level": {"on_level": 1.0, "on_slope": 0.0, "on_curvature": 0.0}}
    assert any(
        "not stationary" in warning for warning in evaluate(on_diebold_li(rates=walk)).warnings
    )


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"correlations": {"slope_curvature": 0.9}}, "rates.correlations: .* -0.974 and 0.715"),
        ({"level": {"on_level": 1.2}}, "rates: .* grow by"),
        ({"level": {"start": 4.192}}, "rates.level.start: .* write 0.04192"),
        ({"slope": {"on_levle": 0.1}}, "rates.slope.on_levle: .*on_level"),
        ({"term_premium": 0.01}, "unknown key"),
    ],
)
def test_bad_settings_are_explained(rates, message):
    with pytest.raises(InputError, match=message):
        on_diebold_li(rates=rates)


def test_settings_survive_a_file_and_are_listed():
    study = on_diebold_li(rates={"slope": {"volatility": 0.004}})
    assert study.rates.slope.on_slope == DieboldLi().slope.on_slope
    assert parse_study(to_toml(study)) == study
    assert assumptions(study)["Interest rates"]["Slope › Monthly volatility"].text == "0.4%"


def test_switching_model_keeps_the_pricing_rates():
    data, kept = study_with("profit-sharing").model_dump(), {"mean_reversion": 0.005}
    for model, section in (("diebold_li", DieboldLi), ("hull_white", HullWhite)):
        assign(data, ("rates", "model"), model)
        assert checked(data).rates == section(volatility=0.01, **kept)


def test_the_volatility_sensitivity_moves_both_measures():
    bump = next(bump for bump in MARKET_BUMPS if bump.label == "Rate volatility")
    rates = bump.applied(on_diebold_li(), 1).rates
    assert (rates.volatility, rates.level.volatility) == pytest.approx((0.0125, 0.00249 * 1.25))
