"""`ballast stress`, and the replays of past years."""

import json
import math

import pytest

import ballast as api
from balance.life.mortality import SWEDISH_MEN
from esg.calibrated.parameter_set import euro
from tests.helpers import calibrated, study_with, tables

BOND = {"kind": "corporate_bond", "rating": "BBB", "maturity": 5, "spread": 0.015}
GOVERNMENT = {"kind": "government_bond", "maturity": 10}
CLASSES = [
    {"kind": "equity"},
    {"kind": "cash", "currency": "USD", "hedged": 0.5},
    BOND,
    GOVERNMENT | {"country": "DE"},
    GOVERNMENT | {"country": "IT"},
    GOVERNMENT | {"country": "DE", "inflation_linked": True},
]


def factors(**moves):
    return list(api.stress(calibrated(*CLASSES), **moves).price_factors.values())


def test_each_move_does_what_its_formula_says():
    widened = [1, 1, math.exp(-0.05), 1, math.exp(-0.1), 1]
    assert factors(spreads=0.01) == pytest.approx(widened)
    assert factors(equity=-0.3, currency=-0.2) == pytest.approx([0.7, 0.9, 1, 1, 1, 1])
    assert factors(inflation=0.01) == pytest.approx([1, 1, 1, 1, 1, (1.03 / 1.02) ** 10])
    assert factors(rates=0.01)[2:] == pytest.approx([(1.03 / 1.04) ** n for n in (5, 10, 10, 10)])


@pytest.mark.parametrize("year", [2008, 2011, 2020, 2022])
def test_a_replay_moves_each_class_as_its_year_did(year):
    moves = euro().replays[str(year)]
    rates = dict(zip(moves.maturities, moves.rates, strict=True))
    five, ten = ((1.03 / (1.03 + rates[term])) ** term for term in (5, 10))
    assert factors(replay=year)[:5] == pytest.approx(
        [
            1 + moves.equity,
            1 + moves.currencies["USD"] / 2,
            five * math.exp(-5 * moves.corporate["BBB"]),
            ten,
            ten * math.exp(-10 * moves.countries["IT"]),
        ]
    )


def test_the_replays_hold_the_years_that_history_knows():
    """From the ECB's and Eurostat's series, worked out apart from the calibration's script."""
    replays = euro().replays
    assert replays["2008"].equity == pytest.approx(-0.451, abs=0.001)
    assert replays["2011"].countries["IT"] == pytest.approx(0.0320, abs=0.0001)
    assert replays["2020"].equity == pytest.approx(-0.153, abs=0.001)
    assert math.log1p(replays["2022"].rates[3]) == pytest.approx(0.0274, abs=0.0002)


def test_the_result_is_the_study_as_it_would_be_written_after_the_shock():
    book = {"kind": "cash_flows", "years": [8], "amounts": [60]}
    after = api.stress(calibrated(CLASSES[0], BOND, book=book), equity=-0.4, spreads=0.02)
    amounts = [30, 50 * math.exp(-0.1)]
    classes = [
        asset | {"weight": amount / sum(amounts)}
        for asset, amount in zip((CLASSES[0], BOND | {"spread": 0.035}), amounts, strict=True)
    ]
    written = api.evaluate(calibrated(*classes, book=book | {"assets": sum(amounts)}))
    assert (after.nav0, after.scr) == pytest.approx((written.nav0, written.scr))
    assert after.weights == pytest.approx(written.weights)


def test_the_margin_is_worked_out_afresh_unless_it_is_to_be_kept():
    lives = {"age": 65, "age_spread": 15, "mortality": {"makeham": SWEDISH_MEN}}
    study = study_with("annuity", book={"annuitants": lives}, risk_margin={"deduct": "solvency2"})
    before = api.evaluate(study).risk_margin
    assert api.stress(study, rates=-0.01).risk_margin == pytest.approx(before)
    data = study.model_dump()
    del data["risk_margin"]["after_stress"]
    assert api.stress(api.parse_study(data), rates=-0.01).risk_margin > 1.05 * before


def test_the_command(ballast, study_file):
    path = study_file(tables("annuity"))
    still = json.loads(ballast("stress", path, "--json")[1])
    evaluated = json.loads(ballast("evaluate", path, "--json")[1])
    assert evaluated.keys() <= still.keys()
    assert (still["nav0"], still["scr"]) == (evaluated["nav0"], evaluated["scr"])
    code, text, _ = ballast("stress", path, "--replay", 2008, "--currency", -0.1)
    assert code == 0
    assert "Replay of 2008, currencies −10%" in text
    assert "currencies touches nothing" in text
    for options, words in ((("--replay", 1929), "2008, 2011"), (("--equity", -30), "equity")):
        code, _, errors = ballast("stress", path, *options)
        assert code == 2
        assert words in errors


def test_a_spread_that_a_stress_takes_to_zero_keeps_its_risk():
    study = calibrated(GOVERNMENT | {"spread": 0.003})
    before, after = api.evaluate(study), api.stress(study, spreads=-0.01)
    assert after.nav0 / before.nav0 == pytest.approx(math.exp(0.03))
    assert after.var / before.var == pytest.approx(math.exp(0.027))


def test_a_replay_names_the_currencies_that_it_holds_still():
    study = calibrated(*({"kind": "cash", "currency": code} for code in ("BRL", "USD")))
    (warning,) = (text for text in api.stress(study, replay=2008).warnings if "still" in text)
    assert "BRL" in warning
