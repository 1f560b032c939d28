from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from proxy.methods.curve_fitting import CurveFitting, DeltaGamma
from proxy.methods.nested import nested_nav
from proxy.methods.replication import selection
from proxy.methods.replication.entropy import reweighted
from proxy.methods.replication.instruments import Option
from proxy.methods.replication.pool import Pricer, candidates
from proxy.methods.replication.portfolio import ReplicatingPortfolio
from proxy.methods.replication.sets import BASE, matching
from proxy.risk.validation import Plan, compare
from proxy.valuer import Valuer
from study import example
from study.analyses.model import model_of
from tests.helpers import SIGMAS, lone, study_with


@pytest.fixture(scope="module")
def valuers():
    study = example("endowment")
    replicating = model_of(study).valuer
    others = (ReplicatingPortfolio(), CurveFitting(), DeltaGamma())
    return {"spline": replicating} | {
        each.kind: Valuer(study.fund, replicating.scenarios, each) for each in others
    }


@pytest.mark.parametrize("weights", [[0.05, 0.95, 0.0], [0.15, 0.35, 0.5]])
@pytest.mark.slow
def test_the_scr_of_the_endowment_book_is_close_to_nested_simulations(valuers, weights):
    found = compare(valuers, np.array(weights), Plan(4096, 32, 128, 1024), seed=3)
    assert found.nested_var_noise < 0.003
    assert abs(found.proxies["spline"].scr_error) < 0.02
    assert abs(found.proxies["replicating_portfolio"].scr_error) < 0.03
    assert all(fitted.r2 > 0.99 for fitted in found.proxies.values())


def test_the_portfolio_costs_the_own_funds_today(valuers):
    """It was matched at the horizon alone, so its price today is a test out of sample."""
    valuation = valuers["replicating_portfolio"].value(np.array([0.05, 0.95, 0.0]))
    portfolio, design = valuation.fit.portfolio(), valuation.fit._design
    left = np.sqrt(design.matched.sets[BASE] @ valuation.fit._residuals**2)
    error = np.hypot(
        left / np.sqrt(np.count_nonzero(design.matched.sets[BASE])), valuation.nav0_error
    )
    assert sum(position.value for position in portfolio.positions) == pytest.approx(
        valuation.nav0, abs=SIGMAS * error
    )
    assert len(portfolio.positions) == portfolio.chosen.size <= 40
    assert sum("reweighted" in name for name in portfolio.sets) == 2


@pytest.mark.parametrize("name", ["endowment", "unit-linked"])
def test_every_instrument_pays_what_it_is_priced_at(name):
    study = study_with(name)
    universe = study.universe()
    pool = candidates(universe, study.book.end)
    matched = matching(study.book.needs(), universe, pool, 2048, 16, (7,))
    roots = matched.branches.roots
    nodes = roots.take(np.arange(0, roots.paths, 16))
    for instrument, paid in zip(pool, matched.payoffs, strict=True):
        gaps = paid - Pricer(instrument, nodes)(roots)
        # One more sigma for the hundreds of comparisons, and a basis point for the approximations.
        allowed = (SIGMAS + 1) * gaps.std() / np.sqrt(gaps.size) + 1e-4
        assert abs(gaps.mean()) < allowed, instrument.name


def test_interpolated_option_prices_are_the_closed_forms(valuers):
    design = valuers["replicating_portfolio"].fit(np.array([0.05, 0.95, 0.0]))._design
    scenarios = valuers["spline"].real_world.take(slice(200))
    pairs = [
        pair
        for pair in zip(design.instruments, design.pricers, strict=True)
        if isinstance(pair[0], Option)
    ]
    for instrument, pricer in pairs[::7]:
        exact = instrument.price(scenarios)
        # Against how much the price moves, which is what an error in the SCR is relative to.
        assert np.std(pricer(scenarios) - exact) < 0.01 * exact.std() + 1e-6, instrument.name


@pytest.mark.parametrize("method", selection.METHODS)
def test_a_put_is_replicated_by_that_put(method):
    """NAV is a tenth of the index, less nine tenths of a put struck at 75."""
    equity = {"kind": "equity", "volatility": 0.3}
    book = {"policyholder_share": 0.9, "guarantee": 75, "maturity": 3}
    study = lone(equity, book=book, proxy={"kind": "replicating_portfolio", "selection": method})
    valuation = model_of(study).valuer.value(study.weights)
    held = {position.name: position.units for position in valuation.fit.portfolio().positions}
    assert held.pop("Only, put at 75% in year 3") == pytest.approx(-90, rel=1e-4)
    assert held.pop("Only, total return to year 1") == pytest.approx(10, rel=1e-4)
    assert max(map(abs, held.values())) < 1e-2


@pytest.mark.parametrize("method", selection.METHODS)
def test_selection_finds_the_subset_that_trying_all_finds(method):
    generator = np.random.default_rng(2)
    values = generator.normal(size=(9, 400)) + 0.5 * generator.normal(size=400)
    values = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    target = np.array([3, -2, 1]) @ values[[1, 4, 7]] + 0.1 * generator.normal(size=400)
    best = min(
        combinations(range(9), 3),
        key=lambda subset: np.linalg.lstsq(values[list(subset)].T, target)[1],
    )
    subsets = selection.METHODS[method](values @ values.T / 400, values @ target / 400, 5)
    assert [len(subset) for subset in subsets] == [1, 2, 3, 4, 5]
    assert tuple(sorted(subsets[2])) == best


def test_instruments_that_are_portfolios_of_others_are_set_aside():
    values = np.random.default_rng(0).normal(size=(3, 100))
    assert selection.independent(np.cov([*values[:2], values[0] - values[1], values[2]])) == [
        0,
        1,
        3,
    ]


def test_reweighting_has_the_least_entropy_that_a_general_solver_finds():
    values = np.random.default_rng(4).normal(size=(1, 30))
    values, prices = np.vstack([values, np.abs(values)]), np.array([0.1, 1.0])
    constraint = {
        "type": "eq",
        "fun": lambda chances: [*(values @ chances - prices), chances.sum() - 1],
    }
    solved = minimize(
        lambda chances: chances @ np.log(chances),
        np.full(30, 1 / 30),
        bounds=[(1e-9, 1)] * 30,
        constraints=constraint,
        tol=1e-14,
    )
    assert reweighted(values, prices) == pytest.approx(solved.x, abs=1e-5)
    assert reweighted(values, np.array([0.1, 50.0])) is None


@pytest.mark.parametrize(
    "proxy", [CurveFitting(), DeltaGamma()], ids=lambda candidate: candidate.kind
)
def test_a_few_points_are_enough_where_the_value_is_nearly_linear(proxy):
    """The guarantee is so high that the put is a forward, and the market moves little."""
    study = lone({"kind": "equity", "volatility": 0.03}, book={"guarantee": 300})
    scenarios = model_of(study).valuer.scenarios
    sample = scenarios.real_world.take(slice(500))
    exact = sample.values[0] * 100 - 0.95 * 300 * sample.state.discount(4.0)
    assert nested_nav(study.fund, sample, [study.weights], 256, (1,)).value[0] == pytest.approx(
        exact, abs=1e-2
    )
    fitted = proxy.fitter(study.book, scenarios)(study.weights).nav(sample)
    assert np.std(fitted - exact) < 0.01 * exact.std()


def test_curve_fitting_makes_do_with_the_few_scenarios_of_a_section():
    proxy = {"kind": "curve_fitting", "points": 400, "paths": 256}
    study = study_with(proxy=proxy, simulation={"outer": 2048})
    valuer = model_of(study).valuer
    whole, part = (part.value(study.weights).figures for part in (valuer, valuer.section(0)))
    error = whole.std_nav / np.sqrt(valuer.section(0).real_world.paths)
    assert part.mean_nav == pytest.approx(whole.mean_nav, abs=SIGMAS * error)
