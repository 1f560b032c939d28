"""Versioned SQLite files, and the one that holds saved work. They are never part of a cache."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from esg.core.errors import InputError
from esg.runtime.folders import private_folder

# Entry n takes a database from version n to version n + 1. Never edit one that is released.
MIGRATIONS = (
    (
        """CREATE TABLE entries (
            id TEXT PRIMARY KEY, name TEXT NOT NULL, note TEXT NOT NULL, study TEXT NOT NULL,
            proposal TEXT NOT NULL, figures TEXT NOT NULL, version TEXT NOT NULL,
            saved_by TEXT NOT NULL, saved_at TEXT NOT NULL, deleted_at TEXT)""",
        "CREATE UNIQUE INDEX live_names ON entries (name) WHERE deleted_at IS NULL",
        "CREATE TABLE links (id TEXT PRIMARY KEY, view TEXT NOT NULL, made_at TEXT NOT NULL)",
    ),
)
FORMAT = len(MIGRATIONS)


@dataclass(frozen=True)
class Database:
    """An SQLite file in the private folder, brought up to date whenever it is opened.

    `title` names it in messages. Entry n of `migrations` takes it from version n to n + 1.
    """

    file: str
    title: str
    migrations: tuple[tuple[str, ...], ...]

    def location(self) -> Path:
        """The file's path, whether or not it exists yet."""
        return private_folder() / self.file

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[sqlite3.Connection]:
        """A connection inside one transaction, which is committed when the block ends.

        All of it is on disk when this returns, or none of it is. Readers do not queue.
        """
        try:
            path = self.location()
            if not path.exists():
                path.touch(mode=0o600)
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA synchronous = FULL")
                locks = writing or self.check_format(connection) < len(self.migrations)
                connection.execute("BEGIN IMMEDIATE" if locks else "BEGIN")
                self._migrate(connection)
                yield connection
                connection.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"The {self.title} could not be read or written ({error}). Nothing in it was "
                "changed. Check the free disk space, or restore it from a backup."
            ) from error

    def check_format(self, connection: sqlite3.Connection) -> int:
        """The file's version. Raises InputError if a later Ballast wrote it."""
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > len(self.migrations):
            raise InputError(
                f"The {self.title} has format {version}, and this version of Ballast reads up to "
                f"{len(self.migrations)}. It was left untouched. Upgrade Ballast to open it."
            )
        return int(version)

    def _migrate(self, connection: sqlite3.Connection) -> None:
        for version in range(self.check_format(connection), len(self.migrations)):
            for statement in self.migrations[version]:
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {version + 1}")


LIBRARY = Database("library.sqlite3", "library", MIGRATIONS)
location, transaction = LIBRARY.location, LIBRARY.transaction
