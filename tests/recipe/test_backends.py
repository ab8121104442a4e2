"""The back ends that are trained on an alignment, through the recipe on both engines."""

import numpy as np
import pytest

SMALL = """\
extends: tiny.yaml
speech: {train_utterances: 24, dev_utterances: 4, test_utterances: 6}
sets: {A: {noises: [white], seen: true}}
snrs: [20]
dev_snrs: [20]
model: {gaussians: 1, iterations: 6, variance_floor: 0.2}
"""


@pytest.fixture(params=["embedded", "kaldi"])
def run(request, recipe):
    """Run a back end, check that it recognises, and return its experiment's folder."""
    if request.param == "kaldi":
        request.getfixturevalue("kaldi")
    (recipe.folder / "small.yaml").write_text(SMALL)

    def run(backend, systems):
        options = [f"--engine={request.param}", f"--backend={backend}", f"--systems={systems}"]
        recipe.run("--corpus=small.yaml", *options)
        results = recipe.results(f"exp/small_{backend}")
        assert results["engine"] == request.param
        assert all(system["clean"] < 50 for system in results["systems"].values())
        return recipe.folder / f"exp/small_{backend}"

    return run


def test_all_networks_learn_from_one_alignment(run):
    exp = run("hybrid", "mra-ss,jrasta")
    first, second = (np.load(exp / name / "hybrid/network.npz") for name in ("mra-ss", "jrasta"))
    np.testing.assert_array_equal(first["log_priors"], second["log_priors"])
    assert not list(exp.glob(".aligner*"))


def test_tied_mixtures_keep_the_corpus_floor(run):
    model = np.load(run("tied", "cmd-pcsd") / "cmd-pcsd/tied/tied.npz")
    assert model["variances"].min() == pytest.approx(0.2)
