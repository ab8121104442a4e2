from pathlib import Path

import espeakng_loader
import numpy as np

from robustfeat.corpora.shipped.synth import VARIANTS
from robustfeat.noise.levels import active_level

TINY = """
extends: synth
speech: {train_utterances: 8, dev_utterances: 2, test_utterances: 8, test_voices: 2}
sets: {A: {noises: [white], seen: true}}
snrs: [10]
"""


def test_synth_is_the_same_every_time_and_its_test_voices_are_new(kit, tmp_path):
    (path := tmp_path / "tiny.yaml").write_text(TINY)
    names = ["train", "test_A_white_10"]
    one = kit.build(path, tmp_path / "one", names)
    other = kit.build(path, tmp_path / "other", names, quick=True)
    assert kit.same_audio(one / "train", other / "train")
    full, quick = (kit.audio(data / "test_A_white_10") for data in (one, other))
    assert len(quick) == 2
    assert all(np.array_equal(quick[utt], full[utt]) for utt in quick)

    assert len((one / "clean/lexicon.txt").read_text().splitlines()) == 10
    assert "seven S EH V AH N\n" in (one / "clean/phone_lexicon.txt").read_text()
    text = kit.table(one / "train/text")
    for utt, samples in kit.audio(one / "clean/train").items():
        assert -29.2 < active_level(samples, 8000) < -22.8
        assert 0.15 < (len(samples) / 8000 - 0.45) / len(text[utt].split()) < 1.0


def test_every_variant_exists_and_serves_one_split():
    """eSpeak NG would speak with its default voice, and say nothing about it."""
    names = " ".join(VARIANTS.values()).split()
    folder = Path(espeakng_loader.get_data_path()) / "voices/!v"
    assert len(set(names)) == len(names)
    assert set(names) <= {path.name for path in folder.iterdir()}
