"""A study's optimum for one objective."""

from dataclasses import dataclass, replace
from typing import Any

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from optimize.objectives import OBJECTIVES
from optimize.optimum import Relaxation, binding, find_optimum, relaxations, weight_ranges
from optimize.problem import Landscape, Point, Problem
from optimize.solvers import SOLVERS, Method
from study.analyses.evaluation import Evaluation, summarise, with_regulation, with_sources
from study.analyses.model import Model, model_of
from study.schema.study import Study
from study.storage.scenario_cache import fresh_scenarios

_FRESH_SEED_OFFSET = 1_000_003


@dataclass(frozen=True)
class Firmness:
    """How far an optimum can be relied on.

    `relaxations` give what easing each binding limit would gain, and `weight_ranges` a 95% range
    for each weight that may move. `fresh` is the optimum valued on new scenarios, which the search
    cannot have fitted.
    """

    relaxations: list[Relaxation]
    weight_ranges: dict[str, list[float]]
    fresh: Evaluation


@dataclass(frozen=True)
class Optimum(Evaluation):
    """The best allocation for `objective`, with all the figures of an evaluation.

    `binding` names the constraints that the optimum sits on, by their keys in the study.
    """

    objective: str
    binding: list[str]
    firmness: Firmness | None = None

    def headline(self) -> dict[str, Any]:
        """The objective, the figures of an evaluation, and the limits that bind."""
        return self._named("objective") | super().headline() | self._named("binding")


@own_threads_only
def optimize(
    study: Study,
    objective: str | None = None,
    *,
    method: str | None = None,
    firmness: bool = False,
    progress: Progress = silent,
    fund: str | None = None,
) -> Optimum:
    """The best allocation within the study's limits. Raises NoOptimumError if there is none.

    The objective and the method are the study's unless they are given. Every fund that is not
    fixed moves, or only `fund`.
    """
    objective = objective or study.optimizer.objective
    check_objective(objective)
    chosen = next((name for name in SOLVERS if name == (method or study.optimizer.method)), None)
    if chosen is None:
        raise InputError(f'method: "{method}" is unknown. {nearest_hint(str(method), SOLVERS)}')
    decision = study.moving(fund)
    model = model_of(study, portion(progress, 0, 0.4))
    progress(0.4, "Searching")
    landscape = Landscape(model.valuer, decision)
    optimum, best = solved(model, landscape, objective, chosen, firmness=firmness)
    valuation = model.valuer.value(best.weights)
    return with_regulation(with_sources(optimum, valuation), model, valuation)


def check_objective(objective: str) -> None:
    """Raise InputError, with the nearest name, if there is no such objective."""
    if objective not in OBJECTIVES:
        hint = nearest_hint(objective, OBJECTIVES)
        raise InputError(f'objective: "{objective}" is unknown. {hint}')


def solved(
    model: Model, landscape: Landscape, objective: str, method: Method, *, firmness: bool
) -> tuple[Optimum, Point]:
    """The optimum for one objective, and the point of the search at which it was found."""
    problem, best = find_optimum(landscape, OBJECTIVES[objective], model.limits, method)
    evaluation = summarise(model, model.valuer.value(best.weights))
    if problem.goal.value(best.reported) is None and not evaluation.std_nav:
        note = f"This allocation has no risk to divide by, so {problem.goal.label} is unbounded."
        evaluation = replace(evaluation, warnings=[*evaluation.warnings, note])
    optimum = Optimum(
        **vars(evaluation),
        objective=objective,
        binding=list(dict.fromkeys(limit.name for limit in binding(problem, best))),
        firmness=_firmness(model, problem, best) if firmness else None,
    )
    return optimum, best


def _firmness(model: Model, problem: Problem, best: Point) -> Firmness:
    study = model.study.with_margin(model.valuer.margin or None)  # LSM would take seconds again
    reseeded = study.model_copy(update={"seed": study.seed + _FRESH_SEED_OFFSET})
    fresh = Model.on(reseeded, fresh_scenarios(reseeded))
    decision, ranges = problem.region.decision, weight_ranges(problem, best)
    return Firmness(
        relaxations(problem, best),
        {decision.names[place]: ranges[place].tolist() for place in decision.movable},
        summarise(fresh, fresh.valuer.value(best.weights)),
    )
