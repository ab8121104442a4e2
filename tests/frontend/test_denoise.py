"""`--denoise` and `denoise=True` give the ordinary features of enhanced audio."""

import pickle
from pathlib import Path

import kaldiio
import numpy as np
import pytest

import robustfeat
from speechlike import write_data_dir

FBANK = "compute-fbank-feats"


@pytest.fixture(autouse=True)
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_data_dir(Path("data"), count=2, rate=16000)


@pytest.mark.parametrize("system", ["mfcc", "rcmvn-energy"])
def test_every_part_of_a_system_sees_the_enhanced_audio(audio, system):
    samples = next(iter(audio.values())) / 32768
    plain = robustfeat.load(system)
    denoising = pickle.loads(pickle.dumps(robustfeat.load(system, denoise=True, strength=0.7)))
    feats = denoising(samples, 16000)
    np.testing.assert_array_equal(feats, plain(robustfeat.enhance(samples, 16000, 0.7), 16000))
    assert np.abs(feats - plain(samples, 16000)).max() > 0.1
    assert denoising(samples[:0], 16000).shape == (0, 39)


def test_the_commands_give_what_the_call_gives(cli, audio):
    options = [f"--system={FBANK}", "--denoise", "--strength=1.5", "--compress=false"]
    assert cli("compute", *options, "scp:data/wav.scp", "ark,scp:o.ark,o.scp").code == 0
    assert cli("make-feats", *options, "--nj=1", "data").code == 0
    frontend = robustfeat.load(FBANK, denoise=True, strength=1.5)
    for table in map(kaldiio.load_scp, ("o.scp", "data/feats.scp")):
        for utt, samples in audio.items():
            np.testing.assert_array_equal(table[utt], frontend(samples, 16000))


def test_a_strength_without_denoising_is_refused_with_advice_that_works(cli):
    command = ["compute", f"--system={FBANK}", "--strength=0.5", "scp:data/wav.scp", "ark:o.ark"]
    result = cli(*command)
    assert result.code == 1 and "Add --denoise" in result.err
    assert cli(*command, "--denoise").code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"denoise": "no"}, "neither True nor False"), ({"denoise": True, "strength": 9}, "from 0")],
)
def test_a_wrong_value_is_refused_on_loading(arguments, message):
    with pytest.raises(robustfeat.UserError, match=message):
        robustfeat.load(FBANK, **arguments)
