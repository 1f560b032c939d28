"""Sizes that an operator can set in the environment."""

import contextlib
import os
from pathlib import Path

import psutil

from esg.core.errors import InputError

MEGABYTE = 2**20
_OWN_GROUP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def whole_number(name: str, default: int) -> int:
    """The positive integer in the environment variable `name`, or `default` if it is unset."""
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"{name} is {text!r}. Set it to a whole number from 1 up.")
    return int(text)


def memory_limit() -> int:
    """The bytes that one run may use: by default, half of what Ballast can have."""
    half = min([psutil.virtual_memory().total, *_group_limits()]) // (2 * MEGABYTE)
    return whole_number("BALLAST_MEMORY_MB", half) * MEGABYTE


def cache_limit() -> int:
    """The bytes that the whole cache folder may take up."""
    return whole_number("BALLAST_CACHE_MB", 4096) * MEGABYTE


def results_limit() -> int:
    """The part of the cache that is set aside for results and uploads."""
    return cache_limit() // 8


def _group_limits() -> list[int]:
    """The limits of a container or a systemd unit, which the machine's total does not show."""
    limits = []
    with contextlib.suppress(OSError):
        group = Path(_OWN_GROUP.read_text().partition("0::/")[2].strip())
        for ancestor in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # no limit is written as "max"
                limits.append(int((_GROUPS / ancestor / "memory.max").read_text()))
    return limits
