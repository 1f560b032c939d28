"""The Solvency II ratio that a company publishes: eligible own funds over the whole SCR."""

from dataclasses import dataclass, field, replace
from typing import Any

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from solvency.assessment import Assessment
from solvency.position import SolvencyPosition
from solvency.standard_formula import life, market
from solvency.standard_formula.rules import RULES
from study.analyses.formula_defaults import assumed
from study.analyses.margin_run_off import life_warnings
from study.analyses.model import model_of, regulation_of
from study.analyses.new_curve import adjustment_of
from study.analyses.regulation import Reconciled, Regulation
from study.analyses.transition import from_2027, steps_to_2027, with_rules
from study.result import Result
from study.schema.study import Study, Weights

_NO_CAPITAL = 1e-6  # of the own funds; less is rounding


@dataclass(frozen=True)
class TransitionStep:
    """The position after one cause of the change to the 2027 rules, with the causes before it."""

    cause: str
    own_funds: float
    scr: float
    solvency_ratio: float | None


@dataclass(frozen=True)
class Solvency(Result):
    """An allocation's solvency position by the whole standard formula, in money.

    `own_funds` are those that are eligible, and `lac_tp` and `lac_dt` are positive. `modules`,
    `market` and `life` are gross of both. With reported figures, the sub-modules are the model's
    and the rest are the reported ones, moved by the model. The manual defines each field.
    """

    own_funds: float
    scr: float
    solvency_ratio: float | None
    mcr: float
    mcr_ratio: float | None
    bscr: float
    operational: float
    lac_tp: float
    lac_dt: float
    intangible: float
    add_on: float
    modules: dict[str, float]
    available: dict[str, float]
    eligible: dict[str, float]
    eligible_for_mcr: dict[str, float]
    rules: str
    assumed: list[str]
    warnings: list[str]
    is_reported: bool = False
    risk_margin: float = 0.0
    nav0: float | None = None
    deferred_tax: float = 0.0
    volatility_adjustment: float = 0.0
    market: dict[str, float] = field(default_factory=lambda: dict.fromkeys(market.SUB_MODULES, 0.0))
    life: dict[str, float] = field(default_factory=lambda: dict.fromkeys(life.SUB_MODULES, 0.0))
    net_market: dict[str, float] = field(default_factory=dict)
    net_life: dict[str, float] = field(default_factory=dict)
    modelled: dict[str, float] = field(default_factory=dict)
    net_modelled: dict[str, float] = field(default_factory=dict)
    losses: dict[str, float] = field(default_factory=dict)
    net_losses: dict[str, float] = field(default_factory=dict)
    binding: list[str] = field(default_factory=list)
    provisions: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    reconciliation: list[Reconciled] = field(default_factory=list)
    steps: list[TransitionStep] = field(default_factory=list)

    def headline(self) -> dict[str, Any]:
        """The ratio, what it is made of, and what was assumed."""
        shown = self._named("rules", "solvency_ratio", "own_funds", "scr", "mcr", "modules")
        shown |= self._named("operational", "lac_tp", "lac_dt", "risk_margin")
        shown |= {step.cause: step.solvency_ratio for step in self.steps}
        return shown | self._notes(self.assumed)


@own_threads_only
def solvency(
    study: Study,
    weights: Weights | None = None,
    *,
    rules: str | int | None = None,
    steps: bool = False,
    progress: Progress = silent,
    fund: str | None = None,
) -> Solvency:
    """The Solvency II ratio of an allocation, and all that it is made of; by default the current.

    `rules` is 2016 or 2027, and the study's choice by default. If the study's are those of 2016,
    2027 changes the curve, the risk margin and the volatility adjustment as well as the shocks, and
    `steps` adds that change cause by cause.
    """
    own, chosen = study.standard_formula.rules, str(rules or study.standard_formula.rules)
    if chosen not in RULES:
        raise InputError(f'rules: "{rules}" is unknown. Choose from: {", ".join(RULES)}.')
    if not study.assets and study.reported and weights is None and chosen == own and not steps:
        found = _result(study, study.reported.position())
        return Solvency(**found, warnings=study.file_warnings())
    allocation = study.allocation(weights, fund=fund)
    if steps and own != "2016":
        raise InputError("steps: this study is under the 2027 rules already.")
    progress(0.0, "Revaluing under each shock")
    origin = regulation_of(study, portion(progress, 0, 0.2))
    on_model = study.company.basis == "model"
    model_scr = model_of(study).valuer.value(allocation).figures.scr if on_model else 0.0

    def under(variant: Study) -> Solvency:
        regulation = origin if variant == study else Regulation.of(variant).after(origin.outset)
        return position_of(regulation, allocation, model_scr)

    path = []
    if steps:
        causes = {"Present rules": study} | steps_to_2027(study, allocation)
        for place, (cause, variant) in enumerate(causes.items()):
            progress(0.2 + 0.7 * place / len(causes), cause)
            after = under(variant)
            path.append(TransitionStep(cause, after.own_funds, after.scr, after.solvency_ratio))
    if chosen == own:
        result = under(study)
    else:
        result = under(from_2027(study, allocation) if own == "2016" else with_rules(study, chosen))
    changed = _changes(study, chosen) if chosen != own else []
    changed += _changes(study, "2027") if steps and chosen == own else []
    return replace(result, steps=path, assumed=result.assumed + changed)


def position_of(regulation: Regulation, weights: Array, model_scr: float) -> Solvency:
    """The result for an allocation, (entries,), whose simulated SCR is this."""
    study, nav = regulation.study, regulation.sheet.own_funds(weights)
    assessment: Assessment = regulation.basis.assess(weights)
    risks, rising = assessment.risks, assessment.risks.net_market.rates_rise()
    gross, net = risks.modules()
    warnings = regulation.warnings() + study.curve_warnings() + study.fund_warnings()
    return Solvency(
        **_result(study, assessment.position(nav, model_scr)),
        warnings=warnings + life_warnings(study) + study.file_warnings(),
        risk_margin=regulation.margin,
        nav0=nav,
        deferred_tax=assessment.tax(nav).liability,
        volatility_adjustment=adjustment_of(study.curve),
        market=risks.market.sub_modules(rising),
        life=risks.life,
        net_market=risks.net_market.sub_modules(rising),
        net_life=risks.net_life,
        modelled=gross,
        net_modelled=net,
        losses=risks.losses.gross,
        net_losses=risks.losses.net,
        binding=["up" if rising else "down", risks.lapse],
        provisions=risks.provisions._asdict(),
        weights=study.by_class(weights),
        reconciliation=regulation.reconciliation(),
    )


def _result(study: Study, position: SolvencyPosition) -> dict[str, Any]:
    names = ("own_funds", "scr", "mcr", "bscr", "operational", "lac_tp", "lac_dt", "intangible")
    tiers = {
        "available": position.tiers,
        "eligible": position.tiers.eligible(position.scr),
        "eligible_for_mcr": position.tiers.eligible_for_mcr(position.mcr),
    }
    needs_capital = position.scr > _NO_CAPITAL * abs(position.own_funds)
    for_mcr = tiers["eligible_for_mcr"].total
    return {
        **{name: getattr(position, name) for name in (*names, "add_on", "modules")},
        **{name: dict(list(held._asdict().items())[:-1]) for name, held in tiers.items()},
        "solvency_ratio": position.ratio if needs_capital else None,
        "mcr_ratio": for_mcr / position.mcr if needs_capital and position.mcr else None,
        "rules": study.standard_formula.rules,
        "is_reported": study.reported is not None,
        "assumed": assumed(study),
    }


def _changes(study: Study, rules: str) -> list[str]:
    """Sentences on how the study was put under other rules than its own."""
    if rules == "2016":
        return ["The curve and its volatility adjustment are the study's, as they are for 2027."]
    found = [
        "The curve is not extrapolated anew for 2027, as no ultimate forward rate is given."
        if study.standard_formula.ufr is None
        else "For 2027 the curve is extrapolated anew. Its long rates stand in for the market's."
    ]
    if adjustment_of(study.curve):
        found.append(
            "The 2027 volatility adjustment follows this allocation, and has no part for a country."
        )
    if study.company.basis == "model":
        found.append("The simulated SCR is not worked out again on the 2027 curve.")
    return found
