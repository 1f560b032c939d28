"""Serving with gunicorn's workers. Its own command would read the working folder."""

from collections.abc import Callable

from flask import Flask
from gunicorn.app.base import BaseApplication


class Workers(BaseApplication):
    """gunicorn with the Procfile's settings. Each worker makes its own server."""

    def __init__(self, make_server: Callable[[], Flask], host: str, port: int, count: int) -> None:
        self._make_server = make_server
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        self._settings = {"bind": address, "workers": count, "threads": 8, "timeout": 120}
        super().__init__()

    def load_config(self) -> None:
        """Give gunicorn the settings, in place of a file or a command line."""
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        """A new server, for the worker that asks."""
        return self._make_server()
