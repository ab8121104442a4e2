"""The back ends that are trained on an alignment, through the recipe on both engines."""

import json

import numpy as np
import pytest


@pytest.fixture(params=["embedded", "kaldi"])
def run(request, shared_recipe, cli, tmp_path):
    """Run a back end, check that it recognises, and return its experiment's folder."""
    if request.param == "kaldi":
        request.getfixturevalue("kaldi")

    def run(backend, systems):
        exp = shared_recipe.folder / f"exp/{backend}_{request.param}"
        options = [f"--engine={request.param}", f"--backend={backend}", f"--systems={systems}"]
        first = 3 if (shared_recipe.folder / "data/small/test_clean").exists() else 1
        options += [f"--exp-dir={exp}", f"--stage={first}", "--no-report"]
        shared_recipe.run("--corpus=small.yaml", *options)
        for system in (exp / name for name in systems.split(",")):
            decoded = json.loads((system / "decode/test_clean/setting.json").read_text())
            assert decoded["engine"] == request.param and shared_recipe.score(system)["clean"] < 50
        assert f", {backend}, " in cli("export", system, tmp_path / "model").err
        heard = cli("transcribe", tmp_path / "model", shared_recipe.folder / "data/small/dev").out
        assert heard == (system / "decode/dev/hyp.txt").read_text()
        return exp

    return run


def test_all_networks_learn_from_one_alignment(run):
    exp = run("hybrid", "mra-ss,jrasta")
    first, second = (np.load(exp / name / "hybrid/network.npz") for name in ("mra-ss", "jrasta"))
    np.testing.assert_array_equal(first["log_priors"], second["log_priors"])
    assert not list(exp.glob(".aligner*"))


def test_tied_mixtures_keep_the_corpus_floor(run):
    model = np.load(run("tied", "cmd-pcsd") / "cmd-pcsd/tied/tied.npz")
    assert model["variances"].min() == pytest.approx(0.2)
