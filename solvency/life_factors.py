"""Life risk in the simulation: lasting moves in longevity, mortality, lapses and expenses.

Each factor is a standard normal. At its 99.5% level it is the standard formula's shock, which is a
judgement, and the factors have that formula's correlations.
"""

import numpy as np
from scipy.special import ndtri

from balance.company import Company
from balance.life.lives import Lives
from balance.life.stress import LONGEVITY, LifeStress
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.curves.curve import Curve
from proxy.methods.nested import nav_today
from proxy.risk.life import LifeRisk
from solvency.standard_formula.life import CORRELATION, STRESSES

_LEVEL = float(ndtri(0.995))
# Each factor's stress at that level, and the opposite one.
_MOVES = {
    "mortality": (STRESSES["mortality"], LifeStress(mortality=0.85)),
    "longevity": (LONGEVITY, LifeStress(mortality=1.2)),
    "lapse": (STRESSES["lapse_up"], STRESSES["lapse_down"]),
    "expenses": (STRESSES["expense"], LifeStress(expenses=0.9, expense_inflation=-0.01)),
}


def life_risk(
    company: Company,
    today: Branches,
    weights: Array,
    lives: Lives | None,
    size: float,
    seed: int,
) -> LifeRisk | None:
    """What the factors cost each fund at this allocation, or None if they cost nothing.

    `size` multiplies every move. Any cohorts of `lives` are counted with the first fund.
    """
    curve = today.roots.universe.liability_curve
    losses = np.zeros((len(company.funds), len(_MOVES), 2))
    funds = zip(company.funds, today.by_fund, company.split(weights), losses, strict=True)
    for fund, paths, held, found in funds:
        before = None
        for row, name in enumerate(_MOVES):
            if name == ("mortality" if fund.book.pays_annuities else "longevity"):
                continue
            for side, stress in enumerate(_MOVES[name]):
                if (stressed := fund.under_life(stress)) is not None:
                    before = nav_today(fund, paths, held)[0] if before is None else before
                    found[row, side] = before - nav_today(stressed, paths, held)[0]
    if lives is not None:
        losses[0, :2] += _of_cohorts(lives, curve)
    if not losses.any():
        return None
    if np.diff(losses[:, 2].sum(axis=0)) > 0:  # the correlations are those of losses
        losses[:, 2] = losses[:, 2, ::-1]
    slopes = (losses[..., 0] - losses[..., 1]) / (2 * _LEVEL) * size
    bends = (losses[..., 0] + losses[..., 1]) / (2 * _LEVEL**2) * size**2
    return LifeRisk(tuple(_MOVES), slopes, bends, CORRELATION[:4, :4], seed)


def _of_cohorts(lives: Lives, curve: Curve) -> Array:
    """(2, 2): the losses under mortality and longevity. A cohort has the one that harms it."""
    discounts = curve.discount(np.arange(1, lives.years + 1))

    def losses(stress: LifeStress) -> Array:
        rise = lives.under(stress).values(discounts) - lives.values(discounts)
        return np.asarray(lives.counts * rise[:, 0])

    lives_long = losses(LONGEVITY) > 0
    return np.array(
        [
            [losses(stress)[chosen].sum() for stress in _MOVES[name]]
            for name, chosen in (("mortality", ~lives_long), ("longevity", lives_long))
        ]
    )
