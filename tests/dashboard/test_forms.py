from balance.scenarios import Simulation
from dashboard.forms.data import assign, has_field, toggle
from study import example
from tests.helpers import SMALL, study_with


def test_default_sizes_follow_the_book_there_and_back():
    data = example("insurer").model_dump()
    assign(data, ("book", "kind"), "endowment")
    assert data["simulation"] == example("endowment").simulation.model_dump()
    assign(data, ("book", "kind"), "cash_flows")
    assert data["simulation"] == Simulation().model_dump()


def test_a_button_acts_on_a_part_that_was_never_set_but_not_on_one_that_is_gone():
    data = example("annuity").model_dump()
    assert not has_field(data, ("life", "trend"))
    toggle(data, ("life",))
    assert has_field(data, ("life", "trend")) and has_field(data, ("book", "annuitants"))
    assign(data, ("book", "kind"), "unit_linked")
    assert not has_field(data, ("book", "annuitants")) and not has_field(data, ("assets", 99))


def test_chosen_sizes_outlast_a_change_of_book():
    data = study_with().model_dump()
    assign(data, ("book", "kind"), "endowment")
    assert data["simulation"] == SMALL
