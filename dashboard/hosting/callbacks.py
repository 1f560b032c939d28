"""Answers to callbacks that no page would send. A browser can post anything."""

import logging
from typing import Any

from dash.exceptions import DashException, PreventUpdate
from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException

from dashboard.hosting import pages
from dashboard.open_studies import LostStudyError

_DEEPEST, _MOST_VALUES = 32, 2_000_000
# What Python raises on a value of the wrong type, shape or size.
_UNUSABLE = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    DashException,
    LookupError,
    RecursionError,
    StopIteration,
    TypeError,
    ValueError,
)
log = logging.getLogger("ballast.access")


def guard(server: Flask) -> None:
    """Refuse malformed callbacks with a 4xx. Call it after the gate, which says who may send."""
    server.before_request(_refusal_of_shape)
    server.register_error_handler(LostStudyError, _lost)
    server.register_error_handler(MemoryError, lambda _: _too_large("the server's memory"))
    for kind in _UNUSABLE:
        server.register_error_handler(kind, _unusable)


def _is_callback() -> bool:
    return request.method == "POST" and request.path.endswith("/_dash-update-component")


def _refusal_of_shape() -> Response | None:
    if not _is_callback():
        return None
    # Counted before it is parsed, as two bytes of JSON can take a hundred of memory.
    if sum(map(request.get_data().count, (b",", b"[", b"{"))) > _MOST_VALUES:
        return _too_large(f"the limit of {_MOST_VALUES:,} values")
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict) or _is_too_deep(body):
        text = f"A request must be a JSON object of at most {_DEEPEST} levels. Reload the page."
        return pages.refusal(400, "Refused", text)
    return None


def _is_too_deep(body: dict[str, Any]) -> bool:
    level: list[Any] = [body]
    for _ in range(_DEEPEST):
        level = [
            value
            for holder in level
            for value in (holder.values() if isinstance(holder, dict) else holder)
            if isinstance(value, dict | list)
        ]
    return bool(level)


def _unusable(error: Exception) -> Any:
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, PreventUpdate):
        return "", 204
    # With its traceback, as a fault of Ballast's own can look the same.
    log.error("a request to %r could not be answered", request.path, exc_info=error)
    text = (
        "The server could not use what the page sent, so your last step is missing. "
        "Reload the page. If it happens again, the server's log says why."
    )
    return pages.refusal(400 if _is_callback() else 500, "Refused", text)


def _too_large(limit: str) -> Response:
    return pages.refusal(413, "Too large", f"That is too large for {limit}. Use a smaller file.")


def _lost(error: LostStudyError) -> tuple[Response, int]:
    """assets/session.js then drops the reference from the tab."""
    return jsonify(refusal=str(error), lost=error.reference), 410
