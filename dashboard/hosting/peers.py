"""Where a request comes from: this machine, a trusted proxy, or elsewhere."""

import hmac
import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import request
from werkzeug.middleware.proxy_fix import ProxyFix

from dashboard.hosting.settings import Hosting, parsed_address

_TRUSTED = "ballast.trusted_proxy"
_PROXY_HEADER = re.compile(r"x-forwarded-.*|forwarded|via|x-real-ip|.*-(client|connecting)-ip")


def behind_proxies(application: WSGIApplication, hosting: Hosting) -> WSGIApplication:
    """The application, made to believe forwarded addresses from trusted proxies only."""
    forwarded = ProxyFix(application, x_for=1, x_proto=1)

    def dispatch(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        sent = environ.get("HTTP_X_BALLAST_PROXY_SECRET", "").encode("latin-1")
        vouched = not hosting.proxy_secret or hmac.compare_digest(
            sent, hosting.proxy_secret.encode()
        )
        environ[_TRUSTED] = vouched and hosting.trusts(environ.get("REMOTE_ADDR"))
        return (forwarded if environ[_TRUSTED] else application)(environ, start)

    return dispatch


def is_trusted_proxy() -> bool:
    """Whether the request came directly from one of the trusted proxies."""
    return bool(request.environ.get(_TRUSTED))


def is_this_machine() -> bool:
    """Whether the request comes from this machine, and is addressed to it.

    The Host header counts because a foreign site can point its own name at loopback.
    """
    host = re.sub(r":\d+$", "", request.headers.get("Host", "")).strip("[]").lower()
    return (
        _is_loopback(request.remote_addr)
        and (host == "localhost" or _is_loopback(host))
        and not any(_PROXY_HEADER.fullmatch(name.lower()) for name, _ in request.headers)
        # A bare nginx proxy_pass adds no header, but it speaks HTTP/1.0 and no browser does.
        and request.environ.get("SERVER_PROTOCOL") != "HTTP/1.0"
    )


def is_cross_site() -> bool:
    """Whether the browser says that another site's page made the request."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("Host")


def _is_loopback(text: str | None) -> bool:
    address = parsed_address(text)
    return address is not None and address.is_loopback
