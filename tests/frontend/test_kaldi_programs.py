"""Kaldi's three systems against the programs of the same names."""

import os
import re
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import robustfeat
from robustfeat.frontend.kaldi.options import PROGRAMS, TYPES, read_options
from robustfeat.io.numbers import read_words
from speechlike import speechlike, write_data_dir

MFCC, FBANK, PLP = PROGRAMS
TOLERANCE = 0.002  # the mean difference, over the deviation
# Kaldi refuses these with assertions. A build without them, such as conda-forge's, writes nonsense.
ASSERTED = "needs frames of an even length|hold no FFT bin|a model of order .* gives no cepstrum"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*command):
    return subprocess.run(command, capture_output=True, text=True)


def assert_same(ours, theirs):
    """In each dimension, so that a large one cannot hide a wrong one."""
    assert ours.shape == theirs.shape
    difference = np.abs(ours - theirs).mean(axis=0)
    assert (difference <= TOLERANCE * theirs.std(axis=0) + 1e-6).all()


def both(program, lines, rate):
    """Our features and Kaldi's, under these options. If refused: our message, and None."""
    Path("feats.conf").write_text("\n".join([*lines, "--dither=0"]))
    samples = speechlike(3, rate, 0.613)[0] + np.int16(40)
    soundfile.write("a.wav", samples, rate)
    Path("wav.scp").write_text("a a.wav\n")
    done = run(program, "--config=feats.conf", "scp:wav.scp", "ark:kaldi.ark")
    theirs = None if done.returncode else dict(kaldiio.load_ark("kaldi.ark"))["a"]
    try:
        return robustfeat.load(program, config="feats.conf")(samples, rate), theirs
    except robustfeat.UserError as error:
        return str(error), theirs


def one_of(*values):
    return st.sampled_from(values)


SWITCH = one_of("true", "false")
COMMON = {
    "frame-length": one_of(10, 12.7, 17, 20, 25, 32, 50),
    "frame-shift": one_of(5, 7.5, 10, 12.5, 30),
    "window-type": one_of("hamming", "hanning", "povey", "rectangular", "sine", "blackman"),
    "blackman-coeff": one_of(0.42, 0.38, 0.5),
    "preemphasis-coefficient": one_of(0, 0.5, 0.95, 1),
    "num-mel-bins": st.integers(13, 48),
    "low-freq": one_of(0, 20, 64, 125),
    "high-freq": one_of(0, -200, -400, 3700),
    "vtln-warp": one_of(0.8, 0.88, 1, 1.07, 1.2),
    "vtln-low": one_of(150, 300),
    "vtln-high": one_of(-600, 3000),
    "energy-floor": one_of(0, 1, 1e6),
    "max-feature-vectors": one_of(-1, 10),
    "snip-edges": SWITCH,
    "remove-dc-offset": SWITCH,
    "round-to-power-of-two": SWITCH,
    "use-energy": SWITCH,
    "raw-energy": SWITCH,
    "htk-compat": SWITCH,
    "subtract-mean": SWITCH,
    "allow-downsample": SWITCH,
    "allow-upsample": SWITCH,
}
CEPSTRAL = {"num-ceps": st.integers(1, 15), "cepstral-lifter": one_of(0, 10, 22)}
OWN = {
    MFCC: CEPSTRAL,
    FBANK: {"use-log-fbank": SWITCH, "use-power": SWITCH},
    PLP: CEPSTRAL
    | {
        "lpc-order": one_of(8, 12, 15, 20),
        "compress-factor": one_of(0.2, 0.33333, 0.5),
        "cepstral-scale": one_of(1, 10),
    },
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_any_set_of_options_gives_kaldis_features_or_is_refused_by_both(kaldi, program):
    agreed = []

    @settings(max_examples=40, phases=[Phase.generate])  # shrinking would run Kaldi for minutes
    @given(
        st.fixed_dictionaries({}, optional=COMMON | OWN[program]),
        one_of(8000, 16000, 22050),
        one_of(None, None, None, 8000, 16000),
    )
    def check(options, rate, wanted):
        options = options | {"sample-frequency": wanted or rate}
        ours, theirs = both(program, [f"--{k}={v}" for k, v in options.items()], rate)
        if isinstance(ours, str):
            assert theirs is None or re.search(ASSERTED, ours), ours
        else:
            assert theirs is not None
            assert_same(ours, theirs)
            agreed.append(options)

    check()
    assert len(agreed) >= 15  # so that refusals alone cannot pass


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_option_of_the_program_is_known(kaldi, program):
    lines = run(program, "--help").stderr.splitlines()
    names = {line.split()[0][2:] for line in lines if line.startswith("  --")}
    assert len(names) > 30 and names - TYPES.keys() == {"config", "help"}


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(("rate", "allow"), [(16000, ""), (44100, "down"), (11025, "up")])
def test_kaldis_defaults_and_its_resampler(kaldi, program, rate, allow):
    assert_same(*both(program, [f"--allow-{allow}sample"] * bool(allow), rate))


def test_the_configs_of_kaldis_recipes(kaldi):
    files = sorted(Path(os.environ.get("KALDI_ROOT", "."), "egs").glob("*/*/conf/**/*.conf"))
    distinct = {
        (program, frozenset(read_options(file).items())): file
        for file in files
        for program, kind in PROGRAMS.items()
        if kind in file.name and file.is_file()
    }
    if not distinct:
        pytest.skip("needs Kaldi's egs/: set KALDI_ROOT")
    for (program, options), file in distinct.items():
        rate = round(dict(options).get("sample-frequency", 16000))
        ours, theirs = both(program, file.read_text().splitlines(), rate)
        assert not isinstance(ours, str) and theirs is not None, file
        assert_same(ours, theirs)


def test_dither_gives_silence_the_level_that_kaldis_does(kaldi):
    soundfile.write("a.wav", silence := np.zeros(160_000, np.int16), 16000)
    run(FBANK, "--use-energy", "scp:echo a a.wav |", "ark:kaldi.ark")
    Path("feats.conf").write_text("--use-energy")
    ours = robustfeat.load(FBANK, config="feats.conf")(silence, 16000)
    theirs = dict(kaldiio.load_ark("kaldi.ark"))["a"]
    np.testing.assert_allclose(ours.mean(axis=0), theirs.mean(axis=0), atol=0.15)
    np.testing.assert_allclose(ours.std(axis=0), theirs.std(axis=0), rtol=0.2)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_options_for_lists(kaldi, cli, program):
    write_data_dir(Path("data"))
    Path("spk2warp").write_text("s0 0.88\n")  # s1 has none, so it is left out
    options = ["--dither=0", "--sample-frequency=8000", "--min-duration=1.1", "--htk-compat"]
    # Some builds of compute-fbank-feats and compute-plp-feats refuse --utt2spk by mistake.
    Path("utt2warp").write_text("s0-u0 0.88\ns0-u2 0.88\ns0-u4 0.88\n")
    theirs = ["--vtln-map=ark:utt2warp", "--write-utt2dur=ark:k.dur"]
    run(program, *options, *theirs, "scp:data/wav.scp", "ark:k.ark")
    options += ["--vtln-map=ark:spk2warp", "--utt2spk=ark:data/utt2spk"]
    command = ["compute", "--system", program, "--write-utt2dur=ark:o.dur", *options]
    assert cli(*command, "scp:data/wav.scp", "ark:o.ark").code == 0
    ours, theirs = (dict(kaldiio.load_ark(name)) for name in ("o.ark", "k.ark"))
    assert list(ours) == list(theirs) == ["s0-u2", "s0-u4"]
    for utt in theirs:
        assert_same(ours[utt], theirs[utt])
    ours, theirs = ({k: float(v) for k, v in read_words(f"ark:{n}.dur").items()} for n in "ok")
    assert ours == pytest.approx(theirs) == {"s0-u2": 1.2, "s0-u4": 1.4}


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("table", ["scp", "ark"])
def test_htk_files(kaldi, cli, program, table):
    soundfile.write("a.wav", speechlike(0, 16000)[0], 16000)
    options = ["--dither=0", "--output-format=htk", "scp:echo a a.wav |"]
    ours, theirs = (f"scp:echo a {n}.htk |" if table == "scp" else f"ark:{n}.htk" for n in "ok")
    run(program, *options, theirs)
    assert cli("compute", "--system", program, *options, ours).code == 0
    ours, theirs = (Path(f"{name}.htk").read_bytes() for name in "ok")
    start = 12 if table == "scp" else 14
    assert ours[:start] == theirs[:start]
    assert_same(*(np.frombuffer(each[start:], ">f4").reshape(118, -1) for each in (ours, theirs)))


def test_audio_at_another_rate_than_kaldis_default_is_refused_with_advice_that_works(cli):
    write_data_dir(Path("data"), count=2)
    Path("mfcc.conf").write_text("--use-energy=false")
    command = ["compute", f"--system={MFCC}", "--config=mfcc.conf", "scp:data/wav.scp", "ark:o.ark"]
    result = cli(*command)
    assert result.code == 1 and "Kaldi's default of 16000" in result.err
    for advice in ("--sample-frequency=8000", "--sample-rate 16000"):
        assert advice in result.err and cli(*command, *advice.split()).code == 0
