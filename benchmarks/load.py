"""Twenty users move sliders during a simulation, on the Procfile's server on loopback.

It stops by itself, and exits with 1 on an error or a wrong answer.
"""

import argparse
import itertools
import os
import sys
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import print_header, print_row, variant
from dashboard.cards import card_texts
from study import Study, to_toml
from study.analyses.model import model_of
from study.settings import MEGABYTE
from study.tables.formatting import Formatter
from tests.posting import Run, Tab
from tests.servers import free_port, procfile_command, running, workers

_USERS, _OWN_STUDY_EVERY = 20, 4
_MOST_MOVES, _MOST_SECONDS = 500, 300
_SAMPLES = 10


@dataclass(frozen=True)
class Move:
    """One slider move: what was sent, how long it took, and the answer or the error."""

    study: Study
    weights: dict[str, float]
    turn: str
    seconds: float
    answer: dict[str, Any]
    error: str


def main() -> None:
    """Run the load test in a temporary home, and exit with its verdict."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help=f"at most {_MOST_SECONDS}")
    parser.add_argument("--pause", type=float, default=1.0, help="mean seconds between moves")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.setdefault("NUMBA_CACHE_DIR", f"{folder}/kernels")
        os.environ["BALLAST_HOME"] = f"{folder}/home"
        passed = _load(Path(folder) / "log", min(options.seconds, _MOST_SECONDS), options.pause)
    sys.exit(0 if passed else 1)


def _load(log: Path, seconds: float, pause: float) -> bool:
    studies = [_study(user) for user in range(_USERS)]
    for study in studies:
        model_of(study).valuer.value(study.weights)  # stores the scenarios and the kernels
    with running(procfile_command(), free_port(), log) as url:
        tabs = [Tab(url) for _ in range(_USERS + 1)]
        deadline = time.monotonic() + seconds
        with ThreadPoolExecutor(_USERS + 1) as pool:
            simulating = pool.submit(_simulate, tabs[-1], deadline)
            users = [
                pool.submit(_slide, tabs[user], user, study, pause, deadline)
                for user, study in enumerate(studies)
            ]
            _print_memory(log, users, seconds)
        finished, failures = simulating.result()
    moves = [move for user in users for move in user.result()]
    errors = failures + [move.error for move in moves if move.error]
    answered = sorted((move for move in moves if not move.error), key=lambda move: id(move.study))
    wrong = sum(not _is_right(move) for move in answered)
    restarts = log.read_text().count("Booting worker") - 2
    print_header("Moves", "Errors", "Wrong answers", "Worker restarts", "Simulations finished")
    print_row([len(moves), len(errors), wrong, restarts, finished])
    if answered:
        print_header("Median, ms", "90%", "95%", "99%", "Slowest")
        waits = np.percentile([move.seconds for move in answered], [50, 90, 95, 99, 100])
        print_row(f"{1000 * taken:.0f}" for taken in waits)
    for error in sorted(set(errors)):
        print(error, file=sys.stderr)
    return bool(answered) and not (errors or wrong or restarts)


def _study(user: int) -> Study:
    """Most share the built-in study. The rest have their own book, and some their own market."""
    if user % _OWN_STUDY_EVERY:
        return variant("insurer")
    seed = 1 + user if user % (2 * _OWN_STUDY_EVERY) else 1
    return variant("insurer", seed=seed, book={"guarantee": 5000 + 10 * user})


def _slide(tab: Tab, user: int, study: Study, pause: float, deadline: float) -> list[Move]:
    random, text, moves = np.random.default_rng(user), to_toml(study), []
    for count in range(_MOST_MOVES):
        time.sleep(max(min(random.uniform(0, 2 * pause), deadline - time.monotonic()), 0))
        if (started := time.monotonic()) >= deadline:
            break
        weights = dict(zip(study.names, random.dirichlet(20 * study.weights).tolist(), strict=True))
        turn = f"{user}/{count}"
        try:
            answer = tab.slide(text, weights, turn)
            error = "" if "cards" in answer else "An answer had no figures."
        except Exception as fault:  # whatever it is, it counts
            answer, error = {}, repr(fault)
        kept = {key: answer.get(key) for key in ("cards", "turn")}
        moves.append(Move(study, weights, turn, time.monotonic() - started, kept, error))
    return moves


def _simulate(tab: Tab, deadline: float) -> tuple[int, list[str]]:
    """One new simulation after another. Returns how many finished, and what went wrong."""
    seeds, finished = itertools.count(1000), 0
    try:
        while time.monotonic() < deadline:
            run = Run(tab, "simulate", to_toml(variant("insurer", seed=next(seeds))))
            while run.poll().is_running and time.monotonic() < deadline:
                time.sleep(0.4)
            if not (run.is_running or run.is_done):
                return finished, [run.message]
            finished += run.is_done
    except OSError as fault:
        return finished, [repr(fault)]
    return finished, []


def _print_memory(log: Path, users: list[Future[list[Move]]], seconds: float) -> None:
    print_header("Seconds", "Resident MB of each worker", "Without mapped files")
    started = time.monotonic()
    while wait(users, seconds / _SAMPLES).not_done:
        sizes = [worker.memory_info() for worker in workers(log)]
        resident = ", ".join(str(size.rss // MEGABYTE) for size in sizes)
        private = ", ".join(
            str((size.rss - getattr(size, "shared", 0)) // MEGABYTE) for size in sizes
        )
        print_row([round(time.monotonic() - started), resident, private])


def _is_right(move: Move) -> bool:
    """Whether every card shows what this process works out for the user's study and weights."""
    study, valuer = move.study, model_of(move.study).valuer
    current, proposed = (
        valuer.value(study.allocation(weights)).figures
        for weights in (None, list(move.weights.values()))
    )
    expected = card_texts(Formatter.of(study), current, proposed)
    return move.answer == {"cards": expected, "turn": move.turn}


if __name__ == "__main__":
    main()
