import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from robustfeat.errors import UserError
from robustfeat.io.ark import ark_writer, read_scp
from robustfeat.io.arrays import load_arrays, save_arrays
from robustfeat.io.atomic import atomic_dir, atomic_file
from robustfeat.io.audio import Audio, write_wav


@contextmanager
def room_for(size):
    """Make writes past `size` bytes fail in the kernel, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_failed_write_keeps_the_earlier_file(tmp_path):
    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "f") as stream:
        stream.write("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"f": b"old"}


def test_links_modes_and_devices_survive(tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o640)
    (tmp_path / "link").symlink_to(real)
    os.mkfifo(fifo := tmp_path / "fifo")
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    for path in (tmp_path / "link", fifo, tmp_path / "new" / ("é" * 125)):
        with atomic_file(path) as stream:
            stream.write("né")
    assert real.read_bytes() == os.read(reader, 10) == "né".encode()
    assert real.stat().st_mode & 0o777 == 0o640 and fifo.is_fifo()
    os.close(reader)


def write_table_of(folder, size):
    with ark_writer(folder / "f.ark", folder / "f.scp") as write:
        write("a", np.ones((size, 1), np.float32))


@pytest.mark.parametrize("size", [300, 100_000], ids=["on flushing", "on writing"])
@pytest.mark.parametrize(
    "write",
    [
        write_table_of,
        lambda folder, size: write_wav(folder / "f.wav", Audio(np.ones(size), 8000)),
        lambda folder, size: save_arrays(folder / "f.npz", {"a": np.ones(size)}),
    ],
)
def test_a_full_disk_keeps_earlier_outputs(tmp_path, write, size):
    write(tmp_path, 3)
    before = contents(tmp_path)
    with pytest.raises(UserError, match=r"f\.\w+: cannot be written"), room_for(500):
        write(tmp_path, size)
    assert contents(tmp_path) == before


def test_a_directory_is_swapped_in_with_its_scps_repointed(tmp_path):
    (out := tmp_path / "my données").mkdir()
    (out / "stale").touch()
    with atomic_dir(out) as staging:
        write_table_of(staging / "inner", 2)
        assert os.listdir(out) == ["stale"]
    assert os.listdir(out) == ["inner"] and os.listdir(tmp_path) == [out.name]
    assert dict(read_scp(out / "inner/f.scp"))["a"].shape == (2, 1)
    with pytest.raises(ZeroDivisionError), atomic_dir(out):
        raise ZeroDivisionError
    assert os.listdir(out) == ["inner"] and os.listdir(tmp_path) == [out.name]


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_a_rerun_recovers_from_a_kill_at_any_rename(tmp_path, renames):
    (out := tmp_path / "out").mkdir()
    (out / "old").touch()
    script = f"""
import os, pathlib
from robustfeat.io.atomic import atomic_dir
left = {renames}
def rename(self, to):
    global left
    if (left := left - 1) < 0:
        os.kill(os.getpid(), 9)
    os.rename(self, to)
pathlib.Path.rename = rename
with atomic_dir({str(out)!r}) as staging:
    (staging / "new").touch()
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    with pytest.raises(ZeroDivisionError), atomic_dir(out):
        raise ZeroDivisionError
    assert os.listdir(tmp_path) == ["out"]
    assert os.listdir(out) == ["new" if renames == 2 else "old"]


def test_a_live_writers_staging_is_left_alone(tmp_path):
    with atomic_dir(tmp_path / "out") as first, atomic_dir(tmp_path / "out"):
        assert first.is_dir()


def test_arrays_are_reproducible_and_plain(tmp_path):
    arrays = {"b": np.arange(6.0).reshape(2, 3).T, "file": np.array(3), "a": np.array(["x"])}
    save_arrays(tmp_path / "1.npz", arrays)
    save_arrays(tmp_path / "2.npz", {key: arrays[key].copy() for key in sorted(arrays)})
    assert (tmp_path / "1.npz").read_bytes() == (tmp_path / "2.npz").read_bytes()
    with np.load(tmp_path / "1.npz") as theirs:
        for loaded in (dict(theirs), load_arrays(tmp_path / "1.npz")):
            np.testing.assert_equal(loaded, arrays)
    np.savez(tmp_path / "pickle.npz", a=np.array([{}]))
    (tmp_path / "cut.npz").write_bytes((tmp_path / "1.npz").read_bytes()[:200])
    for name in ("pickle.npz", "cut.npz", "absent.npz"):
        with pytest.raises(UserError, match=name):
            load_arrays(tmp_path / name)
