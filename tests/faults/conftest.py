import contextlib
import subprocess

import pytest

from study import evaluate
from study.storage import library
from tests.helpers import study_with


@pytest.fixture(scope="session")
def figures():
    return evaluate(study_with())


@pytest.fixture
def saved_work(figures, home):
    """An entry in the library, which must be as it was when the test ends."""
    entry = library.entry(library.save("Plan", "", study_with(), None, figures, user="ann"))
    yield entry
    assert library.entry(entry.id) == entry


@pytest.fixture(scope="module")
def small_disk(tmp_path_factory):
    """A folder that is a disk of its own, where mounting one is permitted."""
    folder = tmp_path_factory.mktemp("disk")
    with contextlib.suppress(FileNotFoundError):
        command = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder]
        subprocess.run(command, capture_output=True, check=False)
    yield folder
    if folder.is_mount():
        subprocess.run(["umount", "--lazy", folder], check=True)
