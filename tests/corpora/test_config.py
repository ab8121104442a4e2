import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.prepare import protocol_identity, source_identity
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.sets import set_identity
from robustfeat.errors import UserError

OWN = "format: 1\nsample_rate: 8000\nspeech: {train: a, test: b}\n"


@pytest.fixture
def load(tmp_path):
    def run(text, name="mine"):
        (path := tmp_path / f"{name}.yaml").write_text(text)
        return load_corpus(path)

    return run


@pytest.mark.parametrize("name", ["digits", "an4"])
def test_the_benchmark_has_aurora_s_shape(name):
    corpus = load_corpus(name)
    sets = {part.name: part for part in plan_sets(corpus, False)}
    assert (corpus.name, corpus.licensed, corpus.synthetic) == (name, False, False)
    assert len(sets) == 4 + 10 * 6
    assert {"test_clean", "test_B_cafe_10", "test_C_train_-5"} < sets.keys()
    assert len(sets["dev"].conditions) == 21
    assert len(sets["train_multi"].conditions) == 20
    assert len(corpus.credits) == 6
    for part in sets.values():
        for cell in part.conditions:
            assert cell.filter == ("mirs" if cell.set == "C" else "g712")
            if cell.noise in ("babble", "car", "train", "white"):
                assert cell.part == ("second" if part.role == "test" else "first")
            elif cell.noise:
                assert part.role == "test"


def test_quick_has_three_snrs():
    sets = plan_sets(load_corpus("digits"), True)
    assert {part.snr for part in sets} == {None, 20, 10, 0}
    assert {cell.snr for cell in sets[2].conditions} == {None, 20, 10, 0}


def test_extends_overrides_single_values_and_whole_sets(load):
    corpus = load(
        "extends: synth\nspeech: {test_utterances: 9}\nsnrs: [50, 2.5]\n"
        "sets: {A: {noises: [white], seen: yes}}",
        "tiny",
    )
    assert (corpus.name, corpus.synthetic) == ("tiny", True)
    assert corpus.speech == replace(load_corpus("synth").speech, test_utterances=9)
    names = [part.name for part in plan_sets(corpus, False)]
    assert names[3:] == ["test_clean", "test_A_white_50", "test_A_white_2.5"]


def test_own_speech_in_the_benchmark_s_noises_is_licensed(load, tmp_path):
    corpus = load("extends: digits\nreader: kaldi\nspeech: {train: a, test: b, lexicon: l}")
    assert corpus.licensed
    assert corpus.speech.train == str(tmp_path.resolve() / "a")
    assert corpus.model == {"units": "phones", "grammar": "bigram"}
    assert not any("FSDD" in credit for credit in corpus.credits)
    assert load("extends: digits\nnoises: {car: mine.wav}").licensed


def test_paths_are_relative_to_the_file_that_names_them(load, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/base.yaml").write_text(OWN)
    speech = load("extends: sub/base.yaml\nspeech: {test: c}").speech
    assert speech.train == str(tmp_path.resolve() / "sub/a")
    assert speech.test == str(tmp_path.resolve() / "c")


def test_identities_follow_what_they_depend_on(load):
    def identities(text):
        corpus = load(f"extends: digits\n{text}")
        sets = {part.name: set_identity(corpus, part) for part in plan_sets(corpus, False)}
        return json.dumps(source_identity(corpus)), sets["dev"], sets["test_A_car_10"]

    def changed(text):
        return [new != old for new, old in zip(identities(text), identities(""), strict=True)]

    assert changed("model: {states: 8}\nsnrs: [10]") == [False, False, False]
    assert changed("dev_snrs: [10]") == [False, True, False]
    assert changed("filter: mirs") == [False, True, True]
    assert changed("seed: 1") == [True, True, True]


def test_the_protocol_holds_no_path(load, tmp_path):
    corpus = load(OWN[:-2] + ", noisy_tests: [{dir: c, noise: bus}]}\nnoises: {fan: fan.wav}")
    assert "/" not in json.dumps(protocol_identity(corpus))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: digit", "Did you mean 'digits'"),
        ("extends: mine.yaml", "extends itself"),
        ("extends: digits\nsnr: [5]", "Did you mean 'snrs'"),
        ("extends: synth\nspeech: {test_utterance: 5}", "Did you mean 'test_utterances'"),
        ("extends: digits\nreader: an5\nspeech: {}", "Did you mean 'an4'"),
        ("extends: digits\nsets: {A: {noises: [caffe], seen: true}}", "Did you mean 'cafe'"),
        ("extends: digits\nsets: {A: {noises: [cafe]}}", "seen: true"),
        ("extends: digits\nsets: {A: {noises: [car, car], seen: true}}", "both be called"),
        ("extends: digits\nsnrs: [5, 5.0]", "listed twice"),
        ("extends: digits\nsnrs: [.nan]", "snrs"),
        ("extends: digits\nformat: 2", "format"),
        ("extends: digits\nname: ../up", "cannot name a folder"),
        ("extends: aurora2\nsets: {A: {noises: [white]}}", "noise added"),
        (OWN.replace("8000", "44100"), "sample_rate"),
        (OWN + "noises: {my fan: fan.wav}", "cannot name a noise"),
        (OWN.replace(", test: b", ""), "nothing to test on"),
        (OWN[:-2] + ", noisy_tests: [{dir: c, set: A, noise: white}]}", "have an SNR"),
        ("- a list", "is not a corpus file"),
        ("extends:", "is empty"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(UserError, match=rf"(?s)mine\.yaml.*{message}"):
        load(text)


def test_a_missing_corpus(tmp_path):
    for name, message in (("an5", "'an4'"), ("x.yaml", "no such corpus"), (tmp_path, "folder")):
        with pytest.raises(UserError, match=message):
            load_corpus(name)


KEYS = st.sampled_from([*Corpus.__struct_fields__, "train", "units", "noisy_tests", "dir", "A"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=5) | KEYS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=40)
@given(st.sampled_from(["synth", "aurora2"]), st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_settings_give_a_corpus_or_our_error(tmp_path, base, values):
    (path := tmp_path / "any.yaml").write_text(json.dumps({"extends": base, **values}))
    try:
        assert plan_sets(load_corpus(path), True)
    except UserError as error:
        assert "any.yaml" in str(error)
