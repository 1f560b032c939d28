"""Slider to redrawn chart in Chromium, for Ballast and for a Dash app that does nothing."""

import logging
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, Patch, dcc, html
from playwright.sync_api import sync_playwright
from werkzeug.serving import make_server

from tests.browser.driving import launch
from tests.servers import free_port, running

_MOVES = 25
_MOVE_AND_WAIT = """async (value) => {
  const slider = document.querySelector("input[type=range]");
  const chart = document.querySelector(".js-plotly-plot");
  const drawn = new Promise((done) => chart.once("plotly_afterplot", done));
  const started = performance.now();
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(slider, value);
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  await drawn;
  await new Promise(requestAnimationFrame);
  return performance.now() - started;
}"""


def slider_seconds(study: str) -> dict[str, float]:
    """Median times, and the time from starting `ballast serve` to the first figures on screen."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    idle = make_server("127.0.0.1", 0, _idle_app().server, threaded=True)
    threading.Thread(target=idle.serve_forever, daemon=True).start()
    port = free_port()
    command = [sys.executable, "cli.py", "serve", study, "--port", str(port)]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch(playwright)
        page, other = (browser.new_page(viewport={"width": 1280, "height": 720}) for _ in range(2))
        started = time.perf_counter()
        with running(command, port, Path(folder) / "log") as url:
            page.goto(url)
            page.wait_for_selector("#card-scr")
            start = time.perf_counter() - started
            other.goto(f"http://127.0.0.1:{idle.port}")
            times = {"start": start, "ballast": _median(page), "idle": _median(other)}
    idle.shutdown()
    return times


def _median(page: Any) -> float:
    page.wait_for_selector(".js-plotly-plot .trace")
    page.wait_for_timeout(1000)
    times = []
    for move in range(_MOVES):
        times.append(page.evaluate(_MOVE_AND_WAIT, str(11 + move / 2)) / 1000)
        page.wait_for_timeout(500)
    return float(statistics.median(times))


def _idle_app() -> Dash:
    app = Dash(__name__, include_assets_files=False)
    chart = dcc.Graph("chart", figure={"data": [{"type": "scatter", "y": [0, 1]}]})
    app.layout = html.Div([dcc.Input(id="slider", type="range", min=0, max=100, step=0.5), chart])

    def patched(value: str) -> Patch:
        patch = Patch()
        patch["data"][0]["y"] = [0, float(value)]
        return patch

    app.callback(Output("chart", "figure"), Input("slider", "value"), prevent_initial_call=True)(
        patched
    )
    return app
