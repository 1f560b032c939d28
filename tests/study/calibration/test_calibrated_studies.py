import numpy as np
import pytest

from esg.calibrated.parameter_set import euro
from esg.core.errors import InputError
from study import parse_study, to_toml
from study.calibration.applying import applied
from study.calibration.files.history_file import read_history
from study.calibration.files.option_file import read_options
from study.calibration.files.samples import DIVIDEND_YIELD, SPOT, sample
from study.calibration.fits.history_fit import fit_histories
from study.calibration.fits.option_fit import fit_options
from study.calibration.in_effect import driver_correlations
from study.calibration.result import Fitted
from study.calibration.tables import changes_table
from tests.study.calibration.test_histories import file_of, history, month_ends

CLASSES = [
    {"name": "Bunds", "kind": "government_bond", "country": "DE", "maturity": 10},
    {"name": "Italy", "kind": "government_bond", "country": "IT", "maturity": 10},
    {"name": "Credit", "kind": "corporate_bond", "rating": "BBB", "maturity": 5},
    {"name": "Equity", "kind": "equity"},
    {"name": "Offices", "kind": "property"},
]
EUROPE = euro().indices["europe"]
DAYS = month_ends(240)
NOISE = np.random.default_rng(0).normal(size=(2, len(DAYS)))


def calibrated(*pairs, classes=CLASSES):
    assets = [entry | {"weight": 1 / len(classes)} for entry in classes]
    tables = {"assets": assets, "correlations": entries(*pairs), "curve": {"flat": 0.02}}
    return parse_study({"format": 2} | tables)


def entries(*pairs):
    return [{"between": [first, second], "value": value} for first, second, value in pairs]


def written(study):
    return [(*pair.between, pair.value) for pair in study.correlations]


def in_effect(study):
    return driver_correlations(study.market_model())


def rows(study, fitted):
    return {
        row.label: [cell.number for cell in row.cells] for row in changes_table(study, fitted).rows
    }


def test_one_pair_is_written_and_the_others_stay_the_calibrations():
    study, fitted = calibrated(), Fitted(correlations=entries(("rates", "Equity", 0.0)))
    new = parse_study(to_toml(applied(study, fitted)))
    assert written(new) == [("rates", "Equity", 0.0)]
    assert in_effect(new) == in_effect(study) | {("rates", "Equity"): 0.0}
    assert rows(study, fitted) == {"Correlation: rates and Equity": [EUROPE.correlations[0], 0]}


def test_a_fitted_volatility_is_shown_beside_the_calibrations_and_leaves_the_crises():
    study = calibrated()
    result = fit_histories(study, [history("Equity", DAYS, 0.05 * NOISE[0])])
    new, shown = applied(study, result.fitted), rows(study, result.fitted)
    assert shown["Equity: volatility"] == pytest.approx(
        [EUROPE.volatility, new.assets[3].volatility]
    )
    assert [EUROPE.jump, None] in shown.values()
    assert new.assets[3].risk_premium is None and not new.correlations
    assert in_effect(new) == in_effect(study)
    assert not new.market_model().factors["Equity"].in_crises
    assert sum("calibration's crises" in text for text in result.warnings) == 1


def test_a_fitted_premium_keeps_the_class_in_its_market():
    study, fitted = calibrated(), Fitted(assets={"Equity": {"risk_premium": 0.06}})
    assert rows(study, fitted) == {"Equity: risk premium": [EUROPE.risk_premium, 0.06]}
    assert applied(study, fitted).market_model().factors == study.market_model().factors


@pytest.mark.parametrize("others", [[], [{"name": "Small caps", "kind": "equity"}]])
def test_a_class_that_leaves_its_market_keeps_what_was_stated_for_that(others):
    study = calibrated((EUROPE.name, "rates", 0.0), classes=CLASSES + others)
    new = applied(study, Fitted(assets={"Equity": {"volatility": 0.2}}))
    assert in_effect(new) == pytest.approx(in_effect(study), abs=1e-8)


def test_only_stated_pairs_that_conflict_are_repaired():
    study = calibrated(("Equity", "rates", 0.9), ("Offices", "rates", 0.9))
    new = applied(study, Fitted(correlations=entries(("Equity", "Offices", -0.9))))
    # With three entries of one size r and one of them negative, the least eigenvalue is 1 - 2r.
    assert [pair.value for pair in new.correlations] == pytest.approx([0.5, 0.5, -0.5], abs=0.02)


def test_a_governments_spread_gives_a_correlation():
    study, moves = calibrated(), -0.6 * NOISE[0] + 0.8 * NOISE[1]
    content = file_of(DAYS, 150 + np.cumsum(moves), "Date,Spread")
    spread = read_history(study, content, {"class": "Italy"})
    result = fit_histories(study, [history("Equity", DAYS, 0.05 * NOISE[0]), spread])
    measured = np.corrcoef(NOISE[0, 1:], moves[1:])[0, 1]
    new = applied(study, result.fitted)
    assert in_effect(new)["Italy", "Equity"] == pytest.approx(measured, abs=2e-3)
    assert new.assets[1] == study.assets[1] and len(new.correlations) == 1
    with pytest.raises(InputError, match="Bunds has no price index or spread"):
        read_history(study, content, {"class": "Bunds"})


def test_the_calibrations_correlations_are_said_to_give_way():
    study = calibrated(classes=[*CLASSES, {"name": "Small caps", "kind": "equity"}])
    histories = [history("Equity", DAYS, 0.05 * NOISE[0]), history("rates", DAYS, NOISE[0] / 500)]
    result = fit_histories(study, histories)
    assert any("give way" in text for text in result.warnings)
    assert "Correlation: rates and Small caps" in rows(study, result.fitted)


def test_an_option_fit_uses_the_correlation_with_rates_that_is_in_effect():
    quotes = read_options(sample("options").encode(), {}, SPOT, DIVIDEND_YIELD)
    rates = {"model": "hull_white", "volatility": 0.05}
    left_out, stated = (
        fit_options(
            parse_study(study.model_dump() | {"rates": rates}), quotes, "Equity", "heston"
        ).warnings
        for study in (calibrated(), calibrated(("rates", "Equity", EUROPE.correlations[0])))
    )
    assert left_out == stated
    assert all(words in " ".join(stated) for words in ("rates as certain", "calibration's crises"))
