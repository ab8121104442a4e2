import kaldiio
import numpy as np
import pytest

from robustfeat.errors import UserError
from robustfeat.io.feature_dir import feature_writer, join_feature_dirs, read_rate, read_stored

FEATS = {
    utt: np.random.default_rng(n).standard_normal((9 + n, 3), np.float32)
    for n, utt in enumerate(["a", "b:1", "c", "née"])
}


def write(folder, utts, compress=False, rate=8000):
    with feature_writer(folder, ["feats", "weights"], compress) as writer:
        for utt in utts:
            writer.features(utt, FEATS[utt], len(FEATS[utt]) / 100, rate)
            writer.array("weights", utt, FEATS[utt][:, 0])
    return folder


@pytest.mark.parametrize("compress", [False, True])
def test_joined_shares_are_what_one_job_writes(tmp_path, compress):
    whole, joined = write(tmp_path / "whole", FEATS, compress), tmp_path / "joined"
    shares = [[], ["b:1", "née"], ["a", "c"]]
    join_feature_dirs([write(tmp_path / f"{n}", s, compress) for n, s in enumerate(shares)], joined)
    assert {f.name: f.read_bytes().replace(b"/joined/", b"/whole/") for f in joined.iterdir()} == {
        f.name: f.read_bytes() for f in whole.iterdir()
    }
    assert read_rate(joined) == 8000
    assert (joined / "utt2dur").read_text().startswith("a 0.09\nb:1 0.1\n")
    np.testing.assert_allclose(kaldiio.load_scp(f"{joined}/feats.scp")["c"], FEATS["c"], atol=0.05)
    ((utt, weights),) = read_stored(joined.rename(tmp_path / "moved") / "weights.ark", ["x", "née"])
    np.testing.assert_array_equal(weights, FEATS[utt][:, 0])


def test_one_folder_has_one_rate(tmp_path):
    shares = [write(tmp_path / "1", "a"), write(tmp_path / "2", "c", rate=16000)]
    with pytest.raises(UserError, match="utterance a is 8000 Hz, but utterance c is 16000 Hz"):
        join_feature_dirs(shares, tmp_path / "joined")
