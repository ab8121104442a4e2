"""`make-feats`, and our tables in Kaldi's programs and scripts."""

import os
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
from speechlike import speechlike, write_data_dir


@pytest.fixture
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_data_dir(tmp_path / "data")


def table(name):
    return {key: np.array(value) for key, value in kaldiio.load_scp(f"data/{name}.scp").items()}


def shell(command):
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_finished_vectors_get_neutral_statistics(cli, audio):
    Path("data/cmvn.scp").write_text("old\n")
    Path("data/utt2dur").write_text("old\n")
    result = cli("make-feats", "--system=rcmvn-energy", "--compress=false", "--nj=2", "data")
    assert result.code == 0 and '--delta-opts "--delta-order=0"' in result.out
    for utt, feats in table("feats").items():
        np.testing.assert_array_equal(feats, robustfeat.load("rcmvn-energy")(audio[utt], 8000))
    assert list(table("cmvn")) == ["s0", "s1"]
    for stats in table("cmvn").values():
        np.testing.assert_array_equal(stats[:, :-1] / stats[0, -1], [[0] * 39, [1] * 39])
    assert Path("data/utt2num_frames").read_text().startswith("s0-u0 98\ns0-u2 118\n")
    assert Path("data/utt2dur").read_text().startswith("s0-u0 1\ns0-u2 1.2\n")
    assert Path("data/frame_shift").read_text() == "0.01\n"
    assert Path("data/spk2utt").read_text() == "s0 s0-u0 s0-u2 s0-u4\ns1 s1-u1 s1-u3 s1-u5\n"
    assert Path("data/.backup/cmvn.scp").read_text() == "old\n"


def test_a_second_run_keeps_the_backup_of_other_features(cli, audio):
    Path("data/feats.scp").write_text("s0-u0 mfcc/raw_mfcc.1.ark:6\n")
    for _ in range(3):
        assert cli("make-feats", "--system=mfcc", "--nj=1", "data").code == 0
    backups = {path.parent.name: path.read_text() for path in Path("data").glob(".b*/**/feats.scp")}
    assert backups.keys() == {".backup", "older1"} and "raw_mfcc" in backups["older1"]


def test_the_rate_is_printed_recorded_and_held_to_that_of_the_training_set(cli, audio):
    write_data_dir(Path("train").resolve(), 1, 16000)
    words = ["make-feats", "--system=mfcc", "--nj=1"]
    assert "--sample-rate 16000" in cli(*words, "train").out
    refused = cli(*words, "data")
    assert refused.code == 1 and "Pass --sample-rate 16000" in refused.err
    assert not Path("data/feats.scp").exists()
    assert cli("make-feats", "--system=cmvn", "--nj=1", "data").code == 0  # for another model
    for rate in (8000, 16000):
        assert cli(*words, f"--sample-rate={rate}", "data").code == 0
        assert Path("data/sample_rate").read_text() == f"{rate}\n"
        assert cli("validate", "data").code == 0
    soundfile.write("train/s0-u0.wav", audio["s0-u0"], 8000)
    assert "are of 16000 Hz audio, but the audio is 8000 Hz" in cli("validate", "train").err


def test_a_state_holds_a_system_with_no_fit_to_its_rate(cli, audio):
    assert cli("fit", "--system=mfcc", "--sample-rate=16000", "data", "state").code == 0
    words = ["compute", "--system=mfcc", "--state=state", "scp:data/wav.scp", "ark:out"]
    assert "--sample-rate 16000" in cli(*words).err and not Path("out").exists()
    assert cli(*words, "--sample-rate=16000").code == 0


def test_statics_get_each_speakers_statistics_from_reliable_frames(cli, audio):
    args = ["make-feats", "--system=rcmvn-energy", "--until=features", "data", "logs", "arks"]
    assert "--norm-vars=true" in cli(*args, "--nj=1").out
    feats, stats = table("feats"), table("cmvn")
    cli("reliability", "--frames=energy", "scp:data/wav.scp", "ark:w.ark")
    kept = np.vstack([feats[u][w > 0] for u, w in kaldiio.load_ark("w.ark") if u.startswith("s1")])
    np.testing.assert_allclose(stats["s1"][0], [*kept.sum(axis=0, dtype=float), len(kept)])

    assert cli(*args, "--nj=50").code == 0  # more jobs than utterances
    np.testing.assert_equal([table("feats"), table("cmvn")], [feats, stats])
    assert len(list(Path("logs").iterdir())) == 6


def test_a_system_that_normalises_per_speaker(cli, audio):
    Path("s.yaml").write_text("s: {extends: cmvn, cmvn: {per: speaker}}")
    cli("make-feats", "--system=s.yaml", "--until=cmvn", "--compress=false", "data")
    feats = table("feats")
    speaker = np.vstack([feats[utt] for utt in audio if utt.startswith("s0")])
    np.testing.assert_allclose([speaker.mean(0), speaker.std(0) - 1], 0, atol=1e-4)
    assert np.abs(feats["s0-u0"].mean(axis=0)).max() > 0.05


def test_a_failed_job_or_mixed_rates_change_nothing(cli, audio):
    args = ["make-feats", "--system=mfcc", "--nj=2", "data"]
    cli(*args)
    before = table("feats")
    for n in (1, 3, 5):  # the whole of the second job's share
        soundfile.write(f"data/s1-u{n}.wav", speechlike(n, 16000)[0], 16000)
    result = cli(*args)
    assert result.code == 1 and "8000 Hz" in result.err and "16000 Hz" in result.err
    Path("data/s1-u3.wav").write_text("not audio")
    result = cli(*args)
    assert result.code == 1 and "s1-u3" in result.err and "Traceback" not in result.err
    np.testing.assert_equal(table("feats"), before)


def test_segments_and_an_utterance_that_is_too_short(cli, audio):
    for name in ("utt2spk", "text"):
        Path("data", name).unlink()
    Path("data/segments").write_text("a s1-u1 0 0.5\nb s0-u0 0.2 0.21\nc s0-u0 0.5 -1\n")
    result = cli("make-feats", "--system=mfcc", "data")
    assert result.code == 0 and "skipped 1 utterances" in result.err
    assert Path("data/utt2num_frames").read_text() == "a 48\nc 48\n"
    assert list(table("feats")) == list(table("cmvn")) == ["a", "c"]


def test_statistics_equal_those_of_compute_cmvn_stats(kaldi, cli, audio):
    cli("make-feats", "--system=rcmvn-energy", "--until=features", "data")
    cli("reliability", "--frames=energy", "scp:data/wav.scp", "ark:w.ark")
    shell(
        "compute-cmvn-stats --weights=ark:w.ark --spk2utt=ark:data/spk2utt "
        "scp:data/feats.scp ark:k.ark"
    )
    for speaker, theirs in kaldiio.load_ark("k.ark"):
        np.testing.assert_allclose(table("cmvn")[speaker], theirs, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize(("base", "variance"), [("kaldi-mfcc", "false"), ("rcmvn-energy", "true")])
def test_kaldis_cmvn_and_deltas_on_our_statics_give_our_output(kaldi, cli, audio, base, variance):
    Path("s.yaml").write_text(f"s: {{extends: {base}, post: {{deltas: {{windows: [2, 2]}}}}}}")
    Path("data/utt2spk").unlink()  # a speaker an utterance
    cli("make-feats", "--system=s.yaml", "--until=features", "--compress=false", "data")
    shell(
        f"apply-cmvn --norm-vars={variance} scp:data/cmvn.scp scp:data/feats.scp ark:- | "
        "add-deltas ark:- ark:k.ark"
    )
    theirs = dict(kaldiio.load_ark("k.ark"))
    for utt, samples in audio.items():
        np.testing.assert_allclose(robustfeat.load("s.yaml")(samples, 8000), theirs[utt], atol=1e-4)


def test_kaldis_validation_passes_with_its_own_job_runner(kaldi, cli, audio):
    utils = Path(os.environ.get("KALDI_ROOT", ""), "egs/wsj/s5/utils")
    if not utils.is_dir():
        pytest.skip("needs Kaldi's egs/: set KALDI_ROOT")
    Path("utils").symlink_to(utils)
    assert cli("make-feats", "--system=qlsmn", "--cmd=utils/run.pl", "--nj=2", "data").code == 0
    shell("utils/validate_data_dir.sh data")


def test_a_networks_vectors_are_not_advised_derivatives(cli, audio):
    result = cli("make-feats", "--system=robust2", "--nj=1", "data")
    assert result.code == 0 and "--delta-order=0" in result.out and "--splice-opts" in result.out
