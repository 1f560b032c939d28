"""`ballast user`, `ballast audit`, `ballast backup` and `ballast restore`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ballast.commands.options import AsJson
from ballast.commands.terminal import show
from dashboard.hosting import accounts
from dashboard.hosting import backup as backups
from dashboard.hosting.accounts import Role
from study.storage.audit import Action, events, events_table
from study.storage.database import Database
from study.tables.cells import Cell, Row, Table

users = typer.Typer(
    help="Manage the accounts that can sign in.", no_args_is_help=True, rich_markup_mode=None
)


@users.command()
def add(
    name: str, role: Annotated[Role, typer.Option(help="What they may do.")] = Role.VIEWER
) -> None:
    """Add an account. The password is asked for, or read from standard input."""
    accounts.add(name, _new_password(), role)
    print(f"Added {name} as {role}.")


@users.command("list")
def list_accounts(as_json: AsJson = False) -> None:
    """List the accounts and their roles."""
    roles = {account.name: str(account.role) for account in accounts.listed()}
    rows = [Row(name, [Cell(held)]) for name, held in roles.items()]
    show({"users": roles}, as_json, [Table("Account", ["Role"], rows)])


@users.command()
def remove(name: str) -> None:
    """Remove an account, and end its sessions."""
    accounts.remove(name)
    print(f"Removed {name}.")
    if not accounts.listed():
        print(
            "No account is left, and sign-in stays on. To serve only this machine without it, "
            f"delete {accounts.ACCOUNTS.location()}."
        )


@users.command()
def password(name: str) -> None:
    """Set a password, asked for or read from standard input, and end the account's sessions."""
    accounts.set_password(name, _new_password())
    print(f"Changed the password of {name}.")


@users.command()
def role(name: str, role: Role) -> None:
    """Make an account a viewer, an editor or an admin."""
    accounts.set_role(name, role)
    print(f"{name} now has the role {role}.")


def audit(
    user: Annotated[str | None, typer.Option(help="A name, or a part of one.")] = None,
    action: Annotated[str | None, typer.Option(help=f"One of {', '.join(Action)}.")] = None,
    since: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="In UTC.")] = None,
    limit: Annotated[int | None, typer.Option(min=1, max=10**9, help="The most to print.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print the audit log, newest first."""
    found = events(user=user, action=action, since=since, limit=limit)
    show({"events": found}, as_json, [events_table(found)])


def backup(file: Annotated[Path, typer.Argument(help="The zip file to write.")]) -> None:
    """Back up saved work, accounts and the audit log. The server can keep running."""
    print(f"Backed up {_named(backups.back_up(file))} to {file}.")


def restore(file: Annotated[Path, typer.Argument(help="A file from `ballast backup`.")]) -> None:
    """Replace saved work and accounts with those of a backup, and add its audit log."""
    held, kept = backups.restore(file)
    print(f"Restored {_named(held)}. Whatever was replaced is kept in {kept}.")


def _named(databases: list[Database]) -> str:
    *first, last = [f"the {database.title}" for database in databases] or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def _new_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
