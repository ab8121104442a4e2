import math
from xml.etree import ElementTree

import numpy as np
import pytest

from robustfeat.io.audio import Audio, write_wav
from robustfeat.studies.papers.spectral_distance import Experiment, Reference, measure


def bursts(seed, rate=8000):
    """Loud stretches between quiet ones, as speech has."""
    envelope = np.repeat([10, 2000, 10, 1000, 10], rate // 5)
    samples = envelope * np.random.default_rng(seed).standard_normal(len(envelope))
    return Audio(np.rint(samples).astype(np.float32), rate)


@pytest.fixture
def data(tmp_path):
    for seed in range(2):
        write_wav(tmp_path / f"u{seed}.wav", bursts(seed))
    (tmp_path / "wav.scp").write_text("".join(f"u{n} {tmp_path}/u{n}.wav\n" for n in range(2)))
    return tmp_path


@pytest.mark.parametrize("q", [0, 0.7])
def test_matches_the_definition(q):
    rng = np.random.default_rng(0)
    clean = rng.lognormal(8, 3, (40, 7))
    noisy = clean + rng.exponential(3000, clean.shape)
    a, b = (x / np.mean(x ** (1 - q), axis=0) ** (1 / (1 - q)) for x in (clean, noisy))
    gaps = np.abs(10 * np.log10(a / b))
    reference = Reference(clean.astype(np.float32), [q])
    means = reference.distance_sums(noisy.astype(np.float32)) / reference.cells()
    np.testing.assert_allclose(means[:, 0], [gaps.mean(), gaps[a < 1].mean()], rtol=1e-5)


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("subtract", [False, True])
def test_noise_adds_distance_and_a_channel_hardly_does(rate, subtract):
    experiment = Experiment("white", ("g712", "mirs"), (math.inf, 20, 0), (0.0, 1.0), subtract)
    result = measure([("u", bursts(0, rate))], experiment)
    np.testing.assert_allclose(result.overall[0, 0], 0, atol=1e-5)
    assert (result.overall[1, 0] < 2).all()
    assert (np.diff(result.overall, axis=1) > 2).all()
    # The arithmetic mean lines the peaks up, which leaves the error in the valleys.
    assert (result.valleys[:, 1:, 0] > result.overall[:, 1:, 0]).all()


def test_silent_and_short_utterances_are_skipped_and_counted(caplog):
    experiment = Experiment("pink", ("none",), (10,), (0.5,))
    good = [("good", bursts(0))]
    silent = Audio(np.zeros(8000, np.float32), 8000)
    short = Audio(bursts(1).samples[2000:2100], 8000)
    result = measure([("silent", silent), *good, ("short", short)], experiment)
    assert result.utterances == 1
    assert result.overall == measure(good, experiment).overall
    assert "skipped 2 utterances" in caplog.text


def test_the_command_prints_both_tables_and_draws_them(cli, data):
    plot = data / "new/distance.svg"
    options = "--noise", data / "u0.wav", "--q", "1,0,0.5", "--snrs", "5,clean", "--plot", plot
    result = cli("spectral-distance", *options, data)
    assert result.code == 0
    rows = [line.split() for line in result.out.splitlines()]
    assert rows.count(["channel", "SNR", "q=0", "q=0.5", "q=1", "best"]) == 2
    assert rows.count(["g712", "clean", "0.00", "0.00", "0.00", "-"]) == 2
    noisy = [row for row in rows if row[:3] == ["mirs", "5", "dB"]]
    assert len(noisy) == 2
    for row in noisy:
        assert row[-1] == ["0", "0.5", "1"][np.argmin([float(x) for x in row[3:6]])]
    words = set(ElementTree.parse(plot).getroot().itertext())
    assert {"g712: all cells", "mirs: valleys", "5 dB", "clean"} <= words


def test_only_its_own_plot_is_replaced(cli, data):
    command = "spectral-distance", "--noise=white", "--snrs=5", "--filters=none", data, "--plot"
    (data / "mine.svg").write_text("<svg/>")
    assert "--overwrite" in cli(*command, data / "mine.svg").err
    assert (data / "mine.svg").read_text() == "<svg/>"
    assert [cli(*command, data / "new.svg").code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--q", "1.5"], "from 0 to 1"),
        (["--q", "nan"], "from 0 to 1"),
        (["--q", ","], "empty"),
        (["--snrs", "loud"], "not a list of numbers"),
        (["--snrs", "500"], "16 bits"),
        (["--filters", "mir"], "'mirs'"),
        (["--plot", "distance.txt"], ".png or .svg"),
        (["--noise", "missing.wav"], "missing.wav"),
    ],
)
def test_bad_options_are_explained(cli, data, options, message):
    noise = ["--noise", "white"] * ("--noise" not in options)
    result = cli("spectral-distance", *noise, *options, data)
    assert result.code != 0
    assert message in result.err


def test_a_directory_without_speech_is_refused(cli, data):
    for name in ("u0.wav", "u1.wav"):
        write_wav(data / name, Audio(np.zeros(4000, np.float32), 8000))
    result = cli("spectral-distance", "--noise", "white", data)
    assert result.code == 1
    assert "every utterance is silent" in result.err
