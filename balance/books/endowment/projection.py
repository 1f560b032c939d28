"""One allocation's way through the management rules."""

from typing import NamedTuple

import numpy as np

from balance.books.dynamic_lapse import DynamicLapse
from balance.books.endowment import rules
from balance.books.endowment.amortising import amortised_cost
from balance.books.endowment.policies import Schedule
from balance.books.endowment.prices import Prices, reinvestment_term
from balance.instruments.equity import Index
from balance.instruments.government_bond import Bond
from balance.paths.holdings import Universe
from esg.core.arrays import Array, Singles
from esg.runtime.compile_ahead import KernelCall
from esg.runtime.fast_math import F


class Run(NamedTuple):
    """The result of a projection: `outcomes` (rows, roots) in money, averaged per root.

    `yields` (dates, paths) and the last `state` (rows, paths) are kept only if they were asked for.
    """

    outcomes: Array
    yields: Singles
    state: Singles


class Opening(NamedTuple):
    """How today's book values differ from market values, apart from any shock.

    `gains` are each class's market value over its book value, less 1, or empty for none. `sold` is
    the money that has just been raised from every class alike, whose gain has yet to be booked.
    """

    gains: tuple[float, ...] = ()
    sold: float = 0.0


AT_MARKET = Opening()


class ManagedProjection:
    """The management rules, made ready to run for any allocation.

    `price_factor` is what an instant shock has just multiplied each class's price by. It changes
    neither book values nor the allocation that the rules aim for.
    """

    def __init__(
        self,
        schedule: Schedule,
        universe: Universe,
        assets: float,
        participation: float,
        realised_gains: float,
        price_factor: Array,
        opening: Opening = AT_MARKET,
        corridor: DynamicLapse | None = None,
    ) -> None:
        self._over_cost = price_factor * (1 + np.array(opening.gains or 0.0))
        self.years, self._schedule, self._price_factor = schedule.years, schedule, price_factor
        self.scale = float(schedule.benefits.sum() + schedule.bonuses.sum()) or 1.0
        self._assets, self._sold = assets / self.scale, opening.sold / self.scale
        self._discount = float(universe.market.rates.curve.discount(1.0))
        classes, today = universe.classes, universe.market.today()
        terms = np.array([reinvestment_term(asset, self.years) for asset in classes], dtype=np.intp)
        amortised = [
            amortised_cost(asset, today, 1 / ratio, self.years)
            if isinstance(asset, Bond)
            else np.zeros(self.years + 1)
            for asset, ratio in zip(classes, self._over_cost, strict=True)
        ]
        yields = [asset.dividend_yield if isinstance(asset, Index) else 0.0 for asset in classes]
        amounts = (schedule.premiums, schedule.benefits, schedule.reserves, schedule.accounts)
        premiums, benefits, reserves, accounts = ((each / self.scale).astype(F) for each in amounts)
        self._terms = rules.Terms(
            F(participation),
            np.zeros(len(classes), F),
            np.array([realised_gains if isinstance(asset, Index) else 1 for asset in classes], F),
            -np.expm1(-np.array(yields, F)),
            terms,
            rules.FIRST_HOLDING + np.cumsum([0, *np.where(terms, 2 * terms + 3, 2)], dtype=np.intp),
            np.array(amortised, F).T.copy(),
            schedule.rates.astype(F),
            premiums,
            benefits,
            reserves,
            accounts,
            schedule.flows.in_units(self.scale),
            np.array([] if corridor is None else corridor.figures, F),
        )

    @property
    def asset_rows(self) -> slice:
        """The rows of a state that hold the classes' units, costs and par bonds."""
        return slice(rules.FIRST_HOLDING, int(self._terms.rows[-1]))

    def opening(self, weights: Array) -> Singles:
        """Today's state, as one column."""
        terms, bonuses = self._terms, self._schedule.bonuses.ravel() / self.scale
        state, bought = np.zeros(terms.rows[-1] + bonuses.size), weights / self._over_cost
        gain = self._sold * (1 - bought.sum() / (weights.sum() or 1.0))
        state[rules.BOOKED] = self._assets * bought.sum() + terms.premiums[0] - gain
        state[rules.DEPOSIT] = terms.premiums[0] / self._discount
        state[rules.OWED] = terms.reserves[0] + terms.premiums[0] + bonuses.sum()
        state[terms.rows[:-1]] = self._assets * weights
        state[terms.rows[:-1] + 1] = np.where(terms.terms, 0.0, self._assets * bought)
        state[terms.rows[-1] :] = bonuses
        in_force = np.ones(terms.flows.premiums.shape[1])
        return np.append(state, in_force)[:, None].astype(F)

    def run(
        self,
        weights: Array,
        prices: Prices,
        start: Singles,
        years: tuple[int, int],
        *,
        inner: int = 1,
        blur: Singles | None = None,
        keep_yields: bool = False,
        keep_state: bool = False,
    ) -> Run:
        """The result of running the rules from `start`, over the first to the last of `years`.

        `start` is (rows, states), and `inner` paths are averaged per root. `blur` is (dates, 2), as
        in `rules.project`.
        """
        paths, aim = prices.table.shape[1], np.maximum(weights, 0) / self._price_factor
        terms = self._terms._replace(weights=(aim / (aim.sum() or 1.0)).astype(F))
        # Stored paths are read-only and fresh ones are not, which would compile the kernel twice.
        table = prices.table.view()
        table.flags.writeable = False
        run = Run(
            np.zeros((rules.EXPOSURE if blur is None else rules.OUTCOMES, paths // inner)),
            np.zeros((self.years + 1, paths * keep_yields), F),
            np.empty((len(start), paths * keep_state), F),
        )
        sharp = np.zeros((self.years + 1, 2), F)
        start = np.array(start, dtype=F, order="C", copy=None)
        blur = sharp if blur is None else blur
        rules.project(terms, prices._replace(table=table), start, years, inner, blur, *run)
        run.outcomes[:] *= self.scale / inner
        return run


def rules_call() -> KernelCall:
    """The rules, with empty arguments of the types that `ManagedProjection.run` gives them."""
    row, table, cube = (np.zeros((0,) * axes, F) for axes in (1, 2, 3))
    places, grid, stored = np.zeros(0, np.intp), np.zeros((0, 0), np.intp), table.view()
    stored.flags.writeable = False
    terms = rules.Terms(F(0), row, row, row, places, places, table, row, row, row, row, cube)
    prices = Prices(stored, places, grid, grid, grid, row)
    run = Run(np.zeros((0, 0)), table, table)
    return KernelCall(rules.project, (terms, prices, table, (0, 0), 1, table, *run))
