"""The time from `ballast serve` to figures on screen, on a first run and on a later one.

Give the folders of checkouts to compare them; this one is the default.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import print_row
from tests.browser.driving import launch
from tests.servers import ROOT, free_port


def processor_seconds(server: psutil.Process) -> float:
    """What the server and the processes that it started have used so far."""
    used = 0.0
    for process in (server, *server.children(recursive=True)):
        with contextlib.suppress(psutil.Error):
            used += sum(process.cpu_times()[:4])
    return used


def opening(browser: Browser, checkout: Path, home: str) -> list[str]:
    """The seconds, elapsed and of the processor, to the address, to figures and to final ones."""
    port, page = free_port(), browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(600_000)
    started = time.monotonic()
    server = psutil.Popen(
        [sys.executable, "-m", "cli", "serve", "--port", str(port)],
        cwd=checkout,
        env=os.environ | {"BALLAST_HOME": home, "PYTHONPATH": str(checkout)},
        stderr=subprocess.PIPE,
        text=True,
    )

    def so_far() -> str:
        return f"{time.monotonic() - started:.1f} ({processor_seconds(server):.1f})"

    try:
        next(line for line in server.stderr if "is ready at" in line)
        times = [so_far()]
        page.goto(f"http://127.0.0.1:{port}")
        page.locator("#card-scr.filled").wait_for()
        times.append(so_far())
        page.locator("#provisional").wait_for(state="hidden")
        return [*times, so_far()]
    finally:
        page.close()
        for process in (*server.children(recursive=True), server):
            with contextlib.suppress(psutil.Error):
                process.kill()
        server.wait()


def main() -> None:
    """Print a row for each checkout's first run, and one for its second."""
    print_row(["Checkout", "Run", "Address, s (processor)", "Figures", "Final figures"])
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for checkout in [Path(folder).resolve() for folder in sys.argv[1:]] or [ROOT]:
            with tempfile.TemporaryDirectory() as home:
                for run in ("First", "Later"):
                    print_row([checkout.name, run, *opening(browser, checkout, home)])


if __name__ == "__main__":
    main()
