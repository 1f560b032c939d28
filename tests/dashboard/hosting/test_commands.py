import io
import json
import sqlite3
import threading
import zipfile
from contextlib import closing

import pytest

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role
from study.storage import library
from study.storage.database import location, transaction
from tests.dashboard.hosting.visitors import PASSWORD


@pytest.fixture
def user(ballast, home, monkeypatch):
    def run(*arguments, password=PASSWORD):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return ballast("user", *arguments)

    return run


def links():
    with transaction() as database:
        return database.execute("SELECT count(*) FROM links").fetchone()[0]


def test_accounts_from_a_script(user):
    assert user("add", "Anna", "--role", "editor")[0] == user("add", "ben")[0] == 0
    assert json.loads(user("list", "--json")[1]) == {"users": {"anna": "editor", "ben": "viewer"}}
    assert "already" in user("add", "ANNA")[2]
    assert PASSWORD.encode() not in accounts.ACCOUNTS.location().read_bytes()
    user("role", "ben", "editor")
    user("password", "ben", password="another long password")
    assert accounts.start_session("ben", PASSWORD, "", 60) is None
    token = accounts.start_session("ben", "another long password", "", 60)
    assert accounts.session_holder(token).role is Role.EDITOR
    user("remove", "anna")
    assert "sign-in stays on" in user("remove", "ben")[1]
    user("add", "ben")
    assert accounts.session_holder(token) is None


def test_a_refused_command_does_not_turn_sign_in_on(user):
    refused = [user("add", "anna", password="short"), user("add", "a b"), user("remove", "anna")]
    assert [outcome[0] for outcome in refused] == [2, 2, 2]
    assert user("list")[0] == 0
    assert not accounts.are_set_up()


@pytest.fixture
def backup(ballast, home, tmp_path):
    library.share({"kept": 1})
    accounts.add("anna", PASSWORD, Role.EDITOR)
    token = accounts.start_session("anna", PASSWORD, "", 60)
    assert ballast("backup", tmp_path / "backup.zip")[0] == 0
    return tmp_path / "backup.zip", token


def test_a_restore_brings_back_work_and_accounts_but_no_session(ballast, backup, home):
    file, token = backup
    assert file.stat().st_mode & 0o777 == 0o600
    assert "exists already" in ballast("backup", file)[2]
    library.share({"later": 2})
    accounts.remove("anna")
    assert ballast("restore", file)[0] == 0
    assert links() == 1
    assert accounts.session_holder(token) is None
    assert accounts.start_session("anna", PASSWORD, "", 60)
    with closing(sqlite3.connect(next(home.glob("before-restore/*/library.sqlite3")))) as kept:
        assert kept.execute("SELECT count(*) FROM links").fetchone() == (2,)


def test_a_restore_replaces_a_damaged_library_and_a_lost_file(ballast, backup):
    location().write_bytes(b"damaged" * 1000)
    accounts.ACCOUNTS.location().unlink()
    assert ballast("restore", backup[0])[0] == 0
    assert (links(), [account.name for account in accounts.listed()]) == (1, ["anna"])
    assert accounts.ACCOUNTS.location().stat().st_mode & 0o777 == 0o600


def test_a_backup_taken_during_saves_holds_whole_ones(ballast, home, tmp_path):
    done = threading.Event()

    def save_pairs():
        while not done.wait(0.002):
            with transaction() as database:
                for _ in range(2):
                    database.execute("INSERT INTO links VALUES (random(), zeroblob(9000), '')")

    links()
    saver = threading.Thread(target=save_pairs)
    saver.start()
    codes = [ballast("backup", tmp_path / f"{number}.zip")[0] for number in range(4)]
    done.set()
    saver.join()
    assert codes == [0] * 4
    for number in range(4):
        assert ballast("restore", tmp_path / f"{number}.zip")[0] == 0
        assert links() % 2 == 0
    assert links() > 0


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        (None, lambda content: content[: len(content) // 2], "damaged"),
        (None, lambda content: content[:200] + bytes(40) + content[240:], "damaged"),
        ("backup.json", lambda content: content.replace(b'"format": 1', b'"format": 2'), "Upgrade"),
        ("backup.json", lambda content: content.replace(b"library", b"../library"), "damaged"),
        ("accounts.sqlite3", lambda content: content[:63] + b"\x09" + content[64:], "Upgrade"),
        (
            "accounts.sqlite3",
            lambda content: content[:4096] + bytes(len(content) - 4096),
            "damaged",
        ),
    ],
)
def test_a_newer_or_damaged_backup_changes_nothing(ballast, backup, home, member, change, message):
    file = backup[0]
    if member is None:
        file.write_bytes(change(file.read_bytes()))
    else:
        with zipfile.ZipFile(file) as archive:
            members = {member: archive.read(member) for member in archive.namelist()}
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, change(content) if name == member else content)
    library.share({"later": 2})

    def contents():
        return {path: path.read_bytes() for path in (file, *home.iterdir())}

    before = contents()
    code, _, error = ballast("restore", file)
    assert (code, message in error) == (2, True), error
    assert contents() == before
