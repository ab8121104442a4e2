import shutil
import tracemalloc
import wave

import numpy as np
import pytest


@pytest.fixture
def pcm():
    """Half a second at 8 kHz: a tone in a little noise."""
    tone = 8000 * np.sin(2 * np.pi * 440 * np.arange(4000) / 8000)
    return (tone + np.random.default_rng(0).normal(0, 100, 4000)).astype(np.int16)


@pytest.fixture
def make_wav(tmp_path, pcm):
    """Write 16-bit samples, (frames,) or (frames, channels), with the standard library."""

    def make(name="a.wav", samples=pcm, rate=8000):
        with wave.open(str(tmp_path / name), "wb") as out:
            out.setparams((samples.shape[1] if samples.ndim == 2 else 1, 2, rate, 0, "NONE", ""))
            out.writeframes(samples.astype("<i2").tobytes())
        return tmp_path / name

    return make


@pytest.fixture
def make_dir(tmp_path):
    """Write a data directory from the contents of its files; `wav_scp` stands for wav.scp."""

    def make(**files):
        (folder := tmp_path / "data").mkdir(exist_ok=True)
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            (folder / name.replace("_scp", ".scp")).write_bytes(data)
        return folder

    return make


@pytest.fixture
def peak_bytes():
    """The most memory that Python and NumPy held during a call."""

    def measure(function):
        tracemalloc.start()
        try:
            function()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return measure


@pytest.fixture
def sox():
    if not shutil.which("sox"):
        pytest.skip("needs sox")
