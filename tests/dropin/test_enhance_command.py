"""`robustfeat enhance` on files, pipes and data directories."""

import io
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.dropin import enhance_file
from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from speechlike import speechlike, write_data_dir

STEREO = np.stack([speechlike(0)[0], speechlike(1)[0]], axis=1)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    return soundfile.read(path, dtype="int16")[0]


def each_enhanced(samples):
    return np.stack([robustfeat.enhance(channel, 8000) for channel in samples.T], axis=1)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "in.wav"])
def test_a_file_gets_what_python_gives(cli, tmp_path, name):
    soundfile.write(tmp_path / "in.wav", samples := speechlike(0, 22050)[0], 22050)
    assert cli("enhance", tmp_path / "in.wav", tmp_path / name).code == 0
    written, rate = soundfile.read(tmp_path / name, dtype="int16")
    assert rate == 22050
    np.testing.assert_array_equal(written, robustfeat.enhance(samples, 22050))


def test_it_works_in_a_pipe():
    soundfile.write(wav := io.BytesIO(), STEREO, 8000, format="WAV")
    command = [sys.executable, "-m", "robustfeat", "enhance", "-", "-"]
    output = subprocess.run(command, input=wav.getvalue(), capture_output=True, check=True).stdout
    written = soundfile.read(io.BytesIO(output), dtype="int16")[0]
    for channel, samples in zip(written.T, STEREO.T, strict=True):
        live = robustfeat.enhance_stream(8000)
        np.testing.assert_allclose(channel, np.r_[live.accept(samples), live.finish()], atol=1)


def test_a_failure_halfway_leaves_the_input_as_it_was(cli, tmp_path, monkeypatch):
    def failing(*arguments):
        yield np.zeros(4000, np.float32)
        raise UserError("the disk failed")

    soundfile.write(path := tmp_path / "in.wav", speechlike(0)[0], 8000)
    before = path.read_bytes()
    monkeypatch.setattr(enhance_file, "denoised_blocks", failing)
    assert cli("enhance", path, path).code != 0
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "in.wav"])
def test_every_channel_is_enhanced_unless_one_is_chosen(cli, name):
    soundfile.write("in.wav", STEREO, 8000)
    assert cli("enhance", "--channel", 1, "in.wav", "second.wav").err == ""
    np.testing.assert_array_equal(read("second.wav"), robustfeat.enhance(STEREO[:, 1], 8000))
    assert cli("enhance", "in.wav", name).err == ""
    np.testing.assert_array_equal(read(name), each_enhanced(STEREO))


@pytest.mark.parametrize("target", ["enhanced", "data"])
def test_a_data_directory_keeps_its_tables_and_its_old_audio(cli, tmp_path, target):
    audio = write_data_dir(source := tmp_path / "data", 3)
    (source / "segments").write_text("".join(f"{utt} {utt} 0.1 0.9\n" for utt in audio))
    (source / "feats.scp").write_text("stale\n")
    before = DataDir.read(source)
    assert cli("enhance", "--nj", 2, "--strength", 0.5, source, tmp_path / target).code == 0
    after = DataDir.read(tmp_path / target)
    assert (after.text, after.utt2spk, after.segments) == (
        before.text,
        before.utt2spk,
        before.segments,
    )
    assert not (tmp_path / target / "feats.scp").exists()
    for key, samples in audio.items():
        old, new = (soundfile.read(data.wav[key], dtype="int16")[0] for data in (before, after))
        np.testing.assert_array_equal(old, samples)
        np.testing.assert_array_equal(new, robustfeat.enhance(samples, 8000, strength=0.5))


def test_a_directory_that_fails_changes_nothing(cli, tmp_path):
    write_data_dir(source := tmp_path / "data", 2)
    (source / "s1-u1.wav").write_text("not audio")
    before = {path: path.read_bytes() for path in source.iterdir()}
    result = cli("enhance", source, source)
    assert result.code != 0 and "s1-u1" in result.err
    assert {path: path.read_bytes() for path in source.iterdir()} == before


def test_a_folder_of_other_things_is_not_replaced(cli, tmp_path):
    write_data_dir(tmp_path / "data", 1)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes").write_text("keep")
    assert "did not write" in cli("enhance", tmp_path / "data", tmp_path / "mine").err
    assert "would be lost" in cli("enhance", tmp_path / "data", tmp_path).err
    assert (tmp_path / "mine" / "notes").read_text() == "keep"


@pytest.mark.parametrize("name", ["out.mp3", "out.pcm", "out.raw", "out.txt"])
def test_no_wav_header_goes_under_another_name(cli, name):
    soundfile.write("in.wav", STEREO, 8000)
    assert ".wav or .flac" in cli("enhance", "in.wav", name).err and not Path(name).exists()


def test_empty_audio_is_a_valid_wav_file_and_no_flac_file(cli):
    soundfile.write("in.wav", STEREO[:0], 8000)
    assert cli("enhance", "in.wav", "out.wav").code == 0 and read("out.wav").shape == (0, 2)
    assert "empty" in cli("enhance", "in.wav", "out.flac").err and not Path("out.flac").exists()


@pytest.mark.filterwarnings("error")  # which is how a traceback from libsndfile's callback shows
@pytest.mark.parametrize("name", ["out.wav", "out.flac"])
def test_a_write_that_fails_leaves_no_file(cli, name):
    soundfile.write("in.wav", STEREO, 8000)
    assert cli("enhance", "in.wav", name).code == 0
    size, limits = Path(name).stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    Path(name).unlink()
    for room in (2000, size - 1):
        handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            result = cli("enhance", "in.wav", name)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
        assert result.code == 1 and f"{name}: cannot be written" in result.err
        assert list(Path().iterdir()) == [Path("in.wav")]


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_only_its_own_output_for_the_same_recording_is_replaced(cli, suffix):
    a, b, out = (Path(f"{name}.{suffix}") for name in ("a", "b", "out"))
    soundfile.write(a, STEREO[:, 0], 8000)
    soundfile.write(b, STEREO[:, 1], 8000)
    for options in ([], [], ["--strength=0.5"]):
        assert cli("enhance", *options, a, out) == (0, "", "")
    (edited := Path(f"edited.{suffix}")).write_bytes(out.read_bytes()[:-2] + b"\1\2")
    before = contents(".")
    for pair in ((a, b), (b, out), (out, a), (a, edited)):
        result = cli("enhance", *pair)
        assert result.code == 1 and "--overwrite" in result.err
    assert contents(".") == before and len(before) == 4
    assert cli("enhance", "--overwrite", a, b).code == 0
    np.testing.assert_array_equal(read(b), robustfeat.enhance(STEREO[:, 0], 8000))


def test_a_file_is_enhanced_in_place_only_once(cli):
    soundfile.write("a.wav", STEREO, 8000)
    assert cli("enhance", "a.wav", "./a.wav") == (0, "", "")
    assert "already enhanced" in cli("enhance", "a.wav", "a.wav").err
    np.testing.assert_array_equal(read("a.wav"), each_enhanced(STEREO))


def test_kaldi_reads_a_sealed_file_without_complaint(kaldi, cli):
    soundfile.write("in.wav", STEREO, 8000)
    cli("enhance", "in.wav", "out.wav")
    command = ["wav-to-duration", "--read-entire-file", "scp:echo a out.wav |", "ark,t:-"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["a", "1.2"] and "WARN" not in done.stderr


def test_channels_that_come_in_unlike_blocks_stay_in_step():
    left, right = STEREO.T.astype(np.float32)
    channels = [iter(np.split(left, [5, 5, 700])), iter(np.split(right, [300]))]
    assert np.array_equal(np.vstack([*enhance_file._side_by_side(channels, len(left))]), STEREO)


CALL = {
    "wav.scp": "call call.wav\n",
    "segments": "a call 0.0 0.6 0\nb call 0.5 1.1 1\nc call 0.1 0.7\n",
    "reco2file_and_channel": "call en_1 A\n",
    "stm": ";; a comment\nen_1 A x 0 0.6 yes\nen_1 B y 0.5 1.1 no\n",
    "glm": "[OK] => OKAY\n",
    "utt2lang": "a en\nb en\nc en\n",
}


def write_call(*left_out):
    soundfile.write("call.wav", STEREO, 8000)
    Path("data").mkdir()
    for name in CALL.keys() - set(left_out):
        Path("data", name).write_text(CALL[name])


@pytest.mark.parametrize(("target", "channel"), [("out", None), ("out", 1), ("data", 1)])
def test_both_sides_of_a_call_are_kept_with_their_tables(cli, target, channel):
    write_call()
    assert cli("enhance", *[f"--channel={channel}"] * bool(channel), "data", target).code == 0
    after = DataDir.read(target)
    np.testing.assert_array_equal(read(after.wav["call"]), each_enhanced(STEREO))
    assert [cut.channel for cut in after.segments.values()] == [0, 1, channel]
    for name in CALL.keys() - {"wav.scp", "segments"}:
        assert Path(target, name).read_text() == CALL[name]


def test_one_chosen_side_is_named_as_that_side(cli):
    write_call("segments", "utt2lang")
    assert cli("enhance", "--channel=1", "data", "out").code == 0
    np.testing.assert_array_equal(read("out/wav/call.wav"), each_enhanced(STEREO)[:, 1])
    assert Path("out/reco2file_and_channel").read_text() == "call en_1 B\n"


def test_a_directory_is_enhanced_in_place_only_once(cli):
    write_call("segments", "utt2lang")
    assert cli("enhance", "data", "data").code == 0
    before = contents("data")
    result = cli("enhance", "data", "data")
    assert result.code == 0 and "it is done" in result.err
    assert "with other options" in cli("enhance", "--strength=2", "data", "data").err
    assert contents("data") == before
    with open("data/wav.scp", "a") as listing:
        listing.write("new call.wav\n")
    assert "wrote 1 recordings" in cli("enhance", "data", "data").err
    for file in DataDir.read("data").wav.values():
        np.testing.assert_array_equal(read(file), each_enhanced(STEREO))


def test_the_copy_of_another_directory_is_not_replaced(cli):
    write_call()
    shutil.copytree("data", "other")
    assert [cli("enhance", source, "out").code for source in ("data", "data")] == [0, 0]
    refused = cli("enhance", "other", "out")
    assert "made from another directory, data" in refused.err and "--overwrite" in refused.err
    assert cli("enhance", "--overwrite", "other", "out").code == 0
