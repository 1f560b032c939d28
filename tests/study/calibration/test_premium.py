import json
import math

import numpy as np
import pytest

from esg.calibration.series import Series
from study import InputError, load_study
from study.calibration.applying import applied
from study.calibration.files.option_file import read_options
from study.calibration.files.samples import sample
from study.calibration.fits.history_fit import History
from study.calibration.fits.option_fit import fit_options
from study.calibration.fits.premium_fit import fit_premium, read_source
from tests.esg.rates.cir_markets import EQUITY, PAPER, cir, equity_study
from tests.helpers import SIGMAS

YEARS, SPEED, LEVEL, PREMIUM, PAID = 1000, 3.4707, 0.0719, 1.5, 0.03


@pytest.fixture(scope="module")
def histories():
    """The paper's real-world variance, with exact steps of two days. Premia take centuries."""
    generator, days = np.random.default_rng(1), 2 * np.arange(YEARS * 182)
    span, wobble, rho = 2 / 365.25, 0.7054, -0.6411
    scale, variance = wobble**2 * -math.expm1(-SPEED * span) / (4 * SPEED), [LEVEL]
    for _ in days[1:]:
        centre = variance[-1] * math.exp(-SPEED * span) / scale
        variance.append(
            scale * generator.noncentral_chisquare(4 * SPEED * LEVEL / wobble**2, centre)
        )
    variance = np.array(variance)
    integral = span * (variance[1:] + variance[:-1]) / 2
    tied = rho / wobble * (np.diff(variance) - SPEED * (LEVEL * span - integral))
    free = np.sqrt((1 - rho**2) * integral) * generator.normal(size=len(integral))
    rates = 0.04 + 0.03 * np.sin(days / 2000)
    moves = (rates[1:] - PAID) * span + (PREMIUM - 0.5) * integral + tied + free
    series = {
        "prices": Series(days, np.r_[0, moves.cumsum()]),
        "rates": Series(days[::10], rates[::10]),
        "volatility": Series(days, np.log(variance) / 2),
    }
    return {name: History(name, observed, []) for name, observed in series.items()}


@pytest.mark.parametrize("sources", [("prices", "rates"), ("prices", "rates", "volatility")])
def test_a_simulated_history_gives_its_premia_back(histories, sources):
    result = fit_premium(
        PAPER, {source: histories[source] for source in sources}, dividend_yield=PAID
    )
    equity = applied(PAPER, result.fitted).assets[0]
    real, size = equity.real_world_variance, math.sqrt(LEVEL * YEARS)
    on_level = 0.7054 * math.sqrt(LEVEL / YEARS) / SPEED
    assert result.errors["standard_error"] == pytest.approx(
        size / YEARS, rel=SIGMAS * on_level / LEVEL
    )
    assert abs(equity.risk_premium - PREMIUM * LEVEL) < SIGMAS * size / YEARS
    assert abs(real.premium - PREMIUM) < SIGMAS / size
    assert abs(real.mean_reversion - SPEED) < SIGMAS * 0.7054 / size
    assert abs(real.long_run - LEVEL) < SIGMAS * on_level
    assert equity.variance == PAPER.assets[0].variance


def test_the_premium_is_the_mean_return_over_cash(ballast, tmp_path):
    file, new = tmp_path / "prices.csv", tmp_path / "new.toml"
    file.write_text(sample("prices"))
    stated = ("--asset", "Property", "--dividend-yield", "1%", "--cash-rate", "3%")
    code, out, _ = ballast("calibrate", "premium", "insurer", file, *stated, "--json", "-o", new)
    prices = np.loadtxt(file, delimiter=",", skiprows=1, usecols=1)
    expected = 12 * np.log(np.mean(prices[1:] / prices[:-1])) + 0.01 - 0.03
    assert code == 0
    assert list(json.loads(out)["fitted"]["assets"]["Property"]) == ["risk_premium"]
    # Months are not equally long, which moves the variance, about 0.03, by under 1%.
    assert load_study(new).assets[3].risk_premium == pytest.approx(expected, abs=1.5e-4)


def dated(figures):
    days = [row.split(",")[0] for row in sample("prices").splitlines()[1:]]
    rows = [f"{day},{figure}" for day, figure in zip(days, figures, strict=False)]
    return "\n".join(["Date,Close", *rows]).encode()


def test_a_volatility_index_is_read_in_either_unit():
    for unit in (1, 100):
        found = read_source(PAPER, dated(unit * np.linspace(0.1, 0.4, 30)), {}, "volatility", None)
        np.testing.assert_allclose(np.exp(found.series.levels), np.linspace(0.1, 0.4, 30))
    with pytest.raises(InputError, match="no yearly volatility"):
        read_source(PAPER, dated([3000] * 30), {}, "volatility", None)


def test_a_falling_market_stops_the_premium_on_variance_at_0():
    prices = read_source(PAPER, sample("prices").encode(), {}, "prices", None)
    result = fit_premium(PAPER, {"prices": prices}, dividend_yield=0.0, cash_rate=0.2)
    equity = applied(PAPER, result.fitted).assets[0]
    assert equity.risk_premium < equity.real_world_variance.premium == 0
    assert "stopped at its limit of 0" in " ".join(result.warnings)


def test_an_option_fit_keeps_the_expected_return_finite():
    variance = EQUITY["variance"] | {"volatility": 0.01, "correlation": 0.0}
    real = {"long_run": 0.04, "mean_reversion": 0.1, "premium": 10.0}
    study = equity_study(cir(), variance=variance, real_world_variance=real)
    result = fit_options(
        study, read_options(sample("options").encode(), {}, 100, 0.02), model="heston"
    )
    equity = applied(study, result.fitted).assets[0]
    speed = 0.1 - equity.variance.correlation * equity.variance.volatility
    highest = speed**2 / (2 * equity.variance.volatility**2)
    assert equity.real_world_variance.premium == pytest.approx(highest, abs=1e-3)


def test_what_is_missing_is_named():
    prices, rates, short, flat = (
        read_source(PAPER, content, {}, source, None)
        for content, source in (
            (sample("prices").encode(), "prices"),
            (sample("rates").encode(), "rates"),
            (dated(range(10, 25)), "volatility"),
            (dated([100] * 40), "prices"),
        )
    )
    for given, paid, cash, message in (
        ([rates], 0.0, None, "index's prices"),
        ([prices, rates], None, None, "dividend yield"),
        ([prices], 0.0, None, "either"),
        ([prices, rates], 0.0, 0.02, "either"),
        ([prices], 0.0, 2.0, "2% is 0.02"),
        ([prices, rates, short], 0.0, None, "under 2 years"),
        ([flat, rates], 0.0, None, "do not vary"),
        ([prices], 0.3, -0.2, "a study allows"),
    ):
        with pytest.raises(InputError, match=message):
            fit_premium(PAPER, {history.driver: history for history in given}, None, paid, cash)
