"""Audio as ESPnet, ffmpeg and MP3 encoders leave it."""

import shutil
import struct
import sys

import kaldiio
import numpy as np
import pytest
import soundfile

from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions, read_audio
from robustfeat.io.files.pipelines import with_relays
from robustfeat.io.wavscp import iter_audio


@pytest.mark.parametrize("container", ["wav", "flac"])
def test_an_audio_archive_as_espnet_writes_it(tmp_path, pcm, container):
    ark, scp = str(tmp_path / "data.ark"), str(tmp_path / "wav.scp")
    audio = {"a": pcm, "b": pcm[:50], "c": np.tile(pcm, 20)}  # lengths of one to three bytes
    items = {key: (samples, 8000) for key, samples in audio.items()}
    kaldiio.save_ark(
        ark, items, scp, write_function="soundfile", write_kwargs={"format": container}
    )
    for specifier in (f"ark:{ark}", f"scp:{scp}", f"ark:cat {ark} |"):
        read = dict(iter_audio(specifier))
        assert read.keys() == audio.keys()
        assert all(np.array_equal(read[key].samples, audio[key]) for key in audio)
    for length in (4, 7, 8, 9, 100):
        with pytest.raises(UserError, match=r"utterance a: .*truncated"):
            list(iter_audio(f"ark:head -c {length} {ark} |"))


def id3_tag(size):
    return b"ID3\3\0\0" + struct.pack(">I", (size >> 7 << 8) | (size & 127)) + bytes(size)


@pytest.mark.parametrize("before", [b"", id3_tag(60), id3_tag(9000)], ids=len)
@pytest.mark.parametrize("after", [b"", b"TAG" + bytes(125)], ids=len)
def test_a_whole_mp3_that_does_not_state_its_length(tmp_path, before, after, caplog):
    frame = b"\xff\xf3\x48\xc4" + bytes(140)  # 576 silent samples at 16 kHz and 32 kbit/s
    (tmp_path / "a.mp3").write_bytes(before + 100 * frame + after)
    assert len(read_audio(tmp_path / "a.mp3").samples) == 100 * 576
    assert not caplog.records


def test_a_tagged_mp3_that_states_its_length_is_still_checked(tmp_path, pcm, caplog):
    soundfile.write(path := tmp_path / "a.mp3", np.tile(pcm, 20), 8000)
    path.write_bytes(id3_tag(300) + path.read_bytes()[:-2000])
    read_audio(path)
    assert "truncated" in caplog.text


def test_a_command_that_reports_a_broken_pipe_as_a_failure(make_wav, pcm):
    path = make_wav()
    writer = f"{sys.executable} -Ic 'while True: print(\"a|b\" * 999)' 2>/dev/null"
    audio = read_audio(f"{writer} | (head -c 9 >/dev/null; cat {path}) |")
    assert np.array_equal(audio.samples, pcm)
    with pytest.raises(UserError, match="status 1"):
        read_audio(f"(head -c 999 {path}; exit 1) | cat | cat |")


@pytest.mark.parametrize("quiet", ["", "-v quiet"])
def test_ffmpeg_into_a_sox_that_leaves_early(sox, make_wav, pcm, quiet, caplog):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")
    path = make_wav(samples=np.tile(pcm, 200))
    audio = read_audio(f"ffmpeg {quiet} -i {path} -f wav - | sox -t wav - -t wav - trim 0 1 |")
    assert np.array_equal(audio.samples, np.tile(pcm, 2))
    assert not caplog.records


@pytest.mark.parametrize(
    "command",
    ["a || b", 'a \'x|y\' "x\\"|y" x\\|y', "a >| f", "case x in a|b) c;; esac", "a $((1|2))"],
)
def test_a_bar_that_is_no_pipe_is_left_alone(command):
    assert with_relays(command) == command


def test_a_list_may_keep_its_mixed_rates(make_wav, tmp_path):
    (tmp_path / "scp").write_text(f"a {make_wav()}\nb {make_wav('b.wav', rate=16000)}\n")
    (cuts := tmp_path / "segments").write_text("1 b 0 0.1\n2 a 0 0.1\n3 b 0.1 0.2\n")
    for segments, rates in ((None, [8000, 16000]), (cuts, [16000, 8000, 16000])):
        read = iter_audio(f"scp:{tmp_path}/scp", segments, AudioOptions(mixed_rates=True))
        assert [audio.rate for _, audio in read] == rates
