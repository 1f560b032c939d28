"""The figures in docs/methods/cir.md: `python -m benchmarks.cir`. The tables are Zheng's (2018)."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from balance.instruments.equity import Index
from balance.scenarios import CHUNK, first_year
from benchmarks.common import print_header, print_row
from benchmarks.surfaces import SPOT
from esg.core.arrays import Array
from esg.market import RATES, Market, MarketState
from esg.rate_options import PricesOptions
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import Antithetic
from study import Study, example, parse_study

TABLE_8_9 = {
    2: {5: 0.0123, 10: 0.0163, 15: 0.0180, 20: 0.0185},
    5: {2: 0.0185, 5: 0.0288, 10: 0.0382, 15: 0.0422, 20: 0.0432},
    10: {2: 0.0343, 5: 0.0530, 10: 0.0696, 15: 0.0764, 20: 0.0779},
}
STRIKES = np.array([[2500.0], [2800], [3100], [3500], [3800]])
TABLE_8_10 = {
    1: [70, 146, 270, 525, 774],
    2: [154, 264, 414, 676, 911],
    3: [233, 364, 530, 799, 1031],
    4: [306, 452, 628, 903, 1134],
    5: [372, 529, 712, 990, 1221],
}
TERMS = np.array([0.25, 0.5, 1, 2, 5, 7, 10, 15, 20, 25, 30])
TABLE_8_11 = {
    "today": [0.08, 0.17, 0.16, 0.18, 0.36, 0.53, 0.82, 1.18, 1.37, 1.47, 1.52],
    "mean": [-0.04, 0.04, 0.07, 0.15, 0.42, 0.61, 0.92, 1.28, 1.46, 1.56, 1.61],
    "spread": [0.91, 0.87, 0.81, 0.74, 0.67, 0.66, 0.65, 0.63, 0.61, 0.59, 0.56],
}
PATHS, WEEKS = 2**21, 52


def swap(state: MarketState, expiry: float, tenor: int, strike: Array | float) -> Array:
    """A receiver swap's value for a notional of 1, (paths,)."""
    annuity = np.sum([state.discount(expiry + year) for year in range(1, tenor + 1)], axis=0)
    return strike * annuity + state.discount(expiry + tenor) - state.discount(expiry)


def swaption(state: MarketState, expiry: float, tenor: float, strike: ArrayLike) -> Array:
    """A receiver swaption's value in closed form, for a notional of 1."""
    rates = state.market.rates
    assert isinstance(rates, PricesOptions)
    return rates.receiver_swaption(state.of(RATES), state.time, expiry, tenor, strike)


def market_of(**changes: Any) -> tuple[Market, Index]:
    """The paper's rates and equity, whatever else the study holds."""
    data = example("endowment").model_dump(include={"format", "curve", "rates", "assets"})
    data["assets"] = [data["assets"][0] | {"weight": 1.0, "min": 0.0, "max": 1.0}]
    study: Study = parse_study(data | changes)
    assert isinstance(study.assets[0], Index)
    return study.universe().market, study.assets[0]


def walks(
    market: Market, years: int, paths: int, stops: int = 1
) -> Iterator[dict[float, MarketState]]:
    """Risk-neutral paths a chunk at a time, as the state at each of `stops` dates a year."""
    route = market.route(0.0, (np.arange(years * stops) + 1) / stops, real_world=False)
    for chunk in range(paths // CHUNK):
        sampler = Antithetic(Normals(1, chunk), CHUNK // 2)
        yield {state.time: state for state in route.walk(market.today(CHUNK), sampler)}


def simulated(
    market: Market, years: int, paid: Callable[[dict[float, MarketState]], Array], stops: int = 1
) -> tuple[Array, Array]:
    """The mean of each row of deflated payments, and its standard error."""
    means = np.array([paid(ends).mean(axis=1) for ends in walks(market, years, PATHS, stops)])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(len(means))


def puts_paid(equity: Index, expiries: list[int], ends: dict[float, MarketState]) -> Array:
    """The deflated payoff of the put at each expiry and strike, (options, paths)."""
    prices = [(SPOT * equity.ex_dividend(ends[expiry]), ends[expiry].bank) for expiry in expiries]
    return np.vstack([np.maximum(STRIKES - price, 0) / bank for price, bank in prices])


def compare(name: str, closed: Array, paper: Array | None, mean: Array, error: Array) -> None:
    """Print the largest gaps between closed form, paper and simulation over some options."""

    def gap(first: Array, second: Array | None) -> str:
        if second is None:
            return ""
        return f"{np.abs(first - second).max():.2g} ({np.abs(first / second - 1).max():.2%})"

    sizes = f"{np.abs((mean - closed) / error).max():.1f}"
    print_row([name, gap(closed, paper), gap(mean, paper), gap(mean, closed), sizes])


def prices() -> None:
    """Print swaption and put prices against the paper's tables 8.9 and 8.10."""
    print_header(
        "Options", "Closed form to paper", "Simulated to paper", "Between them", "In errors"
    )
    market, equity = market_of()
    today = market.today()
    terms = [(expiry, tenor) for tenor, row in TABLE_8_9.items() for expiry in row]
    forwards = [
        swap(today, *term, 0) / (swap(today, *term, 0) - swap(today, *term, 1)) for term in terms
    ]
    swaps = [
        (*term, rate + offset)
        for offset in (0, -0.02, 0.02)
        for term, rate in zip(terms, forwards, strict=True)
    ]
    closed = 1e4 * np.concatenate([swaption(today, *contract) for contract in swaps])

    def received(ends: dict[float, MarketState]) -> Array:
        return 1e4 * np.array(
            [
                np.maximum(swap(ends[contract[0]], *contract), 0) / ends[contract[0]].bank
                for contract in swaps
            ]
        )

    (mean, error), count = simulated(market, 20, received), len(terms)
    paper = 1e4 * np.array([TABLE_8_9[tenor][expiry] for expiry, tenor in terms])
    compare("Table 8.9, in bp", closed[:count], paper, mean[:count], error[:count])
    compare("Those 2% either side of the money", closed[count:], None, mean[count:], error[count:])
    for value, stops in ((0.0, 1), (0.0, WEEKS), (0.3, WEEKS), (-0.3, WEEKS)):
        market, equity = market_of(correlations=[{"between": ["Equity", RATES], "value": value}])
        expiries = [1, 5, 10] if value else list(TABLE_8_10)
        closed = np.vstack(
            [equity.put(market.today(), expiry, STRIKES, SPOT) for expiry in expiries]
        )
        found = simulated(market, expiries[-1], partial(puts_paid, equity, expiries), stops)
        name = f"Puts to 10 years, correlation {value:g}" if value else "Table 8.10"
        table = None if value else np.ravel(list(TABLE_8_10.values()))
        compare(name + ", weekly steps" * (stops > 1), closed.ravel(), table, *found)


def spot_rates() -> None:
    """Print the mean and spread of spot rates in one year against the paper's table 8.11."""
    state = first_year(example("endowment").universe(), 2**18, 1, Purpose.REAL_WORLD).state
    rates = state.market.rates
    spots = np.array([-100 * np.log(state.discount(1 + term)) / term for term in TERMS])
    still = [-100 * np.log(rates.discount(state.of(RATES), 0.0, term)) / term for term in TERMS]
    rows: dict[str, Any] = {
        "Mean, paper": TABLE_8_11["mean"],
        "Mean": spots.mean(axis=1),
        "Mean, shift held still": np.mean(still, axis=1),
        "Spread, paper": TABLE_8_11["spread"],
        "Spread": spots.std(axis=1),
    }
    print_header("Term", *(f"{term:g}" for term in TERMS))
    for name, values in rows.items():
        print_row([name, *(f"{value:.2f}" for value in values)])


def speed() -> None:
    """Print the processor seconds of paths, swaptions and puts under CIR and Hull-White."""

    def seconds(work: Callable[[], object]) -> str:
        work()
        started = time.process_time()
        work()
        return f"{time.process_time() - started:.2f}"

    def row(name: str, market: Market, equity: Index) -> None:
        ends = next(walks(market, 1, CHUNK))[1.0]
        state, strikes = MarketState(market, 1.0, ends.variables[:, :300]), STRIKES / SPOT
        terms = [(expiry, tenor) for expiry in range(2, 12) for tenor in (2, 5, 7, 10)]
        cells = (
            seconds(lambda: sum(1 for _ in walks(market, 10, 2**20))),
            seconds(lambda: [swaption(state, *term, strikes / 50) for term in terms]),
            seconds(lambda: [equity.put(state, expiry, strikes) for expiry in range(2, 12)]),
        )
        print_row([name, *cells])

    print_header("Rates", "1,048,576 ten-year paths", "200 swaptions", "50 puts")
    row("CIR", *market_of())
    row("Hull-White", *market_of(rates={"model": "hull_white"}))


if __name__ == "__main__":
    with threadpool_limits(1):
        prices()
        spot_rates()
        speed()
