"""The proxy: match present values by least squares, then price the portfolio in each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings, Universe
from balance.paths.requirements import Branches, PathRequirements
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array
from esg.core.parameters import parameter
from proxy.base import Fitter, Proxy
from proxy.methods.exact import ExactFit
from proxy.methods.replication.pool import Pricer, candidates
from proxy.methods.replication.selection import METHODS, Method, independent
from proxy.methods.replication.sets import matching

_TESTED = 5  # one scenario in this many is kept out of the fit
_NODES = 160
_BLOCK = 2**14
_OFFSET_PENALTY = 0.1
_TOLERATED = 1.1  # times the least out-of-sample error


class ReplicatingPortfolio(Proxy):
    """Replicating portfolio."""

    kind: Literal["replicating_portfolio"] = "replicating_portfolio"
    selection: Method = parameter(
        "Selection",
        "Backward drops instruments from the whole pool, forward adds them one by one, and the "
        "lasso penalises the size of positions.",
        default="backward",
    )
    most_instruments: int = parameter(
        "Most instruments", "The largest portfolio to consider.", default=40, ge=2, le=100
    )
    scenarios: int = parameter(
        "Matching scenarios",
        "The one-year scenarios of all the sets together.",
        default=4096,
        ge=2048,
        le=16384,
    )
    paths: int = parameter(
        "Paths a scenario",
        "Present values are matched on their mean over this many. More stresses the value in one "
        "year; fewer stresses the payments after it.",
        default=32,
        ge=1,
        le=64,
    )

    def applies_to(self, fund: Fund) -> bool:
        return bool(fund.needs().dates)

    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        if not self.applies_to(fund):
            return lambda weights: ExactFit(fund, weights)
        # Made on first use, which is outside any lock, and shared by books that need the same.
        recipe = _Recipe(self, fund.needs(), fund.book.end, scenarios.stream)
        return lambda weights: PortfolioFit(scenarios.fitting.memoized(recipe), fund, weights)

    def own_paths(self) -> int:
        return self.scenarios * self.paths


@dataclass(frozen=True)
class _Recipe:
    settings: ReplicatingPortfolio
    needs: PathRequirements
    end: float
    stream: tuple[int, ...]

    def __call__(self, fitting: Branches) -> "Design":
        return Design(self, fitting.roots.universe)


@dataclass(frozen=True)
class Position:
    """One instrument of the portfolio, and its value today in money.

    `units` is the notional, or what an index was worth today.
    """

    name: str
    family: str
    units: float
    value: float


@dataclass(frozen=True)
class Score:
    """How well a portfolio of `size` instruments matches.

    `net_share` is 1 if no long position offsets a short one of its family, and 0 if all do.
    """

    size: int
    r2: float
    out_of_sample_r2: float
    net_share: float

    @property
    def index(self) -> float:
        """The number that ranks portfolios: both R², and a reward for few offsetting positions."""
        return self.r2 + self.out_of_sample_r2 + _OFFSET_PENALTY * self.net_share


@dataclass(frozen=True)
class Portfolio:
    """The chosen positions, and how they were chosen from `candidates` instruments.

    `scores` are those of every size that was tried, and `sets` the chosen one's R² on each.
    """

    positions: list[Position]
    chosen: Score
    scores: list[Score]
    sets: dict[str, float]
    candidates: int


class Design:
    """The pool's present values on the sets, standardised: all that no weight changes.

    `values` is (instruments, scenarios). `fitted` and `tested` are each scenario's probability in
    the fit and in the out-of-sample test.
    """

    def __init__(self, recipe: _Recipe, universe: Universe) -> None:
        self.settings = settings = recipe.settings
        self.universe = universe
        pool = candidates(universe, recipe.end)
        self.matched = matching(
            recipe.needs, universe, pool, settings.scenarios, settings.paths, recipe.stream
        )
        payoffs, roots = self.matched.payoffs, self.matched.branches.roots
        chances = np.mean(list(self.matched.sets.values()), axis=0)
        # Every so many Sobol points would be a biased sample.
        tested = np.random.default_rng(0).permutation(roots.paths) % _TESTED == 0
        self.fitted, self.tested = (
            part / part.sum() for part in (chances * ~tested, chances * tested)
        )

        means = payoffs @ self.fitted
        centred = payoffs - means[:, None]
        spreads = np.sqrt(centred**2 @ self.fitted)
        # An option that pays in a handful of scenarios could only be fitted to their noise.
        paying = np.count_nonzero(payoffs, axis=1) > roots.paths // 50
        values = centred * (paying & (spreads > 1e-6))[:, None] / np.maximum(spreads, 1e-6)[:, None]
        gram = (values * self.fitted) @ values.T
        kept = independent(gram)
        self.values, self.gram = values[kept], gram[np.ix_(kept, kept)]
        self.means, self.spreads = means[kept], spreads[kept]
        self.deposit, self.instruments = pool[0], [pool[place] for place in kept]
        nodes = roots.take(np.linspace(0, roots.paths - 1, _NODES).astype(np.intp))
        self.pricers = [Pricer(instrument, nodes) for instrument in self.instruments]
        self.candidates = len(pool)


class PortfolioFit:
    """The replicating portfolio of one allocation, by weighted least squares.

    The deposit is always held, as the regression's constant.
    """

    def __init__(self, design: Design, fund: Fund, weights: Array) -> None:
        self._design, settings = design, design.settings
        self._rounding = (1e-6 * fund.assets) ** 2
        target = fund.present_value(design.matched.branches, weights)
        self._level = float(design.fitted @ target)
        self._target = target - self._level
        self._moments = design.values @ (design.fitted * self._target)
        method = METHODS[settings.selection]
        subsets = [[], *method(design.gram, self._moments, settings.most_instruments - 1)]
        self._scores = [self._score(subset) for subset in subsets]
        least = min(1 - score.out_of_sample_r2 for score in self._scores)
        self._chosen = max(
            (
                score
                for score in self._scores
                if 1 - score.out_of_sample_r2 <= _TOLERATED * least + 1e-7
            ),
            key=lambda score: score.index,
        )
        self._held = subsets[self._scores.index(self._chosen)]
        self._slopes, self._residuals = self._solved(self._held)

    @property
    def terms(self) -> int:
        return self._chosen.size

    def nav(self, holdings: Holdings) -> Array:
        blocks = (
            holdings if holdings.paths <= _BLOCK else holdings.take(slice(first, first + _BLOCK))
            for first in range(0, holdings.paths, _BLOCK)
        )
        return self._level + np.concatenate(
            [self._slopes @ self._prices(block) for block in blocks]
        )

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        """The standard errors of `loadings @ nav`, as if the instruments were fixed beforehand."""
        design, held = self._design, self._held
        pulls = np.linalg.solve(
            design.gram[np.ix_(held, held)], self._prices(holdings) @ loadings.T
        )
        influence = pulls.T @ design.values[held] + loadings.sum(axis=1, keepdims=True)
        return np.linalg.norm(influence * design.fitted * self._residuals, axis=1)

    def portfolio(self) -> Portfolio:
        """The positions, valued today, with the scores that chose them."""
        design, today = self._design, self._design.universe.today()
        units = self._slopes / design.spreads[self._held]
        amounts = [self._level - float(units @ design.means[self._held]), *units.tolist()]
        instruments = [design.deposit, *(design.instruments[place] for place in self._held)]
        positions = [
            Position(
                instrument.name,
                instrument.family,
                amount,
                amount * float(instrument.price(today)[0]),
            )
            for instrument, amount in zip(instruments, amounts, strict=True)
        ]
        sets = {
            name: self._r2(self._residuals, chances)
            for name, chances in design.matched.sets.items()
        }
        return Portfolio(positions, self._chosen, self._scores, sets, design.candidates)

    def _prices(self, holdings: Holdings) -> Array:
        design, held = self._design, self._held
        prices = np.array([design.pricers[place](holdings) for place in held])
        prices = prices.reshape(len(held), holdings.paths)
        return (prices - design.means[held, None]) / design.spreads[held, None]

    def _solved(self, held: Sequence[int]) -> tuple[Array, Array]:
        design, rows = self._design, np.array(held, dtype=np.intp)
        slopes = np.linalg.solve(design.gram[np.ix_(rows, rows)], self._moments[rows])
        return slopes, self._target - slopes @ design.values[rows]

    def _score(self, held: list[int]) -> Score:
        design, (slopes, residuals) = self._design, self._solved(held)
        families = np.array([design.instruments[place].family for place in held])
        units = slopes / design.spreads[held]
        shares = [
            abs(units[families == family].sum())
            / (np.abs(units[families == family]).sum() + 1e-300)
            for family in np.unique(families)
        ]
        return Score(
            len(held) + 1,
            self._r2(residuals, design.fitted),
            self._r2(residuals, design.tested),
            float(np.mean(shares or [1.0])),
        )

    def _r2(self, residuals: Array, chances: Array) -> float:
        spread = chances @ (self._target - chances @ self._target) ** 2
        return float(1 - chances @ residuals**2 / (spread + self._rounding))
