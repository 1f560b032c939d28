"""A company's figures against those of its funds valued as studies of their own."""

import itertools
import json
import math

import numpy as np
import pytest

import ballast
from study import InputError, parse_study
from study.analyses.model import model_of
from tests.helpers import SIGMAS, SMALL, least_tables, tables
from tests.study.analyses.companies import fund_of, halved, three_funds, with_funds

BOOKS = ("unit-linked", "insurer", "annuity", "calibrated", "profit-sharing", "endowment")
FIGURES = ("nav0", "mean_nav", "std_nav", "var", "cvar", "scr", "ranav", "expected_return")
ROUNDING = 1e-4  # paths are single precision, and the two studies draw the same ones


def figures(result, names=FIGURES):
    return [getattr(result, name) for name in names]


@pytest.fixture(scope="module")
def company():
    return parse_study(three_funds())


@pytest.mark.parametrize("name", BOOKS)
def test_two_equal_halves_are_the_whole(name):
    data = least_tables(name)
    whole, halves = ballast.evaluate(parse_study(data)), ballast.evaluate(halved(data))
    assert figures(halves) == pytest.approx(figures(whole), rel=ROUNDING)
    assert halves.weights == pytest.approx(whole.weights)
    for fund in halves.funds:
        expected = [whole.nav0 / 2, whole.scr / 2, whole.scr / 2]
        assert [fund.nav0, fund.scr, fund.scr_share] == pytest.approx(expected, rel=ROUNDING)


@pytest.mark.parametrize("name", ["annuity", "profit-sharing"])
def test_halves_are_the_whole_in_a_stress_and_the_standard_formula(name):
    data = least_tables(name)
    whole, halves = parse_study(data), halved(data)
    shock = {"rates": 0.01, "equity": -0.3}
    expected = figures(ballast.stress(whole, **shock))
    assert figures(ballast.stress(halves, **shock)) == pytest.approx(expected, rel=ROUNDING)
    scr = ballast.standard_formula(whole).market
    assert ballast.standard_formula(halves).market == pytest.approx(scr, rel=ROUNDING)


@pytest.mark.parametrize("name", ["annuity", pytest.param("endowment", marks=pytest.mark.slow)])
def test_halves_are_the_whole_in_the_outlook(name):
    data = least_tables(name) | {"outlook": {"scenarios": 512, "years": 2, "payout": 0.5}}
    whole, halves = ballast.project(parse_study(data)), ballast.project(halved(data))
    names = ("mean_nav", "mean_scr", "mean_dividend")
    for one, two in zip(whole.years, halves.years, strict=True):
        assert figures(two, names) == pytest.approx(figures(one, names), rel=10 * ROUNDING)


def pair(first, second):
    """The second study's book as a fund in the first one's market, mostly in its equity."""
    data, other = least_tables(first), least_tables(second)
    equity = next(asset["name"] for asset in data["assets"] if asset["kind"] == "equity")
    bond = next(asset["name"] for asset in data["assets"] if asset["kind"] == "government_bond")
    part = data["book"]["assets"] / other["book"]["assets"]
    guest = fund_of(other, second, part, weights={equity: 0.3, bond: 0.7})
    return with_funds(data, [fund_of(data, first), guest], constraints={})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        pytest.param(*names, marks=() if place < 2 else pytest.mark.slow)
        for place, names in enumerate(itertools.combinations(BOOKS, 2))
    ],
)
def test_two_funds_need_no_more_capital_together_than_apart(first, second):
    result = ballast.evaluate(parse_study(pair(first, second) | {"simulation": SMALL}))
    apart = sum(fund.scr for fund in result.funds)
    assert 0 < result.scr <= apart + SIGMAS * result.scr_standard_error
    assert sum(fund.scr_share for fund in result.funds) == pytest.approx(result.scr)


def test_a_fund_in_a_company_has_the_figures_that_it_has_alone(company):
    alone = ballast.evaluate(parse_study(least_tables("annuity")))
    annuities = ballast.evaluate(company).funds[0]
    assert annuities.nav0 == pytest.approx(alone.nav0, rel=ROUNDING)
    assert annuities.scr == pytest.approx(alone.scr, abs=SIGMAS * alone.scr_standard_error)


def test_the_company_is_its_funds_summed_in_each_scenario(company):
    valuation = model_of(company).valuer.value(company.weights)
    np.testing.assert_allclose(valuation.nav, sum(fund.nav for fund in valuation.funds))
    assert ballast.evaluate(company).funds[2].nav0 == pytest.approx(300)


def test_funds_that_hedge_each_other_need_no_capital_together():
    classes = [
        {"name": "Cash", "kind": "cash"},
        {"name": "Bond", "kind": "government_bond", "maturity": 10, "coupon": 0.0},
    ]
    owed = {"kind": "cash_flows", "years": [10], "amounts": [100 * 1.02**10]}
    funds = [
        {"name": "Short", "assets": 120, "weights": {"Cash": 1}, "book": owed},
        {"name": "Long", "assets": 100, "weights": {"Bond": 1}},
    ]
    data = {"curve": {"flat": 0.02}, "assets": classes, "funds": funds, "simulation": SMALL}
    both = ballast.evaluate(parse_study(data))
    cash = {"name": "Cash", "assets": 120, "weights": {"Cash": 1}}
    left = ballast.evaluate(parse_study(data | {"funds": [cash]}))
    assert min(fund.scr for fund in both.funds) > 10
    assert both.nav0 == pytest.approx(120, rel=ROUNDING)
    assert both.scr == pytest.approx(left.scr, abs=ROUNDING * 220)


def test_other_items_change_own_funds_and_not_the_capital(company):
    items = {"other_assets": 60, "other_liabilities": 90}
    plain, net = map(ballast.evaluate, (company, parse_study(three_funds(company=items))))
    assert net.nav0 == pytest.approx(plain.nav0 - 30)
    assert net.scr == pytest.approx(plain.scr)


def test_tax_and_tiers_leave_nav_alone_and_trading_costs_say_that_they_do(company):
    data = three_funds(company={"tax_rate": 0.25, "tier2": 50})
    data["assets"][4]["trading_cost"] = 0.03
    result = ballast.evaluate(parse_study(data))
    assert figures(result) == pytest.approx(figures(ballast.evaluate(company)))
    assert "moving is free: Property" in " ".join(result.warnings)


def test_weights_move_the_named_fund_in_its_own_order(company, study_file, ballast):
    path = study_file(three_funds())
    code, out, _ = ballast("evaluate", path, "--fund", "Own", "--weights", "0.5,0.5", "--json")
    result = json.loads(out)
    assert code == 0
    assert [fund["weights"] for fund in result["funds"][1:]] == [
        {"Equity": 0.6, "Short government": 0.4},
        {"Equity": 0.5, "Short government": 0.5},
    ]
    equity = 2080 * company.funds[0].weights["Equity"] + 300 + 150
    assert result["weights"]["Equity"] == pytest.approx(equity / 2880)
    assert {"name", "assets", "weights", "nav0", "scr"} <= result["funds"][0].keys()


def test_moving_a_fixed_fund_is_a_what_if(company):
    result = ballast.evaluate(company, [0.5, 0.5], fund="Linked")
    assert any("Linked is fixed" in warning for warning in result.warnings)


def test_limits_are_shares_of_the_funds_that_move():
    data = three_funds(optimizer={"objective": "return"})
    for asset in data["assets"]:
        asset["min"], asset["max"] = 0.0, 0.1 if asset["name"] in ("Equity", "Property") else 1.0
    group = {"name": "Own shares", "assets": ["Equity"], "max": 0.05, "fund": "Own"}
    best = ballast.optimize(parse_study(data | {"constraints": {"groups": [group]}}))
    annuities, linked, own = (fund.weights for fund in best.funds)
    assert linked == {"Equity": 0.6, "Short government": 0.4}
    assert own["Equity"] == pytest.approx(0.05, abs=1e-4)
    assert (2080 * annuities["Equity"] + 300 * own["Equity"]) / 2380 == pytest.approx(0.1, abs=1e-4)


def test_turnover_is_a_share_of_the_funds_that_move():
    study = parse_study(three_funds(constraints={"max_turnover": 0.02}))
    best = ballast.optimize(study, "return")
    sold = sum(
        before.assets * max(weight - after.weights[name], 0)
        for before, after in zip(study.funds, best.funds, strict=True)
        for name, weight in before.weights.items()
    )
    assert sold == pytest.approx(0.02 * 2380, rel=1e-2)


def test_optimising_one_fund_leaves_the_others(company):
    best = ballast.optimize(company, "return", fund="Own")
    assert best.funds[0].weights == pytest.approx(company.funds[0].weights)
    assert best.funds[2].weights["Equity"] > 0.2


def test_the_outlook_goes_on_after_one_book_ends():
    """With no risk and no premium, own funds earn the risk-free rate."""
    classes = [
        {"name": "Cash", "kind": "cash"},
        {"name": "Bond", "kind": "government_bond", "maturity": 8},
    ]
    funds = [
        {
            "name": f"Ends at {end}",
            "assets": 100,
            "weights": {"Cash": 0.5, "Bond": 0.5},
            "book": {"kind": "cash_flows", "years": [end], "amounts": [80]},
        }
        for end in (1.5, 6)
    ]
    study = parse_study(
        {
            "curve": {"flat": 0.02},
            "rates": {"volatility": 0.0},
            "assets": classes,
            "funds": [*funds, {"name": "Own", "assets": 10, "weights": {"Cash": 1}}],
            "company": {"other_liabilities": 5},
            "outlook": {"scenarios": 512, "years": 3},
        }
    )
    today = 205 - 80 / 1.02**1.5 - 80 / 1.02**6
    outlook = ballast.project(study)
    expected = [today * 1.02**year for year in (1, 2, 3)]
    assert [year.mean_nav for year in outlook.years] == pytest.approx(expected, rel=ROUNDING)
    assert any("Ends at 1.5: its book ends" in rule for rule in outlook.rules)


def test_sixty_classes_in_ten_funds():
    classes = [
        {"name": f"Bond {years}", "kind": "government_bond", "maturity": years, "coupon": 0.0}
        for years in range(1, 61)
    ]
    funds = [
        {
            "name": f"Fund {place}",
            "assets": 100,
            "weights": {asset["name"]: 1 / 6 for asset in classes[place::10]},
            "book": {"kind": "cash_flows", "years": [10], "amounts": [80]},
        }
        for place in range(10)
    ]
    data = {"format": 2, "curve": {"flat": 0.02}, "assets": classes, "funds": funds}
    result = ballast.evaluate(parse_study(data | {"simulation": SMALL}))
    assert result.nav0 == pytest.approx(1000 - 800 / 1.02**10, rel=ROUNDING)
    assert math.fsum(result.weights.values()) == pytest.approx(1)
    assert [len(fund.weights) for fund in result.funds] == [6] * 10


@pytest.mark.parametrize(
    ("place", "change", "said"),
    [
        (2, {"weights": {"Equty": 1}}, 'no asset class "Equty"'),
        (2, {"weights": {"Equity": 0.5}}, "sum"),
        (2, {"name": "Linked"}, "name of its own"),
        (2, {"unrealised_gains": {"Property": 0.1}}, 'holds no "Property"'),
        (1, {"book": {"kind": "unit_linked", "assets": 7}}, "states its assets itself"),
    ],
)
def test_a_bad_fund_is_named(place, change, said):
    data = three_funds()
    data["funds"][place] |= change
    with pytest.raises(InputError, match=said):
        parse_study(data)


def test_weights_without_a_fund_are_refused_among_several(company):
    with pytest.raises(InputError, match="name the one that they are for"):
        ballast.evaluate(company, [0.5, 0.5])
    with pytest.raises(InputError, match='"Linked" is fixed'):
        ballast.optimize(company, fund="Linked")


def test_a_large_with_profits_fund_gets_a_smaller_outlook_unless_one_is_stated():
    data = tables("company", small=False)
    assert parse_study(data).outlook.scenarios == 512
    assert parse_study(data | {"outlook": {"scenarios": 4096}}).outlook.scenarios == 4096
    assert parse_study(three_funds(outlook={})).outlook.scenarios == 4096
