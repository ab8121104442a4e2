import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from robustfeat.dsp.networks import attention as module
from robustfeat.dsp.networks.attention import HEAD_SIZE, attention


def random_parts(frames, heads):
    return np.random.default_rng(frames).standard_normal(
        (frames, 3 * heads * HEAD_SIZE), np.float32
    )


def literal_attention(parts, heads):
    queries, keys, values = (np.hsplit(x, heads) for x in np.hsplit(parts.astype(float), 3))
    return np.hstack(
        [
            softmax(q @ k.T / np.sqrt(HEAD_SIZE), axis=1) @ v
            for q, k, v in zip(queries, keys, values, strict=True)
        ]
    )


@given(st.integers(1, 70), st.integers(1, 4), st.sampled_from([0.1, 1, 10]))
def test_it_follows_the_equation_however_sharp_the_scores(frames, heads, scale):
    parts = scale * random_parts(frames, heads)
    expected = literal_attention(parts, heads)
    np.testing.assert_allclose(attention(parts), expected, atol=1e-4 * scale)


def test_the_kernel_also_runs_as_plain_python(monkeypatch):
    monkeypatch.setattr(module, "_attend", module._attend.function)
    parts = random_parts(17, 2)
    np.testing.assert_allclose(attention(parts), literal_attention(parts, 2), atol=1e-5)


def test_columns_that_are_not_whole_heads_are_refused():
    with pytest.raises(ValueError, match="whole heads"):
        attention(random_parts(3, 1)[:, :-16])
