"""Real servers on loopback, for tests and benchmarks."""

import contextlib
import os
import re
import shlex
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def procfile_command() -> list[str]:
    line = (ROOT / "Procfile").read_text().removeprefix("web:").strip()
    return ["sh", "-c", f"exec {shlex.quote(sys.executable)} -m {line}"]


@contextlib.contextmanager
def running(
    command: list[str], port: int, log: Path, folder: Path = ROOT, **environment: object
) -> Iterator[str]:
    """Start a server, wait for /healthz, and end it with all its children."""
    with log.open("ab") as stream:
        server = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ
            | {"HOST": "127.0.0.1", "PORT": str(port)}
            | {key: str(setting) for key, setting in environment.items()},
            stdout=stream,
            stderr=stream,
        )
    url = f"http://127.0.0.1:{port}"
    try:
        deadline = time.monotonic() + 180
        while not _answers(f"{url}/healthz"):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield url
    finally:
        with contextlib.suppress(psutil.Error):
            for process in [psutil.Process(server.pid), *psutil.Process(server.pid).children(True)]:
                with contextlib.suppress(psutil.Error):
                    process.kill()
        server.wait()


def workers(log: Path) -> list[psutil.Process]:
    """The web workers that gunicorn's log names, if they are still there."""
    numbers = map(int, re.findall(r"Booting worker with pid: (\d+)", log.read_text()))
    return [psutil.Process(number) for number in numbers if psutil.pid_exists(number)]


def _answers(url: str) -> bool:
    try:
        return DIRECT.open(url, timeout=2).status == 200
    except OSError:
        return False
