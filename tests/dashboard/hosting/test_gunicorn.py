"""The Procfile's own line, with its two workers."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import tomli_w

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role
from dashboard.serving import application
from tests.dashboard.hosting.visitors import PAGE, PASSWORD, Visitor, callback_body
from tests.helpers import ROOT, study_with, tables
from tests.servers import free_port, procfile_command, running

SECRET = "Project Nightingale"
CLOSE = {"Connection": "close"}  # so that requests spread over the workers


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gunicorn")
    (folder / "study.toml").write_text(tomli_w.dumps(tables() | {"name": SECRET}))
    settings = {"BALLAST_HOME": folder / "home", "BALLAST_STUDY": folder / "study.toml"}
    with running(procfile_command(), free_port(), folder / "log", **settings) as url:
        yield application(study_with()), url, folder / "home"


@pytest.fixture
def visitor(server, monkeypatch):
    """New visitors to a server that has no sign-in until the test adds an account."""
    app, url, home = server
    monkeypatch.setenv("BALLAST_HOME", str(home))
    accounts.ACCOUNTS.location().unlink(missing_ok=True)
    return lambda **headers: Visitor(app, url, headers=CLOSE | headers)


def everything(app):
    """A request for each method of each route, each asset, and each callback."""
    samples = {
        "package_name": "dash",
        "fingerprinted_path": "dcc/dash_core_components.js",
        "filename": "base.css",
        "path": "library",
    }
    for rule in app.server.url_map.iter_rules():
        if rule.endpoint not in ("healthz", "sign_in"):
            path = re.sub(r"<(?:\w+:)?(\w+)>", lambda found: samples[found[1]], rule.rule)
            yield from ((method, path, None) for method in rule.methods)
    yield from (("GET", f"/assets/{path.name}", None) for path in (ROOT / "assets").iterdir())
    yield from (("GET", path, None) for path in ("/healthz/x", "/sign-in/", "/assets/healthz"))
    for key in app.callback_map:
        yield "POST", "/_dash-update-component", callback_body(app, key, {})


def test_without_signing_in_no_route_or_callback_gives_anything(visitor):
    accounts.add("anna", PASSWORD, Role.EDITOR)
    stranger, anna = visitor(), visitor()
    walk = list(everything(stranger.app))
    assert sum(body is not None for *_, body in walk) > 50
    for method, path, body in walk:
        answer = stranger.send(method, path, json=body)
        assert answer.status_code == 401, (method, path)
        assert method == "HEAD" or answer.json() == {"refusal": "Reload the page to sign in."}
        if method == "GET":
            assert stranger.send(method, path, PAGE).headers["Location"].startswith("/sign-in?")
    assert stranger.send("GET", "healthz").text == "ok"
    assert SECRET not in stranger.send("GET", "sign-in").text
    anna.sign_in("anna")
    assert SECRET in anna.send("GET", "_dash-layout").text


def test_with_no_sign_in_no_route_or_callback_is_served_through_a_proxy(visitor):
    assert visitor().is_served()
    proxied = visitor(**{"X-Forwarded-For": "127.0.0.1"})
    for method, path, body in everything(proxied.app):
        answer = proxied.send(method, path, json=body)
        assert answer.status_code == 403, (method, path)
        assert method == "HEAD" or "ballast user add" in answer.text
    assert not visitor(Host="ballast.example").is_served()


def test_a_proxy_that_adds_no_header_is_noticed_by_its_protocol(visitor):
    port = int(visitor().url.rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(f"GET / HTTP/1.0\r\nHost: 127.0.0.1:{port}\r\n\r\n".encode())
        assert b" 403 " in connection.recv(100)


def test_the_workers_share_the_key_and_the_sessions(visitor, server):
    accounts.add("anna", PASSWORD, Role.EDITOR)
    anna = visitor()
    anna.sign_in("anna")
    assert (server[2] / "secret-key").stat().st_mode & 0o777 == 0o600
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(lambda _: anna.is_served(), range(24)))
        accounts.remove("anna")
        assert not any(pool.map(lambda _: anna.is_served(), range(24)))
    assert not visitor().is_served()  # the last account is gone, and the server stays shut


def test_guesses_sent_at_once_are_throttled_across_the_workers(visitor):
    accounts.add("anna", PASSWORD, Role.EDITOR)
    with ThreadPoolExecutor(8) as pool:
        codes = pool.map(lambda _: visitor().sign_in("anna", "a guess").status_code, range(8))
    assert sorted(codes) == [401] * 5 + [429] * 3
    assert visitor().sign_in("anna").status_code == 429
    accounts.set_password("anna", PASSWORD)
    assert visitor().sign_in("anna").status_code == 303
