"""Remembering what is worked out from scenarios, as no allocation changes it."""

from collections.abc import Callable
from typing import Self, TypeVar, cast

Derived = TypeVar("Derived")


class Memoizing:
    """A base for scenarios that keep the results of functions of themselves."""

    def memoized(self, derive: Callable[[Self], Derived]) -> Derived:
        """`derive(self)`, worked out once however many allocations ask for it."""
        known = self.__dict__.setdefault("_derived", {})
        if derive not in known:
            known[derive] = derive(self)
        return cast(Derived, known[derive])
