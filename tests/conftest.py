import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

# Set before any kernel is defined: tests never touch the user's own home, and compile only once.
_home = tempfile.mkdtemp(prefix="ballast-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["BALLAST_HOME"] = _home
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent.parent / ".pytest_cache" / "kernels")
# Two test processes fill two cores, and more threads would starve the servers' background jobs.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("BALLAST_THREADS", "1")

# A browser test takes ten seconds or more, so `make test` has room for these files alone.
_QUICK_IN_BROWSER = ("test_explore", "test_faults")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures and a process; all the browser tests share one server."""
    for item in items:
        folder = item.path.parent.name
        if folder == "browser" and item.path.stem not in _QUICK_IN_BROWSER:
            item.add_marker(pytest.mark.slow)
        item.add_marker(
            pytest.mark.xdist_group(folder if folder == "browser" else f"{folder}.{item.path.stem}")
        )
    items.sort(
        key=lambda item: item.path.parent.name != "browser"
    )  # the longest group starts first


@pytest.fixture(scope="session", autouse=True)
def single_threaded_linear_algebra():
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of publishers' files."""
    folder = os.environ.get("BALLAST_TEST_DATA")
    if not folder:
        pytest.skip("BALLAST_TEST_DATA does not name a folder of publishers' files")
    return Path(folder)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty BALLAST_HOME, with nothing remembered from another."""
    from dashboard import disk
    from study.analyses import model

    def forget():
        model.forget_models()
        disk.results.cache_clear()
        disk.coordination.cache_clear()

    monkeypatch.setenv("BALLAST_HOME", str(tmp_path / "home"))
    forget()
    yield tmp_path / "home"
    forget()


@pytest.fixture
def coarse_frontiers(monkeypatch):
    """For tests of wiring: on a tiny study, tracing a frontier through the noise is slow."""
    monkeypatch.setattr("optimize.frontier._EFFICIENT_POINTS", 2)
    monkeypatch.setattr("optimize.frontier._DOMINATED_POINTS", 1)


@pytest.fixture
def ballast(capsys):
    """Run the command in this process: (exit code, standard output, standard error)."""
    from cli import main

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
            code = 0
        except SystemExit as ending:
            code = ending.code
        return (code, *capsys.readouterr())

    return run


@pytest.fixture
def study_file(tmp_path):
    """Write a study's tables to a file."""
    import tomli_w

    def write(data):
        path = tmp_path / "study.toml"
        path.write_text(tomli_w.dumps(data), encoding="utf-8")
        return path

    return write
