"""Downloads from a loopback server that misbehaves for a while."""

import socket
import ssl
import threading
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import trustme

from robustfeat.errors import UserError
from robustfeat.io.http.transfer import Unreachable, download

CONTENT = bytes(range(256)) * 1024
NOW = 1_700_000_000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        step = self.server.script.pop(0) if self.server.script else "serve"
        if isinstance(step, tuple):
            self.send_response(step[0])
            if step[1:]:
                self.send_header("Retry-After", step[1])
            self.end_headers()
        elif step == "send elsewhere":
            self.send_response(302)
            self.send_header("Location", self.server.elsewhere)
            self.end_headers()
        elif step == "silence":
            self.server.over.wait()
        elif step != "hang up":
            asked = self.headers["Range"] if self.server.ranges else None
            first = int(asked.removeprefix("bytes=")[:-1]) if asked else 0
            self.server.starts.append(first)
            self.send_response(206 if first else 200)
            self.send_header("Content-Length", str(len(CONTENT) - first))
            self.end_headers()
            self.wfile.write(CONTENT[first:] if step == "serve" else CONTENT[first:][: 1 << 16])
            if step == "stall":
                self.server.over.wait()

    do_CONNECT = do_GET

    def log_message(self, *args):
        pass


@pytest.fixture
def nowhere():
    """An address at which nothing listens."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{port.getsockname()[1]}"


@pytest.fixture
def server(monkeypatch, nowhere):
    """It first follows a script. The client's pauses are noted, and not taken."""
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.over, server.starts, server.pauses = threading.Event(), [], []
        server.url, server.elsewhere = f"http://127.0.0.1:{server.server_port}", nowhere
        clock = SimpleNamespace(sleep=server.pauses.append, time=lambda: NOW)
        monkeypatch.setattr("urllib3.util.retry.time", clock)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def get(server, tmp_path):
    def get(*script, ranges=True, url=server.url):
        server.script, server.ranges = list(script), ranges
        patience = 0.5 if {"silence", "stall"} & set(script) else 60
        download(f"{url}/f", tmp_path / "f", (60, patience))
        assert (tmp_path / "f").read_bytes() == CONTENT
        return server

    return get


def test_a_busy_server_is_asked_again_when_it_says(get):
    date = formatdate(NOW + 40, usegmt=True)
    script = (429, "7"), (503,), (403, "9"), (503, date), (502, "soon")
    assert get(*script).pauses == [7, 2, 9, 40, 16]


@pytest.mark.parametrize("trouble", ["silence", "hang up", "stall", "cut"])
@pytest.mark.parametrize("ranges", [False, True])
def test_a_stall_or_a_break_is_outlasted(get, trouble, ranges):
    server = get(trouble, ranges=ranges)
    assert server.starts[-1] == (1 << 16 if ranges and trouble in ("stall", "cut") else 0)


def test_a_download_goes_on_for_as_long_as_it_gets_further(get):
    assert get(*["cut"] * 4).starts == [0, 1 << 16, 2 << 16, 3 << 16]
    assert get("cut", (416,)).starts[-1] == 0
    with pytest.raises(UserError, match="cut off"):
        get(*["cut"] * 9, ranges=False)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([(429,)] * 9, "busy.*429"),
        ([(503,)] * 9, "busy.*503"),
        ([(429, "3600")], "in 60 minutes"),
        ([(429,), *["hang up"] * 9], "Try again later"),
        ([(500,)] * 9, "failing.*500"),
        ([(403,)], "403 .Forbidden"),
        ([(407,)], "407 .Proxy Authentication Required"),
        (["hang up"] * 9, "closed connection"),
        (["send elsewhere"], "no connection"),
    ],
)
def test_throttling_or_a_refusal_is_not_taken_for_being_offline(get, script, message):
    with pytest.raises(UserError, match=message) as raised:
        get(*script)
    assert not isinstance(raised.value, Unreachable)


def test_a_certificate_error_is_named_and_its_advice_works(get, server, monkeypatch, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    url = server.url.replace("http", "https")
    with pytest.raises(UserError, match=r"(?s)certificate verify failed.*CA_BUNDLE") as raised:
        get(url=url)
    assert not isinstance(raised.value, Unreachable)
    authority.cert_pem.write_to_path(tmp_path / "site.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "site.pem"))
    get(url=url)


@pytest.mark.parametrize("status", [403, 407, 502])
def test_a_proxys_refusal_is_named(get, server, monkeypatch, nowhere, status):
    monkeypatch.setenv("https_proxy", server.url)
    with pytest.raises(UserError, match=f"through the proxy: .*{status}") as raised:
        get((status,), url=nowhere.replace("http", "https"))
    assert not isinstance(raised.value, Unreachable)


def test_no_way_to_the_server_or_the_proxy_is_being_offline(get, server, monkeypatch, nowhere):
    with pytest.raises(Unreachable, match="no connection"):
        get(url=nowhere)
    monkeypatch.setenv("http_proxy", nowhere)
    with pytest.raises(Unreachable, match="through the proxy: no connection"):
        get()
    assert server.pauses == []
