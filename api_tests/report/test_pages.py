"""The pages, in Chromium."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from api_tests.harness import ROOT
from api_tests.samples import ENDLESS, ROUGH, SIMULATION

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


@pytest.fixture(params=[1280, 375], ids=["laptop", "phone"])
def page(browser, service, request):
    page = browser.new_page(base_url=service.url, viewport={"width": request.param, "height": 800})
    faults = []
    page.on("pageerror", faults.append)
    page.on(
        "console",
        lambda message: "Content Security" in message.text and faults.append(message.text),
    )
    page.on("request", lambda r: r.url.startswith(("data:", service.url)) or faults.append(r.url))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param
    assert faults == []
    page.close()


seldom_on_a_laptop = pytest.mark.parametrize(
    "page",
    [pytest.param(1280, marks=pytest.mark.exhaustive), 375],
    ids=["laptop", "phone"],
    indirect=True,
)


def test_from_an_example_to_its_report(page, http):
    page.goto("/")
    page.get_by_label("Example").select_option(label="price: rates")
    editor = page.locator("#request")
    editor.fill(editor.input_value().replace('"maturity": 10', '"maturity": 7'))
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("cell", name="zero bond T=7")).to_be_visible()
    assert (
        page.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    )

    report = page.url
    again = json.loads(subprocess.check_output(page.locator("#curl").inner_text(), shell=True))
    assert again["result"] == http.get(report.removesuffix("/report")).json()["result"]
    page.goto("/")
    expect(page.locator("#recent a").nth(1)).to_have_attribute(
        "href", report.removeprefix(str(http.base_url))
    )


def test_a_mistake_is_explained_as_text(page):
    page.goto("/")
    page.locator("#request").fill(json.dumps(SIMULATION | {"<img src=x>": 1}))
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("alert")).to_contain_text("<img src=x> is an unknown field")
    assert page.locator("img").count() == 0


@seldom_on_a_laptop
def test_the_report_shows_progress_and_cancels(page, http):
    job = http.submit("simulation", ENDLESS | {"paths": 10**8})
    page.goto(job["links"]["report"])
    expect(page.locator("#status")).to_have_text(re.compile(r"running, [1-9]"))
    assert page.locator("#progress").evaluate("bar => bar.value") > 0
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("cancelled")


def test_a_job_that_ends_does_not_call_back_a_reader_who_is_leaving(page, http):
    job = http.submit("simulation", ENDLESS)
    page.goto(job["links"]["report"])
    held = []
    page.route("/schemes", held.append)
    with page.expect_request("/schemes"):
        page.get_by_role("link", name="Schemes").click(no_wait_after=True)
    http.post(job["links"]["cancel"])
    page.wait_for_timeout(500)  # for the news to reach the page
    held[0].continue_()
    expect(page.locator("h1")).to_have_text("Schemes")


@seldom_on_a_laptop
def test_the_api_description_loads_from_the_service_alone(page):
    page.goto("/docs")
    expect(page.get_by_text("Create Simulation")).to_be_visible()


@seldom_on_a_laptop
def test_a_warnings_fix_runs_the_job_again_with_the_same_seed(page, http):
    seed = 2**64 - 1
    job = http.run("simulation", SIMULATION | {"model": ROUGH, "paths": 10**5, "seed": seed})
    page.goto(job["links"]["report"])
    page.get_by_role("button", name="Run again with this fix").first.click()
    expect(page.get_by_role("cell", name='"exact"')).to_be_visible()
    expect(page.locator("#status")).to_have_text("succeeded")
    again = http.get(page.url.removesuffix("/report")).json()
    assert (again["request"]["seed"], again["result"]["warnings"]) == (seed, [])


def test_the_schemes_link_leads_to_a_page(page):
    page.goto("/")
    page.get_by_role("link", name="Schemes").click()
    expect(page.get_by_role("heading", name="splitting_matched")).to_be_visible()


def test_a_reading_is_shown_until_an_option_changes(page):
    page.goto("/")
    page.get_by_label("File", exact=True).set_input_files(ROOT / "examples/option-chain.csv")
    page.get_by_label("It holds").select_option("quotes")
    page.get_by_role("button", name="Read").click()
    expect(page.locator("#notes")).to_contain_text("with no bid")
    page.get_by_label("Valuation date").fill("2025-04-17")
    expect(page.get_by_role("button", name="Fit")).to_be_hidden()
    page.get_by_role("button", name="Read").click()
    expect(page.locator("#notes")).to_contain_text("18 options that expire")
    expect(page.get_by_role("cell", name="0.175342").first).to_be_visible()  # 64 days


@seldom_on_a_laptop
def test_from_a_chosen_file_to_scenarios(page):
    content = (ROOT / "examples/calibration-rates.csv").read_bytes().replace(b"MADE_UP", b"<b>")
    page.goto("/")
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "rates.csv", "mimeType": "application/vnd.ms-excel", "buffer": content}
    )
    page.get_by_label("Unit").select_option("percent")
    page.get_by_label("Column").fill("other")
    page.get_by_role("button", name="Read").click()
    expect(page.get_by_role("alert")).to_contain_text("choose from '<b>_RATE'")
    page.get_by_label("Column").clear()
    page.get_by_role("button", name="Read").click()
    expect(page.locator("#notes")).to_contain_text("359 values from column 2 ('<b>_RATE')")
    page.get_by_role("button", name="Fit").click()
    page.get_by_role("button", name="Run again with this fix").click()
    expect(page.locator("td", has_text=re.compile("^fixed$"))).to_be_visible()
    page.get_by_role("button", name="Simulate the fitted model").click()
    expect(page.get_by_role("heading", name="Simulation", exact=True)).to_be_visible()
    expect(page.locator("#status")).to_have_text("succeeded")
    page.goto("/")
    expect(page.get_by_role("cell", name="CIR to 359 values of <b>_RATE").first).to_be_visible()
