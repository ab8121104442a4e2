"""The quick run on real recordings, gated on the reference results in this folder."""

import re
from pathlib import Path

REFERENCE = Path(__file__).with_name("digits_quick.json")


def test_digits(mirror, shared_recipe):
    options = ["--corpus=digits", "--quick", "--systems=mfcc,cmvn,rcmvn-energy"]
    shared_recipe.run(*options, f"--mirror={mirror}", f"--check={REFERENCE}")
    results = shared_recipe.results("exp/digits_quick")
    assert results["quick"] and not results["synthetic"]
    mfcc, cmvn, reliable = (results["systems"][name] for name in ("mfcc", "cmvn", "rcmvn-energy"))
    assert max(mfcc["clean"], cmvn["clean"], reliable["clean"]) < 4  # of only 156 words
    assert reliable["average"] < 0.9 * cmvn["average"] and cmvn["average"] < mfcc["average"] < 55


def test_robust2_beats_cmvn_and_holds_under_stress(mirror, shared_recipe):
    shared_recipe.run("--corpus=digits", "--quick", "--systems=cmvn,robust2", f"--mirror={mirror}")
    cmvn, robust2 = (
        shared_recipe.results("exp/digits_quick")["systems"][n] for n in ("cmvn", "robust2")
    )
    assert robust2["clean"] < 4 and robust2["average"] < 0.45 * cmvn["average"]

    data = "data/digits_quick"
    noise = f"--noise={data}/clean/noise/street.wav"
    folders = [f"{data}/lang", f"{data}/test_clean", "exp/digits_quick/robust2"]
    printed = shared_recipe.robustfeat("stress-test", noise, "--minutes=5", *folders).stdout
    row = next(line for line in printed.splitlines() if "robust2" in line)
    plain, single, *others, megabytes = map(float, re.findall(r"\d+\.\d+", row))
    assert plain < 8 and single < 15
    assert len(others) == 4 and max(others) < plain + 3  # four words of 156
    assert megabytes < 100
