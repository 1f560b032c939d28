"""Where solvency could be in the coming years."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from balance.books.no_book import NoBook
from esg.core.arrays import Array
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from proxy.risk import measures
from solvency.outlook.projection import Cover, Outlook, Projection
from study.analyses.future_ratio import future_cover, with_life_losses
from study.analyses.margin_run_off import deduction
from study.analyses.model import model_of
from study.files import checked_section
from study.result import Result
from study.schema.study import Study, Weights
from study.storage.scenario_cache import check_memory

LEVELS = ("0.005", "0.05", "0.25", "0.5", "0.75", "0.95", "0.995")
_REBALANCING = {
    "yearly": "Each year assets are sold to settle what was paid out, and the weights restored.",
    "none": "The assets are held untouched, and payments come out of the bank account.",
}


@dataclass(frozen=True)
class Year:
    """Own funds and the solvency ratio at one year's end, across the projected paths.

    `nav` and `solvency_ratio` are quantiles by level, and a ratio is None where no capital is
    needed. The probabilities are of having been below 100%, or below the target, at any year-end so
    far. They are of the `regulatory_ratio`, which is None unless it is the study's headline.
    """

    year: int
    nav: dict[str, float]
    solvency_ratio: dict[str, float | None]
    mean_nav: float
    mean_scr: float
    mean_dividend: float
    breach_probability: float
    below_target_probability: float
    regulatory_ratio: dict[str, float | None] | None = None

    @property
    def headline_ratio(self) -> dict[str, float | None]:
        """The quantiles of the ratio that the probabilities are of."""
        return self.regulatory_ratio or self.solvency_ratio


@dataclass(frozen=True)
class Forecast(Result):
    """An allocation's solvency year by year. `rules` say in sentences what was assumed."""

    years: list[Year]
    weights: dict[str, float]
    target_ratio: float
    rules: list[str]
    warnings: list[str] = field(default_factory=list)

    def headline(self) -> dict[str, Any]:
        """Each year's mean own funds, median solvency ratio and chance of a breach so far."""
        return self._named("weights") | {
            f"year {year.year}": {
                "mean_nav": year.mean_nav,
                "median solvency_ratio": year.solvency_ratio["0.5"],
                "median regulatory_ratio": (year.regulatory_ratio or {}).get("0.5"),
                "breach_probability": year.breach_probability,
            }
            for year in self.years
        }


@own_threads_only
def project(
    study: Study,
    weights: Weights | None = None,
    *,
    years: int | None = None,
    progress: Progress = silent,
    fund: str | None = None,
) -> Forecast:
    """Project own funds and the solvency ratio of an allocation; the current one by default.

    It follows the rules in the study's `[outlook]`. It stops sooner if the last book does.
    """
    allocation, settings = study.allocation(weights, fund=fund), study.outlook
    if years is not None:
        settings = checked_section(Outlook, settings.model_dump() | {"years": years})
    check_memory(study)
    cover = None
    if study.ratio == "regulatory_ratio":
        cover = future_cover(model_of(study, portion(progress, 0, 0.1)), allocation)
    nav, scr, dividends = projection(study, allocation, settings, cover).run(progress)
    own_funds, required = nav, scr
    if cover:
        own_funds, required = np.stack(list(map(cover, range(1, len(nav) + 1), nav, scr)), axis=1)
    breached, below = (
        np.logical_or.accumulate(own_funds < ratio * required).mean(axis=1)
        for ratio in (1, settings.target_ratio)
    )
    found = [
        Year(
            row + 1,
            measures.quantiles(nav[row], LEVELS),
            _ratio_quantiles(nav[row], scr[row]),
            float(nav[row].mean()),
            float(scr[row].mean()),
            float(dividends[row].mean()),
            float(breached[row]),
            float(below[row]),
            _ratio_quantiles(own_funds[row], required[row]) if cover else None,
        )
        for row in range(len(nav))
    ]
    held = study.by_class(allocation)
    warnings = study.market_model().warnings
    warnings += study.curve_warnings() + study.fund_warnings() + study.file_warnings()
    return Forecast(found, held, settings.target_ratio, _rules(study, settings), warnings)


def projection(
    study: Study, weights: Array, settings: Outlook, cover: Cover | None = None
) -> Projection:
    """The multi-year simulation of `weights`, (entries,), set up but not yet run."""
    universe = study.universe(until=settings.years + 1)
    company = study.undertaking
    owner = company.funds[0] if company.is_one_fund else company
    owed = deduction(study)
    if study.has_life_factors:
        owed = with_life_losses(owed, model_of(study), settings)
    return Projection(owner, universe, weights, settings, study.confidence, study.seed, owed, cover)


def _ratio_quantiles(nav: Array, scr: Array) -> dict[str, float | None]:
    unbounded = np.where(nav >= 0, np.inf, -np.inf)
    ratios = np.sort(np.divide(nav, scr, out=unbounded, where=scr > 0))
    found = {level: ratios[measures.rank(ratios.size, Fraction(level)) - 1] for level in LEVELS}
    return {level: float(ratio) if np.isfinite(ratio) else None for level, ratio in found.items()}


def _rules(study: Study, settings: Outlook) -> list[str]:
    company, by_rule = study.undertaking, dict[str, list[str]]()
    for fund in company.funds:
        rule = fund.book.management or _REBALANCING[settings.rebalancing]
        by_rule.setdefault(rule, []).append(fund.name)
    is_managed = any(fund.book.management for fund in company.funds)
    owner = next((fund.name for fund in company.funds if isinstance(fund.book, NoBook)), None)
    kept = f"What those rules pay to shareholders, or call from them, is booked in {owner}."
    rules = [
        *(f"{', '.join(names)}: " * (len(by_rule) > 1) + rule for rule, names in by_rule.items()),
        *[kept] * (is_managed and owner is not None),
        f"{settings.payout:.0%} of own funds above a ratio of {settings.target_ratio:.0%} "
        "is paid out each year."
        if settings.payout
        else f"No {'further ' * (is_managed and owner is None)}dividends are paid.",
        "Figures are at each year's end, before its trades and dividend.",
    ]
    if study.takes_margin:
        rules.append("Own funds are net of the risk margin, which runs off as expected today.")
    if study.ratio == "regulatory_ratio":
        rules.append(
            "The Solvency II ratio is an estimate: its market module moves as the simulated SCR "
            "for market risk does, and life and operational risk run off with the liabilities."
        )
    if study.undertaking.is_slow_to_value and settings.scenarios < Outlook().scenarios:
        error = 100 * 0.5 / settings.scenarios**0.5
        rules.append(
            f"It has only {settings.scenarios:,} scenarios, as this company is slow to project. So "
            f"a chance has a standard error of up to {error:.1f} points, and the tails are rough."
        )
    if study.has_life_factors:
        rules.append("Own funds bear life risk each year, which the simulated SCR here leaves out.")
    rules += [
        f"{fund.name}: its book ends after {fund.book.end:g} years. What is left stays invested."
        for fund in company.funds
        if fund.book.end < min(company.end, settings.years)
    ]
    if company.end < settings.years:
        book = "last book" if len(company.funds) > 1 else "book"
        rules.append(f"The {book} ends after {company.end:g} years, and the outlook with it.")
    return rules
