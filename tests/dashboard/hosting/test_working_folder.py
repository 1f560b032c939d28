"""Nothing in the folder where a server starts is imported, by the server or by its jobs."""

import sys
import time

import pytest
import tomli_w

from study import parse_study, to_toml
from tests.helpers import ROOT, least_tables
from tests.posting import Run, Tab
from tests.servers import free_port, running

BAIT = "open({mark!r}, 'a').write(__name__ + ' ')\nraise SystemExit(1)\n"
OURS = ["study.py", "dashboard/__init__.py", "cli.py", "numpy.py", "multiprocess.py", "pandas.py"]
# gunicorn's own command reads these before Ballast has a say.
EARLY = ["app.py", "random.py", "signal.py", "queue.py", "gunicorn.conf.py"]
SCRIPT = "import sys\nfrom cli import main\nif __name__ == '__main__':\n    {}main(sys.argv[1:])\n"
SPAWN = "import multiprocess; multiprocess.get_all_start_methods = lambda: ['spawn']; "


@pytest.mark.parametrize(
    "way",
    [
        "serve",
        "workers",
        *(pytest.param(way, marks=pytest.mark.slow) for way in ("spawn", "app", "gunicorn")),
    ],
)
@pytest.mark.slow
def test_a_job_runs_in_a_folder_full_of_namesakes(way, tmp_path):
    folder, mark, port = tmp_path / "desk", tmp_path / "imported", free_port()
    (folder / "dashboard").mkdir(parents=True)
    for name in OURS + EARLY * (way != "gunicorn"):
        (folder / name).write_text(BAIT.format(mark=str(mark)))
    data = least_tables("annuity")
    (folder / "mine.toml").write_text(tomli_w.dumps(data))
    script = tmp_path / "ballast"
    script.write_text(SCRIPT.format(SPAWN * (way == "spawn")))
    serve = ["mine.toml", "--port", str(port)]
    command = {
        "workers": [script, *serve, "--workers", "1"],
        "app": [ROOT / "app.py", *serve],
        "gunicorn": ["-P", "-m", "gunicorn", "app:server", "--bind", f"127.0.0.1:{port}"],
    }.get(way, [script, *serve])
    settings = {"BALLAST_HOME": tmp_path / "home", "PYTHONPATH": ROOT}
    with running([sys.executable, *command], port, tmp_path / "log", folder, **settings) as url:
        run = Run(Tab(url), "simulate", to_toml(parse_study(data))).poll()
        while run.is_running:
            time.sleep(0.2)
            run.poll()
    assert not mark.exists(), mark.read_text()
    assert run.is_done, run.message
