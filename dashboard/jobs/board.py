"""The record of jobs that every worker shares: who wants each, its place, and how it is doing.

Dash itself shows nothing when a job dies, forgets it on a reload and has no queue.
"""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import psutil

from dashboard import disk
from esg.runtime.compiled import source_digest
from study import InputError, settings

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

_JOBS = "jobs"
_LAUNCH_SECONDS = 3  # a launch that no page has acted on by then is offered again
_SILENT_SECONDS = 60  # a process that exists but has not reported for this long is hung
_UNWATCHED_SECONDS = 20  # a queued job that no page asks about stops holding up the rest
_FORGET_SECONDS = 3600
_DIED = (
    "The run stopped unexpectedly: its process was ended, perhaps for lack of memory. "
    "Run it again, or lower the simulation sizes."
)
NOT_STARTED = "The server could not start the run, perhaps for lack of memory. Run it again."
log = logging.getLogger("ballast.jobs")


class Phase(StrEnum):
    """How far a job has come, from the queue to its end."""

    QUEUED = "queued"
    LAUNCHED = "launched"
    STARTING = "starting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


@dataclass
class Job:
    """A run of one kind on a study's text, with its options and its progress."""

    kind: str
    study: str
    options: dict[str, Any]
    phase: Phase = Phase.QUEUED
    share: float = 0.0
    message: str = ""
    process: int = 0
    born: float = 0.0  # tells the process from a later one with its number
    reported: float = field(default_factory=time.time)
    watched: float = field(default_factory=time.time)
    watchers: set[str] = field(default_factory=set)
    departed: set[str] = field(default_factory=set)

    @property
    def id(self) -> str:
        """A digest of the source code and the inputs, so that equal requests share one job."""
        engine = source_digest(
            "esg", "balance", "proxy", "solvency", "optimize", "study", "dashboard"
        )
        options = json.loads(json.dumps(self.options), parse_int=float)  # a browser writes 1.0 as 1
        inputs = json.dumps([engine, self.kind, self.study, options], sort_keys=True)
        return hashlib.sha256(inputs.encode()).hexdigest()[:20]

    @property
    def is_active(self) -> bool:
        """Whether the job has left the queue and not yet ended."""
        return self.phase in (Phase.LAUNCHED, Phase.STARTING, Phase.RUNNING)


@dataclass(frozen=True)
class Status:
    """What a watcher is told of its job.

    `launch` tells the one watcher who gets it to start the job's process.
    """

    phase: Phase
    share: float = 0.0
    message: str = ""
    launch: bool = False


def _on_the_board(
    change: Callable[Concatenate[dict[str, Job], Arguments], Outcome],
) -> Callable[Arguments, Outcome]:
    """Give `change` every job, oldest first, under a lock across processes."""

    @wraps(change)
    def locked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        store = disk.coordination()

        def apply() -> Outcome:
            jobs = _checked(store.get(_JOBS, {}))
            outcome = change(jobs, *arguments, **options)
            store.set(_JOBS, jobs)
            return outcome

        return store.atomically(apply)

    return locked


def result_of(job_id: str) -> Any:
    """A finished job's result, or None if it is absent or cannot be read."""
    try:
        return disk.results().get(f"result:{job_id}")
    except InputError:  # running it again tells the user what is wrong with the disk
        return None


def watch(wanted: Job, watcher: str, *, reuse: bool = True) -> Status:
    """Join the job, creating it if need be. Without `reuse`, an earlier result does not count."""
    try:
        return _watch(wanted, watcher, reuse)
    except InputError as error:
        log.error("run=%s cannot be followed: %s", wanted.id, error)
        return Status(Phase.FAILED, message=str(error))


@_on_the_board
def _watch(jobs: dict[str, Job], wanted: Job, watcher: str, reuse: bool) -> Status:
    job = jobs.get(wanted.id)
    if job and watcher in job.departed:
        return Status(Phase.CANCELLED)
    joined = job is not None and watcher in job.watchers
    awaited = joined and job is not None and job.phase is Phase.DONE
    if (reuse or awaited) and result_of(wanted.id) is not None:
        return Status(Phase.DONE, 1.0)
    if job is None or job.phase is Phase.DONE or (job.phase is Phase.FAILED and not joined):
        departed = jobs.pop(wanted.id, wanted).departed  # it goes to the back of the queue
        job = jobs[wanted.id] = Job(wanted.kind, wanted.study, wanted.options, departed=departed)
        log.info("run=%s kind=%s queued", wanted.id, job.kind)
    job.watchers.add(watcher)
    job.watched = time.time()
    if job.phase is not Phase.QUEUED:
        return Status(job.phase, job.share, job.message or "Starting")
    return _take_turn(job, jobs)


def leave(job_id: str, watcher: str) -> None:
    """Stop waiting for a job. It stops only when nobody else is waiting for it."""
    with contextlib.suppress(InputError):  # `watch` reports it
        _leave(job_id, watcher)


@_on_the_board
def _leave(jobs: dict[str, Job], job_id: str, watcher: str) -> None:
    if job := jobs.get(job_id):
        job.watchers.discard(watcher)
        job.departed.add(watcher)


@_on_the_board
def start(jobs: dict[str, Job], job_id: str) -> bool:
    """Whether to make the job's process. It is true once for each turn in the queue."""
    job = jobs.get(job_id)
    if job is None or job.phase is not Phase.LAUNCHED:
        return False
    job.phase, job.reported = Phase.STARTING, time.time()
    return True


@_on_the_board
def claim(jobs: dict[str, Job], job_id: str) -> Job | None:
    """Take on a started job in this process, unless another has."""
    job = jobs.get(job_id)
    if job is None or job.phase is not Phase.STARTING:
        return None
    job.phase, job.reported = Phase.RUNNING, time.time()
    job.process, job.born = os.getpid(), psutil.Process().create_time()
    return job


@_on_the_board
def report(jobs: dict[str, Job], job_id: str, share: float, stage: str) -> bool:
    """Record a heartbeat, with the share done from 0 to 1. False tells the process to stop."""
    job = jobs.get(job_id)
    if job is None or job.process != os.getpid():
        return False
    if job.phase is Phase.RUNNING:
        if not job.watchers:
            job.phase, job.share, job.message, job.process = Phase.QUEUED, 0.0, "", 0
            return False
        job.share, job.message, job.reported = share, stage, time.time()
    return True


def keep_result(job_id: str, result: Any) -> None:
    """Put a result in the shared cache, where `result_of` finds it."""
    disk.results().set(f"result:{job_id}", result)


def finish(job_id: str, result: Any) -> None:
    """Keep a job's result, and mark it as done."""
    keep_result(job_id, result)
    _end(job_id, Phase.DONE, "")


def fail(job_id: str, message: str) -> None:
    """Mark a job as failed, with the message that its watchers see."""
    with contextlib.suppress(InputError):  # its watchers meet the same fault of the disk
        _end(job_id, Phase.FAILED, message)


@_on_the_board
def _end(jobs: dict[str, Job], job_id: str, phase: Phase, message: str) -> None:
    job = jobs.get(job_id)
    # A process that was given up on must not end the run that took its place.
    if job and (job.process == os.getpid() or (job.phase, phase) == (Phase.STARTING, Phase.FAILED)):
        job.phase, job.message, job.study = phase, message, ""


def _take_turn(job: Job, jobs: dict[str, Job]) -> Status:
    now = time.time()
    waiting = [
        other
        for other in jobs.values()
        if other.phase is Phase.QUEUED
        and other.watchers
        and now - other.watched < _UNWATCHED_SECONDS
    ]
    place = next(place for place, other in enumerate(waiting) if other is job)
    free = settings.whole_number("BALLAST_JOBS", 2) - sum(
        other.is_active for other in jobs.values()
    )
    if place >= free:
        return Status(Phase.QUEUED, 0.0, f"Waiting: number {place + 1} in the queue")
    job.phase, job.reported = Phase.LAUNCHED, now
    return Status(Phase.LAUNCHED, 0.0, "Starting", launch=True)


def _checked(stored: dict[str, Job]) -> dict[str, Job]:
    """The jobs that are worth remembering. Dead ones are noticed here."""
    now = time.time()
    jobs = {
        job_id: job
        for job_id, job in stored.items()
        if now - max(job.watched, job.reported) < _FORGET_SECONDS
    }
    for job_id, job in jobs.items():
        silence = now - job.reported
        if job.phase is Phase.LAUNCHED and silence > _LAUNCH_SECONDS:
            job.phase = Phase.QUEUED
        elif job.phase is Phase.STARTING and silence > _SILENT_SECONDS:
            log.error("run=%s never started", job_id)
            job.phase, job.message = Phase.FAILED, NOT_STARTED
        elif job.phase is Phase.RUNNING and (silence > _SILENT_SECONDS or not alive(job.process)):
            log.error("run=%s lost its process %d", job_id, job.process)
            _release(job)
            job.phase, job.message, job.process = Phase.FAILED, _DIED, 0
    return jobs


def _release(job: Job) -> None:
    """A hung process would keep its memory."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(job.process)
        if process.create_time() == job.born and job.process != os.getpid():
            process.kill()


def alive(process: int) -> bool:
    """Whether the process with this id is still running."""
    try:
        return process > 0 and bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
