"""Files that go to a fund, and a study of funds through files, listings and fits."""

import pytest

from study import InputError, parse_study, to_toml
from study.analyses.recalibration import upgrade
from study.calibration.applying import applied
from study.calibration.result import Fitted
from study.imports.life import LIFE_TABLE_TEMPLATE, MODEL_POINTS_TEMPLATE
from study.imports.user_tables import imported
from study.readers.table import AmbiguityError
from study.storage import library
from study.tables.listing import assumptions, changes
from tests.helpers import tables
from tests.study.fund_tables import ORDERS, fund_tables, orders_of

FLOWS = "Year,Amount\n1,100\n2,200\n"
BY_FUND = "Fund,Year,Amount\nAnnuities,1,100\nAnnuities,2,200\nSavings,1,7\nSavings,2,9\n"
HOLDINGS = "Name,Kind,Amount\nGold mines,equity,10\nEquity,equity,30\nCash,cash,360\n"
ALL_HOLDINGS = (
    "Fund,Name,Kind,Amount,Maturity\nAnnuities,10,government bond,450,7\n"
    "Annuities,Cash,cash,150,\nOwn,Cash,cash,40,\nNew,10,government bond,5,7\n"
)


@pytest.fixture(scope="module")
def study():
    return parse_study(fund_tables())


def uploaded(study, kind, content, **settings):
    data, notes = imported(study.model_dump(), kind, content, settings)
    return parse_study(data), " ".join(notes)


def with_files(data, **files):
    return parse_study(data, lambda name: files[name].encode())


@pytest.mark.parametrize(
    ("kind", "content"),
    [("cash_flows", FLOWS), ("model_points", MODEL_POINTS_TEMPLATE), ("assets", HOLDINGS)],
)
def test_a_file_that_several_funds_could_take_is_asked_about(study, kind, content):
    with pytest.raises(AmbiguityError) as asked:
        uploaded(study, kind, content)
    assert (asked.value.option, list(asked.value.choices)) == ("fund", list(ORDERS))
    changed, _ = uploaded(study, kind, content, fund="Own")
    assert changed.funds[:2] == study.funds[:2] and changed.funds[2] != study.funds[2]
    assert changes(study, changed)[0].rows


def test_cash_flows_replace_the_payments_and_their_notes_name_the_fund(study):
    changed, _ = uploaded(study, "cash_flows", "Year,Amount\n1,1\n", fund="Annuities")
    book = changed.funds[1].book
    assert (book.years, book.amounts, changed.funds[1].assets) == ([1], [1], 600)
    assert any("Annuities: The assets are 600" in text for text in changed.file_warnings())
    assert parse_study(to_toml(changed)) == changed


def test_a_life_table_goes_to_the_only_fund_of_endowments(study):
    changed, notes = uploaded(study, "book_life_table", LIFE_TABLE_TEMPLATE)
    assert changed.funds[0].book.mortality.qx and "to the fund Savings" in notes
    two, _ = uploaded(study, "model_points", MODEL_POINTS_TEMPLATE, fund="Own")
    with pytest.raises(AmbiguityError) as asked:
        uploaded(two, "book_life_table", LIFE_TABLE_TEMPLATE)
    assert list(asked.value.choices) == ["Savings", "Own"]


def test_the_rows_of_other_funds_are_left_out(study):
    changed, notes = uploaded(study, "cash_flows", BY_FUND, fund="Annuities")
    assert changed.funds[1].book.amounts == [100, 200] and "not those of Savings" in notes
    points = "Fund,Age,Term,Policies,Sum insured\nSavings,40,5,2,50\nOwn,50,9,1,10\n"
    changed, _ = uploaded(study, "model_points", points, fund="Savings")
    assert [point.age for point in changed.funds[0].book.model_points] == [40]
    with pytest.raises(InputError, match="no row of Own"):
        uploaded(study, "cash_flows", BY_FUND, fund="Own")


def test_a_column_that_names_no_fund_of_the_study_leaves_every_row_in(study):
    points = "Portfolio,Age,Term,Policies,Sum insured\nOld,40,5,2,50\nNew,50,9,1,10\n"
    changed, notes = uploaded(study, "model_points", points, fund="Savings")
    assert len(changed.funds[0].book.model_points) == 2 and "all rows go to Savings" in notes


def test_holdings_of_one_fund_keep_its_order_and_the_others_classes(study):
    changed, notes = uploaded(study, "assets", HOLDINGS, fund="Savings")
    fund = changed.funds[0]
    assert list(fund.weights) == ["Equity", "Cash", "Gold mines"] and fund.assets == 400
    assert list(fund.weights.values()) == pytest.approx([0.075, 0.9, 0.025])
    assert fund.unrealised_gains == {"Equity": 0.2} and "no longer holds 10" in notes
    assert changed.assets[:3] == study.assets
    assert changes(study, changed)[0].columns == ["Gold mines"]


def test_one_table_fills_the_funds_that_it_names(study):
    changed, notes = uploaded(study, "assets", ALL_HOLDINGS)
    sizes = {fund.name: fund.assets for fund in changed.funds}
    assert sizes == {"Savings": 300, "Annuities": 600, "Own": 40, "New": 5}
    assert changed.funds[1].weights == pytest.approx({"10": 0.75, "Cash": 0.25})
    assert changed.assets[1].maturity == 7 and "hold in Savings too" in notes


@pytest.mark.parametrize(
    ("kind", "content", "settings", "message"),
    [
        ("cash_flows", FLOWS, {"fund": "Anuities"}, 'no fund "Anuities".*Annuities'),
        ("correlations", "", {"fund": "Own"}, "for the whole study"),
        ("assets", ALL_HOLDINGS, {"fund": "Own"}, "has rows of Annuities, New"),
        ("assets", ALL_HOLDINGS.replace("5,7", "5,8"), {}, "differ in their maturity"),
        ("assets", ALL_HOLDINGS.replace("Own,", ","), {}, "Line 4 names no fund"),
        ("book_life_table", LIFE_TABLE_TEMPLATE, {"fund": "Own"}, "not one of endowments"),
    ],
)
def test_a_file_that_does_not_fit_the_funds_is_refused(study, kind, content, settings, message):
    with pytest.raises(InputError, match=message):
        uploaded(study, kind, content, **settings)


def test_a_study_of_one_book_refuses_a_class_in_several_funds():
    with pytest.raises(InputError, match="puts a class in several funds"):
        uploaded(parse_study(tables()), "assets", ALL_HOLDINGS)


def test_a_study_file_names_a_funds_files_in_either_place():
    data = fund_tables() | {"imports": {"assets": "held"}}
    data["funds"][1] = {"name": "Annuities", "imports": {"cash_flows": "flows"}}
    within = with_files(data, held=ALL_HOLDINGS, flows=FLOWS)
    assert (within.funds[1].assets, within.funds[1].book.amounts) == (600, [100, 200])
    data["imports"]["cash_flows"] = {"file": "flows", "fund": "Annuities"}
    with pytest.raises(InputError, match=r"it would replace imports\.cash_flows"):
        with_files(data, held=ALL_HOLDINGS, flows=FLOWS)
    del data["funds"][1]["imports"]
    assert with_files(data, held=ALL_HOLDINGS, flows=FLOWS) == within
    data["imports"]["cash_flows"] = "flows"
    with pytest.raises(InputError, match=r"imports\.cash_flows.*fund"):
        with_files(data, held=ALL_HOLDINGS, flows=FLOWS)


def test_funds_and_the_order_of_their_weights_outlast_files_the_library_and_fits(study, home):
    saved = library.entry(library.save("Plan", "", study, None, None, user="ann")).study
    fitted = applied(study, Fitted(assets={"Equity": {"volatility": 0.3}}))
    moved = parse_study(upgrade(fitted, calibrate=True))
    for kept in (parse_study(to_toml(study)), parse_study(upgrade(study)), saved, fitted, moved):
        assert orders_of(kept) == ORDERS
        assert (kept.funds, kept.company) == (study.funds, study.company)
    assert (fitted.assets[2].volatility, moved.assets[2].volatility) == (0.3, None)


def test_the_listing_has_each_funds_figures_and_no_book_of_the_study(study):
    listed = assumptions(study)
    funds = {label: cell.text for label, cell in listed["Funds"].items()}
    assert funds["Savings › Weights › Equity"] == "20%" and funds["Own › Book › Kind"] == "No book"
    assert funds["Savings › Unrealised gains › 10"] == "-5%"
    assert funds["Savings › Book › Lapse rate"] == "3%"
    assert "Book" not in listed and listed["Company"]["Tax rate"].text == "25%"
    assert listed["Asset classes"]["Equity › Trading cost"].text == "0.2%"
