"""What `make-feats` takes from a Kaldi recipe and its data directory, and what it skips."""

import gc
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.dropin import make_feats
from robustfeat.jobs import queue
from speechlike import speechlike, write_data_dir

MFCC = "--system=compute-mfcc-feats"


@pytest.fixture(autouse=True)
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("conf").mkdir()
    return write_data_dir(tmp_path / "data")


@pytest.fixture
def make(cli):
    return lambda *args: cli("make-feats", "--nj=1", "--compress=false", *args)


def table(path):
    return {key: np.array(value) for key, value in kaldiio.load_scp(path).items()}


def listing(count, *more, digits=4):
    """A directory `list` with so many copies of one file, and then these entries."""
    Path("list").mkdir(exist_ok=True)
    entries = ["data/s0-u0.wav"] * count + list(more)
    lines = (f"u{n:0{digits}} {entry}\n" for n, entry in enumerate(entries))
    Path("list/wav.scp").write_text("".join(lines))


def test_one_unreadable_file_in_31_is_skipped_and_two_are_too_many(cli, make):
    Path("README").write_text("Not audio.\n")
    Path("empty.wav").touch()
    listing(30, "README")
    result = make("--system=mfcc", "list")
    assert result.code == 0 and "README" in result.err and "fix_data_dir.sh list" in result.err
    assert len(table("list/feats.scp")) == 30
    assert cli("fit", "--system=pca2", "list", "state").err.count("README") == 1
    assert Path("state/state.yaml").exists()

    result = make("--system=mfcc", "--strict", "list")
    assert result.code == 1 and "README" in result.err
    assert cli("fit", "--system=pca2", "--strict", "list", "state").code == 1
    listing(29, "README", "empty.wav")
    result = make("--system=mfcc", "list")
    assert result.code == 1 and "29 of 31" in result.err and "empty.wav" in result.err
    assert len(table("list/feats.scp")) == 30  # the earlier features are as they were


def test_validate_tells_a_skipped_utterance_from_stale_features(cli, make):
    soundfile.write("short.wav", speechlike(0)[0][:2000], 8000)
    listing(20, "short.wav")
    assert make(MFCC, "--min-duration=0.5", "list").code == 0
    checked = cli("validate", "list")
    assert checked.code == 0 and "make-feats skipped: u0020" in checked.err
    Path("list/skipped_utterances").rename("elsewhere")
    assert "stale: it lacks: u0020" in cli("validate", "list").err
    Path("elsewhere").rename("list/skipped_utterances")
    assert make(MFCC, "list").code == 0 and not Path("list/skipped_utterances").exists()


def test_a_segment_that_ends_too_late_is_skipped(make):
    listing(1)
    ends = [1] * 30 + [1.6]
    Path("list/segments").write_text("".join(f"s{n:02} u0000 0 {e}\n" for n, e in enumerate(ends)))
    result = make("--system=mfcc", "list")
    assert result.code == 0 and "runs past the end" in result.err
    assert list(table("list/feats.scp")) == [f"s{n:02}" for n in range(30)]


def test_kaldis_systems_drop_the_segments_that_extract_segments_drops(kaldi, cli, make):
    listing(1)
    times = ["0 0.09", "0 0.1", "0.3 0.4", "0 0.101", "0.95 -1", "0.92 1.3", "0.5 1"]
    Path("list/segments").write_text("".join(f"s{n} u0000 {t}\n" for n, t in enumerate(times)))
    command = "extract-segments scp:list/wav.scp list/segments ark,scp:k.ark,k.scp"
    subprocess.run(command.split(), check=True, capture_output=True)
    kept = [line.split()[0] for line in Path("k.scp").read_text().splitlines()]
    words = ["--segments=list/segments", "scp:list/wav.scp", "ark,scp:f.ark,f.scp"]
    assert "skipped 5 utterances: s0, s1, s2, s4, s5" in cli("compute", MFCC, *words).err
    assert list(table("f.scp")) == kept == ["s3", "s6"]
    assert cli("compute", "--system=mfcc", *words).code == 0 and len(table("f.scp")) == 7


def test_short_segments_do_not_fail_a_directory_unless_nothing_is_left(cli, make):
    listing(1)
    Path("list/segments").write_text("a u0000 0 0.05\n")
    assert "no utterance is long enough" in make(MFCC, "list").err
    Path("list/segments").write_text("a u0000 0 0.05\nb u0000 0 1\n")
    result = make(MFCC, "list")
    assert result.code == 0 and "skipped 1 utterances that could not be used: a" in result.err
    assert list(table("list/feats.scp")) == ["b"] and cli("validate", "list").code == 0


def test_a_permissive_list_names_and_counts_what_it_skips(cli):
    listing(1, "missing.wav", "data/text")
    for command in (["compute", MFCC], ["reliability", "--frames=energy"]):
        assert (
            "skipped 2 utterances: u0001, u0002" in cli(*command, "scp,p:list/wav.scp", "ark:a").err
        )
    listing(0, "missing.wav")
    assert cli("compute", MFCC, "scp,p:list/wav.scp", "ark:b").code == 1 and not Path("b").exists()


def test_one_of_kaldis_options_cannot_have_two_values(make):
    assert "--dither is given twice" in make(MFCC, "--dither=0", "--dither=1", "data").err


def test_a_config_in_the_data_directory_is_not_lost(make):
    Path("conf/mfcc.conf").write_text("--sample-frequency=8000\n")
    shutil.copytree("conf", "data/conf")
    for options in (["--config=data/conf/mfcc.conf"], []):
        assert make(MFCC, *options, "--dither=0", "data").code == 0
    assert Path("data/.backup/conf/mfcc.conf").read_text() == "--sample-frequency=8000\n"


@pytest.mark.parametrize("kind", ["mfcc", "fbank", "plp"])
def test_kaldis_systems_leave_what_the_script_would(kaldi, cli, make, kind):
    conf = "--sample-frequency=8000\n--dither=0\n--frame-shift=7.5\n--snip-edges=false\n"
    Path(f"conf/{kind}.conf").write_text(conf)
    Path("data/spk2warp").write_text("s0 0.88\ns1 1.1\n")
    utts = Path("data/utt2spk").read_text()
    Path("utt2warp").write_text(utts.replace(" s0", " 0.88").replace(" s1", " 1.1"))
    result = make(f"--system=compute-{kind}-feats", "data")
    assert result.code == 0 and "warning" not in result.err
    for command in (
        f"compute-{kind}-feats --config=conf/{kind}.conf --vtln-map=ark:utt2warp scp:data/wav.scp "
        "ark,scp:k.ark,k.scp",
        "compute-cmvn-stats --spk2utt=ark:data/spk2utt scp:k.scp ark,scp:c.ark,c.scp",
    ):
        subprocess.run(command.split(), check=True, capture_output=True)
    for ours, theirs, tolerance in (("feats", "k", 0.01), ("cmvn", "c", 0.5)):
        ours, theirs = table(f"data/{ours}.scp"), table(f"{theirs}.scp")
        assert list(ours) == list(theirs)
        for key in theirs:
            np.testing.assert_allclose(ours[key], theirs[key], rtol=1e-4, atol=tolerance)
    assert Path("data/frame_shift").read_text() == "0.0075\n"
    assert Path(f"data/conf/{kind}.conf").read_text() == conf
    assert cli("validate", "data").code == 0


def test_another_system_says_that_it_does_not_read_the_recipes_config(make):
    Path("conf/mfcc.conf").write_text("--num-ceps=10\n")
    advice = "--config conf/mfcc.conf"
    result = make("--system=cmvn", "data")
    assert "does not read conf/mfcc.conf" in result.err and advice in result.err
    assert table("data/feats.scp")["s0-u0"].shape[1] == 39
    assert "warning" not in make("--system=cmvn", *advice.split(), "data").err
    assert table("data/feats.scp")["s0-u0"].shape[1] == 30


def test_warps_apply_to_any_system_with_mel_bands_and_others_say_so(make, audio):
    Path("data/utt2warp").write_text("".join(f"{utt} 0.9{utt[-1]}\n" for utt in audio))
    assert make("--system=heq", "data").code == 0
    expected = robustfeat.load("heq")(audio["s1-u3"], 8000, vtln_warp=0.93)
    np.testing.assert_array_equal(table("data/feats.scp")["s1-u3"], expected)
    assert "utt2warp is not applied" in make("--system=pncc", "data").err
    Path("data/spk2warp").write_text("s0 88\n")
    assert "s0: '88' is not a warp factor" in make("--system=heq", "data").err


def test_path_sh_finds_the_job_runner_and_the_commands_of_wav_scp(make):
    Path("tools").mkdir()
    runner = 'log=${2/JOB/1}; shift 2; eval "${*/#JOB/1}" >"$log" 2>&1'
    for name, body in (("run.pl", runner), ("my-decoder", 'cat "$1"')):
        Path("tools", name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        Path("tools", name).chmod(0o755)
    Path("path.sh").write_text("echo noise\nexport PATH=$PWD/tools:$PATH LC_ALL=C\n")
    listing(0, "my-decoder data/s0-u0.wav |")
    result = make("--system=mfcc", "--cmd=run.pl", "list")
    assert result.code == 0 and len(table("list/feats.scp")) == 1
    assert not shutil.which("my-decoder")


def test_a_path_sh_that_fails_is_reported(make):
    Path("path.sh").write_text("echo 'no Kaldi here' >&2; exit 1\n")
    result = make("--system=mfcc", "data")
    assert result.code == 0 and "no Kaldi here" in result.err


def test_a_job_holds_no_more_for_a_larger_directory(make, monkeypatch):
    soundfile.write("data/s0-u0.wav", speechlike(0)[0][:400], 8000)
    peaks, in_bursts = [], make_feats.in_bursts

    def start_share(*args):
        # Python keeps freed tuples and the names that it looked up, which would look like growth.
        gc.collect()
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        return in_bursts(*args)

    def run_here(cmd, count, logs, command, poll, work):
        gc.freeze()  # so that collecting is quick
        tracemalloc.start()
        try:
            work()
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
            gc.unfreeze()

    monkeypatch.setattr(queue, "submit", run_here)
    monkeypatch.setattr(make_feats, "in_bursts", start_share)
    monkeypatch.setattr(make_feats, "_SHARE_UTTERANCES", 20)
    monkeypatch.setattr("robustfeat.frontend.frontend._HEAP_BYTES", 0)
    for count in (20, 100, 500):  # the first loads the kernels
        listing(count, digits=200)  # long ids soon fill the files' buffers, and show any leak
        for name in ("utt2spk", "spk2utt"):
            Path("list", name).unlink(missing_ok=True)
        assert make(MFCC, "list").code == 0 and len(table("list/feats.scp")) == count
    assert peaks[2] - peaks[1] < 50 * 400  # under 50 bytes for each further utterance
