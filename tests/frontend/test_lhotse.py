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


@pytest.mark.parametrize("batch_duration", [1.5, 100])
def test_in_a_padded_batch_each_cut_has_the_features_that_it_has_alone(cuts, batch_duration):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    stored = cuts.compute_and_store_features_batch(
        extractor,
        "feats",
        batch_duration=batch_duration,
        collate=True,
        num_workers=0,
        storage_type=lhotse.NumpyFilesWriter,
    )
    assert len(stored) == len(cuts)
    for cut in stored:
        np.testing.assert_array_equal(cut.load_features(), cut.compute_features(extractor))


def test_several_channels_are_refused_with_advice_that_works(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    soundfile.write("two.wav", np.stack([speechlike(n, 16000)[0] for n in (0, 1)], 1), 16000)
    cut = lhotse.Recording.from_file("two.wav").to_cut()
    with pytest.raises(robustfeat.UserError, match=r"(?s)several channels.*to_mono"):
        cut.compute_features(extractor)
    for one, samples in zip(cut.to_mono(), cut.load_audio(), strict=True):
        alone = extractor.extract(samples, 16000)
        np.testing.assert_array_equal(one.compute_features(extractor), alone)


def test_stored_features_can_be_padded_but_only_audio_can_be_mixed(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    with lhotse.NumpyFilesWriter("feats") as storage:
        one, other = (cuts[n].compute_and_store_features(extractor, storage) for n in (1, 2))
        for mixed in (one.mix(other, snr=10), one.append(other), one.pad(2, direction="left")):
            with pytest.raises(robustfeat.UserError, match="mixing stored features is not"):
                mixed.load_features()
        mixed = cuts[1].mix(cuts[2], snr=10)
        stored = mixed.compute_and_store_features(extractor, storage).load_features()
    np.testing.assert_array_equal(stored, extractor.extract(mixed.load_audio(), 16000))
    padded = one.pad(2, pad_feat_value=0).load_features()
    np.testing.assert_array_equal(padded, np.pad(one.load_features(), ((0, 100), (0, 0))))


def test_an_extractor_keeps_to_its_rate_even_when_restored(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    assert extractor.feature_dim(8000) == 39  # asking settles nothing
    cuts[1].compute_features(extractor)
    extractor.to_yaml("extractor.yaml")
    told = RobustFeat(RobustFeatConfig(system="cmvn", sampling_rate=16000))
    for each in (extractor, told, lhotse.FeatureExtractor.from_yaml("extractor.yaml")):
        with pytest.raises(robustfeat.UserError, match=r"(?s)8000 Hz.*cuts.resample\(16000\)"):
            each.extract(speechlike(0)[0], 8000)


def test_a_rate_at_which_lhotse_counts_other_frames_is_refused_with_advice_that_works(cuts):
    extractor = RobustFeat(RobustFeatConfig(system="cmvn"))
    soundfile.write("odd.flac", speechlike(0, 11075, 1)[0], 11075)
    cut = lhotse.Recording.from_file("odd.flac").to_cut()
    with pytest.raises(robustfeat.UserError, match=r"cuts.resample\(16000\)"):
        cut.compute_features(extractor)
    assert len(cut.resample(16000).compute_features(extractor)) == 100
