import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from random_layers import random_layer, rounding_errors
from robustfeat.dsp.networks import byte_layer
from robustfeat.dsp.networks.byte_layer import ByteLayer
from robustfeat.dsp.networks.integer_layer import has_avx2
from robustfeat.dsp.networks.student_input import band_energies
from robustfeat.frontend.networks.student_weights import load_network
from speechlike import speechlike

pytestmark = pytest.mark.skipif(not has_avx2(), reason="8-bit layers need AVX2")


@given(
    st.integers(1, 23), st.sampled_from([16, 192, 512]), st.sampled_from([32, 48]), st.booleans()
)
def test_it_gives_the_product_of_floats_to_33_db(rows, inputs, outputs, rectified):
    error, lengths = rounding_errors(ByteLayer, rows, inputs, outputs, rectified)
    assert (error < 0.022 * lengths + 1e-6).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("weights", [np.ones(512), np.eye(512)[3]])
@pytest.mark.parametrize("row", [1 - np.eye(512)[0], np.full(512, -3.0), np.zeros(512)])
def test_the_largest_sums_do_not_saturate_and_level_rows_are_kept(row, weights, sign):
    weight = np.tile(np.float32(sign * weights)[:, None], 16)
    found = ByteLayer(weight, np.zeros(16, np.float32))(np.float32(row)[None])
    np.testing.assert_allclose(found, np.full((1, 16), sign * row @ weights), rtol=0.01)


@given(st.integers(0, 1000))
def test_no_pattern_of_signs_overflows(seed):
    """Each row is at its top wherever one column is positive, or wherever it is negative."""
    weight = np.float32(np.random.default_rng(seed).choice([-1, 0, 0.6, 1], (16, 16)))
    x = np.float32(np.vstack([weight.T > 0, weight.T < 0]))
    np.testing.assert_allclose(
        ByteLayer(weight, np.zeros(16, np.float32))(x), x @ weight, atol=0.25
    )


def test_the_kernel_gives_the_same_as_plain_python(monkeypatch):
    x, weight, bias = random_layer(0, 7, 32, 32)
    compiled = ByteLayer(weight, bias)(x)
    monkeypatch.setattr(byte_layer, "_multiply", byte_layer._multiply.function)
    np.testing.assert_allclose(ByteLayer(weight, bias)(x), compiled, atol=1e-3)


def test_shapes_that_the_kernel_would_misread_are_refused():
    x, weight, bias = random_layer(0, 3, 32, 16)
    with pytest.raises(ValueError, match="whole lanes"):
        ByteLayer(weight[:, :9], bias[:9])
    with pytest.raises(ValueError, match="32 inputs"):
        ByteLayer(weight, bias)(x[:, :16])


def test_the_coarse_network_stays_near_the_fine_one():
    energies = band_energies(speechlike(0, 16000)[0].astype(np.float32))
    coarse, fine = (load_network(coarse=kind).features(energies) for kind in (True, False))
    assert 0 < np.linalg.norm(coarse - fine) < 0.04 * np.linalg.norm(fine)
