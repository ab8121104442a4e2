"""`digits-crowd`. The pinned values are its released text and audio, which must never change."""

import hashlib

import numpy as np
import pytest

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.shipped import crowd
from robustfeat.corpora.shipped.crowd_tokens import Token, choose_tokens, find_word, shipped_tokens
from robustfeat.io.audio import Audio
from robustfeat.noise.levels import active_level, rms_level
from robustfeat.noise.seeds import random_stream

# Split: its speakers, strings and words, and the start of the SHA-256 of its `text`.
RELEASED = {
    "train": (1001, 1740, 4788, "71f94d5be961f40a"),
    "dev": (127, 218, 579, "a11c96c8ac12ac1c"),
    "test": (255, 444, 1195, "f96a4674516bcdb8"),
}


@pytest.fixture
def speech_commands(mirror):
    if not (mirror / "speech-commands").is_dir():
        pytest.skip("needs speech-commands in the mirror")
    return mirror / "speech-commands"


def clip(start=0.4, floor=10.0, peak=4000.0, rate=16000):
    """One second of noise, with a tone of 0.3 s for a word."""
    samples = np.random.default_rng(0).normal(0, floor, rate)
    time = np.arange(round(0.3 * rate)) / rate
    samples[round(start * rate) :][: len(time)] += peak * np.sin(2 * np.pi * 700 * time)
    return Audio(samples.astype(np.float32), rate)


def test_each_token_is_used_once_and_no_speaker_is_in_two_splits():
    tokens, used, speakers = shipped_tokens(), [], []
    for split, released in RELEASED.items():
        strings = crowd.plan_strings(tokens, split, 0)
        assert {len(string) for string in strings.values()} == set(range(1, 8))
        assert all(len({token.speaker for token in string}) == 1 for string in strings.values())
        own = [token for string in strings.values() for token in string]
        speakers += (group := {token.speaker for token in own})
        text = "".join(f"{u} {' '.join(t.word for t in strings[u])}\n" for u in sorted(strings))
        digest = hashlib.sha256(text.encode()).hexdigest()[:16]
        assert (len(group), len(strings), len(own), digest) == released
        used += own
    assert sorted(used) == tokens
    assert len(speakers) == len(set(speakers))


def test_the_word_is_found_in_its_clip():
    assert find_word(clip()) == pytest.approx((40, 70), abs=1)


def test_unusable_clips_are_left_out():
    knock = clip()
    knock.samples[14400:14560] += 3000 * np.sin(np.arange(160))
    unusable = {
        "noisy": clip(floor=400),
        "gated": clip(floor=0.3),
        "clipped": clip(peak=32700, floor=100),
        "cut at the start": clip(start=0.0),
        "cut at the end": clip(start=0.7),
        "a knock": knock,
        "empty": Audio(np.zeros(0, np.float32), 16000),
    }
    assert [name for name, audio in unusable.items() if find_word(audio)] == []


def test_a_string_keeps_the_recorded_floor_and_has_no_gap():
    samples = clip(rate=8000).samples
    string = crowd.join("u", [(Token("s", "one", 0, 40, 70), samples)] * 3, 8000, random_stream(1))
    assert -29.1 < active_level(string, 8000) < -22.9
    assert 0.45 <= len(string) / 8000 - 0.9 <= 0.94
    gain_db = 20 * np.log10(string.max() / samples.max())
    for pause in (string[:2000], string[-1600:]):
        assert rms_level(pause) - gain_db == pytest.approx(rms_level(samples[:3000]), abs=0.5)
    quietest = np.convolve(string**2, np.ones(48) / 48, "valid").min()
    assert quietest > 0.3 * string[:2000].var()


def test_a_short_clip_gives_the_pause_that_it_has():
    samples = clip(start=0.05, rate=8000).samples[:3200]
    string = crowd.join("u", [(Token("s", "one", 0, 5, 35), samples)], 8000, random_stream(1))
    assert len(string) == len(samples)


def test_the_shipped_tokens_follow_from_the_rule(speech_commands):
    shipped = [token for token in shipped_tokens() if token.speaker.startswith("00")]
    assert shipped
    assert choose_tokens(speech_commands, "00*") == shipped


def test_released_audio(speech_commands):
    source = crowd.read(load_corpus("digits-crowd"), str(speech_commands.parent))
    [(_, audio)] = source.splits["dev"].load(["02e85b60-dev-00"])
    assert (len(audio.samples), audio.rate) == (34152, 8000)
    np.testing.assert_allclose(audio.samples[4000:4003], [-1556, -1137, -1278], atol=8)
