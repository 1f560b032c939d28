import json

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from scipy.stats import norm

from esg.curves.curve import Curve
from optimize.problem import Landscape
from solvency.standard_formula.charges import spread_charge
from solvency.standard_formula.interest import shocked_curve
from solvency.standard_formula.rules import RULES, StandardFormula
from study import InputError, optimize, parse_study, standard_formula
from study.analyses.model import model_of
from study.imports.curve_sources import read_curve
from study.schema.curve_section import CurveSection
from tests.helpers import SMALL, lone

YEARS = np.arange(1.0, 151)


def fixed_book(bond_years, **sections):
    assets = [
        {"name": "G", "kind": "government_bond", "weight": 0.5, "maturity": bond_years},
        {
            "name": "C",
            "kind": "corporate_bond",
            "weight": 0.2,
            "maturity": 6.0,
            "rating": "BBB",
            "spread": 0.013,
        },
        {"name": "E1", "kind": "equity", "weight": 0.1, "volatility": 0.2},
        {
            "name": "E2",
            "kind": "equity",
            "weight": 0.05,
            "volatility": 0.2,
            "equity_type": "type_2",
        },
        {"name": "P", "kind": "property", "weight": 0.15, "volatility": 0.1},
    ]
    book = {"kind": "cash_flows", "assets": 1000.0, "years": [10.0], "amounts": [900.0]}
    return parse_study({"curve": {"flat": 0.025}, "assets": assets, "book": book} | sections)


@pytest.mark.parametrize("date", ["20180228", "20221231"])
@pytest.mark.parametrize("adjusted", [False, True])
def test_shocked_curves_equal_eiopas_sheets(data, date, adjusted):
    path = data / "eiopa" / f"EIOPA_RFR_{date}_Term_Structures.xlsx"
    workbook = CalamineWorkbook.from_path(path)
    for country in ("Euro", "Switzerland", "Hungary"):
        read = read_curve(path.read_bytes(), country=country, volatility_adjustment=adjusted)
        section = CurveSection(**read.section())
        for direction in ("UP", "DOWN"):
            sheet = f"Spot_{'WITH' if adjusted else 'NO'}_VA_shock_{direction}"
            rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            published = [row[rows[1].index(country)] for row in rows[10:160]]
            shocked = shocked_curve(
                section.build(),
                section.basic(),
                YEARS,
                RULES["2016"],
                direction == "UP",
                StandardFormula(),
            )
            # EIOPA rounds to a tenth of a basis point.
            np.testing.assert_allclose(shocked.spot(YEARS), published, atol=0.5e-5 + 1e-12, rtol=0)


def test_the_2027_shocks_and_their_floor():
    years, shocked = np.array([1.0, 10, 55, 75, 100]), RULES["2027"].shocked
    assert shocked(np.full(5, 0.02), years, True) == pytest.approx(
        [0.02 * 1.61 + 0.0214, 0.02 * 1.3 + 0.0105, 0.02 * 1.20875 + 0.00365, 0.02 * 1.20375, 0.024]
    )
    assert shocked(
        np.array([0.02, -0.012, -0.02]), np.array([5.0, 13.5, 30]), False
    ) == pytest.approx([0.02 * 0.6 - 0.0071, (-0.0125 - 0.00893) / 2, -0.00893])
    assert shocked(np.array([-0.005]), np.array([1.0]), False) == pytest.approx(-0.0125)


@pytest.mark.parametrize(("up", "limit"), [(True, 0.0345), (False, 0.0315)])
def test_the_2027_rules_extrapolate_to_a_shocked_ufr(up, limit):
    flat = Curve.flat(0.03)
    curve = shocked_curve(flat, flat, YEARS, RULES["2027"], up, StandardFormula(ufr=0.033))
    assert np.expm1(curve.forward(149)) == pytest.approx(limit, abs=1e-7)
    np.testing.assert_allclose(
        curve.spot(YEARS[:20]), RULES["2027"].shocked(np.full(20, 0.03), YEARS[:20], up)
    )


@pytest.mark.parametrize(
    ("rating", "duration", "fall"),
    [
        ("AAA", 0.2, 0.009),
        ("A", 5, 0.07),
        ("AA", 12, 0.095),
        ("BB", 20, 0.465),
        ("BB", 22, 0.476),
        ("CCC", 99, 1),
    ],
)
def test_spread_falls(rating, duration, fall):
    assert spread_charge(rating, duration).fall == pytest.approx(fall)


@pytest.mark.parametrize(("bond_years", "up_binds"), [(2, False), (20, True)])
def test_a_calculation_by_hand(bond_years, up_binds):
    def nav(rates):
        held = (
            500 * (1.025 / (1 + rates[bond_years])) ** bond_years
            + 200 * (1.025 / (1 + rates[6])) ** 6
        )
        return held - 900 / (1 + rates[10]) ** 10

    before = nav(dict.fromkeys((2, 6, 10, 20), 0.025))
    up = before - nav({2: 0.025 * 1.7, 6: 0.025 * 1.52, 10: 0.025 * 1.42, 20: 0.035})
    down = before - nav({2: 0.025 * 0.35, 6: 0.025 * 0.58, 10: 0.025 * 0.69, 20: 0.025 * 0.71})
    first, second = 100 * 0.42, 50 * 0.52
    equity, property_ = np.sqrt(first**2 + 1.5 * first * second + second**2), 37.5
    spread = 200 * (0.125 + 0.015 * (6 / (1.025 * np.exp(0.013)) - 5))
    interest, link = max(up, down), 0 if up_binds else 0.5
    total = (
        interest**2
        + equity**2
        + property_**2
        + spread**2
        + 2 * link * interest * (equity + property_ + spread)
    )
    total += 1.5 * equity * (property_ + spread) + property_ * spread

    result = standard_formula(
        fixed_book(float(bond_years), standard_formula={"symmetric_adjustment": 0.03})
    )
    assert (up > down) == up_binds
    assert [
        result.interest,
        result.equity,
        result.property,
        result.spread,
        result.market,
    ] == pytest.approx([interest, equity, property_, spread, np.sqrt(total)])


def test_from_2027_falling_rates_are_less_tied_to_spreads():
    found = standard_formula(fixed_book(2.0), rules=2027)
    links = found.interest * (found.equity + found.property + 0.5 * found.spread)
    links += 1.5 * found.equity * (found.property + found.spread) + found.property * found.spread
    assert found.market**2 == pytest.approx(
        found.interest**2 + found.equity**2 + found.property**2 + found.spread**2 + links
    )


def test_a_guarantee_is_revalued_under_each_shock():
    def nav(assets, rate):
        strike = 95 / (1 + rate) ** 4
        upper = np.log(assets / strike) / 0.4 + 0.2
        return 0.05 * assets - 0.95 * (strike * norm.cdf(0.4 - upper) - assets * norm.cdf(-upper))

    result = standard_formula(
        lone({"kind": "equity", "volatility": 0.2}, small=False, rates={"volatility": 0.0})
    )
    # Each value has a standard error of about 0.01, and their errors partly cancel.
    assert result.equity == pytest.approx(nav(100, 0.02) - nav(61, 0.02), abs=0.06)
    assert result.interest_down == pytest.approx(nav(100, 0.02) - nav(100, 0.01), abs=0.06)


@pytest.mark.parametrize("floor", [1.5, 3.0])
def test_the_optimiser_crosses_the_jump_in_the_standard_formula(floor):
    assets = [
        {"name": "Cash", "kind": "cash", "weight": 0.3},
        {"name": "Bonds", "kind": "government_bond", "weight": 0.6, "maturity": 18.0},
        {
            "name": "Equity",
            "kind": "equity",
            "weight": 0.1,
            "volatility": 0.2,
            "risk_premium": 0.05,
        },
    ]
    limits = {"min_solvency_ratio": floor, "solvency_basis": "standard_formula"}
    data = fixed_book(2.0).model_dump() | {
        "assets": assets,
        "constraints": limits,
        "simulation": SMALL,
    }
    study = parse_study(data | {"rates": {"term_premium": -0.002}})
    optimum, model = optimize(study, "return"), model_of(study)
    assert standard_formula(study, list(optimum.weights.values())).solvency_ratio >= floor
    assert optimum.binding == ["min_solvency_ratio"]
    grid = np.array([(a, b, 50 - a - b) for a in range(51) for b in range(51 - a)]) / 50
    allowed = [
        evaluation.reported
        for evaluation in Landscape(model.valuer).at_each(grid)
        if model.limits[0].holds(evaluation.reported)
    ]
    assert optimum.expected_return >= 0.999 * max(figures.expected_return for figures in allowed)


def test_the_symmetric_adjustment_is_bounded_by_the_rules():
    with pytest.raises(InputError, match="symmetric_adjustment.*±10%"):
        fixed_book(2.0, standard_formula={"symmetric_adjustment": 0.12})
    assert (
        fixed_book(
            2.0, standard_formula={"symmetric_adjustment": 0.12, "rules": 2027}
        ).standard_formula.rules
        == "2027"
    )


def test_the_command(ballast):
    code, text, _ = ballast("standard-formula", "annuity", "--rules", "2027", "--json")
    result = json.loads(text)
    assert code == 0
    assert (
        0
        < result["market"]
        < sum(result[risk] for risk in ("interest", "equity", "property", "spread"))
    )
    assert "Left out: counterparty" in ballast("standard-formula", "annuity")[1]
    assert ballast("standard-formula", "annuity", "--rules", "2020")[0] == 2
