"""Rooms and groups in corpus files, `corrupt --room`, and `an4-rooms`."""

from collections import Counter

import numpy as np
import pytest
import soundfile

from corpora.recordings_heard import files_heard
from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.corrupt import Corruption, corrupt
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.prepare import checksums, protocol_identity, source_identity
from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions
from robustfeat.jobs.stamps import digest

SPEECH = "format: 1\nsample_rate: 8000\nspeech: {train: train, dev: dev, test: test}\n"
ECHOES = {"hall": 400, "cellar": 900, "attic": 1500}  # each room's one echo, in samples


def echo(samples, delay):
    heard = samples + 0.5 * np.pad(samples, (delay, 0))[: len(samples)]
    return heard * np.linalg.norm(samples) / np.linalg.norm(heard)


@pytest.fixture
def corpus(kit, tmp_path):
    for name in ("train", "dev", "test"):
        kit.data_dir(tmp_path / name, each=6)
    for room, delay in ECHOES.items():
        response = np.zeros(2000)
        response[[30, 30 + delay]] = 0.5, 0.25
        soundfile.write(tmp_path / f"{room}.wav", response, 8000)

    def write(settings):
        (path := tmp_path / "mine.yaml").write_text(SPEECH + settings)
        return path

    return write


def test_naming_a_room_adds_its_test_sets(kit, corpus, tmp_path):
    path = corpus("sets: {A: {noises: [white], seen: true}}\nsnrs: [5]\nrooms: {hall: hall.wav}")
    tests = [s.name for s in plan_sets(load_corpus(path), False) if s.role == "test"]
    assert tests == ["test_clean", "test_A_white_5", "test_room_hall", "test_room_hall_mixed_10"]
    data = kit.build(path, tmp_path / "data", tests)
    clean, heard, noisy = (kit.audio(data / name) for name in (tests[0], *tests[2:]))
    for utt, samples in clean.items():
        np.testing.assert_allclose(heard[utt], echo(samples, ECHOES["hall"]), atol=0.6)
        assert kit.snr(noisy[utt], heard[utt], 8000, "none") == pytest.approx(10, abs=0.1)
    assert set(kit.table(data / tests[3] / "utt2cond").values()) == {"mixed 10 hall"}


def test_groups_take_turns_and_seen_rooms_stay_out_of_the_tests(kit, corpus, tmp_path):
    path = corpus("""
rooms: {hall: hall.wav, small: [cellar.wav, attic.wav]}
seen_rooms: [hall]
groups: {both: [pink, brown]}
sets: {A: {noises: [white], seen: true, tested: false}, B: {noises: [both]}}
snrs: [10, 0]
dev_snrs: [5]
""")
    data = kit.build(path, tmp_path / "data")
    assert not list(data.glob("test_*hall*")) + list(data.glob("test_A*"))

    def noises(name):
        return {utt: line.split()[0] for utt, line in kit.table(data / name / "utt2mix").items()}

    assert set(noises("test_B_both_10").values()) == {"pink", "brown"}
    assert noises("test_B_both_10") == noises("test_B_both_0")
    assert set(noises("test_room_small_mixed_10").values()) == {"pink", "brown"}
    assert set(noises("dev").values()) == {"clean", "white"}
    assert Counter(kit.table(data / "dev/utt2cond").values()) == dict.fromkeys(
        ["clean clean", "white 5", "clean clean hall", "mixed 10 hall"], 12
    )
    assert set(kit.table(data / "train_multi/utt2room").values()) == {"hall 1"}

    delays = {"small 1": ECHOES["cellar"], "small 2": ECHOES["attic"]}
    responses = kit.table(data / "test_room_small/utt2room")
    assert set(responses.values()) == delays.keys()
    clean = kit.audio(data / "test_clean")
    for utt, heard in kit.audio(data / "test_room_small").items():
        np.testing.assert_allclose(heard, echo(clean[utt], delays[responses[utt]]), atol=0.6)
    quick = kit.build(path, tmp_path / "quick", ["test_room_small_mixed_10"], quick=True)
    full = kit.audio(data / "test_room_small_mixed_10")
    for utt, heard in kit.audio(quick / "test_room_small_mixed_10").items():
        np.testing.assert_array_equal(heard, full[utt])


def test_a_room_added_to_a_shipped_corpus_is_tested_too(tmp_path):
    (path := tmp_path / "a.yaml").write_text("extends: an4-rooms\nrooms: {hall: hall.wav}")
    mine = load_corpus(path)
    assert (mine.tested_rooms, mine.licensed) == (("unseen", "hall"), True)


def test_a_changed_response_is_noticed(corpus, tmp_path):
    mine = load_corpus(corpus("rooms: {hall: hall.wav}"))
    before = source_identity(mine), checksums(mine)
    soundfile.write(tmp_path / "hall.wav", [0.5, 0.1], 8000)
    assert source_identity(mine) != before[0]
    assert checksums(mine)["room hall"] != before[1]["room hall"]


@pytest.mark.parametrize(
    "settings, message",
    [
        ("rooms: {hall: hall.wav}\ntest_rooms: [hal]", "'hal' is not listed in 'rooms'.*hall"),
        ("rooms: {a b: hall.wav}", "cannot name a noise, a room"),
        ("rooms: {hall: hall.wav}\ngroups: {g: [hall, white]}", "both noises and rooms"),
        ("groups: {g: [whit]}", "neither a noise nor a room.*white"),
        ("groups: {white: [pink]}", "already the name"),
        ("sets: {A: {noises: [white], seen: true, whole: true}}", "none of its noise unheard"),
        ("sets: {A: {noises: [white], tested: false}}", "neither seen nor tested"),
    ],
)
def test_mistakes_are_named(corpus, settings, message):
    with pytest.raises(UserError, match=message):
        load_corpus(corpus(settings))


def test_corrupt_with_a_room(kit, corpus, tmp_path):
    room, source = str(tmp_path / "hall.wav"), tmp_path / "test"
    corrupt(source, tmp_path / "a", Corruption(room=room), AudioOptions())
    for _ in range(2):  # the second replaces the first
        corrupt(source, tmp_path / "b", Corruption("pink", 3, room=room), AudioOptions())
    heard, noisy = kit.audio(tmp_path / "a"), kit.audio(tmp_path / "b")
    for utt, samples in kit.audio(source).items():
        np.testing.assert_allclose(heard[utt], echo(samples, ECHOES["hall"]), atol=0.6)
        assert kit.snr(noisy[utt], heard[utt], 8000, "none") == pytest.approx(3, abs=0.1)
    assert set(kit.table(tmp_path / "b/utt2cond").values()) == {"pink 3 hall"}


@pytest.mark.parametrize(
    "how, message",
    [(Corruption(), "nothing to add"), (Corruption("pink"), "--snr"), (Corruption(snr=0), "--noi")],
)
def test_corrupt_says_what_is_missing(tmp_path, how, message):
    with pytest.raises(UserError, match=message):
        corrupt(tmp_path, tmp_path / "out", how, AudioOptions())


def test_the_default_filter_is_explained_on_wide_band_speech(kit, tmp_path, caplog):
    source = kit.data_dir(tmp_path / "wide", 1, 1, 16000)

    def share_above_4_khz(channel):
        caplog.clear()
        corrupt(source, tmp_path / "out", Corruption("white", -5, channel), AudioOptions())
        power = abs(np.fft.rfft(*kit.audio(tmp_path / "out").values())) ** 2
        return power[len(power) // 2 :].sum() / power.sum()

    assert share_above_4_khz(None) < 0.001
    assert "removed all above 4 kHz" in caplog.text and "--filter none" in caplog.text
    assert share_above_4_khz("none") > 0.3
    assert not caplog.text


@pytest.mark.parametrize(
    "name, released",
    [
        ("digits", "cd7219acdbb3502e49656f8cc211e263"),
        ("an4", "9a79f29fd39585cdf09cf1d89582bef9"),
        ("synth", "707516ee4347418d36be7292ca6cf308"),
        ("aurora2", "5983eeab4925dd917bfea3a6a878b35e"),
    ],
)
def test_released_corpora_keep_their_protocol(name, released):
    """Otherwise `compare` would refuse every stored result."""
    assert digest(protocol_identity(load_corpus(name))) == released


@pytest.mark.parametrize("name", ["an4-rooms", "librispeech"])
def test_development_and_tests_share_no_noise_or_room(name):
    dev, test = files_heard(name, "dev"), files_heard(name, "test")
    assert dev.noises and test.noises and not dev.noises & test.noises
    assert {file.split("_")[-4] for file in test.rooms if "stairway" not in file} == {
        "lecture",
        "meeting",
    }
    assert len(dev.rooms) == 5
    assert all("office" in file or "corridor" in file for file in dev.rooms)
