"""CIR markets that several test files share."""

from hypothesis import strategies as st

from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic
from study import example, parse_study
from tests.helpers import tables

KEYS = ("start", "long_run", "mean_reversion", "volatility", "risk_price", "constant_risk_price")
PAPER = example("endowment")
EQUITY = PAPER.assets[0].model_dump() | {"weight": 1.0}
HULL_WHITE = {"model": "hull_white", "mean_reversion": 0.1, "volatility": 0.015}

any_factor = st.tuples(
    *(st.just(0.0) | st.floats(most / 1000, most) for most in (0.1, 0.1, 4.0, 0.3))
)


def cir(*factors):
    """A rates table from rows of values in the order of `KEYS`; the paper's without any."""
    rows = [dict(zip(KEYS, map(float, factor), strict=False)) for factor in factors]
    return {"model": "cir"} | ({"factors": rows} if rows else {})


def equity_study(rates, correlation=0.0, **equity):
    """The paper's curve and, but for the changes given, its equity."""
    pair = {"between": ["Equity", "rates"], "value": correlation}
    market = {
        "curve": PAPER.curve.model_dump(),
        "assets": [EQUITY | {"max": 1.0} | equity],
        "constraints": {},
    }
    return parse_study(tables(correlations=[pair], **market) | {"rates": rates})


def states(start, dates, paths=2**16, real_world=False, seed=5):
    """By date, antithetic paths from the first path of a state."""
    market = start.market
    first = type(start)(market, start.time, start.variables[:, [0] * paths])
    route = market.route(start.time, dates, real_world=real_world)
    walk = route.walk(first, Antithetic(Normals(seed, 0), paths // 2))
    return {stop.time: stop for stop in walk if stop.time in dates}
