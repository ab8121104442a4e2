import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.decomposition import PCA

import robustfeat
from robustfeat.dsp.entropy.scale_components import scale_components
from robustfeat.dsp.wavelets import cwt
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import extend
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Context, Utterance
from robustfeat.frontend.steps import information
from robustfeat.io.audio import Audio
from speechlike import speechlike

SCALED = [f"cm{m}-{p}" for m in ("e", "eq", "d", "dq", "djs") for p in ("pc1", "pc12", "pcsd")]
TRAIN = [speechlike(seed)[0].astype(np.float32) for seed in range(3)]
SAMPLES = speechlike(9)[0]


def utterance(samples=SAMPLES):
    return Utterance(samples.astype(np.float32), 8000)


def variant(name, **parameters):
    changes = {"features": {"scale-information": parameters}}
    system = extend(Catalogue().one(name), name, changes, name)
    audio = [(f"u{n}", Audio(x, 8000)) for n, x in enumerate(TRAIN)]
    return Frontend(system, fit(system, lambda: audio))


def measures(frontend, samples):
    context = Context(8000, {}, {}, utterance(samples))
    return frontend.system.features[-1].measures(context).astype(float)


@pytest.mark.parametrize("name", ["te", "teq", "td", "tdq", *SCALED])
def test_measures_take_the_place_of_the_last_cepstra(name):
    base, feats = robustfeat.load("mfcc28")(SAMPLES, 8000), robustfeat.load(name)(SAMPLES, 8000)
    assert base.shape[1] == feats.shape[1] == 28
    changed = [12, 13, 26, 27] if name.endswith(("pc12", "pcsd")) else [13, 27]
    assert np.flatnonzero((base != feats).any(axis=0)).tolist() == changed


@pytest.mark.parametrize("projection", ["pc1", "pc12", "pcsd", 4])
@pytest.mark.parametrize("axes", ["utterance", "training"])
@pytest.mark.parametrize("standardise", ["utterance", "training"])
def test_components_are_scikit_learns(projection, axes, standardise):
    frontend = variant("cmd-pc1", projection=projection, axes=axes, standardise=standardise)
    assert frontend.system.needs_fit == ("training" in (axes, standardise))
    own, train = measures(frontend, SAMPLES), [measures(frontend, x) for x in TRAIN]
    pooled = np.vstack([zscore(m) for m in train] if standardise == "utterance" else train)
    scaled = zscore(own) if standardise == "utterance" else (own - pooled.mean(0)) / pooled.std(0)
    basis = zscore(own if axes == "utterance" else pooled)
    parts = np.array_split(np.arange(own.shape[1]), 2 if projection == "pcsd" else 1)
    pcas = [PCA({"pc12": 2, 4: 4}.get(projection, 1)).fit(basis[:, part]) for part in parts]
    expected = np.hstack([scaled[:, p] @ a.components_.T for p, a in zip(parts, pcas, strict=True)])
    found = frontend.statics(utterance())[:, -expected.shape[1] :]
    np.testing.assert_allclose(found * np.sign((found * expected).sum(0)), expected, atol=1e-3)


@pytest.mark.parametrize("axes", ["utterance", "training"])
@pytest.mark.parametrize("name", ["cme-pc1", "cmd-pc12", "cmd-pcsd"])
def test_no_output_depends_on_an_eigenvectors_sign(name, axes, monkeypatch):
    expected, eigh = variant(name, axes=axes)(SAMPLES, 8000), np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], -eigh(matrix)[1]))
    np.testing.assert_array_equal(variant(name, axes=axes)(SAMPLES, 8000), expected)


@pytest.mark.parametrize("span", ["frame", "utterance"])
def test_gain_and_offset_change_no_measure(span):
    frontend = variant("cme-pcsd", range=span)
    moved = measures(frontend, 4.0 * SAMPLES + 1024)
    assert np.abs(moved - measures(frontend, SAMPLES)).mean() < 1e-4  # a few values change bins


def test_all_the_systems_share_one_transform(monkeypatch):
    frontends, calls, transform = list(map(robustfeat.load, SCALED)), [], cwt.cwt
    monkeypatch.setattr(cwt, "cwt", lambda *args: calls.append(args) or transform(*args))
    audio = utterance()
    for frontend in frontends:
        frontend.compute(audio)
    assert len(calls) == 1


def test_a_recording_too_long_to_share_gives_the_same(monkeypatch):
    expected = robustfeat.load("cmd-pcsd")(SAMPLES, 8000)
    monkeypatch.setattr(information, "_SHARED_COUNTS", 0)
    np.testing.assert_array_equal(robustfeat.load("cmd-pcsd")(SAMPLES, 8000), expected)


@pytest.mark.parametrize("name", ["cme-pc1", "cme-pc12", "cmd-pcsd"])
def test_the_step_gives_the_plain_components(name):
    frontend = robustfeat.load(name)
    expected = scale_components(measures(frontend, SAMPLES), name.partition("-")[2])
    statics = frontend(SAMPLES, 8000, until="features")
    np.testing.assert_allclose(statics[:, -expected.shape[1] :], expected, atol=1e-4)
