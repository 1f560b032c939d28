"""The figures of one allocation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from balance.embedded_value import EmbeddedValue
from esg.core.arrays import Array
from esg.runtime.threads import Progress, own_threads_only, silent
from optimize.metrics import METRICS
from proxy.risk import measures
from proxy.valuer import Valuation
from study.analyses.model import Model, model_of
from study.result import Result
from study.schema.study import Study


@dataclass(frozen=True)
class Evaluation(Result):
    """An allocation's own funds, their distribution in one year, and its SCR.

    Amounts are in the study's money unit, and ratios, returns and weights are decimals. A ratio
    with nothing to divide by is None. The manual defines each field.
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
    risk_margin: float = field(default=0.0, kw_only=True)  # what has been taken off own funds
    embedded_value: EmbeddedValue | None = field(default=None, kw_only=True)
    simulation: dict[str, int] = field(default_factory=dict, kw_only=True)  # the sizes used
    calibration: str = field(default="none", kw_only=True)  # what filled the study's gaps

    def headline(self) -> dict[str, Any]:
        """The weights, the main figures, any risk margin taken off and any broken limits."""
        shown = self._named("weights", "nav0", "mean_nav", "var", "scr", "scr_standard_error")
        shown |= self._named("solvency_ratio", "ranav", "expected_return", "broken_limits")
        return shown | (self._named("risk_margin") if self.risk_margin else {})


@own_threads_only
def evaluate(
    study: Study, weights: Sequence[float] | Array | None = None, *, progress: Progress = silent
) -> Evaluation:
    """Value an allocation; the study's current one by default.

    `weights` are shares of the assets in the order of `study.names`, and sum to 1. The first call
    simulates the study's scenarios, and later ones reuse them.
    """
    allocation = study.allocation(weights)
    model = model_of(study, progress)
    valuation = model.valuer.value(allocation)
    return replace(summarise(model, valuation), embedded_value=valuation.embedded_value())


def summarise(model: Model, valuation: Valuation) -> Evaluation:
    """A valuation's figures, standard errors, broken limits and warnings."""
    figures = valuation.figures
    skewness, kurtosis = measures.shape(valuation.nav) if figures.std_nav else (None, None)
    var_error, scr_error = valuation.errors()
    warnings = list(model.warnings)
    if figures.nav0 < 0:
        warnings.append("Own funds are negative: the liabilities are worth more than the assets.")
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
        weights=dict(zip(model.study.names, figures.weights.tolist(), strict=True)),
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
    )
