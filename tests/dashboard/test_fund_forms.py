import pytest

from dashboard.forms import fund_edits, whose
from dashboard.forms.controls import Form
from dashboard.forms.data import add, assign, remove, toggle
from dashboard.forms.funds import apply_book, apply_cell
from dashboard.forms.sections import assumptions_form, limits_form
from dashboard.forms.sizes import checked_edit
from study import InputError, evaluate, parse_study
from study.schema.fields import fields_of
from tests.helpers import least_tables
from tests.study.fund_tables import ORDERS, fund_tables, orders_of


@pytest.fixture(scope="module")
def study():
    return parse_study(fund_tables())


@pytest.fixture
def data(study):
    return study.model_dump()


def paths_in(parts):
    """The paths of a drawn form's controls and buttons."""
    inner = (each for part in parts if part is not None for each in part._traverse())
    return [each.id["path"] for each in inner if isinstance(getattr(each, "id", None), dict)]


def test_every_key_of_a_fund_its_book_and_the_company_has_a_control(study, data):
    apply_book(data, ("funds", 2, "book"), "unit_linked")
    study = checked_edit(data, study)
    form = Form("form", study.model_dump(), study)
    paths = set(paths_in([*assumptions_form(form), *limits_form(form)]))
    wanted = {f"company/{key}" for key in fields_of(type(study.company))}
    for place in (0, 2):
        keys = fields_of(type(study.funds[place].book)).keys() - {"kind", "assets"}
        wanted |= {f"funds/{place}/book/{key}" for key in keys}
    wanted |= {f"funds/0/{key}" for key in ("name", "assets", "fixed", "book", "weights/2")}
    wanted |= {"funds/0/unrealised_gains/1", "assets/2/trading_cost", "constraints/groups/0/fund"}
    assert wanted <= paths and "assets/0/weight" not in paths


@pytest.mark.slow
def test_turning_a_book_into_a_fund_changes_no_figure():
    study = parse_study(least_tables("annuity"))
    fund_edits.into_funds(data := study.model_dump())
    before, after = evaluate(study), evaluate(turned := checked_edit(data, study))
    assert list(turned.funds[0].weights) == study.names
    assert (after.nav0, after.scr) == pytest.approx((before.nav0, before.scr), rel=1e-9)


def test_a_renamed_class_keeps_its_place_its_gain_and_its_group(study, data):
    assign(data, ("assets", 2, "name"), "Shares")
    renamed = checked_edit(data, study)
    assert orders_of(renamed)["Savings"] == ["Shares", "10", "Cash"]
    assert renamed.funds[0].unrealised_gains["Shares"] == 0.2
    assert renamed.constraints.groups[0].assets == ["Shares"]


def test_a_renamed_fund_keeps_its_group_and_the_dates_of_its_payments(study, data):
    with pytest.raises(InputError, match='Two funds would be called "Own"'):
        assign(data, ("funds", 0, "name"), "Own")
    assign(data, ("funds", 0, "name"), "Profits")
    assign(data, ("funds", 1, "name"), "Pensions")
    assign(data, ("valuation_date",), "2027-06-30")
    renamed = checked_edit(data, study)
    assert renamed.constraints.groups[0].fund == "Profits"
    assert (study.funds[1].book.years, renamed.funds[1].book.years) == ([2, 5], [1, 4])


def test_a_removed_class_leaves_its_weight_to_the_rest_of_each_fund(study, data):
    said = remove(data, ("assets", 2))
    left = checked_edit(data, study)
    assert left.funds[0].weights == {"10": 0.75, "Cash": 0.25} and left.funds[1:] == study.funds[1:]
    assert left.funds[0].unrealised_gains == {"10": -0.05} and not left.constraints.groups
    assert "20% of Savings" in said and "Risky" in said


def test_the_only_class_of_a_fund_cannot_be_removed(study, data):
    with pytest.raises(InputError, match="nothing else in Own"):
        remove(data, ("assets", 0))
    assert data == study.model_dump()


def test_funds_come_and_go_down_to_the_last(study, data):
    add(data, ("funds",))
    add(data, ("assets",))
    assert orders_of(checked_edit(data, study)) == ORDERS | {"Fund 4": ["Cash"]}
    data["correlations"] = [{"between": ["Inflation", "Equity"], "value": 0.0}]
    checked_edit(data, study)
    assert "Risky" in remove(data, ("funds", 0))
    remove(data, ("funds", 0))
    remove(data, ("funds", 0))
    assert orders_of(checked_edit(data, study)) == {"Fund 4": ["Cash"]}
    with pytest.raises(InputError, match="at least one"):
        remove(data, ("funds", 0))


def test_a_retyped_weight_keeps_its_place_and_a_new_one_comes_last(study, data):
    for place, row, text in ((0, 2, ""), (0, 2, "20"), (1, 2, "0")):
        apply_cell(data, ("funds", place, "weights", row), text)
    fund_edits.keep_order(data, study)
    assert orders_of(checked_edit(data, study)) == ORDERS | {"Annuities": ["Cash", "10", "Equity"]}


def test_a_fault_in_the_grid_names_the_fund_and_the_class_in_percent(study, data):
    apply_cell(data, ("funds", 0, "unrealised_gains", 2), "-95")
    with pytest.raises(InputError, match="Savings › Unrealised gains › Equity: -95%"):
        checked_edit(data, study)


@pytest.mark.parametrize("kind", ["unit_linked", "cash_flows", "profit_sharing", "endowment"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_fund_can_take_any_book_or_none(study, data, place, kind):
    apply_book(data, ("funds", place, "book"), kind)
    assert checked_edit(data, study).funds[place].book.kind == kind
    apply_book(data, ("funds", place, "book"), "none")
    assert checked_edit(data, study).funds[place].book is None


def test_dynamic_lapse_is_switched_off_and_on(study, data):
    toggle(data, path := ("funds", 0, "book", "dynamic_lapse"))
    assert checked_edit(data, study).funds[0].book.dynamic_lapse is None
    toggle(data, path)
    assert checked_edit(data, study) == study


@pytest.mark.parametrize(
    ("book", "point"),
    [
        ({}, {}),
        ({"expense_inflation": 0.0}, {}),
        ({}, {"expenses": 0.0}),
        ({}, {"expense_inflation": 0.02}),
        ({"expenses": 0.0}, {"expenses": 0.01}),
    ],
)
def test_the_form_knows_when_expenses_follow_prices(study, data, book, point):
    data["funds"][0]["book"] |= book
    data["funds"][0]["book"]["model_points"][0] |= point
    assert whose.owes_prices(data) == bool(checked_edit(data, study).market_model().inflation)


def test_sixty_classes_are_each_on_one_page():
    tables = fund_tables()
    tables["assets"] += [{"name": f"Equity {n}", "kind": "equity"} for n in range(57)]
    study = parse_study(tables)
    forms = [Form("form", study.model_dump(), study, page) for page in range(5)]
    paths = [path for form in forms for path in paths_in(assumptions_form(form))]
    for place in range(60):
        assert paths.count(f"assets/{place}/name") == paths.count(f"funds/1/weights/{place}") == 1
