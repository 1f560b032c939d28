"""Running fixed chunks of work on threads, with progress."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from typing import Any, TypeAlias, TypeVar, cast

from threadpoolctl import ThreadpoolController

from esg.core.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Function = TypeVar("Function", bound=Callable[..., Any])

Progress: TypeAlias = Callable[[float, str], None]
"""Told the share done and the name of the stage. It may raise to stop the work."""


def silent(share: float, stage: str) -> None:
    """Progress that goes nowhere."""


def portion(progress: Progress, start: float, end: float, stage: str | None = None) -> Progress:
    """Progress for a step that fills `start` to `end` of the whole."""
    return lambda share, inner: progress(start + share * (end - start), stage or inner)


def thread_count() -> int:
    """The processor's threads, capped by `BALLAST_THREADS`."""
    available = os.cpu_count() or 1
    cap = os.environ.get("BALLAST_THREADS", "").strip()
    if not cap:
        return available
    if not cap.isdecimal() or int(cap) < 1:
        raise InputError(f"BALLAST_THREADS is {cap!r}. Set it to a whole number from 1 up.")
    return min(int(cap), available)


def own_threads_only(function: Function) -> Function:
    """Keep the linear algebra library to one thread: on small matrices its pool only spins."""

    @wraps(function)
    def limited(*arguments: Any, **options: Any) -> Any:
        with _libraries().limit(limits=1):
            return function(*arguments, **options)

    return cast(Function, limited)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def in_threads(
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    progress: Progress = silent,
    most: int | None = None,
) -> list[Outcome]:
    """Apply `work` to each item, in order.

    The pool lives for one call: a shared one would hang in a forked process.
    """
    pool = ThreadPoolExecutor(most or thread_count())
    outcomes: list[Outcome] = []
    try:
        for outcome in pool.map(work, items):
            outcomes.append(outcome)
            progress(len(outcomes) / len(items), "")
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes
