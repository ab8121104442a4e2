"""`robustfeat enhance - -` and `--raw`, which write as they read."""

import io
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.cli.main import main
from robustfeat.frontend.networks import student_weights
from robustfeat.frontend.networks.enhancer import denoise
from robustfeat.io.audio import to_pcm, wav_header
from speechlike import speechlike

SAMPLES = speechlike(0)[0]


class Trickle(io.BytesIO):
    """Gives an odd number of bytes at a time, and notes how much was written by each read."""

    def __init__(self, data, output):
        super().__init__(data)
        self.output, self.written = output, []

    def read1(self, size):
        self.written.append(self.output.tell())
        return super().read1(7 if self.tell() < 60 else 1001)


@pytest.fixture
def piped(monkeypatch):
    def run(data, *options):
        pipe = Trickle(data, output := io.BytesIO())
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(pipe))
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output))
        return main(["enhance", *map(str, options), "-", "-"]), output.getvalue(), pipe.written

    return run


def encoded(**how):
    soundfile.write(file := io.BytesIO(), SAMPLES, 8000, **how)
    return file.getvalue()


def live():
    stream = robustfeat.enhance_stream(8000)
    return np.r_[stream.accept(SAMPLES), stream.finish()]


@pytest.mark.parametrize(
    "data",
    [
        wav_header(8000, 2**32) + SAMPLES.tobytes(),
        encoded(format="WAV", subtype="PCM_24") + b"LIST\4\0\0\0INFO",
    ],
    ids=["of unknown length", "24 bits and a last chunk"],
)
def test_wav_is_written_before_the_input_ends(piped, data):
    code, output, written = piped(data)
    assert code == 0 and written[-2] > len(output) / 2
    np.testing.assert_allclose(np.frombuffer(output[44:], "<i2"), live(), atol=1)


def test_raw_samples_are_written_before_the_input_ends(piped):
    code, output, written = piped(SAMPLES.tobytes(), "--raw", 8000)
    assert code == 0 and written[-2] > len(output) / 2
    np.testing.assert_allclose(np.frombuffer(output, "<i2"), live(), atol=1)


@pytest.mark.parametrize(
    "kind, options", [("FLAC", []), ("WAV", ["--weights", student_weights.SHIPPED])]
)
def test_what_cannot_be_live_is_enhanced_as_a_file_is(piped, kind, options):
    _, output, _ = piped(encoded(format=kind), *options)
    cleaner = soundfile.read(io.BytesIO(output), dtype="int16")[0]
    as_file = denoise(np.float32(SAMPLES), 8000, None, *options[1:])
    np.testing.assert_array_equal(cleaner, to_pcm(as_file))


@pytest.mark.parametrize(
    "data, options, said",
    [
        (b"", [], "gave no audio"),
        (b"not audio at all", [], "standard input"),
        (encoded(format="WAV"), ["--channel", 1], "no channel 1"),
        (b"", ["--raw", 16], "in Hz"),
    ],
    ids=["nothing", "text", "channel", "rate"],
)
def test_bad_input_is_refused_before_any_output(capsys, piped, data, options, said):
    assert piped(data, *options)[:2] == (1, b"")
    assert said in capsys.readouterr().err


def test_raw_output_does_not_replace_a_file(cli, tmp_path):
    (raw := tmp_path / "in.raw").write_bytes(SAMPLES.tobytes())
    assert "--overwrite" in cli("enhance", "--raw", 8000, raw, raw).err
    assert cli("enhance", "--raw", 8000, raw, tmp_path / "out.raw").code == 0
    np.testing.assert_allclose(np.fromfile(tmp_path / "out.raw", "<i2"), live(), atol=1)


def test_the_example_sends_enhanced_audio_to_a_server_and_prints_its_answer():
    def serve(listener):
        with listener.accept()[0] as client, client.makefile("rb") as audio:
            received = audio.read()
            client.sendall(b"YES \n")
        return np.frombuffer(received, "<i2")

    example = Path(__file__).parents[2] / "examples" / "live_audio.py"
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(120)
        heard = pool.submit(serve, listener)
        command = [sys.executable, example, str(listener.getsockname()[1])]
        assert subprocess.check_output(command, input=SAMPLES.tobytes()) == b"YES \n"
    np.testing.assert_allclose(heard.result(), robustfeat.enhance(SAMPLES, 16000), atol=1)
