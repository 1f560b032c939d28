"""The kernel proxy: NAV = guess + scale * m(position, modifiers), m a kernel regression.

The book supplies the guess, scale, position and modifiers. Smoothing flattens whatever it is
applied to, so it is applied only to what the guess leaves. The coordinates and bandwidths are
chosen once, on equal weights: chosen for each allocation, they would make the figures jump.

It follows Chilla (2014), "Economic Capital Forecasting of Interest Rate Risk in a Multi-Year
Framework using Non-parametric Least Squares Monte Carlo for a With-Profit Insurance Product".
"""

from typing import ClassVar, Literal, NamedTuple

import numpy as np

from balance.book import Describe, Regressors
from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array, Singles
from esg.core.parameters import parameter
from proxy.base import Fitter, Proxy
from proxy.methods.exact import ExactFit
from proxy.regression.kernel_regression import Regression, Smoother, cross_validated
from proxy.regression.monomials import Monomials

_POSITION_NODES, _MODIFIER_NODES, _MOST_MODIFIERS = 41, 9, 2
_STRAIGHT = 3.0  # how far from zero a coordinate goes before it is squeezed much
_LEAST_SCALE = 0.1  # of the mean scale
_LEAST_NEWS = 1e-3  # of a modifier's variance, after a cubic in the coordinates before it
_SCREENED = 4096


class Kernel(Proxy):
    """Kernel regression."""

    follows_classes: ClassVar[bool] = True

    kind: Literal["kernel"] = "kernel"
    estimator: Literal["nadaraya_watson", "local_linear"] = parameter(
        "Estimator",
        "Nadaraya-Watson averages the scenarios nearby. Local-linear fits a plane to them, which "
        "has less bias at the edges and more noise.",
        default="nadaraya_watson",
    )
    bandwidth_multiplier: float = parameter(
        "Bandwidth multiplier",
        "Scales the bandwidths that cross-validation chose. Above 1 smooths more.",
        default=1.0,
        ge=0.1,
        le=10,
    )

    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        if not fund.needs().dates:
            return lambda weights: ExactFit(fund, weights)
        fitting, describe = scenarios.fitting, fund.describer(scenarios.fitting)
        classes = len(fitting.roots.universe.classes)
        equal = np.full(classes, 1 / classes)
        kept = informative(describe(fitting.roots, equal))
        nodes = (_POSITION_NODES, *[_MODIFIER_NODES] * len(kept))
        smoother = Smoother(nodes, linear=self.estimator == "local_linear")

        def observe(weights: Array) -> tuple[Frame, tuple[Array, Array, Array]]:
            described = describe(fitting.roots, weights)
            frame, sample = Frame.of(described, kept, fund), fund.simulated_nav(fitting, weights)
            left = fund.exact_nav(fitting.roots, weights) + sample.value - described.guess
            scale = frame.scale(described)
            return frame, (frame.points(described), left / scale, sample.control / scale)

        chosen = cross_validated(smoother, *observe(equal)[1])
        bandwidths = [self.bandwidth_multiplier * bandwidth for bandwidth in chosen]

        def fit(weights: Array) -> KernelFit:
            frame, observed = observe(weights)
            return KernelFit(describe, weights, frame, Regression(smoother, bandwidths, *observed))

        return fit


class Frame(NamedTuple):
    """How one allocation's regressors become coordinates from -1 to 1."""

    kept: list[int]
    centre: Singles
    spread: Singles
    least_scale: float

    @classmethod
    def of(cls, fitting: Regressors, kept: list[int], fund: Fund) -> "Frame":
        """The frame that standardises the `kept` modifiers over the fitting scenarios."""
        modifiers = fitting.modifiers[kept]
        centre = modifiers.mean(axis=1, keepdims=True)
        # A modifier that hardly varies is left near zero instead of being blown up into noise.
        spread = modifiers.std(axis=1, keepdims=True) + 1e-3 * np.abs(centre) + 1e-12
        # Where the scale collapses, as after a total loss, a point would swamp all the others.
        least = max(_LEAST_SCALE * float(fitting.scale.mean()), 1e-9 * fund.assets)
        return cls(kept, centre, spread, least)

    def points(self, described: Regressors) -> Array:
        """The position and the kept modifiers as coordinates, (axes, scenarios)."""
        standard = (described.modifiers[self.kept] - self.centre) / self.spread
        raw = np.vstack([described.position, standard], dtype=np.float64)
        return raw / np.sqrt(_STRAIGHT**2 + raw * raw)

    def scale(self, described: Regressors) -> Array:
        """The book's scale in each scenario, floored at `least_scale`, in money."""
        return np.maximum(described.scale, self.least_scale, dtype=np.float64)


class KernelFit:
    """The kernel proxy of one allocation."""

    def __init__(
        self, describe: Describe, weights: Array, frame: Frame, regression: Regression
    ) -> None:
        self._describe, self._weights = describe, weights
        self._frame, self._regression = frame, regression

    @property
    def terms(self) -> int:
        """The effective number of coefficients, rounded."""
        return max(round(self._regression.freedom), 1)

    def nav(self, holdings: Holdings) -> Array:
        guess, scale, points = self._located(holdings)
        return guess + scale * self._regression.at(points)

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        _, scale, points = self._located(holdings)
        return np.array([self._regression.error(points, loading * scale) for loading in loadings])

    def band(self, holdings: Holdings, seed: int) -> tuple[Array, Array]:
        """A 95% bootstrap band for each scenario's NAV. It leaves out the bias of smoothing."""
        guess, scale, points = self._located(holdings)
        low, high = self._regression.band(points, seed)
        return guess + scale * low, guess + scale * high

    def _located(self, holdings: Holdings) -> tuple[Array | Singles, Array, Array]:
        described = self._describe(holdings, self._weights)
        return described.guess, self._frame.scale(described), self._frame.points(described)


def informative(described: Regressors) -> list[int]:
    """The modifiers that vary, and are not functions of the position and of those before them."""
    rows = slice(None, None, max(described.position.size // _SCREENED, 1) | 1)
    known, kept = [described.position[rows].astype(np.float64)], list[int]()
    for index, modifier in enumerate(described.modifiers[:, rows].astype(np.float64)):
        if len(kept) == _MOST_MODIFIERS or modifier.std() <= 1e-5 * abs(modifier.mean()) + 1e-9:
            continue
        news = modifier - modifier.mean()
        if any(each.std() > 1e-9 for each in known):
            cubic = Monomials(np.array(known), 3)
            news = news - cubic.design @ (cubic.pseudo_inverse @ news)
        if news.var() > _LEAST_NEWS * modifier.var():
            known.append(modifier)
            kept.append(index)
    return kept
