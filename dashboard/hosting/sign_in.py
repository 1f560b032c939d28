"""Who a request is from, by session or by the proxy's header; and signing in and out."""

import logging
import re
import time
from urllib.parse import urlencode

from flask import Flask, Request, abort, redirect, request, session
from flask_login import LoginManager, current_user, login_user, logout_user
from flask_wtf.csrf import generate_csrf
from werkzeug.wrappers import Response

from dashboard.access import Person
from dashboard.hosting import accounts, pages, peers
from dashboard.hosting.accounts import Role, ThrottledError
from dashboard.hosting.settings import Hosting
from study.storage import audit

log = logging.getLogger("ballast.access")


class SignIn:
    """Adds sessions and the routes for signing in and out to a server."""

    def __init__(self, server: Flask, hosting: Hosting) -> None:
        self._hosting, self._path = hosting, f"{hosting.prefix}sign-in"
        self._arrivals: dict[tuple[str, str], float] = {}  # spares most requests the database
        manager = LoginManager(server)
        manager.session_protection = None  # a laptop's address changes on the way to a meeting
        manager.user_loader(self._from_session)
        manager.request_loader(self._from_proxy)
        server.add_url_rule(self._path, "sign_in", self._sign_in, methods=["GET", "POST"])
        server.add_url_rule(
            f"{hosting.prefix}sign-out", "sign_out", self._sign_out, methods=["POST"]
        )

    @property
    def uses_accounts(self) -> bool:
        """Whether users sign in with local accounts, and not through a proxy."""
        return not self._hosting.user_header and accounts.are_set_up()

    def demand(self) -> Response:
        """The answer to a request from nobody."""
        if not self.uses_accounts:
            text = "Open Ballast through your organisation's single sign-on address."
            return pages.refusal(401, "You are not signed in", text)
        if request.method == "GET" and pages.wants_page():
            return redirect(f"{self._path}?{urlencode({'next': request.full_path.rstrip('?')})}")
        return pages.refusal(401, "You are not signed in", "Reload the page to sign in.")

    def _from_session(self, token: str) -> Person | None:
        account = accounts.session_holder(token) if self.uses_accounts else None
        return Person(account.name, account.role, token) if account else None

    def _from_proxy(self, sent: Request) -> Person | None:
        if not self._hosting.user_header or not peers.is_trusted_proxy():
            return None
        # WSGI decodes headers as Latin-1, and proxies send names as UTF-8.
        raw = sent.headers.get(self._hosting.user_header, "").encode("latin-1")
        name = raw.decode(errors="replace").strip()
        # A comma means two headers: the proxy added its own to one that the client sent.
        if not name or "," in name:
            return None
        self._record_arrival(name, sent.remote_addr or "")
        if name.casefold() in self._hosting.admins:
            return Person(name, Role.ADMIN)
        edits = self._hosting.editors & {name.casefold(), "*"}
        return Person(name, Role.EDITOR if edits else Role.VIEWER)

    def _record_arrival(self, name: str, address: str) -> None:
        """The proxy signs people in unseen, so the first request in a session's time counts."""
        seconds, now = self._hosting.session_seconds, time.time()
        if now - self._arrivals.get((name, address), 0) > seconds / 100:
            audit.record(audit.Action.SIGN_IN, name, "single sign-on", address, once_in=seconds)
            self._arrivals[name, address] = now

    def _sign_in(self) -> Response:
        if not self.uses_accounts or (request.method != "POST" and current_user.is_authenticated):
            return redirect(self._destination())
        if request.method != "POST":
            return _form(200)
        name, address = request.form.get("name", ""), request.remote_addr or ""
        password, seconds = request.form.get("password", ""), self._hosting.session_seconds
        try:
            token = accounts.start_session(name, password, address, seconds)
        except ThrottledError as error:
            log.warning("sign-in throttled address=%s", address)
            return _form(429, str(error))
        person = self._from_session(token) if token else None
        if person is None:
            # Not the name: it is sometimes a password typed in the wrong box.
            log.warning("sign-in failed address=%s", address)
            return _form(401, "The name or the password is wrong.")
        session.clear()
        login_user(person)
        log.info("signed in user=%s address=%s", person.name, address)
        return redirect(self._destination(), 303)

    def _sign_out(self) -> Response:
        if not self.uses_accounts:
            abort(404)
        accounts.end_session(current_user.token, request.remote_addr or "")
        log.info("signed out user=%s", current_user.name)
        logout_user()
        session.clear()
        return redirect(self._path, 303)

    def _destination(self) -> str:
        """The page that was asked for, provided that it is one of ours."""
        prefix, wanted = self._hosting.prefix, request.args.get("next", "")
        ours = re.fullmatch(rf"{re.escape(prefix)}([\w-]+/?)*+(\?[\w=&%.-]*)?", wanted, re.ASCII)
        return wanted if ours else prefix


def _form(status: int, message: str = "") -> Response:
    name = request.form.get("name", "")
    return pages.page(status, "Sign in", token=generate_csrf(), name=name, message=message)
