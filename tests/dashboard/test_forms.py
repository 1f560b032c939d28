import pytest

from balance.scenarios import Simulation
from dashboard.forms.data import add, assign, has_field, remove, toggle
from dashboard.forms.matrices import apply_entry
from dashboard.forms.sizes import checked_edit, follow_book
from esg.rates.gaussian import Gaussian
from study import example, parse_study
from study.tables.listing import assumptions
from tests.helpers import SMALL, study_with


def edited(study, path, value):
    data = study.model_dump()
    assign(data, path, value)
    return checked_edit(data, study)


def test_default_sizes_follow_the_book_there_and_back():
    endowment = edited(example("insurer"), ("book", "kind"), "endowment")
    assert endowment.simulation == endowment.default_sizes() != Simulation()
    assert edited(endowment, ("book", "kind"), "cash_flows").simulation == Simulation()


def test_default_sizes_follow_a_longer_term():
    short = edited(example("insurer"), ("book", "kind"), "endowment")
    long = edited(short, ("book", "model_points", 0, "term"), 50)
    assert long.simulation == long.default_sizes()
    assert long.simulation.paths < short.simulation.paths


def test_a_size_can_be_chosen_where_the_defaults_were():
    assert edited(example("insurer"), ("simulation", "inner"), 4).simulation == Simulation(inner=4)


def test_tables_follow_a_change_from_a_kind_of_book():
    data = example("insurer").model_dump()
    assign(data, ("book", "kind"), "endowment")
    assert follow_book(data, "cash_flows")
    assert data["simulation"] == parse_study(data).default_sizes().model_dump()


def test_a_button_acts_on_a_part_that_was_never_set_but_not_on_one_that_is_gone():
    data = example("annuity").model_dump()
    assert not has_field(data, ("life", "trend"))
    toggle(data, ("life",))
    assert has_field(data, ("life", "trend")) and has_field(data, ("book", "annuitants"))
    assign(data, ("book", "kind"), "unit_linked")
    assert not has_field(data, ("book", "annuitants")) and not has_field(data, ("assets", 99))


def test_chosen_sizes_outlast_a_change_of_book():
    assert edited(study_with(), ("book", "kind"), "endowment").simulation.model_dump() == SMALL


def test_rate_models_do_not_take_over_each_others_factors():
    study = example("insurer")
    for model in ("cir", "gaussian", "cir", "gaussian"):
        study = edited(study, ("rates", "model"), model)
    assert study.rates == Gaussian()


def test_the_factors_correlations_follow_their_factors():
    data = edited(study_with(), ("rates", "model"), "gaussian").model_dump()
    apply_entry(data, ("rates", "correlation", 0, 2), "0.25")
    remove(data, ("rates", "factors", 1))
    assert parse_study(data).rates.correlation == [[1, 0.25], [0.25, 1]]
    add(data, ("rates", "factors"))
    listed = assumptions(parse_study(data))["Interest rates"]
    assert listed["Correlation of the factors"].text == "1, 0.25, 0; 0.25, 1, 0; 0, 0, 1"
    assert listed["Factors at row 3"].text == "mean reversion 0.5 a year, volatility 0.5%"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([0.2, 0.6, 0.2], [0.75, 0.25]),
        ([1.0, 0.0, None], [0.5, 0.5]),
        ([0.2, 0.3, 0.1], [0.45, 0.15]),  # a form that does not yet sum to 1 keeps its total
        ([1.0], []),
    ],
)
def test_a_removed_class_leaves_its_weight_to_the_others_in_proportion(before, after):
    data = study_with(correlations=[]).model_dump()
    data["assets"] = [
        asset | {"weight": weight} for asset, weight in zip(data["assets"], before, strict=False)
    ]
    remove(data, ("assets", 0))
    assert [asset["weight"] for asset in data["assets"]] == after
