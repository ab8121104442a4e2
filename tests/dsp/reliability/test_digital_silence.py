import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.dsp.reliability.bridge import DROPOUT, PAUSE, bridged
from robustfeat.dsp.reliability.digital_silence import Sound, reader, silent_spans
from robustfeat.dsp.spectra.framing import Framing
from speechlike import speechlike

RATE = 8000
RNG = np.random.default_rng(0)
SPEECH = (2 * speechlike(0)[0] + RNG.normal(0, 30, 9600)).astype(np.float32)
SILENCES = {
    "zeros": np.zeros,
    "A-law's silence": lambda n: np.full(n, 8),
    "dither": lambda n: RNG.integers(-1, 2, n),
    "a codec's remains": lambda n: RNG.normal(0, 0.01, n),
}


def spans_of(*parts):
    samples = np.concatenate(parts).astype(np.float32)
    return silent_spans(reader(samples), len(samples), RATE)


@pytest.mark.parametrize("kind", SILENCES)
def test_silence_is_found_to_within_a_few_samples(kind):
    make = SILENCES[kind]
    found = spans_of(make(1003), SPEECH[:3000], make(777), SPEECH[3000:], make(4001))
    np.testing.assert_allclose(found, [(0, 1003), (4003, 4780), (11380, 15381)], atol=3)


@pytest.mark.parametrize(("length", "found"), [(79, []), (80, [(3013, 3093)])])
def test_ten_milliseconds_are_the_least(length, found):
    assert spans_of(SPEECH[:3013], np.zeros(length), SPEECH[3013:]) == found


@pytest.mark.parametrize("gain", [1, 0.1, 0.03, 0.01, 1e-3, 1e-6])
def test_a_quiet_recording_is_not_silence(gain):
    assert spans_of(gain * SPEECH) == []


def test_clipping_is_not_silence():
    assert spans_of(SPEECH, np.full(400, 32767), SPEECH) == []


def test_a_codecs_fade_belongs_to_the_silence():
    ((start, end),) = spans_of(np.zeros(4000), RNG.normal(0, 7, 200), SPEECH)
    assert (start, end) == (0, 4200)


@given(st.sets(st.integers(0, 60)), st.sets(st.integers(0, 60)))
def test_what_is_cut_out_is_put_back(edges, block_edges):
    samples, spans = np.arange(60.0), list(zip(*[iter(sorted(edges))] * 2, strict=False))
    sound = Sound(reader(samples), 60, spans)
    kept = [x for x in samples if not any(start <= x < end for start, end in spans)]
    places = sorted({0, len(kept), *(n for n in block_edges if n < len(kept))})
    blocks = [sound.read(*span) for span in zip(places, places[1:] or [0], strict=False)]
    assert np.concatenate(blocks).tolist() == kept
    np.testing.assert_array_equal(np.concatenate(list(sound.restored(blocks))), samples)


@given(
    st.dictionaries(st.integers(0, 96), st.integers(80, 3000), min_size=1, max_size=4),
    st.sampled_from([Framing(), Framing(snip_edges=False), Framing(20, 7.5)]),
)
def test_every_frame_gets_a_row(insertions, framing):
    samples = SPEECH
    for place, length in sorted(insertions.items(), reverse=True):  # under 5 ms apart, two are one
        samples = np.insert(samples, 100 * place, np.zeros(length))
    sound, bridge = bridged(samples, RATE, framing)
    assert len(bridge.kinds) == framing.count(len(samples), RATE)
    assert bridge.heard.sum() == framing.count(len(sound), RATE)
    np.testing.assert_array_equal(sound[sound != 0], SPEECH)


@pytest.mark.parametrize(
    ("place", "seconds", "kind"), [(3000, 0.5, DROPOUT), (3000, 5, PAUSE), (0, 0.5, PAUSE)]
)
def test_a_short_gap_in_a_word_is_a_dropout(place, seconds, kind):
    _, bridge = bridged(np.insert(SPEECH, place, np.zeros(int(seconds * RATE))), RATE, Framing())
    assert bridge.kinds[~bridge.heard].tolist() == [kind] * int(100 * seconds)
