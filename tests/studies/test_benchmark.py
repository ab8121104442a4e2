"""`robustfeat benchmark` on a few seconds of audio. Nothing depends on how long things take."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import robustfeat
from robustfeat.errors import UserError
from robustfeat.frontend.steps import peer_denoisers
from robustfeat.io.audio import AudioOptions
from robustfeat.studies.enhancers import live_peers
from robustfeat.studies.figures import read_figures
from robustfeat.studies.speed import peers, timing
from robustfeat.studies.speed.material import prepare
from robustfeat.studies.speed.report import Row, at_least, at_most, table
from robustfeat.studies.speed.targets import CONTESTS
from robustfeat.studies.speed.timing import Cost
from speechlike import speechlike, write_data_dir

SHORT = ("benchmark", "--hours", "0.002", "--repeats", "1")
QUICK = (*SHORT, "--synthetic")


@pytest.fixture(autouse=True)
def one_pass(monkeypatch):
    monkeypatch.setattr(timing, "_LEAST_SECONDS", 0)


@pytest.fixture
def tables(cli, tmp_path):
    """Run the command, and give the tables that it saved."""

    def run(*args):
        result = cli(*args, "--save", tmp_path / "speed.json")
        assert result.code == 0, result.err
        return read_figures(tmp_path / "speed.json")

    return run


def test_peers_that_are_not_installed_are_listed_as_absent(tables, monkeypatch, tmp_path):
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path))  # hides the Kaldi that we install
    monkeypatch.setitem(sys.modules, "kaldi_native_fbank", None)
    whole, native, ffts, memory = tables(*QUICK, "--rows", "kaldi-mfcc")[0].rows
    assert whole[4:] == ["compute-mfcc-feats", "absent", "", "", "", "≥ 3: not judged"]
    assert native[4:6] == ["kaldi-native-fbank", "absent"]
    assert ffts[5].endswith("×") and float(ffts[8]) >= 0
    assert memory[9].startswith("≤ 300 MB")


def test_it_fits_systems_and_runs_kaldi_on_a_users_audio(tables, kaldi, tmp_path):
    write_data_dir(tmp_path / "data", rate=16000)
    (found,) = tables(*SHORT, "--rows", "pca2,mra-ss", str(tmp_path / "data"))
    assert "16000 Hz" in found.setting
    fitted, packets, _ = found.rows
    assert fitted[0] == "pca2" and fitted[5].endswith("×") and not fitted[9]
    assert packets[9].startswith("≥ 1: ")


def test_the_default_is_real_speech_at_two_rates_with_the_targets_of_each(tables, mirror):
    wide, narrow = tables(*SHORT, "--mirror", mirror, "--rows", "heq")
    assert "AN4's speech at 16000 Hz" in wide.setting and wide.rows[0][9].startswith("≥ 3: ")
    assert "AN4's speech at 8000 Hz" in narrow.setting and narrow.rows[0][9].startswith("≥ 1: ")


def test_each_of_kaldis_systems_meets_its_own_program_under_the_same_options(
    tables, kaldi, monkeypatch
):
    commands = []
    monkeypatch.setattr(
        timing, "of_processes", lambda given, *_: commands.extend(given) or Cost(1, 1)
    )
    rows = tables(*QUICK, "--rows", "compute-plp-feats")[0].rows
    assert [row[4] for row in rows[:3]] == ["compute-plp-feats"] * 3
    timed = commands[3:]  # after one run of each of ours, on one file
    for theirs, ours in zip(timed[::2], timed[1::2], strict=True):
        assert theirs[0].endswith("/compute-plp-feats") and ours[5] == "compute-plp-feats"
        assert theirs[1:-3] == ours[6:-2] and theirs[-2] == ours[-2]
    assert len({tuple(command) for command in timed}) == 6


def test_an_outside_peer_gets_its_own_shorter_list(tables, tmp_path):
    peer = f"counter=(wc -l < {{wavs}}; echo {{rate}}) > '{tmp_path}/seen' && touch {{ark}}"
    (found,) = tables(*QUICK, "--rows", "mra-ss", "--peer", peer, "--peer-minutes", "0.001")
    assert found.rows[-1][0].startswith("counter (not ours), on ")
    assert (tmp_path / "seen").read_text().split() == ["1", "8000"]


def test_two_jobs_and_start_up(tables, monkeypatch):
    caches, of_processes = [], timing.of_processes

    def without_compiling(commands, log, env):
        caches.append(env.get("NUMBA_CACHE_DIR", ""))
        return of_processes(commands, log, os.environ)

    monkeypatch.setattr(timing, "of_processes", without_compiling)
    rows = tables(*QUICK, "--rows", "two-jobs,start-up")[0].rows
    targets = [row[9].partition(":")[0] for row in rows]
    assert targets == ["≥ 1.8", "", "≤ 0.2 s", "≤ 1 s", ""]
    assert sum(cache.endswith("/empty") for cache in caches) == 1  # the row that compiles first


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (("--rows", "qlsnm"), "Did you mean 'qlsmn'"),
        (("--hours", "nan"), "--hours"),
        (("--repeats", "0"), "--repeats"),
        (("--rows", "mfcc", "no-such-folder"), "no-such-folder"),
        (("--peer", "cat"), "is not NAME=COMMAND"),
        (("--synthetic", "data"), "one or the other"),
    ],
)
def test_bad_requests_are_explained(cli, args, message):
    result = cli("benchmark", *args)
    assert result.code == 1 and message in result.err


def test_a_short_directory_is_listed_again_until_the_hours_are_full(tmp_path):
    audio = list(write_data_dir(tmp_path / "data").values())
    material = prepare(tmp_path / "data", AudioOptions(), 60, tmp_path / "copies")
    assert 60 <= material.seconds < 61.5
    for copy, original in zip(material.opening(1000), audio, strict=True):
        np.testing.assert_array_equal(copy.samples, original)


def test_the_peer_of_kaldi_mfcc_does_the_same_work():
    samples, work = speechlike(0)[0], peers.NATIVE_FBANK.at_rate(8000)
    ours = robustfeat.load("kaldi-mfcc")(samples, 8000, until="features")
    np.testing.assert_allclose(work.run(work.prepare(samples)), ours, atol=0.01)


@pytest.mark.parametrize("peer", [peers.CWT, peers.SPAFE], ids=["cwt", "spafe"])
def test_the_slow_peers_run(peer):
    if peer is peers.SPAFE:
        pytest.importorskip("spafe")
    work = peer.at_rate(8000)
    assert len(work.run(work.prepare(speechlike(0)[0].astype(np.float32))))


def test_a_neural_peer_without_its_weights_counts_as_not_installed(monkeypatch):
    monkeypatch.delenv(peer_denoisers.GTCRN_VARIABLE, raising=False)
    peer_denoisers._gtcrn_model.cache_clear()
    (gtcrn,) = (peer for peer in peers.NEURAL if "GTCRN" in peer.name)
    with pytest.raises(ImportError, match="GTCRN was not found"):
        gtcrn.at_rate(16000)


def test_a_process_is_charged_its_own_memory_and_its_failure_is_quoted(tmp_path):
    def cost(code):
        return timing.of_processes([[sys.executable, "-c", code]], tmp_path / "log", os.environ)

    assert cost("pass").peak < 50e6 < 100e6 < cost("x = b'x' * 100_000_000").peak < 150e6
    with pytest.raises(UserError, match="\n  no luck"):
        cost("raise SystemExit('no luck')")


def test_the_table_gives_speeds_and_verdicts():
    rows = [
        Row("a", Cost(2, 4, 95_400_000), 24_690, "b", Cost(5, 5), 2.5, at_least(2.5, 3)),
        Row("c", Cost(0.1, 0.125), target=at_most(0.125, 0.2, "s")),
    ]
    assert table(rows, 8000, "").rows == [
        ["a", "12,300×", "6,170×", "95", "b", "4,940×", "4,940×", "", "2.50", "≥ 3: MISSED"],
        ["c", "0.10 s", "0.12 s", "", "", "", "", "", "", "≤ 0.2 s: met"],
    ]


def test_a_small_ratio_keeps_its_digits():
    (row,) = table([Row("a", Cost(250, 250), 100, "b", Cost(1, 1), 0.004)], 8000, "").rows
    assert float(row[8]) == 0.004


def test_a_new_run_replaces_the_manuals_row_of_every_contest():
    stored = read_figures(Path(__file__).parents[2] / "docs/results/speed.json")
    titles = [contest.title for contest in CONTESTS]
    assert len(set(titles)) == len(titles)
    assert set(titles) <= {row[0] for each in stored for row in each.rows}


def test_streams_have_a_table_of_their_own_which_needs_no_peer(tables, monkeypatch):
    for model in live_peers.MODELS.values():
        monkeypatch.delenv(model.variable, raising=False)
    live_peers._session.cache_clear()
    (found,) = tables(*QUICK, "--rows", "streams")
    assert [row[:2] for row in found.rows] == [["robust3", "0.12"], ["enhance", "0.12"]]
    assert all(row[2].endswith("×") and row[-1] == "≥ 5: not judged" for row in found.rows)
