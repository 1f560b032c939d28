"""The steps of a long kernel, compiled once as part of it.

Numba would optimise each step and make machine code of it, and then do so again within the kernel.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):
    """Code that can be linked into a kernel, and never runs by itself."""

    @property
    def codegen(self) -> Any:
        """What Numba asks of it. With no machine code there is no address for an environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class StepCompiler(Compiler):
    """Numba's compiler, stopping short of optimising."""

    def __init__(self, typing: Any, target: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "step"), *rest)
