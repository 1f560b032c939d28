"""How much the result depends on each main assumption, on common random numbers."""

import contextlib
import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import add, mul
from typing import Any

from balance.books.no_book import NoBook
from balance.instruments.equity import Index
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.process import Risk
from esg.rates.nelson_siegel import FACTORS
from esg.runtime.threads import Progress, silent
from proxy.risk.figures import Figures
from study.analyses.quick_estimate import QuickEstimator
from study.files import checked
from study.schema.fields import fields_of
from study.schema.study import Study


@dataclass(frozen=True)
class Bump:
    """A change to the value at each of `paths`, where * stands for every entry of a list, and
    a number for one."""

    label: str
    paths: tuple[str, ...]
    size: float
    is_relative: bool = True

    @property
    def text(self) -> str:
        """The label with the size of the change, such as "Recovery ±10 pt"."""
        return f"{self.label} ±{self.size * 100:g}{'%' if self.is_relative else ' pt'}"

    def applied(self, study: Study, sign: int) -> Study | None:
        """The study with the assumption raised (`sign` 1) or lowered (`sign` -1).

        None if the study has no such assumption, or would not be valid with the change.
        """
        data = study.model_dump()
        # What the calibration fills in is written out, so that it can be changed too.
        filled = study.market_model().classes
        data["assets"] = [asset.model_dump() for asset in filled]
        unchanged = copy.deepcopy(data)
        for path in self.paths:
            power = 2 if "variance." in path else 1  # a variance moves as its volatility's square
            step = sign * self.size
            change = partial(mul, (1 + step) ** power) if self.is_relative else partial(add, step)
            _change(data, path.split("."), change)
        with contextlib.suppress(InputError):
            return None if data == unchanged else checked(data)
        return None


@dataclass(frozen=True)
class Sensitivity:
    """By assumption, the figures with it lowered and raised; None where that is not valid."""

    base: Figures
    swings: dict[str, tuple[Figures | None, Figures | None]]


_VOLATILITIES = (
    "assets.*.volatility",
    "assets.*.variance.start",
    "assets.*.variance.long_run",
    "assets.*.real_world_variance.long_run",
)
_FACTOR_VOLATILITIES = tuple(f"rates.{factor}.volatility" for factor in FACTORS)
MARKET_BUMPS = (
    Bump("Equity and property volatility", _VOLATILITIES, 0.2),
    Bump("Risk premia", ("assets.*.risk_premium",), 0.01, is_relative=False),
    Bump("Jump frequency", ("assets.*.jumps.intensity",), 0.5),
    Bump(
        "Rate volatility",
        ("rates.volatility", "rates.factors.*.volatility", *_FACTOR_VOLATILITIES),
        0.25,
    ),
    Bump("Rate mean reversion", ("rates.mean_reversion", "rates.factors.*.mean_reversion"), 0.5),
    Bump("Credit spreads", ("assets.*.spread", "assets.*.spread_curve.spreads"), 0.25),
    Bump("Spread volatility", ("assets.*.intensity.volatility",), 0.25),
    Bump("Recovery", ("assets.*.recovery",), 0.1, is_relative=False),
    Bump("Correlations", ("correlations.*.value",), 0.25),
)


def sensitivity(study: Study, weights: Array, progress: Progress = silent) -> Sensitivity:
    """The figures of `weights`, (entries,), with each main assumption lowered and raised."""
    estimator, bumps, swings = QuickEstimator(study, {"": weights}), list(_bumps(study)), {}
    for place, bump in enumerate(bumps):
        progress(place / len(bumps), bump.label)
        variants = (bump.applied(study, sign) for sign in (-1, 1))
        lower, higher = (
            estimator.figures(variant)[""] if variant else None for variant in variants
        )
        if lower or higher:
            swings[bump.text] = (lower, higher)
    return Sensitivity(estimator.base[""], swings)


def _bumps(study: Study) -> Iterator[Bump]:
    yield from MARKET_BUMPS
    if study.market.calibration != "none":
        felt = {risk for process in study.market_model().factors.values() for risk in process.risks}
        if any(isinstance(asset, Index) and not asset.states_volatility for asset in study.assets):
            yield Bump(
                "Calibrated volatilities",
                ("market.extra_volatility",),
                0.03,
                False,
            )
        for risk in (Risk.SPREAD, Risk.CURRENCY, Risk.INFLATION):
            if risk in felt:
                yield Bump(f"{risk.capitalize()} risk", (f"market.{risk}_risk",), 0.25)
    if study.has_life_factors:
        yield Bump("Life risk", ("market.life_risk",), 0.25)
    books = {
        f"funds.{place}.book": (f"{fund.name}: ", fund.book or NoBook())
        for place, fund in enumerate(study.funds)
    }
    for path, (whose, book) in (books or {"book": ("", study.book)}).items():
        for name, size in book.sensitivities.items():
            # A model point's own value overrules its book's. Format 1 moves only the book's.
            rows = (f"{path}.model_points.*.{name}",) * (study.format > 1)
            yield Bump(whose + fields_of(type(book))[name].title, (f"{path}.{name}", *rows), size)


def _change(data: Any, path: list[str], change: Callable[[float], float]) -> Any:
    """`data` with the change made in place at every number that the path reaches."""
    if isinstance(data, list) and path and path[0].isdigit():
        _change(data[int(path[0])], path[1:], change)
    elif isinstance(data, list):
        rest = path[1:] if path[:1] == ["*"] else path
        data[:] = [_change(entry, rest, change) for entry in data]
    elif not path and data is not None:
        return change(data)
    elif isinstance(data, dict) and path[0] in data:
        data[path[0]] = _change(data[path[0]], path[1:], change)
    return data
