"""The feature extractor in real Lhotse, which needs PyTorch: the extra `lhotse` installs both."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import robustfeat
from speechlike import speechlike, write_data_dir

lhotse = pytest.importorskip("lhotse", reason="needs the extra `lhotse`")

import torch  # noqa: E402

from robustfeat.lhotse import RobustFeat, RobustFeatConfig  # noqa: E402


@pytest.fixture
def cuts(tmp_path, monkeypatch):
    """Their lengths lie on both sides of the point where Lhotse counts one more frame."""
    monkeypatch.chdir(tmp_path)
    for length in (16000, 16079, 16080, 16159, 100):
        soundfile.write(f"{length}.wav", speechlike(0, 16000)[0][:length], 16000)
    recordings = map(lhotse.Recording.from_file, sorted(tmp_path.glob("*.wav")))
    return lhotse.CutSet.from_cuts([recording.to_cut() for recording in recordings])


@pytest.mark.parametrize("system", ["heq", "rcmvn-energy", "compute-fbank-feats"])
def test_stored_features_are_ours_with_lhotses_frame_count(cuts, system):
    Path("edges.conf").write_text("--snip-edges=false")
    frontend = robustfeat.load(system, config="edges.conf")
    extractor = RobustFeat(RobustFeatConfig(system=system))
    stored = cuts.compute_and_store_features(
        extractor, "feats", storage_type=lhotse.NumpyFilesWriter, progress_bar=False
    )
    for cut in stored:
        lhotse.validate(cut, read_data=True)
        feats = cut.load_features()
        frames = lhotse.utils.compute_num_frames(cut.duration, 0.01, 16000)
        assert feats.shape == (frames, extractor.feature_dim(16000))
        np.testing.assert_array_equal(feats, frontend(cut.load_audio()[0], 16000))


def test_the_config_of_a_fitted_system_survives_yaml(cuts):
    write_data_dir(Path("data"), rate=16000)
    robustfeat.fit("pca2", "data", "state")
    extractor = RobustFeat(RobustFeatConfig(system="pca2", state=Path("state"), until="cmvn"))
    extractor.to_yaml("extractor.yaml")
    restored = lhotse.FeatureExtractor.from_yaml("extractor.yaml")
    assert restored.config == extractor.config
    cut = cuts[1]
    np.testing.assert_array_equal(cut.compute_features(restored), cut.compute_features(extractor))


def test_features_on_the_fly_in_a_data_loaders_worker(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    strategy = lhotse.dataset.OnTheFlyFeatures(extractor)
    loader = torch.utils.data.DataLoader(
        [cuts], batch_size=None, collate_fn=strategy, num_workers=1
    )
    ((feats, lengths),) = list(loader)
    assert lengths.tolist() == [1, 100, 100, 101, 101]
    np.testing.assert_array_equal(feats[-1], cuts[4].compute_features(extractor))


def test_a_rate_at_which_lhotse_counts_other_frames_is_refused_with_advice_that_works(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    soundfile.write("odd.flac", speechlike(0, 11075, 1)[0], 11075)
    cut = lhotse.Recording.from_file("odd.flac").to_cut()
    with pytest.raises(robustfeat.UserError, match=r"cuts.resample\(16000\)"):
        cut.compute_features(extractor)
    assert len(cut.resample(16000).compute_features(extractor)) == 100
