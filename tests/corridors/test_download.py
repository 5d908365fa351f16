import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus

import osmnx
import pytest
import shapely

from tests.corridors import town
from uam_geo.cli.console import progress_display
from uam_geo.corridors import download, propose_corridors
from uam_geo.errors import InputError

BOX = (9.9, 49.85, 10.4, 50.1)
WAYS = {"elements": town.elements()}
PLACE = {
    "importance": 0.5,
    "display_name": "Town, Land",
    "lat": "50",
    "lon": "10.1",
    "boundingbox": ["49.85", "50.1", "9.9", "10.4"],
    "geojson": shapely.geometry.mapping(shapely.box(*BOX)),
}


class StandIn(BaseHTTPRequestHandler):
    """Gives the server's answers in turn, and the last one for ever: a status, bytes, JSON, or a misbehaviour."""

    def answer(self):
        query = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append(unquote_plus(f"{self.path} {query}"))
        answer = self.server.answers[min(len(self.server.asked), len(self.server.answers)) - 1]
        if answer == "silence":
            self.server.closing.wait(10)
            return
        body = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
        self.send_response(answer if isinstance(answer, int) else 200)
        if self.server.retry_after is not None:
            self.send_header("Retry-After", self.server.retry_after)
        if answer != "trickle":
            self.send_header("Content-Length", 10**9 if answer == "huge" else len(body) + (answer == "broken off"))
        self.end_headers()
        try:
            self.wfile.write(b" " * 2048 if answer == "huge" else body)
            while answer == "trickle" and not self.server.closing.wait(0.02):
                self.wfile.write(b" " * 1024)
        except ConnectionError:
            pass

    do_GET = do_POST = answer  # noqa: N815

    def date_time_string(self):
        return "Sat, 01 Jun 2030 09:00:00 GMT"

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A stand-in for both services. Afterwards, nothing else was reached and nothing is left behind."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), StandIn)
    server.url, server.asked, server.closing = f"http://127.0.0.1:{server.server_port}", [], threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    server.retry_after, server.pauses = None, []
    monkeypatch.setattr(download, "sleep", server.pauses.append)
    connect = socket.socket.connect

    def connect_to_stand_in(self, address):
        assert address == server.server_address
        connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", connect_to_stand_in)
    monkeypatch.setattr(osmnx.settings, "doh_url_template", server.url + "/resolve?name={hostname}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    before = dict(vars(osmnx.settings)), socket.getaddrinfo
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()
    assert (vars(osmnx.settings), socket.getaddrinfo) == before
    assert list(tmp_path.iterdir()) == []


def propose(server, *answers, pads=town.PADS, **options):
    server.answers = answers
    options = {"overpass_url": f"{server.url}/api", "nominatim_url": server.url, "timeout_s": 20} | options
    return propose_corridors(None, town.vertiports(pads), **options)


def test_a_box_is_one_request_for_the_chosen_kinds(server):
    layer = propose(server, WAYS, box=BOX, along="motorways,rivers", overpass_url=f"{server.url}/api/interpreter")
    assert set(layer["name"]) == {"M 1", "Mill River"}
    (request,) = server.asked
    assert request.startswith("/api/interpreter ")
    assert "'waterway'='river'" in request
    assert "railway" not in request


def test_a_place_is_looked_up_and_then_downloaded(server):
    layer = propose(server, [PLACE], WAYS, place="Town, Land")
    assert set(layer["follows"]) == {"motorway", "railway", "river"}
    assert "q=Town, Land" in server.asked[0]
    assert len(server.asked) == 2


def test_a_server_that_is_busy_at_first_is_asked_again(server):
    assert "M 1" in set(propose(server, 429, 504, WAYS, box=BOX)["name"])


@pytest.mark.parametrize(
    ("status", "retry_after", "pause_s", "words"),
    [
        (429, None, 30, "30 s"),
        (429, "5", 30, "30 s"),
        (429, "90", 90, "1 min 30 s"),
        (429, "Sat, 01 Jun 2030 09:02:00 GMT", 120, "2 min"),
        (503, "5", 5, "5 s"),
        (504, "soon", 10, "10 s"),
    ],
)
def test_the_pause_that_a_server_asks_for_is_announced_and_then_kept(server, status, retry_after, pause_s, words):
    server.retry_after, said = retry_after, []
    propose(server, status, WAYS, box=BOX, progress=lambda text, _: said.append((text, len(server.pauses))))
    assert server.pauses == [pause_s]
    assert (f"Overpass was busy (HTTP {status}); waiting {words} before asking again", 0) in said


def test_the_pause_is_shown_in_a_log_that_skips_quick_steps(server, capsys):
    with progress_display() as progress:
        propose(server, 429, WAYS, box=BOX, progress=progress)
    assert "Overpass was busy (HTTP 429); waiting 30 s before asking again" in capsys.readouterr().err


def test_a_server_that_asks_for_a_long_pause_is_not_asked_again(server):
    server.retry_after = "3600"
    with pytest.raises(InputError, match="asks for a pause of 60 min; try later"):
        propose(server, 429, WAYS, box=BOX)
    assert (len(server.asked), server.pauses) == (1, [])


@pytest.mark.parametrize(
    ("answer", "complaint", "requests"),
    [
        (429, r"was busy \(HTTP 429\) on 3 attempts", 3),
        (504, r"was busy \(HTTP 504\) on 3 attempts", 3),
        (500, "failed with HTTP 500", 1),
        (b"<html>Sign in</html>", "not OpenStreetMap data", 1),
        (b"", "not OpenStreetMap data", 1),
        ([1, 2], "not OpenStreetMap data", 1),
        ({"elements": [{"type": "way"}]}, "not OpenStreetMap data", 1),
        ({"elements": []}, "has no motorways or railways or rivers", 1),
        (WAYS | {"remark": "runtime error: Query timed out"}, "only part of the data", 1),
        ("huge", "more than the limit of 200 MB", 1),
        ("broken off", "broke off", 1),
    ],
)
def test_a_failure_of_overpass_is_explained_after_few_requests(server, answer, complaint, requests):
    with pytest.raises(InputError, match=complaint):
        propose(server, answer, box=BOX)
    assert len(server.asked) == requests


@pytest.mark.parametrize(("answer", "complaint"), [("silence", "within 0.5 s"), ("trickle", "still sending")])
def test_a_slow_server_is_given_up_on(server, answer, complaint):
    with pytest.raises(InputError, match=complaint):
        propose(server, answer, box=BOX, timeout_s=0.5)


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        ([], "knows no area called 'Town'"),
        ([PLACE | {"geojson": {"type": "Point", "coordinates": [10, 50]}}], "knows no area called 'Town'"),
        ([PLACE | {"geojson": shapely.geometry.mapping(shapely.box(0, 0, 1, 1))}], "Town, Land, is nowhere near"),
        (b"oops", "Nominatim at .* not OpenStreetMap data"),
        (500, "Nominatim at .* HTTP 500.*--nominatim-url"),
    ],
)
def test_a_place_that_is_not_found_stops_before_overpass(server, answer, complaint):
    with pytest.raises(InputError, match=complaint):
        propose(server, answer, place="Town")
    assert len(server.asked) == 1


def test_a_failed_look_up_of_the_host_asks_no_other_resolver(server, monkeypatch):
    def unknown(host):
        raise socket.gaierror(host)

    monkeypatch.setattr(socket, "gethostbyname", unknown)
    propose(server, WAYS, box=BOX)
    assert [request.split()[0] for request in server.asked] == ["/api/interpreter"]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"box": (5, 45, 15, 55), "pads": {"A": (0, 0), "B": (150, 150)}}, "over the limit of 15,000 km²"),
        ({"box": BOX, "overpass_url": "no address"}, "is not a web address"),
        ({"box": BOX, "timeout_s": 0}, "--timeout is 0"),
        ({}, "say where the ways come from"),
    ],
)
def test_a_bad_request_is_refused_before_any_is_sent(server, options, complaint):
    with pytest.raises(InputError, match=complaint):
        propose(server, WAYS, **options)
    assert server.asked == []
