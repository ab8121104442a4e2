import errno
import fcntl
import hashlib
import io
import socket
import tarfile
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from msgspec.structs import replace

from robustfeat.corpora import download
from robustfeat.corpora.download import Unreachable, fetch_file, fetch_tree
from robustfeat.corpora.schema import Download
from robustfeat.errors import UserError
from robustfeat.io.http import retries
from robustfeat.pretrained.training.sources import Source

COMMIT = "c" * 40
FILES = {"index": b"a.wav b.wav", "wav/a.wav": b"first" * 999, "wav/b.wav": b"second"}
ARCHIVE = f"/owner/repo/archive/{COMMIT}.tar.gz"
RAW = f"/owner/repo/{COMMIT}/sounds/n.mp3"
NOISE = b"noise" * 50000


def sha256(content):
    return hashlib.sha256(content).hexdigest()


MANIFEST = "".join(f"{sha256(content)}  {name}\n" for name, content in sorted(FILES.items()))
TREE = Download("owner/repo", COMMIT, sha256(MANIFEST.encode()), "speech", "")
FILE = Download("owner/repo", COMMIT, sha256(NOISE), "noise/n.mp3", "", "sounds/n.mp3")


def listing(root):
    yield "index"
    yield from (f"wav/{name}" for name in (root / "index").read_text().split())


def archive(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(f"repo-{COMMIT}/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(retries.RETRY, "backoff_factor", 0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path, 404)
        if isinstance(page, int):
            self.send_error(page)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(page) + self.server.withheld))
        self.end_headers()
        self.wfile.write(page)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    """Stands in for GitHub, and holds a mirror under /mirror."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages = {ARCHIVE: archive(FILES | {"README": b"extra"}), RAW: NOISE}
        server.pages |= {f"/mirror/speech/{name}": content for name, content in FILES.items()}
        server.pages["/mirror/noise/n.mp3"] = NOISE
        server.asked, server.withheld = [], 0
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("ROBUSTFEAT_UPSTREAM", server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def cached(tmp_path):
    return lambda: [path.name for path in (tmp_path / "cache").iterdir() if path.name != ".lock"]


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_download_is_fetched_once(server, cached, mirrored):
    mirror = f"{server.url}/mirror/" if mirrored else None
    for _ in range(2):
        root = fetch_tree(TREE, mirror, listing)
        assert {name: (root / name).read_bytes() for name in FILES} == FILES
        assert fetch_file(FILE, mirror).read_bytes() == NOISE
    assert len(server.asked) == (4 if mirrored else 2)
    assert all(path.startswith("/mirror/") == mirrored for path in server.asked)
    assert len(cached()) == 2


def test_a_tree_can_be_one_folder_of_its_repository(server):
    inside = {f"data/digits/{name}": content for name, content in FILES.items()}
    server.pages[ARCHIVE] = archive(inside | {"data/digits2/x": b"", "index": b"other"})
    root = fetch_tree(replace(TREE, path="data/digits"), None, listing)
    assert {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file()} == {*FILES}


def test_training_takes_named_files_without_their_repository(server):
    raw = {f"/owner/repo/{COMMIT}/sounds/{name}": content for name, content in FILES.items()}
    server.pages |= raw
    files = Source(replace(TREE, path="sounds"), take=list(FILES)).files(None)
    assert [path.read_bytes() for path in files] == list(FILES.values())
    assert server.asked == list(raw)


def test_without_flock_a_download_names_the_setting_that_helps(server, monkeypatch, cached):
    def unsupported(*args):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.raises(UserError, match=r"(?s)not implemented.*ROBUSTFEAT_LOCK_DIR"):
        fetch_file(FILE, None)
    assert cached() == []


def test_a_download_needs_no_writable_cache(server, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path / "file/cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for _ in range(2):
        assert fetch_file(FILE, None).read_bytes() == NOISE
    assert len(server.asked) == 1
    next(tmp_path.glob("robustfeat-*")).chmod(0o777)  # others could swap the files there
    with pytest.raises(UserError, match="Set ROBUSTFEAT_CACHE"):
        fetch_file(FILE, None)


def test_a_damaged_cache_and_a_killed_download_are_mended(server, cached, tmp_path):
    (fetch_tree(TREE, None, listing) / "wav/b.wav").write_bytes(b"rot")
    (tmp_path / "cache/.partial-killed").mkdir()
    assert (fetch_tree(TREE, None, listing) / "wav/b.wav").read_bytes() == b"second"
    assert len(cached()) == 1


@pytest.mark.parametrize(
    ("page", "withheld", "message"),
    [
        (archive(FILES | {"wav/b.wav": b"other"}), 0, "checksum"),
        (archive({"index": FILES["index"]}), 0, "a.wav is missing"),
        (archive(FILES)[:100], 100, "cut off"),
        (archive(FILES)[:100], 0, "cut off"),
        (b"<html>Sign in to this network</html>", 0, "damaged"),
        (404, 0, "404"),
    ],
    ids=["wrong", "incomplete", "cut connection", "cut archive", "web page", "not found"],
)
def test_a_bad_archive_is_an_error_and_is_not_kept(server, cached, page, withheld, message):
    server.pages[ARCHIVE], server.withheld = page, withheld
    with pytest.raises(UserError, match=message) as raised:
        fetch_tree(TREE, None, listing)
    assert not isinstance(raised.value, Unreachable)
    assert cached() == []


def test_a_bad_file_is_an_error_and_is_not_kept(server, cached):
    server.pages["/mirror/noise/n.mp3"] = NOISE[:-1]
    with pytest.raises(UserError, match="checksum"):
        fetch_file(FILE, f"{server.url}/mirror")
    server.withheld = 1
    with pytest.raises(UserError, match="cut off"):
        fetch_file(FILE, f"{server.url}/mirror")
    assert cached() == []


def test_an_archive_unpacks_only_into_its_own_folder(server, cached):
    server.pages[ARCHIVE] = archive(FILES | {"../../stray": b"x"})
    fetch_tree(TREE, None, listing)
    assert len(cached()) == 1


@pytest.mark.parametrize(("listens", "cause"), [(False, "cannot reach"), (True, "no answer")])
def test_no_server_is_unreachable(monkeypatch, cached, listens, cause):
    monkeypatch.setattr(download, "TIMEOUT", (1.0, 0.05))
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        monkeypatch.setenv("ROBUSTFEAT_UPSTREAM", f"http://127.0.0.1:{port.getsockname()[1]}")
        with pytest.raises(Unreachable, match=cause):
            fetch_file(FILE, None)
    assert cached() == []


def test_a_hanging_name_service_is_unreachable(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(download, "LOOKUP_TIMEOUT", 0.01)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *args: released.wait())
    with pytest.raises(Unreachable, match="name service"):
        fetch_file(FILE, None)
    released.set()


def test_a_blocking_proxy_is_an_error(server):
    server.pages[RAW] = 403
    with pytest.raises(UserError, match="403") as raised:
        fetch_file(FILE, None)
    assert not isinstance(raised.value, Unreachable)


def test_a_mirror_folder_is_checked_and_used_in_place(tmp_path):
    mirror = tmp_path / "my mirror"
    with pytest.raises(UserError, match="neither a folder") as raised:
        fetch_tree(TREE, str(mirror), listing)
    assert not isinstance(raised.value, Unreachable)  # a misspelt name must not lead to `synth`
    (mirror / "speech/wav").mkdir(parents=True)
    for name, content in FILES.items():
        (mirror / "speech" / name).write_bytes(content)
    assert fetch_tree(TREE, str(mirror), listing) == mirror / "speech"
    with pytest.raises(UserError, match="checksum"):
        fetch_tree(replace(TREE, sha256="0" * 64), str(mirror), listing)
    with pytest.raises(UserError, match=r"n\.mp3: it is missing"):
        fetch_file(FILE, str(mirror))
    assert not (tmp_path / "cache").exists()
