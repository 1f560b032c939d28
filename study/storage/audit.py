"""The audit log: who signed in, and who changed accounts or saved work. It is only added to."""

import getpass
import os
import secrets
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from enum import StrEnum

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.storage.database import Database
from study.tables.cells import Cell, Row, Table

AUDIT = Database(
    "audit.sqlite3",
    "audit log",
    (
        (
            # The id is random, so that the events of a backup can join those of the present.
            """CREATE TABLE events (
                id TEXT PRIMARY KEY, at TEXT NOT NULL, user TEXT NOT NULL, action TEXT NOT NULL,
                detail TEXT NOT NULL, address TEXT NOT NULL)""",
            "CREATE INDEX events_by_time ON events (at)",
        ),
    ),
)
_LONGEST_TEXT = 500


class Action(StrEnum):
    """What an event records."""

    SIGN_IN = "sign-in"
    SIGN_IN_FAILED = "sign-in-failed"
    SIGN_IN_THROTTLED = "sign-in-throttled"
    SIGN_OUT = "sign-out"
    ACCOUNT_ADDED = "account-added"
    ACCOUNT_REMOVED = "account-removed"
    PASSWORD_CHANGED = "password-changed"
    ROLE_CHANGED = "role-changed"
    SAVE = "save"
    DELETE = "delete"
    RESTORE = "restore"
    BACKUP = "backup"
    BACKUP_RESTORED = "backup-restored"


@dataclass(frozen=True)
class Event:
    """One line of the log.

    `at` is in ISO 8601 and UTC. `address` is the network address of a sign-in, and is otherwise
    empty.
    """

    at: str
    user: str
    action: str
    detail: str
    address: str


def record(
    action: Action, user: str | None, detail: str = "", address: str = "", *, once_in: float = 0
) -> None:
    """Add an event, unless the same one was added in the last `once_in` seconds.

    With None for `user`, it is the system's user who runs this process. Call it inside the
    transaction of the change that it records, so that no change is made without its event.
    """
    texts = (_system_user() if user is None else user, action, detail, address)
    values = [text[:_LONGEST_TEXT].encode(errors="replace").decode() for text in texts]
    with AUDIT.transaction() as database:
        now = datetime.now(UTC)
        query = "SELECT 1 FROM events WHERE at > ? AND (user, action, detail, address) = (?,?,?,?)"
        since = _stamp(now - timedelta(seconds=once_in))
        if not (once_in and database.execute(query, (since, *values)).fetchone()):
            row = (secrets.token_hex(16), _stamp(now), *values)
            database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", row)


def events(
    *,
    user: str | None = None,
    action: str | None = None,
    since: date | None = None,
    limit: int | None = None,
    skip: int = 0,
) -> list[Event]:
    """The events, newest first: at most `limit`, after leaving out the `skip` newest.

    `user` is a name or a part of one, in any case, and `since` the first day, in UTC.
    """
    if action and action not in list(Action):
        raise InputError(f'There is no action "{action}". {nearest_hint(action, list(Action))}')
    if not AUDIT.location().exists():
        return []
    query = """SELECT at, user, action, detail, address FROM events
        WHERE instr(folded(user), ?) AND ? IN ('', action) AND at >= ?
        ORDER BY at DESC, rowid DESC LIMIT ? OFFSET ?"""
    first_day = f"{since:%Y-%m-%d}" if since else ""
    values = (
        (user or "").casefold(),
        action or "",
        first_day,
        -1 if limit is None else limit,
        skip,
    )
    with AUDIT.transaction(writing=False) as database:
        database.create_function("folded", 1, str.casefold)
        return [Event(*row) for row in database.execute(query, values)]


def events_table(listed: list[Event]) -> Table:
    """The events as a table. Control characters are spelt out, so no text can forge a line."""
    rows = [
        Row(
            event.at[:19].replace("T", " "),
            [
                Cell(_visible(text))
                for text in (event.user, event.action, event.detail, event.address)
            ],
        )
        for event in listed
    ]
    return Table("When (UTC)", ["Who", "Action", "Detail", "Address"], rows)


def _visible(text: str) -> str:
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def _stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="microseconds")


def _system_user() -> str:
    """No account's name has a colon, so this is never taken for one."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = "unknown"
    behind = os.environ.get("SUDO_USER")
    return f"system:{name}" + (f" (sudo by {behind})" if behind else "")
