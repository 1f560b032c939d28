"""Every reader knows a shocked column by the same words."""

import pytest

from study.readers.assets.holdings import holdings
from study.readers.assets.series import spreads
from study.readers.cash_flows.cash_flow_table import cash_flows
from study.readers.cash_flows.times import Timing
from study.readers.curves.conventions import meaning_of
from study.readers.shock_words import SHOCKED, SHOCKS
from study.readers.table import read_table


@pytest.mark.parametrize("word", SHOCKED)
def test_a_shocked_column_is_passed_over(word):
    flows = read_table(f"Year;Amount {word};Amount\n1;110;100\n2;220;200")
    assert cash_flows(flows) == ([1, 2], [100, 200])
    curve = read_table(f"Year;Spread {word};Spread\n1;2%;1%\n2;3%;2%")
    assert spreads(curve, "Bonds", "A", Timing())[1] == pytest.approx([0.01, 0.02])
    assert meaning_of(f"Spot {word}").is_shocked
    assert not meaning_of(f"Spot without {word}").is_shocked


@pytest.mark.parametrize("word", SHOCKS)
def test_a_shocked_market_value_is_passed_over(word):
    text = f"Name;Kind;Market value {word};Market value\nShares;equity;60;100\nBank;cash;50;50"
    assert holdings(read_table(text))[1] == 150
