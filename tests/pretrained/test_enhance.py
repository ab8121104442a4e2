import io
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr

import robustfeat
from robustfeat.dropin import enhance_file
from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from speechlike import speechlike, write_data_dir


@pytest.fixture(scope="module")
def speech(mirror):
    """Half a minute of one speaker, which the enhancer takes in several pieces."""
    files = sorted((mirror / "an4/wav/an4_clstk/fash").glob("*"))
    samples = np.concatenate([soundfile.read(path, dtype="float32")[0] for path in files])
    return np.resize(samples - samples.mean(), 30 * 16000)


def snr(signal, reference):
    return 10 * np.log10(np.sum(reference**2.0) / np.sum((signal - reference) ** 2.0))


def with_noise(speech):
    noise = np.random.default_rng(0).standard_normal(len(speech), np.float32)
    return speech + noise * speech.std() / 2


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_it_takes_noise_out_with_no_delay(speech, rate):
    clean, noisy = (soxr.resample(x[:80000], 16000, rate) for x in (speech, with_noise(speech)))
    cleaner = robustfeat.enhance(noisy, rate)
    assert snr(cleaner, clean) > snr(noisy, clean) + 4
    assert snr(cleaner, clean) > max(snr(np.roll(cleaner, lag), clean) for lag in (-1, 1))


def test_clean_speech_passes_almost_untouched(speech):
    assert snr(robustfeat.enhance(speech, 16000), speech) > 20


def test_more_strength_leaves_less_and_none_changes_nothing(speech):
    noisy = with_noise(speech)[:48000]
    np.testing.assert_array_equal(robustfeat.enhance(noisy, 16000, strength=0), noisy)
    levels = [robustfeat.enhance(noisy, 16000, strength=s).std() for s in (0, 0.5, 1, 2)]
    assert levels == sorted(set(levels), reverse=True)


def test_pieces_join_without_seams(speech):
    """Starting later moves every joint. No tenth of a second may then stand out."""
    noisy, skipped = with_noise(speech), 64 * 1280
    whole, later = robustfeat.enhance(noisy, 16000), robustfeat.enhance(noisy[skipped:], 16000)
    difference = (whole[skipped:] - later)[16000:][: 230 * 1600].reshape(-1, 1600)
    assert difference.std(axis=1).max() < 0.25 * whole.std()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("rate", [4000, 8000, 11025, 16000, 96000])
def test_awkward_audio_keeps_its_length_and_type(rate):
    vowels = speechlike(0, rate, 0.5)[0]
    short = [vowels[rate // 8 :][:length] for length in (0, 1, rate // 40, rate // 40 + 1)]
    for samples in (*short, np.full(rate // 2, 32767, np.int16)):
        cleaner = robustfeat.enhance(samples, rate)
        assert (cleaner.shape, cleaner.dtype) == (samples.shape, np.int16)
    assert not robustfeat.enhance(np.zeros(rate // 2, np.float32), rate).any()
    clipped = np.clip(vowels / 200, -1, 1)
    assert 0.1 < np.abs(robustfeat.enhance(clipped, rate)).max() < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((800, 2), np.int16), 8000), "channel"),
        ((np.full(800, np.nan), 8000), "NaN"),
        ((np.zeros(800), 16), "sample rate"),
        ((np.zeros(800), 8000, 3), "strength is 3"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(UserError, match=message):
        robustfeat.enhance(*arguments)


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "in.wav"])
def test_a_file_gets_what_python_gives(cli, tmp_path, name):
    soundfile.write(tmp_path / "in.wav", samples := speechlike(0, 22050)[0], 22050)
    assert cli("enhance", tmp_path / "in.wav", tmp_path / name).code == 0
    written, rate = soundfile.read(tmp_path / name, dtype="int16")
    assert rate == 22050
    np.testing.assert_array_equal(written, robustfeat.enhance(samples, 22050))


def test_it_works_in_a_pipe():
    soundfile.write(wav := io.BytesIO(), samples := speechlike(0)[0], 8000, format="WAV")
    command = [sys.executable, "-m", "robustfeat", "enhance", "-", "-"]
    output = subprocess.run(command, input=wav.getvalue(), capture_output=True, check=True).stdout
    written = soundfile.read(io.BytesIO(output), dtype="int16")[0]
    np.testing.assert_array_equal(written, robustfeat.enhance(samples, 8000))


def test_a_failure_halfway_leaves_the_input_as_it_was(cli, tmp_path, monkeypatch):
    def failing(*arguments):
        yield np.zeros(4000, np.float32)
        raise UserError("the disk failed")

    soundfile.write(path := tmp_path / "in.wav", speechlike(0)[0], 8000)
    before = path.read_bytes()
    monkeypatch.setattr(enhance_file, "denoised_blocks", failing)
    assert cli("enhance", path, path).code != 0
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_several_channels_are_never_lost_unasked(cli, tmp_path):
    stereo = np.stack([speechlike(0)[0], speechlike(1)[0]], axis=1)
    soundfile.write(path := tmp_path / "in.wav", stereo, 8000)
    assert "would lose the rest" in cli("enhance", path, path).err
    assert "has 2 channels" in cli("enhance", path, tmp_path / "first.wav").err
    assert cli("enhance", "--channel", 1, path, tmp_path / "second.wav").err == ""
    written = soundfile.read(tmp_path / "second.wav", dtype="int16")[0]
    np.testing.assert_array_equal(written, robustfeat.enhance(stereo[:, 1], 8000))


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
