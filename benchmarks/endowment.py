"""Zheng's book: own funds and SCR beside the paper's, and every proxy against nested simulation."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row, variant
from study import evaluate, example, validate
from study.tables.validation import proxy_name

ALLOCATIONS = (
    [0.05, 0.95, 0.0],
    [0.0, 0.0, 1.0],
    [0.15, 0.35, 0.5],
    [0.3, 0.0, 0.7],
    [0.3, 0.7, 0.0],
)
IN_FORCE = [
    {"age": 60 - term, "term": term, "elapsed": 10 - term, "policies": 1000.0, "sum_insured": 20.0}
    for term in range(1, 11)
]
READINGS: dict[str, dict[str, Any]] = {
    "The built-in study": {},
    "Equity set to match own funds": {"assets": 9750.0},
    "The same without bonuses": {"assets": 9750.0, "participation": 0.0},
    "Ten-year policies sold over ten years": {"assets": 97_000.0, "model_points": IN_FORCE},
}


def main() -> None:
    """Print the figures of each reading of the paper, then each proxy's error in the SCR."""
    print_header("Reading", "Assets", "Own funds", "Time value", "SCR", "Leakage")
    for name, book in READINGS.items():
        study = variant("endowment", book=book)
        evaluation = evaluate(study)
        assert evaluation.embedded_value is not None
        sides = evaluation.embedded_value
        amounts = (study.fund.assets, evaluation.nav0, sides.time_value, evaluation.scr)
        leakage = f"{sides.leakage:+.0f} ± {sides.leakage_error:.0f}"
        print_row([name, *(f"{each:z,.0f}" for each in amounts), leakage])

    runs = [validate(example("endowment"), weights).comparison for weights in ALLOCATIONS]
    print_header("Proxy", *map(str, ALLOCATIONS), "Lowest R²")
    print_row(["Nested SCR", *(f"{run.nested.scr:,.0f}" for run in runs), ""])
    for kind in runs[0].proxies:
        checks = [run.proxies[kind] for run in runs]
        lowest = np.min([check.r2 or 0.0 for check in checks])
        print_row(
            [proxy_name(kind), *(f"{check.scr_error:+.1%}" for check in checks), f"{lowest:.4f}"]
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
