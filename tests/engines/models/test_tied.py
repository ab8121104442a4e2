import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.models import tied
from robustfeat.engines.models.backends import backend, backend_settings
from robustfeat.errors import UserError
from robustfeat.io.arrays import load_arrays, save_arrays

MEANS = np.array([[0, 0, 7, 0], [4, 0, 7, 0], [0, 400, 7, 0], [4, 400, 7, 0]])
DEVIATIONS = [0.5, 50, 0, 1]
UNITS = np.array(["a", "b", "a", "c"])


def corpus(seed, utterances=6):
    rng = np.random.default_rng(seed)
    feats, alignments = {}, {}
    for number in range(utterances):
        pdfs = np.repeat(rng.permutation(4), 40).astype(np.int32)
        x = MEANS[pdfs] + rng.standard_normal((len(pdfs), 4)) * DEVIATIONS
        feats[f"u{number}"] = x.astype(np.float32)
        alignments[f"u{number}"] = Alignment(pdfs, UNITS[pdfs], [])
    return feats, alignments


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With a fifth state that no training frame has."""
    out = tmp_path_factory.mktemp("tied")
    tied.train(*corpus(0), 5, out)
    return out


@pytest.mark.parametrize("weighted", [False, True])
def test_likelihoods_are_the_literal_sum(folder, weighted):
    model = dict(np.load(folder / tied.FILE, allow_pickle=False))
    feats = np.vstack(list(corpus(1)[0].values()))
    feats[0] = 1000  # far from every Gaussian
    weights = np.random.default_rng(2).uniform(0, 2, (len(feats), 2)) if weighted else None
    found = tied.read(folder).log_likelihoods(feats, weights)
    assert found.dtype == np.float32
    means = model["mean"] + model["means"].astype(float) * model["deviation"]
    deviations = np.sqrt(model["variances"]) * model["deviation"]
    factors = np.repeat(weights, 2, axis=1) if weighted else 1
    for pdf, pool in enumerate(model["pools"]):
        first = model["sizes"][:pool].sum()
        terms = [
            np.log(model["weights"][pdf, g - first])
            + (factors * norm.logpdf(feats, means[g], deviations[g])).sum(axis=1)
            for g in range(first, first + model["sizes"][pool])
        ]
        np.testing.assert_allclose(found[:, pdf], logsumexp(terms, axis=0), rtol=1e-4, atol=1e-3)


def test_the_states_of_a_unit_share_a_pool(folder):
    model = load_arrays(folder / tied.FILE)
    assert model["pools"].tolist() == [0, 1, 0, 2, 3]
    np.testing.assert_allclose(model["weights"].sum(axis=1), 1, rtol=1e-5)
    assert model["variances"].min() == pytest.approx(tied.VARIANCE_FLOOR)


@pytest.mark.parametrize("floor", [0.3, 2.0])
def test_no_variance_is_below_the_corpus_floor(floor, tmp_path):
    settings = backend_settings("tied", ModelConfig(variance_floor=floor))
    backend("tied").train(*corpus(0), 5, tmp_path, **settings)
    assert load_arrays(tmp_path / tied.FILE)["variances"].min() == pytest.approx(floor)


def test_it_learns_the_density_and_the_states_of_unseen_frames(folder):
    feats, alignments = corpus(1)
    x, pdfs = np.vstack(list(feats.values())), np.hstack([a.pdfs for a in alignments.values()])
    scores = tied.read(folder).log_likelihoods(x)
    assert np.mean(scores.argmax(axis=1) == pdfs) > 0.98
    true = norm.logpdf(x, MEANS[pdfs], [0.5, 50, 0.1, 1]).sum(axis=1)  # the constant is floored
    assert scores[np.arange(len(x)), pdfs].mean() == pytest.approx(true.mean(), abs=0.15)


def test_a_pool_has_at_most_200_gaussians(tmp_path):
    x = np.random.default_rng(0).standard_normal((12_000, 2), np.float32)
    alignment = Alignment(np.zeros(len(x), np.int32), np.full(len(x), "a"), [])
    tied.train({"u": x}, {"u": alignment}, 1, tmp_path)
    assert load_arrays(tmp_path / tied.FILE)["sizes"].max() == 200


def test_training_repeats_to_the_byte_in_any_order(folder, tmp_path):
    feats, alignments = corpus(0)
    tied.train(dict(reversed(feats.items())) | {"unaligned": feats["u0"]}, alignments, 5, tmp_path)
    assert (tmp_path / tied.FILE).read_bytes() == (folder / tied.FILE).read_bytes()


def test_mistakes_are_named(folder, tmp_path):
    assert tied.read(folder).log_likelihoods(np.zeros((0, 4), np.float32)).shape == (0, 5)
    with pytest.raises(UserError, match="4 dimensions"):
        tied.read(folder).log_likelihoods(np.zeros((3, 5), np.float32))
    with pytest.raises(UserError, match="No utterance"):
        tied.train(corpus(0)[0], {}, 5, tmp_path)
    save_arrays(tmp_path / tied.FILE, load_arrays(folder / tied.FILE) | {"format": np.array(2)})
    with pytest.raises(UserError, match="format 1"):
        tied.read(tmp_path)
