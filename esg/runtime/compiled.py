"""Numba kernels, with a disk cache that cannot go stale."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

import esg
from esg.runtime.kernel_cache import KernelCache
from esg.runtime.kernel_steps import StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds and numpy's division rule let loops across paths use vector instructions.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,  # nothing calls a kernel from C, and a wrapper takes time to compile
}


@cache
def source_digest(*packages: str) -> str:
    """A fingerprint of the source of the named top-level packages."""
    root = Path(esg.__file__).resolve().parent.parent
    digest = hashlib.sha256()
    for package in packages:
        if not (paths := sorted((root / package).rglob("*.py"))):
            # The digest of nothing never changes, so stale kernels would be served for ever.
            raise FileNotFoundError(f"The source of {package} is not in {root}.")
        for path in paths:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def kernel(function: Function, options: dict[str, Any] = _OPTIONS) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba notices edits to a kernel's own file only, so the folder is named after all the source
    that the kernel can call.
    """
    package = function.__module__.partition(".")[0]
    compiled: Any = numba.njit(**options)(function)
    compiled._cache = KernelCache(function, package, source_digest("esg", package))
    return cast(Function, compiled)


def summing(function: Function) -> Function:
    """A kernel whose sums may be added in any order, which lets them use vector instructions."""
    return kernel(function, _OPTIONS | {"fastmath": _OPTIONS["fastmath"] | {"reassoc"}})


def inlined(function: Function) -> Function:
    """A scalar helper that is folded into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """Like `inlined`, but quicker to compile. It cannot allocate, and Python must not call it."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    compiler = numba.njit(forceinline=True, pipeline_class=StepCompiler, **options)
    return cast(Function, compiler(function))
