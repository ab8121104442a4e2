import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import norm

from robustfeat.engines.models.gmm import Growth, Model, read_model, write_model
from robustfeat.engines.models.hmm import Transitions, left_to_right
from robustfeat.engines.models.mixture import Mixture
from robustfeat.engines.models.perturbation import deviates
from robustfeat.errors import UserError


def random_model(sizes=(2, 1, 4, 3), dim=6):
    rng = np.random.default_rng(0)
    transitions = Transitions(
        {1: left_to_right(1), 2: left_to_right(3)},
        [(1, 0, 0), (2, 0, 1), (2, 1, 2), (2, 2, 3)],
        np.log([1, *[0.6, 0.4] * 4]),
    )
    mixtures = [
        Mixture(rng.dirichlet([5] * n), rng.normal(size=(n, dim)), rng.uniform(0.1, 2, (n, dim)))
        for n in sizes
    ]
    return Model(transitions, mixtures)


def literal(model, feats, weights):
    columns = []
    for mixture in model.mixtures:
        densities = norm.logpdf(feats[:, None].astype(float), mixture.means, mixture.variances**0.5)
        columns.append(logsumexp((densities * weights[:, None]).sum(2), 1, mixture.weights))
    return np.transpose(columns)


FEATS = np.random.default_rng(1).normal(0, 2, (300, 6)).astype(np.float32)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e4)])
def test_likelihoods_match_scipy_at_any_scale(scale, offset):
    model = random_model()
    moved = [Mixture(w, m * scale + offset, v * scale**2) for w, m, v in model.mixtures]
    model, feats = Model(model.transitions, moved), FEATS * scale + offset
    expected = literal(model, feats, np.ones_like(feats))
    np.testing.assert_allclose(model.log_likelihoods(feats), expected, atol=1e-3)


def test_weights_scale_each_stream_inside_each_gaussian():
    model, weights = random_model(), np.random.default_rng(2).uniform(0, 1, (300, 3))
    expected = literal(model, FEATS, np.repeat(weights, 2, axis=1))
    np.testing.assert_allclose(model.log_likelihoods(FEATS, weights), expected, atol=1e-3)
    ones = model.log_likelihoods(FEATS, np.ones((300, 3)))
    np.testing.assert_allclose(ones, model.log_likelihoods(FEATS), rtol=1e-6)


def test_features_of_another_dimension_are_refused():
    with pytest.raises(UserError, match="6 dimensions"):
        random_model().log_likelihoods(FEATS[:, :5])


def test_splitting_and_reestimation_find_two_clusters():
    rng = np.random.default_rng(3)
    frames = np.concatenate([rng.normal(-3, 1, (1500, 1)), rng.normal(3, 0.1, (500, 1))])
    mixture = Mixture(np.ones(1), np.zeros((1, 1)), np.full((1, 1), 8.0)).split(2, deviates(), 0.2)
    for _ in range(40):
        mixture = mixture.reestimate(frames, 0.25, 3)
    order = np.argsort(mixture.means[:, 0])
    found = np.column_stack(mixture)[order]
    np.testing.assert_allclose(found, [[0.75, -3, 1], [0.25, 3, 0.25]], atol=0.06)


def test_silence_has_its_own_budget_and_starved_states_stay_small():
    grown = random_model(sizes=(1, 1, 1, 1)).split(
        [1000, 16000, 1000, 30], 3, 6, Growth(20, 0.25, 0.2)
    )
    assert [len(mixture.weights) for mixture in grown.mixtures] == [6, 5, 3, 1]


def test_a_written_model_reads_back(tmp_path):
    model = random_model()
    write_model(model, tmp_path / "final.mdl")
    again = read_model(tmp_path / "final.mdl")
    assert again.transitions.topology == model.transitions.topology
    np.testing.assert_allclose(again.transitions.log_probs, model.transitions.log_probs)
    np.testing.assert_allclose(again.log_likelihoods(FEATS), model.log_likelihoods(FEATS), 1e-5)


def damaged(data):
    edits = st.tuples(
        st.integers(0, len(data)),
        st.sampled_from([0, 1, 4, len(data)]),
        st.binary(max_size=4) | st.sampled_from([b"-", b"9", b" nan ", b"]", b"\xff\xff\xff\x7f"]),
    )
    return edits.map(lambda e: data[: e[0]] + e[2] + data[e[0] + e[1] :])


def check_damage(path):
    @given(st.binary() | damaged(path.read_bytes()) | damaged(path.read_bytes()[:700]))
    def check(data):
        path.write_bytes(data)
        try:
            model = read_model(path)
        except UserError as error:
            assert str(path) in str(error)
        else:
            assert model.transitions.ids.pdf.max() < model.num_pdfs

    check()


def test_a_damaged_model_gives_our_error(tmp_path):
    write_model(random_model(dim=1), tmp_path / "final.mdl")
    check_damage(tmp_path / "final.mdl")


def test_kaldi_reads_our_model_and_we_read_its_binary_form(tmp_path, kaldi):
    model = random_model()
    write_model(model, tmp_path / "text.mdl")
    subprocess.run(["gmm-copy", "text.mdl", "binary.mdl"], cwd=tmp_path, check=True)
    binary = read_model(tmp_path / "binary.mdl")
    assert binary.transitions.topology == model.transitions.topology
    assert binary.transitions.triples == model.transitions.triples
    np.testing.assert_allclose(binary.log_likelihoods(FEATS), model.log_likelihoods(FEATS), 1e-5)
    check_damage(tmp_path / "binary.mdl")
