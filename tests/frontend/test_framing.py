"""Other framings than 25 ms every 10 ms, for systems that are not Kaldi's."""

from pathlib import Path

import numpy as np
import pytest

import robustfeat
from robustfeat.dsp.spectra.framing import Framing, frames_of, using
from robustfeat.frontend.lists.batch import sharing
from robustfeat.frontend.step import Utterance
from speechlike import speechlike, write_data_dir

SAMPLES = speechlike(0, seconds=1)[0]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def framed(base, framing):
    Path("s.yaml").write_text(f"s: {{extends: {base}, framing: {{{framing}}}}}")
    return "s.yaml"


@pytest.mark.parametrize("count", [40, 41, 119, 120, 1000])
@pytest.mark.parametrize("framing", [Framing(25, 10, False), Framing(5, 7.625, False)])
def test_unsnipped_frames_against_a_literal_loop(count, framing):
    length, shift = framing.length(8000), framing.shift(8000)
    expected = np.empty(((count + shift // 2) // shift, length))
    for t, n in np.ndindex(expected.shape):
        index = t * shift + shift // 2 - length // 2 + n
        while not 0 <= index < count:
            index = -index - 1 if index < 0 else 2 * count - 1 - index
        expected[t, n] = index
    with using(framing):
        frames = frames_of(framing.mirrored(np.arange(count), 8000), 8000)
    np.testing.assert_array_equal(frames, expected)


@pytest.mark.parametrize(
    "base", ["mfcc", "ss-qlsmn", "rcmvn-energy", "pncc", "wiener2", "cmd-pcsd"]
)
@pytest.mark.parametrize(
    ("framing", "frames"),
    [("snip_edges: false", 100), ("length_ms: 20, shift_ms: 7.5", 131), ("length_ms: 50", 96)],
)
def test_each_kind_of_analysis_follows_the_framing(base, framing, frames):
    frontend = robustfeat.load(framed(base, framing))
    assert frontend(SAMPLES, 8000).shape == (frames, robustfeat.load(base)(SAMPLES, 8000).shape[1])
    assert len(frontend(SAMPLES[:30], 8000)) == 0


def test_wavelet_packets_follow_it_too():
    write_data_dir(Path("data"), count=2)
    frontend = robustfeat.fit(framed("mra-ss", "length_ms: 20, shift_ms: 7.5"), "data", "state")
    assert len(frontend(SAMPLES, 8000)) == 131


def test_half_the_shift_gives_the_usual_frames_and_those_between():
    usual = robustfeat.load("mfcc")(SAMPLES, 8000, until="features")
    dense = robustfeat.load(framed("mfcc", "shift_ms: 5"))(SAMPLES, 8000, until="features")
    np.testing.assert_allclose(dense[::2], usual, atol=1e-4)


def test_systems_with_different_framings_share_no_results():
    framings = ["shift_ms: 10", "length_ms: 24", "snip_edges: false"]
    alone = [robustfeat.load(framed("rcmvn-energy", framing)) for framing in framings] * 2
    utterance = Utterance(SAMPLES.astype(np.float32), 8000)
    for one, shared in zip(alone, sharing(alone), strict=True):
        np.testing.assert_array_equal(shared.compute(utterance), one(SAMPLES, 8000))


def test_a_fit_belongs_to_its_frame_length_and_shift_but_not_to_its_edges():
    write_data_dir(Path("data"))
    frontend = robustfeat.fit(framed("rcmvn", "shift_ms: 5"), "data", "state")
    assert len(frontend(SAMPLES, 8000)) == 196
    unsnipped = robustfeat.load(framed("rcmvn", "shift_ms: 5, snip_edges: false"), "state")
    assert len(unsnipped(SAMPLES, 8000)) == 200
    with pytest.raises(robustfeat.UserError, match="Fit it again"):
        robustfeat.load("rcmvn", "state")


def test_a_step_that_cannot_follow_is_refused():
    Path("own.py").write_text(
        "from robustfeat.frontend.step import Step\nclass Fixed(Step):\n    fixed_framing = True\n"
        "    def apply(self, x, context):\n        return x\n"
    )
    steps = "[power-spectrum, log, 'own.py:Fixed']"
    Path("s.yaml").write_text(f"s: {{framing: {{length_ms: 20}}, features: {steps}}}")
    with pytest.raises(robustfeat.UserError, match="Fixed' works only with frames of 25 ms"):
        robustfeat.load("s.yaml")
