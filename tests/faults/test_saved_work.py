import dataclasses
import json
import math
import signal
import sqlite3
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from study import InputError, evaluate, load_study
from study.storage import database, library
from study.version import STUDY_FORMAT
from tests.faults.injecting import filled
from tests.faults.make_samples import SAMPLES
from tests.helpers import ROOT, SIGMAS, holds, study_with, tables

# With a cache of one page, SQLite has already changed the file when the kill comes.
KILLED_IN_MID_SAVE = """
import contextlib, os
from study.storage import database, library

@contextlib.contextmanager
def dying():
    with database.transaction() as connection:
        connection.execute("PRAGMA cache_size = 1")
        yield connection
        os.kill(os.getpid(), 9)

(old,) = library.entries()
library.transaction = dying
library.save("Plan", "", old.study, {"x" * 10**6: 1}, old.figures, user="bo", replaces=old.id)
"""


def query(statement):
    with closing(sqlite3.connect(database.location())) as connection:
        return connection.execute(statement).fetchall()


def test_a_kill_in_mid_save_loses_nothing(saved_work):
    before = database.location().read_bytes()
    ending = subprocess.run([sys.executable, "-c", KILLED_IN_MID_SAVE], cwd=ROOT, check=False)
    assert ending.returncode == -signal.SIGKILL
    assert database.location().read_bytes() != before
    assert library.entries() == [saved_work]
    assert query("PRAGMA integrity_check") == [("ok",)]


def test_a_save_on_a_full_disk_says_so_and_changes_nothing(small_disk, figures, monkeypatch):
    monkeypatch.setenv("BALLAST_HOME", str(small_disk / "home"))
    opened = library.save("Plan", "", study_with(), None, figures, user="ann")
    before = library.entries()
    with filled(small_disk):
        with pytest.raises(InputError, match="Nothing in it was changed"):
            library.save("Plan", "", study_with(), None, figures, user="bo", replaces=opened)
        assert library.entries() == before


def test_of_people_saving_one_study_at_once_one_wins_and_the_rest_are_told(home, figures):
    opened = library.save("Plan", "", study_with(), None, figures, user="ann")

    def save(user):
        try:
            library.save("Plan", "", study_with(), None, figures, user=user, replaces=opened)
        except InputError as error:
            return str(error)

    with ThreadPoolExecutor(6) as pool:
        refusals = [refusal for refusal in pool.map(save, "bcdefg") if refusal]
    winner, replaced = library.entries()
    assert len(refusals) == 5 and all(
        f"saved by {winner.saved_by}" in refusal for refusal in refusals
    )
    assert replaced.id == opened


@pytest.mark.parametrize("version", range(1, STUDY_FORMAT + 1))
def test_a_study_of_every_format_opens_whole(version):
    path = SAMPLES / f"study-{version}.toml"
    stored = tomllib.loads(path.read_text("utf-8"))
    assert stored.pop("format") == version
    assert holds(load_study(path).model_dump(), stored)


def test_a_version_1_study_gives_the_figures_that_were_saved_with_it():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript((SAMPLES / "library-1.sql").read_text("utf-8"))
        rows = connection.execute("SELECT figures FROM entries").fetchall()
    study = load_study(SAMPLES / "study-1.toml")
    assert len(rows) == 2
    for (text,) in rows:
        saved = json.loads(text)
        found = evaluate(study, list(saved["weights"].values()))
        for name in ("nav0", "var", "scr"):
            error = math.sqrt(2) * saved[f"{name}_standard_error"]
            assert getattr(found, name) == pytest.approx(saved[name], abs=SIGMAS * error)


def test_a_version_1_library_opens_whole(home):
    with closing(sqlite3.connect(database.location())) as connection:
        connection.executescript((SAMPLES / "library-1.sql").read_text("utf-8"))
    stored, ((link, view),) = (
        query(statement)
        for statement in ("SELECT id, figures FROM entries", "SELECT id, view FROM links")
    )
    live, replaced = library.entries()
    assert (live.name, live.note, live.saved_by) == ("Plan", "Für den Rat", "bo")
    assert live.proposal["Equity"] == pytest.approx(0.1) and replaced.proposal is None
    assert replaced.deleted_at and not live.deleted_at
    assert live.study == replaced.study == load_study(SAMPLES / "study-1.toml")
    for entry_id, figures in stored:
        assert holds(dataclasses.asdict(library.entry(entry_id).figures), json.loads(figures))
    assert library.shared(link) == json.loads(view)

    names = "SELECT name FROM sqlite_master ORDER BY name"
    migrated = query(names)
    database.location().unlink()
    library.entries()
    assert query(names) == migrated


def test_a_newer_library_is_refused_untouched(home, figures):
    library.save("Plan", "", study_with(), None, figures, user="ann")
    query(f"PRAGMA user_version = {database.FORMAT + 1}")
    before = database.location().read_bytes()
    with pytest.raises(InputError, match="Upgrade Ballast"):
        library.entries()
    with pytest.raises(InputError, match="Upgrade Ballast"):
        library.save("Other", "", study_with(), None, figures, user="ann")
    assert database.location().read_bytes() == before


def test_a_newer_study_is_refused_untouched(ballast, study_file):
    path = study_file(tables() | {"format": 99, "novelty": True})
    before = path.read_bytes()
    code, _, message = ballast("evaluate", path)
    assert code == 2 and "format 99" in message and "Upgrade Ballast" in message
    assert path.read_bytes() == before
