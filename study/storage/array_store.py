"""Named arrays on disk, mapped into memory: written atomically, checked, and capped in size."""

import contextlib
import json
import os
import shutil
import tempfile
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import psutil
from numpy.typing import NDArray

from esg.core.errors import InputError
from esg.runtime.folders import private_folder, storage_error
from study import settings

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

_MANIFEST = "checksums.json"
_UNFINISHED = "unfinished-"
_ABANDONED_SECONDS = 3600


def has(key: str) -> bool:
    """Whether a complete entry is stored under `key`."""
    return (_root() / key / _MANIFEST).exists()


def load(key: str) -> Arrays | None:
    """The arrays, or None if they are absent. A damaged entry is removed and counts as absent."""
    folder = _root() / key
    if not folder.exists():
        return None
    try:
        checksums = json.loads((folder / _MANIFEST).read_text())
        # Copy-on-write, because numba would compile every kernel again for read-only arrays.
        arrays = {name: np.asarray(np.load(folder / f"{name}.npy", "c")) for name in checksums}
        if checksums and all(_checksum(array) == checksums[name] for name, array in arrays.items()):
            os.utime(folder)
            return arrays
    except Exception:  # numpy's header parser raises many kinds of error on damaged bytes
        pass
    _remove(folder)
    return None


def check_size(size: int) -> None:
    """Refuse an entry of `size` bytes that would break the cap even with every other one gone."""
    if size > (room := _room()):
        raise InputError(
            f"simulation: these scenarios take {size / settings.MEGABYTE:,.0f} MB, and the cache "
            f"has room for {max(room, 0) // settings.MEGABYTE:,} MB. Lower the simulation sizes, "
            "or raise BALLAST_CACHE_MB.",
            ("simulation",),
        )


def save(key: str, arrays: Arrays) -> None:
    """Store the arrays under `key`, evicting old entries. Readers see all of an entry or none."""
    size = sum(array.nbytes for array in arrays.values())
    check_size(size)
    try:
        _make_room(size, key)
        try:
            _write(key, arrays)
        except FileNotFoundError:  # the cache was deleted meanwhile
            _write(key, arrays)
        _make_room(0, key)  # another process may have counted on the same room
    except OSError as error:
        if not has(key):  # otherwise another process finished the same entry first
            raise storage_error("The scenarios could not be stored", error) from error


def _write(key: str, arrays: Arrays) -> None:
    root = _root()
    staging = Path(tempfile.mkdtemp(prefix=f"{_UNFINISHED}{os.getpid()}-", dir=root))
    try:
        for name, array in arrays.items():
            np.save(staging / f"{name}.npy", array)
        checksums = {name: _checksum(array) for name, array in arrays.items()}
        (staging / _MANIFEST).write_text(json.dumps(checksums))
        staging.rename(root / key)
    finally:
        _remove(staging)


def _root() -> Path:
    return private_folder("cache", "scenarios")


def _checksum(array: NDArray[Any]) -> int:
    return zlib.crc32(array.reshape(-1).data, zlib.crc32(f"{array.shape}{array.dtype}".encode()))


def _room() -> int:
    """What the cap leaves for scenarios."""
    others = sum(_size(_root().parent / name) for name in ("kernels", "jobs"))
    return settings.cache_limit() - settings.results_limit() - others


def _make_room(needed: int, kept: str) -> None:
    """Remove the entries that were used longest ago, and what killed writers left."""
    entries, room = [], _room()
    for folder in _root().glob("*"):
        with contextlib.suppress(OSError):  # another process may be removing it
            unfinished = folder.name.startswith(_UNFINISHED)
            if unfinished and _is_abandoned(folder):
                _remove(folder)
            elif unfinished or folder.name == kept:
                needed += _size(folder)
            else:
                entries.append((folder.stat().st_mtime, _size(folder), folder))
    for _, size, folder in sorted(entries, reverse=True):
        needed += size
        if needed > room:
            _remove(folder)


def _is_abandoned(staging: Path) -> bool:
    writer = staging.name.split("-")[1]
    is_writing = writer.isdecimal() and psutil.pid_exists(int(writer))
    return not is_writing or time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS


def _size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(OSError):
                total += Path(parent, name).stat().st_size
    return total


def _remove(folder: Path) -> None:
    # The manifest goes first, so that a half-removed entry does not count as stored.
    with contextlib.suppress(OSError):
        (folder / _MANIFEST).unlink()
    shutil.rmtree(folder, ignore_errors=True)
