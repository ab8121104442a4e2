import numpy as np
import pytest

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import with_value
from robustfeat.frontend.frontend import Frontend, check_system
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import Audio
from speechlike import labels_of, speechlike

SPEECH = {f"u{n}": speechlike(n) for n in range(6)}
AUDIO = [(utt, Audio(x.astype(np.float32), 8000)) for utt, (x, _) in SPEECH.items()]
LABELS = {utt: labels_of(part, 8000) for utt, (_, part) in SPEECH.items()}
HELD_OUT = speechlike(9)[0].astype(np.float32)


def fitted(name, labels=LABELS):
    system = Catalogue().one(name)
    return Frontend(system, fit(system, lambda: AUDIO, labels))


def output(name, steps, samples=HELD_OUT, rate=8000):
    """What a system's first steps give, and their notes."""
    system = Catalogue().one(name).before(f"features.{steps}")
    return Frontend(system).run("features", Utterance(samples, rate))


@pytest.mark.parametrize(("name", "dimensions"), [("mra", 63), ("mra-st", 63), ("jrasta-ss", 39)])
def test_vector_sizes(name, dimensions):
    assert fitted(name).compute(Utterance(HELD_OUT, 8000)).shape == (118, dimensions)


@pytest.mark.parametrize(("rate", "nodes"), [(8000, 63), (16000, 127)])
def test_the_band_below_125_hz_is_dropped(rate, nodes):
    hum = np.sin(2 * np.pi * 50 / rate * np.arange(rate)).astype(np.float32)
    energies, _ = output("mra", 1, hum, rate)
    assert energies.shape[1] == nodes - 1
    assert energies[50, nodes // 2 :].sum() < 0.01 * energies[50, nodes // 4]


@pytest.mark.parametrize(("hz", "levels"), [(440, 6), (1440, 6), (1690, 5), (2940, 5), (3310, 4)])
def test_mra2_sees_a_high_tone_only_in_the_wider_nodes(hz, levels):
    """An orthogonal tree has all of a tone's energy at each level that covers it."""
    tone = np.sin(2 * np.pi * hz / 8000 * np.arange(8000)).astype(np.float32)
    every, kept = (output(name, 1, tone)[0][50] for name in ("mra", "mra2"))
    assert len(kept) == 38 and np.isin(kept, every).all()
    level_of = np.log2(np.delete(np.arange(1, 64), 31)).astype(int)[np.isin(every, kept)]
    assert np.sum(kept / 2.0**level_of) / 0.5 == pytest.approx(levels, abs=0.45)


def test_the_components_are_those_of_the_correlation_matrix():
    frontend = fitted("mra")
    logs = np.vstack([output("mra", 2, audio.samples)[0] for _, audio in AUDIO])
    statics = np.vstack([frontend.statics(Utterance(*audio))[:, 1:] for _, audio in AUDIO])
    leading = np.linalg.eigvalsh(np.corrcoef(logs.T))[::-1][: statics.shape[1]]
    np.testing.assert_allclose(np.cov(statics.T, bias=True), np.diag(leading), atol=1e-3)


@pytest.mark.parametrize("name", ["mra", "mra-lda"])
def test_no_output_depends_on_an_eigenvectors_sign(name, monkeypatch):
    expected, eigh = fitted(name).statics(Utterance(HELD_OUT, 8000)), np.linalg.eigh
    rng = np.random.default_rng(0)

    def flipped(matrix):
        values, vectors = eigh(matrix)
        return values, vectors * rng.choice([-1, 1], len(values))

    monkeypatch.setattr(np.linalg, "eigh", flipped)
    np.testing.assert_array_equal(fitted(name).statics(Utterance(HELD_OUT, 8000)), expected)


@pytest.mark.parametrize(("name", "steps"), [("mra-ss", 2), ("mra-st", 1)])
def test_noise_removal_lowers_pauses_and_keeps_speech_at_any_gain(name, steps):
    before, (after, notes) = output("mra", 1)[0], output(name, steps)
    kept = after.sum(axis=1) / before.sum(axis=1)
    assert kept[:15].max() < 0.3
    assert kept[30:45].min() > 0.8
    assert len(notes["noise"]) == len(after)
    np.testing.assert_allclose(output(name, steps, HELD_OUT / 8)[0], after / 64, rtol=1e-4)


@pytest.mark.parametrize("name", ["jrasta", "jrasta-ss", "mra-ss-root"])
def test_only_the_energy_depends_on_the_level(name):
    loud, quiet = (fitted(name).statics(Utterance(HELD_OUT / g, 8000))[:, 1:] for g in (1, 8))
    np.testing.assert_allclose(loud, quiet, atol=1e-4)


def test_lda_needs_states_for_some_utterances():
    fitted("mra-lda", {"u0": LABELS["u0"], "u3": LABELS["u3"]})
    with pytest.raises(UserError, match="robustfeat fit --states"):
        fitted("mra-lda", {})


@pytest.mark.parametrize(
    ("name", "parameter", "value", "message"),
    [
        ("mra", "wavelet-packets.wavelet", "morl", "no discrete wavelet 'morl'"),
        ("mra-ss", "wiener-subtraction.alpha", [[20, 0], [0, 1]], "rising order"),
        ("mra-ss", "wiener-subtraction.beta", [], "needs corners"),
        ("jrasta", "plp.order", 40, "too few"),
    ],
)
def test_bad_parameters_are_refused(name, parameter, value, message):
    with pytest.raises(UserError, match=message):
        check_system(with_value(Catalogue().one(name), parameter, value))
