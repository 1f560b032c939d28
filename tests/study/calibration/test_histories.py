import math

import numpy as np
import pytest

from esg.calibration.series import Series
from esg.core.errors import InputError
from esg.sampling import correlation
from study.calibration.applying import applied
from study.calibration.files.history_file import read_history
from study.calibration.fits.history_fit import History, fit_histories
from study.calibration.result import Fitted
from study.readers.table import AmbiguityError
from study.schema.correlations import correlation_matrix
from tests.helpers import SIGMAS, study_with

STUDY = study_with("insurer")


def weekdays(count):
    return np.busday_offset("1990-01-01", np.arange(count)).astype(np.intp)


def month_ends(count):
    return (np.datetime64("1990-02") + np.arange(count)).astype("datetime64[D]").astype(np.intp) - 1


def history(name, days, moves):
    return History(name, Series(days, np.cumsum(moves)), [])


def file_of(days, figures, header="Date,Price"):
    rows = [
        f"{np.datetime64(int(day), 'D')},{figure}"
        for day, figure in zip(days, figures, strict=True)
    ]
    return "\n".join([header, *rows]).encode()


def test_jumps_and_the_correlation_of_whole_returns_are_recovered():
    count, step, random = 6000, 1 / 12, np.random.default_rng(0)
    first, second, sizes = random.normal(size=(3, count))
    jumps = random.poisson(0.5 * step, count)
    returns = 0.005 + 0.12 * step**0.5 * first - 0.25 * jumps + 0.06 * jumps**0.5 * sizes
    changes = 0.008 * step**0.5 * (0.6 * first + 0.8 * second)
    days = month_ends(count)
    histories = [history("Equity", days, returns), history("rates", days, changes)]
    new = applied(STUDY, fit_histories(STUDY, histories).fitted)
    equity, seen = new.assets[2], 0.5 * step * count
    # Jumps of seven deviations are as good as observed, each blurred by a month's diffusion.
    blurred = math.hypot(0.06, 0.12 * step**0.5)
    assert equity.variance is None
    assert equity.volatility == pytest.approx(0.12, rel=SIGMAS / (2 * (count - seen)) ** 0.5)
    assert equity.jumps.intensity == pytest.approx(0.5, rel=SIGMAS / seen**0.5)
    assert equity.jumps.mean == pytest.approx(-0.25, abs=SIGMAS * blurred / seen**0.5)
    error = blurred**2 / 0.06 / (2 * seen) ** 0.5
    assert equity.jumps.volatility == pytest.approx(0.06, abs=SIGMAS * error)
    assert new.rates.volatility == pytest.approx(0.008, rel=SIGMAS / (2 * count) ** 0.5)
    diluted = 0.6 * 0.12 / math.sqrt(0.12**2 + 0.5 * (0.25**2 + 0.06**2))
    found = correlation_matrix(new.assets, new.correlations)[0, 2]
    assert found == pytest.approx(diluted, abs=SIGMAS / count**0.5)
    assert found == pytest.approx(np.corrcoef(returns[1:], changes[1:])[0, 1], abs=2e-3)


@pytest.mark.parametrize("sampling", ["monthly", "rows"])
def test_daily_rows_that_turn_monthly(sampling):
    days, random = weekdays(261 * 60), np.random.default_rng(0)
    first, second = random.normal(size=(2, len(days))) / 261**0.5
    prices = history("Equity", days, 0.2 * first).series
    rates = history("rates", days, 0.01 * (0.6 * second - 0.8 * first)).series
    starts = (
        np.diff(days.astype("datetime64[D]").astype("datetime64[M]").astype(int), prepend=0) > 0
    )
    mixed = prices.at(starts | (np.arange(len(days)) < 261 * 10))
    histories = [History("Equity", mixed, []), History("rates", rates.at(starts), [])]
    fitted = fit_histories(STUDY, histories, sampling).fitted
    assert fitted.assets["Equity"]["jumps"] is None
    assert fitted.assets["Equity"]["volatility"] == pytest.approx(0.2, rel=SIGMAS / 1440**0.5)
    assert fitted.correlations[0]["value"] == pytest.approx(-0.8, abs=SIGMAS * 0.36 / 720**0.5)


def test_an_impossible_matrix_is_repaired_with_rates_and_credit_apart():
    pairs = [("rates", "Equity"), ("Equity", "Corporate bonds"), ("rates", "Corporate bonds")]
    new = applied(STUDY, Fitted(correlations=[{"between": pair, "value": 0.9} for pair in pairs]))
    matrix = correlation_matrix(new.assets, new.correlations)
    assert correlation.is_valid(matrix)
    assert matrix[0, 1] == 0
    assert min(matrix[0, 2], matrix[1, 2]) > 0.5


def test_spreads_give_correlations_but_none_with_rates():
    days, moves = month_ends(100), np.random.default_rng(0).normal(size=100) / 100
    histories = [history(driver, days, moves) for driver in ("rates", "Corporate bonds", "Equity")]
    result = fit_histories(STUDY, histories)
    assert list(result.fitted.assets) == ["Equity"]
    pairs = {frozenset(entry["between"]) for entry in result.fitted.correlations}
    assert pairs == {frozenset(("Equity", other)) for other in ("rates", "Corporate bonds")}
    assert "stays 0" in " ".join(result.warnings)
    assert "nearest valid matrix" in " ".join(result.warnings)


def test_histories_that_do_not_overlap_have_no_correlation():
    days, moves = month_ends(80), np.random.default_rng(0).normal(size=80) / 100
    apart = [history("Equity", days[:40], moves[:40]), history("rates", days[40:], moves[40:])]
    result = fit_histories(STUDY, apart)
    assert result.fitted.correlations == []
    assert "not measured" in " ".join(result.warnings)


def test_dropped_rows_are_named():
    days, prices = weekdays(20), list(range(100, 120))
    content = file_of([*days[::-1], days[3], days[5]], ["", *prices[-2::-1], 103, 999])
    read = read_history(STUDY, content, {"class": "Equity"})
    assert np.exp(read.series.levels) == pytest.approx([*prices[:5], *prices[6:19]])
    notes = " ".join(read.read_as)
    for part in ("blank: line 2.", "repeats: line 22.", "different figures: lines 16, 23"):
        assert part in notes


def test_small_rates_and_bond_prices_are_asked_about():
    content = file_of(weekdays(20), np.linspace(0.1, 0.5, 20), "Date,Close")
    for name, option in (("rates", "unit"), ("Corporate bonds", "column")):
        with pytest.raises(AmbiguityError) as asked:
            read_history(STUDY, content, {"class": name})
        assert asked.value.option == option


def test_returns_are_not_taken_for_prices():
    with pytest.raises(InputError, match="not returns"):
        read_history(STUDY, file_of(weekdays(20), [0.01, -0.02] * 10), {"class": "Equity"})


def test_the_mixed_stockholm_file_agrees_with_the_monthly_one(data):
    answers = {"date_order": "month-first", "monthly_rows": "month-end"}
    mixed, monthly = (
        read_history(STUDY, (data / "history" / file).read_bytes(), answers | {"class": name})
        for name, file in (
            ("Equity", "OMX Stockholm 30 Historical Data.csv"),
            ("Property", "OMXS30_monthly.csv"),
        )
    )
    assert "135 dates have two figures" in " ".join(mixed.read_as)
    fitted = fit_histories(STUDY, [mixed, monthly], with_jumps=False).fitted
    # They are one index: only a month-end that falls on a holiday can part them.
    assert fitted.correlations[0]["value"] > 0.99
    expected = np.diff(monthly.series.levels).std(ddof=1) * 12**0.5
    volatilities = [asset["volatility"] for asset in fitted.assets.values()]
    assert volatilities == pytest.approx([expected, expected], rel=0.02)


def test_monthly_rows_on_the_first_are_asked_about_when_it_matters(data):
    content = (data / "history/OMXS30_monthly.csv").read_bytes()
    answers = {"class": "Equity", "date_order": "month-first"}
    assert len(read_history(STUDY, content, answers).series.days) == 420
    with pytest.raises(AmbiguityError, match="dated the 1st"):
        read_history(STUDY, content, answers, alone=False)
    with pytest.raises(InputError, match="January"):
        read_history(STUDY, content, answers | {"date_order": "day-first"})


def test_euribor(data):
    content = (data / "history/euribor-3m-monthly.csv").read_bytes()
    read = read_history(STUDY, content, {"class": "rates"}, alone=False)
    assert read.series.levels[0] == 0.03245
    assert "rates: Dropped as blank: line 35." in read.read_as
    assert "understates" in " ".join(fit_histories(STUDY, [read]).warnings)
