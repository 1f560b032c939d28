"""The kernel proxy's VaR against nested simulation: python -m benchmarks.kernel [study] [seeds]."""

import sys
import time

import numpy as np

from esg.core.arrays import Array
from esg.runtime.threads import own_threads_only
from proxy.methods.kernel import Kernel
from proxy.methods.nested import nested_nav
from proxy.valuer import Valuation, Valuer
from study import example
from study.analyses.model import model_of

ALLOCATIONS = {
    "profit-sharing": [[1, 0, 0], [0, 1, 0], [0.35, 0.65, 0], [0.5, 0.5, 0], [0.3, 0.5, 0.2]],
    "unit-linked": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1 / 3] * 3, [0.1, 0.334, 0.566]],
}
PROXIES = (Kernel(), Kernel(estimator="local_linear"))
_TYPICAL, _AROUND, _INNER = 256, 32, 8192


def nested_var(default: Valuation) -> float:
    """The default proxy's VaR, corrected by its nested errors on average and at the quantile."""
    valuer = default.valuer
    near = np.argsort(default.nav)[valuer.rank - _AROUND : valuer.rank + _AROUND]
    rows = np.concatenate([np.arange(_TYPICAL), near])
    nested = nested_nav(
        valuer.company, valuer.real_world.take(rows), [default.weights], _INNER, (1,)
    )
    misses = nested.value[0] - default.nav[rows]
    return default.figures.var + float(misses[:_TYPICAL].mean() - misses[_TYPICAL:].mean())


@own_threads_only
def main(name: str = "profit-sharing", seeds: str = "1") -> None:
    """Print each estimator's VaR error and time, for each seed and number of inner paths."""
    allocations: Array = np.array(ALLOCATIONS[name], dtype=float)
    print("Weights:", *allocations.round(3).tolist())
    for seed in range(1, int(seeds) + 1):
        study = example(name).model_copy(update={"seed": seed})
        nested = np.array(
            [nested_var(model_of(study).valuer.value(weights)) for weights in allocations]
        )
        print(f"Seed {seed}, nested VaR:", *nested.round(3))
        for inner in (16, 1):
            sizes = study.simulation.model_copy(update={"inner": inner})
            scenarios = model_of(study.model_copy(update={"simulation": sizes})).valuer.scenarios
            for proxy in PROXIES:
                started = time.perf_counter()
                valuer = Valuer(study.fund, scenarios, proxy)
                prepared = time.perf_counter()
                valued = [valuer.value(weights) for weights in allocations]
                each = (time.perf_counter() - prepared) / len(valued)
                errors = [
                    f"{valuation.figures.var / var - 1:+.2%} ±{valuation.errors()[0] / var:.1%}"
                    for valuation, var in zip(valued, nested, strict=True)
                ]
                timing = f"{prepared - started:.2f} s to prepare, {each * 1e3:.0f} ms to value"
                print(f"{inner:>3} paths", f"{proxy.estimator:<15}", *errors, timing, sep="  ")


if __name__ == "__main__":
    main(*sys.argv[1:])
