"""Doing what a user does."""

import os
import re
import shutil

import tomli_w
from playwright.sync_api import expect

from study import load_study

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("BALLAST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


def go(page, title):
    page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
    expect(page.locator("nav a.here").first).to_have_text(title)


def tab(page, title):
    page.locator("nav.tabs").get_by_role("link", name=title).click()


def type_into(box, text):
    box.fill(text)
    box.press("Enter")


def field(page, path):
    """The control for a value of the study, by its path such as rates/volatility."""
    return page.locator(f"""[id*='"path":"{path}"'][id$='"widget":"field"}}']""")


def choose(page, menu, option):
    menu.click()
    page.get_by_role("option", name=option, exact=True).click()


def card(page, name):
    return page.locator(f"#card-{name} strong")


def propose(page, name, percent):
    type_into(page.get_by_label(f"{name}, percent"), percent)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def upload(page, id, *files):
    page.locator(f"#{id} input[type=file]").set_input_files(files)


def file(name, content):
    """Something to upload."""
    buffer = content.encode() if isinstance(content, str) else content
    return {"name": name, "mimeType": "application/octet-stream", "buffer": buffer}


def open_study(page, tables):
    """From the Assumptions page."""
    upload(page, "study-upload", file("study.toml", tomli_w.dumps(tables)))
    expect(page.locator("#study-message")).to_contain_text(f"Opened {tables['name']}")
    expect(page.locator("#study-name")).to_have_text(
        re.compile(f"^(Net of risk margin · )?{re.escape(tables['name'])}$")
    )


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value


def downloaded_study(page):
    return load_study(download(page, "Download study").path())


def bring(page, title, content, answer=None):
    """Upload and apply a table, on the Balance sheet page. Returns what its preview said."""
    choose(page, page.locator("#import-kind"), title)
    upload(page, "import-upload", file("own.csv", content))
    if answer:
        button(page, answer).click()
    expect(page.locator("#import-preview")).to_contain_text("Read as follows")
    preview = page.locator("#import-preview").inner_text()
    button(page, "Apply this table").click()
    expect(page.locator("#import-preview")).to_contain_text(f"{title}: applied")
    return preview


def save(page, name, note=""):
    go(page, "Library")
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Note", exact=True).fill(note)
    button(page, "Save").click()
    expect(page.locator("#library-message")).to_contain_text(f"Saved {name}")


def entry(page, name):
    return page.locator("#library-entries section tr", has_text=name)
