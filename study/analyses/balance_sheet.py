"""A study's balance sheet today, and its market-risk SCR by the standard formula."""

from dataclasses import dataclass, field, replace
from typing import Any

from balance.paths.requirements import Branches
from balance.scenarios import GROUP, from_today
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.curves.curve import Curve
from solvency.balance_sheet import BalanceSheet
from solvency.shocked_paths import shock_roots
from solvency.standard_formula.rules import LEFT_OUT, RULES
from study.analyses.margin_run_off import deduction
from study.result import Result
from study.schema.study import Study, Weights
from study.storage.scenario_cache import check_memory


@dataclass(frozen=True)
class StandardResult(Result):
    """An allocation's market-risk SCR by the standard formula, and its sub-modules, in money.

    `interest` is the larger of the losses when rates go up and down, and at least 0. `market` is
    the sub-modules' total after diversification, and `solvency_ratio` is `nav0` over it.
    """

    interest: float
    equity: float
    property: float
    spread: float
    market: float
    interest_up: float
    interest_down: float
    nav0: float
    solvency_ratio: float | None
    rules: str
    weights: dict[str, float]
    left_out: list[str]
    risk_margin: float = 0.0
    warnings: list[str] = field(default_factory=list)
    concentration: float = 0.0
    currency: float = 0.0

    def headline(self) -> dict[str, Any]:
        """The sub-modules, their total, and what the formula leaves out."""
        shown = self._named("rules", "weights", "interest", "equity", "property", "spread")
        shown |= self._named(
            "concentration", "currency", "market", "nav0", "solvency_ratio", "left_out"
        )
        return shown | (self._named("risk_margin") if self.risk_margin else {})


def balance_sheet(
    study: Study, today: Branches | None = None, margin: float | None = None
) -> BalanceSheet:
    """Today's balance sheet, which can be valued again under a shock.

    `today` are the risk-neutral paths from today and `margin` is the risk margin taken off, where
    they are known already.
    """
    company, sizes = study.undertaking, study.simulation
    roots = shock_roots(company, sizes)
    is_thinned = roots < sizes.today // GROUP
    fewer = sizes.model_copy(update={"today": roots * GROUP}) if is_thinned else sizes

    def paths_on(curve: Curve) -> Branches:
        return from_today(study.universe(curve), company.needs(), fewer, study.seed)

    paths = today or from_today(study.universe(), company.needs(), sizes, study.seed)
    margin = float(deduction(study, paths)[0]) if margin is None else margin
    return BalanceSheet(
        company.funds[0] if company.is_one_fund else company,
        paths,
        paths_on,
        study.curve.basic(),
        study.standard_formula,
        margin,
        is_thinned,
    )


def standard_formula(
    study: Study,
    weights: Weights | None = None,
    *,
    rules: str | int | None = None,
    fund: str | None = None,
) -> StandardResult:
    """The market-risk SCR of an allocation by the standard formula; the current one by default.

    `rules` is 2016 or 2027, and the study's choice by default.
    """
    allocation = study.allocation(weights, fund=fund)
    if rules is not None and str(rules) not in RULES:
        raise InputError(f'rules: "{rules}" is unknown. Choose from: {", ".join(RULES)}.')
    check_memory(study)
    result = standard_result(
        balance_sheet(study), allocation, str(rules or study.standard_formula.rules)
    )
    warnings = study.curve_warnings() + study.fund_warnings()
    warnings += study.file_warnings()
    return replace(result, warnings=warnings)


def standard_result(sheet: BalanceSheet, weights: Array, rules: str) -> StandardResult:
    """The standard formula's figures for `weights`, (entries,), on a balance sheet."""
    losses, own_funds = sheet.standard_formula(weights, rules), sheet.own_funds(weights)
    market = losses.market()
    return StandardResult(
        **vars(losses),
        interest=losses.interest(),
        market=market,
        nav0=own_funds,
        solvency_ratio=own_funds / market if market > 1e-6 * sheet.company.assets else None,
        weights={
            asset.name: float(held)
            for asset, held in zip(
                sheet.universe.classes, sheet.company.by_class(weights), strict=True
            )
        },
        left_out=list(LEFT_OUT),
        risk_margin=sheet.margin,
    )
