"""The unit-linked book: at maturity it owes share * max(assets, guarantee).

So NAV = (1 - share) * assets - share * put, where the put on the assets is struck at the
guarantee. Only the put is simulated.
"""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from balance.book import Book, Describe, Regressors, Sample
from balance.books.time_value import time_value
from balance.paths.dispersion import Dispersion, add_variances
from balance.paths.holdings import Holdings
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches, DeflatedValues, Deflator, PathRequirements
from esg.core.arrays import Array, Singles
from esg.core.parameters import Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.market import date_of
from esg.process import HORIZON
from esg.runtime.compiled import kernel
from esg.runtime.fast_math import F
from esg.runtime.lanes import RUN, run_sums

_BLOCK = 1024
_LEAST_VOLATILITY = 1e-6


class UnitLinked(Book):
    """Unit-linked with a guarantee."""

    sensitivities: ClassVar[dict[str, float]] = {"guarantee": 0.02, "policyholder_share": 0.01}

    kind: Literal["unit_linked"] = "unit_linked"
    policyholder_share: float = percentage(
        "Policyholders' share",
        "Their share of the assets at maturity, or of the guarantee if that is more.",
        default=0.95,
        ge=0,
        le=1,
    )
    guarantee: float = parameter(
        "Guarantee",
        "The least amount that the policyholders' share is taken of.",
        default=95.0,
        unit=Unit.MONEY,
        ge=0,
        le=1e15,
    )
    maturity: float = parameter(
        "Maturity", "When the policies pay out.", default=4.0, unit=Unit.YEARS, ge=1, le=50
    )

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the assets that are not shareholders'. The guarantee is simulated."""
        return assets - self.free_assets(holdings, assets)

    def next_ledger(self, before: Holdings, after: Holdings, amounts: Array) -> Array | None:
        """(1, scenarios): the share of shareholders' part that dividends have left, if any is
        paid."""
        return before.ledger

    def free_assets(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): shareholders' part of the fund, less what they have sold of it."""
        owned = (1 - self.policyholder_share) * assets
        return owned if holdings.ledger is None else owned * holdings.ledger[0]

    def after_sale(self, holdings: Holdings, share: Array) -> Holdings:
        """The holdings once shareholders have sold `share` of their part, and none of the rest."""
        left = 1 - share[None]
        return replace(holdings, ledger=left if holdings.ledger is None else left * holdings.ledger)

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """One payment at maturity, which is worth `liabilities` today."""
        return {self.maturity: liabilities / float(curve.discount(self.maturity))}

    @property
    def end(self) -> float:
        return date_of(self.maturity)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """The deflator and each class's deflated value, at maturity alone."""
        return PathRequirements((date_of(self.maturity),), (Deflator(), DeflatedValues()))

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """Per root, policyholders' share of the put. The control is the forward at its strike."""
        roots, unit = branches.roots, self._unit(amounts)
        # Discounting at a higher rate that the fund also earns is the same as a lower strike.
        strike = self.guarantee / unit * roots.universe.adjustment(roots.state.time, self.end)
        put, shortfall = _mean_payoffs(
            branches.by_date(Deflator())[self.end][0],
            branches.by_date(DeflatedValues())[self.end],
            (amounts / unit).astype(F),
            F(strike),
            branches.inner,
        )
        shortfall += portfolio_value(roots.values, amounts / unit)
        shortfall -= strike * roots.state.discount(self.end)
        put *= self.policyholder_share * unit
        shortfall *= self.policyholder_share * unit
        return Sample(put, shortfall)

    def regressors(self, fitting: Branches) -> Describe:
        """The function that gives regressors, whose guess takes the assets at maturity as
        normal."""
        dispersion = Dispersion(fitting, self.end)

        def strikes_of(holdings: Holdings) -> Singles:
            """What the guarantee is worth for certain."""
            return (self.guarantee * holdings.liability_discount(self.end)).astype(F)

        def describe(holdings: Holdings, amounts: Array) -> Regressors:
            unit, share = self._unit(amounts), self.policyholder_share
            weights = amounts / unit
            found = Regressors(
                *_describe_put(
                    *holdings.memoized(dispersion.exposures),
                    holdings.memoized(strikes_of),
                    weights.astype(F),
                    dispersion.form(weights),
                    unit,
                    share,
                )
            )
            if holdings.ledger is not None:
                sold = (1 - share) * (1 - holdings.ledger[0])
                found.guess[:] -= sold * portfolio_value(holdings.values, amounts)
            return found

        return describe

    def _unit(self, amounts: Array) -> float:
        """The money that the kernels count as 1, which keeps their floors relative."""
        return float(np.abs(amounts).sum()) or 1.0


@kernel
def _mean_payoffs(
    deflator: Singles, deflated: Singles, weights: Singles, strike: F, inner: int
) -> tuple[Array, Array]:
    """Per root, the mean discounted shortfall below the strike: floored at zero, and as it is."""
    roots = deflator.size // inner
    put, forward = np.empty(roots), np.empty(roots)
    together, share = max(_BLOCK // inner, 1), 1 / inner
    buffer = np.empty(together * inner, F)
    for first in range(0, roots, together):
        count = min(together, roots - first)
        start, end = first * inner, (first + count) * inner
        shortfall, discounts = buffer[: end - start], deflator[start:end]
        for path in range(shortfall.size):
            shortfall[path] = strike * discounts[path]
        for row in range(weights.size):
            weight, values = weights[row], deflated[row, start:end]
            for path in range(shortfall.size):
                shortfall[path] -= weight * values[path]
        for root in range(count):
            floored, plain, whole = 0.0, 0.0, root * inner + inner // RUN * RUN
            for run in range(root * inner, whole, RUN):
                run_floored, run_plain = run_sums(shortfall, run)
                floored, plain = floored + run_floored, plain + run_plain
            for path in range(whole, (root + 1) * inner):
                floored, plain = floored + max(shortfall[path], 0.0), plain + shortfall[path]
            put[first + root], forward[first + root] = floored * share, plain * share
    return put, forward


@kernel
def _describe_put(
    values: Singles,
    conditional: Singles,
    strikes: Singles,
    weights: Singles,
    form: Singles,
    unit: float,
    share: float,
) -> tuple[Singles, Singles, Singles, Singles]:
    """The position is moneyness in standard deviations, and the scale one standard deviation.

    The modifiers are the portfolio's usual volatility, and its volatility now against that.
    """
    kept, exposure, per_unit = (1 - share) * unit, -share * unit, F(1 / unit)
    described = np.empty((5, strikes.size), F)
    for first in range(0, strikes.size, _BLOCK):
        last = min(first + _BLOCK, strikes.size)
        assets, average = np.zeros(last - first, F), np.zeros(last - first, F)
        variance = np.zeros(last - first, F)
        for row in range(weights.size):
            weight, unit_values = weights[row], values[row, first:last]
            for scenario in range(assets.size):
                assets[scenario] += weight * unit_values[scenario]
        add_variances(average, values, form, first)
        add_variances(variance, conditional, form, first)
        block = strikes[first:last]
        guess, scale, position = (
            described[0, first:last],
            described[1, first:last],
            described[2, first:last],
        )
        from_mix, from_state = described[3, first:last], described[4, first:last]
        for row in range(assets.size):
            per_asset = F(1) / max(assets[row], F(1e-6))
            usual = np.sqrt(max(average[row], F(0))) * per_asset + F(_LEAST_VOLATILITY)
            volatility = np.sqrt(max(variance[row], F(0))) * per_asset + F(_LEAST_VOLATILITY)
            from_mix[row], from_state[row] = np.sqrt(usual), volatility / usual
            variance[row] = volatility
        for row in range(assets.size):
            strike = block[row] * per_unit
            deviation = variance[row] * np.sqrt(max(assets[row], F(1e-6)) * max(strike, F(1e-6)))
            shortfall = strike - assets[row]
            position[row], scale[row] = shortfall / deviation, F(abs(exposure)) * deviation
            put = max(shortfall, F(0)) + deviation * time_value(shortfall / deviation)
            guess[row] = F(kept) * assets[row] + F(exposure) * put
    return described[0], described[1], described[2], described[3:]
