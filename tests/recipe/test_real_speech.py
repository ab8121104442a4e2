"""The quick run on real recordings, gated on the reference results in this folder."""

from pathlib import Path

REFERENCE = Path(__file__).with_name("digits_quick.json")


def test_digits(mirror, recipe):
    options = ["--corpus=digits", "--quick", "--systems=mfcc,cmvn,rcmvn-energy"]
    recipe.run(*options, f"--mirror={mirror}", f"--check={REFERENCE}")
    results = recipe.results("exp/digits_quick")
    assert results["quick"] and not results["synthetic"]
    mfcc, cmvn, reliable = (results["systems"][name] for name in ("mfcc", "cmvn", "rcmvn-energy"))
    assert max(mfcc["clean"], cmvn["clean"], reliable["clean"]) < 4  # of only 156 words
    assert reliable["average"] < 0.9 * cmvn["average"] and cmvn["average"] < mfcc["average"] < 55
