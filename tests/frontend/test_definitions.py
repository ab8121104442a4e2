"""System files: what they resolve to, and how they are refused."""

import contextlib

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import robustfeat
from robustfeat import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import with_value
from robustfeat.frontend.definitions.registry import step_types
from speechlike import speechlike

SAMPLES = speechlike(0)[0]


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "mine.yaml").write_text(text)
        return robustfeat.load(tmp_path / "mine.yaml")

    return from_text


def test_extending_changes_single_values(load):
    system = load(
        "a: {extends: rcmvn-energy, features: {mel: {bands: 30}}, "
        "cmvn: {frames: {energy: {k: 0.5}}}}"
    ).system
    expected = Catalogue().one("rcmvn-energy").definition()
    expected["features"][1]["mel"]["bands"] = 30
    expected["cmvn"]["frames"]["energy"]["k"] = 0.5
    assert system.definition() == expected


def test_a_list_replaces_and_null_removes(load):
    feats = load("a: {extends: cmvn, cmvn: null, post: []}")(SAMPLES, 8000)
    np.testing.assert_array_equal(feats, robustfeat.load("cmn")(SAMPLES, 8000, until="features"))


def test_a_file_may_change_a_system_under_its_own_name(load):
    feats = load("qlsmn: {extends: qlsmn, features: {qlsmn: {q: '1'}}}")(SAMPLES, 8000)
    np.testing.assert_array_equal(feats, robustfeat.load("lsmn")(SAMPLES, 8000))


def test_what_systems_prints_is_a_system_file(cli, tmp_path):
    (tmp_path / "all.yaml").write_text(cli("systems", "all").out)
    assert Catalogue().select([str(tmp_path / "all.yaml")]) == Catalogue().select(["all"])
    listing, steps = cli("systems").out, cli("systems", "--steps").out.splitlines()
    assert all(f"  {system.name} " in listing for system in Catalogue().select(["all"]))
    assert set(step_types()) <= set(steps)


def test_names_families_and_files_select_each_system_once(tmp_path):
    (tmp_path / "two.yaml").write_text("a: {extends: mfcc}\nb: {extends: a}\n")
    systems = Catalogue().select(["cmvn", "baseline", str(tmp_path / "two.yaml")])
    assert [s.name for s in systems] == ["cmvn", "mfcc", "cmn", "kaldi-mfcc", "a", "b"]
    assert Catalogue().one(f"{tmp_path}/two.yaml:b").name == "b"
    with pytest.raises(UserError, match=r"holds 2 systems. Name one: .*two.yaml:a"):
        Catalogue().one(tmp_path / "two.yaml")


def test_one_value_by_its_name():
    system = Catalogue().one("rcmvn-energy")
    assert with_value(system, "energy.k", 0.3).cmvn.frames.k == 0.3
    assert with_value(system, "cmvn.variance", False).cmvn.variance is False
    with pytest.raises(UserError, match=r"Did you mean 'mel\.bands'"):
        with_value(system, "mell.bands", 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: {features: [power-spectrum, mell, log]}", "no step 'mell'. Did you mean 'mel'"),
        ("a: {feature: [power-spectrum, log]}", "Did you mean 'features'"),
        ("a: {extends: mfcc, features: {mel: {band: 3}}}", "Did you mean 'bands'"),
        ("a: {extends: mfc}", "Did you mean 'mfcc'"),
        ("a: {extends: cmvn, cmvn: {frames: enrgy}}", "Did you mean 'energy'"),
        ("a: {features: [mel, log]}", "'mel' needs a power spectrum, but the chain starts from"),
        ("a: {features: [power-spectrum, log, mel]}", "but 'log' gives features"),
        ("a: {features: [power-spectrum, mel]}", "must end in features, but 'mel' gives band"),
        ("a: {extends: mfcc, post: [log-energy]}", "belongs in 'features'"),
        ("a: {extends: mfcc, features: {power-spectrum: {fft_size: 128}}}", "more than the FFT"),
        ("a: {extends: mfcc, features: {mel: {bands: 200}}}", "bands hold no FFT bin"),
        ("a: {extends: mfcc, features: {dct: {count: 40}}}", "23 bands give no cepstrum"),
        ("a: {extends: qlsmn, features: {qlsmn: {q: 1.5}}}", "q.*<= 1"),
        ("a: {extends: a}", "extends itself"),
        ("../a: {extends: mfcc}", "cannot name a system"),
        ("format: 2\na: {extends: mfcc}", "has format 2"),
        ("features: [power-spectrum, log]", "'features' is not a system"),
        ("", "holds no system"),
    ],
)
def test_refused_when_loaded(load, text, message):
    with pytest.raises(UserError, match=message):
        load(text)


def test_an_unknown_system_suggests_the_nearest():
    with pytest.raises(UserError, match="Did you mean 'qlsmn'"):
        robustfeat.load("qlsnm")


def test_dither_is_seeded_from_the_audio(load):
    frontend = load("a: {features: [dither, power-spectrum, mel, log]}")
    silence = np.zeros(800, np.int16)
    np.testing.assert_array_equal(frontend(silence, 8000), frontend(silence, 8000))
    assert frontend(silence, 8000).std(axis=0).min() > 0


def test_floats_are_full_scale_and_integers_pcm():
    frontend = robustfeat.load("mfcc")
    np.testing.assert_array_equal(frontend(SAMPLES / 32768, 8000), frontend(SAMPLES, 8000))
    for bad in (SAMPLES.astype(float), np.stack([SAMPLES] * 2), np.full(800, np.nan)):
        with pytest.raises(UserError):
            frontend(bad, 8000)
    with pytest.raises(UserError, match="in Hz"):
        frontend(SAMPLES, 8)


STEPS = {name: kind for name, kind in step_types().items() if name != "command"}
FIELDS = sorted({field for kind in STEPS.values() for field in kind.__struct_fields__})
KEYS = ["features", "cmvn", "post", "decode", "extends", "frames", "weighted", "variance"]
words = st.sampled_from([*STEPS, *FIELDS, *KEYS, "mfcc", "cmvn", "a"])
scalars = st.one_of(words, st.none(), st.booleans(), st.integers(-2, 70), st.floats())
plain_data = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3)
)


def result_or_our_error(folder, content):
    (folder / "fuzz.yaml").write_bytes(content)
    with contextlib.suppress(UserError):
        assert np.isfinite(robustfeat.load(folder / "fuzz.yaml")(SAMPLES[:2000], 8000)).all()


@given(st.binary(max_size=60))
def test_any_bytes(tmp_path, content):
    result_or_our_error(tmp_path, content)


@given(st.dictionaries(st.sampled_from(KEYS[:5]), plain_data, max_size=2), st.booleans())
def test_any_structure(tmp_path, parts, extends):
    base = {"extends": "rcmvn-energy"} if extends else {}
    result_or_our_error(tmp_path, yaml.safe_dump({"a": base | parts}).encode())


UNFITTED = [system for system in Catalogue().select(["all"]) if not system.needs_fit]


@given(st.data())
def test_any_parameter_value(tmp_path, data):
    system = data.draw(st.sampled_from(UNFITTED))
    names = [f"{s.name}.{key}" for s in system.slots.values() for key in s.__struct_fields__]
    with contextlib.suppress(UserError):
        changed = with_value(system, data.draw(st.sampled_from(names)), data.draw(scalars))
        result_or_our_error(tmp_path, yaml.safe_dump({"a": changed.definition()}).encode())
