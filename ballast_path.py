"""Importing this module takes the working folder off Python's import path.

gunicorn, `python -m` and `python -c` put it first, so that a user's `study.py` or `random.py` would
be imported in place of the real one. This module needs only what Python has loaded at its start.
"""

import os
import sys

# ruff: noqa: PTH109, PTH118, PTH119, PTH120, PTH113  (pathlib itself could be shadowed)


def _leave_working_folder() -> None:
    try:
        folder = os.path.realpath(os.getcwd())
    except OSError:  # it has been deleted
        return
    standard = os.path.dirname(os.path.realpath(os.__file__))
    if folder == standard or os.path.basename(folder) in ("site-packages", "dist-packages"):
        return
    others = [entry for entry in sys.path if os.path.realpath(entry) != folder]
    if folder != os.path.dirname(os.path.realpath(__file__)) or others == sys.path:
        sys.path[:] = others
    elif not any(os.path.isfile(os.path.join(entry, "study", "__init__.py")) for entry in others):
        # A checkout is Ballast itself. It goes last, unless another copy would then be found.
        sys.path[:] = [*others, folder]


_leave_working_folder()
