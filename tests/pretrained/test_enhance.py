import numpy as np
import pytest
import soundfile
import soxr

import robustfeat
from robustfeat.errors import UserError
from robustfeat.frontend.networks import student_weights
from robustfeat.frontend.networks.enhancer import denoise
from speechlike import speechlike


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


def test_a_file_gets_the_samples_of_a_live_stream(speech):
    noisy = np.pad(with_noise(speech)[:170000], 3000)
    stream = robustfeat.enhance_stream(16000)
    live = np.concatenate([*map(stream.accept, np.array_split(noisy, 7)), stream.finish()])
    np.testing.assert_allclose(robustfeat.enhance(noisy, 16000), live, atol=1e-5)


@pytest.mark.parametrize("strength", [1, 2])
def test_noise_alone_loses_up_to_12_db_for_each_unit_of_strength(strength):
    noise = np.random.default_rng(0).standard_normal(32000, np.float32) / 50
    left = robustfeat.enhance(noise, 16000, strength)[8000:].std() / noise.std()
    assert 8 * strength < -20 * np.log10(left) < 12.2 * strength


def test_audio_past_full_scale_is_turned_down_and_not_clipped(speech):
    loud = speech[:48000] * 1.9 / np.abs(speech[:48000]).max()
    cleaner = robustfeat.enhance(loud, 16000)
    assert np.abs(cleaner).max() < 1
    assert (np.abs(cleaner) > 0.999).sum() < (np.abs(loud) > 1).sum() / 5


def test_weights_of_robust2s_kind_take_noise_out_in_pieces_and_leave_silence(speech):
    clean, noisy = (np.pad(x[:200000] * 32768, 4000) for x in (speech, with_noise(speech)))
    cleaner = denoise(noisy, 16000, weights=student_weights.SHIPPED)
    assert snr(cleaner, clean) > snr(noisy, clean) + 4
    assert not cleaner[:4000].any() and not cleaner[-4000:].any()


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
        ((np.zeros((800, 2, 2), np.int16), 8000), "channel"),
        ((np.full(800, np.nan), 8000), "NaN"),
        ((np.zeros(800), 16), "sample rate"),
        ((np.zeros(800), 8000, 3), "strength is 3"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(UserError, match=message):
        robustfeat.enhance(*arguments)


@pytest.mark.parametrize("dither", [0, 1])
@pytest.mark.parametrize("seconds", [0.011, 0.5, 60])
def test_digital_silence_changes_no_other_sample(speech, seconds, dither):
    noisy = with_noise(speech)[:48000]
    length = int(16000 * max(seconds, 0.05 * dither))
    gap = (np.random.default_rng(1).integers(-dither, dither + 1, length) / 32768).astype("f")
    cleaner = robustfeat.enhance(np.r_[gap, noisy[:20000], gap, noisy[20000:], gap], 16000)
    before, first, inside, second, after = np.split(
        cleaner, np.cumsum([length, 20000, length, 28000])
    )
    assert np.std(np.r_[first, second] - robustfeat.enhance(noisy, 16000)) < 0.05 * noisy.std()
    np.testing.assert_allclose(np.r_[before, inside, after], np.tile(gap, 3), atol=1e-4)


@pytest.mark.parametrize("length", [512, 1600, 4096])
def test_what_is_too_short_to_judge_passes_unchanged(speech, length):
    block = speech[np.abs(speech).argmax() :][:length]
    np.testing.assert_array_equal(robustfeat.enhance(block, 16000), block)


@pytest.mark.parametrize("gain", [0.1, 0.03])
def test_a_quiet_talker_keeps_their_level(mirror, gain):
    loud, quiet = (
        soundfile.read(next((mirror / "an4/wav/an4_clstk" / name).glob("cen4-*")))[0]
        for name in ("mblw", "fash")
    )
    loud, quiet = ((x - x.mean()) * 0.03 / x.std() for x in (loud, quiet))
    cleaner = robustfeat.enhance(np.r_[loud, gain * quiet], 16000)
    assert snr(cleaner[len(loud) :], gain * quiet) > 10


@pytest.mark.parametrize("axis", [0, 1])
def test_each_channel_of_an_array_is_enhanced(axis):
    channels = [speechlike(seed)[0] for seed in (0, 1)]
    expected = np.stack([robustfeat.enhance(x, 8000) for x in channels], axis)
    np.testing.assert_array_equal(robustfeat.enhance(np.stack(channels, axis), 8000), expected)
