"""The reader on a replica of the layout. No licensed copy is needed, or was at hand."""

import os
import shutil

import numpy as np
import pytest
import soundfile

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.prepare import checksums, source_identity
from robustfeat.errors import UserError

MULTI = [f"CLEAN{n}" for n in "1234"] + [f"N{n}_SNR{s}" for n in "1234" for s in (20, 15, 10, 5)]
TESTS = [
    f"TEST{name}/{cell}"
    for name, numbers in (("A", "1234"), ("B", "1234"), ("C", "12"))
    for n in numbers
    for cell in (f"CLEAN{n}", *(f"N{n}_SNR{snr}" for snr in (20, 15, 10, 5, 0, -5)))
]


def replica(root, token, order=">", case=str.upper, multi=""):
    """Returns the samples of every file, by its folder and base name."""
    random, written = np.random.default_rng(0), {}

    def write(folder, name, digits):
        samples = np.concatenate([token(digit) for digit in digits]).astype(float)
        if "SNR" in folder:
            deviation = samples.std() * 10 ** (-int(folder.rpartition("SNR")[2]) / 20)
            samples += random.normal(0, deviation, len(samples))
        written[folder, name] = samples = np.rint(samples / 4)
        path = root / case(f"SPEECHDATA/{folder}/{name}.08")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(samples.astype(f"{order}i2").tobytes())

    for index, folder in enumerate(MULTI):
        digit = index % 9 + 1
        name = f"M{'ABCDEFGHIJ'[index // 2]}K_{digit}{'AB'[index % 2]}"
        write("TRAIN/CLEAN", name, [digit])
        write(f"TRAIN/{multi}{folder}", name, [digit])
    for folder in TESTS:
        write(folder, "FAK_1Z3OB", [1, 0, 3, 0])
    return written


@pytest.fixture
def generated(kit):
    return [kit.voice(digit, seconds=0.1) for digit in range(10)].__getitem__


@pytest.fixture
def spoken(mirror):
    paths = [mirror / f"fsdd/recordings/{digit}_jackson_0.wav" for digit in range(10)]
    return [soundfile.read(path, dtype="int16")[0] for path in paths].__getitem__


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.setenv("ROBUSTFEAT_AURORA2", str(tmp_path / "copy"))
    return tmp_path / "copy"


@pytest.mark.parametrize("tokens", ["generated", "spoken"])
@pytest.mark.parametrize(
    ("order", "case", "multi"), [(">", str.upper, ""), ("<", str.lower, "MULTI/")]
)
def test_the_standard_sets(request, kit, copy, tmp_path, tokens, order, case, multi):
    written = replica(copy, request.getfixturevalue(tokens), order, case, multi)
    cells = {
        "test_A_subway_clean": "TESTA/CLEAN1",
        "test_A_exhibition_20": "TESTA/N4_SNR20",
        "test_B_airport_-5": "TESTB/N3_SNR-5",
        "test_C_street_0": "TESTC/N2_SNR0",
    }
    data = kit.build("aurora2", tmp_path / "data", [*cells, "train", "train_multi", "dev"])
    for name, folder in cells.items():
        assert kit.table(data / name / "text") == {"FAK_1Z3OB": "one zero three oh"}
        assert np.array_equal(kit.audio(data / name)["FAK_1Z3OB"], written[folder, "FAK_1Z3OB"])
    for name, samples in kit.audio(data / "train").items():
        assert np.array_equal(samples, written["TRAIN/CLEAN", name])

    dev, clean, mixed = (kit.table(data / n / "utt2spk") for n in ("dev", "train", "train_multi"))
    assert (len(dev), len(clean)) == (2, 18)
    assert clean == mixed
    assert not set(dev.values()) & set(clean.values())
    labels = kit.table(data / "dev/utt2cond") | kit.table(data / "train_multi/utt2cond")
    assert (labels["MAK_1A"], labels["MJK_2B"]) == ("clean clean", "exhibition 5")


def test_every_column_has_its_clean_cell():
    tests = [part for part in plan_sets(load_corpus("aurora2"), False) if part.role == "test"]
    assert len(tests) == 70
    assert len({(part.set, part.noise) for part in tests if part.snr is None}) == 10


def test_a_recording_in_several_training_conditions_is_held_out_of_all(
    kit, copy, generated, tmp_path
):
    replica(copy, generated)
    for path in (copy / "SPEECHDATA/TRAIN/CLEAN").iterdir():
        shutil.copy(path, copy / "SPEECHDATA/TRAIN/N2_SNR10")
    data = kit.build("aurora2", tmp_path / "data", ["dev", "train_multi"], quick=False)
    dev, mixed = (kit.table(data / name / "utt2spk") for name in ("dev", "train_multi"))
    assert len(dev) + len(mixed) == 39
    assert not set(dev.values()) & set(mixed.values())


def test_unlike_copies_have_one_checksum(copy, generated, tmp_path):
    replica(copy, generated)
    replica(tmp_path / "other", generated, "<", str.lower, "MULTI/")
    (path := tmp_path / "a2.yaml").write_text("extends: aurora2\nspeech: {path: other/speechdata}")
    corpus = load_corpus("aurora2")
    assert checksums(load_corpus(path)) == checksums(corpus)
    before = source_identity(corpus)
    os.utime(copy / "SPEECHDATA/TESTC/N1_SNR5/FAK_1Z3OB.08", (0, 0))
    assert source_identity(corpus) != before


def test_no_copy_is_a_clear_error(kit, tmp_path):
    with pytest.raises(UserError, match="Set ROBUSTFEAT_AURORA2"):
        kit.build("aurora2", tmp_path / "data")


def test_a_damaged_copy_is_a_clear_error(kit, copy, generated, tmp_path):
    replica(copy, generated)
    folder = copy / "SPEECHDATA/TESTB/N2_SNR10"
    for damage, message in (
        (lambda: (folder / "notes.08").write_bytes(b"ab"), "does not give a speaker"),
        (lambda: (folder / "FAK_1Z3OB.08").write_bytes(b"odd"), "cut short"),
        (lambda: shutil.rmtree(folder), "no folder N2_SNR10"),
    ):
        damage()
        with pytest.raises(UserError, match=message):
            kit.build("aurora2", tmp_path / "data")
