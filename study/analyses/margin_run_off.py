"""Each margin of a study, year by year, and the one that comes off its own funds."""

import hashlib

import numpy as np

from balance.books.expenses import BookWithExpenses
from balance.life.cohorts import Life
from balance.life.death_paths import BinomialPaths, DeathPaths, GaussianPaths
from balance.life.gaussian_deaths import revisions
from balance.life.lives import Lives
from balance.paths.requirements import Branches
from balance.scenarios import from_today
from esg.core.arrays import Array
from esg.runtime.compiled import source_digest
from esg.runtime.threads import Progress, portion, silent
from proxy.methods.nested import Estimate, nav_today
from solvency.risk_margin.exact import exact_margins
from solvency.risk_margin.lsm import Recursion, lsm_margins
from solvency.risk_margin.reference import reference_scr
from solvency.risk_margin.regulatory import (
    MARGIN_OF_RULES,
    MARGIN_RULES,
    MODULES,
    book_losses,
    cohort_losses,
    has_life_risk,
)
from solvency.shocked_paths import discounted_on, shock_roots
from solvency.standard_formula.life import life_scr
from study.schema.margin_section import LEAST_DRAWS
from study.schema.study import Study
from study.storage import array_store
from study.storage.scenario_cache import check_memory


def discounts_of(study: Study, years: int) -> Array:
    """Basic discount factors to each year's end, (years + 1,), starting with 1 for today.

    A margin takes no volatility adjustment.
    """
    return study.curve.basic().discount(np.arange(years + 1))


def life_losses(study: Study, today: Branches | None = None) -> Array:
    """The losses under the life stresses, in money, (modules, years).

    They are the cohorts' and the books' together, at the current allocation and without any
    volatility adjustment.
    """
    parts = [cohort_losses(study.life.lives(), study.curve.basic())] if study.life else []
    company = study.undertaking
    if study.assets and any(has_life_risk(fund.book) for fund in company.funds):
        paths = _on_basic_curve(study, today or _paths_from_today(study))
        funds = zip(company.funds, paths.by_fund, company.split(study.weights), strict=True)
        parts += [book_losses(*fund) for fund in funds if has_life_risk(fund[0].book)]
    total = np.zeros((len(MODULES), max(part.shape[1] for part in parts)))
    for part in parts:
        total[:, : part.shape[1]] += part
    return total


def regulatory_run_off(
    study: Study, today: Branches | None = None, price_factor: Array | None = None
) -> Array:
    """The whole regulatory margin at each year's start, in that year's money, (years,).

    It is that of the current allocation, after any shock that left `price_factor` of each class.
    """
    company, paths, weights = study.undertaking, None, np.zeros(0)
    if study.assets:
        paths = (today or _paths_from_today(study)).first(shock_roots(company, study.simulation))
        paths, weights = _on_basic_curve(study, paths), study.weights
    if price_factor is not None:
        company, weights = company.after_shock(price_factor), weights * price_factor[company.places]
    lives, curve = study.life.lives() if study.life else None, study.curve.basic()
    scr = reference_scr(company, paths, weights, lives, curve)
    return MARGIN_RULES[MARGIN_OF_RULES[study.standard_formula.rules]].margins(scr, curve)


def _on_basic_curve(study: Study, today: Branches) -> Branches:
    return discounted_on(today, study.undertaking, None) if study.curve.adjusted() else today


def life_warnings(study: Study) -> list[str]:
    """Why the books' life stresses may mislead."""
    curve, books = study.curve.basic(), [fund.book for fund in study.undertaking.funds]
    has_expenses = any(isinstance(book, BookWithExpenses) and book.has_expenses for book in books)
    left_out = (
        "The risk margin leaves out the risk that expenses rise, so it is understated. Set "
        'risk_margin.deduct to "regulatory".'
    )
    return [
        f"{fund.name}: " * (len(study.funds) > 1) + warning
        for fund in study.undertaking.funds
        for warning in fund.book.life_warnings(curve)
    ] + [left_out] * (has_expenses and study.risk_margin.deduct != "regulatory")


def exact_run_off(study: Study, life: Life, lives: Lives, correlation: float) -> Array:
    """The exact cost-of-capital margin at each year's start, in that year's money, (years,)."""
    discounts = discounts_of(study, lives.years)
    changes = revisions(lives, correlation, discounts[1:])
    return exact_margins(changes, life.cost_of_capital, study.confidence) / discounts[:-1]


def lsm_run_off(study: Study, life: Life, progress: Progress = silent) -> Estimate:
    """The cost-of-capital margin by LSM at the start of each year, with its standard error.

    Both are (years,), in that year's money. The run takes seconds, so it is stored as scenarios
    are.
    """
    if stored := array_store.load(key := _lsm_key(study)):
        return Estimate(np.array(stored["value"]), np.array(stored["error"]))
    lives, settings, inner = life.lives(), study.risk_margin, study.risk_margin.inner
    discounts = discounts_of(study, lives.years)
    paths: DeathPaths
    if life.cash_flows == "gaussian":
        changes = revisions(lives, life.cohort_correlation, discounts[1:])
        paths = GaussianPaths(lives.payments() * discounts[1:], changes)
    else:
        paths = binomial = BinomialPaths(lives, discounts[1:])
        inner = max(inner // len(binomial.lives.counts), LEAST_DRAWS)
    recursion = Recursion(life.cost_of_capital, study.confidence, settings.outer, inner)
    stage = portion(progress, 0, 1, "Cost-of-capital margin by LSM")
    value, error = lsm_margins(paths, lives.years, recursion, study.seed, stage) / discounts[:-1]
    array_store.save(key, {"value": value, "error": error})
    return Estimate(value, error)


def deduction(study: Study, today: Branches | None = None, progress: Progress = silent) -> Array:
    """The risk margin that comes off own funds today and at each year's end, up to a closing 0."""
    chosen, life = study.risk_margin.deduct, study.life
    if chosen == "regulatory" and study.takes_margin:
        held = regulatory_run_off(study, today)
    elif chosen in MARGIN_RULES:
        scr = life_scr(life_losses(study, today))
        held = MARGIN_RULES[chosen].margins(scr, study.curve.basic())
    elif chosen == "exact" and life:
        held = exact_run_off(study, life, life.lives(), life.cohort_correlation)
    elif chosen == "lsm" and life:
        held = lsm_run_off(study, life, progress).value
    elif chosen == "own_figure":
        shares = run_off(study, today or _paths_from_today(study))
        held = (study.risk_margin.amount or 0.0) * np.append(1.0, shares[1:])
    else:
        held = np.zeros(0)
    return np.append(np.maximum(held, 0.0), 0.0)


def is_deduction_quick(study: Study) -> bool:
    """Whether `deduction` needs no LSM run, which would be work for a background job."""
    return study.risk_margin.deduct != "lsm" or array_store.has(_lsm_key(study))


def run_off(study: Study, today: Branches) -> Array:
    """The share of the liabilities that is left at the start of each year, over all the books."""
    company, curve, left, sizes = study.undertaking, study.curve.build(), [], []
    funds = zip(company.funds, today.by_fund, company.split(study.weights), strict=True)
    for fund, paths, weights in funds:
        owed = fund.assets - nav_today(fund, paths, weights)[0]
        left.append(fund.book.run_off(owed, curve))
        sizes.append(max(owed, np.finfo(float).tiny))
    years = max(map(len, left))
    padded = [np.pad(shares, (0, years - len(shares))) for shares in left]
    return np.array(sizes) / sum(sizes) @ np.array(padded)


def _paths_from_today(study: Study) -> Branches:
    check_memory(study)
    return from_today(study.universe(), study.undertaking.needs(), study.simulation, study.seed)


def _lsm_key(study: Study) -> str:
    inputs = (
        source_digest("esg", "balance", "proxy", "solvency", "study"),
        study.seed,
        study.confidence,
        study.curve.model_dump(exclude={"source"}),
        study.life,
        study.risk_margin.outer,
        study.risk_margin.inner,
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]
