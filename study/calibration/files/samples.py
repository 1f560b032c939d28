"""Made-up files to try each calibration with. They are also the templates."""

from collections.abc import Callable, Iterable

import numpy as np

from esg.calibration.bates import VolatilitySurface
from esg.calibration.hull_white import normal_volatilities
from esg.core.errors import InputError
from esg.curves.curve import Curve
from esg.pricing.swaptions import Swaps
from esg.rates.diebold_li import DieboldLi
from esg.rates.nelson_siegel import on_spot

SPOT, DIVIDEND_YIELD = 100.0, 0.02
_MONTHS = 300


def sample(name: str) -> str:
    """The text of a sample CSV file. The noise is seeded, so it is always the same."""
    if name not in SAMPLES:
        raise InputError(f'There is no sample "{name}". Choose from {", ".join(SAMPLES)}.')
    rows = SAMPLES[name](np.random.default_rng(1))
    return "".join(",".join(row) + "\n" for row in rows)


def _swaptions(noise: np.random.Generator) -> Iterable[list[str]]:
    yield ["Expiry", "Tenor", "Normal volatility (bp)"]
    tenors, expiries = (grid.ravel() for grid in np.meshgrid([2.0, 5, 10, 20], [1.0, 2, 5, 10, 15]))
    swaps = Swaps.on(Curve.flat(0.025), expiries, tenors)
    quotes = 1e4 * normal_volatilities(swaps, swaps.forwards, 0.03, 0.009)
    for expiry, tenor, quote in zip(expiries, tenors, quotes, strict=True):
        yield [f"{expiry:g}Y", f"{tenor:g}Y", f"{quote + noise.normal(0, 0.7):.1f}"]


def _options(noise: np.random.Generator) -> Iterable[list[str]]:
    yield ["Maturity", "Strike", "Implied volatility (%)"]
    model, strikes = [0.025, 0.035, 1.5, 0.45, -0.65, 0.25, -0.15, 0.15], np.arange(70, 131, 10)
    for months in (3, 6, 12, 24, 48):
        surface = VolatilitySurface(np.full(strikes.size, months / 12), strikes / SPOT, np.empty(0))
        for strike, quote in zip(strikes, surface.implied(np.array([model]))[0], strict=True):
            yield [f"{months}M", str(strike), f"{100 * quote + noise.normal(0, 0.05):.2f}"]


def _month_ends() -> list[str]:
    months = np.datetime64("2001-01") + np.arange(_MONTHS)
    return [str(day) for day in months.astype("datetime64[D]") - 1]


def _prices(noise: np.random.Generator) -> Iterable[list[str]]:
    yield ["Date", "Price"]
    shocks, counts = noise.normal(size=(2, _MONTHS)), noise.poisson(0.6 / 12, _MONTHS)
    moves = 0.011 + 0.13 * shocks[0] / 12**0.5 - 0.12 * counts + 0.06 * counts**0.5 * shocks[1]
    for day, price in zip(_month_ends(), 100 * np.exp(moves.cumsum()), strict=True):
        yield [day, f"{price:.2f}"]


def _rates(noise: np.random.Generator) -> Iterable[list[str]]:
    yield ["Date", "Rate (%)"]
    shared, _, independent = noise.normal(
        size=(3, _MONTHS)
    )  # the first row is also that of the prices
    moves = 0.7 * (0.3 * shared + 0.91**0.5 * independent) / 12**0.5
    for day, rate in zip(_month_ends(), 4 + moves.cumsum(), strict=True):
        yield [day, f"{rate:.4f}"]


def _yields(noise: np.random.Generator) -> Iterable[list[str]]:
    terms, model = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]), DieboldLi()
    yield ["Spot rates in percent with continuous compounding"]
    yield ["Date", *(f"{12 * term:g}M" if term < 1 else f"{term:g}Y" for term in terms)]
    dynamics, loadings = model.autoregression(), on_spot(model.decay, terms)
    factors = dynamics.start
    for day in _month_ends():
        factors = (
            dynamics.constant
            + dynamics.weights @ factors
            + dynamics.loadings @ noise.normal(size=3)
        )
        curve = 100 * loadings @ factors + noise.normal(0, 0.01, terms.size)
        yield [day, *(f"{rate:.4f}" for rate in curve)]


SAMPLES: dict[str, Callable[[np.random.Generator], Iterable[list[str]]]] = {
    "swaptions": _swaptions,
    "options": _options,
    "prices": _prices,
    "rates": _rates,
    "yields": _yields,
}
