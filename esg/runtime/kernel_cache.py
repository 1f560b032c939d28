"""Machine code on disk. A fault there costs a compilation and nothing more.

Numba's own files have no checksum, and it raises when one is damaged or cannot be written.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import shutil
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

from esg.core.errors import InputError
from esg.runtime.checksum import verified, with_checksum
from esg.runtime.folders import home, private_folder


class _Packer(CompileResultCacheImpl):
    """Numba's conversion of compiled code to data and back, without its search for a folder."""

    def __init__(self) -> None:
        pass


class KernelCache(NullCache):
    """One file for each signature of a kernel, in a folder for its package's version."""

    def __init__(self, function: Any, package: str, digest: str) -> None:
        self._packer: Any = _Packer()
        self._name = f"{function.__module__}.{function.__name__}"
        self._line = function.__code__.co_firstlineno
        self._package, self._version = package, f"{package}-{digest}-{numba.__version__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The stored code for a signature, or None if it is missing or damaged."""
        target_context.refresh()
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
            signature, code = pickle.loads(verified(stored))
            return self._packer.rebuild(target_context, code) if signature == sig else None
        except Exception:  # whatever is wrong with the file, compiling replaces it
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store a signature's compiled code, if the disk allows."""
        if data.lifted or data.library.has_dynamic_globals:  # it holds this process's addresses
            return
        path = self._path(sig, data.codegen)
        staging = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            if not _chosen_folder():
                self._remove_other_versions(private_folder("cache", "kernels"))
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            staging.write_bytes(with_checksum(dumps((sig, self._packer.reduce(data)))))
            staging.replace(path)
        except (OSError, InputError):
            with contextlib.suppress(OSError):
                staging.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._line, signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        root = Path(_chosen_folder() or home() / "cache" / "kernels")
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.kernel"
        return root / self._version / name

    def _remove_other_versions(self, root: Path) -> None:
        for folder in root.glob(f"{self._package}-*"):
            if folder.name != self._version:
                shutil.rmtree(folder, ignore_errors=True)


def _chosen_folder() -> str | None:
    """An operator's own folder may be shared with other versions, so nothing in it is removed."""
    return os.environ.get("NUMBA_CACHE_DIR")
