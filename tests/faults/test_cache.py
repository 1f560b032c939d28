import gc
import os
import resource
import shutil
import signal
import subprocess
import sys
import weakref

import numpy as np
import pytest

from dashboard import disk, uploads
from dashboard.pages.explore import sliders
from esg.runtime.compiled import kernel
from study import InputError, evaluate, parse_study, settings, to_toml
from study.analyses.model import forget_models, model_of
from study.settings import MEGABYTE
from study.storage import array_store, scenario_cache
from tests.faults.injecting import DAMAGE, damage, filled
from tests.helpers import ROOT, study_with, tables

pytestmark = pytest.mark.usefixtures("saved_work")
ONE_MEGABYTE = {"values": np.ones(MEGABYTE // 8)}


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def doubled(value):
    return 2 * value


@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("name", ["real_world.npy", "checksums.json"])
def test_damaged_scenarios_are_rebuilt(home, figures, name, kind):
    scenario_cache.scenarios_of(study_with())
    damage(home.glob(f"cache/scenarios/*/{name}"), kind)
    assert scenario_cache.stored_scenarios(study_with()) is None
    assert evaluate(study_with()) == figures


def test_a_writer_that_is_killed_leaves_no_entry_and_its_files_are_cleared(home):
    script = (
        "import os, pathlib, numpy; from study.storage import array_store;"
        "pathlib.Path.rename = lambda *_: os.kill(os.getpid(), 9);"
        "array_store.save('killed', {'values': numpy.ones(9)})"
    )
    ending = subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False)
    assert ending.returncode == -signal.SIGKILL
    assert array_store.load("killed") is None
    array_store.save("next", ONE_MEGABYTE)
    assert [path.name for path in home.glob("cache/scenarios/*")] == ["next"]


def test_scenarios_are_stored_though_the_cache_is_deleted_meanwhile(home, monkeypatch):
    save = np.save

    def interrupted(*arguments):
        monkeypatch.setattr(np, "save", save)
        shutil.rmtree(home / "cache")
        save(*arguments)

    monkeypatch.setattr(np, "save", interrupted)
    array_store.save("key", ONE_MEGABYTE)
    assert array_store.load("key")["values"].all()


def test_the_whole_cache_stays_under_the_cap_and_keeps_what_is_in_use(home, monkeypatch):
    monkeypatch.setenv("BALLAST_CACHE_MB", "8")
    (home / "cache/kernels").mkdir(parents=True)
    (home / "cache/kernels/code").write_bytes(bytes(2 * MEGABYTE))
    for number in range(12):
        array_store.save(str(number), ONE_MEGABYTE)
        disk.results().set(str(number), bytes(300_000))
        assert array_store.load("0") and array_store.has(str(number))
        assert disk.results().get(str(number))
        assert size(home / "cache") <= 8 * MEGABYTE
    assert not array_store.has("1") and disk.results().get("1") is None


def test_an_entry_larger_than_the_cap_is_refused_and_evicts_nothing(monkeypatch):
    monkeypatch.setenv("BALLAST_CACHE_MB", "4")
    monkeypatch.setattr(scenario_cache, "simulate", None)
    array_store.save("kept", ONE_MEGABYTE)
    key = uploads.keep(b"kept")
    with pytest.raises(InputError, match="raise BALLAST_CACHE_MB"):
        evaluate(study_with(small=False))
    with pytest.raises(InputError, match="Raise BALLAST_CACHE_MB"):
        disk.results().set("large", bytes(MEGABYTE))
    assert array_store.has("kept") and uploads.kept(key) == b"kept"


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_result_counts_as_absent(home, kind):
    disk.results().set("key", np.ones(10_000))
    damage(home.glob("cache/results/**/*.val"), kind)
    assert disk.results().get("key") is None


@pytest.mark.parametrize("kind", ["emptied", "cut short", "overwritten"])
def test_a_damaged_database_starts_afresh(home, kind):
    disk.results().set("key", 1)
    disk.results.cache_clear()
    gc.collect()  # closing the last connection moves everything into the one file
    damage(home.glob("cache/results/cache.db"), kind)
    assert disk.results().get("key") is None
    disk.results().set("key", 2)
    assert disk.results().get("key") == 2


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_kernel_is_compiled_again_and_old_versions_go(home, monkeypatch, kind):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    old = home / "cache/kernels/tests-older"
    old.mkdir(parents=True)
    kernel(doubled)(1.0)
    assert not old.exists()
    damage(home.glob("cache/kernels/*/*"), kind)
    for hits in (0, 1):
        compiled = kernel(doubled)
        assert compiled(2.0) == 4.0
        assert len(compiled.stats.cache_hits) == hits


def test_a_full_disk_gives_messages_and_leaves_no_half_files(
    small_disk, ballast, study_file, monkeypatch
):
    path = study_file(tables())
    with monkeypatch.context() as patch:
        patch.setenv("BALLAST_HOME", str(small_disk / "home"))
        with filled(small_disk):
            code, _, message = ballast("evaluate", path)
            assert code == 2 and "Free some disk space" in message
            with pytest.raises(InputError, match="Free some disk space"):
                uploads.keep(bytes(100_000))
            patch.delenv("NUMBA_CACHE_DIR")
            assert kernel(doubled)(2.0) == 4.0
            assert size(small_disk / "home") == 0
        assert uploads.kept(uploads.keep(b"now")) == b"now"


def test_a_write_that_fails_half_way_gives_a_message_and_is_removed(home):
    disk.results().set("open", True)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (MEGABYTE // 2, before[1]))
    try:
        with pytest.raises(InputError, match="Free some disk space"):
            array_store.save("key", ONE_MEGABYTE)
        with pytest.raises(InputError, match="Free some disk space"):
            uploads.keep(os.urandom(MEGABYTE))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [*home.glob("cache/scenarios/*"), *home.glob("cache/**/*.val")] == []


def test_a_worker_holds_few_models_however_many_studies_it_sees():
    forget_models()
    seen = []
    for guarantee in range(60, 80):
        study = study_with(book={"guarantee": float(guarantee)})
        seen.append(weakref.ref(model_of(study).valuer))
        sliders._headline(None, [], None, None, to_toml(study), "/")
        sliders._detail(None, None, None, to_toml(study))
    gc.collect()
    held = [place for place, valuer in enumerate(seen) if valuer() is not None]
    assert {16, 17, 18, 19} <= set(held) <= set(range(12, 20))


@pytest.mark.parametrize(
    "sizes", [{"real_world": 1000, "inner": 1024}, {"outer": 500, "inner": 1024}, {"today": 2**23}]
)
def test_the_sizes_that_are_offered_are_valid_and_fit(monkeypatch, sizes):
    monkeypatch.setenv("BALLAST_MEMORY_MB", "5")
    with pytest.raises(InputError, match="would fit: ") as caught:
        scenario_cache.check_memory(study_with(simulation=sizes))
    offered = str(caught.value).partition("fit: ")[2].partition(". ")[0]
    smaller = {
        name: int(size) for name, size in (setting.split(" = ") for setting in offered.split(", "))
    }
    fitting = parse_study(tables(simulation=sizes | smaller))
    assert scenario_cache.memory_needed(fitting) <= 5 * MEGABYTE


def test_the_memory_limit_follows_a_service_s_own_limit(tmp_path, monkeypatch):
    (tmp_path / "slice/ballast").mkdir(parents=True)
    (tmp_path / "slice/ballast/memory.max").write_text("max\n")
    (tmp_path / "slice/memory.max").write_text(f"{600 * MEGABYTE}\n")
    (tmp_path / "own").write_text("0::/slice/ballast\n")
    monkeypatch.setattr(settings, "_OWN_GROUP", tmp_path / "own")
    monkeypatch.setattr(settings, "_GROUPS", tmp_path)
    assert settings.memory_limit() == 300 * MEGABYTE
