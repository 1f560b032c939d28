"""The first screen of `ballast serve`."""

import sys

from playwright.sync_api import expect

from dashboard.opening import provisional
from study import evaluate, example
from study.tables.formatting import Formatter
from tests.browser.driving import card
from tests.servers import free_port, running


def test_provisional_figures_are_marked_and_then_replaced(visit, tmp_path):
    company, port = example("company"), free_port()
    early, final = (
        Formatter.of(company).text(evaluate(study).scr) for study in (provisional(company), company)
    )
    command = [sys.executable, "cli.py", "serve", "--port", str(port)]
    with running(command, port, tmp_path / "log", BALLAST_HOME=tmp_path / "home") as url:
        page = visit(url)
        # Held back, so that the provisional figures stay for as long as it takes to read them.
        held = []
        page.route(
            "**/_dash-update-component*",
            lambda sent: (
                held.append(sent)
                if held is not None and '"simulate-timer.n_intervals"' in sent.request.post_data
                else sent.continue_()
            ),
        )
        expect(page.locator("#study-name")).to_contain_text(company.name)
        expect(card(page, "scr")).to_have_text(early)
        expect(page.locator("#provisional")).to_be_visible()
        expect(page.locator("#simulate-bar progress")).to_be_visible()
        waiting, held = held, None
        for sent in waiting:
            sent.continue_()
        expect(page.locator("#provisional")).to_be_hidden()
        expect(card(page, "scr")).to_have_text(final)
        expect(page.locator("#explore-warnings")).not_to_contain_text("rests on only")
        page.close()

        later = visit(url)
        expect(card(later, "scr")).to_have_text(final)
        expect(later.locator("#provisional")).to_be_hidden()
        later.close()
