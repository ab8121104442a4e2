import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import correlate1d

from random_layers import random_layer
from robustfeat.dsp.networks import perceptron
from robustfeat.dsp.networks.byte_layer import ByteLayer
from robustfeat.dsp.networks.integer_layer import Layer, has_avx2
from robustfeat.dsp.networks.perceptron import perceptron_block

needs_avx2 = pytest.mark.skipif(not has_avx2(), reason="8-bit layers need AVX2")


def random_block(frames, channels, width, kind):
    x, *expand = random_layer(frames, frames, channels, width)
    _, *shrink = random_layer(1, 1, width, channels)
    taps = np.random.default_rng(2).standard_normal((7, channels), np.float32)
    return x + 3, taps, kind(*expand), kind(*shrink)


def literal_change(x, taps, expand, shrink):
    channels = zip(x.T.astype(float), taps.T, strict=True)
    filtered = np.column_stack([correlate1d(*pair, mode="constant") for pair in channels])
    centred = filtered - filtered.mean(axis=1, keepdims=True)
    normal = centred / np.sqrt(centred.var(axis=1, keepdims=True) + 1e-5)
    return np.maximum(normal @ expand.weight + expand.bias, 0) @ shrink.weight + shrink.bias


@pytest.mark.parametrize(
    ("kind", "most"), [(Layer, 1e-5), pytest.param(ByteLayer, 0.04, marks=needs_avx2)]
)
@given(frames=st.integers(1, 47), shape=st.sampled_from([(48, 96), (192, 384), (96, 64)]))
def test_every_frame_follows_the_equations(kind, most, frames, shape):
    block = random_block(frames, *shape, kind)
    expected = literal_change(*block)
    error = perceptron_block(*block) - block[0] - expected
    assert (np.linalg.norm(error, axis=1) < most * np.linalg.norm(expected, axis=1)).all()


@needs_avx2
def test_the_kernel_gives_the_same_as_plain_python(monkeypatch):
    """There the places in each array are checked. A value may round to the neighbouring byte."""
    block = random_block(18, 32, 48, ByteLayer)
    compiled = perceptron_block(*block)
    monkeypatch.setattr(perceptron, "_block", perceptron._block.function)
    assert np.linalg.norm(perceptron_block(*block) - compiled) < 2e-3 * np.linalg.norm(compiled)


@needs_avx2
def test_shapes_that_the_kernel_would_misread_are_refused():
    x, taps, expand, shrink = random_block(3, 32, 48, ByteLayer)
    with pytest.raises(ValueError, match="filters do not fit"):
        perceptron_block(x, taps[:, :16], expand, shrink)
    with pytest.raises(ValueError, match="layers do not fit"):
        perceptron_block(x, taps, expand, expand)
