"""What the replays are said to have moved, against the histories' own figures."""

import pytest

from balance.shock import Shock
from study import parse_study
from study.analyses.stress import REPLAYS, shock_from
from study.tables.replays import replay_table


def test_the_table_has_the_moves_that_reach_the_study_each_with_its_unit():
    assets = [
        {"name": "Shares", "kind": "equity", "currency": "USD", "weight": 0.2},
        {"name": "Bunds", "kind": "government_bond", "country": "DE", "maturity": 5, "weight": 0.4},
        {"name": "BTPs", "kind": "government_bond", "country": "IT", "maturity": 5, "weight": 0.4},
    ]
    book = {"kind": "cash_flows", "years": [3], "amounts": [50], "inflation_linked": True}
    table = replay_table(parse_study({"format": 2, "assets": assets, "book": book}))
    rows = {row.label: [cell.text for cell in row.cells] for row in table.rows}
    assert list(rows)[4:] == [
        "Equity (%)",
        "Government spread IT (points)",
        "Currency USD (%)",
        "Inflation (points)",
    ]
    assert rows["The twelve months to the end of"][2] == "Mar 2020"
    assert rows["Equity (%)"] == ["−45.1", "−19.2", "−15.3", "−7.7"]
    assert rows["Government spread IT (points)"] == ["+1.09", "+3.20", "−0.59", "+0.74"]
    assert ("Eurostat" in table.note, "house prices" in table.note) == (True, False)


@pytest.mark.parametrize("shock", [Shock(), Shock(currency=-0.2, inflation=0.01), REPLAYS[0]])
def test_a_shock_comes_back_from_what_a_tab_or_a_link_keeps(shock):
    assert shock_from(shock.model_dump()) == shock


def test_currencies_move_in_percent_and_inflation_in_points():
    assert Shock(currency=-0.2, inflation=0.01).described() == "Currencies −20%, inflation +1 pt"
