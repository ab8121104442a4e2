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
        ("num-ceps 13", "is not an option"),
    ],
)
def test_refused_with_the_line(compute, line, message):
    result = compute(f"--dither=0\n{line}\n")
    assert result.code == 1 and "mfcc.conf:2" in result.err and message in result.err
