import numpy as np
import pytest

from robustfeat.io.ark import ark_writer

FEATS = np.random.default_rng(0).normal(3, 1, (48, 2))  # the frames in half a second


def save(folder, name, table):
    with ark_writer(folder / f"{name}.ark", folder / f"{name}.scp") as write:
        for key, matrix in table.items():
            write(key, matrix)


def stats(feats):
    return np.array([[*feats.sum(axis=0), len(feats)], [*(feats**2).sum(axis=0), 0]])


@pytest.fixture
def data(make_dir, make_wav):
    folder = make_dir(
        wav_scp=f"s-1 {make_wav()}\ns-2 cat {make_wav()} |\n",
        text="s-1 one\ns-2 two\n",
        utt2spk="s-1 s\ns-2 s\n",
        spk2utt="s s-1 s-2\n",
        utt2dur="s-1 0.5\ns-2 0.48\n",
        utt2num_frames="s-1 48\ns-2 48\n",
    )
    save(folder, "feats", {"s-1": FEATS, "s-2": FEATS})
    save(folder, "cmvn", {"s": 2 * stats(FEATS)})
    return folder


def test_a_sound_directory(cli, data):
    summary = f"{data}: 0 errors, 0 warnings; 2 utterances, 1 speaker, 1.0 s of audio\n"
    assert cli("validate", data) == (0, summary, "")
    save(data, "cmvn", {"s-1": stats(FEATS[:9]), "s-2": stats(FEATS)})  # reliable frames only
    assert cli("validate", data) == (0, summary, "")


def test_every_problem_in_one_run(cli, make_dir, make_wav, pcm):
    (cut := make_wav("cut.wav")).write_bytes(make_wav().read_bytes()[:3000])
    entries = [make_wav(), "/no/such.wav", "echo broken >&2; false |", make_wav("16k", rate=16000)]
    entries += [cut, make_wav("short", pcm[:199]), make_wav("stereo", np.stack([pcm, pcm], 1))]
    data = make_dir(
        wav_scp="".join(f"u{n} {entry}\n" for n, entry in enumerate(entries)) + "u0 again\n",
        text="u0 zéro\n".encode("latin-1"),
        utt2spk="u1 s\r\nu0 s\r\n",
    )
    code, out, err = cli("validate", data)
    assert code == 1 and "6 errors, 7 warnings" in out
    for part in (
        "wav.scp:8: duplicate ids: u0",
        "text:1: this line is not UTF-8",
        "utt2spk: missing 5 of the ids in wav.scp",
        "wav.scp:2: utterance u1: /no/such.wav",
        "broken",
        "4 at 8000 Hz, but at 16000 Hz: u3",
        "cut.wav is truncated",
        "shorter than one frame: u5",
        "has 2 channels",
        "utt2spk is not sorted",
        "carriage returns",
        "no spk2utt",
        "not a prefix of: u0, u1.\n  That works here, but Kaldi's scripts will object",
    ):
        assert part in err
    assert "Hz" not in cli("validate", "--sample-rate", 8000, data).err


def test_warnings_alone_pass(cli, make_dir, make_wav):
    wav_scp = f"1_a {make_wav()}\n13_a {make_wav()}\n"
    code, _, err = cli("validate", make_dir(wav_scp=wav_scp, utt2spk="13_a 13\n1_a 1\n"))
    assert code == 0 and "sorting by speaker changes the order" in err


def test_segments(cli, make_dir, make_wav):
    data = make_dir(
        wav_scp=f"r {make_wav()}\nspare {make_wav()}\n",
        segments="a r 0 1.1\nb r 0.2 0.1\nc r 0 0.9\nd r 0.7 -1\n",
        utt2dur="c 0.9\n",
    )
    code, out, err = cli("validate", data)
    assert code == 1 and "3 errors" in out and "without a segment: spare" in err
    assert all(f"segments:{n}: utterance {key}" in err for n, key in ("1a", "2b", "4d"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("feats", {"s-1": FEATS}, "feats.scp: stale: it lacks: s-2"),
        ("feats", {"s-1": FEATS, "s-2": FEATS, "old": FEATS}, "unknown utterances: old"),
        ("feats", {"s-1": FEATS, "s-2": FEATS[:20]}, "differs from the audio's for: s-2"),
        ("feats", {"s-1": FEATS, "s-2": FEATS[:, :1]}, "dimensions other than 2: s-2 (1)"),
        ("feats", {"s-1": FEATS, "s-2": FEATS * np.inf}, "feats.scp:2: s-2: this is not a matrix"),
        ("cmvn", {"t": stats(FEATS)}, "cmvn.scp: stale: it lacks: s"),
        ("cmvn", {"s": stats(FEATS[:, :1])}, "not those of feats.scp for: s"),
        ("cmvn", {"s": 2 * stats(FEATS + 1)}, "not those of feats.scp for: s"),
        ("utt2num_frames", "s-1 48\ns-2 47\n", "disagrees with feats.scp for: s-2"),
        ("utt2dur", "s-1 2\ns-2 long\n", "disagrees with the audio for: s-1, s-2"),
        ("reco2dur", "s-1 2\n", "disagrees with the audio for: s-1"),
        ("frame_shift", "10 ms\n", "frame_shift: expected one number"),
        ("feats.ark", "", "feats.scp:2: s-2: "),
    ],
)
def test_stale_files(cli, data, name, content, message):
    if isinstance(content, str):
        (data / name).write_text(content)
    else:
        save(data, name, content)
    code, _, err = cli("validate", data)
    assert code == 1 and message in err


def test_no_pipes_covers_every_table(cli, make_dir, tmp_path):
    line = f"u touch {tmp_path}/ran |\n"
    code, _, err = cli("validate", "--no-pipes", make_dir(wav_scp=line, feats_scp=line))
    assert code == 1 and err.count("--no-pipes forbids") == 2 and not (tmp_path / "ran").exists()


@pytest.mark.parametrize("options", [[], ["--channel", "-1"], ["--sample-rate", "8"]])
def test_mistaken_arguments(cli, tmp_path, options):
    code, _, err = cli("validate", *options, tmp_path / "absent")
    assert code == 1 and (options[-1] if options else "absent does not exist") in err


@pytest.mark.parametrize(
    ("rate", "options"), [(11025, []), (22050, []), (8000, ["--sample-rate", 11025]), (4050, [])]
)
def test_our_own_features_pass_at_any_rate_and_length(cli, make_dir, make_wav, rate, options):
    noise = np.random.default_rng(0).normal(0, 1000, 150 * rate)
    lengths = {"long": len(noise), "one": rate // 39, "none": rate // 50, "empty": 0}
    lines = (f"{key} {make_wav(key, noise[:count], rate)}\n" for key, count in lengths.items())
    data = make_dir(wav_scp="".join(lines))
    made = cli("make-feats", "--system", "mfcc", "--nj", 1, *options, data)
    assert made.code == 0, made.err
    code, _, err = cli("validate", data)
    assert code == 0, err
    (data / "frame_shift").write_text("0.02\n")
    assert "differs from the audio's for: long" in cli("validate", data).err


@pytest.mark.parametrize("frame", [0.05, 0.3])
def test_longer_frames_leave_out_longer_utterances(cli, make_dir, make_wav, pcm, frame):
    data = make_dir(
        wav_scp=f"a {make_wav()}\nb {make_wav('b.wav', pcm[: int(8000 * frame) - 1])}\n",
        utt2dur="a 0.5\n",
    )
    save(data, "feats", {"a": FEATS[: 1 + round((0.5 - frame) / 0.01)]})
    code, _, err = cli("validate", data)
    assert code == 0, err
