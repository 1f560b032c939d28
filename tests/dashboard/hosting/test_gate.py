import gzip
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role, ThrottledError
from dashboard.hosting.secret import secret_key
from dashboard.hosting.settings import Hosting
from study import InputError
from tests.dashboard.hosting.visitors import PASSWORD, Visitor, callback_body

PROXY, ELSEWHERE = {"REMOTE_ADDR": "192.0.2.1"}, {"REMOTE_ADDR": "192.0.2.77"}
CALLBACK = "_dash-update-component"


def harmless(app):
    return callback_body(app, "validate-results.children", {})


def test_with_no_sign_in_only_this_machine_is_served(serve):
    app = serve()
    for host in ("localhost", "127.0.0.1:8050", "[::1]:8050"):
        assert Visitor(app, headers={"Host": host}).is_served()
    assert Visitor(app, environ_base={"REMOTE_ADDR": "::ffff:127.0.0.1"}).is_served()
    assert not Visitor(app, environ_base=ELSEWHERE).is_served()
    for name in ("Host", "Forwarded", "Via", "X-Real-IP", "X-Forwarded-Host"):
        assert not Visitor(app, headers={name: "localhost.example"}).is_served(), name
    assert not Visitor(serve(trusted_proxies="192.0.2.1")).is_served()


def test_sessions_end(signed_in, monkeypatch):
    anna, ben, carl = (signed_in(user) for user in ("anna", "ben", "carl"))
    copied = anna.cookie("ballast_session")
    assert anna.send("POST", "sign-out", anna.token()).status_code == 303
    anna.client.set_cookie("ballast_session", copied)
    accounts.set_password("ben", "another long password")
    assert [guest.is_served() for guest in (anna, ben, carl)] == [False, False, True]
    later = time.time() + 12 * 3600 + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert not carl.is_served()


def test_a_lock_out_spares_other_addresses_and_passes(home, monkeypatch):
    accounts.add("anna", PASSWORD, Role.VIEWER)
    assert not any(accounts.start_session("anna", "guess", "a", 60) for _ in range(5))
    with pytest.raises(ThrottledError):
        accounts.start_session("ANNA", PASSWORD, "a", 60)
    assert accounts.start_session("anna", PASSWORD, "b", 60)
    later = time.time() + 16 * 60
    monkeypatch.setattr(time, "time", lambda: later)
    assert accounts.start_session("anna", PASSWORD, "a", 60)


def test_signing_in_leads_only_to_our_own_pages(signed_in):
    anna = signed_in("anna")
    for wanted in ("//other.example", "/\\other.example", "https://other.example", "/\t/x"):
        assert anna.send("GET", "sign-in", query_string={"next": wanted}).location == "/"
    wanted = "/risk/stresses?view=ab12"
    assert anna.send("GET", "sign-in", query_string={"next": wanted}).location == wanted


def test_posts_need_the_token_and_our_own_origin(signed_in):
    anna, ben = signed_in("anna"), signed_in("ben")

    def status(headers):
        return anna.send("POST", CALLBACK, headers, json=harmless(anna.app)).status_code

    assert status(anna.token() | {"Origin": "http://localhost"}) == 200
    assert status({}) == status(ben.token()) == 403
    assert status(anna.token() | {"Origin": "http://localhost:81"}) == 403
    assert status(anna.token() | {"Sec-Fetch-Site": "same-site"}) == 403
    assert anna.send("POST", "sign-out").status_code == 403
    form = {"name": "anna", "password": PASSWORD}
    assert Visitor(anna.app).send("POST", "sign-in", data=form).status_code == 403


def test_foreign_large_and_compressed_posts_are_refused_with_no_sign_in_too(serve):
    owner = Visitor(serve(request_mb="1"))
    body = harmless(owner.app)
    assert owner.send("POST", CALLBACK, json=body).status_code == 200
    assert owner.send("POST", CALLBACK, {"Origin": "null"}, json=body).status_code == 403
    large = owner.send("POST", CALLBACK, json=body | {"padding": "x" * 2**20})
    assert (large.status_code, "1 MB" in large.text) == (413, True)
    packed = owner.send("POST", CALLBACK, {"Content-Encoding": "gzip"}, data=gzip.compress(b"{}"))
    assert packed.status_code == 415


def test_cookies_and_headers_behind_tls(serve):
    accounts.add("anna", PASSWORD, Role.VIEWER)
    app = serve(trusted_proxies="192.0.2.1", url_prefix="alm/ballast/")
    anna = Visitor(app, environ_base=PROXY, headers={"X-Forwarded-Proto": "https"})
    cookie = anna.sign_in("anna").headers["Set-Cookie"]
    assert {"Secure", "HttpOnly", "SameSite=Lax", "Path=/alm/ballast/"} <= set(cookie.split("; "))
    headers = anna.send("GET", "").headers
    assert headers["Cache-Control"] == "no-store"
    assert "max-age" in headers["Strict-Transport-Security"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"].partition("script-src")[2]


def test_the_identity_header_counts_only_from_the_trusted_proxy(serve):
    app = serve(
        user_header="X-Remote-User",
        trusted_proxies="192.0.2.0/30",
        editors="Åse, carl",
        proxy_secret="between us",
    )

    def layout(name, peer=PROXY, secret="between us"):
        headers = {
            "X-Remote-User": name.encode().decode("latin-1"),
            "X-Ballast-Proxy-Secret": secret,
            "X-Forwarded-For": "192.0.2.1",
        }
        return Visitor(app, environ_base=peer, headers=headers).send("GET", "_dash-layout")

    assert "åse (editor)" in str(layout("åse").json)
    assert "ben (viewer)" in layout("ben").text
    refused = [layout(""), layout("carl,ben"), layout("carl", ELSEWHERE), layout("carl", {})]
    assert {response.status_code for response in (*refused, layout("carl", secret="guess"))} == {
        401
    }

    headers = {"X-Remote-User": "ben", "X-Ballast-Proxy-Secret": "between us"}
    ben = Visitor(app, environ_base=PROXY, headers=headers)
    ben.send("GET", "")
    assert ben.send("POST", CALLBACK, json=harmless(app)).status_code == 403
    assert ben.send("POST", CALLBACK, ben.token(), json=harmless(app)).status_code == 200


def test_unreadable_accounts_let_nobody_in(signed_in):
    anna = signed_in("anna")
    accounts.ACCOUNTS.location().write_bytes(b"damaged" * 100)
    assert anna.send("GET", "_dash-layout").status_code == 503
    assert not Visitor(anna.app).is_served()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("BALLAST_USER_HEADER", "X-Remote-User"),
        ("BALLAST_TRUSTED_PROXIES", "nginx"),
        ("BALLAST_URL_PREFIX", "/a/../b"),
        ("BALLAST_SESSION_HOURS", "0"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        Hosting.from_environment()


def test_racing_workers_agree_on_one_private_key(home):
    start = threading.Barrier(8)

    def worker(_):
        start.wait()
        return secret_key()

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(worker, range(8))) == {secret_key()}
    assert [(path.name, path.stat().st_mode & 0o777) for path in home.iterdir()] == [
        ("secret-key", 0o600)
    ]
    (home / "secret-key").write_text("")
    with pytest.raises(InputError, match="damaged"):
        secret_key()
