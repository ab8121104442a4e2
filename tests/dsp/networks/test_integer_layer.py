import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from random_layers import random_layer, rounding_errors
from robustfeat.dsp.networks import integer_layer
from robustfeat.dsp.networks.integer_layer import IntegerLayer


@given(
    st.integers(1, 23), st.sampled_from([16, 192, 512]), st.sampled_from([16, 41]), st.booleans()
)
def test_it_gives_the_product_of_floats_to_60_db(rows, inputs, outputs, rectified):
    error, lengths = rounding_errors(IntegerLayer, rows, inputs, outputs, rectified)
    assert (error < 1e-3 * lengths + 1e-6).all()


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
