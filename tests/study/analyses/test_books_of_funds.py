"""Opening book values and the best estimate's parts, as a study of funds gives them."""

import json

import pytest
from typer.testing import CliRunner

import ballast
from balance.best_estimate import DISCRETIONARY, GUARANTEED, TIME_VALUE
from ballast.commands.main import commands
from study.analyses.model import model_of
from study.tables.balance_sheet import balance_table, fund_sheets_table
from study.tables.formatting import Formatter

SIZES = {"real_world": 2048, "outer": 512, "inner": 4, "today": 2048}
LADDER = {"name": "Ladder", "kind": "government_bond", "maturity": 20, "repayment": "ladder"}
BOOK = {
    "kind": "endowment",
    "guaranteed_rate": 0.005,
    "lapse_rate": 0.03,
    "dynamic_lapse": True,
    "surrender_charge": 0.02,
    "expenses": 0.002,
    "model_points": [{"age": 45, "term": 20, "elapsed": 15, "policies": 22, "sum_insured": 100}],
}


def with_profits(rate, assets, gain=0.0, others=()):
    fund = {"name": "With-profits", "assets": assets, "weights": {"Ladder": 1.0}, "book": BOOK}
    return {
        "format": 2,
        "curve": {"flat": rate},
        "assets": [LADDER | {"coupon": 0.01}, {"name": "Equity", "kind": "equity"}],
        "funds": [fund | {"unrealised_gains": {"Ladder": gain}}, *others],
        "simulation": SIZES,
    }


def company():
    mix = {"Ladder": 0.5, "Equity": 0.5}
    pensions = {"kind": "cash_flows", "years": [1, 2], "amounts": [103, 106.09]}
    linked = {"kind": "unit_linked", "guarantee": 90, "maturity": "2030-06-30", "fee": 0.01}
    others = [
        {"name": "Pensions", "assets": 220, "weights": mix, "book": pensions},
        {"name": "Linked", "assets": 100, "weights": mix, "book": linked},
        {"name": "Own", "assets": 50, "weights": mix},
    ]
    return with_profits(0.03, 1000, others=others) | {"valuation_date": "2026-06-30"}


@pytest.mark.slow
def test_a_fresh_study_with_the_stressed_curve_and_its_losses_has_the_stresss_own_funds():
    stressed = ballast.stress(ballast.parse_study(with_profits(0.01, 1000)), rates=0.02)
    left = stressed.price_factors["Ladder"]
    fresh, at_market = (
        ballast.evaluate(ballast.parse_study(with_profits(0.03, 1000 * left, gain)))
        for gain in (left - 1, 0.0)
    )
    # Both run on the same random numbers, so only rounding is left.
    assert fresh.nav0 == pytest.approx(stressed.nav0, abs=0.01)
    assert fresh.best_estimate_parts == pytest.approx(stressed.best_estimate_parts, abs=0.01)
    assert abs(at_market.nav0 - stressed.nav0) > 0.01 * 1000


@pytest.mark.slow
def test_each_funds_parts_are_what_it_owes_and_add_up_to_the_companys(study_file):
    study = ballast.parse_study(company())
    result = ballast.evaluate(study)
    for fund in result.funds:
        assert sum(fund.best_estimate_parts.values()) == pytest.approx(fund.assets - fund.nav0)
    profits, pensions, linked, own = (fund.best_estimate_parts for fund in result.funds)
    assert (pensions, own) == ({GUARANTEED: pytest.approx(200)}, {})
    assert linked[GUARANTEED] == pytest.approx(0.95 * 90 / 1.03**4)
    total = result.best_estimate_parts
    assert total[DISCRETIONARY] == profits[DISCRETIONARY] > 0
    assert total[TIME_VALUE] == pytest.approx(profits[TIME_VALUE] + linked[TIME_VALUE])
    assert sum(total.values()) == pytest.approx(1370 - result.nav0 - result.risk_margin)

    sheet = model_of(study).sheet
    assert sheet.best_estimate_parts(study.weights) == pytest.approx(total)
    for table in (balance_table, fund_sheets_table):
        rows = table(Formatter.of(study), sheet, "Current", study.weights).rows
        assert "– future discretionary benefits" in [row.label for row in rows]

    command = ["evaluate", str(study_file(company()))]
    assert TIME_VALUE in CliRunner().invoke(commands, command, env={"COLUMNS": "200"}).stdout
    printed = json.loads(CliRunner().invoke(commands, [*command, "--json"]).stdout)
    assert printed["best_estimate_parts"] == pytest.approx(total)


@pytest.mark.slow
def test_a_margin_without_expense_risk_is_lower_and_says_so():
    data = with_profits(0.03, 1000)
    whole = ballast.margin(ballast.parse_study(data))
    assert whole.regulatory > whole.solvency2 and not whole.warnings
    margins = ballast.margin(ballast.parse_study(data | {"risk_margin": {"deduct": "solvency2"}}))
    assert margins.life_modules["lapse"] > 0
    assert any("leaves out the risk that expenses rise" in each for each in margins.warnings)
