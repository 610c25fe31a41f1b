"""The service under a prefix behind nginx, and under host names that are not its own."""

import json
import re
import socket
import subprocess
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from api_tests.harness import CIRSIM, Service, environment, eventually, free_port, stop
from api_tests.manual import ADDRESS, blocks
from api_tests.samples import ENDLESS, PRICE, ROUGH, SIMULATION, assert_problem
from api_tests.store.servers import Link

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log access.log; proxy_bind 127.0.0.2;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
  scgi_temp_path .; uwsgi_temp_path .;
  server {{
    listen 127.0.0.1:{manual} ssl; ssl_certificate own.pem; ssl_certificate_key own.pem;
    {location}
  }}
  server {{
    listen 127.0.0.1:{careless};
    location /cirsim {{ proxy_pass {api}; proxy_set_header Host $host; }}
    location /late/ {{ proxy_pass http://127.0.0.1:{late}/; }}
  }}
}}
"""
CERTIFICATE = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout own.pem -out own.pem"


@pytest.fixture(scope="module")
def site(program, tmp_path_factory):
    """`manual` is set up as the manual says. `careless` keeps the prefix and drops the port."""
    nginx, folder = program("nginx"), tmp_path_factory.mktemp("proxied")
    subprocess.run([program("openssl"), *CERTIFICATE.split()], cwd=folder, check=True)
    settings = {
        "root_path": "/cirsim/",
        "trusted_proxies": "127.0.0.2/31",
        "allowed_hosts": "cirsim.test",
    }
    with Service(folder, workers=1, **settings) as service:
        ports = {name: free_port() for name in ("manual", "careless", "late")}
        location = blocks("docs/operations.md", "nginx")[0].replace(ADDRESS, service.url)
        (folder / "nginx.conf").write_text(
            NGINX.format(location=location, api=service.url, **ports)
        )
        proxy = subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])

        def listens():
            with suppress(OSError), socket.create_connection(("127.0.0.1", ports["careless"])):
                return True

        try:
            eventually(listens)
            yield SimpleNamespace(
                service=service,
                late_port=ports["late"],
                manual=f"https://localhost:{ports['manual']}",
                careless=f"http://localhost:{ports['careless']}",
            )
        finally:
            stop(proxy)


@pytest.fixture(params=["manual", "careless"])
def origin(site, request):
    return getattr(site, request.param)


def test_every_url_that_the_api_gives_leads_somewhere(origin):
    with httpx.Client(base_url=origin, verify=False, trust_env=False, timeout=90) as http:
        for _ in range(2):
            response = http.post("/cirsim/v1/prices?wait=60", json=PRICE)
        following = http.get("/cirsim/v1/jobs?limit=1").json()["next"]
        redirect = http.get("/cirsim/v1/jobs/?limit=1").headers["location"]
        links = response.json()["links"]
        for url in (response.headers["location"], following, redirect, *links.values()):
            assert url.startswith("/cirsim/v1/jobs")
            assert http.get(url).status_code == 200
        assert links["self"] in http.get(links["events"]).text
        assert http.get("/cirsim/openapi.json").json()["servers"] == [{"url": "/cirsim"}]
        assert http.put(links["self"]).headers["allow"] == "GET, HEAD, DELETE"


def test_forwarded_headers_count_only_from_a_trusted_proxy(site):
    report = site.service.http.run("price", PRICE)["links"]["report"]
    claims = {
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Host": "a.test, b",
        "X-Forwarded-Port": "9",
    }

    def address_in_report(origin):
        page = httpx.get(origin + report, headers=claims, verify=False, trust_env=False, timeout=90)
        return re.search(r"curl &#39;(.*?)/cirsim/v1/prices", page.text)[1]

    assert address_in_report(site.service.url) == site.service.url
    assert address_in_report(site.careless) == "https://a.test:9"
    assert address_in_report(site.manual) == site.manual


@pytest.fixture
def page(browser):
    page = browser.new_page(ignore_https_errors=True)
    yield page
    page.close()


@pytest.mark.parametrize(
    "origin", [pytest.param("manual", marks=pytest.mark.exhaustive), "careless"], indirect=True
)
def test_the_pages_work_behind_a_proxy(site, origin, page):
    origin, failures = origin.replace("localhost", "cirsim.test"), []
    page.on("response", lambda r: r.status >= 400 and failures.append(r.url))
    page.on("pageerror", failures.append)

    def run(request):
        page.get_by_role("link", name="cirsim").click()
        page.locator("#request").fill(json.dumps(request))
        page.get_by_role("button", name="Run").click()

    def links_lead_back():
        for link in page.locator("a").all():
            assert link.evaluate("a => a.href").startswith(f"{origin}/cirsim/")

    page.goto(f"{origin}/cirsim/")
    run(ENDLESS | {"paths": 10**8})
    expect(page.locator("#status")).to_have_text(re.compile(r"running, \d"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("cancelled")
    run(SIMULATION | {"model": ROUGH, "paths": 10**5, "times": [1]})
    page.get_by_role("button", name="Run again with this fix").first.click()
    expect(page.get_by_role("cell", name='"exact"')).to_be_visible()
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.locator("#curl")).to_contain_text(f"{origin}/cirsim/v1/simulations")
    links_lead_back()
    page.get_by_role("link", name="Schemes").click()
    expect(page.get_by_role("heading", name="Schemes")).to_be_visible()
    links_lead_back()
    page.get_by_role("link", name="API").click()
    page.get_by_text("Check Health").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".request-url")).to_contain_text(f"{origin}/cirsim/healthz")
    assert failures == []


def test_submit_waits_out_a_proxys_502(site, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(PRICE))
    url = f"{site.careless}/late"
    command = [CIRSIM, "submit", "price", tmp_path / "request.json", "--url", url]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True) as client:
        eventually(lambda: '" 502 ' in (site.service.folder / "access.log").read_text())
        with Link(urlsplit(site.service.url).port, site.late_port):
            printed = client.communicate()[0]
    assert client.returncode == 0
    assert f"Report: {url}/v1/jobs/" in printed


ATTEMPTS = """async (body) => {
  const posing = {"X-Forwarded-Host": "localhost", "Accept-Language": "",
                  "User-Agent": "curl", "Sec-Fetch-Mode": "cors"};
  const tries = [{}, posing].flatMap((headers) => [
    fetch("/v1/jobs", {headers, referrerPolicy: "no-referrer"}),
    fetch("/v1/prices", {method: "POST", body, headers}),
  ]);
  return (await Promise.all(tries)).map((response) => response.status);
}"""


@pytest.mark.parametrize(
    ("name", "statuses"), [("foreign.test", [403] * 4), ("localhost", [200, 202] * 2)]
)
def test_a_page_under_a_foreign_name_can_neither_list_nor_post(service, page, name, statuses):
    page.goto(f"{service.url.replace('127.0.0.1', name)}/docs")  # stands in for the site's page
    assert page.evaluate(ATTEMPTS, json.dumps(PRICE)) == statuses


@pytest.mark.parametrize("name", ["api:8000", "cirsim_api_1", "cirsim.risk.svc.cluster.local"])
def test_programs_may_use_any_name(http, name):
    node = {"Accept-Language": "*", "Sec-Fetch-Mode": "cors"}
    for headers in ({"Host": name}, {"Host": name} | node):
        assert http.post("/v1/prices", json=PRICE, headers=headers).status_code == 202
    refused = http.get("/", headers={"Host": name, "Accept-Language": "en"})
    assert_problem(refused, 403, name, "CIRSIM_ALLOWED_HOSTS")


def test_a_page_on_another_port_is_another_site(site):
    def post(url, **headers):
        headers = {"Host": "cirsim.test", "Origin": "http://cirsim.test:81"} | headers
        return httpx.post(f"{url}/cirsim/v1/prices", json=PRICE, headers=headers, trust_env=False)

    assert post(site.careless).status_code == 202  # it cannot be told from the proxy's own port
    assert_problem(post(site.careless, **{"Sec-Fetch-Site": "same-site"}), 403, "Origin")
    assert_problem(post(site.careless, Origin="http://foreign.test:81"), 403, "Origin")
    assert_problem(post(site.service.url), 403, "CIRSIM_TRUSTED_PROXIES")
