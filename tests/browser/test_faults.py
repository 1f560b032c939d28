import re

import psutil
from playwright.sync_api import expect

from study import to_toml
from tests.helpers import study_with


def test_a_job_is_followed_through_a_dropped_connection_a_reload_and_a_kill(
    site, site_folder, visit
):
    tolerated = ("ERR_INTERNET_DISCONNECTED", "did not respond")
    page = visit(f"{site}/library", tolerated, alone=True)
    options = {"weights": None, "outer": 16384, "inner": 16384}
    request = {"study": to_toml(study_with()), "options": options, "watcher": "ann"}
    bar, message = page.locator("#validate-bar"), page.locator("#validate-message")
    expect(page.locator("#save-name")).to_be_visible()
    page.evaluate("data => dash_clientside.set_props('validate-request', {data})", request)
    expect(message).to_contain_text("Nested simulation")

    def started():
        return re.findall(r"process=(\d+) started", (site_folder / "log").read_text())

    before = started()
    with page.expect_event("requestfailed"):
        page.context.set_offline(True)
    with page.expect_response(lambda answer: "_dash-update-component" in answer.url):
        page.context.set_offline(False)
    page.reload()
    expect(message).to_contain_text("Nested simulation")
    assert started() == before

    psutil.Process(int(before[-1])).kill()
    expect(message).to_contain_text("stopped unexpectedly")
    bar.get_by_role("button", name="Run again").click()
    expect(message).to_contain_text("Nested simulation")
    bar.get_by_role("button", name="Cancel").click()
    expect(message).to_have_text("Cancelled.")
