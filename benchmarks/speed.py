"""Each target beside its baseline, in one run. Name rows to run only those."""

import sys
import time
import timeit
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from balance.scenarios import Brancher
from benchmarks import baselines
from benchmarks.common import print_header, print_row, variant
from benchmarks.slider import slider_seconds
from esg.process import HORIZON
from proxy.risk.measures import quantiles
from study import Study, evaluate, example, optimize
from study.analyses.model import Model, model_of
from study.storage.scenario_cache import fresh_scenarios

STUDY = example("unit-linked")
_SEEDS = range(1, 11)


def seconds(work: Callable[[], object], number: int = 1, repeat: int = 5) -> float:
    """The least time of one call, over `repeat` runs of `number` calls."""
    return min(timeit.repeat(work, number=number, repeat=repeat)) / number


def faster(work: str, taken: float, baseline: float, target: str) -> None:
    """Print a row that compares Ballast's seconds with the baseline's."""
    print_row(
        [
            work,
            f"{taken * 1e3:,.1f} ms",
            f"{baseline * 1e3:,.0f} ms",
            f"{baseline / taken:,.1f} times faster",
            target,
        ]
    )


def paths() -> None:
    """Time the inner paths against pyesg and QuantLib."""
    roots = model_of(STUDY).valuer.scenarios.fitting.roots
    brancher, count = Brancher(roots.universe, STUDY.book.needs(), HORIZON), roots.paths * 16
    taken = seconds(lambda: brancher.grow(roots, 16, (1,)))
    # The baselines run a part of the paths and are scaled up, which if anything flatters them.
    faster(
        "Inner paths against pyesg",
        taken,
        16 * seconds(lambda: baselines.pyesg_paths(count // 16), repeat=3),
        "40",
    )
    faster(
        "Inner paths against QuantLib",
        taken,
        200 * seconds(lambda: baselines.quantlib_paths(count // 200), repeat=3),
        "",
    )


def allocation() -> None:
    """Time one allocation's figures against the paper's method."""
    paper = baselines.PaperValuer(model_of(STUDY))
    valuer, baseline = model_of(STUDY).valuer, seconds(lambda: paper.figures(STUDY.weights), 3)

    def figures() -> object:
        valuation = valuer.value(STUDY.weights)
        return valuation.figures, quantiles(valuation.nav)

    faster("One allocation, all figures", seconds(figures, number=20), baseline, "10")
    faster("The same with error bars", seconds(lambda: evaluate(STUDY), number=20), baseline, "")


def optimum() -> None:
    """Time the RANAV optimum against the paper's method."""
    paper = baselines.PaperValuer(model_of(STUDY))
    taken = seconds(lambda: optimize(STUDY, "ranav"))
    faster("RANAV optimum", taken, seconds(lambda: paper.optimum(0.1, 0.002), repeat=1), "20")


def slider() -> None:
    """Time a slider move against an idle Dash app, and on the heavier studies."""
    times = slider_seconds("unit-linked")
    both = (f"{times[app] * 1e3:.0f} ms" for app in ("ballast", "idle"))
    print_row(
        ["Slider to chart", *both, f"{times['ballast'] / times['idle']:.2f} times as long", "2"]
    )
    for name, target in (("profit-sharing", "2"), ("endowment", "5")):
        seconds = slider_seconds(name)["ballast"]
        ratio = f"{seconds / times['ballast']:.2f} times as long"
        print_row(
            [f"The same on `{name}`", f"{seconds * 1e3:.0f} ms", "`unit-linked`", ratio, target]
        )
    print_row(["Warm start to first figures", f"{times['start']:.1f} s", "", "", ""])


def _runs(sizes: dict[str, int], allocations: list[list[float]]) -> tuple[float, np.ndarray]:
    """The median time of a run, and VaR by seed and allocation."""
    times, values = [], []
    for seed in _SEEDS:
        study: Study = variant("unit-linked", seed=seed, simulation=sizes)
        started = time.perf_counter()
        valuer = Model.on(study, fresh_scenarios(study)).valuer
        values.append([valuer.value(np.array(weights)).figures.var for weights in allocations])
        times.append(time.perf_counter() - started)
    return float(np.median(times)), np.array(values)


def error() -> None:
    """Compare the error of the VaR with that of plain Monte Carlo in the same run time."""
    allocations = [[0.1, 0.45, 0.45], [1 / 3] * 3, [0.9, 0.05, 0.05]]
    sizes = {name: getattr(STUDY.simulation, name) for name in ("real_world", "outer", "today")}
    ballast_time, ballast = _runs(sizes, allocations)
    with baselines.plain_monte_carlo():
        plain_time, plain = _runs(sizes, allocations)
    # Plain Monte Carlo's error goes with the root of its run time.
    evened = plain.std(axis=0, ddof=1) * np.sqrt(plain_time / ballast_time)
    for weights, values, other in zip(allocations, ballast.T, evened, strict=True):
        shares = (f"{each / values.mean():.2%}" for each in (values.std(ddof=1), other))
        print_row(
            [
                f"VaR error, {weights[0]:.0%} equity",
                *shares,
                f"{values.std(ddof=1) / other:.2f} of it",
                "0.5",
            ]
        )


ROWS = {row.__name__: row for row in (paths, allocation, optimum, slider, error)}

if __name__ == "__main__":
    with threadpool_limits(1):
        for study in (STUDY, example("profit-sharing"), example("endowment")):
            optimize(study)  # compiles, and stores the scenarios
        print_header("Work", "Ballast", "Baseline", "Ratio", "Target")
        for name in sys.argv[1:] or ROWS:
            ROWS[name]()
