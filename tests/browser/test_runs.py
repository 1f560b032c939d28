import sys

from playwright.sync_api import expect

from study import optimize
from tests.browser.driving import button, card, field, go, type_into
from tests.browser.studies import tiny_study
from tests.servers import free_port, running


def test_propose_by_chart_and_button_then_optimise_again(at, site_folder):
    page = at("optimise")
    chart = page.locator(".panel", has_text="Mean NAV against VaR")
    point = chart.locator(".trace:has(.js-line) .point").last
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".hovertext")).to_contain_text("Government bonds")
    weights = page.locator(".hovertext").text_content()
    page.mouse.down()
    page.mouse.up()
    government = weights.partition("Government bonds ")[2].partition("%")[0]
    row = page.locator("#optimise-results tr", has_text="Government bonds").first
    expect(row.locator("td").nth(1)).to_have_text(f"{government}%")

    button(page, "Propose: RANAV-optimal").click()
    go(page, "Explore")
    expect(card(page, "ranav")).to_have_text(f"{optimize(tiny_study()).ranav:.2f}")

    go(page, "Optimise")
    runs = (site_folder / "log").read_text().count("kind=optimise process")
    type_into(field(page, "constraints/min_return"), "30")
    expect(page.locator("#optimise-status")).to_contain_text("out of date")
    button(page, "Optimise").click()
    expect(page.locator("#optimise-results")).to_contain_text("No allocation meets the constraints")
    expect(page.locator("#optimise-results")).to_contain_text("relax the minimum return to ")
    expect(page.locator("#optimise-results")).not_to_contain_text("min_return")
    type_into(field(page, "constraints/min_return"), "0.2")
    button(page, "Optimise").click()
    expect(button(page, "Propose: MVO-optimal")).to_be_visible()
    assert (site_folder / "log").read_text().count(
        "kind=optimise process"
    ) == runs + 1  # then the cache


def test_python_app_py_serves_and_runs_jobs(visit, site_folder, tmp_path):
    port = free_port()
    command = [sys.executable, "app.py", str(site_folder / "study.toml"), "--port", str(port)]
    with running(command, port, tmp_path / "log", BALLAST_HOME=tmp_path / "home") as url:
        page = visit(f"{url}/optimise/trade-offs")
        expect(page.locator("#map-results")).to_contain_text("over three classes")
        page.close()
