"""Fits to swaptions and options, from the file to the study."""

import json
from itertools import product

import numpy as np
import pytest

from benchmarks import surfaces
from esg.core.errors import InputError
from study.calibration.applying import applied
from study.calibration.files.option_file import read_options
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.fits.option_fit import fit_options
from study.calibration.fits.swaption_fit import fit_swaptions
from tests.helpers import study_with
from tests.study.calibration.quantlib_prices import option_pricer, swaption

STUDY = study_with()  # its short rates are negative
CURVE = STUDY.curve.build()
HESTON = (0.03, 0.05, 1.2, 0.6, -0.7)
BATES = (0.02, 0.04, 2.0, 0.4, -0.6, 0.4, -0.18, 0.12)


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def equity_model(study, result):
    equity = applied(study, result.fitted).assets[0]
    return [value for part in (equity.variance, equity.jumps or ()) for _, value in part]


@pytest.mark.parametrize(("speed", "volatility"), [(0.01, 0.005), (0.08, 0.011), (0.9, 0.03)])
@pytest.mark.parametrize("kind", ["normal", "black"])
def test_hull_white_is_recovered(kind, speed, volatility):
    rows = []
    for terms in product((1, 5, 10), (2, 10), (0, 0.003)):
        strike, normal, black = swaption(CURVE, speed, volatility, *terms, shift=0.02)
        rows.append([*terms[:2], f"{strike:.12%}", f"{normal if kind == 'normal' else black:.12%}"])
    content = csv(f"Expiry,Tenor,Strike,{kind} vol", rows)
    result = fit_swaptions(STUDY, read_swaptions(content, {}, 0.02 if kind == "black" else None))
    rates = applied(STUDY, result.fitted).rates
    # QuantLib's prices are good to 1e-7 of volatility, which is 1e-4 of the smallest quote.
    assert rates.volatility == pytest.approx(volatility, rel=1e-4)
    assert rates.mean_reversion == pytest.approx(speed, abs=1e-4)


def test_mean_reversion_can_be_kept():
    quote = swaption(CURVE, STUDY.rates.mean_reversion, 0.013, 5, 5)[1]
    quotes = read_swaptions(csv("Expiry,Tenor,Normal vol (bp)", [[5, 5, quote * 1e4]]), {})
    assert fit_swaptions(STUDY, quotes).fitted.rates == {"volatility": pytest.approx(0.013, 1e-4)}


def test_black_quotes_on_a_negative_forward_are_refused():
    quotes = read_swaptions(b"Expiry,Tenor,Black vol\n6M,1Y,40%", {})
    with pytest.raises(InputError, match="forward rate of -0.*shift"):
        fit_swaptions(STUDY, quotes)


@pytest.mark.parametrize(
    ("model", "true", "as_prices"),
    [
        ("heston", HESTON, True),
        ("heston", (0.09, 0.03, 6, 1.5, 0.2), False),
        ("bates", BATES, True),
    ],
)
def test_heston_and_bates_are_recovered(model, true, as_prices):
    priced = option_pricer(true, CURVE, dividend_yield=0.03)
    terms = list(product((0.25, 1, 2, 5), (70, 85, 100, 110, 125)))
    if as_prices:
        rows = [
            [*contract, side, priced(*contract, side == "C")[0]]
            for contract in terms
            for side in "CP"
        ]
        quotes = read_options(csv("Maturity,Strike,Type,Price", rows), {}, 100.0)
    else:
        rows = [[*contract, priced(*contract, contract[1] > 100)[1]] for contract in terms]
        quotes = read_options(csv("Maturity,Strike,Implied vol", rows), {}, 100.0, 0.03)
    result = fit_options(STUDY, quotes, model=model)
    # Prices agree to 1e-9; this allows the weakest parameter to magnify that 100,000 times.
    assert equity_model(STUDY, result) == pytest.approx(true, rel=1e-4)


def test_a_fit_stops_at_the_limits_of_the_study():
    priced = option_pricer((0.09, 0.04, 40.0, 3.0, -0.6), CURVE)
    terms = product((1 / 12, 0.25, 1), (90, 100, 108))
    rows = [[*contract, priced(*contract, contract[1] > 100)[1]] for contract in terms]
    quotes = read_options(csv("Maturity,Strike,Implied vol", rows), {}, 100.0, 0.0)
    result = fit_options(STUDY, quotes, model="heston")
    assert equity_model(STUDY, result)[2] == pytest.approx(20)
    assert any("limit of 20" in warning for warning in result.warnings)


def test_a_price_under_intrinsic_value_is_dropped_by_name():
    priced = option_pricer(HESTON, CURVE)
    rows = [[*contract, priced(*contract, True)[0]] for contract in product((1, 3), (90, 100, 115))]
    quotes = read_options(csv("Maturity,Strike,Call", [*rows, [1, 60, 30]]), {}, 100.0, 0.0)
    result = fit_options(STUDY, quotes, model="heston")
    assert "impossible price: 60 in year 1" in " ".join(result.read_as)
    assert len(result.comparisons[0].points) == 6


@pytest.mark.parametrize("content", [surfaces.SWAPTIONS, surfaces.swaptions_zheng_fits()])
def test_euro_swaptions_have_the_least_error_that_quantlib_finds_nearby(content):
    study, quotes = surfaces.euro_study(), read_swaptions(content, {})
    result, curve = fit_swaptions(study, quotes), study.curve.build()
    points = result.comparisons[0].points

    def error(speed, volatility):
        misses = [
            swaption(curve, speed, volatility, point.place, int(point.line.split("-")[0]))[1]
            - point.market
            for point in points
        ]
        return np.sqrt(np.mean(np.square(misses)))

    speed, volatility = result.fitted.rates.values()
    # QuantLib loses its digits near 0. A speed moves a quote by under speed x 30 years x 60 bp.
    floored = max(speed, 1e-4)
    tolerance, speed = 2e-7 + (floored - speed) * 30 * 0.006, floored
    least = error(speed, volatility)
    assert result.errors["rms"] == pytest.approx(least, abs=tolerance)
    for moved in (
        (speed + 0.002, volatility),
        (speed, volatility * 1.02),
        (speed, volatility / 1.02),
    ):
        assert error(*moved) > least


def test_euro_stoxx_prices_fit_as_well_as_in_the_thesis():
    study, quotes = surfaces.euro_study(), read_options(surfaces.OPTIONS, {}, surfaces.SPOT, 0.0307)
    result = fit_options(study, quotes, model="heston")

    def error(model):
        priced = option_pricer(model, study.curve.build(), surfaces.SPOT, 0.0307)
        misses = []
        for point in result.comparisons[0].points:
            quote = priced(int(point.line[:-1]), point.place, point.place > surfaces.SPOT)[1]
            misses.append(quote - point.market)
        return np.sqrt(np.mean(np.square(misses)))

    assert result.errors["rms"] == pytest.approx(error(equity_model(study, result)), abs=1e-7)
    assert result.errors["rms"] <= error((0.0494, 0.0461, 5.4144, 0.7054, -0.6411))  # table 8.7


@pytest.mark.slow
def test_the_dax_surface_fits_as_in_quantlib(data):
    entries = json.loads((data / "reference/bates_hull_white_reference.json").read_text())
    published, (study, matrix, spot) = entries["bates_dax_calibration"], surfaces.dax(data)
    quotes = read_options(matrix, {}, spot, 0.0)
    squares = {
        model: 104 * (100 * fit_options(study, quotes, model=model).errors["rms"]) ** 2
        for model in ("heston", "bates")
    }
    assert squares["bates"] <= published["expected_calibration_error"] + published["tolerance"]
    assert squares["heston"] == pytest.approx(177.2, abs=1.0)  # QuantLib's hestonmodel.cpp
