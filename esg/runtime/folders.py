"""Where saved work and caches live."""

import errno
import os
from pathlib import Path

import platformdirs

from esg.core.errors import InputError


def home() -> Path:
    """`BALLAST_HOME`, or the platform's folder for user data."""
    chosen = os.environ.get("BALLAST_HOME")
    return Path(chosen or platformdirs.user_data_dir("ballast", appauthor=False)).expanduser()


def private_folder(*parts: str) -> Path:
    """A folder under the home that only its owner can enter, as caches hold pickles and code."""
    folder = home()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for part in parts:
            folder /= part
            folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise storage_error(f"Ballast cannot write to {folder}", error) from error
        raise InputError(
            f"Ballast cannot write to {folder} ({error.strerror}). "
            "Set BALLAST_HOME to a folder that you can write to."
        ) from error
    return folder


def storage_error(failure: str, cause: Exception) -> InputError:
    """What to tell a user when a write under the home fails."""
    reason = getattr(cause, "strerror", None) or cause
    return InputError(
        f"{failure} ({reason}). Free some disk space, or point BALLAST_HOME at a larger disk."
    )
