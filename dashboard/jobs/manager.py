"""Dash's background manager, made safe beside threads and shared jobs."""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import multiprocess
from dash import DiskcacheManager

from dashboard import disk
from dashboard.jobs import board
from study import InputError

_HANDLE_SECONDS = 3600
_starting = threading.Lock()
log = logging.getLogger("ballast.jobs")


@contextlib.contextmanager
def _same_imports() -> Iterator[None]:
    """Give the Pythons that are started meanwhile this process's import path.

    They run as `python -c`, which would look in the working folder first.
    """
    wanted = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with _starting:
        before = {name: os.environ[name] for name in wanted if name in os.environ}
        os.environ.update(wanted)
        try:
            yield
        finally:
            for name in wanted:
                del os.environ[name]
            os.environ.update(before)


class JobManager(DiskcacheManager):
    """Starts each job's process once, however many tabs are waiting for it."""

    def __init__(self) -> None:
        # Dash's own constructor takes only a bare diskcache, which cannot mend itself.
        self.handle: Any = disk.coordination()
        self.expire = None
        super(DiskcacheManager, self).__init__(None)
        # A plain fork of a process with running threads dies or hangs.
        method = "forkserver" if "forkserver" in multiprocess.get_all_start_methods() else "spawn"
        self._context = multiprocess.get_context(method)
        if method == "forkserver":
            self._context.set_forkserver_preload(["dashboard.jobs.runner", "dash", "scipy.stats"])

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        """Start the job's process and return its id, or 0 if none was started."""
        job_id = str(args[0]["id"])
        if not board.start(job_id):
            return 0
        # Jobs take nothing from the request, so its cookies and headers stay here.
        process = self._context.Process(
            target=job_fn,
            args=(key, self._make_progress_key(key), args, {}),
            kwargs={"expire": _HANDLE_SECONDS},
            daemon=True,
        )
        try:
            with _same_imports():
                process.start()
        except (OSError, EOFError):
            log.exception("run=%s could not start", job_id)
            board.fail(job_id, board.NOT_STARTED)
            return 0
        return int(process.pid)

    def terminate_job(self, job: Any) -> None:
        """Do nothing: a job stops itself when the last of its watchers leaves."""

    def job_running(self, job: Any) -> bool:
        """Whether the process whose id is `job` is alive."""
        return job is not None and board.alive(int(job))

    # Pages follow a job on the board, which reports a full disk. Dash's own records can be lost.

    def get_result(self, key: str, job: Any) -> Any:
        """Dash's record of the job's end, or UNDEFINED if the disk cannot give it."""
        with contextlib.suppress(InputError):
            return super().get_result(key, job)
        return self.UNDEFINED

    def get_updated_props(self, key: str) -> dict[str, Any]:
        """An empty mapping, as jobs never set properties."""
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], Any]) -> Any:
        """The workers' shared secret, or a new one if the disk fails."""
        with contextlib.suppress(InputError):
            return super().get_or_create_signing_secret(generate)
        return generate()
