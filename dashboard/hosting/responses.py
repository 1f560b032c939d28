"""Security headers and cookies, on every response."""

from dash import Dash
from flask import Flask, Response, g, request
from flask.sessions import SecureCookieSessionInterface
from flask_wtf.csrf import generate_csrf

TOKEN_COOKIE = "ballast_csrf"
"""Dash's own script reads this cookie, and sends it back in a header with each callback."""

_POLICY = (
    "default-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Dash and Plotly write styles into the page
    "img-src 'self' data: blob:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure


def secure(app: Dash, prefix: str) -> None:
    """Add security headers and cookies to every response.

    Call it once every callback is registered, as the policy lists Dash's inline scripts.
    """
    policy = "; ".join([*_POLICY, " ".join(["script-src 'self'", *app.csp_hashes()])])
    static = (f"{prefix}assets/", f"{prefix}_dash-component-suites/")
    server = app.server
    server.session_interface = _Sessions()
    server.config.update(
        SESSION_COOKIE_NAME="ballast_session",
        SESSION_COOKIE_PATH=prefix,
        SESSION_COOKIE_SAMESITE="Lax",  # Strict would sign out whoever follows a shared link
    )

    def finish(response: Response) -> Response:
        response.headers.update(_HEADERS | {"Content-Security-Policy": policy})
        if request.is_secure:
            response.headers["Strict-Transport-Security"] = "max-age=31536000"
        elif not request.host.startswith(("localhost", "127.")):
            del response.headers["Cross-Origin-Opener-Policy"]  # browsers log an error for it
        if request.path.startswith(static) and response.status_code in (200, 304):
            response.cache_control.public, response.cache_control.private = False, True
        else:
            response.headers["Cache-Control"] = "no-store"
        opens_dashboard = request.method == "GET" and response.mimetype == "text/html"
        if opens_dashboard and "person" in g and g.person.is_signed_in:
            response.set_cookie(
                TOKEN_COOKIE, generate_csrf(), path=prefix, secure=request.is_secure, samesite="Lax"
            )
        return response

    server.after_request(finish)
