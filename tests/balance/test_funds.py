"""The seams between instruments, books, funds and decisions."""

from itertools import combinations
from typing import Literal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balance.books.profit_sharing import ProfitSharing
from balance.books.unit_linked import UnitLinked
from balance.decision import Decision
from balance.fund import Fund
from balance.instrument import Instrument
from balance.paths.holdings import Universe
from balance.scenarios import from_today, simulate
from esg.core.errors import InputError
from proxy.methods.nested import nav_today
from proxy.methods.spline import Spline
from proxy.valuer import Valuer
from tests.helpers import assert_mean, study_with, walked


@pytest.fixture(scope="module")
def study():
    return study_with("unit-linked")


def books(study):
    shorter = UnitLinked(policyholder_share=0.9, guarantee=95.0, maturity=2.0)
    return [study.book, shorter, ProfitSharing(reserve=85.0, lapse_rate=0.05, maturity=4)]


def test_a_second_book_beside_the_first_changes_neither(study):
    universe, sizes = study.universe(), study.simulation
    first, second, _ = books(study)
    together = simulate(universe, first.needs(), sizes, study.seed)
    beside = together.for_book(second.needs(), sizes)
    assert beside.real_world is together.real_world
    for book, scenarios in ((first, together), (second, beside)):
        alone = simulate(study.universe(), book.needs(), sizes, study.seed)
        found, wanted = (
            Valuer(Fund(book, 100.0), each, Spline()).value(study.weights)
            for each in (scenarios, alone)
        )
        assert found.nav0 == wanted.nav0
        np.testing.assert_array_equal(found.nav, wanted.nav)


@pytest.mark.parametrize("places", list(combinations(range(3), 2)))
def test_books_that_share_paths_each_find_their_own_records(study, places):
    """Read by position, the longer book's records would be those of the shorter one's date."""
    pair = [books(study)[place] for place in places]
    merged = pair[0].needs() | pair[1].needs()
    rates = study.rates.fitted_to(study.curve.basic())
    universe = Universe(rates, study.assets, study.universe().market.stated, merged.banked)
    shared = from_today(universe, merged, study.simulation, study.seed)
    for book in pair:
        fund = Fund(book, 100.0)
        alone = from_today(universe, book.needs(), study.simulation, study.seed)
        (found, error), (wanted, other) = (
            nav_today(fund, paths, study.weights) for paths in (shared, alone)
        )
        # A book that needs rates alone takes longer steps by itself, on other random numbers.
        allowed = 4 * np.hypot(error, other) if book.needs().rates_only else 1e-5
        assert found == pytest.approx(wanted, abs=allowed)


@pytest.mark.parametrize("name", ["unit-linked", "annuity", "profit-sharing", "endowment"])
def test_a_book_takes_its_assets_from_the_fund(name):
    study = study_with(name)
    paths = from_today(study.universe(), study.book.needs(), study.simulation, study.seed)
    other = Fund(study.book.model_copy(update={"assets": 1.0}), study.book.assets)
    assert nav_today(other, paths, study.weights) == nav_today(study.fund, paths, study.weights)


class Forward(Instrument):
    """The five-year bond, bought for its forward price in two years."""

    kind: Literal["forward"] = "forward"
    strike: float

    def price(self, state):
        return state.discount(5.0) - self.strike * state.discount(2.0)


def test_an_instrument_may_be_worth_nothing_today(study):
    curve = study.curve.basic()
    forward = Forward(name="Forward", strike=float(curve.discount(5.0) / curve.discount(2.0)))
    universe = Universe(study.rates.fitted_to(curve), [*study.assets, forward])
    assert universe.prices_today[-1] == pytest.approx(0, abs=1e-12)
    year = walked(universe, 1.0, 2**14)
    assert year.values[-1].std() > 1e-3
    assert_mean(year.values[-1] / year.state.bank, 0.0)
    # Its notional is outside the weights that sum to 1.
    assert universe.decision.checked([*study.weights, 2.5])[-1] == 2.5


TWO_FUNDS = Decision(tuple("abcdef"), ((0, 1, 2), (3, 4)))


@given(st.lists(st.floats(-1, 2), min_size=6, max_size=6))
def test_every_step_of_a_search_keeps_each_fund_whole(entries):
    allocation = TWO_FUNDS.normalised(np.array(entries))
    assert TWO_FUNDS.is_valid(allocation)
    assert allocation[-1] == entries[-1]
    for direction in TWO_FUNDS.directions(allocation):
        assert TWO_FUNDS.totals(allocation + 0.1 * direction) == pytest.approx([1, 1])
    assert TWO_FUNDS.completed(allocation[TWO_FUNDS.is_free]) == pytest.approx(allocation)


def test_weights_must_sum_to_one_in_each_fund_not_over_all():
    with pytest.raises(InputError, match="sum to 1.2"):
        TWO_FUNDS.checked([0.4, 0.4, 0.4, 0.4, 0.4, 0.0])
