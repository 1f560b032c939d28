import json

import pytest
import tomli_w

from study import example, load_study
from tests.helpers import tables


@pytest.fixture
def sample(ballast, tmp_path):
    def write(name):
        path = tmp_path / f"{name}.csv"
        path.write_text(ballast("calibrate", "sample", name)[1])
        return path

    return write


def test_swaptions_change_only_the_rates(ballast, sample, tmp_path):
    new = tmp_path / "new.toml"
    code, out, _ = ballast(
        "calibrate", "swaptions", "insurer", sample("swaptions"), "--json", "-o", new
    )
    study, before = load_study(new), example("insurer")
    assert code == 0
    assert study.rates == before.rates.model_copy(update=json.loads(out)["fitted"]["rates"])
    assert study.rates != before.rates
    assert study.model_copy(update={"rates": before.rates}) == before


def test_heston_replaces_a_constant_volatility(ballast, sample, tmp_path):
    market = ("--spot", "100", "--dividend-yield", "2 %", "--model", "heston")
    new, file = tmp_path / "new.toml", sample("options")
    code, out, _ = ballast(
        "calibrate", "options", "insurer", file, *market, "--asset", "Property", "-o", new
    )
    fitted = load_study(new).assets[3]
    assert (code, fitted.volatility, fitted.jumps) == (0, None, None)
    assert f"{fitted.variance.start:.4f}" in out
    assert "Market" in out


def test_an_option_can_name_one_history(ballast, sample):
    sources = f"Equity={sample('prices')}", f"rates={sample('rates')}"
    code, out, _ = ballast(
        "calibrate", "history", "insurer", *sources, "--column", "Equity=Price", "--json"
    )
    assert code == 0
    assert json.loads(out)["fitted"]["correlations"][0]["between"] == ["Equity", "rates"]


def test_bad_input_exits_with_2(ballast, sample, tmp_path):
    unnamed, options = tmp_path / "unnamed.csv", sample("options")
    unnamed.write_text("Expiry,Tenor,Volatility\n1Y,5Y,45")
    for arguments, message in (
        (("swaptions", "insurer", unnamed), '--quoted-as with "normal" or "black"'),
        (("swaptions", "insurer", sample("swaptions"), "-o", tmp_path), "Cannot write"),
        (("options", "insurer", options, "--spot", "100"), "Equity or Property"),
        (("options", "unit-linked", options, "--spot", "100"), "dividend yield"),
        (("options", "unit-linked", options, "--spot", "4000"), "far from the strikes"),
        (("history", "insurer", f"Equty={sample('prices')}"), "Equity"),
        (("history", "insurer", sample("prices")), "is a history of"),
    ):
        code, out, error = ballast("calibrate", *arguments)
        assert (code, out) == (2, "")
        assert message in error


@pytest.mark.parametrize("data", ["swaptions", "yields"])
def test_a_gaussian_study_has_its_factors_fitted(ballast, sample, tmp_path, data):
    rates = {"model": "gaussian", "factors": [{"mean_reversion": 1.0, "volatility": 0.001}]}
    old, new = tmp_path / "old.toml", tmp_path / "new.toml"
    old.write_text(tomli_w.dumps(tables("insurer") | {"rates": rates}))
    code, out, _ = ballast("calibrate", data, old, sample(data), "-o", new)
    assert code == 0 and "Gaussian" in out
    (factor,) = load_study(new).rates.factors
    assert factor.mean_reversion < 0.2 and factor.volatility > 0.005
