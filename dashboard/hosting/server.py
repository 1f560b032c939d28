"""The Flask server that Dash is mounted on, guarded before it has any route of Dash's."""

from flask import Flask

from dashboard.access import NotAdminError
from dashboard.hosting import bodies, callbacks, pages, peers
from dashboard.hosting.gate import Gate
from dashboard.hosting.secret import secret_key
from dashboard.hosting.settings import Hosting
from esg.core.errors import InputError


def guarded_server(hosting: Hosting) -> Flask:
    """A Flask server with the gate, the checks on callbacks and a health route."""
    server = Flask("ballast", static_folder=None)
    server.secret_key = secret_key()
    proxied = peers.behind_proxies(server.wsgi_app, hosting)
    server.wsgi_app = bodies.read_to_the_end(proxied, hosting.request_bytes)  # type: ignore[method-assign,assignment]
    Gate(server, hosting)
    callbacks.guard(server)
    server.register_error_handler(
        InputError, lambda error: pages.refusal(400, "Refused", str(error))
    )
    server.register_error_handler(
        NotAdminError, lambda error: pages.refusal(403, "Refused", str(error))
    )
    for path in {"/healthz", f"{hosting.prefix}healthz"}:
        server.add_url_rule(path, "healthz", _healthy)
    return server


def _healthy() -> str:
    return "ok"
