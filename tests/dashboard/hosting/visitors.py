"""A browser's requests without a browser, to a Flask test client or a real server."""

import base64
import re

import requests

PASSWORD = "correct horse battery"
PAGE = {"Accept": "text/html"}


class Visitor:
    def __init__(self, app, url=None, **options):
        """With `url`, `app` only describes the callbacks of the server there."""
        self.app, self.url, self.options = app, url, options
        self.prefix = app.get_relative_path("/")
        self.client = requests.Session() if url else app.server.test_client()
        self.client.trust_env = False

    def send(self, method, path, headers=(), **options):
        path = path if path.startswith("/") else self.prefix + path
        options = self.options | options
        options["headers"] = self.options.get("headers", {}) | dict(headers)
        if self.url:
            return self.client.request(method, self.url + path, allow_redirects=False, **options)
        return self.client.open(path, method=method, **options)

    def cookie(self, name):
        if self.url:
            return self.client.cookies.get(name)
        cookie = self.client.get_cookie(name, path=self.prefix)
        return cookie and cookie.value

    def token(self):
        return {"X-CSRFToken": self.cookie("ballast_csrf") or ""}

    def sign_in(self, name, password=PASSWORD, query=""):
        token = re.search(r'"csrf_token" value="(.+?)"', self.send("GET", "sign-in").text)[1]
        form = {"name": name, "password": password, "csrf_token": token}
        answer = self.send("POST", f"sign-in{query}", data=form)
        self.send("GET", "")
        return answer

    def is_served(self):
        return self.send("GET", "_dash-layout").status_code == 200

    def call(self, output, values, changed=None):
        """Call the callback that writes `output`, with values by "id.property"."""
        key = next(
            outputs
            for outputs in self.app.callback_map
            if output in outputs.strip(".").split("...")
        )
        body = callback_body(self.app, key, values, changed or next(iter(values)))
        return self.send("POST", "_dash-update-component", self.token(), json=body)


def callback_body(app, key, values, changed=None):
    def filled(dependency):
        if dependency["id"].startswith("{"):
            return values.get("pattern", [])
        return dependency | {"value": values.get(f"{dependency['id']}.{dependency['property']}")}

    outputs = [
        dict(zip(("id", "property"), outputs.rpartition(".")[::2], strict=True))
        for outputs in key.strip(".").split("...")
    ]
    return {
        "output": key,
        "outputs": outputs if key.startswith("..") else outputs[0],
        "inputs": [filled(dependency) for dependency in app.callback_map[key]["inputs"]],
        "state": [filled(dependency) for dependency in app.callback_map[key]["state"]],
        "changedPropIds": [changed] if changed else [],
    }


def as_upload(content):
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()
