"""A book's life SCR in a later year is that of the book that will be left then."""

import numpy as np
import pytest

from balance.mortality import SWEDISH_MEN, Mortality
from study import parse_study, risk_margins

MAKEHAM, LATER = Mortality(makeham=SWEDISH_MEN), 4


def life_scr(book, rate=0.04):
    """With rates that stand still, today's figure comes from the book's paths and is exact."""
    data = {
        "curve": {"flat": rate},
        "rates": {"volatility": 0.0},
        "assets": [{"name": "Cash", "kind": "cash", "weight": 1.0}],
        "book": book | {"assets": 1000.0},
        "simulation": {"today": 1024},
    }
    return risk_margins(parse_study(data)).life_scr


def test_endowments():
    point = {"age": 60, "term": 12, "policies": 10.0, "sum_insured": 100.0}
    book = {"kind": "endowment", "participation": 0.0, "model_points": [point]}
    alive = 10 * np.prod(1 - MAKEHAM.rates(60, LATER))
    left = point | {"age": 60 + LATER, "term": 12 - LATER, "elapsed": LATER, "policies": alive}
    found = life_scr(book)
    assert found[LATER] == pytest.approx(life_scr(book | {"model_points": [left]})[0], rel=1e-4)
    assert found[11] == pytest.approx(0, abs=1e-6)  # the last year pays the same, dead or alive


@pytest.mark.parametrize("rate", [0.0, 0.04])
def test_profit_sharing(rate):
    book = {"kind": "profit_sharing", "reserve": 500.0, "lapse_rate": 0.05, "mortality_rate": 0.01}
    growth = (1.018 + 0.7 * max(rate - 0.018, 0)) * 0.94
    left = book | {"reserve": 500 * growth**LATER, "maturity": 15 - LATER}
    assert life_scr(book, rate)[LATER] == pytest.approx(life_scr(left, rate)[0], rel=1e-4)


def test_annuities():
    def book(first):
        years = np.arange(1.0, 21 - first)
        annuitants = {"age": 70 + first, "mortality": {"makeham": SWEDISH_MEN}}
        flows = {"years": years.tolist(), "amounts": (50 - 2 * (years + first)).tolist()}
        return {"kind": "cash_flows", "annuitants": annuitants} | flows

    assert life_scr(book(0))[LATER] == pytest.approx(life_scr(book(LATER))[0], rel=1e-6)
