import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.dsp.networks import integer_layer
from robustfeat.dsp.networks.integer_layer import IntegerLayer


def random_layer(seed, rows, inputs, outputs):
    rng = np.random.default_rng(seed)
    shapes = (rows, inputs), (inputs, outputs), outputs
    return [rng.standard_normal(shape, np.float32) for shape in shapes]


@given(
    st.integers(1, 23), st.sampled_from([16, 192, 512]), st.sampled_from([16, 41]), st.booleans()
)
def test_it_gives_the_product_of_floats_to_60_db(rows, inputs, outputs, rectified):
    x, weight, bias = random_layer(rows, rows, inputs, outputs)
    x *= 10.0 ** np.arange(rows)[:, None] / 1e8  # each row is scaled for itself
    floor = 0.0 if rectified else -np.inf
    expected = np.maximum(x.astype(float) @ weight + bias, floor)
    error = np.sqrt(np.mean((IntegerLayer(weight, bias)(x, floor) - expected) ** 2, axis=1))
    assert (error < 1e-3 * np.linalg.norm(x, axis=1) + 1e-6).all()


@pytest.mark.parametrize("row", [np.ones(512), -np.ones(512), np.eye(512)[3], np.zeros(512)])
def test_the_largest_possible_sums_do_not_overflow(row):
    weight = np.tile(np.float32(row)[:, None], 16)
    found = IntegerLayer(weight, np.zeros(16, np.float32))(np.float32(row)[None])
    np.testing.assert_allclose(found, np.full((1, 16), row @ row), rtol=1e-3)


def test_the_kernel_gives_the_same_as_plain_python(monkeypatch):
    x, weight, bias = random_layer(0, 7, 32, 32)
    compiled = IntegerLayer(weight, bias)(x)
    monkeypatch.setattr(integer_layer, "_multiply", integer_layer._multiply.function)
    np.testing.assert_allclose(IntegerLayer(weight, bias)(x), compiled, atol=1e-3)


def test_shapes_that_the_kernel_would_misread_are_refused():
    x, weight, bias = random_layer(0, 3, 32, 16)
    with pytest.raises(ValueError, match="whole lanes"):
        IntegerLayer(weight[:20], bias)
    with pytest.raises(ValueError, match="32 inputs"):
        IntegerLayer(weight, bias)(x[:, :16])
