"""A real Dask scheduler and two worker processes, on loopback."""

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

from esg.runtime import cluster
from proxy.methods.nested import nested_nav
from study import InputError, evaluate, seed_study
from study.analyses.model import model_of
from tests.helpers import ROOT, study_with
from tests.servers import free_port


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "env": {"PYTHONPATH": str(ROOT)}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as local,
        Client(local) as client,
    ):
        yield client


def nested(progress=lambda share, stage: None):
    study = study_with()
    scenarios = model_of(study).valuer.real_world.take(slice(640))
    return np.array(nested_nav(study.fund, scenarios, [study.weights], 2048, (1,), progress))


@pytest.mark.slow
def test_a_seed_study_is_identical_on_the_cluster(client, monkeypatch):
    local = seed_study(study_with(), 3)
    monkeypatch.setenv("BALLAST_SCHEDULER", client.scheduler.address)
    monkeypatch.setattr(cluster, "in_threads", None)
    assert seed_study(study_with(), 3) == local
    assert local.results[0] == evaluate(study_with()) != local.results[1]


def test_a_worker_with_other_source_is_refused(client, monkeypatch):
    monkeypatch.setenv("BALLAST_SCHEDULER", client.scheduler.address)
    monkeypatch.setattr(cluster, "source_digest", lambda *packages: "other")
    with pytest.raises(InputError, match="another version of Ballast"):
        nested()


@pytest.mark.slow
def test_a_nested_run_is_identical_even_after_a_worker_is_killed(client, monkeypatch):
    local, processes = nested(), list(client.run(lambda: psutil.Process().pid).values())
    monkeypatch.setenv("BALLAST_SCHEDULER", client.scheduler.address)
    monkeypatch.setattr(cluster, "in_threads", None)
    assert np.array_equal(nested(), local)

    def kill_one_midway(share, stage):
        if share > 0.3 and len(processes) == 2:
            psutil.Process(processes.pop()).kill()

    assert np.array_equal(nested(kill_one_midway), local)
    assert len(processes) == 1


def test_no_scheduler_at_the_address_is_explained(monkeypatch):
    monkeypatch.setenv("BALLAST_SCHEDULER", f"tcp://127.0.0.1:{free_port()}")
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 0.3)
    with pytest.raises(InputError, match="unset BALLAST_SCHEDULER"):
        nested()
