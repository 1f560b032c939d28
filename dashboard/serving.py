"""Making the application, and serving it on a laptop."""

import ctypes
import logging
import os
import platform
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, cast

from dash import Dash
from threadpoolctl import threadpool_limits
from werkzeug.serving import make_server

from dashboard import shell
from dashboard.hosting import responses
from dashboard.hosting.server import guarded_server
from dashboard.hosting.settings import Hosting
from dashboard.jobs.manager import JobManager
from dashboard.logs import configure_logging
from dashboard.opening import prepare
from esg.runtime.threads import Progress, silent
from study import InputError, Study
from study.files import OPENING_EXAMPLE, example, open_study

_ASSETS = Path(__file__).resolve().parent.parent / "assets"
_M_ARENA_MAX = -8
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>{%css%}
<link rel="icon" href="ICON" type="image/svg+xml"></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def application(opening: Study) -> Dash:
    """The dashboard, which each new tab opens on `opening`."""
    configure_logging()
    threadpool_limits(1)
    _share_one_heap()
    hosting = Hosting.from_environment()
    app = Dash(
        __name__,
        server=cast(Any, guarded_server(hosting)),  # Dash annotates it too narrowly
        url_base_pathname=hosting.prefix,
        csrf_token_name=responses.TOKEN_COOKIE,
        shared_storage=None,  # unused, and it would open a socket of its own
        title="Ballast",
        update_title="",
        assets_folder=str(_ASSETS),
        background_callback_manager=JobManager(),
    )
    app.index_string = _PAGE.replace("ICON", app.get_asset_url("icon.svg"))
    shell.install(app, opening)
    responses.secure(app, hosting.prefix)
    return app


def application_from_environment() -> Dash:
    """The dashboard on the study that BALLAST_STUDY names, or else on the built-in company."""
    name = os.environ.get("BALLAST_STUDY")
    return application(open_study(name) if name else example(OPENING_EXAMPLE))


def _share_one_heap() -> None:
    """By default glibc keeps freed arrays in a heap for each thread, so memory creeps up."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def serve_with_workers(opening: Study, host: str, port: int, workers: int) -> None:
    """Serve under gunicorn until it is stopped, with nothing read from the working folder."""
    if sys.platform == "win32":
        raise InputError("--workers needs gunicorn, which does not run on Windows. Leave it out.")
    from dashboard.hosting.workers import Workers

    Hosting.from_environment()  # a bad setting is reported once, and not by every worker
    Workers(lambda: application(opening).server, host, port, workers).run()


def serve_locally(
    opening: Study,
    host: str,
    port: int,
    reporting: Callable[[], AbstractContextManager[Progress]] = lambda: nullcontext(silent),
) -> None:
    """Serve from this process. It simulates first, so that the first page opens on a result."""
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    app = application(opening)
    try:
        server = make_server(host, port, app.server, threaded=True)
    except (OSError, SystemExit):
        raise InputError(
            f"Cannot listen on {host}:{port}. Choose another --port or --host."
        ) from None
    if opening.assets:
        with reporting() as progress:
            prepare(opening, progress)
    address = f"http://{host}:{server.port}{app.get_relative_path('/')}"
    print(f"Ballast is ready at {address} (Ctrl+C stops it)", file=sys.stderr)
    server.serve_forever()
