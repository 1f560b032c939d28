"""The kernel proxy on the books, and what validation shows of the risk drivers."""

import json
from dataclasses import replace

import numpy as np
import pytest

from balance.book import Regressors
from balance.scenarios import Brancher
from dashboard.charts.validation import curve_chart, surface_charts
from esg.process import HORIZON
from proxy.methods.kernel import Kernel, informative
from proxy.methods.nested import nested_nav
from proxy.risk import measures
from proxy.valuer import Valuer
from study import evaluate, parse_study, validate
from study.analyses.model import model_of
from study.tables.formatting import Formatter
from tests.helpers import SCRIPT, SIGMAS, hostile_tables, lone, study_with, tables

KERNEL = {"kind": "kernel"}
ESTIMATORS = ("nadaraya_watson", "local_linear")
ALLOCATIONS = np.array([[1, 0, 0], [0, 1, 0], [0.35, 0.65, 0], [0.3, 0.5, 0.2]])


def regrown(valuer, inner, seed):
    """The same scenarios, with other inner paths."""
    roots = valuer.scenarios.fitting.roots
    fitting = Brancher(roots.universe, valuer.fund.book.needs(), HORIZON).grow(
        roots, inner, (seed,)
    )
    return replace(valuer.scenarios, fitting=fitting)


@pytest.fixture(scope="module")
def savings():
    """The study at its full size, and each allocation's nested VaR.

    A quantile moves by the mean error of the scenarios around it, so nested values there and in
    typical scenarios correct the default proxy's VaR to nested simulation's.
    """
    valuer, nested = model_of(study_with("profit-sharing", small=False)).valuer, []
    for weights in ALLOCATIONS:
        found = valuer.value(weights)
        rows = np.r_[:64, np.argsort(found.nav)[valuer.rank - 32 : valuer.rank + 32]]
        values = nested_nav(valuer.fund, valuer.real_world.take(rows), [weights], 2048, (1,))
        misses = values.value[0] - found.nav[rows]
        nested.append(found.figures.var + misses[:64].mean() - misses[64:].mean())
        assert np.linalg.norm(values.error) / 64 < 0.005 * nested[-1]
    return valuer, nested


@pytest.mark.parametrize("inner", [16, 1])
@pytest.mark.slow
def test_var_is_within_four_percent_of_nested(savings, inner):
    default, nested = savings
    scenarios = default.scenarios if inner == 16 else regrown(default, inner, 1)
    for estimator in ESTIMATORS:
        valuer = Valuer(default.fund, scenarios, Kernel(estimator=estimator))
        found = [valuer.value(allocation).figures.var for allocation in ALLOCATIONS]
        np.testing.assert_allclose(found, nested, rtol=0.04)


def test_with_one_inner_path_the_noise_is_the_scatter_over_other_paths():
    default, runs = model_of(study_with("profit-sharing")).valuer, 40
    weights = ALLOCATIONS[2]
    rows, shares = measures.near_quantile(default.value(weights).nav, default.rank)
    both = default.real_world.take(np.r_[:256, rows])
    loadings = np.r_[np.full(256, 1 / 256), -shares][None]
    fits = [Kernel().fitter(default.book, regrown(default, 1, run))(weights) for run in range(runs)]
    scatter = np.std([loadings @ fit.nav(both) for fit in fits], ddof=1)
    stated = np.sqrt(np.mean([fit.noise(both, loadings) ** 2 for fit in fits]))
    assert stated / scatter == pytest.approx(1, abs=SIGMAS / np.sqrt(2 * runs))


def test_nav_changes_smoothly_with_the_weights():
    valuer = model_of(study_with(proxy=KERNEL)).valuer
    steps = 0.3 + 1e-3 * np.arange(8)
    changes = np.diff(
        [valuer.value([share, 0.6 - share, 0.4]).figures.tail_mean for share in steps]
    )
    assert np.ptp(changes) < 0.05 * abs(changes.mean())


def test_a_wider_bandwidth_has_fewer_effective_terms():
    default = model_of(study_with()).valuer
    narrow, wide = (
        Kernel(bandwidth_multiplier=multiplier).fitter(default.book, default.scenarios)(
            np.ones(3) / 3
        )
        for multiplier in (0.2, 5.0)
    )
    assert narrow.terms > 2 * wide.terms


def test_only_modifiers_with_something_new_become_coordinates():
    position, other = np.random.default_rng(1).standard_normal((2, 5000)).astype(np.float32)
    modifiers = np.array([0 * other + 2, np.exp(position / 10), other, position * other])
    assert informative(Regressors(position, position, position, modifiers)) == [2]


STILL = {"volatility": 0.0}
NOTHING_TO_FIT = {
    "closed form": lambda **own: parse_study(
        tables("profit-sharing", **own)
        | {"book": {"kind": "cash_flows", "years": [5.0], "amounts": [80.0]}}
    ),
    "savings end at the horizon": lambda **own: study_with(
        "profit-sharing", book={"maturity": 1}, **own
    ),
    "put ends at the horizon": lambda **own: study_with(book={"maturity": 1.0}, **own),
    "rates stand still": lambda **own: study_with("profit-sharing", rates=STILL, **own),
    "nothing moves": lambda **own: lone({"kind": "cash"}, rates=STILL, **own),
}


@pytest.mark.parametrize("study", NOTHING_TO_FIT.values(), ids=NOTHING_TO_FIT)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_where_nothing_is_uncertain_it_gives_the_nested_values(study, estimator):
    study = study(proxy=KERNEL | {"estimator": estimator})
    valuer = model_of(study).valuer
    nested = nested_nav(study.fund, valuer.real_world.take(slice(200)), [study.weights], 32, (1,))
    np.testing.assert_allclose(
        valuer.value(study.weights).nav[:200], nested.value[0], atol=1e-5 * study.fund.assets
    )
    assert np.isfinite(evaluate(study).scr_standard_error)


def test_validate_lists_the_worst_scenarios(ballast, study_file):
    path = study_file(tables("profit-sharing", proxy=KERNEL))
    options = ("validate", path, "--outer", 500, "--inner", 64)
    text = ballast(*options, "--json")[1]
    worst = json.loads(text)["worst_scenarios"]
    assert len(worst) > 1
    assert max(part.count(",") for part in text.split("[")) < 500  # no value for every scenario
    values = model_of(study_with("profit-sharing", proxy=KERNEL)).valuer.real_world.values
    assert [scenario["nested_nav"] for scenario in worst] == sorted(
        scenario["nested_nav"] for scenario in worst
    )
    for scenario in worst:
        assert scenario["drivers"]["Equity: return"] == values[2, scenario["scenario"]] - 1
        assert scenario["band"][0] < scenario["proxy_nav"] < scenario["band"][1]
    assert "The lowest nested values among 500" in ballast(*options)[1]


def test_names_stay_text_in_the_driver_charts():
    study = parse_study(hostile_tables())
    result, style = validate(study, outer=500, inner=32), Formatter.of(study)
    assert result.drivers.names[0] == f"{SCRIPT}: return"
    charts = [curve_chart(style, result, 0, 1), *surface_charts(style, result, 0, 1)]
    text = json.dumps([chart.figure for chart in charts], allow_nan=False)
    assert not any(markup in text for markup in ("<script", "<i>", "%{y}"))
