"""`digits` and `an4`. The pinned values are their released audio, which must never change."""

import hashlib
from collections import Counter

import numpy as np
import pytest

from robustfeat.corpora.shipped.digits import files, plan_strings
from robustfeat.corpora.shipped.strings import join
from robustfeat.noise.levels import active_level, rms_level
from robustfeat.noise.seeds import random_stream

# Set: an utterance, its length, noise offset, gain, and samples 4000 to 4002.
DIGITS = {
    "test_A_babble_20": ("theo-test-001", 15832, 793065, 0.07378, [70, -564, -698]),
    "test_A_car_0": ("theo-test-001", 15832, 339266, 6.024, [2025, 865, 475]),
    "test_B_pink_10": ("theo-test-001", 15832, 518374, 0.3402, [246, -410, -887]),
    "test_C_train_-5": ("theo-test-001", 15832, 368469, 1.339, [-400, -1009, -392]),
}
AN4 = ("fcaw-an406-fcaw-b", 32000, 912787, 0.1873, [1295, 1036, 1372])


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def check_pinned(kit, folder, utt, length, offset, gain, samples):
    record, audio = kit.table(folder / "utt2mix")[utt].split(), kit.audio(folder)[utt]
    assert (len(audio), int(record[1])) == (length, offset)
    assert float(record[2]) == pytest.approx(gain, rel=1e-3)
    # Decoders and resamplers may round differently on another machine.
    np.testing.assert_allclose(audio[4000:4003], samples, atol=8)


def test_each_token_is_used_once_in_its_own_split():
    used = []
    for split, takes in (("train", range(15, 50)), ("dev", range(10, 15)), ("test", range(10))):
        strings = plan_strings(split, 0)
        assert {len(tokens) for tokens in strings.values()} == set(range(1, 8))
        for utt, tokens in strings.items():
            for digit, file in tokens:
                said, speaker, take = file.removeprefix("recordings/")[:-4].split("_")
                assert (int(said), speaker, int(take) in takes) == (digit, utt.split("-")[0], True)
                used.append(file)
    assert sorted(used) == sorted(files())
    assert len(set(used)) == 3000


@pytest.mark.parametrize("peak", [300, 20000])
def test_a_string_has_its_level_pauses_and_floor(kit, peak):
    token = kit.voice(0, peak=peak)[800:-800] + np.float32(500)
    string = join("u", [token, token], 8000, random_stream(peak))
    level = active_level(string, 8000)
    assert -29.1 < level < -22.9
    assert 0.45 <= (len(string) - 2 * len(token)) / 8000 <= 0.82
    for pause in (string[:2000], string[-1600:]):
        assert rms_level(pause) == pytest.approx(level - 45, abs=0.6)
    assert abs(string.mean()) < 2


def test_digits(kit, mirror, tmp_path):
    data = kit.build("digits", tmp_path, ["dev", *DIGITS], mirror=mirror)
    assert digest(data / "clean/train/text") == "566c72a6eb9d99f5"
    assert digest(data / "clean/test/text") == "0710657cb311fa5b"
    assert list(Counter(kit.table(data / "dev/utt2cond").values()).values()) == [80] * 21
    clean = kit.audio(data / "clean/test")
    for name, pinned in DIGITS.items():
        check_pinned(kit, data / name, *pinned)
        records = kit.table(data / name / "utt2mix")
        assert records.keys() == clean.keys()
        channel = "mirs" if "_C_" in name else "g712"
        for utt, noisy in list(kit.audio(data / name).items())[::5]:
            snr = kit.snr(noisy, clean[utt], 8000, channel, float(records[utt].split()[3]))
            assert snr == pytest.approx(float(name.rpartition("_")[2]), abs=0.1)


def test_an4(kit, mirror, tmp_path):
    (path := tmp_path / "a.yaml").write_text(
        "extends: an4\nsets: {A: {noises: [babble], seen: on}}"
    )
    data = kit.build(path, tmp_path, ["test_A_babble_10"], mirror=mirror)
    check_pinned(kit, data / "test_A_babble_10", *AN4)
    splits = [data / "clean" / name for name in ("train", "dev", "test")]
    speakers = [kit.table(split / "spk2utt") for split in splits]
    assert [len(group) for group in speakers] == [68, 6, 10]
    assert len(set().union(*speakers)) == 84
    train, dev, test = (kit.table(split / "text") for split in splits)
    assert (len(train) + len(dev), len(test)) == (948, 130)
    assert test["fcaw-an406-fcaw-b"] == "RUBOUT G M E F THREE NINE"
    words = set(" ".join(train.values()).split())
    assert len(words) == 99
    assert words <= kit.table(data / "clean/lexicon.txt").keys()
    assert (data / "clean/lexicon.txt").read_text().startswith("A AH\nA EY\n")
