"""Sending independent pieces of work to a Dask cluster, where `BALLAST_SCHEDULER` names one."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from esg.core.errors import InputError
from esg.runtime.compiled import source_digest
from esg.runtime.threads import Item, Outcome, Progress, in_threads, silent

_ENGINE = ("esg", "balance", "proxy", "solvency", "optimize", "study")
_WAIT_SECONDS = 20


def spread(
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    progress: Progress = silent,
    *,
    in_turn: bool = False,
) -> list[Outcome]:
    """Apply `work` to each item, in order: on the cluster if there is one, or else on threads.

    With `in_turn`, items that stay on this machine are done one at a time.
    """
    address = os.environ.get("BALLAST_SCHEDULER", "").strip()
    if not address:
        return in_threads(work, items, progress, most=1 if in_turn else None)
    try:
        import distributed
    except ImportError:
        raise InputError(
            'BALLAST_SCHEDULER is set, but Dask is not installed. Run pip install ".[cluster]".'
        ) from None
    try:
        with distributed.Client(address, timeout=_WAIT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
            task = partial(_on_worker, source_digest(*_ENGINE), work)
            # In a box, so that Dask does not take a tuple or a dataclass apart.
            futures = client.map(task, [_Box(item) for item in items], pure=False)
            for done, future in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
                if future.status == "error":
                    future.result()
                progress(done / len(futures), "")
            return list(client.gather(futures))
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        ImportError,
        distributed.KilledWorker,
        distributed.CancelledError,
    ) as error:
        raise InputError(
            f"The cluster at {address} could not do the work ({error}). Check that its scheduler "
            "and workers are running with Ballast installed, or unset BALLAST_SCHEDULER."
        ) from error


class _Box:
    def __init__(self, item: Any) -> None:
        self.item = item


def _on_worker(engine: str, work: Callable[[Any], Outcome], box: _Box) -> Outcome:
    if engine != source_digest(*_ENGINE):
        raise InputError("A cluster worker has another version of Ballast. Install this one on it.")
    return work(box.item)
