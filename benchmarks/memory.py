"""The memory that a run is expected to need, against its measured peak."""

import multiprocessing
import os
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor

import psutil

from benchmarks.common import print_header, print_row, variant
from study import evaluate
from study.settings import MEGABYTE
from study.storage.scenario_cache import memory_needed

_TINY = {"real_world": 1000, "outer": 500, "today": 1024}
_CASES: list[tuple[str, dict[str, int]]] = [
    ("insurer", {}),
    ("insurer", {"real_world": 2**20}),
    ("insurer", {"outer": 400_000, "inner": 2}),
    ("unit-linked", {"inner": 128}),
    ("annuity", {}),
]


def measured(name: str, sizes: dict[str, int]) -> tuple[int, int, int]:
    """The program's own bytes, the estimate, and the peak beyond the program. For Linux."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["BALLAST_HOME"] = home
        evaluate(variant(name, simulation=_TINY))
        before, study = psutil.Process().memory_info().rss, variant(name, simulation=sizes)
        evaluate(study)
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return before, memory_needed(study), peak - before


def main() -> None:
    """Print the estimate and the peak of each case, measured in a new process."""
    print_header("Study", "Sizes", "Program, MB", "Estimate, MB", "Peak beyond the program, MB")
    context = multiprocessing.get_context("spawn")
    for name, sizes in _CASES:
        with ProcessPoolExecutor(1, context) as fresh:
            figures = fresh.submit(measured, name, sizes).result()
        print_row([name, sizes or "default", *(size // MEGABYTE for size in figures)])


if __name__ == "__main__":
    main()
