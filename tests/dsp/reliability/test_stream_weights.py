import numpy as np
import pytest

from robustfeat.dsp.reliability.stream_weights import confidence_weight, stream_weights


@pytest.mark.parametrize("frames", [1, 3, 30])
def test_weights_follow_their_recursions(frames):
    static = np.random.default_rng(0).random(frames)

    def w(t):
        return static[min(max(t, 0), frames - 1)]

    def w1(t):
        return sum(abs(k) * w(t + k) for k in range(-3, 4)) / 12

    def w2(t):
        return sum(abs(k) * w1(t + k) for k in range(-2, 3)) / 6

    expected = [(w(t), w1(t), w2(t)) for t in range(frames)]
    np.testing.assert_allclose(stream_weights(static, (3, 2)), expected)


def test_confidence_is_logistic_and_a_floor_of_one_gives_ordinary_decoding():
    ratio = np.linspace(-5, 5, 21)
    expected = 0.2 + 0.8 / (1 + np.exp(-2 * ratio))
    np.testing.assert_allclose(confidence_weight(ratio, 0.2, 2), expected)
    assert confidence_weight(np.array([-1e9, 1e9]), 0.25, 2).tolist() == [0.25, 1]
    assert (stream_weights(confidence_weight(ratio, 1, 2), (3, 2)) == 1).all()
