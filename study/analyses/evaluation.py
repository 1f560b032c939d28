"""The figures of one allocation."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from balance.best_estimate import total_parts
from balance.embedded_value import EmbeddedValue
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.runtime.threads import Progress, own_threads_only, silent
from optimize.metrics import METRICS
from proxy.risk import measures
from proxy.risk.attribution import by_fund
from proxy.risk.figures import Figures
from proxy.valuer import Valuation
from study.analyses.model import Model, model_of
from study.result import Result
from study.schema.study import Study, Weights


@dataclass(frozen=True)
class FundFigures:
    """One fund of an evaluation, before the company's risk margin and other items.

    `scr` is the fund's alone. `scr_share` is its part of the company's, in money, and is negative
    for a fund that gains in the company's bad years.
    """

    name: str
    assets: float
    weights: dict[str, float]
    nav0: float
    scr: float
    scr_share: float
    expected_return: float
    fixed: bool
    best_estimate_parts: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Evaluation(Result):
    """An allocation's own funds, their distribution in one year, and its SCR.

    Amounts are in the study's money unit, and ratios, returns and weights are decimals. A ratio
    with nothing to divide by is None. `weights` are the company's, and each of `funds` has its
    own. The manual defines each field.
    """

    nav0: float
    mean_nav: float
    std_nav: float
    var: float
    cvar: float
    scr: float
    solvency_ratio: float | None
    ranav: float | None
    mvo_ratio: float | None
    cvar_ratio: float | None
    raroc: float | None
    expected_return: float
    weights: dict[str, float]
    quantiles: dict[str, float]
    skewness: float | None
    excess_kurtosis: float | None
    nav0_standard_error: float
    var_standard_error: float
    scr_standard_error: float
    scenarios: int
    broken_limits: list[str]
    warnings: list[str]
    regulatory_ratio: float | None = field(default=None, kw_only=True)
    regulatory_scr: float | None = field(default=None, kw_only=True)
    eligible_own_funds: float | None = field(default=None, kw_only=True)
    risk_margin: float = field(default=0.0, kw_only=True)  # what has been taken off own funds
    embedded_value: EmbeddedValue | None = field(default=None, kw_only=True)
    simulation: dict[str, int] = field(default_factory=dict, kw_only=True)  # the sizes used
    calibration: str = field(default="none", kw_only=True)  # what filled the study's gaps
    funds: list[FundFigures] = field(default_factory=list, kw_only=True)
    other_items: float = field(default=0.0, kw_only=True)  # other assets less other liabilities
    best_estimate_parts: dict[str, float] = field(default_factory=dict, kw_only=True)

    @property
    def allocation(self) -> Array:
        """(entries,): each fund's weights, one fund after another, as the analyses take them."""
        tables = [fund.weights for fund in self.funds] or [self.weights]
        return np.array([weight for table in tables for weight in table.values()])

    def headline(self) -> dict[str, Any]:
        """The weights, the main figures, any risk margin taken off and any broken limits."""
        shown = self._named("weights", "nav0", "mean_nav", "var", "scr", "scr_standard_error")
        shown |= self._named("solvency_ratio", "regulatory_ratio", "ranav", "expected_return")
        shown |= self._named("broken_limits")
        for fund in self.funds if len(self.funds) > 1 else ():
            shown[f"fund {fund.name}"] = {
                "nav0": fund.nav0,
                "scr": fund.scr,
                "share": fund.scr_share,
            }
        return shown | (self._named("risk_margin") if self.risk_margin else {})


_Result = TypeVar("_Result", bound=Evaluation)


@own_threads_only
def evaluate(
    study: Study,
    weights: Weights | None = None,
    *,
    progress: Progress = silent,
    fund: str | None = None,
) -> Evaluation:
    """Value an allocation; the study's current one by default.

    `weights` are shares of the assets in the order of `study.names`, and sum to 1. With several
    funds they are those of `fund`, in the order that it states them. The first call simulates the
    study's scenarios, and later ones reuse them.
    """
    allocation = study.allocation(weights, fund=fund)
    model = model_of(study, progress)
    valuation = model.valuer.value(allocation)
    result = summarise(model, valuation)
    warnings = result.warnings + moved_fixed_funds(study, allocation)
    result = with_sources(replace(result, warnings=warnings), valuation)
    return with_regulation(result, model, valuation)


def with_regulation(result: _Result, model: Model, valuation: Valuation) -> _Result:
    """The result with its regulatory figures, also where they are not the study's headline."""
    if result.regulatory_scr is not None:
        return result
    figures = replace(valuation.figures, assessed=model.regulation.basis.assess(valuation.weights))
    try:
        return replace(result, **_regulatory(figures))
    except (InputError, NotImplementedError) as error:
        return replace(result, warnings=[*result.warnings, f"No regulatory ratio: {error}"])


def _regulatory(figures: Figures) -> dict[str, Any]:
    names = ("regulatory_ratio", "regulatory_scr", "eligible_own_funds")
    return {name: METRICS[name].value(figures) for name in names if figures.assessed}


def with_sources(result: _Result, valuation: Valuation) -> _Result:
    """The result with its embedded value and the best estimate's parts. They take further runs of
    the books' rules, which a slider does without."""
    parts = valuation.best_estimate_parts()
    return replace(
        result,
        embedded_value=valuation.embedded_value(),
        best_estimate_parts=total_parts(parts),
        funds=[
            replace(fund, best_estimate_parts=own)
            for fund, own in zip(result.funds, parts, strict=True)
        ],
    )


def moved_fixed_funds(study: Study, allocation: Array) -> list[str]:
    """A warning for each fixed fund whose weights the allocation changes."""
    moves = study.undertaking.split(allocation - study.weights)
    return [
        f"{fund.name} is fixed, so these weights are a what-if and not the company's to choose."
        for fund, move in zip(study.funds, moves, strict=False)
        if fund.fixed and np.abs(move).max() > 1e-9
    ]


def summarise(model: Model, valuation: Valuation) -> Evaluation:
    """A valuation's figures, standard errors, broken limits and warnings."""
    figures = valuation.figures
    skewness, kurtosis = measures.shape(valuation.nav) if figures.std_nav else (None, None)
    var_error, scr_error = valuation.errors()
    warnings = list(model.warnings)
    if figures.nav0 < 0:
        warnings.append("Own funds are negative: the liabilities are worth more than the assets.")
    warnings += [
        f"{fund.name} owes more than its assets are worth, and the other funds must make it good."
        for fund, part in zip(model.valuer.company.funds, valuation.funds, strict=False)
        if part.nav0 < -figures.resolution <= figures.nav0
    ]
    if figures.std_nav and figures.var <= 0:
        warnings.append(
            "VaR and SCR see no loss here, because every loss is rarer than the confidence level. "
            "The risk is real: see the CVaR, or optimise on it."
        )
    if figures.mean_nav < -figures.resolution:
        warnings.append("Mean NAV is negative, so RANAV and the MVO ratio improve with more risk.")
    return Evaluation(
        nav0=figures.nav0,
        mean_nav=figures.mean_nav,
        std_nav=figures.std_nav,
        var=figures.var,
        cvar=figures.cvar,
        scr=figures.scr,
        solvency_ratio=figures.solvency_ratio,
        ranav=figures.ranav,
        mvo_ratio=figures.mvo_ratio,
        cvar_ratio=METRICS["cvar_ratio"].value(figures),
        raroc=METRICS["raroc"].value(figures),
        expected_return=figures.expected_return,
        weights=_named(model.study.names, model.valuer.company.by_class(figures.weights)),
        quantiles=measures.quantiles(valuation.nav),
        skewness=skewness,
        excess_kurtosis=kurtosis,
        nav0_standard_error=valuation.nav0_error,
        var_standard_error=var_error,
        scr_standard_error=scr_error,
        scenarios=valuation.nav.size,
        broken_limits=[limit.text for limit in model.limits if not limit.holds(figures)],
        warnings=warnings,
        risk_margin=model.valuer.margin,
        simulation=model.study.simulation.model_dump(),
        calibration=model.study.market.calibration,
        funds=_funds(model, valuation),
        other_items=model.valuer.company.other_items,
        **_regulatory(figures),
    )


def _funds(model: Model, valuation: Valuation) -> list[FundFigures]:
    valuer, found = model.valuer, []
    parts = zip(
        valuer.company.funds, valuation.funds or [valuation], by_fund(valuation), strict=True
    )
    for place, (fund, part, share) in enumerate(parts):
        held = float(part.weights.sum())  # not 1 after a shock
        held = 1.0 if abs(held - 1) < 1e-12 else held
        found.append(
            FundFigures(
                fund.name,
                fund.assets * held,
                _named([model.study.names[at] for at in fund.classes], part.weights / held),
                part.nav0 + part.valuer.margin,
                part.figures.scr,
                share,
                part.figures.expected_return,
                place in valuer.decision.fixed,
            )
        )
    return found


def _named(names: list[str], weights: Array) -> dict[str, float]:
    return dict(zip(names, weights.tolist(), strict=True))
