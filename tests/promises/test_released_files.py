"""The corpus files, results, features and models of release 0.1.0 open whole."""

import json

import numpy as np
import pytest

from promise_checks import RELEASED, assert_same_numbers, missing_from, resolved_corpus, stored
from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.models import hybrid, tied
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.select import choose_engine
from robustfeat.io.ark import read_ark
from robustfeat.scoring.results import read_results, write_results
from robustfeat.scoring.sweep import read_sweep, write_sweep

EXPERIMENT = RELEASED / "experiment"
CORPORA = stored("corpora.json")
SCORES = dict(np.load(EXPERIMENT / "scores.npz"))
MODELS = {
    "gmm": lambda folder: read_model(folder / "final.mdl"),
    "tied": tied.read,
    "hybrid": hybrid.read,
}


@pytest.mark.parametrize("name", CORPORA)
def test_a_corpus_file_means_what_it_did(name):
    assert not list(missing_from(resolved_corpus(name), CORPORA[name]))


@pytest.mark.parametrize(
    ("name", "read", "write"),
    [("results.json", read_results, write_results), ("sweep.json", read_sweep, write_sweep)],
)
def test_reading_and_writing_again_loses_nothing(name, read, write, tmp_path):
    write(read(EXPERIMENT / name), tmp_path / name)
    # As a key, an SNR may be written "20" or "20.0".
    texts = [(folder / name).read_text().replace('.0":', '":') for folder in (tmp_path, EXPERIMENT)]
    now, released = map(json.loads, texts)
    del released["format"]
    assert not list(missing_from(now, released))


def test_released_results_can_be_compared(cli):
    assert cli("compare", EXPERIMENT, EXPERIMENT / "results.json").code == 0
    worse = cli("compare", EXPERIMENT, "--pair", "cmvn", "mfcc")
    assert worse.code == 1
    assert "13.79" in worse.out and "56.90" in worse.out


@pytest.mark.parametrize(("name", "tolerance"), [("feats.ark", 1e-5), ("compressed.ark", 0.05)])
def test_released_features_are_read(name, tolerance):
    ((_, feats),) = read_ark(EXPERIMENT / name)
    assert_same_numbers(feats, SCORES["feats"], tolerance)


@pytest.mark.parametrize("name", MODELS)
def test_a_released_model_gives_the_same_scores_and_words(name):
    ((utt, feats),) = read_ark(EXPERIMENT / "feats.ark")
    likelihoods = MODELS[name](EXPERIMENT).log_likelihoods(feats)
    assert_same_numbers(likelihoods, SCORES[name])
    engine = choose_engine("embedded")
    (words,) = engine.decode_likelihoods(EXPERIMENT, [(utt, likelihoods)], [DecodeSetting()])
    assert words == stored("experiment/hypotheses.json")[name]
