import numpy as np
import pytest
from scipy.special import log_softmax, logsumexp

from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.models import hybrid
from robustfeat.errors import UserError
from robustfeat.io.arrays import load_arrays, save_arrays

MEANS = np.array([[0, 0, 7], [4, 0, 7], [0, 400, 7]])  # the last dimension is constant


def corpus(seed, states=3, utterances=6):
    rng = np.random.default_rng(seed)
    feats, alignments = {}, {}
    for number in range(utterances):
        pdfs = np.repeat(rng.permutation([0, *range(states)]), 15).astype(np.int32)
        x = MEANS[pdfs] + rng.standard_normal((len(pdfs), 3)) * [0.5, 50, 0]
        feats[f"u{number}"] = x.astype(np.float32)
        alignments[f"u{number}"] = Alignment(pdfs, pdfs.astype(str), [])
    return feats, alignments


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A network with a fourth state that no training frame has."""
    out = tmp_path_factory.mktemp("hybrid")
    hybrid.train(*corpus(0), 4, out)
    return out


def test_it_finds_the_states_of_unseen_frames(folder):
    feats, alignments = corpus(1)
    for utt, x in feats.items():
        scores = hybrid.read(folder).log_likelihoods(x)
        assert scores.dtype == np.float32
        assert scores.shape == (len(x), 4)
        assert np.mean(scores.argmax(axis=1) == alignments[utt].pdfs) > 0.9


def test_scores_are_posteriors_over_the_alignments_priors(folder):
    scores = hybrid.read(folder).log_likelihoods(corpus(1)[0]["u0"]) / hybrid.SCALE
    np.testing.assert_allclose(logsumexp(scores, b=[0.5, 0.25, 0.25, 1], axis=1), 0, atol=1e-5)


def test_the_stored_arrays_give_the_scores_frame_by_frame(folder):
    stored = dict(np.load(folder / hybrid.FILE, allow_pickle=False))
    feats = np.tile(corpus(1)[0]["u0"], (40, 1))
    scores = hybrid.read(folder).log_likelihoods(feats)
    standard = (feats - stored["mean"]) / stored["deviation"]
    for t in (0, 1, 2047, 2048, len(feats) - 1):  # the edges, and those of a block
        x = np.concatenate([standard[min(max(t + k, 0), len(feats) - 1)] for k in hybrid.OFFSETS])
        for n in range(3):
            x = (np.maximum(x, 0) if n else x) @ stored[f"weights{n}"] + stored[f"biases{n}"]
        expected = hybrid.SCALE * (log_softmax(x) - stored["log_priors"])
        np.testing.assert_allclose(scores[t], expected, atol=1e-3)


def test_weights_scale_each_frame_by_their_mean(folder):
    network, x = hybrid.read(folder), corpus(1)[0]["u0"][:3]
    weighted = network.log_likelihoods(x, [[1, 1, 1], [0, 0, 0], [1, 0.5, 0]])
    np.testing.assert_allclose(weighted, network.log_likelihoods(x) * [[1], [0], [0.5]], rtol=1e-6)


def test_training_is_repeatable_in_any_order_and_skips_the_unaligned(folder, tmp_path):
    feats, alignments = corpus(0)
    feats = dict(reversed(feats.items())) | {"unaligned": np.ones((9, 3), np.float32)}
    hybrid.train(feats, alignments, 4, tmp_path)
    assert (tmp_path / hybrid.FILE).read_bytes() == (folder / hybrid.FILE).read_bytes()


def test_two_states_get_two_columns(tmp_path):
    feats, alignments = corpus(0, states=2)
    hybrid.train(feats, alignments, 2, tmp_path)
    best = hybrid.read(tmp_path).log_likelihoods(feats["u0"]).argmax(axis=1)
    assert np.mean(best == alignments["u0"].pdfs) > 0.9


def test_no_frames_give_no_scores(folder):
    assert hybrid.read(folder).log_likelihoods(np.zeros((0, 0), np.float32)).shape == (0, 4)


def test_bad_input_is_refused(folder, tmp_path):
    with pytest.raises(UserError, match="3 dimensions"):
        hybrid.read(folder).log_likelihoods(np.zeros((5, 4), np.float32))
    with pytest.raises(UserError, match="No utterance was aligned"):
        hybrid.train(corpus(0)[0], {}, 3, tmp_path)
    for arrays in (load_arrays(folder / hybrid.FILE) | {"format": np.array(2)}, {"x": np.ones(1)}):
        save_arrays(tmp_path / hybrid.FILE, arrays)
        with pytest.raises(UserError, match="not a network of format 1"):
            hybrid.read(tmp_path)
