"""Who is using the dashboard, and what they may do. `hosting.gate` has let them in."""

import getpass
from dataclasses import dataclass

from flask import g, has_request_context
from flask_login import UserMixin

from dashboard.hosting.accounts import Role
from esg.core.errors import InputError

NEEDS_ADMIN = "Only an admin can read the audit log."


class NotAdminError(InputError):
    """Someone who is not an admin asked for the audit log."""


@dataclass(eq=False)
class Person(UserMixin):
    """A user, with a name and a role.

    `token` names the session of a local account.
    """

    name: str
    role: Role
    token: str | None = None
    is_signed_in: bool = True

    def get_id(self) -> str | None:
        """The session's token, which Flask-Login keeps in the cookie."""
        return self.token


def machine_owner() -> Person:
    """The user of a server that has no sign-in."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = "local user"
    return Person(name, Role.ADMIN, is_signed_in=False)


def person() -> Person:
    """The user who made this request. Outside a request, it is the machine's owner."""
    if not has_request_context():
        return machine_owner()
    return g.get("person") or Person("nobody", Role.VIEWER, is_signed_in=False)


def user_name() -> str:
    """The name that this request's work is saved and logged under."""
    return person().name


def is_editor() -> bool:
    """Whether the user may run, upload and save. An admin may too."""
    return person().role in (Role.EDITOR, Role.ADMIN)


def is_admin() -> bool:
    """Whether the user may read the audit log."""
    return person().role is Role.ADMIN


def require_admin() -> None:
    """Refuse the request unless it is an admin's."""
    if not is_admin():
        raise NotAdminError(NEEDS_ADMIN)


def require_editor(action: str) -> None:
    """Refuse a viewer. `action` completes the sentence "Only an editor can"."""
    if not is_editor():
        raise InputError(f"Only an editor can {action}. You are signed in as a viewer.")
