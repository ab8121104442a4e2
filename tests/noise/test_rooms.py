import numpy as np
import pytest
import soundfile
from scipy.io import savemat
from scipy.signal import chirp

from robustfeat.errors import UserError
from robustfeat.noise import rooms
from robustfeat.noise.levels import rms_level
from robustfeat.noise.recording import join_clips
from robustfeat.noise.rooms import read_response, reverberate
from speechlike import speechlike


def write_echoes(path, rate, echoes):
    """`echoes` gives the size of a pulse at each time in seconds."""
    response = np.zeros(rate // 2)
    for seconds, size in echoes.items():
        response[round(seconds * rate)] = size
    if path.suffix == ".mat":
        savemat(path, {"h_air": response[None], "air_info": {"fs": rate}})
    else:
        soundfile.write(path, response, rate, subtype="FLOAT")
    return path


def tones(time):
    """A signal that is known between the samples too."""
    burst = np.exp(-(((time - 0.3) / 0.05) ** 2))
    return 3000 * burst * sum(np.sin(2 * np.pi * hertz * time) for hertz in (310, 1130, 2770))


@pytest.mark.parametrize("speech_rate", [8000, 16000])
@pytest.mark.parametrize(
    "name, rate", [("a.wav", 16000), ("a.wav", 44100), ("a.wav", 11027), ("a.mat", 48000)]
)
def test_the_direct_path_is_at_lag_0_even_if_an_echo_is_louder(tmp_path, name, rate, speech_rate):
    first, second = 333 / rate, 2000 / rate
    path = write_echoes(tmp_path / name, rate, {first: 0.3, second: -0.8})
    time = np.arange(speech_rate) / speech_rate
    speech = tones(time).astype(np.float32)
    heard = reverberate(speech, read_response(path, speech_rate))
    expected = 0.3 * tones(time) - 0.8 * tones(time - (second - first))
    expected *= np.linalg.norm(speech) / np.linalg.norm(expected)
    np.testing.assert_allclose(heard, expected, atol=20)


@pytest.mark.parametrize("length", [1, 100, 5000])
def test_blocks_add_up_to_one_convolution_at_the_same_level(monkeypatch, length):
    monkeypatch.setattr(rooms, "BLOCK", 700)
    random = np.random.default_rng(length)
    speech, taps = (random.normal(0, 100, n).astype(np.float32) for n in (length, 900))
    heard = reverberate(speech, rooms.Response(taps, 40))
    expected = np.convolve(speech, taps)[40 : 40 + length]
    assert rms_level(heard) == pytest.approx(rms_level(speech), abs=1e-3)
    np.testing.assert_allclose(heard, expected * abs(heard).max() / abs(expected).max(), atol=0.01)


@pytest.mark.parametrize("length", [0, 50])
def test_silence_stays_silent(length):
    heard = reverberate(np.zeros(length, np.float32), rooms.Response(np.ones(9, np.float32), 2))
    assert heard.tolist() == [0] * length


def test_a_narrow_response_is_warned_of(tmp_path, caplog):
    read_response(write_echoes(tmp_path / "a.wav", 8000, {0: 1}), 16000)
    assert "removes all above 4000 Hz" in caplog.text


@pytest.mark.parametrize(
    "name, write, message",
    [
        ("a.wav", lambda p: None, "no such room response"),
        ("a.wav", lambda p: write_echoes(p, 8000, {}), "empty or silent"),
        ("a.wav", lambda p: soundfile.write(p, np.ones(8000 * 31) / 2, 8000), "lasts 31 s"),
        ("a.mat", lambda p: p.write_text("not MATLAB"), "cannot read it as a MATLAB file"),
        ("a.mat", lambda p: savemat(p, {"h_air": [1.0]}), "air_info.fs"),
        ("a.mat", lambda p: write_echoes(p, 8000, {0: np.nan}), "finite numbers"),
        ("a.mat", lambda p: write_echoes(p, 48, {0: 1}), "rate of 48 Hz"),
    ],
)
def test_a_bad_response_is_refused_by_name(tmp_path, name, write, message):
    write(path := tmp_path / name)
    with pytest.raises(UserError, match=message) as error:
        read_response(path, 8000)
    assert str(path) in str(error.value)


TIME = np.arange(8000) / 8000
NOISE = np.random.default_rng(0).standard_normal(8000)


@pytest.mark.parametrize("peak", [40, 1e-4, 32767])
def test_the_scale_of_a_response_makes_no_difference(tmp_path, peak):
    response = NOISE * 10 ** (-3 * TIME / 0.8) / np.abs(NOISE).max()
    for name, scale in (("a.wav", 1), ("b.wav", peak)):
        soundfile.write(tmp_path / name, scale * response, 8000, subtype="FLOAT")
    a, b = (read_response(tmp_path / name, 8000) for name in ("a.wav", "b.wav"))
    np.testing.assert_allclose(a.samples, b.samples, atol=1e-6)


@pytest.mark.parametrize("padding", [0, 24000])
@pytest.mark.parametrize(
    "sound",
    [
        NOISE,
        speechlike(0)[0],
        speechlike(0)[0][2000:4000] * 10 ** (-10 * TIME[:2000]),  # a vowel that does die away
        chirp(TIME, 20, 1, 3900, "logarithmic"),
    ],
)
def test_what_does_not_decay_as_a_response_is_refused(tmp_path, sound, padding):
    soundfile.write(tmp_path / "a.wav", np.pad(sound / np.abs(sound).max(), padding), 8000)
    with pytest.raises(UserError, match="does not decay as a room's impulse response does"):
        read_response(tmp_path / "a.wav", 8000)


def test_every_response_of_the_aachen_database_is_taken(mirror):
    if not (files := sorted(mirror.glob("air/*.mat"))):
        pytest.skip("needs the Aachen responses in the mirror")
    assert all(rooms._decays(rooms._read_mat(file)) for file in files)


def test_joined_clips_have_one_level_and_no_padding():
    sound = np.random.default_rng(0).uniform(1, 2, 4000).astype(np.float32)
    joined = join_clips([np.pad(100 * sound, (500, 3000)), 9000 * sound], 8000)
    assert len(joined) == 8000
    np.testing.assert_allclose(joined[:4000], joined[4000:], rtol=1e-4)
    assert abs(joined[3999:4001]).max() < 0.02 * joined.max()
