"""Write the samples of the current formats: python -m tests.faults.make_samples

The samples of a format that has been released never change.
"""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from study import evaluate, to_toml
from study.analyses.recalibration import on_calibration
from study.storage import database, library
from study.version import STUDY_FORMAT
from tests.helpers import study_with

SAMPLES = Path(__file__).parent / "samples"


def main():
    study = on_calibration(study_with("insurer"))[0]
    _write_once(f"study-{STUDY_FORMAT}.toml", to_toml(study))
    figures = evaluate(study, [0.4, 0.3, 0.1, 0.1, 0.1])
    first = library.save("Plan", "First draft", study, None, evaluate(study), user="ann")
    library.save("Plan", "Für den Rat", study, figures.weights, figures, user="bo", replaces=first)
    library.share({"study": to_toml(study), "proposal": figures.weights})
    with closing(sqlite3.connect(database.location())) as connection:
        lines = [*connection.iterdump(), f"PRAGMA user_version = {database.FORMAT};\n"]
    _write_once(f"library-{database.FORMAT}.sql", "\n".join(lines))


def _write_once(name, text):
    if not (SAMPLES / name).exists():
        (SAMPLES / name).write_text(text, "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALLAST_HOME"] = folder
        main()
