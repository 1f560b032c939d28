"""The regulatory ratio and life risk in the outlook, where no book can be shocked afresh."""

import numpy as np

from esg.core.arrays import Array
from solvency.assessment import Scaling
from solvency.outlook.projection import Cover, Outlook
from study.analyses.margin_run_off import discounts_of, run_off
from study.analyses.model import Model

_OUTLOOK_STREAM = 1000


def future_cover(model: Model, weights: Array) -> Cover:
    """The allocation's eligible own funds and regulatory SCR in later years, scaled from today's.

    The market module follows the simulated SCR for market risk. Life and operational risk follow
    the liabilities' run-off. Tax, the adjustments and the tiers are worked out in each scenario.
    """
    valuer, assessment = model.valuer, model.regulation.basis.assess(weights)
    whole = valuer.value(weights).figures.scr
    market = valuer.completed(valuer.margin, None, None).value(weights).figures.scr
    left = _left(model)

    def cover(year: int, navs: Array, scrs: Array) -> tuple[Array, Array]:
        business = float(left[min(year, left.size - 1)])
        scalings = (
            Scaling(scr / market if market else business, business) for scr in scrs.tolist()
        )
        positions = [
            assessment.position(nav, whole, scaling=scaling)
            for nav, scaling in zip(navs.tolist(), scalings, strict=True)
        ]
        own_funds, scr = np.transpose([(each.own_funds, each.scr) for each in positions])
        return own_funds, np.where(scr > 1e-6 * valuer.company.assets, scr, 0.0)

    return cover


def with_life_losses(margins: Array, model: Model, settings: Outlook) -> Array:
    """(years + 1, scenarios): the margins today and at each year's end, plus the life factors'
    losses so far with interest. Each year's moves are new, on the business that is left."""
    years, life = np.arange(settings.years + 1), model.valuer.life
    owed = margins[np.minimum(years, margins.size - 1), None] + np.zeros(settings.scenarios)
    if life is None:
        return owed
    discounts, left = discounts_of(model.study, settings.years), _left(model)
    for year in years[:-1].tolist():
        losses = life.losses(settings.scenarios, _OUTLOOK_STREAM, year).sum(axis=0)
        size = left[min(year, left.size - 1)] * discounts[year]
        owed[year + 1 :] += np.outer(size / discounts[year + 1 :], losses)
    return owed


def _left(model: Model) -> Array:
    """The share of the liabilities that is left at the start of each year, up to a closing 0."""
    return np.append(run_off(model.study, model.valuer.scenarios.today), 0.0)
