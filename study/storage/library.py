"""Saved studies and what-ifs, and links to a view. Nothing is ever overwritten or erased."""

import dataclasses
import hashlib
import json
import secrets
import sqlite3
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from esg.core.errors import InputError
from study.analyses.evaluation import Evaluation, FundFigures
from study.files import parse_study, to_toml
from study.schema.study import Study
from study.storage.audit import Action, record
from study.storage.database import transaction
from study.version import VERSION

_LONGEST_NAME, _LONGEST_NOTE = 120, 4000


@dataclass(frozen=True)
class Entry:
    """A saved study, with the proposed weights and the figures that it had then.

    `study_text` is the whole study, curve and seed included. `figures` are as saved; a study
    without asset classes has none.
    """

    id: str
    name: str
    note: str
    study_text: str
    proposal: dict[str, float] | None
    figures: Evaluation | None
    version: str
    saved_by: str
    saved_at: str
    deleted_at: str | None

    @property
    def study(self) -> Study:
        """The saved study, parsed and checked afresh."""
        return parse_study(self.study_text)


def save(
    name: str,
    note: str,
    study: Study,
    proposal: dict[str, float] | None,
    figures: Evaluation | None,
    *,
    user: str,
    replaces: str | None = None,
) -> str:
    """Add an entry to the library, and return its id.

    A name that is taken is refused, unless `replaces` is the id of the entry that holds it now;
    that entry then moves to the deleted ones.
    """
    name = name.strip()
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"Name: give one of 1 to {_LONGEST_NAME} characters.")
    if len(note) > _LONGEST_NOTE:
        raise InputError(f"Note: it has {len(note):,} characters; the limit is {_LONGEST_NOTE:,}.")
    entry_id = secrets.token_hex(8)
    numbers = dataclasses.asdict(figures) if figures else {}
    stored = (to_toml(study), json.dumps(proposal), json.dumps(numbers))
    with transaction() as database:
        if holder := _holder(database, name):
            if holder["id"] != replaces:
                raise InputError(
                    f'"{name}" was saved by {holder["saved_by"]} at {holder["saved_at"]}, and you '
                    "have not opened that version. Save under another name, or open it first."
                )
            database.execute("UPDATE entries SET deleted_at = ? WHERE id = ?", (_now(), replaces))
        database.execute(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
            (entry_id, name, note, *stored, VERSION, user, _now()),
        )
        replaced = f", replacing entry {replaces}" if holder else ""
        record(Action.SAVE, user, f"{name} (entry {entry_id}{replaced})")
    return entry_id


def entries() -> list[Entry]:
    """Every entry, newest first, the deleted ones included."""
    with transaction() as database:
        return [
            _entry(row) for row in database.execute("SELECT * FROM entries ORDER BY rowid DESC")
        ]


def entry(entry_id: str) -> Entry:
    """The entry with this id, deleted or not. Raises InputError if there is none."""
    with transaction() as database:
        return _entry(_row(database, entry_id))


def delete(entry_id: str, *, user: str | None = None) -> None:
    """Move an entry to the deleted ones. The audit log names `user`, or else the system's user."""
    with transaction() as database:
        query = "SELECT name FROM entries WHERE id = ? AND deleted_at IS NULL"
        if row := database.execute(query, (entry_id,)).fetchone():
            record(Action.DELETE, user, f"{row['name']} (entry {entry_id})")
        database.execute("UPDATE entries SET deleted_at = ? WHERE id = ?", (_now(), entry_id))


def restore(entry_id: str, *, user: str | None = None) -> None:
    """Undo a deletion. If the name has been taken since, the entry gets a number."""
    with transaction() as database:
        row = _row(database, entry_id)
        name, number = row["name"], 1
        while row["deleted_at"] and _holder(database, name):
            number += 1
            name = f"{row['name']} ({number})"
        database.execute(
            "UPDATE entries SET deleted_at = NULL, name = ? WHERE id = ?", (name, entry_id)
        )
        if row["deleted_at"]:
            record(Action.RESTORE, user, f"{name} (entry {entry_id})")


def share(view: dict[str, Any]) -> str:
    """Keep a view, and return the id that a link finds it by."""
    text = json.dumps(view, sort_keys=True)
    link_id = hashlib.sha256(text.encode()).hexdigest()[:20]
    with transaction() as database:
        database.execute("INSERT OR IGNORE INTO links VALUES (?, ?, ?)", (link_id, text, _now()))
    return link_id


def shared(link_id: str) -> dict[str, Any]:
    """The view that a link's id stands for. Raises InputError if it is unknown."""
    with transaction() as database:
        row = database.execute("SELECT view FROM links WHERE id = ?", (link_id,)).fetchone()
    if row is None:
        raise InputError("This link is not known here. Check that all of it was copied.")
    return dict(json.loads(row["view"]))


def _holder(database: sqlite3.Connection, name: str) -> Any:
    query = "SELECT * FROM entries WHERE name = ? AND deleted_at IS NULL"
    return database.execute(query, (name,)).fetchone()


def _row(database: sqlite3.Connection, entry_id: str) -> Any:
    row = database.execute("SELECT * FROM entries WHERE id = ?", (entry_id,)).fetchone()
    if row is None:
        raise InputError("That entry is not in the library.")
    return row


def _entry(row: sqlite3.Row) -> Entry:
    values = dict(row)
    saved = json.loads(values.pop("figures"))
    known = _known(Evaluation, saved)
    known["funds"] = [FundFigures(**_known(FundFigures, fund)) for fund in known["funds"] or ()]
    figures = Evaluation(**known)
    text, proposal = values.pop("study"), json.loads(values.pop("proposal"))
    return Entry(**values, study_text=text, proposal=proposal, figures=figures if saved else None)


def _known(kind: Any, saved: dict[str, Any]) -> dict[str, Any]:
    """A dataclass's fields as saved. One that was added since is unknown, and not an error."""
    return {field.name: saved.get(field.name) for field in dataclasses.fields(kind)}


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
