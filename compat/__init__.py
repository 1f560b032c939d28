"""Keeps programs working that were written against an earlier release.

Each top-level package imports this one, which adds an import hook. The hook answers for the old
module names in `names.py`, and applies `adapters.py` to the modules whose contracts have changed.
Nothing else in Ballast uses an old name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from compat.adapters import ADAPTED, adapt
from compat.names import MODULES, NAMES

# Modules that exist today, and are asked for names or submodules that they no longer have.
_WITH_OLD_NAMES = {*MODULES, *NAMES, *(old.rpartition(".")[0] for old in MODULES)}


class _Hook:
    """The finder on `sys.meta_path`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _WITH_OLD_NAMES and name not in ADAPTED:
            return None
        spec = PathFinder.find_spec(name, path)
        # An upgraded checkout keeps an old package's folder, with only bytecode in it.
        if spec is None or spec.loader is None:
            if name not in MODULES and not (name in NAMES and "." in name):
                return None
            is_package = any(old.startswith(f"{name}.") for old in MODULES)
            return ModuleSpec(name, _OldModule(), is_package=is_package)
        run = spec.loader.exec_module

        def run_and_adapt(module: ModuleType) -> None:
            run(module)
            adapt(module)
            answer_for_old_names(module)

        spec.loader.exec_module = run_and_adapt  # type: ignore[method-assign]
        return spec


class _OldModule(Loader):
    """Makes a module that has no file, and looks every name up in its successor."""

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        current = vars(import_module(MODULES[name])) if name in MODULES else {}
        public = [key for key in current if not key.startswith("_")]
        vars(module)["__all__"] = [*public, *NAMES.get(name, ())]
        answer_for_old_names(module)


def answer_for_old_names(module: ModuleType) -> None:
    """Give the module a `__getattr__` that finds what it held in an earlier release."""
    name = module.__name__

    def old_attribute(key: str) -> Any:
        if moved := NAMES.get(name, {}).get(key):
            home, _, new = moved.rpartition(".")
            return getattr(import_module(home or MODULES.get(name, name)), new)
        # `from package import module` asks here before it imports the module.
        is_file = PathFinder.find_spec(key, vars(module).get("__path__", [])) is not None
        if f"{name}.{key}" in MODULES and not is_file:
            return import_module(f"{name}.{key}")
        if name in MODULES and not is_file and not key.startswith("__"):
            return getattr(import_module(MODULES[name]), key)
        raise AttributeError(f"module {name!r} has no attribute {key!r}")

    if name in _WITH_OLD_NAMES:
        vars(module)["__getattr__"] = old_attribute


sys.meta_path.insert(0, _Hook())
# The package that is importing this one began to load before there was a hook.
for _name in _WITH_OLD_NAMES & sys.modules.keys():
    if "." not in _name and hasattr(sys.modules[_name], "__path__"):
        answer_for_old_names(sys.modules[_name])
