import json
import math

import numpy as np
import pytest
import QuantLib as ql

from esg.calibration.hull_white import normal_volatilities
from esg.curves.curve import Curve
from esg.pricing.black import black_deviation, black_value
from esg.pricing.fourier import bates_values
from esg.pricing.swaptions import Swaps
from tests.study.calibration.quantlib_prices import option_pricer, swaption

RISING = Curve([1, 2, 5, 10, 30], [0.01, 0.014, 0.02, 0.026, 0.03])
NEGATIVE = Curve([1, 5, 10, 30], [-0.007, -0.005, -0.002, 0.001])
STRIKES = np.array([0.5, 0.8, 1.0, 1.1, 1.6])


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
@pytest.mark.parametrize("payments", [1, 2])
@pytest.mark.parametrize(("speed", "volatility"), [(0.001, 0.006), (0.15, 0.015)])
def test_swaptions_match_quantlib(curve, payments, speed, volatility):
    terms = [(0.5, 1, 0), (1, 10, 0.004), (5, 2.5, -0.005), (10, 20, 0), (20, 5, 0.01)]
    strikes, normal, _ = zip(
        *(swaption(curve, speed, volatility, *contract, payments) for contract in terms),
        strict=True,
    )
    expiries, tenors, _ = np.transpose(terms)
    swaps = Swaps.on(curve, expiries, tenors, payments)
    # QuantLib finds the exercise rate to 1e-8, which moves a volatility by a few times that.
    found = normal_volatilities(swaps, np.array(strikes), speed, volatility)
    assert found == pytest.approx(normal, abs=1e-7)


def test_swaptions_are_continuous_at_no_mean_reversion():
    swaps = Swaps.on(RISING, np.array([5.0]), np.array([10.0]))
    at, near = (
        normal_volatilities(swaps, swaps.forwards, reversion, 0.01) for reversion in (0.0, 1e-9)
    )
    assert at == pytest.approx(near, rel=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        (0.04, 0.05, 1.5, 0.5, -0.7),
        (0.02, 0.04, 0.3, 1.0, -0.9),
        (0.2, 0.07, 16.0, 3.5, -0.5),
        (0.03, 0.03, 0.2, 0.9, 0.6),
        (0.03, 0.04, 2.0, 0.4, -0.6, 0.3, -0.25, 0.2),
        (0.01, 0.02, 1.0, 0.2, -0.3, 10.0, -0.08, 0.005),
    ],
)
@pytest.mark.parametrize("maturity", [1 / 12, 1, 10])
def test_options_match_quantlib(model, maturity):
    priced = option_pricer(model, Curve.flat(0.0), spot=1.0)
    expected = [priced(maturity, strike, strike >= 1)[0] for strike in STRIKES]
    found = bates_values(np.array([(*model, 0, 0, 0)[:8]]), np.full(5, maturity), STRIKES)
    # A hundred times the cut-off of the integral.
    assert found[0] == pytest.approx(expected, abs=1e-9)


def test_a_still_variance_gives_black_scholes():
    found = bates_values(np.array([[0.04, 0.09, 0, 0, -0.5, 0, 0, 0]]), np.full(5, 2.0), STRIKES)
    sides = [ql.Option.Call if strike >= 1 else ql.Option.Put for strike in STRIKES]
    expected = [
        ql.blackFormula(*contract, 1.0, 0.08**0.5) for contract in zip(sides, STRIKES, strict=True)
    ]
    assert found[0] == pytest.approx(expected, abs=1e-9)


def test_the_published_bates_price(data):
    published = json.loads((data / "reference/bates_hull_white_reference.json").read_text())
    time = 183 / 365
    forward = 80 * math.exp(0.01 * time)
    model = [0.04, 0.05, 1.0, 0.2, -0.7, 2.0, math.log(1.02) - 0.08**2 / 2, 0.08]
    put = forward * bates_values(np.array([model]), np.array([time]), np.array([80 / forward]))
    call = (put.item() + forward - 80) * math.exp(-0.03 * time)
    assert call == pytest.approx(published["bates_european_call"]["price"], abs=5e-5)


def test_implied_volatility_inverts_black_in_the_wings():
    deviations = np.array([0.05, 0.02, 1e-3, 3.0, 0.04])
    values = black_value(1.0, STRIKES, deviations)
    assert black_deviation(1.0, STRIKES, values) == pytest.approx(deviations, rel=1e-9)
