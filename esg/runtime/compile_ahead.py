"""Compiling a slow kernel on another core. One process compiles only one kernel at a time."""

import contextlib
import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numba

from esg.runtime.threads import thread_count


class KernelCall(NamedTuple):
    """A kernel, and arguments of the types that it will be called with."""

    kernel: Any
    arguments: tuple[Any, ...]

    @property
    def signature(self) -> tuple[Any, ...]:
        """Numba's types of the arguments."""
        return tuple(map(numba.typeof, self.arguments))

    @property
    def is_stored(self) -> bool:
        """Whether its machine code is on disk."""
        return self.kernel._cache.load_overload(self.signature, self.kernel.targetctx) is not None


@contextlib.contextmanager
def compiling_ahead(calls: Iterable[KernelCall]) -> Iterator[None]:
    """Have another process compile and store these kernels during the block, and wait for it.

    If that fails, each is compiled on its first use, as it would have been.
    """
    wanted = {
        (call.kernel.__module__, call.kernel.__name__, call.signature)
        for call in calls
        if not call.is_stored
    }
    process = _started(pickle.dumps(wanted)) if wanted and thread_count() > 1 else None
    try:
        yield
        if process:
            process.wait()
    finally:
        if process:
            process.kill()
            process.wait()


def _started(order: bytes) -> subprocess.Popen[bytes] | None:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, order.hex()],  # -P: not the working folder
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None


if __name__ == "__main__":
    gc.disable()  # a tenth of the compiler's time, for memory that is about to be released
    for module, name, signature in pickle.loads(bytes.fromhex(sys.argv[1])):
        getattr(importlib.import_module(module), name).compile(signature)
