"""Processor time and peak memory as a run grows, and of the full nested run."""

import multiprocessing
import resource
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row, variant
from study import Study, example, validate
from study.analyses.evaluation import summarise
from study.analyses.model import Model
from study.storage.scenario_cache import fresh_scenarios


def widened(copies: int) -> Study:
    """The insurer's five classes several times over, each copy correlated with the first."""
    data: dict[str, Any] = example("insurer").model_dump()
    assets = [
        asset | {"name": f"{asset['name']} {copy}", "weight": asset["weight"] / copies, "min": 0.0}
        for copy in range(copies)
        for asset in data["assets"]
    ]
    pairs = [
        {"between": ["Equity 0", f"{name} {copy}"], "value": value}
        for copy in range(copies)
        for name, value in (("Property", 0.2), ("Corporate bonds", -0.15))
    ]
    return variant("insurer", assets=assets, correlations=pairs)


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _measured(study: Study) -> tuple[float, float, float]:
    threadpool_limits(1)
    small = study.model_copy(
        update={
            "simulation": study.simulation.model_copy(
                update={"real_world": 1024, "outer": 512, "today": 1024}
            )
        }
    )
    warm = Model.on(small, fresh_scenarios(small))
    summarise(warm, warm.valuer.value(study.weights))
    before = _peak_megabytes()
    started = time.process_time()
    model = Model.on(study, fresh_scenarios(study))
    simulated = time.process_time() - started
    repeats = timeit.repeat(
        lambda: summarise(model, model.valuer.value(study.weights)),
        timer=time.process_time,
        number=1,
        repeat=4,
    )
    valued = min(repeats)
    return simulated, valued, _peak_megabytes() - before


def _full_nested() -> tuple[float, float, float | None]:
    started = time.perf_counter()
    result = validate(example("unit-linked"), outer=10_000, inner=10_000)
    return time.perf_counter() - started, _peak_megabytes(), result.var_error


def _apart(work: Any, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    """Print time and memory at three sizes, then those of the full nested run."""
    base = widened(1)
    sizes = {name: 10 * getattr(base.simulation, name) for name in ("real_world", "outer", "today")}
    larger = base.model_copy(update={"simulation": base.simulation.model_copy(update=sizes)})
    print_header("Size", "Simulation", "One allocation", "Added memory")
    first = None
    for name, study in (
        ("5 classes", base),
        ("10 times the scenarios", larger),
        ("4 times the classes", widened(4)),
    ):
        costs = _apart(_measured, study)
        first = first or costs
        texts = (f"{costs[0]:.1f} s", f"{costs[1] * 1e3:.0f} ms", f"{costs[2]:,.0f} MB")
        print_row(
            [
                name,
                *(f"{text} ({a / b:.1f}×)" for text, a, b in zip(texts, costs, first, strict=True)),
            ]
        )
    elapsed, peak, error = _apart(_full_nested)
    print(
        f"\nFull nested run, 10,000 × 10,000: {elapsed:.0f} s, "
        f"{peak:.0f} MB at its peak, VaR error {error:+.2%}"
    )


if __name__ == "__main__":
    main()
