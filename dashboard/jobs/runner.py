"""A job's own process. It lives in a plain module because it is imported afresh there."""

import contextlib
import errno
import logging
import os
import threading
import time
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from dashboard.jobs import board
from dashboard.jobs.tasks import TASKS
from dashboard.logs import configure_logging
from dashboard.open_studies import study_of
from esg.runtime.compile_progress import announcing_compilation
from study import InputError

_HEARTBEAT_SECONDS = 0.2
_SPARE_BYTES = 2**28
_NICENESS = 10
log = logging.getLogger("ballast.jobs")


def run_job(launch: dict[str, str]) -> str:
    """Run a job as Dash's background callback, and return its run id. The result is cached."""
    job_id = launch["id"]
    configure_logging()
    _yield_to_sliders()
    if (job := board.claim(job_id)) is None:
        return job_id
    heartbeat, started = _Heartbeat(job_id), time.monotonic()
    log.info("run=%s kind=%s process=%d started", job_id, job.kind, os.getpid())
    try:
        with threadpool_limits(1), announcing_compilation(heartbeat.progress) as progress:
            result = TASKS[job.kind](study_of(job.study), job.options, progress)
        board.finish(job_id, result)
        log.info("run=%s finished in %.1f s", job_id, time.monotonic() - started)
    except Exception as error:
        log.error(
            "run=%s failed: %s",
            job_id,
            type(error).__name__,
            exc_info=not isinstance(error, InputError),
        )
        board.fail(job_id, _explained(error, job_id))
    finally:
        heartbeat.stop()
    return job_id


class _Heartbeat:
    """Reports progress, and ends the process at once when nobody wants the job any more.

    That is safe at any moment, because everything a job writes is written atomically.
    """

    def __init__(self, job_id: str) -> None:
        self._job_id, self._share, self._stage = job_id, 0.0, "Starting"
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._thread.start()

    def progress(self, share: float, stage: str) -> None:
        self._share, self._stage = max(share, self._share), stage or self._stage

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _beat(self) -> None:
        while not self._stopped.wait(_HEARTBEAT_SECONDS):
            with contextlib.suppress(InputError, MemoryError):  # the next beat may get through
                if not board.report(self._job_id, self._share, self._stage):
                    log.info("run=%s cancelled", self._job_id)
                    os._exit(0)


def _yield_to_sliders() -> None:
    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))
    with contextlib.suppress(OSError):  # short of memory, Linux then ends a job before a worker
        Path("/proc/self/oom_score_adj").write_text("1000")


def _is_lack_of_memory(error: Exception) -> bool:
    try:  # libraries report it as anything from a failed import to a database error
        bytearray(_SPARE_BYTES)
    except MemoryError:
        return True
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (isinstance(error, RuntimeError) and "can't start new thread" in str(error))
    )


def _explained(error: Exception, job_id: str) -> str:
    if isinstance(error, InputError):
        return str(error)
    if _is_lack_of_memory(error):
        return "The run ran out of memory. Lower the simulation sizes under Advanced."
    if isinstance(error, OSError):
        return f"The result could not be stored ({error}). Check the free disk space."
    return f"The run failed on an internal error. The server's log has it under run {job_id}."
