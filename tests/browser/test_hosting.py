"""Sign-in and roles under a prefix, behind the real nginx with the block from the docs."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import requests
import tomli_w
from playwright.sync_api import expect

from study import parse_study
from tests.browser.driving import button, card, file, go, propose, type_into, upload
from tests.browser.studies import tiny_tables
from tests.dashboard.hosting.visitors import PASSWORD
from tests.helpers import ROOT
from tests.servers import free_port, procfile_command, running

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
    server {
        listen 127.0.0.1:PORT;
        location = /healthz { return 200; }
        BLOCK
    }
}"""


def command(folder, *arguments):
    subprocess.run(
        [sys.executable, ROOT / "cli.py", *arguments],
        input=PASSWORD.encode(),
        env=os.environ | {"BALLAST_HOME": str(folder / "home")},
        check=True,
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hosted")


@pytest.fixture(scope="module")
def hosted(browser, folder):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No nginx found: install it")
    (folder / "study.toml").write_text(tomli_w.dumps(tiny_tables()))
    command(folder, "user", "add", "anna", "--role", "editor")
    command(folder, "user", "add", "ben")
    settings = {
        "BALLAST_HOME": folder / "home",
        "BALLAST_STUDY": folder / "study.toml",
        "BALLAST_URL_PREFIX": "/ballast",
        "BALLAST_TRUSTED_PROXIES": "127.0.0.1",
        "BALLAST_REQUEST_MB": 1,
    }
    with running(procfile_command(), free_port(), folder / "log", **settings) as upstream:
        block = re.search(
            r"```nginx\n(.*?)```", (ROOT / "docs/server/hosting.md").read_text(), re.S
        )[1]
        block, port = block.replace("http://127.0.0.1:8050", upstream), free_port()
        (folder / "nginx.conf").write_text(NGINX.replace("PORT", str(port)).replace("BLOCK", block))
        proxy = [nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        with running(proxy, port, folder / "nginx.log") as url:
            yield f"{url}/ballast/"


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    type_into(page.get_by_label("Password"), password)
    return page


def test_a_viewer_has_a_working_dashboard_on_an_empty_cache(hosted, visit, folder):
    page = sign_in(visit(hosted, tolerated=["401"], alone=True), "ben", "not the password")
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    sign_in(page, "ben")
    expect(page.locator("#card-scr")).to_contain_text("as current")
    page.get_by_role("slider", name="Equity").press("End")
    expect(page.locator("#card-scr")).to_contain_text("▲ from")
    for title, kind in (
        ("Optimise", "optimise"),
        ("Validation", "validate"),
        ("Board pack", "pack"),
    ):
        go(page, title)
        expect(page.locator(f"#{kind}-status")).to_contain_text("An editor must start")
        expect(page.locator(f"#{kind}-run")).to_be_hidden()
    assert set(re.findall(r"kind=(\w+)", (folder / "log").read_text())) == {"simulate"}

    go(page, "Assumptions")
    expect(page.locator("#fans .main-svg").first).to_be_visible()
    expect(button(page, "Upload study")).to_be_hidden()
    with page.expect_download() as download:
        button(page, "Download study").click()
    assert parse_study(download.value.path().read_text()) == parse_study(tiny_tables())

    button(page, "Sign out").click()
    expect(button(page, "Sign in")).to_be_visible()
    assert page.evaluate("sessionStorage.length") == 0
    page.goto(hosted)
    expect(button(page, "Sign in")).to_be_visible()


@pytest.mark.parametrize("megabytes", [0.5, 20])
def test_a_refusal_gets_through_nginx_however_much_was_sent(hosted, megabytes):
    with requests.Session() as stranger:
        stranger.trust_env = False
        for _ in range(10):
            body = b"#" * int(megabytes * 2**20)
            answer = stranger.post(f"{hosted}_dash-update-component", data=body)
            assert (answer.status_code, "sign in" in answer.text) == (401, True)


def test_an_editor_uploads_runs_saves_and_shares_with_a_viewer(hosted, visit, folder):
    anna = sign_in(
        visit(f"{hosted}assumptions", tolerated=["413", "too large to send"], alone=True), "anna"
    )
    for content, where, text in (
        (b"#" * 2**20, "#link-notice", "too large"),
        (
            tomli_w.dumps(tiny_tables() | {"name": "Plan B", "seed": 7}).encode(),
            "#study-name",
            "Plan B",
        ),
    ):
        upload(anna, "study-upload", file("study.toml", content))
        expect(anna.locator(where)).to_contain_text(text)
    go(anna, "Explore")
    propose(anna, "Equity", "30")
    expect(anna.locator("#card-scr")).to_contain_text("▲ from")
    scr = card(anna, "scr").text_content()
    button(anna, "Share").click()
    link = anna.locator("#link-notice code").text_content()
    assert link.startswith(f"{hosted}?view=")
    go(anna, "Library")
    anna.locator("#save-name").fill("For the board")
    button(anna, "Save").click()
    expect(anna.locator("#library-entries")).to_contain_text("anna, 20")

    ben = sign_in(visit(link, tolerated=["401"], alone=True), "ben")
    expect(card(ben, "scr")).to_have_text(scr)
    for page in (anna, ben):  # her visit draws the map, and his finds it in the cache
        page.goto(f"{hosted}optimise/trade-offs")
        expect(page.locator("#map-results .main-svg").first).to_be_visible()
    assert (folder / "log").read_text().count("kind=map process") == 1

    command(folder, "user", "password", "ben")
    ben.get_by_role("link", name="Library").click()
    sign_in(ben, "ben")
    expect(ben.locator("#study-name")).to_have_text("Plan B")
