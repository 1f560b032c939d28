from balance.scenarios import Simulation
from dashboard.forms.data import assign
from study import example
from tests.helpers import SMALL, study_with


def test_default_sizes_follow_the_book_there_and_back():
    data = example("insurer").model_dump()
    assign(data, ("book", "kind"), "endowment")
    assert data["simulation"] == example("endowment").simulation.model_dump()
    assign(data, ("book", "kind"), "cash_flows")
    assert data["simulation"] == Simulation().model_dump()


def test_chosen_sizes_outlast_a_change_of_book():
    data = study_with().model_dump()
    assign(data, ("book", "kind"), "endowment")
    assert data["simulation"] == SMALL
