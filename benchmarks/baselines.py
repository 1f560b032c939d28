"""What Ballast is measured against: the same work done the straightforward way."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
import pyesg
import QuantLib as ql
from scipy.optimize import minimize
from sklearn.linear_model import LassoLarsIC
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from balance import scenarios
from balance.book import Sample
from balance.books.unit_linked import UnitLinked
from balance.paths.requirements import Branches, DeflatedValues, Deflator
from esg.core.arrays import Array
from esg.sampling.normals import Normals
from esg.sampling.shocks import Independent
from study.analyses.model import Model

MONTHS = 36


def pyesg_paths(paths: int) -> None:
    """Simulate and discard monthly paths of a rate, an equity and a spread with pyesg."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # its Euler step takes roots of negatives
        for process, start in (
            (pyesg.OrnsteinUhlenbeckProcess(mu=0.01, sigma=0.01, theta=0.2), 0.0),
            (pyesg.HestonProcess(mu=0.02, theta=0.07, kappa=0.1, sigma=0.02, rho=-0.5), [1, 0.02]),
            (pyesg.CoxIngersollRossProcess(mu=0.025, sigma=0.25, theta=1.2), 0.02),
        ):
            process.scenarios(start, 1 / 12, paths, MONTHS, 1)


def quantlib_paths(paths: int) -> None:
    """Simulate and discard monthly paths of a rate, an equity and a spread with QuantLib."""
    curve = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), 0.01, ql.Actual365Fixed())
    )
    spot, times = ql.QuoteHandle(ql.SimpleQuote(1.0)), list(ql.TimeGrid(MONTHS / 12, MONTHS))
    for process in (
        ql.HullWhiteProcess(curve, 0.2, 0.01),
        ql.BatesProcess(curve, curve, spot, 0.02, 0.1, 0.07, 0.02, -0.5, 0.2, -0.1, 0.2),
        # Its Python interface has no square-root process alone, so Heston's variance stands in.
        ql.HestonProcess(curve, curve, spot, 0.02, 1.2, 0.025, 0.25, 0.0),
    ):
        uniforms = ql.UniformRandomSequenceGenerator(
            process.factors() * MONTHS, ql.UniformRandomGenerator(1)
        )
        generator = ql.GaussianMultiPathGenerator(
            process, times, ql.GaussianRandomSequenceGenerator(uniforms), False
        )
        for _ in range(paths):
            generator.next()


class PaperValuer:
    """A numpy payoff and a LassoLarsIC refit of the degree-2 polynomial, on the same scenarios."""

    def __init__(self, model: Model) -> None:
        stored = model.valuer.scenarios
        self._book: Any = model.study.book
        self._fitting, self._today = (
            _paths(branches) for branches in (stored.fitting, stored.today)
        )
        self._roots, self._real_world = (
            stored.fitting.roots.values.T.copy(),
            stored.real_world.values.T.copy(),
        )
        self._returns, self._rank = model.valuer.expected_returns, model.valuer.rank

    def figures(self, weights: Array) -> dict[str, Any]:
        """Own funds, RANAV, deviation, CVaR and expected return of one allocation."""
        target = self._payoff(self._fitting, weights).reshape(len(self._roots), -1).mean(axis=1)
        proxy = make_pipeline(
            PolynomialFeatures(2, include_bias=False), StandardScaler(), LassoLarsIC()
        )
        nav = np.sort(proxy.fit(self._roots, target).predict(self._real_world))
        return {
            "nav0": self._payoff(self._today, weights).mean(),
            "ranav": nav.mean() / (nav.mean() - nav[self._rank - 1]),
            "std_nav": nav.std(),
            "cvar": nav.mean() - nav[: self._rank].mean(),
            "expected_return": self._returns @ weights,
        }

    def optimum(self, least_equity: float, least_return: float) -> Array:
        """The first two RANAV-optimal weights, by Nelder-Mead with a penalty outside the limits."""

        def cost(free: Array) -> float:
            weights = np.append(free, 1 - free.sum())
            outside = max(least_equity - weights[0], 0) + max(-float(weights.min()), 0.0)
            outside += 20 * max(least_return - float(self._returns @ weights), 0.0)
            return float(1000 * outside - self.figures(weights)["ranav"])

        return np.asarray(minimize(cost, [1 / 3, 1 / 3], method="Nelder-Mead").x)

    def _payoff(self, paths: tuple[Array, Array], weights: Array) -> Array:
        assets, book = self._book.assets * (paths[1] @ weights), self._book
        return assets - book.policyholder_share * np.maximum(assets, book.guarantee * paths[0])


def _paths(branches: Branches) -> tuple[Array, Array]:
    deflator, values = branches.records[Deflator()][0, 0], branches.records[DeflatedValues()][0]
    return deflator.astype(np.float64), values.T.astype(np.float64, order="C")


@contextmanager
def plain_monte_carlo() -> Iterator[None]:
    """A context with no Sobol points, widened scenarios, antithetic pairs or control variate."""
    simulated = UnitLinked.simulated_liabilities

    def uncontrolled(book: UnitLinked, branches: Branches, amounts: Array) -> Sample:
        value = simulated(book, branches, amounts).value
        return Sample(value, np.zeros_like(value))

    def outer(normals: Normals, paths: int, width: float) -> Independent:
        return Independent(normals, paths)

    with (
        mock.patch.object(scenarios, "QuasiRandom", outer),
        mock.patch.object(
            scenarios, "Antithetic", lambda normals, pairs: Independent(normals, 2 * pairs)
        ),
        mock.patch.object(UnitLinked, "simulated_liabilities", uncontrolled),
    ):
        yield
