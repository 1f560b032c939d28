import csv
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esg.curves.curve import Curve
from study import InputError, parse_study, to_toml
from study.files import MissingFileError
from study.imports.curve_sources import read_curve, typed_curve
from study.readers.table import AmbiguityError
from study.schema.curve_section import CurveSection
from tests.helpers import tables
from tests.workbooks import workbook, zipped

PLAIN = "maturity,rate\n0.5,2.125\n2,2.5\n10,3\n"


def with_curve(content=PLAIN, **curve):
    return parse_study(tables() | {"curve": curve}, lambda name: content.encode())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "10\t3\n0,5\t2,125\n2\t2,5",
        "6M 2.125 %\n2Y 2.5 %\n10 years 3 %",
        "Rate;Maturity (months)\n2,125;6\n2,5;24\n3;120",
        ",tenor,spot,forward\n0,0.5,0.02125,0.1\n1,2,0.025,0.1\n2,10,0.03,0.1",
        "6M,2Y,10Y\n2.125,2.5,3",
        "Date,6M,2Y,10Y\n2024-01-03,,,\n2024-01-02,2.125,2.5,3\n2024-01-01,1,1,1",
        "date,term,rate\n2024-01-02,.5,2.125\n2024-01-02,2,2.5\n2024-01-02,10,3\n2023-01-01,2,1",
        zipped({"curve.csv": PLAIN, "__MACOSX/._curve.csv": "x"}),
        workbook({"A": [[0.5, 0.02125], [2, 0.025], [10, 0.03]]}, "0.00%"),
    ],
    ids=range(10),
)
def test_shapes_of_table(content):
    curve = read_curve(content)
    assert (curve.maturities, curve.spot) == ([0.5, 2, 10], [0.02125, 0.025, 0.03])
    assert any("annual compounding, assumed" in note for note in curve.read_as)


@pytest.mark.parametrize(
    ("content", "given", "expected"),
    [
        ("years,rate\n2,4", {"compounding": "semi-annual"}, 1.02**2 - 1),
        ("years,zero rate (continuous)\n2,4", {}, math.exp(0.04) - 1),
        ("years,discount factor\n2,1.0201", {}, 1 / 1.01 - 1),
        ("years,swap rate\n1,2\n2,4", {}, math.sqrt(1.04 / (1 - 0.04 / 1.02)) - 1),
    ],
)
def test_what_the_figures_are(content, given, expected):
    assert read_curve(content, **given).spot[-1] == pytest.approx(expected, abs=1e-14)


def test_unnamed_discount_factors_are_asked_about():
    with pytest.raises(AmbiguityError, match="discount factors"):
        read_curve("1,0.98\n10,0.75")
    assert read_curve("1,0.98\n10,0.75", quotes="discount").spot[0] == pytest.approx(1 / 0.98 - 1)


def test_eiopas_extract_with_its_columns_moved():
    curve = read_curve("Hungary,Euro,Country\n0.14,0.03,1\n0.12,0.04,2", country="Hungary")
    assert (curve.maturities, curve.spot) == ([1, 2], [0.14, 0.12])


@pytest.mark.parametrize("rates", [(0.3, 0.5), (-0.08, 0.05)])
def test_low_rates_are_asked_about(rates):
    with pytest.raises(AmbiguityError, match="unit"):
        read_curve("years,rate\n1,{}\n2,{}".format(*rates))


@pytest.mark.parametrize(
    ("content", "given", "message"),
    [
        (PLAIN + "2,2.6", {}, "Line 5.*second rate"),
        (PLAIN + "x,2.6\n20,3", {}, "Line 5.*not a maturity"),
        (PLAIN + "20,3..1", {}, "Line 5.*not a number"),
        (PLAIN, {"unit": "decimal"}, "212.5%"),
        (PLAIN, {"date": "2024-01-01"}, "only to a file with dates"),
        (PLAIN, {"volatility_adjustment": True}, "only to EIOPA"),
        (PLAIN, {"ufr": 0.03}, "only with an extrapolation"),
        (PLAIN, {"extrapolation": "2027", "ufr": 0.03}, "first smoothing point"),
        ("years,forward rate\n1,2", {}, "forward rates"),
    ],
)
def test_faults_are_named(content, given, message):
    with pytest.raises(InputError, match=message):
        read_curve(content, **given)


def test_treasury_par_bonds_are_worth_par(data):
    path = data / "curves" / "daily-treasury-rates.csv"
    rows = {record["Date"]: record for record in csv.DictReader(path.read_text().splitlines())}
    for date, key in ((None, "10/10/2023"), ("2023-01-03", "01/03/2023")):
        built = read_curve(path.read_bytes(), date=date)
        curve = Curve(built.maturities, built.spot)
        for years in (1, 2, 7, 30):
            factors = curve.discount([half / 2 for half in range(1, 2 * years + 1)])
            coupon = float(rows[key][f"{years} Yr"]) / 200
            assert coupon * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "given", "years", "expected"),
    [
        ("curves/GLC*", {}, 1, math.expm1(0.042163602793514485)),
        ("curves/GLC*", {"date": "1 May 2026"}, 0.5, math.expm1(0.03928755951159123)),
        ("curves/ecb*", {}, 1, math.expm1(0.021786458405)),
        ("curves/ecb*", {"date": "2019-10-17"}, 0.25, math.expm1(-0.006309559308873769)),
        ("eiopa/csv/*", {"country": "hungary"}, 1, 0.14358),
        ("eiopa/zip/*", {"country": "Euro", "date": "2026-05-31"}, 2, 0.02626),
    ],
)
def test_publishers_files(data, name, given, years, expected):
    curve = read_curve(next(data.glob(name)).read_bytes(), **given)
    assert curve.spot[curve.maturities.index(years)] == pytest.approx(expected, abs=1e-14)


def test_holidays_and_forward_sheets_are_refused(data):
    content = next(data.glob("curves/GLC*")).read_bytes()
    with pytest.raises(InputError, match="nearest is 2026-05-05"):
        read_curve(content, date="2026-05-04")
    with pytest.raises(InputError, match="spot"):
        read_curve(content, sheet="2. fwd curve")


def test_a_loaded_study_holds_figures_only():
    study = with_curve(file="a.csv", compounding="continuous", unit="percent")
    assert study.curve.spot[-1] == math.expm1(0.03)
    assert parse_study(to_toml(study)) == study
    with pytest.raises(MissingFileError):
        parse_study(tables() | {"curve": {"file": "a.csv", "quotes": "par"}})


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"file": "a", "unit": "procent"}, 'curve.unit.*mean "percent"'),
        ({"file": "a", "compunding": "annual"}, 'mean "compounding"'),
        ({"file": "a", "extrapolation": "smith-wilson", "ufr": 3.3}, "curve.ufr.*write 0.033"),
        ({"flat": 0.02, "ufr": 0.03}, "curve.ufr: it applies only"),
        ({"maturities": [1], "swap_rates": [2.5]}, "curve.swap_rates.*unit"),
        ({"swap_rates": [0.02]}, "curve.maturities"),
    ],
)
def test_a_study_names_the_key_at_fault(curve, message):
    with pytest.raises(InputError, match=message):
        with_curve(**curve)


def test_the_command(ballast, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("years;rate\n2;0,5\n1;0,25")
    code, _, error = ballast("curve", path)
    assert (code, "Line 2" in error, "--unit" in error) == (2, True, True)
    code, printed, _ = ballast("curve", path, "--unit", "percent", "--json")
    result = json.loads(printed)
    assert (code, result["maturities"], result["spot"]) == (0, [1, 2], [0.0025, 0.005])
    assert result["read_as"]
    assert "0.2500%" in ballast("curve", path, "--unit", "percent")[1]
    assert ballast("curve", tmp_path / "absent.csv")[0] == 2


@pytest.mark.parametrize(
    "text",
    ["1 0,5\n10 3", "1\t0.5\n10 3 %", "Years;Rate\n10;3\n1;0,5", "1, 0.5\n10, 3", "1Y 0.5\n10Y 3"],
)
def test_typed_curves(text):
    assert typed_curve(text) == {"maturities": [1, 10], "spot": [0.005, 0.03]}


@pytest.mark.parametrize(
    "text", ["", "1 2\n5", "1 2\n5 x", "1 2 3\n4 5 6", "1 2\n0 3", "l 2\n5 3", "2,5\n3,1"]
)
def test_typed_lines_are_never_dropped(text):
    with pytest.raises(InputError):
        typed_curve(text)


def test_a_typed_flat_rate():
    assert typed_curve(" 3,5 % ") == {"flat": 0.035}


CELLS = [
    "",
    "0",
    "1",
    "2",
    "20",
    "20.001",
    "200",
    "-5",
    "0.03",
    "3%",
    "89",
    "1e300",
    "1e-300",
    "6M",
]
WORDS = ["Date", "Euro", "Country", "swap", "discount factor", "2024-01-02", "1 Yr", "years", "n/a"]
TEXTS = st.lists(
    st.lists(st.sampled_from(CELLS * 3 + WORDS), min_size=2, max_size=3).map(";".join), max_size=5
).map("\n".join)
RECIPES = st.sampled_from(
    [
        {},
        {"extrapolation": "smith-wilson", "ufr": 0.033},
        {"extrapolation": "smith-wilson", "ufr": 0.2, "alpha": 1.0},
        {"extrapolation": "2027", "ufr": 0.033},
    ]
)


@settings(max_examples=600)
@given(st.binary() | st.text() | TEXTS, st.sampled_from([None, "par", "discount"]), RECIPES)
def test_any_file_gives_a_valid_curve_or_a_message(content, quotes, recipe):
    for read in (
        lambda: read_curve(content, quotes=quotes, **recipe).section(),
        lambda: typed_curve(str(content)) and {"flat": 0.0},
    ):
        try:
            figures = read()
        except InputError:
            continue
        CurveSection(**figures).build()


@settings(max_examples=300)
@given(
    st.dictionaries(st.floats(0.01, 200) | st.just(20), st.floats(-0.1, 0.9), max_size=5),
    st.sampled_from(["spot", "swap_rates"]),
    RECIPES,
)
def test_any_rates_give_a_curve_or_a_message(rates, key, recipe):
    try:
        study = with_curve(maturities=list(rates), **{key: list(rates.values())}, **recipe)
    except InputError as error:
        assert str(error).startswith("curve")
    else:
        assert all(map(math.isfinite, study.curve.spot))
