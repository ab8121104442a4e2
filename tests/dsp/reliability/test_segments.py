import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.dsp.reliability.segments import estimate_margin, identify_segments


def mask(text):
    return np.array([character == "#" for character in text])


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1), st.integers(0, 5))
def test_segments_follow_their_definition(frames, margin):
    candidates, voiced = np.array(frames).T
    expected = [
        any(
            voiced[v] and abs(t - v) <= margin and candidates[min(t, v) : max(t, v) + 1].all()
            for v in range(len(frames))
        )
        for t in range(len(frames))
    ]
    assert identify_segments(candidates, voiced, margin).tolist() == expected


def test_a_run_without_voicing_is_dropped_and_a_margin_stays_in_its_run():
    candidates = mask("####.########.###")
    voiced = mask("....#.##.........")
    assert np.array_equal(identify_segments(candidates, voiced, 2), mask(".....#####......."))


def test_margin_is_the_reach_of_speech_around_the_voiced_frames():
    voiced, speech = mask(".......##......."), mask("....########....")
    assert estimate_margin([(np.ones(16, bool), voiced, speech)]) == 3
    assert estimate_margin([(np.ones(16, bool), voiced, voiced)]) == 0
