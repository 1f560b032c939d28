"""The outlook's SCR against brute force, at states from bad to good."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row
from study.analyses.outlook import projection
from tests.solvency.test_outlook import BOOKS, against_brute_force, study_with


def main() -> None:
    """Print each book's largest SCR error in years 3 and 5."""
    print_header("Study", "Largest error in year 3", "In year 5")
    for name, changes in BOOKS.items():
        study = study_with(name, small=False, **changes)
        run = projection(study, study.weights, study.outlook)
        found = run.run()
        errors = (np.divide(*against_brute_force(run, found, year)) - 1 for year in (3, 5))
        print_row([f"`{name}`", *(f"{max(misses, key=abs):+.1%}" for misses in errors)])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
