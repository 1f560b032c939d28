"""A browser tab without the browser: it posts the callbacks that a page would."""

import json
import secrets
import urllib.request
from typing import Any


class Tab:
    """Properties are named as Dash names them, such as "study.data"."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        self.send("/")
        self._callbacks = json.loads(self.send("/_dash-dependencies"))

    def send(self, path: str, body: Any = None) -> bytes:
        """Every request goes through here, with the tab's cookies."""
        headers = {
            "Content-Type": "application/json",
            "Origin": self._url,
            "Sec-Fetch-Site": "same-origin",
        }
        content = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self._url + path, content, headers)
        with self._opener.open(request, timeout=60) as response:
            return bytes(response.read())

    def call(self, output: str, changed: str, values: dict[str, Any]) -> dict[str, Any]:
        """Post the callback that writes `output`, and return the properties that it changed."""
        callback = next(callback for callback in self._callbacks if output in _outputs(callback))
        outputs = [
            dict(zip(("id", "property"), outputs.split("."), strict=True))
            for outputs in _outputs(callback)
        ]
        body = {
            "output": callback["output"],
            "outputs": outputs if len(outputs) > 1 else outputs[0],
            "changedPropIds": [changed],
        }
        for part in ("inputs", "state"):
            body[part] = [
                dependency | {"value": values.get(f"{dependency['id']}.{dependency['property']}")}
                for dependency in callback[part]
            ]
        answer = json.loads(self.send("/_dash-update-component", body) or "{}")
        changes = answer.get("response", {}) | answer.get("sideUpdate", {})
        return {f"{id}.{name}": value for id in changes for name, value in changes[id].items()}

    def slide(self, study: str, weights: dict[str, float], turn: object = 0) -> dict[str, Any]:
        """Explore's answer to a move of its sliders, or what it changed instead."""
        asked = {"proposal": weights, "turn": turn}
        values = {"asked.data": asked, "study.data": study, "location.pathname": "/"}
        changes = self.call("answered.data", "asked.data", values)
        return dict(changes.get("answered.data", changes))


class Run:
    """A tab's progress bar for one job."""

    def __init__(self, tab: Tab, kind: str, study: str, **options: Any) -> None:
        self._tab, self._kind = tab, kind
        request = {"study": study, "options": options, "watcher": secrets.token_hex(8)}
        self._held: dict[str, Any] = {f"{kind}-request.data": request}

    def poll(self, event: str = "timer.n_intervals") -> "Run":
        """One tick of the bar's timer, or a click such as "cancel.n_clicks"."""
        kind = self._kind
        changes = self._tab.call(f"{kind}-bar.className", f"{kind}-{event}", self._held)
        self._held |= changes
        if f"{kind}-launch.data" in changes:
            self._tab.call(f"{kind}-ended.data", f"{kind}-launch.data", self._held)
        return self

    @property
    def id(self) -> str:
        return str(self._held[f"{self._kind}-watching.data"][0])

    @property
    def message(self) -> str:
        return str(self._held[f"{self._kind}-message.children"])

    @property
    def is_running(self) -> bool:
        return "running" in self._held[f"{self._kind}-bar.className"]

    @property
    def is_done(self) -> bool:
        return f"{self._kind}-result.data" in self._held


def _outputs(callback: dict[str, Any]) -> list[str]:
    return str(callback["output"]).strip(".").split("...")
