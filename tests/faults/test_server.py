"""Faults under the Procfile's own line, with two workers and one job at a time."""

import itertools
import re
import resource
import shutil
from types import SimpleNamespace

import psutil
import pytest

from dashboard.jobs.board import alive
from study import to_toml
from study.storage import library
from tests.faults.injecting import damage, filled, until
from tests.helpers import study_with
from tests.posting import Run, Tab
from tests.servers import free_port, procfile_command, running, workers

SEEDS = itertools.count(100)
ENDLESS = {"weights": None, "outer": 16384, "inner": 16384}


@pytest.fixture(scope="module")
def server(small_disk, tmp_path_factory):
    log, home = tmp_path_factory.mktemp("server") / "log", small_disk / "home"
    settings = {"BALLAST_HOME": home, "BALLAST_JOBS": 1}
    with running(procfile_command(), free_port(), log, **settings) as url:
        yield SimpleNamespace(url=url, log=log, home=home)


@pytest.fixture(autouse=True)
def library_is_intact(server, figures, monkeypatch, request):
    monkeypatch.setenv("BALLAST_HOME", str(server.home))
    library.save(request.node.name, "", study_with(), None, figures, user="ann")
    before = library.entries()
    yield
    assert library.entries() == before


@pytest.fixture
def ask(server):
    """Start a run in a new tab. Whatever is still running is cancelled afterwards."""
    runs = []

    def asked(kind, study, **options):
        runs.append(Run(Tab(server.url), kind, study, **options).poll())
        return runs[-1]

    yield asked
    for run in runs:
        run.poll("cancel.n_clicks")
    until(lambda: not any(alive(child) for run in runs for child in processes(server, run)))


def new_study(**sections):
    return to_toml(study_with(seed=next(SEEDS), **sections))


def processes(server, run):
    found = re.findall(rf"run={run.id} kind=\w+ process=(\d+) started", server.log.read_text())
    return [int(number) for number in found]


def working(server, run, attempt=1):
    def has_begun():
        assert run.poll().is_running, run.message
        return len(processes(server, run)) == attempt and "Nested" in run.message

    until(has_begun)
    return psutil.Process(processes(server, run)[-1])


def ended(run):
    until(lambda: not run.poll().is_running)
    return run


@pytest.mark.slow
def test_a_killed_job_says_so_and_runs_again(server, ask):
    run = ask("validate", new_study(), **ENDLESS)
    working(server, run).kill()
    assert "stopped unexpectedly" in ended(run).message
    assert f"run={run.id} lost its process" in server.log.read_text()
    assert working(server, run.poll("retry.n_clicks"), attempt=2).is_running()


def test_a_job_that_runs_out_of_memory_says_so_and_runs_again(server, ask):
    run = ask("simulate", new_study(simulation={"real_world": 2**21}))
    until(lambda: "first year" in run.poll().message)
    job = psutil.Process(processes(server, run)[0])
    job.rlimit(resource.RLIMIT_DATA, (job.memory_info().data,) * 2)
    assert "memory" in ended(run).message
    run.poll("retry.n_clicks")
    until(lambda: "first year" in run.poll().message)
    assert len(processes(server, run)) == 2


def test_a_job_that_raises_names_its_run_in_the_log_and_runs_again(server, ask):
    run = ended(ask("validate", new_study()))  # it has no weights
    assert f"log has it under run {run.id}" in run.message
    assert f"run={run.id} failed: KeyError\nTraceback" in server.log.read_text()
    ended(run.poll("retry.n_clicks"))
    assert len(processes(server, run)) == 2


def test_jobs_are_shared_queue_in_order_and_outlive_one_cancel(server, ask):
    study = new_study()
    ann, bo = (ask("validate", study, **ENDLESS) for _ in range(2))
    job = working(server, ann)
    assert job.nice() > max(child.nice() for child in workers(server.log))
    second, third = (ask("simulate", new_study()) for _ in range(2))
    assert [status.message for status in (second, third)] == [
        "Waiting: number 1 in the queue",
        "Waiting: number 2 in the queue",
    ]
    assert second.poll("cancel.n_clicks").message == "Cancelled."
    assert ann.poll("cancel.n_clicks").message == "Cancelled."
    for _ in range(20):
        assert third.poll().message == "Waiting: number 1 in the queue"
        assert working(server, bo) == job
    bo.poll("cancel.n_clicks")
    assert ended(third).is_done
    assert not alive(job.pid)
    assert processes(server, second) == []


def test_deleting_the_cache_restarts_a_job_and_every_worker_finds_the_new_one(server, ask):
    run = ask("validate", new_study(), **ENDLESS)
    first = working(server, run)
    (server.home / "cache").rename(server.home / "old")
    shutil.rmtree(server.home / "old", ignore_errors=True)
    second = working(server, run, attempt=2)
    until(lambda: not alive(first.pid))
    assert {working(server, run, attempt=2) for _ in range(20)} == {second}
    assert (server.home / "cache").stat().st_mode & 0o777 == 0o700


def test_damaged_databases_and_scenarios_are_rebuilt(server, ask):
    study = new_study()
    run = ended(ask("simulate", study))
    until(lambda: not alive(processes(server, run)[0]))
    damage(server.home.glob("cache/scenarios/*/real_world.npy"), "one bit")
    databases = [*server.home.glob("cache/*/cache.db"), *server.home.glob("cache/*/cache.db-wal")]
    damage(databases, "overwritten")
    tab = Tab(server.url)
    assert tab.slide(study, {})["simulate-request.data"]["study"] == study
    assert ended(ask("simulate", study)).is_done
    assert "cards" in tab.slide(study, {})


def test_a_full_disk_gives_messages_and_sliders_go_on(server, ask, small_disk):
    ready, wanted = new_study(), new_study(simulation={"real_world": 20000})
    assert ended(ask("simulate", ready)).is_done
    with filled(small_disk):
        run = ended(ask("simulate", wanted))
        assert "Free some disk space" in run.message
        assert "cards" in Tab(server.url).slide(ready, {})
    assert ended(run.poll("retry.n_clicks")).is_done


def test_a_job_outlives_a_killed_web_worker(server, ask):
    run = ask("validate", new_study(), **ENDLESS)
    job = working(server, run)
    (worker,) = set(job.parents()) & set(workers(server.log))
    helpers = worker.children()
    worker.kill()
    try:
        until(lambda: not alive(worker.pid))
        assert working(server, run) == job
    finally:
        for child in helpers:  # the server no longer knows them as its children
            child.kill()
