"""The one check that every request passes, whatever its route. It refuses by default."""

import logging

from flask import Flask, g, request
from flask_login import current_user
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response

from dashboard import access
from dashboard.hosting import accounts, pages, peers
from dashboard.hosting.settings import Hosting
from dashboard.hosting.sign_in import SignIn
from esg.core.errors import InputError
from study.settings import MEGABYTE

_SIGN_IN_BYTES = 16_384
log = logging.getLogger("ballast.access")


class Gate:
    """Checks where each of a server's requests comes from, who sends it, and its CSRF token."""

    def __init__(self, server: Flask, hosting: Hosting) -> None:
        server.config.update(
            MAX_CONTENT_LENGTH=hosting.request_bytes,
            WTF_CSRF_CHECK_DEFAULT=False,  # checked below, once it is known who is asking
            WTF_CSRF_SSL_STRICT=False,  # peers.is_cross_site covers plain HTTP too
            WTF_CSRF_TIME_LIMIT=None,  # a token lasts as long as its session
        )
        self._hosting = hosting
        self._sign_in, self._tokens = SignIn(server, hosting), CSRFProtect(server)
        server.before_request(self._admit)
        server.register_error_handler(CSRFError, lambda _: _unverified())
        server.register_error_handler(RequestEntityTooLarge, lambda _: self._too_large())

    def _admit(self) -> Response | None:
        if request.endpoint == "healthz":
            return None
        if not self._hosting.user_header and not accounts.are_set_up():
            if self._hosting.proxies or not peers.is_this_machine():
                return pages.page(403, "Sign-in is not set up", setting_up=True)
            g.person = access.machine_owner()
            # No cookie grants anything here, so there is no token to ask for.
            return self._refusal_of_body()
        try:
            if request.endpoint == "sign_in" and self._sign_in.uses_accounts:
                request.max_content_length = _SIGN_IN_BYTES
            elif current_user.is_authenticated:
                g.person = current_user._get_current_object()
            else:
                return self._sign_in.demand()
        except InputError as error:
            log.error("%s", error)
            text = "The accounts or the audit log cannot be read. The server's log says why."
            return pages.refusal(503, "Ballast is unavailable", text)
        if refusal := self._refusal_of_body():
            return refusal
        self._tokens.protect()
        return None

    def _refusal_of_body(self) -> Response | None:
        if request.method in ("GET", "HEAD", "OPTIONS"):
            return None
        if peers.is_cross_site():
            return _unverified()
        if (request.content_length or 0) > (request.max_content_length or 0):
            return self._too_large()
        if "Content-Encoding" in request.headers:  # Dash would unpack it, past the cap
            return pages.refusal(415, "Refused", "Compressed requests are not accepted.")
        return None

    def _too_large(self) -> Response:
        limit = self._hosting.request_bytes // MEGABYTE
        text = f"That is too large to send: a request may hold {limit} MB. Use a smaller file."
        return pages.refusal(413, "Too large", text)


def _unverified() -> Response:
    text = "The request did not come from a current Ballast page. Reload the page."
    return pages.refusal(403, "Refused", text)
