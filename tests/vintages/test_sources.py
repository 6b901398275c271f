"""Fetching, from an HTTP server on loopback that behaves as the services are documented to."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
from support import DELAY, known_on

from nowcast_cli.vintages import periods

KEY = "0123456789abcdef0123456789abcdef"
OPEN = "9999-12-31"
SDMX = "KEY,GEO,TIME_PERIOD,OBS_VALUE\nM.DE,DE,2016-01,1.5\nM.DE,DE,2016-02,2.5\n"


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.requests.append((time.monotonic(), self.path, self.headers["Accept"]))
        if server.script:
            status, body = server.script.pop(0)
        elif url.path == "/series/observations":
            status, body = self.fred(**dict(parse_qsl(url.query)))
        else:
            status, body = 200, server.text
        if status is None:  # never answers
            server.closing.wait(5)
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def fred(self, series_id, realtime_start, realtime_end, offset, api_key, **_):
        if api_key != KEY or series_id not in self.server.archive:
            return 400, {"error_code": 400, "error_message": f"Bad Request. {self.path}"}
        rows = [
            {
                "realtime_start": max(start, realtime_start),
                "realtime_end": min(end, realtime_end),
                "date": date,
                "value": value,
            }
            for start, end, date, value in self.server.archive[series_id]
            if start <= realtime_end and end >= realtime_start
        ]
        if len({row["realtime_start"] for row in rows}) > self.server.most_vintages:
            return 400, {
                "error_message": "This exceeds the maximum number of vintage dates allowed."
            }
        return 200, {"count": len(rows), "observations": rows[int(offset) :][: self.server.page]}

    def log_message(self, *_):
        pass


@pytest.fixture
def server(site, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Service)
    server.requests, server.script, server.text, server.closing = [], [], SDMX, threading.Event()
    server.most_vintages, server.page = 2000, 2
    server.archive = {
        "X": [
            ("2016-02-05", "2016-03-03", "2016-01-01", "1"),
            ("2016-03-04", OPEN, "2016-01-01", "1.5"),
            ("2016-03-04", "2016-05-05", "2016-02-01", "2"),
            ("2016-04-01", OPEN, "2016-03-01", "."),
            ("2016-05-06", OPEN, "2016-04-01", "4"),
        ]
    }
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    server.url = f"http://127.0.0.1:{server.server_port}"
    addresses = dict.fromkeys(("fred", "ecb", "eurostat", "sdmx"), server.url)
    site.configure(data={}, services=addresses | {"pause": 0, "retries": 2, "timeout": 2})
    monkeypatch.setenv("FRED_API_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


def sourced(site, **source):
    return site.only(x={"frequency": "monthly", "source": source})


@pytest.mark.parametrize("most_vintages", [2000, 2])
def test_fred_history_through_pages_and_windows(site, server, most_vintages):
    server.most_vintages = most_vintages
    assert sourced(site, fred="X").json("fetch")["new_vintages"] == {"x": 4}
    assert site.raw("x", "2016-03-03") == {"2016-01": 1}
    assert site.raw("x", "2016-05-05") == {"2016-01": 1.5, "2016-02": 2}
    assert site.raw("x") == {"2016-01": 1.5, "2016-04": 4}


def test_a_later_fetch_asks_only_for_what_is_new(site, server):
    sourced(site, fred="X").run("fetch")
    before = site.files()
    assert "Nothing new" in site.run("fetch").stdout
    assert site.files() == before
    assert "realtime_start=2016-05-06" in server.requests[-1][1]
    server.archive["X"].append(("2016-06-03", OPEN, "2016-05-01", "5"))
    assert site.json("fetch")["new_vintages"] == {"x": 1}
    assert site.raw("x", "2016-06-02") == {"2016-01": 1.5, "2016-04": 4}


def test_retries_are_paced_and_bounded(site, server):
    site.spec["services"]["pause"] = 0.02
    server.script = [(429, ""), (503, "")]
    sourced(site, fred="X").run("fetch")
    times = [request[0] for request in server.requests]
    assert times[2] - times[0] >= 0.1
    server.requests, server.script = [], [(500, "")] * 9
    assert "HTTP 500" in site.run("fetch", code=5).stderr
    assert len(server.requests) == 3


@pytest.mark.parametrize(
    "script",
    [
        [(400, {"error_message": f"Bad key {KEY}"})],
        [(200, "<html>maintenance</html>")],
        [(200, {"count": 0, "observations": []})],
        [(200, {"count": 9, "observations": []})],
        [(None, "")] * 3,
    ],
)
def test_a_failure_changes_nothing_and_never_shows_the_key(site, server, script):
    sourced(site, fred="X").run("fetch")
    before = site.files()
    server.script = list(script)
    site.spec["services"]["timeout"] = 0.3
    result = site.configure().run("fetch", "--json", code=5)
    assert "Could not fetch x" in result.stderr
    assert site.files() == before
    assert KEY not in result.output + (site.workdir / "log.jsonl").read_text()


def test_no_key(site, server, monkeypatch):
    monkeypatch.delenv("FRED_API_KEY")
    assert "FRED_API_KEY" in sourced(site, fred="X").run("update", "--fetch", code=5).stderr
    assert not server.requests


@pytest.mark.parametrize(
    ("service", "path"),
    [("ecb", "/data/F/M.DE%3Fa%23"), ("eurostat", "/data/F/M.DE%3Fa%23?format=SDMX-CSV")],
)
def test_each_sdmx_download_is_a_vintage(site, server, service, path):
    sourced(site, **{service: "F/M.DE?a#"}).run("fetch")
    assert server.requests[0][1] == path
    assert site.json("status")["vintage"] == periods.iso(periods.today())
    server.text += "M.DE,DE,2016-03,3.5\n"  # later the same day
    site.run("fetch")
    assert site.raw("x") == {"2016-01": 1.5, "2016-02": 2.5, "2016-03": 3.5}


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((404, ""), "nothing matches"),
        ((413, ""), "too large"),
        ((200, "<ticket/>"), "ticket"),
        ((200, SDMX + "M.FR,FR,2016-03,9\n"), "several series"),
    ],
)
def test_sdmx_failures(site, server, answer, words):
    server.script = [answer]
    assert words in sourced(site, sdmx="F/M.").run("fetch", code=5).stderr


def test_update_fetches_and_outlives_one_failed_source(site, server):
    server.text = known_on("2016-04-15").to_csv()
    for name in DELAY:
        site.spec["series"][name]["source"] = {"url": f"{server.url}/all.csv?token=hush"}
    assert site.configure().json("update", "--fetch", "--vintage", "today")["nowcasts"]
    server.text, server.script = known_on("2016-05-15").to_csv(), [(403, "")]
    result = site.json("update", "--fetch", "--vintage", "today", code=5)
    assert list(result["failures"]) == ["sales"]
    assert (max(site.raw("sales")), max(site.raw("jobs"))) == ("2016-03", "2016-04")
    assert "hush" not in json.dumps(result) + (site.workdir / "log.jsonl").read_text()
