"""The SCR of the reference undertaking, which takes over the books (Article 38)."""

import numpy as np

from balance.company import Company
from balance.life.lives import Lives
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.curves.curve import Curve
from proxy.methods.nested import nav_today
from solvency.risk_margin.regulatory import book_stress_losses, cohort_stress_losses
from solvency.standard_formula.life import LAPSES, STRESSES, SUB_MODULES, life_scr
from solvency.standard_formula.operational import Volumes, basic_charge, operational_scr


def reference_scr(
    company: Company, today: Branches | None, weights: Array, lives: Lives | None, curve: Curve
) -> Array:
    """(years,): its capital for life and operational risk at each year's start, in money.

    The life stresses are net of cuts in bonuses, and are made afresh each year. Premiums and
    unit-linked expenses run off with each book's payments. `curve` and the paths are without any
    volatility adjustment. With no paths, only the cohorts of `lives` count.
    """
    stresses = STRESSES.values()
    losses = [np.zeros((len(stresses), 1))]
    losses += [cohort_stress_losses(lives, curve, stresses)] if lives else []
    volumes = [np.zeros((3, 1))]
    funds = zip(company.funds, today.by_fund, company.split(weights), strict=True) if today else ()
    for shocked, paths, amounts in funds:
        fund, held = shocked.holding(amounts)
        owed, business = (
            fund.assets - nav_today(fund, paths, held)[0],
            fund.book.business(fund.assets),
        )
        losses.append(book_stress_losses(fund, paths, held, stresses))
        now = [
            0.0 if business.unit_linked else owed,
            business.premiums,
            business.unit_linked_expenses,
        ]
        volumes.append(np.outer(now, fund.book.run_off(owed, curve)))
    years = max(part.shape[1] for part in (*losses, *volumes))
    by_stress = dict(zip(STRESSES, _total(losses, years), strict=True))
    by_stress["lapse"] = np.max([by_stress[name] for name in LAPSES], axis=0)
    life = life_scr([by_stress[name] for name in SUB_MODULES])
    operational = [
        operational_scr(bscr, basic_charge(Volumes(owed, premiums, premiums)), expenses)
        for bscr, owed, premiums, expenses in zip(life, *_total(volumes, years), strict=True)
    ]
    return np.asarray(life + operational)


def _total(parts: list[Array], years: int) -> Array:
    return np.asarray(sum(np.pad(part, ((0, 0), (0, years - part.shape[1]))) for part in parts))
