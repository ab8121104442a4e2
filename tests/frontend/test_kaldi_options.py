import re
import subprocess

import kaldiio
import numpy as np
import pytest

from speechlike import write_data_dir


@pytest.fixture
def compute(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_data_dir(tmp_path / "data", count=2)

    def run(conf, system="kaldi-mfcc"):
        (tmp_path / "mfcc.conf").write_text(conf)
        options = ["--system", system, "--config=mfcc.conf", "--until=features"]
        return cli("compute", *options, "scp:data/wav.scp", "ark:ours.ark")

    return run


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--use-energy=true --energy-floor=1e6",
        "--use-energy --remove-dc-offset=false --num-ceps=10",
        "--num-mel-bins=40 --num_ceps=40 --low-freq=40 --high-freq=-200",
        "--window-type=hanning --preemphasis-coefficient=0.5 --cepstral-lifter=0",
        "--window-type=blackman --round-to-power-of-two=false --frame-length=25",
    ],
)
def test_same_as_compute_mfcc_feats(kaldi, compute, options):
    lines = ["# for telephone speech", "--sample-frequency=8000  # Hz", "--use-energy=false"]
    assert compute("\n".join([*lines, *options.split()])).code == 0
    command = "compute-mfcc-feats --config=mfcc.conf --dither=0 scp:data/wav.scp ark:kaldi.ark"
    subprocess.run(command.split(), check=True, capture_output=True)
    for (_, ours), (_, theirs) in zip(
        *map(kaldiio.load_ark, ["ours.ark", "kaldi.ark"]), strict=True
    ):
        assert (np.abs(ours - theirs) / np.ptp(theirs, axis=0)).max() < 1e-3


def test_options_apply_to_other_systems(compute):
    assert compute("--num-ceps=20\n--use-energy=false\n--dither=1", "qlsmn").code == 0
    assert next(kaldiio.load_ark("ours.ark"))[1].shape[1] == 20


def test_resampling_where_the_file_allows_it(compute):
    assert "is 8000 Hz, but mfcc.conf has" in compute("--sample-frequency=16000").err
    assert compute("--sample-frequency=16000\n--allow-upsample=true").code == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--num-cepz=13", "Did you mean 'num-ceps'"),
        ("--num-ceps=many", "is not a value"),
        ("--debug-mel=true", "not supported"),
        ("num-ceps 13", "is not an option"),
    ],
)
def test_refused_with_the_line(compute, line, message):
    result = compute(f"--dither=0\n{line}\n")
    assert result.code == 1 and "mfcc.conf:2" in result.err and message in result.err


@pytest.mark.parametrize(
    "options",
    [
        "--frame-length=20 --frame-shift=7.5 --snip-edges=false --htk-compat",
        "--use-energy --raw-energy=false --htk-compat --vtln-warp=0.9 --subtract-mean",
    ],
)
def test_framing_energy_and_warps_are_kaldis_in_our_systems_too(kaldi, compute, options):
    test_same_as_compute_mfcc_feats(kaldi, compute, options)


def test_kaldi_mfcc_warns_where_kaldis_defaults_differ(compute):
    result = compute("--sample-frequency=8000")
    assert "leaves out --use-energy" in result.err and "leaves out --dither" in result.err
    assert "warning" not in compute("--use-energy=false\n--dither=0").err
    assert "warning" not in compute("--sample-frequency=8000", "compute-mfcc-feats").err


def test_a_filter_bank_config_over_cepstra_names_the_right_system(cli, compute, tmp_path):
    (tmp_path / "fbank.conf").write_text("--num-mel-bins=40\n--sample-frequency=8000")
    tables = ["--config=fbank.conf", "--until=features", "scp:data/wav.scp", "ark:o.ark"]
    result = cli("compute", "--system=cmvn", *tables)
    assert result.code == 0 and "is cepstra" in result.err
    advised = re.search(r"--system ([\w-]+)", result.err)[1]
    assert "warning" not in cli("compute", "--system", advised, *tables).err
    assert next(kaldiio.load_ark("o.ark"))[1].shape[1] == 40


@pytest.mark.parametrize(
    ("system", "line", "message"),
    [
        ("compute-fbank-feats", "--num-ceps=13", "does not have"),
        ("compute-mfcc-feats", "--lpc-order=10", "does not have"),
        ("compute-mfcc-feats", "--use-power=false", "Use --system compute-fbank-feats"),
        ("compute-mfcc-feats", "--debug-mel", "not supported"),
        ("compute-mfcc-feats", "--output-format=sphinx", "no format 'sphinx'"),
        ("compute-mfcc-feats", "--utt2spk=ark:data/utt2spk", "only used with --vtln-map"),
        ("compute-plp-feats", "--num-ceps=14", "order 12 gives no cepstrum C13"),
        ("cmvn", "--frame-shift=0", "shift_ms"),
        ("cmvn", "--vtln-warp=0.9\n--vtln-low=10", "must lie inside the bands"),
        ("mra", "--vtln-warp=0.9", "does not have"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_an_error(compute, system, line, message):
    result = compute(line, system)
    assert result.code == 1 and message in result.err


def test_the_command_line_overrides_the_file(cli, compute):
    assert compute("--num-ceps=20\n--snip-edges=true").code == 0
    options = ["--system=cmn", "--config=mfcc.conf", "--snip-edges=false", "--until=features"]
    assert cli("compute", *options, "--htk-compat", "scp:data/wav.scp", "ark:o.ark").code == 0
    assert next(kaldiio.load_ark("o.ark"))[1].shape == (100, 20)
