import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from dashboard.forms.series import apply_series, series_text
from study import InputError, example, load_study, parse_study, to_toml
from study.files import MissingFileError, checked, example_names
from study.imports.templates import template
from study.imports.user_tables import IMPORTS, imported
from study.readers.table import AmbiguityError
from tests.helpers import assert_mean, lone, walked


def brought(kind, content, study=None, **settings):
    return checked(imported((study or example()).model_dump(), kind, content, settings)[0])


def figures(study):
    return study.model_dump(exclude={"notes"})


def bond(study):
    return next(asset for asset in study.assets if asset.kind == "corporate_bond")


@pytest.mark.parametrize("kind", IMPORTS)
def test_every_template_reads_the_same_as_csv_and_excel(kind):
    base = example("endowment") if kind == "book_life_table" else example()
    study = brought(kind, template(kind, "csv"), base)
    assert study == parse_study(to_toml(study))
    assert figures(study) == figures(brought(kind, template(kind, "xlsx"), base))
    assert kind == "correlations" or figures(study) != figures(base)


@pytest.mark.parametrize("name", [name for name in example_names() if name != "company"])
def test_the_asset_template_goes_into_every_built_in_study_of_one_fund(name):
    study = brought("assets", template("assets", "csv"), example(name))
    assert study.weights.tolist() == [0.05, 0.52, 0.28, 0.1, 0.05]


def test_a_study_made_of_files(tmp_path):
    for kind in IMPORTS:
        (tmp_path / f"{kind}.csv").write_bytes(template(kind, "csv"))
    files = {kind: f"{kind}.csv" for kind in IMPORTS}
    (tmp_path / "both.toml").write_text(tomli_w.dumps({"imports": files}))
    with pytest.raises(InputError, match="each make a book"):
        load_study(tmp_path / "both.toml")
    del files["model_points"], files["book_life_table"]
    text = tomli_w.dumps({"imports": files, "life": {"term": 20}})
    (tmp_path / "study.toml").write_text(text)
    study = load_study(tmp_path / "study.toml")
    assert (study.book.kind, study.fund.assets, study.book.amounts[:2]) == (
        "cash_flows",
        1000,
        [90, 86],
    )
    assert study.weights.tolist() == [0.05, 0.52, 0.28, 0.1, 0.05]
    assert (bond(study).recovery, bond(study).max, study.assets[3].volatility) == (0.4, 0.45, 0.17)
    assert bond(study).spread_curve.spreads == [0.008, 0.012, 0.015]
    assert bond(study).default_table.cumulative == [0.002, 0.009, 0.02]
    assert len(study.correlations) == 4
    assert [cohort.age for cohort in study.life.cohorts] == [
        40,
        50,
        70,
    ] and study.life.trend.drift < 0
    with pytest.raises(MissingFileError):
        parse_study(text)


def test_assets_as_a_german_spreadsheet_saves_them():
    text = (
        "Bestand 2026\r\n\r\nNAME;Type;Weight;Maturity;Coupon\r\n"
        "Börse;Cash;12,5 %;;\r\nBunds;Government bonds;87,5 %;7,5;2,25 %\r\nTotal;;100 %;;\r\n"
    )
    study = brought("assets", text.encode("cp1252"))
    assert study.names == ["Börse", "Bunds"]
    assert study.weights.tolist() == [0.125, 0.875]
    assert (study.assets[1].maturity, study.assets[1].coupon, study.fund.assets) == (
        7.5,
        0.0225,
        5000,
    )


def test_columns_in_any_order_with_remarks_and_a_row_of_units():
    study = brought(
        "correlations", "Property,Equity,Name,Remarks\n0.3,1,Equity,ok\n1,0.3,Property,\n"
    )
    assert [(entry.between, entry.value) for entry in study.correlations] == [
        (["Equity", "Property"], 0.3)
    ]
    study = brought("default_table", "Year,A,BBB,Remarks\n,%,%,\n1,0.05,0.2,ok\n")
    assert bond(study).default_table.cumulative == [0.002]


def test_a_class_that_is_there_already_keeps_its_model():
    study = brought("assets", "Name,Kind,Amount\nEquity,equity,10\nCash,cash,30\n")
    assert study.assets[0].jumps == example().assets[2].jumps
    assert [entry.between for entry in study.correlations] == [["Equity", "rates"]]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Amount\n1,1200.5\n2,900\n",
        "2\t900\n1\t1200,5\n",
        'Cash flows\n\nT;Cash flow\n1;"1.200,50"\n2;900,00\nTotal;2.100,50\n',
        'Month,Payment\n12,"1,200.50"\n24,900\n',
        "Year,Amount,Remarks\n,EUR,\n1,1200.5,checked\n2,900,\n",
        "Term,Amount\n1Y,1200.5\n2Y,900\n3Y,\n",
    ],
)
def test_cash_flows_as_people_write_them(text):
    book = brought("cash_flows", text).book
    assert (book.years, book.amounts, book.assets) == ([1, 2], [1200.5, 900], 5000)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("cash_flows", "Year,Amount\n-1,10\n", "years from today"),
        ("cash_flows", "Year,Amount\n101,10\n", "at most 100"),
        ("cash_flows", "Year,Amount\n1,-10\n2,-5\n", "as positive"),
        ("cash_flows", "Year,Ours,Theirs\n1,10,11\n", 'columns.amount to "Ours" or "Theirs"'),
        ("cash_flows", "Year;Amount\n1;1.200\n2;900\n", "could be 1.2 or 1200"),
        ("assets", "Name,Kind,Weight\nA,cash,0.5\nB,cash,0.4\n", "sum to 0.9"),
        ("assets", "Name,Kind,Weight\nA,bonds,1\n", "not a kind of asset"),
        ("assets", "Name,Kind,Weight,Maturity,Coupon\nA,government,1,5,0.5\n", "0.5% or 50%"),
        ("correlations", "Name,Equity,Property\nEquity,1,0.5\nProperty,0.4,1\n", "symmetric"),
        ("correlations", "First,Second,Value\nEquity,Propety,0.5\n", 'mean "Property"'),
        ("spread_curve", "Maturity,Spread (%)\n1,3\n2,1\n", "negative hazard"),
        ("default_table", "Year,AAA (%)\n1,0.1\n", "nothing for this study's corporate bonds"),
    ],
)
def test_bad_tables_are_explained(kind, text, words):
    with pytest.raises(InputError, match=words):
        brought(kind, text)


def test_the_published_default_table_and_its_negative_hazard(data):
    content = (data / "credit" / "sp_1981-2016_default_rates.csv").read_bytes()
    table = bond(brought("default_table", content)).default_table
    assert (table.years[-1], table.cumulative[0], table.cumulative[-1]) == (20, 0.0018, 0.0966)
    for rating in ("B", "CCC"):
        risky = lone({"kind": "corporate_bond", "maturity": 5.0, "rating": rating, "spread": 0.05})
        with pytest.raises(
            InputError, match="at 15 years .* at 20, which implies a negative hazard"
        ):
            brought("default_table", content, risky)


def test_eiopas_default_probabilities(data):
    content = (data / "eiopa" / "EIOPA_RFR_20260630_PD_CoD.xlsx").read_bytes()
    with pytest.raises(AmbiguityError, match="each currency"):
        brought("default_table", content)
    financial, other = (
        bond(brought("default_table", content, sheet="EUR", sector=sector)).default_table
        for sector in ("financial", "non-financial")
    )
    assert financial.years == other.years == list(range(1, 31))
    assert financial.cumulative[:2] == [0.0014, 0.00307246]
    assert other != financial


def test_a_spread_curve_and_a_default_table_drive_the_model():
    asset = {"kind": "corporate_bond", "maturity": 3.0, "coupon": 0.05, "rating": "A", "issuers": 1}
    asset["spread_curve"] = {"maturities": [1.0, 3.0], "spreads": [0.01, 0.03]}
    asset["default_table"] = {"years": [2.0], "cumulative": [0.19]}
    universe = lone(asset).universe()
    expected = np.sum(
        np.array([0.05, 0.05, 1.05]) * 1.02 ** -np.arange(1, 4) * np.exp([-0.01, -0.05, -0.09])
    )
    assert universe.prices_today[0] == pytest.approx(expected)
    end = walked(universe, 2.5)
    assert_mean(end.values[0] / end.state.bank, 1.0)
    assert_mean(
        1.0 * (walked(universe, 1.0, real_world=True).state.drivers()["Only: default loss"] > 0),
        0.1,
    )


@given(st.lists(st.tuples(st.integers(1, 800), st.integers(1, 10**9)), min_size=1, max_size=8))
def test_typed_cash_flows_read_back_as_they_are_shown(pairs):
    years, amounts = map(list, zip(*sorted((a / 8, b / 1000) for a, b in pairs), strict=True))
    data = {"book": {"kind": "cash_flows", "years": years, "amounts": amounts}}
    apply_series(data, ("book",), series_text(data, ("book",)))
    assert (data["book"]["years"], data["book"]["amounts"]) == (years, amounts)


CELLS = st.sampled_from(
    [
        "",
        "1",
        "0",
        "-2",
        "0,5",
        "1e400",
        "3%",
        "BBB",
        "Equity",
        "cash",
        "Total",
        "Year",
        "Weight",
        "x",
        '"',
        "5Y",
        "rates",
    ]
)


@given(
    st.sampled_from(list(IMPORTS)),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), CELLS), max_size=6),
    st.binary(max_size=30),
)
def test_any_table_gives_a_study_or_a_message(kind, edits, noise):
    rows = [line.split(",") for line in IMPORTS[kind].template.splitlines()]
    for row, column, text in edits:
        rows[row % len(rows)][column % len(rows[0])] = text
    for content in ("\n".join(map(",".join, rows)).encode(), noise):
        try:
            assert brought(kind, content).weights.sum() == pytest.approx(1)
        except InputError as error:
            assert str(error).endswith((".", "?"))


def test_the_asset_template_goes_into_a_fund_of_the_built_in_company():
    company = example("company")
    study = brought("assets", template("assets", "csv"), company, fund="Shareholders")
    assert sorted(study.funds[3].weights.values()) == [0.05, 0.05, 0.1, 0.28, 0.52]
    assert study.funds[0].weights == company.funds[0].weights
