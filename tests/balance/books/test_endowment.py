import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balance.books.endowment.amortising import amortised_cost
from balance.books.endowment.policies import ModelPoint, Schedule, premium_and_reserves
from balance.life.mortality import SWEDISH_MEN, Mortality
from balance.scenarios import from_today
from balance.shock import Shock
from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic
from proxy.methods.nested import embedded_value, nav_today
from proxy.risk.validation import Plan, compare
from solvency.standard_formula.charges import charge_of
from study import InputError, evaluate, parse_study, standard_formula
from study.analyses.model import model_of
from study.analyses.stress import stressed
from tests.helpers import SIGMAS, study_with, tables

MAKEHAM = Mortality(makeham=SWEDISH_MEN)
EQUITY = {"name": "Equity", "kind": "equity", "volatility": 0.25, "dividend_yield": 0.03}
BONDS = {"name": "Bonds", "kind": "government_bond", "maturity": 3, "coupon": 0.03}
OTHERS = [
    {"name": "Credit", "kind": "corporate_bond", "maturity": 2.5, "rating": "BB", "spread": 0.03},
    {"name": "Offices", "kind": "property", "volatility": 0.1, "dividend_yield": 0.04},
    {"name": "Cash", "kind": "cash"},
]
IN_FORCE = [
    {"age": 60, "term": 6, "policies": 3.0, "sum_insured": 20.0, "elapsed": 6, "bonus": 1.0},
    {"age": 70, "term": 4, "policies": 2.0, "sum_insured": 30.0, "guaranteed_rate": 0.03},
    {"age": 45, "term": 2, "policies": 1.0, "sum_insured": 50.0, "elapsed": 18},
]


def endowments(classes, weights, points=IN_FORCE, rates=None, curve=0.03, **book):
    data = tables("endowment", curve={"flat": curve})
    data["rates"] = rates or {"model": "hull_white", "volatility": 0.012}
    data["assets"] = [
        asset | {"weight": held} for asset, held in zip(classes, weights, strict=True)
    ]
    data["book"] = {"kind": "endowment", "assets": 90.0, "model_points": points} | book
    return parse_study(data)


def paths_of(study):
    return from_today(study.universe(), study.book.needs(), study.simulation, study.seed)


def year_ends(study, paths):
    """The holdings at each year's end on risk-neutral paths, with the book's ledger."""
    universe, sampler = study.universe(), Antithetic(Normals(5, 0), paths // 2)
    ends = [universe.today(paths)]
    for year in range(1, round(study.book.end) + 1):
        route = universe.route(year - 1.0, [float(year)], real_world=False)
        *_, after = universe.walk(ends[-1], route, sampler)
        ends.append(replace(after, ledger=study.fund.managed(ends[-1], after, study.weights)))
    return ends


@given(st.integers(20, 80), st.integers(1, 30), st.floats(0, 0.06))
def test_reserves_follow_the_papers_recursion_from_nothing_to_the_sum_insured(age, term, rate):
    deaths = MAKEHAM.rates(age, term)
    premium, reserves = premium_and_reserves(deaths, rate)
    expected = [0.0]
    for dying in deaths:
        expected.append(((expected[-1] + premium) * (1 + rate) - dying) / (1 - dying))
    assert reserves == pytest.approx(expected, abs=1e-8)
    assert expected[-1] == pytest.approx(1)


@given(st.integers(30, 70), st.integers(1, 20), st.integers(0, 10), st.floats(0, 0.05))
def test_reserves_and_premiums_at_the_guaranteed_rate_pay_the_benefits(age, term, elapsed, rate):
    point = ModelPoint(age=age, term=term, elapsed=elapsed, policies=7.0, sum_insured=3.0)
    schedule = Schedule.of([point], rate, MAKEHAM, 1.0)
    funds = schedule.reserves[:-1] + schedule.premiums[:-1]
    assert funds * (1 + rate) == pytest.approx(schedule.benefits[1:] + schedule.reserves[1:])
    assert schedule.accounts[:-1].sum(axis=(1, 2)) == pytest.approx(funds)
    assert schedule.benefits.sum() == pytest.approx(21)


def test_two_years_match_a_calculation_written_out():
    """Ten policies of 10 with a 2% guarantee, and assets of 3: a third in equity, and the rest in
    a two-year bond at par. Rates are 3% today, and everything after is random."""
    bond = BONDS | {"maturity": 2}
    point = {"age": 60, "term": 2, "policies": 10.0, "sum_insured": 10.0}
    mortality = {"ages": [60, 61], "qx": [0.1, 0.2]}
    study = endowments(
        [EQUITY, bond],
        [1 / 3, 2 / 3],
        [point],
        assets=3.0,
        guaranteed_rate=0.02,
        mortality=mortality,
    )
    _, first, second = year_ends(study, 512)
    premium = 10 * (0.1 / 1.02 + 0.9 / 1.02**2) / (1 + 0.9 / 1.02)
    reserve = (premium * 1.02 - 0.1 * 10) / 0.9
    retained, one_year = math.exp(-0.03), first.state.discount(2.0)

    # Year 1. The premiums were on deposit. A fifth of a gain is booked, and all of a loss.
    shares, dividends = first.values[0] * retained, first.values[0] * (1 - retained)
    booked_gain = np.where(shares > 1, 0.2, 1.0) * (shares - 1)
    earnings = dividends + booked_gain + 2 * 0.03 + 10 * premium * 0.03
    bonus = premium * np.maximum(0.9 * earnings / (3 + 10 * premium) - 0.02, 0)
    benefits, owed = 1 * (10 + bonus), 9 * (reserve + bonus)
    bond_value = 2 * 1.03 * one_year
    assets = shares + dividends + bond_value + 2 * 0.03 + 10 * premium * 1.03 - benefits
    profit = np.maximum(earnings - 10 * (premium * 0.02 + bonus), 0)
    injection = np.maximum(owed - (assets - profit), 0)
    assert study.book.distributed(first) == pytest.approx(profit - injection, abs=5e-5)

    # Both classes are bought up to their weights, the bonds at par for the one year that is left.
    invested = assets - profit + injection
    book_value = 3 + 10 * premium + earnings - benefits - profit + injection
    equity, new_bonds = invested / 3, 2 * invested / 3 - bond_value
    assert (equity > shares).all()
    assert (new_bonds > 0).all()
    cost = 1 + booked_gain + equity - shares

    # Year 2. The nine left are paid, and shareholders get the rest or make it up.
    grown, rate = equity * second.values[0] / first.values[0], 1 / one_year - 1
    gain = grown * retained - cost
    interest = 2 * 0.03 + (new_bonds + 9 * premium) * rate
    earnings = grown * (1 - retained) + np.where(gain > 0, 0.2, 1.0) * gain + interest
    above = np.maximum(0.9 * earnings / (book_value + 9 * premium) - 0.02, 0)
    final_bonus = bonus * 1.02 + (reserve + bonus + premium) * above
    left = grown + 2 + new_bonds + 9 * premium + interest - 9 * (10 + final_bonus)
    assert study.book.distributed(second) == pytest.approx(left, abs=1e-4)
    for happened in (bonus > 0, above > 0, shares > 1, gain > 0):
        assert 0 < happened.mean() < 1


def policy_by_policy(study, ends, path):
    """What shareholders get each year, following each model point and each bond on its own."""
    book, (share, _) = study.book, study.weights
    policies = []
    for point in book.model_points:
        rate = point.guaranteed_rate or book.guaranteed_rate
        deaths = book.mortality.rates(point.age - point.elapsed, point.term + point.elapsed)
        premium, reserves = premium_and_reserves(deaths, rate)
        policies.append(
            {"point": point, "rate": rate, "lives": point.policies, "bonus": point.bonus}
            | {"deaths": deaths[point.elapsed :], "premium": premium * point.sum_insured}
            | {"reserves": reserves[point.elapsed :] * point.sum_insured}
        )
    equity = cost = share * book.assets
    bonds, book_value, flows = [[book.assets - equity, 0.03, 3]], book.assets, []
    for year in range(1, len(ends)):
        before, now = ends[year - 1], ends[year]
        live = [policy for policy in policies if policy["point"].term >= year]
        premiums = sum(policy["lives"] * policy["premium"] for policy in live)
        cash = premiums / before.state.discount(float(year))[path]
        equity *= now.values[0, path] / before.values[0, path]
        cash, equity = cash + equity * (1 - math.exp(-0.03)), equity * math.exp(-0.03)
        cost += (equity - cost) * (book.realised_gains if equity > cost else 1)
        cash += sum(face * (coupon + (due == year)) for face, coupon, due in bonds)
        bonds = [lot for lot in bonds if lot[2] > year]
        earnings = cash + cost + sum(lot[0] for lot in bonds) - book_value - premiums
        credited = book.participation * earnings / (book_value + premiums)

        benefits = owed = interest = 0.0
        for policy in live:
            account = policy["reserves"][year - 1] + policy["premium"] + policy["bonus"]
            interest += policy["lives"] * account * max(credited, policy["rate"])
            policy["bonus"] += policy["bonus"] * policy["rate"] + account * max(
                credited - policy["rate"], 0
            )
            leaving = policy["lives"] * (
                1 if policy["point"].term == year else policy["deaths"][year - 1]
            )
            policy["lives"] -= leaving
            benefits += leaving * (policy["point"].sum_insured + policy["bonus"])
            owed += policy["lives"] * (policy["reserves"][year] + policy["bonus"])

        prices = {due: now.state.discount(float(due))[path] for due in range(year, year + 4)}
        held = sum(
            face * (prices[due] + coupon * sum(prices[date] for date in range(year + 1, due + 1)))
            for face, coupon, due in bonds
        )
        assets = cash + equity + held - benefits
        profit = assets if year == book.end else max(earnings - interest, 0)
        flows.append(min(profit, assets - owed))
        book_value += premiums + earnings - benefits - flows[-1]
        if year < book.end:
            wanted = share * (assets - flows[-1])
            cost = cost + wanted - equity if wanted > equity else cost * wanted / equity
            equity, wanted = wanted, assets - flows[-1] - wanted
            due = min(year + 3, round(book.end))
            if wanted < held:
                bonds = [[face * wanted / held, *rest] for face, *rest in bonds]
            else:
                par = (1 - prices[due]) / sum(prices[date] for date in range(year + 1, due + 1))
                bonds.append([wanted - held, par, due])
    return flows


def test_six_years_match_following_each_policy_and_each_bond():
    study = endowments([EQUITY, BONDS], [0.3, 0.7])
    ends = year_ends(study, 64)
    found = np.array([study.book.distributed(holdings) for holdings in ends[1:]])
    expected = np.transpose([policy_by_policy(study, ends, path) for path in range(64)])
    assert found == pytest.approx(expected, abs=3e-4)
    assert (expected[:-1] < 0).any()


@pytest.mark.parametrize("model", ["hull_white", "cir", "diebold_li"])
def test_nothing_leaks_at_any_allocation(model):
    study = endowments(
        [EQUITY, BONDS | {"repayment": "ladder"}, *OTHERS], [0.2] * 5, rates={"model": model}
    )
    paths = paths_of(study)
    for weights in (study.weights, *np.eye(5), *np.random.default_rng(1).dirichlet(np.ones(5), 3)):
        sides = embedded_value(study.fund, paths, weights)
        assert sides.is_tight, (weights, sides)
        assert sides.leakage_error < 0.005 * study.fund.assets  # or the test would be blind


def test_the_papers_book_does_not_leak_and_its_guarantee_has_time_value():
    study = study_with("endowment")
    paths, costs = paths_of(study), []
    for equity in (0.0, 0.05, 0.3):
        weights = np.array([equity, 1 - equity, 0])
        sides = embedded_value(study.fund, paths, weights)
        assert sides.is_tight
        costs.append(sides.time_value)
    assert 0 < costs[0] < costs[1] < costs[2]


def test_without_risk_the_embedded_value_is_the_certainty_equivalent():
    still = {"model": "hull_white", "volatility": 0.0}
    study = endowments([EQUITY | {"volatility": 0.0}, BONDS], [0.4, 0.6], rates=still, curve=0.05)
    paths = paths_of(study)
    sides = embedded_value(study.fund, paths, study.weights)
    assert study.book.parts(sides.to_policyholders, study.curve.build())["Bonuses"] > 1
    for worth in (sides.to_shareholders, sides.market_consistent):
        assert worth == pytest.approx(sides.certainty_equivalent, abs=sides.allowed)


def test_without_participation_it_is_a_book_of_fixed_cash_flows():
    study = endowments([EQUITY, BONDS], [0.3, 0.7], IN_FORCE[1:], participation=0.0)
    owed = study.book.expected_payments(
        study.fund.assets - evaluate(study).nav0, study.curve.build()
    )
    schedule = Schedule.of(study.book.model_points, 0.0175, MAKEHAM, 1.0)
    net = schedule.benefits - schedule.premiums
    net[1] += net[0] * 1.03
    data = study.model_dump(exclude_none=True)
    data["book"] = {"kind": "cash_flows", "assets": 90.0, "years": [1.0, 2.0, 3.0, 4.0]}
    data["book"]["amounts"] = net[1:].tolist()
    found, expected = evaluate(study), evaluate(parse_study(data))
    assert (found.nav0, found.scr) == pytest.approx((expected.nav0, expected.scr), abs=2e-3)
    assert sum(payment / 1.03**year for year, payment in owed.items()) == pytest.approx(
        90 - found.nav0
    )


def test_a_shock_leaves_book_values_and_the_aim_of_rebalancing_alone():
    """With no risk, a fall of 30% today is the same as one spread over the first year."""
    still, sure = {"model": "hull_white", "volatility": 0.0}, EQUITY | {"volatility": 0.0}
    study = endowments([sure, BONDS], [0.1, 0.9], rates=still, curve=0.06)
    gradual = endowments(
        [sure | {"risk_premium": -0.25}, BONDS], [0.1, 0.9], rates=still, curve=0.06
    )
    after = stressed(study, Shock(equity=math.expm1(-0.25)), {"": study.weights})[""]
    assert after.nav0 == pytest.approx(evaluate(gradual).mean_nav / 1.06, abs=1e-3)
    assert evaluate(study).nav0 - after.nav0 < 0.5 * 9 * -math.expm1(-0.25)  # bonuses absorb it

    fall = stressed(study, Shock(equity=-0.39), {"": study.weights})[""]
    assert standard_formula(study).equity == pytest.approx(
        evaluate(study).nav0 - fall.nav0, abs=1e-4
    )


def test_a_total_loss_of_equity_is_valued():
    study = endowments([EQUITY, BONDS], [0.1, 0.9])
    nearly, total = (
        stressed(study, Shock(equity=change), {"": study.weights})[""] for change in (-0.9999, -1.0)
    )
    assert total.nav0 == pytest.approx(nearly.nav0, abs=2e-3)


def test_each_rung_of_a_ladder_is_written_to_par_at_its_own_yield():
    ladder = BONDS | {"maturity": 2, "coupon": 0.0, "repayment": "ladder"}
    data = endowments([ladder], [1.0]).model_dump(exclude_none=True)
    study = parse_study(data | {"curve": {"maturities": [1, 2], "spot": [0.01, 0.05]}})
    assert study.assets[0].promised() == {1.0: 0.5, 2.0: 0.5}
    price, today = 0.5 / 1.01 + 0.5 / 1.05**2, study.universe().market.today()
    found = amortised_cost(study.assets[0], today, 1.0, 3)
    assert found == pytest.approx([1, 0.5 / 1.05 / price, 0, 0])
    assert amortised_cost(study.assets[0], today, 0.8, 3)[0] == pytest.approx(0.8)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_the_money_unit_and_the_split_of_model_points_change_nothing(scale):
    halves = [
        point
        | {"policies": point["policies"] / 2, "sum_insured": point["sum_insured"] * scale}
        | {"bonus": point.get("bonus", 0.0) * scale}
        for point in IN_FORCE * 2
    ]
    one = evaluate(endowments([EQUITY, BONDS], [0.2, 0.8]))
    other = evaluate(endowments([EQUITY, BONDS], [0.2, 0.8], halves, assets=90 * scale))
    assert (other.nav0 / scale, other.scr / scale) == pytest.approx((one.nav0, one.scr), rel=1e-4)


def test_own_funds_agree_with_what_shareholders_get():
    study = endowments([EQUITY, BONDS], [0.2, 0.8])
    ends = year_ends(study, 2**14)
    pairs = (
        sum(study.book.distributed(holdings) / holdings.state.bank for holdings in ends)
        .reshape(2, -1)
        .mean(0)
    )
    value, error = nav_today(study.fund, paths_of(study), study.weights)
    assert abs(pairs.mean() - value) < SIGMAS * math.hypot(error, pairs.std() / pairs.size**0.5)


@pytest.mark.parametrize(
    ("points", "book", "words"),
    [
        ([IN_FORCE[0] | {"elapsed": 70}], {}, "more than the age of 60"),
        (IN_FORCE, {"mortality": {"ages": [60], "qx": [0.01]}}, "covers ages 60 to 60"),
        ([IN_FORCE[0] | {"guaranteed_rate": n / 1000} for n in range(13)], {}, "13 different"),
        ([], {}, "model_points"),
    ],
)
def test_a_book_that_cannot_be_valued_is_refused_with_the_cause(points, book, words):
    with pytest.raises(InputError, match=words):
        endowments([BONDS], [1.0], points, **book)


def test_a_lone_issuer_with_no_recovery_is_refused():
    with pytest.raises(InputError, match="recovery.*more issuers"):
        endowments([OTHERS[0] | {"issuers": 1, "recovery": 0.0}], [1.0])


def test_the_proxy_follows_the_defaults_of_a_lone_issuer():
    junk = OTHERS[0] | {"issuers": 1, "rating": "B", "spread": 0.05, "maturity": 8, "coupon": 0.05}
    study = endowments([BONDS, junk], [0.8, 0.2])
    found = compare({"": model_of(study).valuer}, study.weights, Plan(4096, 32, 128, 512), seed=1)
    assert abs(found.proxies[""].scr_error) < 0.02


def test_a_corporate_ladder_is_charged_as_its_bonds_are_one_by_one():
    bond = OTHERS[0] | {"coupon": 0.04}
    ladder = endowments([bond | {"maturity": 8, "repayment": "ladder"}], [1.0])
    apart = endowments(
        [bond | {"name": str(term), "maturity": term} for term in range(1, 9)], [1 / 8] * 8
    )
    curve, prices = ladder.curve.build(), apart.universe().prices_today
    falls = [charge_of(asset, curve).fall for asset in apart.assets]
    assert charge_of(ladder.assets[0], curve).fall == pytest.approx(prices @ falls / prices.sum())


@pytest.mark.parametrize("rounding", [-1e-17, -1e-13, 1e-13])
def test_a_weight_that_is_zero_but_for_rounding_counts_as_zero(rounding):
    valuer = model_of(study_with("endowment")).valuer
    exact, rounded = (
        valuer.value(np.array([0.05, 0.95, trace_weight])).figures for trace_weight in (0, rounding)
    )
    assert rounded.scr == pytest.approx(exact.scr, rel=1e-4)
