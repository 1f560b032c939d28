import pytest
from hypothesis import given
from hypothesis import strategies as st

from balance.books.endowment.policies import ModelPoint
from dashboard.forms import lives
from study import InputError, load_study, parse_study, risk_margins
from study.imports.templates import template
from study.imports.user_tables import IMPORTS, imported
from tests.helpers import study_with, tables

HEADER = "Age,Term,Policies,Sum insured"


def points_of(content):
    return imported(tables("endowment"), "model_points", content, {})[0]["book"]["model_points"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_template_turns_any_book_into_endowments(suffix):
    data, notes = imported(tables("insurer"), "model_points", template("model_points", suffix), {})
    book = parse_study(data).book
    assert (book.kind, book.assets) == ("endowment", tables("insurer")["book"]["assets"])
    assert [point.guaranteed_rate for point in book.model_points] == [0.009, 0.0175, 0.0275]
    assert [point.dynamic_lapse for point in book.model_points] == [True, True, False]
    assert [point.expenses for point in book.model_points] == [0.003, 0.002, 0.002]
    assert any("becomes one of endowments" in note for note in notes)


def test_a_german_spreadsheet_is_read():
    text = "Alter;Term;Policies;Sum assured;Guarantee;Tariff\n50;10;1.000,5;20.000,00;0,9 %;K1\n"
    assert points_of(text.encode("cp1252")) == [
        {"age": 50, "term": 10, "policies": 1000.5, "sum_insured": 20000, "guaranteed_rate": 0.009}
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},lapse_rate,dynamic_lapse,surrender_charge,expenses,expense_inflation\n"
        "50,10,5,1,0.04,TRUE,0.02,0.002,0.025\n50,10,5,1,,0,0,,\n",
        "Alter;Restlaufzeit;Anzahl;Versicherungssumme;Kosten;Stornoabzug;Stornoquote p.a.;"
        "Kosteninflation;Dynamisches Storno\n50;10;5;1;0,2;2;4;2,5 %;ja\n50;10;5;1;;0;;;Nein\n",
    ],
)
def test_each_row_has_its_own_surrenders_and_expenses_and_a_blank_leaves_the_books(text):
    plain = {"age": 50, "term": 10, "policies": 5, "sum_insured": 1}
    own = {"lapse_rate": 0.04, "dynamic_lapse": True, "surrender_charge": 0.02, "expenses": 0.002}
    assert points_of(text) == [
        plain | own | {"expense_inflation": 0.025},
        plain | {"dynamic_lapse": False, "surrender_charge": 0},
    ]


def test_without_a_header_an_eighth_column_is_not_taken_for_lapses():
    data, notes = imported(tables("endowment"), "model_points", "50,10,5,1,2,0,1.75,4\n" * 2, {})
    assert "lapse_rate" not in data["book"]["model_points"][0]
    assert "These columns are not used: column 8." in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Age,Term,Policies\n50,10,5\n", "Sum insured"),
        (f"{HEADER}\n50,10.5,5,1\n", "Line 2.*whole number"),
        (f"{HEADER}\n50,10,5,1\n50,9,,1\n", "Line 3.*Give a number"),
        (f"{HEADER},Bonus\n50,10,5,1,0\n50,10,5,1,#N/A\n", "Line 3.*not a number"),
        (f"{HEADER},Dynamic lapse\n50,10,5,1,yes\n50,10,5,1,2\n", "Line 3.*neither yes nor no"),
        (f"{HEADER},Lapse rate (%)\n50,10,5,1,60\n", "Line 2.*outside 0% to 50%"),
        (f"{HEADER},Lapse rate (monthly)\n50,10,5,1,0.4%\n", "not a yearly rate"),
        (f"{HEADER},Expenses (EUR)\n50,10,5,1,2\n", "seems to be money"),
        (f"{HEADER},Surrender charge\n50,10,5,1,0.18\n", "could be 18% or 0.18%"),
    ],
)
def test_a_fault_is_named_by_its_line(text, words):
    with pytest.raises(InputError, match=words):
        points_of(text)


@given(
    st.fixed_dictionaries(
        {
            "age": st.integers(20, 90),
            "term": st.integers(1, 30),
            "policies": st.integers(1, 10**7).map(lambda per_mille: per_mille / 1000),
            "sum_insured": st.integers(1, 10**7).map(lambda per_mille: per_mille / 1000),
            "elapsed": st.integers(0, 3),
            "bonus": st.sampled_from([0.0, 1.125]),
            "guaranteed_rate": st.sampled_from([None, 0.0, 0.00025, 0.009, 0.01125]),
            "lapse_rate": st.sampled_from([None, 0.0, 0.035]),
            "dynamic_lapse": st.sampled_from([None, False, True]),
            "surrender_charge": st.sampled_from([None, 0.0, 0.02]),
            "expenses": st.sampled_from([None, 0.00125]),
            "expense_inflation": st.sampled_from([None, 0.0, -0.01]),
        }
    )
)
def test_model_points_come_back_from_their_text_box(point):
    first = point | dict.fromkeys(list(ModelPoint.model_fields)[6:]) | {"bonus": 0.0, "elapsed": 0}
    data = {"book": {"kind": "endowment", "model_points": [first, point]}}
    path = ("book", "model_points")
    lives.apply_lines(data, path, lives.lines_text(data, path))
    assert [first | point for point in data["book"]["model_points"]] == [first, point]


def test_the_dav_table_gives_the_built_in_studys_mortality(data, study_file, tmp_path):
    table = data / "mortality" / "Germany_Endowments_DAV2008T.csv"
    (tmp_path / "dav.csv").write_bytes(table.read_bytes())
    mortality = {"file": "dav.csv", "sex": "male", "order": "first"}
    book = load_study(study_file(tables("endowment", book={"mortality": mortality}))).book
    assert book.mortality.rates(50, 10) == pytest.approx(
        study_with("endowment").book.mortality.rates(50, 10)
    )


def test_a_life_table_needs_endowments_to_go_to():
    with pytest.raises(InputError, match="not one of endowments"):
        imported(tables(), "book_life_table", IMPORTS["book_life_table"].template, {})


def test_more_deaths_cost_the_sums_at_risk():
    """Without bonuses, the life SCR is what the guaranteed payments gain in value."""
    study = study_with("endowment", book={"participation": 0.0})
    curve, qx = study.curve.build(), study.book.mortality.qx

    def owed(factor):
        total = 0.0
        for term in range(1, 11):
            alive, annuity = [1.0], 0.0
            for year in range(term):
                annuity += alive[-1] / 1.0175**year
                alive.append(alive[-1] * (1 - qx[year]))
            premium, lives_left = 1 / annuity - 0.0175 / 1.0175, 20_000.0
            for year in range(term):
                leaving = lives_left * (1 if year == term - 1 else factor * qx[year])
                total += leaving * curve.discount(year + 1) - lives_left * premium * curve.discount(
                    year
                )
                lives_left -= leaving
        return total

    assert risk_margins(study).life_scr[0] == pytest.approx(owed(1.15) - owed(1), rel=1e-4)
