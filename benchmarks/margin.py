"""The margin by LSM against the exact one, and what the command and a deduction cost."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row, variant
from study import risk_margins, to_toml
from study.analyses.model import model_of


def _cohorts(count: int) -> list[dict[str, int]]:
    return [
        {"age": 30 + place % 36, "lives": 100 + place, "benefit": 1 + place}
        for place in range(count)
    ]


_ONE = {"cohorts": [{"age": 50, "lives": 1000}], "cohort_correlation": 0.0}
_TREND = {"drift": -0.015, "volatility": 0.025}
CASES: dict[str, dict[str, Any]] = {
    "1,000 lives, 15 years": _ONE | {"term": 15},
    "1,000 lives, 30 years": _ONE,
    "Two cohorts, c = -0.1": {"cohort_correlation": -0.1},
    "Two cohorts, c = 0.1": {},
    "1,000 cohorts, c = 0.02": {"cohorts": _cohorts(1000), "cohort_correlation": 0.02},
    "1,000 lives, binomial": _ONE | {"deaths": "binomial"},
    "1,000 lives, Lee-Carter": _ONE | {"trend": _TREND},
    "20 cohorts, Lee-Carter": _ONE | {"cohorts": _cohorts(20), "trend": _TREND},
}


def main() -> None:
    """Print the command's time, each case's LSM error, and the time that a deduction adds."""
    print_header("`ballast margin term-life`", "Seconds", "Processor seconds")
    for seed, label in enumerate(("First run, which compiles", "Again, on another seed"), 2):
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            file.write(to_toml(variant("term-life", seed=seed)))
            file.flush()
            started = os.times()
            command = [sys.executable, "-m", "cli", "margin", file.name]
            subprocess.run(command, check=True, capture_output=True)
        _, _, user, system, wall = (b - a for a, b in zip(started, os.times(), strict=True))
        print_row([label, f"{wall:.1f}", f"{user + system:.1f}"])

    print_header("Case", "Exact", "LSM", "Standard error", "Difference", "Processor seconds")
    for label, life in CASES.items():
        before = time.process_time()
        margins = risk_margins(variant("term-life", life=life))
        assert margins.lsm and margins.exact
        figures = (f"{each:,.3f}" for each in (margins.exact, margins.lsm, margins.lsm_error))
        taken = time.process_time() - before
        print_row([label, *figures, f"{margins.lsm / margins.exact - 1:+.2%}", f"{taken:.1f}"])

    print_header("One valuation of `profit-sharing`", "Milliseconds")
    for chosen in ("none", "solvency2"):
        model = model_of(variant("profit-sharing", risk_margin={"deduct": chosen}))
        value = partial(model.valuer.value, model.study.weights)
        best = min(timeit.repeat(value, number=1, repeat=200))
        print_row([f'`deduct = "{chosen}"`', f"{1000 * best:.2f}"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
        os.environ["BALLAST_HOME"] = home  # so that no stored run is timed
        main()
