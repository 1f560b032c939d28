"""A study's risk margins side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from balance.life.cohorts import Life
from balance.life.gaussian_deaths import valid_range
from esg.core.errors import InputError
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from solvency.risk_margin.regulatory import (
    MARGIN_RULES,
    MODULES,
    cohort_losses,
    has_life_risk,
)
from solvency.standard_formula.life import life_scr
from study.analyses.margin_run_off import (
    discounts_of,
    exact_run_off,
    life_losses,
    life_warnings,
    lsm_run_off,
    regulatory_run_off,
)
from study.result import Result
from study.schema.margin_section import FOR_COHORTS
from study.schema.study import NO_INSURANCE_RISK, REGULATORY_CONFIDENCE, Study

_TERMS, _CORRELATIONS = 10, 11
_FEW_DEATHS = 1.0


@dataclass(frozen=True)
class Sweep:
    """The cohorts' margins, by name, at each of `points`."""

    points: list[float]
    margins: dict[str, list[float]]


@dataclass(frozen=True)
class Margins(Result):
    """A study's risk margins today by each method, in money, and how they run off.

    What concerns cohorts alone is None for a study that has none. `regulatory` covers all life risk
    and operational risk, and is None unless the study chooses it.

    `lsm_error` is a standard error. `run_off` and `life_scr` go by year from today, each in the
    money of its year, and `life_modules` are today's losses under the stresses.
    """

    exact: float | None
    lsm: float | None
    lsm_error: float | None
    solvency2: float
    solvency2_2027: float
    deducted: str
    cash_flows: str | None
    best_estimate: float | None
    life_modules: dict[str, float]
    life_scr: list[float]
    run_off: dict[str, list[float]]
    by_term: Sweep | None
    by_correlation: Sweep | None
    correlation_range: tuple[float, float] | None
    warnings: list[str]
    regulatory: float | None = None

    def headline(self) -> dict[str, Any]:
        """Each margin today, and the one that is taken off own funds."""
        shown = self._named("regulatory", "solvency2", "solvency2_2027")
        shown |= self._named("exact", "lsm", "lsm_error", "deducted")
        return {name: value for name, value in shown.items() if value is not None}


@own_threads_only
def risk_margins(study: Study, *, progress: Progress = silent) -> Margins:
    """The regulatory margins, and for cohorts the cost-of-capital margin, exact and by LSM."""
    if not study.has_insurance_risk:
        raise InputError(f"life: {NO_INSURANCE_RISK}", ("life",))
    progress(0.0, "Life stresses")
    losses, life = life_losses(study), study.life
    scr = life_scr(losses)
    run_off = {
        name: rules.margins(scr, study.curve.basic()) for name, rules in MARGIN_RULES.items()
    }
    if study.risk_margin.deduct == "regulatory":
        run_off = {"regulatory": regulatory_run_off(study)} | run_off
    error = best_estimate = by_term = by_correlation = reach = None
    if life:
        lives = life.lives()
        run_off["exact"] = exact_run_off(study, life, lives, life.cohort_correlation)
        run_off["lsm"], errors = lsm_run_off(study, life, portion(progress, 0.05, 0.9))
        error = float(errors[0])
        best_estimate = float(lives.payments() @ discounts_of(study, lives.years)[1:])
        progress(0.9, "Other terms and correlations")
        by_term = _by_term(study, life)
        if len(life.cohorts) > 1:
            reach = valid_range(lives)
            by_correlation = _by_correlation(study, life, reach)
    years = max(margins.size for margins in run_off.values())
    today = {name: float(margins[0]) for name, margins in run_off.items()}
    return Margins(
        exact=today.get("exact"),
        lsm=today.get("lsm"),
        lsm_error=error,
        solvency2=today["solvency2"],
        solvency2_2027=today["solvency2_2027"],
        deducted=study.risk_margin.deduct if study.takes_margin else "none",
        regulatory=today.get("regulatory"),
        cash_flows=life.cash_flows if life else None,
        best_estimate=best_estimate,
        life_modules=dict(zip(MODULES, losses[:, 0].tolist(), strict=True)),
        life_scr=np.pad(scr, (0, years + 1 - scr.size)).tolist(),
        run_off={
            name: np.pad(margins, (0, years + 1 - margins.size)).tolist()
            for name, margins in run_off.items()
        },
        by_term=by_term,
        by_correlation=by_correlation,
        correlation_range=reach,
        warnings=_warnings(study, today) + study.file_warnings(),
    )


def _by_term(study: Study, life: Life) -> Sweep:
    lives, curve = life.lives(), study.curve.basic()
    terms = np.unique(np.linspace(0, lives.years, _TERMS + 1).round().clip(1)).astype(int).tolist()
    margins: dict[str, list[float]] = {name: [] for name in (*MARGIN_RULES, "exact")}
    for shorter in map(lives.until, terms):
        scr = life_scr(cohort_losses(shorter, curve))
        for name, rules in MARGIN_RULES.items():
            margins[name].append(float(rules.margins(scr, curve)[0]))
        exact = exact_run_off(study, life, shorter, life.cohort_correlation)
        margins["exact"].append(float(exact[0]))
    return Sweep(terms, margins)


def _by_correlation(study: Study, life: Life, reach: tuple[float, float]) -> Sweep | None:
    if reach[0] == reach[1]:
        return None
    # Just inside the range, at whose very ends the covariance may be singular.
    evenly = (0.99 * np.linspace(*reach, _CORRELATIONS)).round(6).tolist()
    points, lives = sorted({*evenly, 0.0, life.cohort_correlation}), life.lives()
    exact = [float(exact_run_off(study, life, lives, point)[0]) for point in points]
    return Sweep(points, {"exact": exact})


def _warnings(study: Study, today: dict[str, float]) -> list[str]:
    found = study.curve_warnings() + life_warnings(study)
    if study.life is None:
        return found
    if study.assets and any(has_life_risk(fund.book) for fund in study.undertaking.funds):
        found.append(
            "The cost-of-capital margins cover the cohorts alone. Solvency II's cover the book too."
        )
    lives = study.life.lives()
    if study.life.cash_flows == "gaussian" and lives.counts @ lives.rates[:, 0] < _FEW_DEATHS:
        found.append(
            "Less than one death is expected in the first year, so Gaussian deaths are a poor "
            "description. Use binomial ones."
        )
    if min(today[name] for name in FOR_COHORTS) < 0:
        found.append(
            "A cost-of-capital margin is negative: the losses that lie beyond the capital are "
            "worth more than its cost. Own funds never gain from this."
        )
    if study.confidence != REGULATORY_CONFIDENCE:
        found.append(
            f"The cost-of-capital margins are at {study.confidence * 100:g}% confidence, "
            "not Solvency II's 99.5%."
        )
    return found
