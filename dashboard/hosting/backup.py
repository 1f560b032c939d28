"""Saved work, accounts and the audit log as one zip file. It is safe beside a running server."""

import json
import os
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from dashboard.hosting.accounts import ACCOUNTS
from esg.core.errors import InputError
from esg.runtime.folders import private_folder
from study.storage.audit import AUDIT, Action, record
from study.storage.database import LIBRARY, Database
from study.version import VERSION

FORMAT = 1
_MANIFEST = "backup.json"
_DATABASES = {database.file: database for database in (LIBRARY, ACCOUNTS, AUDIT)}
_DAMAGE = (zipfile.BadZipFile, zlib.error, sqlite3.Error, EOFError, KeyError, TypeError, ValueError)


def back_up(target: Path) -> list[Database]:
    """Write a backup, and return the databases that it holds."""
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name.")
    held = [database for database in _DATABASES.values() if database.location().exists()]
    if not held:
        raise InputError(f"Nothing is saved in {private_folder()}. Check BALLAST_HOME.")
    # The log is listed apart, so that a Ballast without one can still restore the rest.
    files = [database.file for database in held if database is not AUDIT]
    logs = [AUDIT.file] * (AUDIT in held)
    manifest = {"format": FORMAT, "version": VERSION, "files": files, "logs": logs}
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as scratch:
            draft = Path(scratch, "draft")
            draft.touch(mode=0o600)
            with draft.open("wb") as stream:
                with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
                    archive.writestr(_MANIFEST, json.dumps(manifest))
                    for database in held:
                        archive.write(_snapshot(database, Path(scratch)), database.file)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"No backup was written to {target}: {error}.") from error
    with suppress(InputError):  # a full disk must not keep the work from being copied off it
        record(Action.BACKUP, None, str(target.absolute()))
    return held


def restore(source: Path) -> tuple[list[Database], Path]:
    """Restore a backup, and return its databases and the folder that keeps what they replaced.

    The backup's audit log joins the present one, so a restore erases no event.
    """
    try:
        with tempfile.TemporaryDirectory(dir=private_folder(), prefix=".restore-") as scratch:
            held = _unpacked(source, Path(scratch))
            stamp = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-"
            kept = Path(tempfile.mkdtemp(dir=private_folder("before-restore"), prefix=stamp))
            _join_logs(Path(scratch, AUDIT.file) if AUDIT in held else None, kept)
            # First, so that no restore goes unrecorded.
            titles = ", ".join(database.title for database in held)
            record(Action.BACKUP_RESTORED, None, f"{titles} from {source.absolute()}")
            for database in held:
                if database is not AUDIT:
                    _replace(
                        database.location(), Path(scratch, database.file), kept / database.file
                    )
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{source} could not be restored: {error}.") from error
    return held, kept


def _join_logs(restored: Path | None, kept: Path) -> None:
    """Add a backup's events to the audit log. A damaged log is first moved to `kept`."""
    live = AUDIT.location()
    try:
        with closing(
            sqlite3.connect(f"{live.absolute().as_uri()}?mode=rw", timeout=30, uri=True)
        ) as connection:
            _check(AUDIT, connection)
    except sqlite3.OperationalError:
        if live.exists():
            raise  # locked or out of space
    except sqlite3.DatabaseError:
        live.replace(kept / AUDIT.file)
        Path(f"{live}-journal").unlink(missing_ok=True)
    if restored:
        with closing(sqlite3.connect(restored)) as reader, AUDIT.transaction() as database:
            rows = reader.execute("SELECT * FROM events") if AUDIT.check_format(reader) else ()
            database.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?)", rows)


def _snapshot(database: Database, folder: Path) -> Path:
    path = folder / database.file
    _copy(database.location(), path)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        if _check(database, connection) and database is ACCOUNTS:
            # A restore must not revive a session that was ended after the backup.
            connection.executescript("DELETE FROM sessions; DELETE FROM attempts; VACUUM")
    return path


def _unpacked(source: Path, folder: Path) -> list[Database]:
    """Everything is checked before anything is replaced."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > FORMAT:
                raise InputError(
                    f"The backup has format {manifest['format']}, and this version of Ballast "
                    f"reads up to {FORMAT}. Nothing was changed. Upgrade Ballast to restore it."
                )
            held = [_DATABASES[file] for file in (*manifest["files"], *manifest.get("logs", ()))]
            for database in held:
                path = Path(archive.extract(database.file, folder))
                path.chmod(0o600)
                with closing(sqlite3.connect(path)) as connection:
                    _check(database, connection)
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError):  # zipfile raises the last for flags that it cannot handle
        raise InputError(
            f"{source} is damaged, or is not a Ballast backup. Nothing was changed."
        ) from None
    return held


def _check(database: Database, connection: sqlite3.Connection) -> int:
    """The format version of a sound database."""
    version = database.check_format(connection)
    sound = connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    with closing(sqlite3.connect(":memory:")) as model:
        for statements in database.migrations[:version]:
            model.executescript(";".join(statements))
        if not sound or _tables(connection) != _tables(model):
            raise sqlite3.DatabaseError(f"the {database.title} is damaged")
    return version


def _tables(connection: sqlite3.Connection) -> set[tuple[str]]:
    return set(connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'"))


def _replace(live: Path, restored: Path, kept: Path) -> None:
    if not live.exists():
        restored.replace(live)
        return
    try:
        _copy(live, kept)
        _copy(restored, live)
    except sqlite3.OperationalError:
        raise  # locked or out of space, which swapping files would not cure
    except sqlite3.DatabaseError:  # too damaged for SQLite to open
        shutil.copyfile(live, kept)
        Path(f"{live}-journal").unlink(missing_ok=True)
        restored.replace(live)


def _copy(source: Path, target: Path) -> None:
    """SQLite's own copy takes the locks, so it neither sees nor leaves half a save."""
    target.touch(mode=0o600)
    with (
        closing(sqlite3.connect(source, timeout=30)) as reader,
        closing(sqlite3.connect(target, timeout=30)) as writer,
    ):
        reader.backup(writer)
