"""Installing Kaldi, from a channel in a folder whose one package holds stand-ins."""

import hashlib
import io
import json
import os
import shutil
import socket
import ssl
import subprocess
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import rattler
import requests
from rattler.exceptions import InstallerError

from robustfeat.engines.kaldi.kaldi_programs import SCRIPTS, environment
from robustfeat.engines.select import choose_engine
from robustfeat.home import bundled_root, cache_root
from robustfeat.jobs.runners.job import ONE_THREAD

PROGRAMS = sorted(set(" ".join(SCRIPTS.values()).split()))


def write_channel(folder, packages):
    """packages: for each (name, version, build), its files."""
    for subdir in ("noarch", str(rattler.Subdir.current())):
        (folder / subdir).mkdir(parents=True)
        (folder / subdir / "repodata.json").write_text('{"packages": {}}')
    listed = {}
    for (name, version, build), files in packages.items():
        record = {"name": name, "version": version, "build": build, "build_number": 0}
        record |= {"depends": [], "subdir": subdir}
        paths = {
            "paths_version": 1,
            "paths": [{"_path": f, "path_type": "hardlink"} for f in files],
        }
        info = {"info/index.json": json.dumps(record), "info/paths.json": json.dumps(paths)}
        archive = folder / subdir / f"{name}-{version}-{build}.tar.bz2"
        with tarfile.open(archive, "w:bz2") as tar:
            for path, text in (files | info).items():
                member = tarfile.TarInfo(path)
                member.size, member.mode = len(text), 0o755
                tar.addfile(member, io.BytesIO(text.encode()))
        listed[archive.name] = record | {"sha256": hashlib.sha256(archive.read_bytes()).hexdigest()}
    (folder / subdir / "repodata.json").write_text(json.dumps({"packages": listed}))


def kaldi_packages(status=0):
    programs = {f"bin/{name}": f"#!/bin/sh\necho no libc >&2; exit {status}\n" for name in PROGRAMS}
    return {("kaldi", "5.5.1172", "cpu_0"): programs, ("libblas", "3", "0_openblas"): {}}


def write_users_kaldi(root, names):
    (root / "src/bin").mkdir(parents=True)
    for name in names:
        (root / "src/bin" / name).touch(0o755)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A machine without Kaldi, whose channel is the folder `channel`."""
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    folders = [f for f in os.get_exec_path() if not os.path.exists(f"{f}/gmm-est")]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path / "my cache"))
    monkeypatch.setenv("ROBUSTFEAT_CONDA_CHANNEL", (tmp_path / "channel").as_uri())
    return tmp_path / "my cache"


def after_path_sh(command):
    script = f'. "$0"/path.sh; {command}'
    return subprocess.check_output(["bash", "-c", script, bundled_root()], text=True).strip()


def test_it_installs_once_and_leaves_auto_alone(cli, cache, tmp_path, monkeypatch):
    write_channel(tmp_path / "channel", kaldi_packages())
    first = cli("install-kaldi")
    assert "Installing" in first.err and first.out == f"{cache}/kaldi/bin\n"
    assert cli("install-kaldi") == (0, first.out, "")
    assert after_path_sh("command -v gmm-est") == f"{cache}/kaldi/bin/gmm-est"
    monkeypatch.setenv("PATH", after_path_sh('echo "$PATH"'))
    assert (choose_engine("kaldi").name, choose_engine("auto").name) == ("kaldi", "embedded")

    write_users_kaldi(tmp_path / "own", PROGRAMS)
    monkeypatch.setenv("KALDI_ROOT", str(tmp_path / "own"))
    assert choose_engine("auto").name == "kaldi"
    assert environment()["PATH"].startswith(f"{tmp_path}/own/src/bin:")
    assert after_path_sh("command -v gmm-est") == f"{tmp_path}/own/src/bin/gmm-est"


def test_a_users_incomplete_kaldi_is_not_replaced(cli, cache, tmp_path, monkeypatch):
    write_users_kaldi(tmp_path / "own", set(PROGRAMS) - {"tree-info"})
    monkeypatch.setenv("KALDI_ROOT", str(tmp_path / "own"))
    assert "lacks these programs: tree-info." in cli("install-kaldi").err
    assert not cache.exists()


@pytest.mark.parametrize(
    ("packages", "message"),
    [
        (None, "Check the network"),
        ({("kaldi", "5.4", "cpu_0"): {}}, "no build of Kaldi 5.5.1172 for this platform"),
        (kaldi_packages(status=127), "does not run on this machine: no libc"),
    ],
)
def test_a_failure_gives_one_message_and_leaves_nothing(
    cli, cache, tmp_path, monkeypatch, packages, message
):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        if packages:
            write_channel(tmp_path / "channel", packages)
        else:
            nowhere = f"http://127.0.0.1:{unused.getsockname()[1]}/channel"
            monkeypatch.setenv("ROBUSTFEAT_CONDA_CHANNEL", nowhere)
        result = cli("install-kaldi")
    assert result.code == 1 and message in result.err and "--engine embedded" in result.err
    assert os.listdir(cache) == [".lock"]


def test_an_untrusted_certificate_is_named_and_the_advice_works(cli, cache, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl, to make a certificate")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
        " -subj /CN=site -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    )
    subprocess.run(command.split(), cwd=tmp_path, capture_output=True, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    write_channel(tmp_path / "channel", kaldi_packages())
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("SSL_CERT_FILE", requests.certs.where())
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"https://127.0.0.1:{server.server_port}/channel"
        monkeypatch.setenv("ROBUSTFEAT_CONDA_CHANNEL", address)
        refused = cli("install-kaldi")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "cert"))
        trusted = cli("install-kaldi")
        server.shutdown()
    assert "invalid peer certificate" in refused.err and "in REQUESTS_CA_BUNDLE" in refused.err
    assert "Check the network" not in refused.err
    assert trusted.out == f"{cache}/kaldi/bin\n"


def test_the_locked_downloads_lie_outside_the_cache(cli, cache, tmp_path, monkeypatch):
    async def without_flock(records, prefix, cache_dir, **options):
        assert not cache_dir.is_relative_to(cache)
        raise InstallerError(
            "failed to acquire global cache lock\nCaused by: Function not implemented (os error 38)"
        )

    write_channel(tmp_path / "channel", kaldi_packages())
    monkeypatch.setattr(rattler, "install", without_flock)
    said = cli("install-kaldi").err
    assert "(flock)" in said and "Set TMPDIR" in said and "network" not in said


@pytest.mark.parametrize(
    "settings", [{}, {"XDG_CACHE_HOME": "/my caches"}, {"ROBUSTFEAT_CACHE": "near"}]
)
def test_path_sh_has_the_packages_cache_and_one_thread(monkeypatch, settings):
    for name in ("XDG_CACHE_HOME", "ROBUSTFEAT_CACHE", *ONE_THREAD):
        monkeypatch.delenv(name, raising=False)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    assert environment().items() >= {"ROBUSTFEAT_CACHE": str(cache_root()), **ONE_THREAD}.items()
