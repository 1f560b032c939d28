"""`ballast.solvency` on small studies, against calculations that are written out here."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ballast
from proxy.risk.attribution import LIFE, by_risk
from solvency.own_funds import Tiers
from study import InputError, parse_study
from study.analyses.model import model_of
from tests.helpers import SIGMAS, SMALL, calibrated, least_tables

RATE, AGE, YEARS, PAYMENT = 0.03, 70, 20, 60.0
MAKEHAM = [0.0005, 0.000008, 0.104]
DOWN = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29]
REPORTED = {"market": 120, "default": 5, "life": 30, "health": 4, "operational": 3, "lac_dt": -10}
REPORTED |= {"tier1": 260, "tier2": 80, "tier3": 10, "mcr": 40}
BOND = {"kind": "corporate_bond", "rating": "AA", "maturity": 4, "spread": 0.0}
EQUITY = {"kind": "equity"}


def deaths(factor=1.0):
    a, b, c = MAKEHAM
    ages = AGE + np.arange(YEARS)
    return factor * -np.expm1(-a - b / c * (np.exp(c * (ages + 1)) - np.exp(c * ages)))


FLOWS = PAYMENT * np.cumprod(1 - deaths())


def annuities(**sections):
    book = {"kind": "cash_flows", "assets": 1000, "years": list(range(1, YEARS + 1))}
    book |= {
        "amounts": FLOWS.tolist(),
        "annuitants": {"age": AGE, "mortality": {"makeham": MAKEHAM}},
    }
    assets = [
        {"name": "Bonds", "kind": "government_bond", "maturity": 1, "weight": 0.9},
        {"name": "Equity", "kind": "equity", "weight": 0.1},
    ]
    data = {"format": 2, "curve": {"flat": RATE}, "assets": assets, "book": book}
    return data | {"simulation": SMALL} | sections


def owed(start, factor=1.0, rates=RATE):
    """The value at `start` of the later payments, if death rates change by `factor` from then."""
    alive = FLOWS[start - 1] if start else PAYMENT
    flows = alive * np.cumprod(1 - deaths(factor)[start:])
    return float(flows @ (1 + rates) ** -np.arange(1.0, flows.size + 1))


def by_hand(cost=0.06, taper=1.0):
    lowered = RATE * (1 - np.array(DOWN) / 100)
    interest = owed(0, rates=lowered) - owed(0) - 900 * ((1 + RATE) / (1 + lowered[0]) - 1)
    market, longevity = math.sqrt(interest**2 + 39**2 + interest * 39), owed(0, 0.8) - owed(0)
    bscr = math.sqrt(market**2 + longevity**2 + 0.5 * market * longevity)
    margin = 0.0
    for year in range(YEARS):
        life = owed(year, 0.8) - owed(year)
        capital = life + min(0.3 * life, 0.0045 * owed(year))
        margin += cost * max(taper**year, 0.5) * capital / (1 + RATE) ** (year + 1)
    return market, longevity, bscr, 0.0045 * owed(0), margin


def test_annuities_against_a_calculation_by_hand():
    market, longevity, bscr, operational, margin = by_hand()
    found = ballast.solvency(parse_study(annuities()))
    assert [found.modules["market"], found.life["longevity"]] == pytest.approx([market, longevity])
    assert [found.bscr, found.operational, found.risk_margin] == pytest.approx(
        [bscr, operational, margin]
    )
    assert found.scr == pytest.approx(bscr + operational)
    assert found.solvency_ratio == pytest.approx((1000 - owed(0) - margin) / (bscr + operational))
    assert found.life["mortality"] == found.life["catastrophe"] == found.lac_tp == 0
    assert found.mcr == pytest.approx(max(0.021 * owed(0), 0.25 * found.scr))


def test_the_2027_margin_by_hand():
    found = ballast.solvency(parse_study(annuities()), rules=2027)
    assert found.risk_margin == pytest.approx(by_hand(0.0475, 0.96)[-1])
    assert any("second-hand" in sentence for sentence in found.assumed)


def test_evaluate_and_the_command_give_the_same_ratio(ballast, study_file):
    path = study_file(annuities())
    position, figures = (
        json.loads(ballast(name, path, "--json")[1]) for name in ("solvency", "evaluate")
    )
    assert figures["regulatory_ratio"] == pytest.approx(position["solvency_ratio"])
    assert figures["nav0"] == pytest.approx(1000 - owed(0) - position["risk_margin"])
    assert position["market"].keys() >= {"interest", "concentration", "currency"}
    assert list(position["life"]) == ["mortality", "longevity", "lapse", "expense", "catastrophe"]
    text = ballast("solvency", path, "--steps")[1]
    assert "not a regulatory filing" in text and "New risk margin" in text


def test_format_1_takes_no_margin_and_says_so():
    study = parse_study(least_tables("profit-sharing"))
    found = ballast.solvency(study)
    assert found.risk_margin == 0
    assert any("No risk margin" in warning for warning in found.warnings)
    assert ballast.evaluate(study).regulatory_ratio == pytest.approx(found.solvency_ratio)


def test_tax_comes_off_tier_1_and_moves_with_nav():
    company = {"tax_rate": 0.25, "deferred_tax_liability": 12, "tier2": 150}
    study, plain = (
        parse_study(annuities(company=company)),
        ballast.solvency(parse_study(annuities())),
    )
    found = ballast.solvency(study)
    assert [found.lac_dt, found.scr] == pytest.approx([12, plain.scr - 12])
    assert found.own_funds == pytest.approx(plain.own_funds - 12 - 150 + found.scr / 2)
    for fall, liability in ((0.2, 12 - 5), (0.6, 0)):  # no future profits, so no tax asset
        after = ballast.stress(study, equity=-fall)
        assert after.nav0 == pytest.approx(plain.own_funds - 100 * fall)
        expected = after.nav0 - liability - 150 + after.regulatory_scr / 2
        assert after.eligible_own_funds == pytest.approx(expected)


def test_future_profits_let_tax_absorb_more():
    plain = ballast.solvency(parse_study(annuities()))
    for profits, absorbed in ((40, 10), (4000, plain.scr / 4)):
        company = {"tax_rate": 0.25, "future_tax_profits": profits}
        found = ballast.solvency(parse_study(annuities(company=company)))
        assert found.lac_dt == pytest.approx(absorbed)


def test_a_stress_equals_a_fresh_study_of_the_stressed_market():
    after = ballast.stress(parse_study(annuities()), rates=-0.01, equity=-0.3)
    data = annuities(curve={"flat": 0.02})
    bonds = 900 * 1.03 / 1.02
    data["book"]["assets"] = bonds + 70
    data["assets"][0]["weight"], data["assets"][1]["weight"] = np.array([bonds, 70]) / (bonds + 70)
    fresh = ballast.solvency(parse_study(data))
    assert after.risk_margin == pytest.approx(fresh.risk_margin)
    assert after.risk_margin > by_hand()[-1]
    assert after.regulatory_ratio == pytest.approx(fresh.solvency_ratio)


def test_the_reported_ratio_is_shown_exactly_and_more_equity_lowers_it():
    published = ballast.solvency(parse_study({"format": 2, "reported": REPORTED}))
    study = parse_study(annuities(reported=REPORTED, company={"tax_rate": 0.2, "tier2": 999}))
    assert ballast.solvency(study).solvency_ratio == published.solvency_ratio
    assert ballast.evaluate(study).regulatory_ratio == pytest.approx(
        published.solvency_ratio, 1e-12
    )
    moved = ballast.solvency(study, [0.8, 0.2])
    plain = parse_study(annuities())
    change = ballast.solvency(plain, [0.8, 0.2]).modules["market"] - by_hand()[0]
    assert moved.modules["market"] == pytest.approx(120 + change)
    assert moved.modules["health"] == 4
    assert moved.solvency_ratio < published.solvency_ratio
    assert ballast.stress(study, equity=-0.3).eligible_own_funds < published.own_funds - 20


def test_the_reconciliation_warns_of_a_model_that_is_far_off():
    own = ballast.solvency(parse_study(annuities()))
    alike = own.modules | {"operational": own.operational, "tier1": own.own_funds}
    close = ballast.solvency(parse_study(annuities(reported=alike)))
    assert all(entry.modelled == pytest.approx(entry.reported) for entry in close.reconciliation)
    assert not any("too far" in warning for warning in close.warnings)
    far = parse_study(annuities(reported={key: 1000 * value for key, value in alike.items()}))
    for result in (ballast.solvency(far), ballast.evaluate(far)):
        assert any("too far" in warning for warning in result.warnings)


def test_reported_adjustments_cannot_exceed_the_scr():
    with pytest.raises(InputError, match="reported.lac_tp"):
        parse_study({"format": 2, "reported": {"market": 10, "lac_tp": -11}})


def test_the_models_basis_reports_the_simulated_scr():
    study = parse_study(annuities(company={"basis": "model"}))
    found = ballast.solvency(study)
    assert found.scr == pytest.approx(ballast.evaluate(study).scr + found.operational)


DURATION = 4 / (1 + RATE)


@pytest.mark.parametrize(
    ("asset", "module", "charge"),
    [
        (BOND, "spread", 1.1 * DURATION),
        (BOND | {"covered": True}, "spread", 0.9 * DURATION),
        (BOND | {"covered": True, "rating": "A"}, "spread", 1.4 * DURATION),
        ({"country": "IT"}, "spread", 0),
        ({"country": "US", "currency": "USD"}, "spread", 0),
        ({"country": "BR", "currency": "BRL"}, "spread", 1.4 * DURATION),
        ({"country": "BR", "currency": "USD"}, "spread", 2.5 * DURATION),
        ({"country": "PL", "currency": "EUR"}, "spread", 2.5 * DURATION),
        (EQUITY | {"market": "emerging"}, "equity", 49),
        (EQUITY | {"currency": "USD", "hedged": 0.6}, "currency", 10),
        (EQUITY | {"currency": "DKK"}, "currency", 0.39),
        (BOND, "concentration", 0),
        (BOND | {"issuers": 4}, "concentration", 0.12 * (25 - 3) * 2),
        (BOND | {"issuers": 4, "covered": True}, "concentration", 0.12 * (25 - 15) * 2),
        (BOND | {"issuers": 1, "rating": "BB"}, "concentration", 0.73 * 98.5),
    ],
)
def test_the_charge_on_100_of_one_class(asset, module, charge):
    government = {"kind": "government_bond", "maturity": 4, "spread": 0.0}
    study = calibrated(asset if "kind" in asset else government | asset)
    assert ballast.solvency(study).market[module] == pytest.approx(charge, abs=1e-6)


def test_currencies_add_up_plainly():
    study = calibrated(*(EQUITY | {"currency": code} for code in ("USD", "GBP")))
    assert ballast.solvency(study).market["currency"] == pytest.approx(25)


def test_cash_is_at_an_a_rated_bank_unless_it_is_unit_linked():
    found = ballast.solvency(calibrated({"kind": "cash"}))
    charge = 3 * math.sqrt(0.0005 * 0.9995) * 100
    assert found.modules["default"] == pytest.approx(charge)
    assert any("A-rated bank" in sentence for sentence in found.assumed)
    linked = {"kind": "unit_linked", "policyholder_share": 0.9, "guarantee": 0}
    study = calibrated({"kind": "cash"}, book=linked)
    assert ballast.solvency(study).modules["default"] == pytest.approx(charge / 10)


def test_unit_linked_lapse_and_expense_risk_by_hand():
    book = {"kind": "unit_linked", "policyholder_share": 1, "guarantee": 0, "maturity": 2}
    book |= {"fee": 0.02, "lapse_rate": 0.1, "expenses": 0.005, "expense_inflation": 0.0}
    found = ballast.solvency(calibrated(EQUITY, book=book))
    first, second = 98, 98 * 0.9 * 0.98
    profit = 100 - 0.1 * first - second - 0.005 * (first + second)
    assert found.life["lapse"] == pytest.approx(0.4 * profit, rel=1e-4)
    dearer = first * (1.1 * 1.01 - 1) + second * (1.1 * 1.01**2 - 1)
    assert found.life["expense"] == pytest.approx(0.005 * dearer, rel=1e-3)
    assert found.operational == pytest.approx(0.25 * 0.5)
    assert found.binding[1] == "mass_lapse"


def endowments(points, **book):
    book = {"kind": "endowment", "assets": 900, "model_points": points} | book
    bond = {"kind": "government_bond", "maturity": 5}
    sizes = least_tables("endowment")["simulation"]
    return calibrated(bond, bond | {"maturity": 2}, bond, EQUITY, book=book, simulation=sizes)


POINT = {"age": 50, "term": 5, "elapsed": 15, "policies": 100, "sum_insured": 10}


def test_gross_of_bonus_cuts_the_loss_is_that_of_the_assets():
    found = ballast.solvency(endowments([POINT]))
    assert found.market["equity"] == pytest.approx(0.39 * 225)
    assert found.net_market["equity"] < 0.9 * found.market["equity"]
    assert 0 < found.lac_tp <= found.provisions["discretionary"]
    none = ballast.solvency(endowments([POINT], participation=0))
    assert none.lac_tp == pytest.approx(0, abs=1e-3)


def test_a_catastrophe_costs_the_sums_at_risk():
    point = POINT | {"term": 2, "elapsed": 0}
    study = endowments(
        [point], participation=0, guaranteed_rate=0.0, mortality={"makeham": [0, 0, 0.1]}
    )
    # A death a year early loses a year's interest on the sum, and the second premium of 5.
    expected = 0.0015 * 100 * (10 / 1.03 - 10 / 1.03**2 + 5 / 1.03)
    assert ballast.solvency(study).life["catastrophe"] == pytest.approx(expected, rel=1e-3)


def test_a_lapse_shock_falls_only_on_the_policies_that_it_harms():
    cheap, dear = (POINT | {"guaranteed_rate": rate} for rate in (0.0, 0.06))

    def losses(*points):
        return ballast.solvency(endowments(list(points), participation=0, lapse_rate=0.05)).losses

    both, profitable, costly = losses(cheap, dear), losses(cheap), losses(dear)
    assert costly["mass_lapse"] == profitable["lapse_down"] == 0
    assert both["mass_lapse"] == pytest.approx(profitable["mass_lapse"], rel=1e-3)
    assert both["lapse_down"] == pytest.approx(costly["lapse_down"], rel=1e-3)
    assert min(both["mass_lapse"], both["lapse_down"]) > 1


def test_the_steps_end_at_the_2027_position_and_each_changes_its_own_part():
    curve = {"maturities": [1, 20, 60], "basic_spot": [0.02, 0.025, 0.03]}
    curve["spot"] = [0.0226, 0.0276, 0.031]
    data = annuities(curve=curve, standard_formula={"ufr": 0.033})
    data["assets"][0]["maturity"] = 4
    study = parse_study(data)
    now, later = ballast.solvency(study, steps=True), ballast.solvency(study, rules=2027)
    present, shocks, _, margin, last = now.steps
    assert [present.solvency_ratio, last.solvency_ratio] == [
        now.solvency_ratio,
        later.solvency_ratio,
    ]
    assert shocks.own_funds == pytest.approx(present.own_funds) and shocks.scr != present.scr
    assert margin.own_funds > now.steps[2].own_funds
    assert margin.scr == pytest.approx(now.steps[2].scr)

    basic, years = study.curve.basic(), np.arange(1.0, YEARS + 1)
    notional = 0.85 * now.volatility_adjustment / 0.65
    owed_less = FLOWS @ (basic.discount(years) * (1 - (1 + notional) ** -years))
    bonds_less = 900 * (1 - (1 + notional / (1 + basic.spot(4.0))) ** -4)
    expected = round(notional * bonds_less / owed_less, 4) * (1 + basic.spot(5.0))
    assert later.volatility_adjustment == pytest.approx(expected, abs=1e-5)
    fewer_bonds = ballast.solvency(study, [0.5, 0.5], rules=2027)
    assert fewer_bonds.volatility_adjustment < later.volatility_adjustment


def test_a_spread_stress_can_move_the_volatility_adjustment():
    study = parse_study(annuities(standard_formula={"spreads_into_adjustment": 0.4}))
    after, years = ballast.stress(study, spreads=0.01), np.arange(1.0, YEARS + 1)
    assert after.risk_margin == pytest.approx(by_hand()[-1])
    assert after.nav0 == pytest.approx(1000 - FLOWS @ (1.03 * 1.004) ** -years - after.risk_margin)


def test_simulated_longevity_is_the_formulas_at_one_in_200():
    data = annuities(rates={"volatility": 0.0}, simulation=SMALL | {"real_world": 2**17})
    data["assets"] = [data["assets"][0] | {"weight": 1.0}]
    found = ballast.evaluate(parse_study(data))
    shorter, longer = owed(0) - owed(0, 1.2), owed(0, 0.8) - owed(0)
    centred = longer - (longer - shorter) / 2 / 2.5758**2
    assert found.scr == pytest.approx(centred, abs=SIGMAS * found.scr_standard_error)
    assert found.mean_nav == pytest.approx(found.nav0 * 1.03, abs=SIGMAS * found.std_nav / 2**8.5)
    for market in ({"life_risk": 0}, {"calibration": "none"}):
        assert ballast.evaluate(parse_study(data | {"market": market})).scr == 0


def test_life_risk_has_its_share_of_the_simulated_scr():
    study = parse_study(annuities())
    parts = by_risk(model_of(study).valuer.value(study.weights))
    assert 0 < parts.shares[LIFE] < parts.alone[LIFE]
    assert sum(parts.shares.values()) + parts.typical_year == pytest.approx(parts.scr)


def test_figures_carry_their_ratio_to_another_process():
    study = parse_study(annuities())
    stored = pickle.dumps(model_of(study).valuer.value(study.weights).figures)
    assert pickle.loads(stored).regulatory_ratio == pytest.approx(
        ballast.solvency(study).solvency_ratio
    )
    assert len(stored) < 20_000


def test_the_optimum_meets_a_limit_on_the_regulatory_ratio():
    study = parse_study(annuities(constraints={"min_solvency_ratio": 2.0}))
    best = ballast.optimize(study, "return")
    assert 2.0 <= ballast.solvency(study, best.allocation).solvency_ratio < 2.01
    assert best.binding == ["min_solvency_ratio"]


def test_the_outlook_follows_the_regulatory_ratio():
    study = parse_study(annuities(outlook={"scenarios": 512, "years": 2}))
    first, today = ballast.project(study).years[0], ballast.evaluate(study)
    assert first.mean_nav == pytest.approx(today.mean_nav, abs=SIGMAS * today.std_nav / 512**0.5)
    assert (
        first.regulatory_ratio["0.005"] < today.regulatory_ratio < first.regulatory_ratio["0.995"]
    )
    assert first.regulatory_ratio != first.solvency_ratio


@given(st.tuples(*[st.floats(0, 1000)] * 4), st.floats(1, 1000))
def test_the_tier_limits_hold_for_any_own_funds(amounts, scr):
    available = Tiers(*amounts)
    counted, slack = available.eligible(scr), 1e-9
    assert counted.tier1 == available.tier1 and counted.total <= available.total + slack
    assert counted.tier1_restricted <= 0.2 * (counted.tier1 + counted.tier1_restricted) + slack
    assert counted.tier2 + counted.tier3 <= scr / 2 + slack and counted.tier3 <= 0.15 * scr + slack
