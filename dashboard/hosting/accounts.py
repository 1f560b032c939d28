"""Local accounts and their sessions, in a database that the workers share.

Sign-in is on for as long as the file exists, so removing the last account opens nothing.
"""

import hashlib
import re
import secrets
import sqlite3
import time
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from werkzeug.security import check_password_hash, generate_password_hash

from esg.core.errors import InputError
from study.storage.audit import Action, record
from study.storage.database import Database

ACCOUNTS = Database(
    "accounts.sqlite3",
    "list of accounts",
    (
        (
            """CREATE TABLE accounts (
                name TEXT PRIMARY KEY, role TEXT NOT NULL, password_hash TEXT NOT NULL)""",
            """CREATE TABLE sessions (
                token_hash TEXT PRIMARY KEY, name TEXT NOT NULL, ends REAL NOT NULL)""",
            "CREATE TABLE attempts (name TEXT NOT NULL, address TEXT NOT NULL, at REAL NOT NULL)",
        ),
    ),
)
THROTTLE_MINUTES = 15
# The first is low and local, so that a stranger's guesses do not easily lock the owner out.
_MOST_FAILURES = {
    "name = :name AND address = :address": 5,
    "address = :address": 30,
    "name = :name": 50,
}
_SHORTEST_PASSWORD, _LONGEST_PASSWORD, _LONGEST_NAME = 10, 256, 64


class Role(StrEnum):
    """What a user may do. An admin is an editor who can also read the audit log."""

    VIEWER = "viewer"
    EDITOR = "editor"
    ADMIN = "admin"


@dataclass(frozen=True)
class Account:
    """A local user's name and role."""

    name: str
    role: Role


class ThrottledError(InputError):
    """Too many sign-ins have failed lately."""


def are_set_up() -> bool:
    """Whether the database of accounts exists, which turns sign-in on."""
    return ACCOUNTS.location().exists()


def listed() -> list[Account]:
    """Every account, in order of name."""
    if not are_set_up():
        return []
    with ACCOUNTS.transaction(writing=False) as database:
        return [_account(row) for row in database.execute("SELECT * FROM accounts ORDER BY name")]


def add(name: str, password: str, role: Role) -> None:
    """Add an account, which turns sign-in on."""
    name = _folded(name)
    if not re.fullmatch(rf"\w[\w.@-]{{0,{_LONGEST_NAME - 1}}}", name):
        raise InputError(f"Name: use up to {_LONGEST_NAME} letters, digits and . _ @ - signs.")
    hashed = _hashed(password)
    with ACCOUNTS.transaction() as database:
        query = "INSERT OR IGNORE INTO accounts VALUES (?, ?, ?)"
        if not database.execute(query, (name, role, hashed)).rowcount:
            raise InputError(f"{name} has an account already. Change its password or role instead.")
        record(Action.ACCOUNT_ADDED, None, f"{name} as {role}")


def remove(name: str) -> None:
    """Remove an account, and end its sessions."""
    name = _known(name)
    with ACCOUNTS.transaction() as database:
        database.execute("DELETE FROM accounts WHERE name = ?", (name,))
        database.execute("DELETE FROM sessions WHERE name = ?", (name,))
        record(Action.ACCOUNT_REMOVED, None, name)


def set_password(name: str, password: str) -> None:
    """Change a password, which ends the user's sessions and lifts a lock-out."""
    name, hashed = _known(name), _hashed(password)
    with ACCOUNTS.transaction() as database:
        database.execute("UPDATE accounts SET password_hash = ? WHERE name = ?", (hashed, name))
        database.execute("DELETE FROM sessions WHERE name = ?", (name,))
        database.execute("DELETE FROM attempts WHERE name = ?", (name,))
        record(Action.PASSWORD_CHANGED, None, name)


def set_role(name: str, role: Role) -> None:
    """Change an account's role, at once in its sessions too."""
    name = _known(name)
    with ACCOUNTS.transaction() as database:
        for row in database.execute("SELECT role FROM accounts WHERE name = ?", (name,)).fetchall():
            record(Action.ROLE_CHANGED, None, f"{name} from {row['role']} to {role}")
        database.execute("UPDATE accounts SET role = ? WHERE name = ?", (role, name))


def start_session(name: str, password: str, address: str, seconds: int) -> str | None:
    """The new session's token, or None if the name or the password is wrong."""
    name = _folded(name)[: _LONGEST_NAME + 1]
    with ACCOUNTS.transaction() as database:
        row = database.execute("SELECT * FROM accounts WHERE name = ?", (name,)).fetchone()
        # An unknown name is sometimes a password that was typed in the wrong box.
        who = name if row else "(unknown name)"
        try:
            _count_attempt(database, name, address)
        except ThrottledError:
            record(Action.SIGN_IN_THROTTLED, who, "", address, once_in=60 * THROTTLE_MINUTES)
            raise
    # An unknown name takes as long as a known one.
    hashed = row["password_hash"] if row else _decoy()
    if not check_password_hash(hashed, password) or row is None:
        record(Action.SIGN_IN_FAILED, who, "", address)
        return None
    token, now = secrets.token_urlsafe(32), time.time()
    with ACCOUNTS.transaction() as database:
        database.execute("DELETE FROM attempts WHERE name = ? AND address = ?", (name, address))
        database.execute("DELETE FROM sessions WHERE ends < ?", (now,))
        # The password may have been changed while this one was being checked.
        started = database.execute(
            "INSERT INTO sessions SELECT ?, name, ? FROM accounts "
            "WHERE name = ? AND password_hash = ?",
            (_digest(token), now + seconds, name, hashed),
        ).rowcount
        record(Action.SIGN_IN if started else Action.SIGN_IN_FAILED, who, "", address)
    return token if started else None


def session_holder(token: str) -> Account | None:
    """The account that a session's token belongs to, or None if the session has ended."""
    query = "SELECT * FROM sessions JOIN accounts USING (name) WHERE token_hash = ? AND ends > ?"
    with ACCOUNTS.transaction(writing=False) as database:
        row = database.execute(query, (_digest(token), time.time())).fetchone()
    return _account(row) if row else None


def end_session(token: str, address: str = "") -> None:
    """Sign a session out. It ends even if the audit log cannot be written."""
    holder = session_holder(token)
    with ACCOUNTS.transaction() as database:
        database.execute("DELETE FROM sessions WHERE token_hash = ?", (_digest(token),))
    if holder:
        record(Action.SIGN_OUT, holder.name, "", address)


def _count_attempt(database: sqlite3.Connection, name: str, address: str) -> None:
    """Counted before the password is checked, so that guesses sent at once all count."""
    attempt = {"name": name, "address": address, "at": time.time()}
    database.execute("DELETE FROM attempts WHERE at < ?", (time.time() - 60 * THROTTLE_MINUTES,))
    for condition, most in _MOST_FAILURES.items():
        query = f"SELECT count(*) FROM attempts WHERE {condition}"
        if database.execute(query, attempt).fetchone()[0] >= most:
            raise ThrottledError(
                f"Too many attempts have failed. Try again in {THROTTLE_MINUTES} minutes."
            )
    database.execute("INSERT INTO attempts VALUES (:name, :address, :at)", attempt)


def _known(name: str) -> str:
    if _folded(name) not in (account.name for account in listed()):
        raise InputError(f"There is no account called {name}. `ballast user list` shows them.")
    return _folded(name)


def _folded(name: str) -> str:
    return name.strip().lower()


def _hashed(password: str) -> str:
    if not _SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD:
        raise InputError(f"Password: use {_SHORTEST_PASSWORD} to {_LONGEST_PASSWORD} characters.")
    return generate_password_hash(password, "scrypt")


@cache
def _decoy() -> str:
    return _hashed(secrets.token_hex(16))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _account(row: sqlite3.Row) -> Account:
    return Account(row["name"], Role(row["role"]))
