"""What is shown outside the dashboard. These pages load nothing, as assets need a sign-in too."""

from typing import Any

from flask import Response, jsonify, request
from jinja2 import Environment, PackageLoader

_TEMPLATES = Environment(loader=PackageLoader("dashboard.hosting", "."), autoescape=True)


def page(status: int, title: str, **content: Any) -> Response:
    """A stand-alone HTML page with this status. `content` goes to its template."""
    return Response(_TEMPLATES.get_template("page.html").render(title=title, **content), status)


def wants_page() -> bool:
    """Whether the request accepts HTML, as a browser's visit does and a callback does not."""
    return "text/html" in request.headers.get("Accept", "")


def refusal(status: int, title: str, message: str) -> Response:
    """A page for a person. For a callback, JSON whose message assets/session.js shows."""
    if wants_page():
        return page(status, title, message=message)
    response = jsonify(refusal=message)
    response.status_code = status
    return response
