"""The disk caches that web workers and jobs share. Nothing in them is saved work."""

import contextlib
import logging
import pickle
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import diskcache

from esg.core.errors import InputError
from esg.runtime.checksum import DamagedError, verified, with_checksum
from esg.runtime.folders import private_folder, storage_error
from study import settings

Outcome = TypeVar("Outcome")

# A plain error is a missing table: all that is left of a database that was emptied.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
log = logging.getLogger("ballast.cache")


@cache
def results() -> "Store":
    """The store of finished runs and pending uploads."""
    return Store("results", settings.results_limit())


@cache
def coordination() -> "Store":
    """The store of small, short-lived records, such as the state of jobs."""
    return Store("jobs", 64 * settings.MEGABYTE)


class Store:
    """A diskcache that starts afresh when it is damaged or deleted. The oldest entries go first.

    Any other fault of the disk is an `InputError`.
    """

    def __init__(self, name: str, limit: int) -> None:
        self._name, self._limit = name, limit
        self._thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (self._name, self._limit)  # Dash sends its store to each job's process

    def get(self, key: str, default: Any = None) -> Any:
        """The value under `key`, or `default` if it is absent or damaged."""
        try:
            return self._mending(lambda cache: cache.get(key, default, retry=True))
        except DamagedError:
            log.warning("cache entry %s was damaged, and is dropped", key)
            self.delete(key)
            return default

    def set(self, key: str, value: Any, expire: float | None = None) -> None:
        """Keep a value, for `expire` seconds if given, and evict older ones that no longer fit."""

        def write(cache: diskcache.Cache) -> None:
            cache.set(key, value, expire, retry=True)
            cache.expire(retry=True)
            # Diskcache's own culling takes ten entries at a time, the new one among them.
            for older in cache:
                if cache.volume() <= self._limit:
                    break
                if older != key:
                    cache.delete(older, retry=True)

        self._mending(write)

    def add(self, key: str, value: Any, expire: float | None = None) -> bool:
        """Keep a value only if `key` has none. True if it was kept."""
        return bool(self._mending(lambda cache: cache.add(key, value, expire, retry=True)))

    def delete(self, key: str) -> None:
        """Remove the value under `key`, if there is one."""
        self._mending(lambda cache: cache.delete(key, retry=True))

    def atomically(self, action: Callable[[], Outcome]) -> Outcome:
        """Run `action` under a lock across processes. After a repair, it runs a second time."""

        def locked(cache: diskcache.Cache) -> Outcome:
            with cache.transact(retry=True):
                self._thread.locked = cache
                try:
                    return action()
                finally:
                    self._thread.locked = None

        return self._mending(locked)

    def _mending(self, action: Callable[[diskcache.Cache], Outcome]) -> Outcome:
        if (locked := getattr(self._thread, "locked", None)) is not None:
            return action(locked)
        with contextlib.suppress(InputError), self._opened() as cache:
            return action(cache)
        with self._opened() as cache:
            return action(cache)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[diskcache.Cache]:
        """A connection outlives its file, so one whose file has been replaced is made again."""
        folder, thread = private_folder("cache", self._name), self._thread
        identity = _identity(folder)
        try:
            if identity is None or identity != getattr(thread, "identity", None):
                # Reading a mapped database that has been cut short would kill the process.
                thread.cache = diskcache.Cache(
                    folder,
                    disk=_Checksummed,
                    size_limit=self._limit,
                    cull_limit=0,
                    sqlite_mmap_size=0,
                )
                thread.cache.disk.largest = self._limit
                thread.identity = identity = identity or _identity(folder)
            yield thread.cache
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            thread.cache = thread.identity = None
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if not isinstance(error, OSError) and code in _DAMAGE and _identity(folder) == identity:
                log.warning("the %s cache was damaged (%s), and starts afresh", self._name, error)
                shutil.rmtree(folder, ignore_errors=True)
            raise storage_error("The cache could not be written", error) from error


class _Checksummed(diskcache.Disk):
    """Every value is a pickle with a checksum."""

    largest = 0

    def store(self, value: Any, read: bool, key: Any = diskcache.UNKNOWN) -> Any:
        content = with_checksum(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        if len(content) > self.largest:
            raise InputError(
                f"This takes {len(content) / settings.MEGABYTE:,.1f} MB, which is more than the "
                "cache has for results and uploads. Raise BALLAST_CACHE_MB."
            )
        return super().store(content, read, key)

    def _write(self, full_path: str, *arguments: Any) -> Any:
        try:
            return super()._write(full_path, *arguments)
        except OSError:
            Path(full_path).unlink(missing_ok=True)  # half a file would keep the disk full
            raise

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        try:
            return pickle.loads(verified(super().fetch(mode, filename, value, read)))
        except (OSError, MemoryError):
            raise
        except Exception as error:  # such as a class that an upgrade has removed
            raise DamagedError from error


def _identity(folder: Path) -> int | None:
    try:
        return (folder / diskcache.core.DBNAME).stat().st_ino
    except OSError:
        return None
