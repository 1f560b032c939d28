import json

import numpy as np
import pytest
from scipy.stats import norm

from esg.sampling.normals import Normals
from esg.sampling.shocks import QuasiRandom
from proxy.methods.nested import nested_nav
from study import evaluate, parse_study, project
from study.analyses.outlook import projection
from tests.helpers import SIGMAS, lone, study_with, tables

BOOKS = {
    "insurer": {"book": {"maturity": 7.0, "guarantee": 5400.0}},
    "annuity": {},
    "profit-sharing": {},
    "endowment": {},
}


@pytest.fixture(scope="module", params=BOOKS)
def projected(request):
    study = study_with(request.param, small=False, **BOOKS[request.param])
    run = projection(study, study.weights, study.outlook)
    return study, run, run.run()


@pytest.mark.slow
def test_year_one_agrees_with_explore(projected):
    study, _, found = projected
    result, nav = evaluate(study), found.nav[0]
    assert abs(nav.mean() - result.mean_nav) < SIGMAS * result.std_nav / np.sqrt(nav.size)
    for level, value in result.quantiles.items():
        share = float(level)
        assert abs(np.mean(nav <= value) - share) < SIGMAS * np.sqrt(share * (1 - share) / nav.size)


def brute_force_scr(run, year, row):
    """New branches, of which those around the quantile and the state itself are valued by nested
    simulation. The proxy only says which branches those are."""
    count, end = 2**17, run.ends[year - 1]
    after, cash = run.branches(
        year, np.full(count, row), QuasiRandom(Normals(99, year, row), count)
    )
    nav = run.fits[after.state.time].nav(after) + cash
    near = np.argsort(nav)[656 - 24 : 656 + 24]
    nested = nested_nav(run.fund, after.take(near), [run.weights], 2048, (99, 0)).value[0]
    now = nested_nav(run.fund, end.holdings.take(np.array([row])), [run.weights], 65536, (99, 1))
    discount = end.holdings.state.discount(after.state.time)[row]
    return (
        now.value[0, 0]
        + end.cash[row]
        - end.distributed[row]
        - discount * np.mean(nested + cash[near])
    )


def against_brute_force(run, found, year):
    by_nav = np.argsort(found.nav[year - 1])
    rows = by_nav[(np.array([0.02, 0.2, 0.5, 0.8, 0.98]) * by_nav.size).astype(int)]
    return found.scr[year - 1, rows], [brute_force_scr(run, year, int(row)) for row in rows]


@pytest.mark.parametrize("year", [3, 5])
@pytest.mark.slow
def test_the_future_scr_is_within_five_percent_of_brute_force(projected, year):
    np.testing.assert_allclose(*against_brute_force(*projected[1:], year), rtol=0.05)


def equity_alone(**outlook):
    asset = {"kind": "equity", "volatility": 0.15, "risk_premium": 0.03}
    book = {"kind": "cash_flows", "assets": 100.0, "years": [2.0, 9.0], "amounts": [10.0, 50.0]}
    data = lone(asset, rates={"volatility": 0.0}).model_dump()
    return parse_study(data | {"book": book, "outlook": {"scenarios": 1024, "years": 3} | outlook})


@pytest.mark.parametrize("rebalancing", ["yearly", "none"])
def test_equity_against_fixed_payments_has_a_closed_form(rebalancing):
    study = equity_alone(rebalancing=rebalancing)
    run = projection(study, study.weights, study.outlook)
    found = run.run()
    index = np.array(
        [
            np.exp(end.holdings.state.of("Only")[0]) * 102 * 1.02**year
            for year, end in enumerate(run.ends)
        ]
    )
    # The payment in year 2 is settled by selling equity, or else is left on the bank account.
    equity = index[2] * (1 - 10 / index[1] * (rebalancing == "yearly"))
    overdraft = 10.2 * (rebalancing == "none")
    np.testing.assert_allclose(found.nav[2], equity - overdraft - 50 / 1.02**6, atol=1e-4)
    fall = 1 - np.exp(0.03 - 0.15**2 / 2 + 0.15 * norm.ppf(0.005))
    np.testing.assert_allclose(found.scr[2], fall * equity, rtol=0.01)


def test_each_year_is_independent_of_the_last():
    study = equity_alone(scenarios=4096, years=5)
    run = projection(study, study.weights, study.outlook)
    run._measure_losses = lambda year: None  # only the paths are wanted
    run.run()
    returns = np.diff([end.holdings.state.of("Only")[0] for end in run.ends], axis=0, prepend=0)
    np.testing.assert_allclose(np.corrcoef(returns), np.eye(5), atol=SIGMAS / 64)


@pytest.mark.parametrize("rebalancing", ["yearly", "none"])
def test_a_dividend_is_sold_out_of_the_assets(rebalancing):
    study = equity_alone(payout=1.0, target_ratio=1.2, years=2, rebalancing=rebalancing)
    run = projection(study, study.weights, study.outlook)
    found = run.run()
    first, second = (np.exp(end.holdings.state.of("Only")[0]) for end in run.ends)
    np.testing.assert_allclose(
        found.dividends[0], np.maximum(found.nav[0] - 1.2 * found.scr[0], 0), atol=1e-9
    )
    equity = (102 * first - found.dividends[0]) * 1.02 * second / first
    np.testing.assert_allclose(found.nav[1], equity - 10 - 50 / 1.02**7, atol=1e-4)
    fall = 1 - np.exp(0.03 - 0.15**2 / 2 + 0.15 * norm.ppf(0.005))
    np.testing.assert_allclose(found.scr[1], fall * equity, rtol=0.01)
    assert "100% of own funds above a ratio of 120%" in " ".join(project(study).rules)


@pytest.mark.parametrize("name", ["insurer", "profit-sharing", "endowment"])
def test_a_dividend_costs_shareholders_its_amount_and_policyholders_nothing(name):
    study = study_with(name, outlook={"years": 1})
    run = projection(study, study.weights, study.outlook)
    run.run()
    fund, before = study.fund, run.ends[0].holdings.take(slice(8))
    dividend = 0.01 * fund.distributable(before, study.weights)
    after = fund.after_dividend(before, study.weights, dividend)
    kept, paid = (
        nested_nav(fund, holdings, [study.weights], 1024, (3,)).value
        for holdings in (before, after)
    )
    cost = (kept - study.book.distributed(before)) - (paid - study.book.distributed(after))
    # Only the endowment's bonuses respond, through the gains that the sale realises.
    slack = 0.2 * dividend if name == "endowment" else 1e-6 * fund.assets
    assert np.all(np.abs(cost - dividend) <= slack)
    assert np.all(dividend > 100 * 1e-6 * fund.assets)


@pytest.mark.parametrize(("maturity", "years"), [(1.0, 1), (2.0, 2), (2.5, 2)])
def test_a_book_that_ends_sooner_stops_there(ballast, study_file, maturity, years):
    path = study_file(tables(book={"maturity": maturity}, outlook={"scenarios": 512}))
    code, text, _ = ballast("project", path, "--years", "5", "--json")
    result = json.loads(text)
    assert (code, [yearly["year"] for yearly in result["years"]]) == (0, list(range(1, years + 1)))
    assert (result["years"][-1]["solvency_ratio"]["0.5"] is None) == (maturity == years)
    chances = [yearly["breach_probability"] for yearly in result["years"]]
    assert chances == sorted(chances)
    assert ballast("project", path, "--years", "50")[0] == 2
