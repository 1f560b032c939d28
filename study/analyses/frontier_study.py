"""Optima, frontiers and the cloud of feasible allocations, found together."""

from dataclasses import dataclass

from esg.runtime.threads import Progress, portion, silent
from optimize.conflicts import NoOptimumError
from optimize.frontier import Frontier, cloud, frontier, solvency_frontier
from optimize.metrics import METRICS
from optimize.objectives import OBJECTIVES
from optimize.problem import Landscape
from proxy.risk.figures import Figures
from study.analyses.model import model_of
from study.analyses.optimisation import Optimum, solved
from study.schema.study import Study

RISKS = ("var", "std_nav")
_HIGHEST_RATIO = 4.0
_CLOUD = 120


@dataclass(frozen=True)
class FrontierStudy:
    """A study's optima, its efficient frontiers and a cloud of feasible allocations.

    Each objective is in `optima`, or in `failures` with the reason that it has none. The study's
    objective comes first and has its firmness. `points` are the optima's figures, by their titles.
    """

    optima: dict[str, Optimum]
    points: dict[str, Figures]
    failures: dict[str, str]
    frontiers: dict[str, Frontier]
    solvency: list[Figures]
    cloud: list[Figures]


def frontier_study(
    study: Study, progress: Progress = silent, fund: str | None = None
) -> FrontierStudy:
    """The optima for the study's objective, RANAV and MVO, and the frontiers that they lie on.

    Every fund that is not fixed moves, or only `fund`.
    """
    decision = study.moving(fund)
    model = model_of(study, portion(progress, 0, 0.1))
    landscape, settings = Landscape(model.valuer, decision), study.optimizer
    optima, points, failures = {}, {}, {}
    for place, objective in enumerate(dict.fromkeys((settings.objective, "ranav", "mvo"))):
        title = OBJECTIVES[objective].title
        progress(0.1 + 0.15 * place, f"Searching: {title}")
        try:
            optima[objective], best = solved(
                model, landscape, objective, settings.method, firmness=not place
            )
            points[title] = best.reported
        except NoOptimumError as error:
            failures[objective] = str(error)
    progress(0.5, "Sampling allocations")
    near = [point.weights for point in points.values()]
    spread = cloud(landscape, model.limits, near, _CLOUD // (4 if landscape.slow else 1))
    frontiers = {}
    for place, risk in enumerate(RISKS):
        progress(0.6 + 0.15 * place, "Tracing frontiers")
        known = [*points.values(), *spread]
        frontiers[risk] = frontier(
            landscape, METRICS["mean_nav"], METRICS[risk], model.limits, known
        )
    progress(0.9, "Tracing return against solvency")
    current = METRICS[study.ratio].value(landscape.at(study.weights).reported) or 0.0
    floor = study.constraints.min_solvency_ratio or 0.0
    solvency = solvency_frontier(
        landscape, model.limits, max(_HIGHEST_RATIO, 1.2 * current, 1.2 * floor), study.ratio
    )
    return FrontierStudy(optima, points, failures, frontiers, solvency, spread)
