"""The management rules, year after year, over many paths at once.

A year ends in this order: income and gains are booked, policyholders are credited, benefits,
surrenders and expenses are paid, shareholders take the profit or make up a shortfall, the assets
are rebalanced, and the next premiums go on deposit for a year.

Dynamic lapse takes the same share of all that a group has left. So one number a group, its policies
in force over those scheduled, scales its schedule and its bonus reserves.
"""

from typing import NamedTuple

import numpy as np

from balance.books.endowment.policies import NO_FLOWS, GroupFlows
from balance.books.endowment.prices import Prices
from balance.books.time_value import time_value
from esg.core.arrays import Array, Indices, Singles
from esg.runtime.compiled import kernel, step, summing
from esg.runtime.fast_math import F

# The first rows of a state. Each class's holdings and then the bonus reserves follow, and last,
# with expenses or dynamic lapse, each group's policies in force over those scheduled.
BOOKED, DEPOSIT, OWED, WORTH, DISTRIBUTED, FIRST_HOLDING = range(6)
# The rows of an outcome: present values, then what describes how near the guarantee is. BONUSES is
# all that policyholders get beyond the schedule, so it includes what dynamic lapse changes.
TO_SHAREHOLDERS, BONUSES, EXPENSES, EXPOSURE, NEARNESS, LATE_NEARNESS, OUTCOMES = range(7)

# Rows of scratch space. Loops are kept short, as the compiler vectorises only those.
# From _STAYING on, each group has a row: those who stay this year, over those scheduled to.
_DEFLATOR, _INFLATOR, _BOOK, _YIELD, _FIRST, _SECOND, _THIRD, _PREMIUMS, _STAYING = range(9)
_BLOCK = 544  # not a power of two, whose rows would compete for the same cache lines
_TINY = F(1e-33)
_LEAST_COVER = F(0.1)  # of the reserves: a smaller book value would make the yield meaningless


class Terms(NamedTuple):
    """What is the same on every path. Amounts are scaled to be near 1."""

    participation: F
    weights: Singles
    realised: Singles  # by class, the share of a gain that is booked
    dividends: Singles  # by class, the share of its value that is paid out
    terms: Indices  # by class, of the par bonds bought
    rows: Indices  # where each class's holdings start in the state, then the bonus reserves
    amortised: Singles  # (date, class): the book value of today's bonds
    rates: Singles
    premiums: Singles
    benefits: Singles
    reserves: Singles
    accounts: Singles
    flows: GroupFlows = NO_FLOWS.in_units(1.0)
    corridor: Singles = np.zeros(0, F)  # a, b, c, d, min and max of any dynamic lapse


@kernel
def project(
    terms: Terms,
    prices: Prices,
    start: Singles,
    years: tuple[int, int],
    inner: int,
    blur: Singles,
    outcomes: Array,
    yields: Singles,
    end: Singles,
) -> None:
    """Run from the first of `years` to the second. Each column of `start` begins as many paths.

    Adds to `outcomes` the sums over each `inner` paths. Fills `yields` (date, paths) with the
    return on book values, and `end` with the last state, as far as they have columns. A row of
    `blur` is a bias and a deviation of that year's yield, to credit what is expected of it.
    """
    paths = prices.table.shape[1]
    share = paths // start.shape[1]
    state = np.zeros((len(start), _BLOCK), F)
    held = np.zeros((terms.weights.size, _BLOCK), F)
    work = np.ones((_STAYING + terms.rates.size, _BLOCK), F)
    for first in range(0, paths, _BLOCK):
        size = min(_BLOCK, paths - first)
        _load(state, start, first, size, share)
        banked, sums = np.zeros(held.shape, F), np.zeros((OUTCOMES, _BLOCK), F)
        for year in range(years[0], years[1] + 1):
            if terms.corridor.size:
                _lose_premiums(terms, year - 1, year == years[0], size, state, work, sums)
            _value(terms, prices, year, first, size, state, held, banked, work)
            _credit(terms, prices, year, first, size, state, blur, work, sums)
            if first < yields.shape[1]:
                _copy(work[_YIELD], yields[year, first : first + size])
            if terms.flows.premiums.size:
                _pay_expenses(terms, prices, year, first, size, state, work, sums)
                _owe_by_group(terms, year, size, state, work)
            else:
                _owe_as_scheduled(terms, year, size, state, work)
            _settle(terms, year, size, state, work, sums)
            if year < terms.premiums.size - 1:
                _rebalance(terms, prices, year, first, size, state, held, work)
        _add_up(outcomes, sums, first, size, inner)
        if first < end.shape[1]:
            for row in range(len(end)):
                _copy(state[row], end[row, first : first + size])


# The steps are inlined: as kernels of their own, a fresh compilation rounds unlike a cached one.
@step
def _copy(source: Singles, target: Singles) -> None:
    for path in range(target.size):
        target[path] = source[path]


@step
def _load(state: Singles, start: Singles, first: int, size: int, share: int) -> None:
    for row in range(len(start)):
        target, source = state[row], start[row]
        if share == 1:
            _copy(source[first : first + size], target[:size])
            continue
        for column in range(first // share, (first + size - 1) // share + 1):
            value = source[column]
            low, high = max(column * share - first, 0), min((column + 1) * share - first, size)
            for path in range(np.uint64(low), np.uint64(high)):
                target[path] = value


@summing
def _add_up(outcomes: Array, sums: Singles, first: int, size: int, inner: int) -> None:
    for row in range(len(outcomes)):
        source, target = sums[row], outcomes[row]
        if inner == 1:
            part = target[first : first + size]
            for path in range(size):
                part[path] += source[path]
            continue
        for root in range(first // inner, (first + size - 1) // inner + 1):
            low, high = max(root * inner - first, 0), min((root + 1) * inner - first, size)
            total = 0.0
            for path in range(np.uint64(low), np.uint64(high)):
                total += source[path]
            target[root] += total


@step
def _value(
    terms: Terms,
    prices: Prices,
    year: int,
    first: int,
    size: int,
    state: Singles,
    held: Singles,
    banked: Singles,
    work: Singles,
) -> None:
    """The assets' market and book values at the year's end, income included."""
    table, at = prices.table, np.uint64(first)
    row, adjustment = prices.risk_free[year], prices.adjustment[year]
    for p in range(np.uint64(size)):
        work[_DEFLATOR, p] = table[row, at + p] * adjustment
        work[_INFLATOR, p] = F(1) / (table[row, at + p] * adjustment)
    for p in range(size):
        state[WORTH, p] = work[_BOOK, p] = state[DEPOSIT, p] / adjustment
    for asset in range(terms.weights.size):
        if terms.weights[asset] == 0:
            continue
        units, price, term = terms.rows[asset], prices.price[year, asset], terms.terms[asset]
        if term == 0:
            cost, dividend, realised = units + 1, terms.dividends[asset], terms.realised[asset]
            for p in range(np.uint64(size)):
                work[_FIRST, p] = state[units, p] * table[price, at + p] * work[_INFLATOR, p]
            for p in range(size):
                held[asset, p] = (F(1) - dividend) * work[_FIRST, p]
            for p in range(size):
                gain = held[asset, p] - state[cost, p]
                state[cost, p] += min(gain, realised * gain)
            for p in range(size):
                state[WORTH, p] += work[_FIRST, p]
            for p in range(size):
                work[_BOOK, p] += state[cost, p] + dividend * work[_FIRST, p]
            continue

        due, face, curve = units + 1, units + term + 2, prices.curve[year, asset]
        amortised, income = terms.amortised[year, asset], prices.income[year, asset]
        for p in range(np.uint64(size)):
            work[_FIRST, p] = state[units, p] * table[price, at + p]
            work[_SECOND, p] = state[units, p] * amortised
        for ahead in range(1, min(term, terms.premiums.size - year)):
            for p in range(np.uint64(size)):
                work[_FIRST, p] += state[due + ahead, p] * table[curve + ahead, at + p]
            for p in range(size):
                work[_SECOND, p] += state[face + ahead, p]
        for p in range(np.uint64(size)):
            held[asset, p] = work[_FIRST, p] * work[_INFLATOR, p]
            work[_SECOND, p] *= table[curve, at + p]
        for p in range(np.uint64(size)):
            work[_FIRST, p] = state[units, p] * (table[income, at + p] - banked[asset, p])
            work[_FIRST, p] += state[due, p] * table[curve, at + p]
        for p in range(np.uint64(size)):
            banked[asset, p] = table[income, at + p]
        for p in range(size):
            state[WORTH, p] += held[asset, p] + work[_FIRST, p] * work[_INFLATOR, p]
        for p in range(size):
            work[_BOOK, p] += (work[_FIRST, p] + work[_SECOND, p]) * work[_INFLATOR, p]


@step
def _credit(
    terms: Terms,
    prices: Prices,
    year: int,
    first: int,
    size: int,
    state: Singles,
    blur: Singles,
    work: Singles,
    sums: Singles,
) -> None:
    """Credit the guarantee, or the participation in the book yield if that is more."""
    dates, bias, deviation = terms.premiums.size, blur[year, 0], blur[year, 1]
    for p in range(size):
        base = max(state[BOOKED, p], _LEAST_COVER * state[OWED, p] + _TINY)
        work[_YIELD, p] = (work[_BOOK, p] - state[BOOKED, p]) / base
    for group in range(terms.rates.size):
        rate, bonuses = terms.rates[group], terms.rows[-1] + group * dates
        for p in range(size):
            work[_FIRST, p] = terms.participation * work[_YIELD, p] + bias - rate
        if deviation > 0:
            _blur(terms, year, group, size, deviation, work, sums)
        else:
            for p in range(size):
                work[_FIRST, p] = max(work[_FIRST, p], F(0))
        for date in range(year, dates):
            account, row = terms.accounts[year - 1, group, date], bonuses + date
            for p in range(size):
                state[row, p] += rate * state[row, p] + work[_FIRST, p] * (state[row, p] + account)
        if terms.corridor.size and terms.flows.dynamic[year, group]:
            _lapse(terms, prices, year, group, first, size, work)


@step
def _lapse(
    terms: Terms, prices: Prices, year: int, group: int, first: int, size: int, work: Singles
) -> None:
    """Fill the group's row of those who stay, from the excess that it has just been credited."""
    corridor, usual = terms.corridor, terms.flows.lapses[year, group]
    rises_below, falls_above, least, most = corridor[1], corridor[2], corridor[4], corridor[5]
    rise, fall = most / (rises_below - corridor[0]), least / (corridor[3] - falls_above)
    table, at, row = prices.table, np.uint64(first), prices.market_rate[year]
    guaranteed, adjustment = F(1) + terms.rates[group], prices.rate_adjustment[year]
    per_stayer, staying = F(1) / max(F(1) - usual, _TINY), _STAYING + group
    for p in range(np.uint64(size)):
        gap = work[_FIRST, p] + (guaranteed - table[row, at + p] * adjustment)
        added = min(rise * max(rises_below - gap, F(0)), most)
        added += max(fall * max(gap - falls_above, F(0)), least)
        work[staying, p] = max(F(1) - max(added, -usual) * per_stayer, F(0))


@step
def _lose_premiums(
    terms: Terms, date: int, is_start: bool, size: int, state: Singles, work: Singles, sums: Singles
) -> None:
    """Count the scheduled premiums that dynamic lapse has cost on the date just dealt with.

    That is done as the next year begins, since the closed form counts a date's premiums as still
    to come.
    """
    in_force = len(state) - terms.rates.size
    if is_start:
        for p in range(size):
            work[_DEFLATOR, p] = F(1)
    for group in range(terms.rates.size):
        premiums, row = terms.flows.premiums[date, group], in_force + group
        for p in range(size):
            sums[BONUSES, p] += premiums * (F(1) - state[row, p]) * work[_DEFLATOR, p]


@step
def _blur(
    terms: Terms, year: int, group: int, size: int, deviation: F, work: Singles, sums: Singles
) -> None:
    account, per_deviation = F(0), F(1) / deviation
    for date in range(year, terms.premiums.size):
        account += terms.accounts[year - 1, group, date]
    lateness = F(year / terms.premiums.size)
    for p in range(size):
        sums[EXPOSURE, p] += account * deviation * work[_DEFLATOR, p]
        work[_SECOND, p] = account * work[_FIRST, p] * work[_DEFLATOR, p]
    for p in range(size):
        sums[NEARNESS, p] += work[_SECOND, p]
        sums[LATE_NEARNESS, p] += lateness * work[_SECOND, p]
    for p in range(size):
        excess = work[_FIRST, p]
        work[_FIRST, p] = max(excess, F(0)) + deviation * time_value(excess * per_deviation)


@step
def _pay_expenses(
    terms: Terms,
    prices: Prices,
    year: int,
    first: int,
    size: int,
    state: Singles,
    work: Singles,
    sums: Singles,
) -> None:
    """Pay for the policies that began the year. It comes after crediting, so shareholders bear
    it."""
    table, at, index = prices.table, np.uint64(first), prices.price_index[year]
    flows, in_force = terms.flows, len(state) - terms.rates.size
    for p in range(size):
        work[_FIRST, p] = F(0)
    for group in range(terms.rates.size):
        fixed, indexed = flows.fixed_expenses[year, group], flows.indexed_expenses[year, group]
        for p in range(np.uint64(size)):
            work[_FIRST, p] += state[in_force + group, p] * (fixed + indexed * table[index, at + p])
    for p in range(size):
        sums[EXPENSES, p] += work[_DEFLATOR, p] * work[_FIRST, p]
    for p in range(size):
        state[WORTH, p] -= work[_FIRST, p]
        work[_BOOK, p] -= work[_FIRST, p]


@step
def _owe_as_scheduled(terms: Terms, year: int, size: int, state: Singles, work: Singles) -> None:
    """Fill _FIRST with what is due beyond the scheduled benefits, _SECOND with all the reserves
    that are left, and _PREMIUMS."""
    dates, reserves, premiums = terms.premiums.size, terms.reserves[year], terms.premiums[year]
    for p in range(size):
        work[_FIRST, p], work[_SECOND, p], work[_PREMIUMS, p] = F(0), reserves, premiums
    for group in range(terms.rates.size):
        row = terms.rows[-1] + group * dates
        for p in range(size):
            work[_FIRST, p] += state[row + year, p]
        for date in range(year + 1, dates):
            for p in range(size):
                work[_SECOND, p] += state[row + date, p]


@step
def _owe_by_group(terms: Terms, year: int, size: int, state: Singles, work: Singles) -> None:
    """Fill the same rows from each group's policies in force, and take off those who lapse."""
    dates, flows, scheduled = terms.premiums.size, terms.flows, terms.benefits[year]
    for p in range(size):
        work[_FIRST, p], work[_SECOND, p], work[_PREMIUMS, p] = -scheduled, F(0), F(0)
    for group in range(terms.rates.size):
        row, in_force = terms.rows[-1] + group * dates, len(state) - terms.rates.size + group
        benefits, premiums = flows.benefits[year, group], flows.premiums[year, group]
        reserves, values = flows.reserves[year, group], flows.surrender_values[year, group]
        for p in range(size):
            work[_THIRD, p] = F(0)
        for date in range(year + 1, dates):
            for p in range(size):
                work[_THIRD, p] += state[row + date, p]
        for p in range(size):
            surrendered = (F(1) - work[_STAYING + group, p]) * (values + work[_THIRD, p])
            work[_FIRST, p] += state[in_force, p] * (benefits + state[row + year, p] + surrendered)
        for p in range(size):
            state[in_force, p] *= work[_STAYING + group, p]
        for p in range(size):
            work[_SECOND, p] += state[in_force, p] * (reserves + work[_THIRD, p])
            work[_PREMIUMS, p] += state[in_force, p] * premiums


@step
def _settle(
    terms: Terms, year: int, size: int, state: Singles, work: Singles, sums: Singles
) -> None:
    """Pay policyholders, then shareholders. A loss falls on shareholders' equity, and they put in
    what it takes for the assets to cover the reserves."""
    benefits, last = terms.benefits[year], year == terms.premiums.size - 1
    for p in range(size):
        sums[BONUSES, p] += work[_DEFLATOR, p] * work[_FIRST, p]
    for p in range(size):
        state[WORTH, p] -= benefits + work[_FIRST, p]
        work[_BOOK, p] -= benefits + work[_FIRST, p]
    for p in range(size):
        profit = (work[_BOOK, p] - state[BOOKED, p]) - (work[_SECOND, p] - state[OWED, p])
        work[_FIRST, p] = max(profit, F(0))
    for p in range(size):
        spare = state[WORTH, p] - work[_SECOND, p]
        state[DISTRIBUTED, p] = spare if last else min(work[_FIRST, p], spare)
    for p in range(size):
        state[BOOKED, p] = work[_BOOK, p] - state[DISTRIBUTED, p] + work[_PREMIUMS, p]
    for p in range(size):
        state[OWED, p] = work[_SECOND, p] + work[_PREMIUMS, p]
    for p in range(size):
        sums[TO_SHAREHOLDERS, p] += work[_DEFLATOR, p] * state[DISTRIBUTED, p]


@step
def _rebalance(
    terms: Terms,
    prices: Prices,
    year: int,
    first: int,
    size: int,
    state: Singles,
    held: Singles,
    work: Singles,
) -> None:
    """Sell in proportion, or buy; bonds are bought at par. Gains on sales count next year."""
    table, at = prices.table, np.uint64(first)
    next_year = prices.risk_free[year] + 1
    for p in range(np.uint64(size)):
        state[DEPOSIT, p] = work[_PREMIUMS, p] * work[_DEFLATOR, p] / table[next_year, at + p]
    kept, bought, coupon = _BOOK, _FIRST, _SECOND
    for asset in range(terms.weights.size):
        weight, units = terms.weights[asset], terms.rows[asset]
        if weight == 0:
            continue
        for p in range(size):
            work[_YIELD, p] = weight * max(state[WORTH, p] - state[DISTRIBUTED, p], F(0))
        for p in range(size):
            work[kept, p] = min(work[_YIELD, p] / max(held[asset, p], _TINY), F(1))
            work[bought, p] = max(work[_YIELD, p] - held[asset, p], F(0))
        if terms.terms[asset] == 0:
            price = prices.price[year, asset]
            for p in range(np.uint64(size)):
                unit = max(table[price, at + p], _TINY)
                state[units, p] = work[_YIELD, p] * work[_DEFLATOR, p] / unit
            for p in range(size):
                state[units + 1, p] = state[units + 1, p] * work[kept, p] + work[bought, p]
            continue

        due, face, curve = units + 1, units + terms.terms[asset] + 2, prices.curve[year, asset]
        term = min(terms.terms[asset], terms.premiums.size - 1 - year)
        for p in range(np.uint64(size)):
            work[bought, p] *= work[_DEFLATOR, p] / max(table[curve, at + p], _TINY)
        for p in range(size):
            state[units, p] *= work[kept, p]
            work[coupon, p] = _TINY
        for ahead in range(1, term + 1):
            for p in range(np.uint64(size)):
                work[coupon, p] += table[curve + ahead, at + p]
        for p in range(np.uint64(size)):
            fall = table[curve, at + p] - table[curve + term, at + p]
            work[coupon, p] = work[bought, p] * (fall / work[coupon, p])
        for ahead in range(term):
            for p in range(size):
                state[due + ahead, p] = state[due + ahead + 1, p] * work[kept, p] + work[coupon, p]
            for p in range(size):
                state[face + ahead, p] = state[face + ahead + 1, p] * work[kept, p]
        for p in range(size):
            state[due + term - 1, p] += work[bought, p]
            state[face + term - 1, p] += work[bought, p]
