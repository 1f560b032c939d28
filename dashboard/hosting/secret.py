"""The key that signs cookies. It is made once, and every worker reads the same one."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path

from esg.core.errors import InputError
from esg.runtime.folders import private_folder

_KEY_BYTES = 32


def secret_key() -> str:
    """The signing key from its private file, which is made at first use."""
    path = private_folder() / "secret-key"
    try:
        if not path.exists():
            _create(path)
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)
        key = path.read_text("ascii", errors="replace").strip()
    except OSError as error:
        raise InputError(f"Cannot read or write {path}: {error.strerror}.") from error
    if len(key) < 2 * _KEY_BYTES:
        raise InputError(f"{path} is damaged. Delete it, and a new key is made at the next start.")
    return key


def _create(path: Path) -> None:
    """A link appears whole and never replaces a file, so of two racing workers one wins."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=".key-") as draft:  # mode 0600
        draft.write(secrets.token_hex(_KEY_BYTES))
        draft.flush()
        os.fsync(draft.fileno())
        with contextlib.suppress(FileExistsError):
            os.link(draft.name, path)
