"""Life tables, cohorts and mortality histories, from files and as typed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

from balance.life.mortality import SWEDISH_MEN, Mortality
from dashboard.forms import lives
from esg.factors.lee_carter import fit_lee_carter
from study import InputError, example, parse_study, to_toml
from study.files import MissingFileError, checked
from study.imports.user_tables import IMPORTS, imported
from study.readers.life.cohorts import cohorts
from study.readers.life.life_tables import read_life_table
from study.readers.life.mortality_history import fitted_trend
from study.readers.table import AmbiguityError, read_table
from study.tables.listing import differences
from tests.helpers import tables

DAV, HMD = "Germany_Endowments_DAV2008T.csv", "hmd_FRA_mltper_1x1.txt"


def test_makeham_against_its_integrated_force():
    a, b, c = SWEDISH_MEN
    force = integrate.quad(lambda age: a + b * np.exp(c * age), 71, 72)[0]
    assert Mortality(makeham=SWEDISH_MEN).rates(70, 2)[1] == pytest.approx(1 - np.exp(-force))
    assert Mortality(makeham=[0.1, 0.2, 0.0]).rates(5, 1) == pytest.approx(1 - np.exp(-0.3))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Age,qx\n40,0.002\n41,0.0025\n", {}),
        ("41,0.0025\n40,0.002\n", {}),
        ("Alter;qx (%)\n40;0,2\n41+;0,25\n", {}),
        ("Age\tqx (per mille)\n40\t2\n41\t2.5\n", {}),
        ("Age,q\n40,0.2\n41,0.25\n", {"unit": "percent"}),
        ("Age,Female,Male\n40,0.001,0.002\n41,0.001,0.0025\n", {"sex": "male"}),
        ("Age,A (loading 10%),B\n40,0.002,0\n41,0.0025,0\n", {"column": "a"}),
        ("Year,Age,lx,qx\n2000,40,99,0.1\n2001,40,99,0.002\n2001,41,98,0.0025\n", {}),
    ],
)
def test_a_life_table_as_people_write_it(text, settings):
    assert read_life_table(text, settings)[:2] == ([40, 41], [0.002, 0.0025])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Age,q\n40,0.2\n41,0.25\n", "could be 0.25% or 25%"),
        ("Age,q\n40,2\n41,2.5\n", "per mille"),
        ("Age,Female,Male\n40,0.001,0.002\n", "Set column"),
        ("Age,qx\n40,0.002\n45,0.003\n", "Age 41 has no"),
        ("Age,qx\n40,0.002\n40,0.003\n", "Line 3.*twice"),
        ("Age,qx\n40,0.002\n41,x\n42,0.002\n", "Line 3.*not a number"),
        ("Age,qx\n40,0.002\n41,-0.003\n", "Line 3.*not a probability"),
        ("Name,qx\na,0.002\n", 'headed "Age"'),
    ],
)
def test_a_doubtful_life_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_life_table(text, {})


@pytest.mark.parametrize(
    ("name", "settings", "newborn"),
    [
        (DAV, {"sex": "male", "order": "second"}, 0.004562),
        (DAV, {"sex": "female", "order": "first"}, 0.005088),
        (DAV, {"sex": "male", "order": "first", "column": "Raucher"}, 0.006615),
        (HMD, {"year": 1816}, 0.19281),
    ],
)
def test_publishers_life_tables(data, name, settings, newborn):
    lines = (data / "mortality" / name).read_bytes().splitlines(keepends=True)
    found = read_life_table(b"".join(lines[:336]), settings)  # three of the HMD's years
    assert (found.ages[0], found.qx[0], found.qx[-1]) == (0, newborn, 1)


def test_the_dav_table_asks_for_the_sex_and_then_the_order(data):
    for settings, option in (({}, "sex"), ({"sex": "male"}, "order")):
        with pytest.raises(AmbiguityError) as raised:
            read_life_table((data / "mortality" / DAV).read_bytes(), settings)
        assert raised.value.option == option


def test_a_mortality_file_is_read_wherever_it_sits():
    table, named = IMPORTS["life_table"].template.encode(), {"file": "table.csv"}
    annuitants = {"age": 60, "mortality": named}
    life = tables("term-life")["life"] | {"mortality": named}
    data = tables("annuity", book={"annuitants": annuitants}, life=life)
    study = parse_study(data, lambda name: table)
    expected = Mortality(makeham=SWEDISH_MEN).rates(50, 30)
    for basis in (study.life.mortality, study.book.annuitants.mortality):
        assert basis.rates(50, 30) == pytest.approx(expected, abs=5e-7)
    assert parse_study(to_toml(study)) == study
    with pytest.raises(MissingFileError):
        parse_study(data)
    with pytest.raises(InputError, match='book.annuitants.mortality.file: .*headed "Age"'):
        parse_study(data, lambda name: b"a,b\n1,2\n")


def test_cohorts_from_a_table():
    text = "Age;Lives;Sum assured;Annuity;Term\n40;1 200;2,5;;10\n70;30;;0,5;\n"
    assert cohorts(read_table(text)) == [
        {"age": 40, "lives": 1200, "benefit": 2.5, "term": 10},
        {"age": 70, "lives": 30, "benefit": 0, "annuity": 0.5},
    ]
    for text, message in (
        ("Age,Lives\n40,2.5\n", "Line 2.*whole number"),
        ("Age,Lives,Benefit,Annuity\n40,2,#N/A,1\n", "Line 2.*not a number"),
        ("Age,Lives,Benefit,Annuity\n40,2,,0\n", "Line 2 has no amount"),
        ("Age,Lives,Cover\n40,2,100\n", '"Cover"'),
        ("Age,Lives,Benefit\n40,2,\n41,2,1\n", "Line 2 has no amount"),
    ):
        with pytest.raises(InputError, match=message):
            cohorts(read_table(text))


@pytest.mark.parametrize("kind", ["cohorts", "life_table", "mortality_history"])
def test_the_templates_go_into_any_study(kind):
    before = example("insurer")
    data, _ = imported(before.model_dump(), kind, IMPORTS[kind].template, {})
    after = checked(data)
    assert after.has_insurance_risk and 0 < len(differences({"a": before, "b": after}).rows) < 30


@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "age": st.integers(0, 130),
                "lives": st.integers(1, 10**7),
                "benefit": st.integers(0, 10**7).map(lambda per_mille: per_mille / 1000),
                "annuity": st.sampled_from([0.0, 1.125]),
                "term": st.none() | st.integers(1, 100),
            }
        ),
        min_size=1,
        max_size=4,
    )
)
def test_cohorts_come_back_from_their_text_box(given_cohorts):
    data, path = {"life": {"cohorts": given_cohorts}}, ("life", "cohorts")
    lives.apply_lines(data, path, lives.lines_text(data, path))
    found = data["life"]["cohorts"]
    assert [{"annuity": 0.0, "term": None} | cohort for cohort in found] == given_cohorts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("50 1 000 2", "Line 1: a space ends a number"),
        ("50 1000 nan", "Line 1"),
        ("50 1000 1\n60 2.5 1", "Line 2"),
        ("Age Lives\n50 1000\n60 2.5", "Line 3"),
    ],
)
def test_a_typed_cohort_that_cannot_be_read_is_named_by_its_line(text, message):
    data = {"life": {"cohorts": []}}
    with pytest.raises(InputError, match=message):
        lives.apply_lines(data, ("life", "cohorts"), text)


@pytest.mark.parametrize(
    "section", [{"makeham": SWEDISH_MEN}, {"ages": [60, 61, 62], "qx": [0.01125, 0.5, 1.0]}]
)
def test_mortality_comes_back_from_its_text_box(section):
    data = {"mortality": section}
    lives.apply_mortality(data, ("mortality",), lives.mortality_text(data, ("mortality",)))
    assert data["mortality"] == section | {"source": ""}


def test_lee_carter_finds_the_maximum_that_a_general_optimiser_does():
    random = np.random.default_rng(0)
    period = np.cumsum(random.normal(-0.03, 0.04, 12))
    exposures = random.uniform(2e4, 6e4, (5, 12))
    logs = np.linspace(-5, -3, 5)[:, None] + np.outer(np.linspace(1.5, 0.5, 5), period)
    deaths = random.poisson(exposures * np.exp(logs)).astype(float)

    def deviances(values):
        expected = exposures * np.exp(values[:5, None] + np.outer(values[5:10], values[10:]))
        size = 2 * (deaths * np.log(deaths / expected) - deaths + expected)
        return (np.sign(deaths - expected) * np.sqrt(np.abs(size))).ravel()

    start = np.concatenate([np.linspace(-5, -3, 5), np.ones(5), period])
    best, fit = (
        optimize.least_squares(deviances, start, ftol=1e-13),
        fit_lee_carter(deaths, exposures),
    )
    assert deviances(np.concatenate(fit)) == pytest.approx(best.fun, abs=1e-4)
    assert (fit.sensitivity.mean(), fit.period.mean()) == pytest.approx((1, 0))


def test_the_trend_of_french_men(data):
    path = data / "mortality" / HMD
    trend, _ = fitted_trend(path.read_bytes(), {"first_year": 1960, "last_year": 2017})
    rows = [record.split() for record in path.read_text().splitlines()[3:]]
    first, last = (
        np.log([float(record[2]) for record in rows if record[0] == year][30:91]).mean()
        for year in ("1960", "2017")
    )
    # The ages' own errors are a few percent in each of the two years, against a fall of 0.85.
    assert trend["drift"] == pytest.approx((last - first) / 57, rel=0.1)
    assert "Human Mortality Database: France" in trend["source"] and len(trend["ages"]) == 61


def test_a_history_with_a_gap_is_refused():
    lines = IMPORTS["mortality_history"].template.splitlines()
    with pytest.raises(InputError, match="Age 62 has no deaths and exposure for 2011"):
        fitted_trend("\n".join(lines[:8] + lines[9:]), {})
    with pytest.raises(InputError, match="years 2000 to 2021, and the table has 2010 to 2021"):
        fitted_trend("\n".join(lines), {"first_year": 2000})
