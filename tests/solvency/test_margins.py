"""The margins against the paper, against dense linear algebra and against exact recursions."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from balance.life.death_paths import GaussianPaths
from balance.life.gaussian_deaths import is_valid, revisions, valid_range
from balance.life.mortality import SWEDISH_MEN, Mortality
from esg.curves.curve import Curve
from solvency.risk_margin.exact import exact_margins, unit_margin
from solvency.risk_margin.lsm import Recursion, lsm_margins
from solvency.risk_margin.regulatory import MARGIN_RULES
from solvency.standard_formula.life import life_scr
from study import InputError, parse_study, risk_margins
from study.analyses.margin_run_off import exact_run_off, lsm_run_off

W = 0.144311
# The error comes from eight runs, so four standard errors of a normal are this many of them.
STUDENT = stats.t.isf(stats.norm.sf(4), 7)
UNEQUAL = [
    {"age": 35, "lives": 3000, "benefit": 0.4},
    {"age": 62, "lives": 400, "benefit": 2.5, "term": 7},
    {"age": 70, "lives": 900, "benefit": 0, "annuity": 0.1},
]


def revisions_of(covariance):
    """The revisions of yearly payments when nothing but the payments themselves is seen."""
    columns = np.linalg.cholesky(covariance).T
    return columns[:, :, None] * columns[:, None, :]


def life_study(cohorts, term=30, rate=0.0, **keys):
    life = {"term": term, "cohorts": cohorts, "mortality": {"makeham": SWEDISH_MEN}} | keys
    return parse_study({"curve": {"flat": rate}, "life": life})


def aged_50(*sizes):
    return [{"age": 50, "lives": size} for size in sizes]


def exact(study):
    return exact_run_off(study, study.life, study.life.lives(), study.life.cohort_correlation)[0]


def alive(age, years):
    a, b, c = SWEDISH_MEN
    spans = np.arange(years + 1)
    return np.exp(-a * spans - b / c * np.exp(c * age) * np.expm1(c * spans))


def dense(cohorts, term, correlation, rate=0.0):
    """Every cohort's deaths in every year: their covariance, years, and cost today."""
    cells = []
    for place, insured in enumerate(cohorts):
        years = insured.get("term", term)
        discounts = (1 + rate) ** -np.arange(1.0, years + 1)
        for year, chance in enumerate(-np.diff(alive(insured["age"], years))):
            saved = insured.get("annuity", 0) * discounts[year:].sum()
            cost = insured.get("benefit", 1) * discounts[year] - saved
            cells.append((place, year, insured["lives"], chance, cost))
    cohort, year, lives, chance, cost = np.array(cells).T
    deviation = np.sqrt(lives * chance * (1 - chance))
    within = np.diag(lives * chance) - np.outer(lives * chance, chance)
    between = correlation * np.outer(deviation, deviation) / (np.abs(year - year[:, None]) + 1)
    return np.where(cohort == cohort[:, None], within, between), year, cost


def dense_margin(*case):
    covariance, year, cost = dense(*case)
    order = np.argsort(year, kind="stable")
    news = cost[order] @ np.linalg.cholesky(covariance[np.ix_(order, order)])
    return W * np.sqrt(np.bincount(year[order].astype(int), news**2)).sum()


def test_the_margin_of_a_standard_normal():
    var = stats.norm.ppf(0.995)
    returned = integrate.quad(lambda loss: (var - loss) * stats.norm.pdf(loss), -12, var)[0]
    assert unit_margin(0.06, 0.995) == pytest.approx(var - returned / 1.06)
    assert unit_margin(0.06, 0.995) == pytest.approx(W, abs=5e-7)


def test_the_papers_three_year_example():
    changes = revisions_of(0.5 ** np.abs(np.arange(3) - np.arange(3)[:, None]))
    assert exact_margins(changes, 0.06, 0.995)[0] == pytest.approx(0.56498, abs=5e-6)
    found = lsm_margins(GaussianPaths(np.zeros(3), changes), 3, Recursion(0.06, 0.995, 32, 8000), 1)
    assert abs(found.value[0] - 0.56498) < STUDENT * found.error[0]


@pytest.mark.parametrize(
    ("sizes", "term", "correlation", "expected", "within"),
    [
        ((1000,), 15, 0.0, 4.679, 0.01),
        ((1000,), 30, 0.0, 10.734, 0.01),
        ((500, 500), 30, -0.1, 3.861, 0.02),
        ((500, 500), 30, 0.1, 14.818, 0.02),
    ],
)
def test_the_papers_cohorts(sizes, term, correlation, expected, within):
    study = life_study(aged_50(*sizes), term, cohort_correlation=correlation)
    assert round(exact(study), 3) == expected
    value, error = (part[0] for part in lsm_run_off(study, study.life))
    assert abs(value - exact(study)) < STUDENT * error < within * expected


@pytest.mark.parametrize("correlation", [-0.1, 0.1])
def test_lsm_on_unequal_cohorts_never_needs_the_exact_margin(correlation, monkeypatch):
    for name in (
        "solvency.risk_margin.exact.unit_margin",
        "study.analyses.margin_run_off.exact_margins",
    ):
        monkeypatch.delattr(name)
    study = life_study(UNEQUAL, 12, 0.03, cohort_correlation=correlation)
    value, error = (part[0] for part in lsm_run_off(study, study.life))
    expected = dense_margin(UNEQUAL, 12, correlation, 0.03)
    assert abs(value - expected) < STUDENT * error < 0.02 * expected


COHORT = st.fixed_dictionaries(
    {
        "age": st.integers(20, 75),
        "lives": st.integers(1, 10**6),
        "benefit": st.integers(1, 50),
        "annuity": st.integers(0, 3),
        "term": st.integers(1, 14),
    }
)


@settings(max_examples=25)
@given(st.lists(COHORT, min_size=2, max_size=5), st.floats(-0.95, 0.95), st.floats(-0.01, 0.06))
def test_any_cohorts_against_the_full_covariance(cohorts, share, rate):
    lives = life_study(cohorts).life.lives()
    ends = valid_range(lives)
    for end, outwards in zip(ends, (-1e-4, 1e-4), strict=True):
        inside, outside = (
            np.linalg.eigvalsh(dense(cohorts, 0, correlation)[0])[0]
            for correlation in (end, end + outwards)
        )
        assert inside > -1e-7 and outside < 1e-7
    correlation = abs(share) * ends[share > 0]
    assert is_valid(lives, correlation)
    study = life_study(cohorts, rate=rate, cohort_correlation=correlation)
    assert exact(study) == pytest.approx(dense_margin(cohorts, 0, correlation, rate), rel=1e-5)


def test_many_cohorts_add_up_as_one():
    assert exact(life_study(aged_50(*[2] * 500), 15)) == pytest.approx(4.679, abs=5e-4)


@pytest.mark.parametrize("correlation", [-1.0, -0.14, 0.5, 1.0, 3.0])
def test_an_invalid_correlation_is_refused_with_the_valid_range(correlation):
    least = [np.linalg.eigvalsh(dense(aged_50(500, 500), 30, c)[0])[0] for c in (0.1311, 0.1312)]
    assert least[0] > 0 > least[1]
    with pytest.raises(InputError, match=r"life.cohort_correlation: .* is -0.1311 to 0.1311\."):
        life_study(aged_50(500, 500), cohort_correlation=correlation)


def test_a_table_that_closes_within_the_term():
    mortality = {"ages": [0, 1], "qx": [0.25, 1.0]}
    study = life_study([{"age": 0, "lives": 400}], 4, 0.25, mortality=mortality)
    # All die within two years, so the one risk is whether a payment comes a year sooner.
    expected = W * np.sqrt(400 * 0.25 * 0.75) * (0.8 - 0.64)
    result = risk_margins(study)
    assert result.exact == pytest.approx(expected, rel=1e-5)
    assert abs(result.lsm - expected) < STUDENT * result.lsm_error


def discrete_w(losses, chances):
    order = np.argsort(losses)
    var = losses[order][np.searchsorted(np.cumsum(chances[order]), 0.995)]
    return var - chances @ np.maximum(var - losses, 0) / 1.06


@pytest.mark.parametrize(("sizes", "term"), [((150,), 8), ((12, 5), 4)])
def test_binomial_lsm_against_a_recursion_over_every_state(sizes, term):
    ages, benefits = (70, 80), (1.0, 3.5)
    cohorts = [
        {"age": age, "lives": size, "benefit": benefit}
        for age, size, benefit in zip(ages, sizes, benefits, strict=False)
    ]
    rates = np.array([1 - alive(age, term)[1:] / alive(age, term)[:-1] for age in ages])
    states = np.array(list(itertools.product(*(range(size + 1) for size in sizes))))
    deaths = states[:, None] - states
    paid = deaths @ benefits[: len(sizes)]
    value, mean = np.zeros(len(states)), np.zeros(len(states))
    for year in reversed(range(term)):
        chances = stats.binom.pmf(deaths, states[:, None], rates[: len(sizes), year]).prod(axis=2)
        value = np.array(list(map(discrete_w, (paid + value) / 1.02, chances)))
        mean = np.sum(chances * (paid + mean), axis=1) / 1.02
    study = life_study(cohorts, term, 0.02, deaths="binomial")
    found, error = (part[0] for part in lsm_run_off(study, study.life))
    # A discrete VaR jumps between states, which no quadratic follows; 2% is the stated accuracy.
    assert abs(found - (value - mean)[-1]) < STUDENT * error + 0.02 * found


def test_lee_carter_lsm_against_a_recursion_on_a_grid_of_the_trend():
    """With so many lives only the trend is a risk, and the value of a life depends on it alone."""
    term, drift, volatility, lives = 5, -0.02, 0.04, 10**10
    forces = -np.diff(np.log(alive(65, term)))
    walked, shocks = np.linspace(-25, 25, 251), np.linspace(-7, 7, 2801)
    chances = stats.norm.pdf(shocks) / stats.norm.pdf(shocks).sum()
    after, value, mean = walked[:, None] + shocks, 0 * walked, 0 * walked
    for year in reversed(range(term)):
        dying = -np.expm1(-forces[year] * np.exp(drift * (year + 1) + volatility * after))
        losses = dying + (1 - dying) * np.interp(after, walked, value)
        var = np.array([np.interp(stats.norm.ppf(0.995), shocks, loss) for loss in losses])
        value = var - np.maximum(var[:, None] - losses, 0) @ chances / 1.06
        mean = (dying + (1 - dying) * np.interp(after, walked, mean)) @ chances
    trend = {"drift": drift, "volatility": volatility}
    study = life_study([{"age": 65, "lives": lives}], term, trend=trend)
    found, error = (part[0] / lives for part in lsm_run_off(study, study.life))
    assert study.life.cash_flows == "lee_carter"
    assert abs(found - (value - mean)[125]) < STUDENT * error < 0.02 * found


def test_the_gaussian_trend_is_the_slope_of_the_expected_payments():
    trend = {"drift": -0.01, "volatility": 0.02, "ages": [40, 80], "sensitivity": [1.5, 0.5]}
    lives = life_study(UNEQUAL, 9, trend=trend).life.lives()
    calm = life_study(UNEQUAL, 9, trend=trend | {"volatility": 0.0}).life.lives()
    added = revisions(lives, 0.05, np.ones(9)) - revisions(calm, 0.05, np.ones(9))
    for year in range(9):
        moved = []
        for shock in (1e-3, -1e-3):
            factors = np.exp(lives.swings * shock * (np.arange(9) >= year))
            shocked = vars(lives) | {"rates": 1 - (1 - lives.rates) ** factors}
            moved.append(type(lives)(**shocked).payments())
        slope = (moved[0] - moved[1]) / 2e-3
        assert added[year] == pytest.approx(np.outer(slope, slope), rel=1e-5, abs=1e-8)


def test_lsm_does_not_depend_on_the_threads(home, monkeypatch):
    study, found = life_study(UNEQUAL, 3), []
    for threads in ("1", "2"):
        monkeypatch.setenv("BALLAST_THREADS", threads)
        monkeypatch.setenv("BALLAST_HOME", str(home / threads))
        found.append(lsm_run_off(study, study.life).value.tolist())
    assert found[0] == found[1]


def test_the_regulatory_formulas():
    scr, years = np.linspace(30, 1, 30), np.arange(30)
    curve = Curve(years + 1, 0.01 + 0.001 * years)
    discounted = scr / (1.01 + 0.001 * years) ** (years + 1)
    weights = [0.96**year if year < 17 else 0.5 for year in years]
    today, later = (rule.margins(scr, curve) for rule in MARGIN_RULES.values())
    assert (today[0], later[0]) == pytest.approx(
        (0.06 * discounted.sum(), 0.0475 * discounted @ weights)
    )
    assert later[-1] == pytest.approx(0.0475 * curve.discount(30) / curve.discount(29))
    assert life_scr(np.array([[3.0], [4.0], [2.0]])) == pytest.approx(np.sqrt(29 - 6 + 4))


def test_the_life_scr_of_cohorts_against_a_plain_projection():
    cohorts = [{"age": 50, "lives": 100}, {"age": 70, "lives": 50, "benefit": 0, "annuity": 0.2}]
    basis = Mortality(makeham=SWEDISH_MEN)

    def value(cohort, start, factor):
        left, total = cohort["lives"] * alive(cohort["age"], 4)[start], 0.0
        for years, rate in enumerate(factor * basis.rates(cohort["age"] + start, 4 - start), 1):
            paid = rate * cohort.get("benefit", 1) + (1 - rate) * cohort.get("annuity", 0)
            left, total = left * (1 - rate), total + left * paid / 1.03**years
        return total

    scr = []
    for start in range(4):
        dying, living = (
            value(cohort, start, factor) - value(cohort, start, 1)
            for cohort, factor in zip(cohorts, (1.15, 0.8), strict=True)
        )
        scr.append(np.sqrt(dying**2 + living**2 - 0.5 * dying * living))
    result = risk_margins(life_study(cohorts, 4, 0.03))
    assert result.life_scr == pytest.approx([*scr, 0])
    assert result.solvency2 == pytest.approx(0.06 * np.sum(scr / 1.03 ** np.arange(1, 5)))
