"""Downloads from a loopback server that misbehaves for a while."""

import threading
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from robustfeat.errors import UserError
from robustfeat.io import transfer
from robustfeat.io.transfer import Unreachable, download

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

    def log_message(self, *args):
        pass


@pytest.fixture
def get(tmp_path, monkeypatch):
    """Download from a server that first follows a script. Pauses are noted, and not taken."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.over, server.starts, server.pauses = threading.Event(), [], []
        clock = SimpleNamespace(sleep=server.pauses.append, time=lambda: NOW)
        monkeypatch.setattr(transfer, "time", clock)

        def get(*script, ranges=True):
            server.script, server.ranges = list(script), ranges
            patience = 0.5 if {"silence", "stall"} & set(script) else 60
            download(f"http://127.0.0.1:{server.server_port}/f", tmp_path / "f", (60, patience))
            assert (tmp_path / "f").read_bytes() == CONTENT
            return server

        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield get
        server.over.set()
        server.shutdown()


def test_a_busy_server_is_asked_again_when_it_says(get):
    date = formatdate(NOW + 40, usegmt=True)
    assert get((429, "7"), (503,), (403, "9"), (503, date), (502,)).pauses == [7, 2, 9, 40, 1]


@pytest.mark.parametrize("trouble", ["silence", "hang up", "stall", "cut"])
@pytest.mark.parametrize("ranges", [False, True])
def test_a_stall_or_a_break_is_outlasted(get, trouble, ranges):
    server = get(trouble, ranges=ranges)
    assert server.starts[-1] == (1 << 16 if ranges and trouble in ("stall", "cut") else 0)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([(429,)] * 9, "busy.*429"),
        ([(503,)] * 9, "busy.*503"),
        ([(429, "3600")], "in 60 minutes"),
        ([(429,), *["hang up"] * 9], "Try again later"),
    ],
)
def test_throttling_is_not_taken_for_being_offline(get, script, message):
    with pytest.raises(UserError, match=message) as raised:
        get(*script)
    assert not isinstance(raised.value, Unreachable)
