import shutil
import struct
import subprocess
import wave

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, read_audio, to_pcm_scale, write_wav

FORMAT = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 1, 8000, 16000, 2, 16)


def riff(*chunks, size=None):
    body = b"WAVE" + b"".join(chunks)
    return b"RIFF" + struct.pack("<I", len(body) if size is None else size) + body


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def sphere(body, count, order="01", coding="pcm"):
    header = (
        f"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 8000\nsample_n_bytes -i 2\n"
        f"sample_count -i {count}\nsample_byte_format -s2 {order}\n"
        f"sample_coding -s{len(coding)} {coding}\nend_head\n"
    )
    return header.encode().ljust(1024) + body


@pytest.fixture(params=["file", "pipe"])
def entry(request, tmp_path):
    """The wav.scp entry that gives some bytes."""

    def make(data):
        (path := tmp_path / "my é.audio").write_bytes(data)
        return str(path) if request.param == "file" else f"cat '{path}' |"

    return make


def assert_same(audio, pcm):
    assert audio.rate == 8000 and audio.samples.dtype == np.float32
    assert_array_equal(audio.samples, pcm)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000, 0x7FFFFFFF])
def test_a_streamed_wav_is_read_to_its_end(entry, pcm, size, caplog):
    data = riff(FORMAT, chunk(b"data", pcm.tobytes(), size), size=size)
    assert_same(read_audio(entry(data)), pcm)
    assert not caplog.records


@pytest.mark.parametrize("pad", [b"\0", b" ", b""])
def test_other_chunks_are_passed_over(entry, pcm, pad):
    before = [chunk(b"JUNK", bytes(28)), FORMAT, chunk(b"fact", bytes(4)), chunk(b"LIST", b"odd")]
    data = riff(*before, pad, chunk(b"data", pcm.tobytes()), chunk(b"LIST", b"INFOtail"))
    assert_same(read_audio(entry(data)), pcm)


def test_an_empty_wav_is_empty(entry):
    for tail in (b"", chunk(b"LIST", b"INFOtail")):
        assert_same(read_audio(entry(riff(FORMAT, chunk(b"data", b""), tail))), [])


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *[("WAV", subtype, "FILE") for subtype in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[("WAVEX", subtype, "FILE") for subtype in ("PCM_16", "PCM_24", "FLOAT")],
        *[(name, "PCM_16", "FILE") for name in ("FLAC", "AIFF", "RF64", "W64", "AU")],
        *[("NIST", f"PCM_{bits}", end) for bits in (16, 24) for end in ("LITTLE", "BIG")],
        ("FLAC", "PCM_24", "FILE"),
        ("WAV", "PCM_16", "BIG"),
    ],
)
def test_lossless_formats_give_the_same_samples(
    entry, tmp_path, pcm, container, subtype, endian, caplog
):
    values = pcm / 32768 if subtype in ("FLOAT", "DOUBLE") else pcm
    soundfile.write(path := tmp_path / "x", values, 8000, subtype, endian, container)
    assert_same(read_audio(entry(path.read_bytes())), pcm)
    assert not caplog.records


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *[("WAV", subtype) for subtype in ("PCM_U8", "ULAW", "ALAW", "IMA_ADPCM")],
        *[("NIST", subtype) for subtype in ("PCM_S8", "ULAW", "ALAW")],
        ("MP3", "MPEG_LAYER_III"),
        ("OGG", "VORBIS"),
    ],
)
def test_lossy_formats_are_on_the_16_bit_scale(entry, tmp_path, pcm, container, subtype, caplog):
    soundfile.write(path := tmp_path / "x", pcm / 32768, 8000, subtype, format=container)
    error = read_audio(entry(path.read_bytes())).samples[: len(pcm)] - pcm
    assert error.std() < 0.1 * pcm.std() and abs(error.mean()) < 200
    assert not caplog.records


@pytest.mark.parametrize(
    "output", ["-t wav", "-b 24 -t wav", "-e float -t wav", "-t flac", "-t sph", "-t aiff"]
)
def test_sox_pipes_of_unknown_length(sox, tmp_path, pcm, output, caplog):
    pcm.tofile(raw := tmp_path / "raw")
    command = f"cat {raw} | sox -t s16 -r 8000 -c 1 - {output} - |"
    assert_same(read_audio(command), pcm)
    assert not caplog.records


@pytest.mark.skipif(not shutil.which("flac"), reason="needs flac")
def test_a_flac_pipe(make_wav, tmp_path, pcm):
    subprocess.run(["flac", "-s", make_wav()], check=True)
    assert_same(read_audio(f"flac -c -d -s {tmp_path}/a.flac |"), pcm)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("echo no licence >&2; exit 3 |", "status 3.*no licence"),
        ("echo nothing to do >&2 |", "gave no audio.*nothing to do"),
        ("no-such-decoder x |", "status 127.*not found"),
        ("cat {wav}; exit 1 |", "status 1"),
        ("(cat {wav}; exit 1) | cat |", "status 1"),
        ("echo some words |", "cannot be read as audio"),
    ],
)
def test_a_command_that_fails_is_an_error(make_wav, command, message):
    with pytest.raises(UserError, match=f"(?s){message}"):
        read_audio(command.format(wav=make_wav()))


def test_no_pipes_runs_nothing_and_a_path_is_never_a_command(tmp_path, make_wav, pcm):
    with pytest.raises(UserError, match="--no-pipes"):
        read_audio(f"touch {tmp_path}/ran |", AudioOptions(allow_pipes=False))
    assert not (tmp_path / "ran").exists()
    assert_same(read_audio(make_wav("odd |")), pcm)
    assert_same(read_audio(str(make_wav("take:12"))), pcm)


@pytest.mark.parametrize("container", ["WAV", "NIST", "FLAC", "AIFF", "AU", "RF64", "OGG", "MP3"])
def test_a_file_cut_short_is_never_silent(entry, tmp_path, pcm, container, caplog):
    soundfile.write(path := tmp_path / "x", np.tile(pcm, 20), 8000, format=container)
    data = path.read_bytes()
    try:
        read_audio(entry(data[: len(data) * 3 // 4 + 1]))
    except UserError as error:
        assert "my é.audio" in str(error)
    else:
        assert "my é.audio" in caplog.text and "truncated" in caplog.text


def test_sphere_in_both_byte_orders_and_shorten(entry, pcm):
    assert_same(read_audio(entry(sphere(pcm.astype("<i2").tobytes(), 4000, "01"))), pcm)
    assert_same(read_audio(entry(sphere(pcm.astype(">i2").tobytes(), 4000, "10"))), pcm)
    with pytest.raises(UserError, match=r"sph2pipe -f wav -p ('.*audio'|FILE) \|"):
        read_audio(entry(sphere(b"ajkg", 4000, coding="pcm,embedded-shorten-v2.00")))


@pytest.mark.parametrize("start", [b"\0\0", b"\xff\xff", b"\xff\xfb", b"\xff\xf3", b"\xff\xfd"])
def test_headerless_samples_do_not_pass_for_mp3(entry, pcm, start):
    with pytest.raises(UserError, match="cannot be read as audio"):
        read_audio(entry(start + b"\x10\x40" + pcm.tobytes()))


def test_an_mp3_is_read_whole_or_refused(entry, tmp_path, pcm):
    loud_then_silent = np.pad(pcm, (0, 19 * len(pcm)))  # the first frames suggest a short file
    soundfile.write(path := tmp_path / "x.mp3", loud_then_silent, 8000)
    data = path.read_bytes()
    assert len(read_audio(entry(data + b"APETAGEX" + bytes(20000))).samples) == 20 * len(pcm)
    with pytest.raises(UserError, match="only its start"):
        read_audio(entry(data[data.index(data[:2], 100) :]))  # without the frame of its length


def test_channels(make_wav, pcm, caplog):
    path = make_wav(samples=np.stack([pcm, -pcm], axis=1))
    assert_same(read_audio(path, AudioOptions(channel=1)), -pcm)
    assert not caplog.records
    assert_same(read_audio(path), pcm)
    assert "--channel" in caplog.text
    with pytest.raises(UserError, match="no channel 2"):
        read_audio(path, AudioOptions(channel=2))


def test_resampling_keeps_the_band_and_removes_what_would_alias(make_wav):
    def tone(hz, rate):
        return 8000 * np.sin(2 * np.pi * hz * np.arange(rate) / rate)

    path = make_wav(samples=np.rint(tone(1000, 44100) + tone(6000, 44100)), rate=44100)
    samples, rate = read_audio(path, AudioOptions(sample_rate=8000))
    assert rate == 8000
    assert_allclose(samples[200:-200], tone(1000, 8000)[200:-200], atol=3)
    assert not read_audio(
        make_wav(samples=np.zeros(0)), AudioOptions(sample_rate=16000)
    ).samples.size


@pytest.mark.parametrize("value", [np.nan, np.inf, 20000.0])
def test_float_files_off_the_scale_are_refused(tmp_path, value):
    soundfile.write(tmp_path / "x.wav", np.array([0, value]), 8000, "FLOAT")
    with pytest.raises(UserError, match="full scale is 1"):
        read_audio(tmp_path / "x.wav")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("a/b.wav", "working directory"),
        ("sox a.sph -t wav -", "end the line"),
        ("'/a b'", "quotes"),
    ],
)
def test_a_missing_file_comes_with_advice(name, advice):
    with pytest.raises(UserError, match=f"(?s)No such file.*{advice}"):
        read_audio(name)


def silence(path, seconds):
    """A sparse file, which takes no time to write."""
    with open(path, "wb") as stream:
        stream.write(riff(FORMAT, chunk(b"data", b"", seconds * 16000)))
        stream.truncate(44 + seconds * 16000)
    return path


def test_long_audio_takes_little_more_memory_than_its_samples(tmp_path, peak_bytes):
    path = silence(tmp_path / "x.wav", 1200)
    assert peak_bytes(lambda: read_audio(path)) < 1.1 * 1200 * 8000 * 4


def test_over_four_hours_is_refused_from_the_header(tmp_path, peak_bytes):
    def refuse():
        path = silence(tmp_path / "x.wav", 4 * 3600 + 1)
        for name in (path, f"cat {path} |"):
            with pytest.raises(UserError, match=r"(?s)4 hours.*segments"):
                read_audio(name)

    assert peak_bytes(refuse) < 5e6


def test_an_endless_pipe_is_stopped(tmp_path):
    slow = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 1, 1000, 1000, 1, 8)
    (tmp_path / "head").write_bytes(riff(slow, chunk(b"data", b"", 0xFFFFFFFF)))
    with pytest.raises(UserError, match="4 hours"):
        read_audio(f"cat {tmp_path}/head /dev/zero |")


def test_written_wavs_are_rounded_and_clipped(tmp_path):
    write_wav(tmp_path / "x.wav", Audio(np.float32([0.4, 0.6, -1.6, 4e4, -4e4]), 16000))
    with wave.open(str(tmp_path / "x.wav")) as written:
        assert written.getparams()[:4] == (1, 2, 16000, 5)
        assert struct.unpack("<5h", written.readframes(5)) == (0, 1, -2, 32767, -32768)


@pytest.mark.parametrize(
    "samples",
    [
        np.int16([0, 256, -32768]),
        np.array([0, 256, -32768], ">i2"),
        np.int32([0, 256, -32768]),
        np.int32([0, 256 << 16, -(1 << 31)]),
        np.uint8([128, 129, 0]),
        np.int8([0, 1, -128]),
        np.float16([0, 1 / 128, -1]),
        [0, 256, -32768],
        [0, 1 / 128, -1],
    ],
)
def test_arrays_from_python(samples):
    assert_same(Audio(to_pcm_scale(samples), 8000), [0, 256, -32768])


@pytest.mark.parametrize(
    ("samples", "advice"),
    [
        (np.float32([0, 3000]), "samples / 32768"),
        ([0.0, np.nan], "NaN"),
        ([0.0, -np.inf], "infinity"),
        (np.zeros((10, 2)), "one channel"),
        (np.int64([1 << 30]), "int16"),
        ("a.wav", "int16"),
        ([[1], [1, 2]], "int16"),
        (np.zeros(3, complex), "int16"),
    ],
)
def test_unusable_arrays_say_what_to_pass(samples, advice):
    with pytest.raises(UserError, match=advice):
        to_pcm_scale(samples)
