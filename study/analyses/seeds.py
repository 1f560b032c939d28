"""The same study on other random numbers, to see the simulation error directly."""

from dataclasses import dataclass
from functools import partial
from statistics import fmean, stdev
from typing import Any

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.runtime.cluster import spread
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from optimize.problem import Landscape
from study.analyses.evaluation import Evaluation, summarise, with_regulation, with_sources
from study.analyses.model import Model
from study.analyses.optimisation import check_objective, solved
from study.result import Result
from study.schema.study import Study, Weights
from study.storage.scenario_cache import check_memory, fresh_scenarios

_MOST_SEEDS = 1000


@dataclass(frozen=True)
class SeedStudy(Result):
    """One study's figures on several seeds, whose spread is the simulation error.

    `results` has an evaluation, or with an objective an optimum, for each of `seeds`.
    """

    seeds: list[int]
    results: list[Evaluation]

    def headline(self) -> dict[str, Any]:
        """The mean and standard deviation of the main figures over the seeds."""
        shown: dict[str, Any] = {"seeds": f"{self.seeds[0]} to {self.seeds[-1]}"}
        for name in (
            "nav0",
            "scr",
            "solvency_ratio",
            "regulatory_ratio",
            "ranav",
            "expected_return",
        ):
            values = [getattr(result, name) for result in self.results]
            if None not in values:
                shown[name] = {"mean": fmean(values), "deviation": stdev(values)}
        return shown

    def all_warnings(self) -> list[str]:
        """The warnings of every seed's result, each once."""
        return list(dict.fromkeys(text for result in self.results for text in result.warnings))


def seed_study(
    study: Study,
    count: int = 10,
    weights: Weights | None = None,
    *,
    objective: str | None = None,
    progress: Progress = silent,
    fund: str | None = None,
) -> SeedStudy:
    """Run `count` seeds, from the study's own upwards. Their scenarios are not stored."""
    if not 2 <= count <= _MOST_SEEDS:
        raise InputError(f"count: give from 2 to {_MOST_SEEDS:,} seeds.")
    if objective is not None:
        check_objective(objective)
    if objective is not None and weights is not None:
        raise InputError("Give either weights or an objective, not both.")
    check_memory(study)
    seeds = list(range(study.seed, study.seed + count))
    work = partial(_one_seed, study, study.allocation(weights, fund=fund), objective, fund)
    stage = portion(progress, 0, 1, "Running each seed")
    # Each run uses every thread, and the memory limit is for one run.
    return SeedStudy(seeds, spread(work, seeds, stage, in_turn=True))


@own_threads_only
def _one_seed(
    study: Study, weights: Array, objective: str | None, fund: str | None, seed: int
) -> Evaluation:
    reseeded = study.model_copy(update={"seed": seed})
    model = Model.on(reseeded, fresh_scenarios(reseeded))
    if objective is None:
        valuation = model.valuer.value(weights)
        result = with_sources(summarise(model, valuation), valuation)
        return with_regulation(result, model, valuation)
    return solved(
        model,
        Landscape(model.valuer, study.moving(fund)),
        objective,
        study.optimizer.method,
        firmness=False,
    )[0]
