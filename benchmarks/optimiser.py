"""How steady the RANAV optimum is between seeds, and how much its own scenarios flatter it."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row, variant
from study import optimize

SEEDS = range(1, 31)


def main() -> None:
    """Print the optimum's scatter over the seeds, and its RANAV against fresh scenarios."""
    weights, ranges, flattery = [], [], []
    for seed in SEEDS:
        study = variant("unit-linked", seed=seed, constraints={"min_return": None})
        optimum = optimize(study, "ranav", firmness=True)
        assert optimum.firmness and optimum.ranav and optimum.firmness.fresh.ranav
        weights.append(optimum.weights["Government bonds"])
        ranges.append(optimum.firmness.weight_ranges["Government bonds"])
        flattery.append(optimum.ranav / optimum.firmness.fresh.ranav - 1)
    spans = np.ptp(np.reshape(weights, (-1, 10)), axis=1)
    covered = sum(low <= np.mean(weights) <= high for low, high in ranges)
    error = np.std(flattery, ddof=1) / np.sqrt(len(SEEDS))
    print_header("Measure", "Result")
    print_row(["Mean optimal government weight", f"{np.mean(weights):.1%}"])
    print_row(
        [
            "Its span over each ten seeds, in points",
            ", ".join(f"{100 * span:.1f}" for span in spans),
        ]
    )
    print_row(["Reported ranges that hold that mean", f"{covered} of {len(SEEDS)}"])
    print_row(["RANAV over that on fresh scenarios", f"{np.mean(flattery):+.2%} ± {error:.2%}"])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
