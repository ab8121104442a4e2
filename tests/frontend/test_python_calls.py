"""`robustfeat.load` and `robustfeat.fit`, and front ends in threads and in other processes."""

import multiprocessing
import pickle
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soxr
import yaml

import robustfeat
from robustfeat import UserError
from speechlike import speechlike, write_data_dir

SAMPLES = speechlike(9)[0]
OWN_STEP = """
from robustfeat.frontend.step import Step

class Centre(Step):
    gain: float = 1.0

    def fit(self, examples):
        return {"mean": next(iter(examples)).x.mean(axis=0)}

    def apply(self, x, context):
        return self.gain * (x - context.state["mean"])
"""


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_data_dir(tmp_path / "data")
    Path("mfcc.conf").write_text("--sample-frequency=8000\n--num-mel-bins=20\n--num-ceps=16\n")
    Path("pca.yaml").write_text("pca: {extends: cmvn, post: [{pca: {count: 5}}]}")


def test_fit_writes_what_the_command_writes(cli):
    frontend = robustfeat.fit("pca.yaml", Path("data"), "python", config=Path("mfcc.conf"))
    assert cli("fit", "--system=pca.yaml", "--config=mfcc.conf", "data", "command").code == 0
    for name in ("state.yaml", "arrays.npz"):
        assert Path("python", name).read_bytes() == Path("command", name).read_bytes()
    assert frontend(SAMPLES, 8000).shape == (118, 5)


def test_a_state_brings_the_options_that_it_was_fitted_with(cli):
    robustfeat.fit("pca.yaml", "data", "state", config="mfcc.conf")
    expected = robustfeat.load("pca.yaml", "state", config="mfcc.conf")(SAMPLES, 8000)
    Path("mfcc.conf").unlink()
    frontend = robustfeat.load("pca.yaml", state="state")
    np.testing.assert_array_equal(frontend(SAMPLES, 8000), expected)
    assert frontend(SAMPLES, 8000, until="features").shape[1] == 16
    command = ["compute", "--system=pca.yaml", "--state=state", "scp:data/wav.scp", "ark:o.ark"]
    assert cli(*command).code == 0


def test_so_does_a_state_from_before_options_were_recorded():
    expected = robustfeat.fit("vts", "data", "state", config="mfcc.conf")(SAMPLES, 8000)
    header = yaml.safe_load(Path("state/state.yaml").read_text())
    del header["options"]
    Path("state/state.yaml").write_text(yaml.safe_dump(header))
    np.testing.assert_array_equal(robustfeat.load("vts", state="state")(SAMPLES, 8000), expected)


@pytest.mark.parametrize("stale", [False, True])
def test_the_advised_fit_command_gives_a_state_that_works(cli, stale):
    command = ["compute", "--system=pca.yaml", "--config=mfcc.conf", "--low-freq=100"]
    command += ["scp:data/wav.scp", "ark:o.ark"]
    if stale:
        robustfeat.fit("pca.yaml", "data", "old")
    advice = re.search(r"robustfeat (fit .*)", cli(*command, *["--state=old"] * stale).err)[1]
    advice = advice.replace("DATA-DIR", "data").replace("STATE-DIR", "new")
    assert cli(*shlex.split(advice)).code == 0 and cli(*command, "--state=new").code == 0


def test_the_advised_resampling_works():
    frontend, wide = robustfeat.fit("pca.yaml", "data", "state"), speechlike(9, 16000)[0]
    with pytest.raises(UserError, match=re.escape("soxr.resample(samples, 16000, 8000)")):
        frontend(wide, 16000)
    assert len(frontend(soxr.resample(wide, 16000, 8000), 8000)) == 118


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: robustfeat.load("cmvn")(SAMPLES, 8000, until="feats"), "invalid choice: 'feats'"),
        (lambda: robustfeat.load("cmvn")(SAMPLES[:5], 8000, until=""), "invalid choice"),
        (lambda: robustfeat.load("cmvn")(SAMPLES, "8000"), "not a sample rate"),
        (lambda: robustfeat.load("cmvn")(SAMPLES, 8000, vtln_warp=88), "not a warp factor"),
        (lambda: robustfeat.load("cmvm"), "Did you mean 'cmvn'"),
        (lambda: robustfeat.load("cmvn", config="mfc.conf"), "mfc.conf"),
        (lambda: robustfeat.load("cmvn", config="mfcc.conf")(SAMPLES, 16000), "=8000"),
        (lambda: robustfeat.fit("vst", "data", "state"), "Did you mean 'vts'"),
        (lambda: robustfeat.fit("vts", "dta", "state"), "dta does not exist"),
        (lambda: robustfeat.fit("vts", "data", "state", phones="ark:x"), "go together"),
    ],
)
def test_a_wrong_value_is_an_error(call, message):
    with pytest.raises(UserError, match=message):
        call()


def test_an_option_for_lists_is_not_ignored():
    Path("mfcc.conf").write_text("--vtln-map=ark:utt2warp")
    with pytest.raises(UserError, match="--vtln-map is for lists of audio"):
        robustfeat.load("cmvn", config="mfcc.conf")


def test_a_warp_for_one_call_equals_the_option():
    Path("mfcc.conf").write_text("--vtln-warp=0.9")
    expected = robustfeat.load("cmvn", config="mfcc.conf")(SAMPLES, 8000)
    np.testing.assert_array_equal(robustfeat.load("cmvn")(SAMPLES, 8000, vtln_warp=0.9), expected)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_users_own_step_goes_to_a_worker(method, monkeypatch):
    Path("own.py").write_text(OWN_STEP)
    Path("own.yaml").write_text("own: {extends: cmvn, post: [{'own.py:Centre': {gain: 2}}]}")
    frontend = robustfeat.fit("own.yaml", "data", "state", config="mfcc.conf")
    monkeypatch.chdir("data")  # a worker needs neither the same folder nor the YAML
    Path("../own.yaml").unlink()
    with multiprocessing.get_context(method).Pool(1) as pool:
        feats = pool.apply_async(frontend, (SAMPLES, 8000)).get(timeout=120)
    np.testing.assert_array_equal(feats, frontend(SAMPLES, 8000))


def test_threads_share_front_ends_of_different_framings():
    Path("mfcc.conf").write_text("--frame-shift=5\n--snip-edges=false")
    frontends = [
        robustfeat.load(name, config=config)
        for name in ("rcmvn-energy", "ss-qlsmn", "heq")
        for config in (None, "mfcc.conf")
    ]
    calls = [partial(each, speechlike(n)[0], 8000) for n in range(8) for each in frontends]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda call: call(), calls))
    for call, feats in zip(calls, results, strict=True):
        np.testing.assert_array_equal(feats, pickle.loads(pickle.dumps(call))())
