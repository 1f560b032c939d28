"""Reading a request to its end before answering, even to refuse it.

gunicorn closes a connection whose body is unread. nginx is then still sending, and reports
502 Bad Gateway in place of "sign in" or "too large".
"""

from collections.abc import Iterable
from contextlib import suppress
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.exceptions import ClientDisconnected
from werkzeug.wsgi import LimitedStream, get_content_length

from study.settings import MEGABYTE

_MOST_EXCESS = 256 * MEGABYTE  # beyond it, a request is not worth a thread's time
_CHUNK = 65_536


def read_to_the_end(application: WSGIApplication, request_bytes: int) -> WSGIApplication:
    """The application, made to drain each body that is not far above `request_bytes`."""

    def dispatch(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        length = get_content_length(environ)
        if not length or length > request_bytes + _MOST_EXCESS:
            return application(environ, start)
        body = environ["wsgi.input"] = LimitedStream(environ["wsgi.input"], length)
        answer = application(environ, start)
        with suppress(ClientDisconnected):
            while body.read(_CHUNK):
                pass
        return answer

    return dispatch
