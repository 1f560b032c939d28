"""The audit log: what it records, who reads it, and what a backup does with it."""

import io
import json
from datetime import UTC, datetime, timedelta

import pytest

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role
from study import InputError, example, to_toml
from study.storage import audit, library
from tests.dashboard.hosting.visitors import PASSWORD, Visitor
from tests.helpers import ROOT

HOSTILE = "<b>[red]x'); DROP TABLE events; --\x1b[2J\nforged"


def logged(**filters):
    return [(event.user, event.action) for event in reversed(audit.events(**filters))]


def read_on_the_page(visitor, **values):
    return visitor.call("audit-events.children", {"audit-user.value": "", **values})


def test_sign_ins_and_outs_are_recorded_without_a_secret(signed_in):
    anna = signed_in("anna")
    assert anna.send("POST", "sign-out", anna.token()).status_code == 303
    anna.sign_in(PASSWORD, "typed in the wrong box")
    codes = [anna.sign_in("Anna", "a wrong guess").status_code for _ in range(7)]
    assert codes == [401] * 5 + [429] * 2
    assert logged()[1:] == [
        ("anna", "sign-in"),
        ("anna", "sign-out"),
        ("(unknown name)", "sign-in-failed"),
        *[("anna", "sign-in-failed")] * 5,
        ("anna", "sign-in-throttled"),
    ]
    latest = audit.events(limit=1)[0]
    assert latest.address == "127.0.0.1"
    assert datetime.fromisoformat(latest.at).utcoffset() == timedelta(0)
    stored = audit.AUDIT.location().read_bytes()
    assert not any(text.encode() in stored for text in (PASSWORD, "wrong", "scrypt"))
    assert audit.AUDIT.location().stat().st_mode & 0o777 == 0o600


def test_single_sign_on_is_recorded_once_and_names_its_admins(serve):
    app = serve(user_header="X-User", trusted_proxies="127.0.0.1", editors="*", admins="Carl")
    for name, code in (("carl", 200), ("dora", 403)):
        visitor = Visitor(app, headers={"X-User": name})
        visitor.send("GET", "")
        assert read_on_the_page(visitor).status_code == code
    assert logged() == [("carl", "sign-in"), ("dora", "sign-in")]


def test_account_commands_are_recorded_with_who_ran_them(ballast, home, monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: "ballast")
    monkeypatch.setenv("SUDO_USER", "olga")
    for words in ("add ben", "add ben", "role ben admin", "password ben", "remove ben"):
        monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
        ballast("user", *words.split())
    events = json.loads(ballast("audit", "--json")[1])["events"]
    assert [(event["action"], event["detail"]) for event in events] == [
        ("account-removed", "ben"),
        ("password-changed", "ben"),
        ("role-changed", "ben from viewer to admin"),
        ("account-added", "ben as viewer"),
    ]
    assert {event["user"] for event in events} == {"system:ballast (sudo by olga)"}
    for option, count in (
        (["--limit", "3"], 3),
        (["--user", "OLGA", "--action", "role-changed"], 1),
        (["--user", "%"], 0),
        (["--since", events[-1]["at"][:10]], 4),
        (["--since", f"{datetime.now(UTC) + timedelta(2):%Y-%m-%d}"], 0),
    ):
        assert len(json.loads(ballast("audit", "--json", *option)[1])["events"]) == count
    assert 'mean "save"' in ballast("audit", "--action", "saved")[2]


def test_saved_work_is_recorded_and_its_names_stay_text(signed_in, ballast):
    anna, text = signed_in("anna", Role.ADMIN), to_toml(example("term-life"))
    values = {
        "save.n_clicks": 1,
        "save-name.value": HOSTILE,
        "study.data": text,
        "draft.data": text,
    }
    assert "Saved" in anna.call("library-entries.children", values).text
    (entry,) = library.entries()
    for action in ("delete", "delete", "restore"):
        button = {"action": action, "entry": entry.id, "place": "list"}
        click = {"pattern": [{"id": button, "property": "n_clicks", "value": 1}]}
        changed = json.dumps(button, separators=(",", ":")) + ".n_clicks"
        anna.call("library-entries.children", click, changed)
    assert logged()[2:] == [("anna", "save"), ("anna", "delete"), ("anna", "restore")]
    assert audit.events()[0].detail == f"{HOSTILE} (entry {entry.id})"
    printed = ballast("audit")[1]
    assert "<b>[red]x" in printed
    assert "\x1b" not in printed
    assert "DROP TABLE" in read_on_the_page(anna).text


@pytest.mark.parametrize("role", [Role.VIEWER, Role.EDITOR])
def test_only_an_admin_reads_it(signed_in, role):
    visitor = signed_in("ben", role)
    answer = read_on_the_page(visitor)
    assert (answer.status_code, "sign-in" in answer.text) == (403, False)
    page = {"location.pathname": "/library/audit", "draft.data": to_toml(example("term-life"))}
    assert "Only an admin" in visitor.call("page.children", page).text
    accounts.set_role("ben", Role.ADMIN)
    assert "sign-in" in read_on_the_page(visitor).text


def test_nothing_is_changed_that_cannot_be_recorded(home):
    audit.AUDIT.location().write_bytes(b"damaged" * 1000)
    with pytest.raises(InputError, match="audit log"):
        library.save("A", "", example("term-life"), None, None, user="anna")
    assert library.entries() == []


@pytest.mark.parametrize("fate", ["kept", "lost", "damaged"])
def test_a_restore_brings_the_log_back_and_erases_nothing(ballast, home, tmp_path, fate):
    entry = library.save("A", "", example("term-life"), None, None, user="anna")
    assert "the audit log" in ballast("backup", tmp_path / "b.zip")[1]
    library.delete(entry, user="ben")
    if fate == "lost":
        audit.AUDIT.location().unlink()
    if fate == "damaged":
        audit.AUDIT.location().write_bytes(b"damaged" * 1000)
    assert ballast("restore", tmp_path / "b.zip")[0] == 0
    since = ["backup", "delete"] * (fate == "kept")
    assert [action for _, action in logged()] == ["save", *since, "backup-restored"]
    assert "b.zip" in audit.events()[0].detail


def test_a_backup_from_before_the_log_restores_and_can_be_worked_on(ballast, home):
    assert ballast("restore", ROOT / "tests/faults/samples/backup-1.zip")[0] == 0
    assert len([entry.study for entry in library.entries()]) == 3
    assert accounts.listed() == [accounts.Account("editor1", Role.EDITOR)]
    accounts.set_role("editor1", Role.ADMIN)
    library.delete(library.entries()[0].id)
    assert [action for _, action in logged()] == ["backup-restored", "role-changed", "delete"]
