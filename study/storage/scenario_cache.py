"""A study's scenarios: simulated once, then shared by every allocation, page and process."""

import hashlib

from balance.scenarios import ScenarioSet, Simulation, simulate
from esg.calibrated.parameter_set import euro
from esg.core.errors import InputError
from esg.runtime.compiled import source_digest
from esg.runtime.threads import Progress, portion, silent
from study import settings
from study.schema.study import Study
from study.storage import array_store

_WORKING_COPIES = 3  # the stored arrays, what is derived from them, and temporaries
_SHRINKINGS = 20


def scenario_key(study: Study) -> str:
    """A hash of all that the scenarios depend on, the simulation's source code included.

    Names, weights, limits, the proxy and most of the book are not part of it.
    """
    model = study.market_model()
    inputs = (
        source_digest("esg", "balance"),
        study.seed,
        study.curve.without_adjustment().model_dump(exclude={"source"}),
        study.rates,
        [asset.dynamics() for asset in study.assets],
        (study.market.model_dump(exclude={"life_risk"}), study.currency, model.inflation is None),
        [
            [list(model.factors).index(name) for name, _ in asset.factors()]
            for asset in model.classes
        ],
        [process.risks for process in model.factors.values()],
        study.market.calibration != "none" and euro().model_dump_json(),
        model.correlation.tolist(),
        study.undertaking.needs(),
        study.simulation,
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]


def is_simulated(study: Study) -> bool:
    """Whether the study's scenarios are in the cache."""
    return array_store.has(scenario_key(study))


def stored_scenarios(study: Study) -> ScenarioSet | None:
    """The study's scenarios from the cache, or None if they are not there."""
    arrays = array_store.load(scenario_key(study))
    if arrays is None:
        return None
    return ScenarioSet.restore(
        study.universe(), study.undertaking.needs(), study.simulation, arrays, study.seed
    )


def fresh_scenarios(study: Study, progress: Progress = silent) -> ScenarioSet:
    """The study's scenarios, simulated without touching the disk."""
    check_memory(study)
    needs = study.undertaking.needs()
    return simulate(study.universe(), needs, study.simulation, study.seed, progress)


def scenarios_of(study: Study, progress: Progress = silent) -> ScenarioSet:
    """The stored scenarios, simulated first if need be."""
    if stored := stored_scenarios(study):
        return stored
    check_memory(study)
    array_store.check_size(_stored_bytes(study))
    scenarios = fresh_scenarios(study, portion(progress, 0, 0.95))
    progress(0.95, "Storing the scenarios")
    array_store.save(scenario_key(study), scenarios.arrays())
    del scenarios  # or they would be in memory twice
    return stored_scenarios(study) or fresh_scenarios(study)


def check_memory(study: Study) -> None:
    """Refuse a run that would not fit, and say what size would."""
    needed, limit = memory_needed(study), settings.memory_limit()
    if needed <= limit:
        return
    advice = "Not even the smallest simulation would fit, so raise BALLAST_MEMORY_MB."
    if fitting := _fitting_sizes(study, limit):
        listed = ", ".join(f"{name} = {size}" for name, size in fitting.items())
        advice = f"These sizes would fit: {listed}. Or raise BALLAST_MEMORY_MB."
    raise InputError(
        f"simulation: this run needs about {needed // settings.MEGABYTE:,} MB of memory, and "
        f"the limit is {limit // settings.MEGABYTE:,} MB. {advice}",
        ("simulation",),
    )


def memory_needed(study: Study) -> int:
    """The bytes that simulating and valuing take, beyond the program itself."""
    return _WORKING_COPIES * _stored_bytes(study) + study.proxy.own_paths() * path_bytes(study)


def path_bytes(study: Study) -> int:
    """The bytes that one risk-neutral path takes."""
    return study.undertaking.needs().path_bytes(study.universe())


def _stored_bytes(study: Study) -> int:
    today, sizes = study.universe().today(), study.simulation
    per_scenario = 8 * (
        len(today.packed())
        + len(study.assets)
        + 4
        + sum(len(fund.weights) + 4 for fund in study.funds)
    )
    return (sizes.real_world + sizes.outer) * per_scenario + sizes.paths * path_bytes(study)


def _fitting_sizes(study: Study, limit: int) -> dict[str, int] | None:
    """Sizes in the study's own proportions, but none below the least that a study may state."""
    least = {
        name: next(bound.ge for bound in field.metadata if hasattr(bound, "ge"))
        for name, field in Simulation.model_fields.items()
    }
    for names in (("real_world", "outer", "today"), tuple(least)):
        share = limit / memory_needed(study)
        for _ in range(_SHRINKINGS):
            sizes = {
                name: max(int(getattr(study.simulation, name) * share), least[name])
                for name in names
            }
            smaller = study.simulation.model_copy(update=sizes)
            if memory_needed(study.model_copy(update={"simulation": smaller})) <= limit:
                return sizes
            share *= 0.7
    return None
