"""The embedded engine on made-up speech."""

import shutil
from functools import partial

import kaldifst
import kaldiio
import numpy as np
import pytest
from msgspec.structs import replace

from engines import made_up_speech
from engines.made_up_speech import CONFIG, TEST, TEST_SPANS, TEST_TEXT, TRAIN, TRAIN_TEXT, speak
from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.ctm import write_ctm
from robustfeat.engines.datatypes import Span
from robustfeat.engines.flat_start import speech_spans
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.search import trellis
from robustfeat.engines.select import choose_engine
from robustfeat.errors import UserError

SETTINGS = [DecodeSetting(5, 1)]
ENGINE = choose_engine("embedded")
build = partial(made_up_speech.build, ENGINE)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    return build(tmp_path_factory.mktemp("dé code"))


def test_it_recognises_new_utterances(system):
    assert ENGINE.decode(system.model, TEST.items(), SETTINGS) == [TEST_TEXT]


def test_it_recognises_them_with_a_bigram(tmp_path):
    config = replace(CONFIG, grammar="bigram")
    assert ENGINE.decode(build(tmp_path, config=config).model, TEST.items(), SETTINGS) == [
        TEST_TEXT
    ]


def test_pauses_are_found_when_silence_states_come_in_any_order(tmp_path):
    built = build(tmp_path, config=replace(CONFIG, silence_states=5))
    for utt, (_, phones, words) in ENGINE.align(built.lang, built.model, TEST, TEST_TEXT).items():
        assert [span.label for span in words] == TEST_TEXT[utt]
        spoken = sum(end - start for _, start, end in TEST_SPANS[utt])
        assert np.sum(phones != "SIL") == pytest.approx(spoken, abs=4)


def test_training_gives_the_same_bytes_in_any_order(system, tmp_path):
    again = build(tmp_path, dict(reversed(TRAIN.items())))
    for name in ("final.mdl", "tree", "scale.mat", "HCLG.fst"):
        assert (again.model / name).read_bytes() == (system.model / name).read_bytes()


def test_scale_and_constant_dimensions_do_not_matter(tmp_path):
    def changed(feats):
        scale = np.logspace(-8, 8, 8, dtype=np.float32)
        constants = ((0, 0), (1, 1)), "constant"
        return {
            u: np.pad(m * scale, *constants, constant_values=(0, -23.1)) for u, m in feats.items()
        }

    model = build(tmp_path, changed(TRAIN)).model
    assert ENGINE.decode(model, changed(TEST).items(), SETTINGS) == [TEST_TEXT]


def test_variances_are_floored_relative_to_the_training_set(tmp_path):
    model = build(tmp_path, config=replace(CONFIG, variance_floor=0.3)).model
    variance = np.concatenate(list(TRAIN.values())).var(axis=0)
    lowest = np.vstack([m.variances for m in read_model(model / "final.mdl").mixtures]).min(axis=0)
    np.testing.assert_allclose(lowest, 0.3 * variance, rtol=1e-3)
    scale = kaldiio.load_mat(str(model / "scale.mat"))
    np.testing.assert_allclose(scale, np.diag(variance**-0.5), rtol=1e-3)


def test_unusable_training_data_is_reported(tmp_path, caplog):
    build(tmp_path, TRAIN | {"tiny": TRAIN["u000"][:5]}, TRAIN_TEXT | {"tiny": ["bead"]})
    assert "tiny" in caplog.text
    with pytest.raises(UserError, match="u003 hold NaN"):
        build(tmp_path, TRAIN | {"u003": TRAIN["u003"] * np.nan})
    with pytest.raises(UserError, match="lower `states`"):
        build(tmp_path, {utt: matrix[:2] for utt, matrix in TRAIN.items()})


def test_alignment_finds_the_words_and_writes_their_times(system, tmp_path):
    alignments = ENGINE.align(system.lang, system.model, TEST, TEST_TEXT)
    for utt, truth in TEST_SPANS.items():
        pdfs, phones, words = alignments[utt]
        assert len(pdfs) == len(phones) == len(TEST[utt])
        assert [span.label for span in words] == TEST_TEXT[utt]
        np.testing.assert_allclose([s[1:] for s in words], [s[1:] for s in truth], atol=2)
        assert sum(end - start for _, start, end in words) == np.sum(phones != "SIL")
    write_ctm({"u": alignments["u000"]._replace(words=[Span("bé", 7, 130)])}, tmp_path / "ctm")
    assert (tmp_path / "ctm").read_text(encoding="utf-8") == "u 1 0.07 1.23 bé\n"


def exhaustive(model_dir, log_likelihoods, setting):
    """Viterbi over HCLG as written, with no beam and each penalty on its word's label."""
    fst = kaldifst.StdVectorFst.read(str(model_dir / "HCLG.fst"))
    pdfs = read_model(model_dir / "final.mdl").transitions.ids.pdf
    words = read_symbols(model_dir / "words.txt")
    arcs = [
        (state, arc.ilabel, [words[arc.olabel]] * (arc.olabel > 0), arc.weight.value, arc.nextstate)
        for state in range(fst.num_states)
        for arc in kaldifst.ArcIterator(fst, state)
    ]

    def advance(tokens, into, frame):
        for state, label, said, weight, target in arcs:
            if state in tokens and (label > 0) == (frame is not None):
                cost = tokens[state][0] + setting.lm_weight * weight + setting.penalty * len(said)
                token = (cost - (frame[pdfs[label]] if label else 0), tokens[state][1] + said)
                into[target] = min(into.get(target, token), token)
        return into

    def closed(tokens):
        while (further := advance(tokens, dict(tokens), None)) != tokens:
            tokens = further
        return tokens

    tokens = closed({fst.start: (0.0, [])})
    for frame in log_likelihoods.tolist():
        tokens = closed(advance(tokens, {}, frame))
    return min((c + setting.lm_weight * fst.final(s).value, w) for s, (c, w) in tokens.items())[1]


@pytest.mark.parametrize("longest", [0, 60, 100], ids=["beam", "both", "exact"])
def test_many_settings_at_once_equal_an_exhaustive_search_of_each(system, monkeypatch, longest):
    monkeypatch.setattr(trellis, "fits", lambda _, frames: frames <= longest)
    rng = np.random.default_rng(3)
    noise = {str(n): rng.normal(0, 6, (n, 15)).astype(np.float32) for n in (70, 31, 64, 55)}
    settings = [DecodeSetting(p, w) for w in (1, 7) for p in (-10, -3, 0, 4, 10, 25, 60, 900)]
    found = ENGINE.decode_likelihoods(system.model, noise.items(), settings)
    assert found == [
        {u: exhaustive(system.model, m, s) for u, m in noise.items()} for s in settings
    ]


def test_an_utterance_decodes_alike_alone_and_among_others(system):
    rng = np.random.default_rng(4)
    noise = [(str(n), rng.normal(0, 6, (n, 15)).astype(np.float32)) for n in range(1, 100, 3)]
    (together,) = ENGINE.decode_likelihoods(system.model, noise, SETTINGS)
    assert list(together) == [utt for utt, _ in noise]
    for utt, matrix in noise:
        assert ENGINE.decode_likelihoods(system.model, [(utt, matrix)], SETTINGS) == [
            {utt: together[utt]}
        ]


def test_the_exact_search_aligns_as_kaldis_decoder_does(system, monkeypatch):
    exact = ENGINE.align(system.lang, system.model, TEST, TEST_TEXT)
    monkeypatch.setattr(trellis, "fits", lambda *_, lanes: False)
    pruned = ENGINE.align(system.lang, system.model, TEST, TEST_TEXT)
    assert len(exact) == len(TEST)
    for utt, alignment in exact.items():
        np.testing.assert_array_equal(alignment.pdfs, pruned[utt].pdfs)


def test_the_flat_start_finds_the_pauses_at_both_ends():
    rng = np.random.default_rng(5)
    truth = {str(n): (int(rng.integers(6, 30)), int(rng.integers(60, 90))) for n in range(20)}
    feats = {utt: rng.normal(0, 0.3, (100, 8)).astype(np.float32) for utt in truth}
    for utt, (start, end) in truth.items():
        feats[utt][start:end] = rng.normal(2, 1, (end - start, 8))
    assert speech_spans(feats) == truth


def test_speech_with_no_pauses_can_be_trained_on(tmp_path):
    feats, text, spans = speak(80, 6)
    cut = {u: feats[u][words[0].start : words[-1].end] for u, words in spans.items() if words}
    built = build(tmp_path, cut, {utt: text[utt] for utt in cut})
    (found,) = ENGINE.decode(built.model, cut.items(), SETTINGS)
    assert sum(found[utt] == text[utt] for utt in cut) >= 0.9 * len(cut)


def test_an_utterance_too_short_for_any_path_still_has_a_hypothesis(system):
    utt = next(utt for utt, words in TEST_TEXT.items() if words[:1] == ["a"])
    start = TEST_SPANS[utt][0].start
    feats = {"none": TEST[utt][:0], "part": TEST[utt][start : start + 2]}
    assert ENGINE.decode(system.model, feats.items(), SETTINGS) == [{"none": [], "part": ["a"]}]


def test_bad_likelihoods_are_refused(system):
    for matrix, message in ((np.zeros((9, 14)), "15 pdfs"), (np.full((9, 15), np.nan), "NaN")):
        with pytest.raises(UserError, match=message):
            ENGINE.decode_likelihoods(system.model, [("u", matrix)], SETTINGS)


@pytest.mark.parametrize("name", ["final.mdl", "tree", "HCLG.fst"])
def test_a_truncated_file_is_named(system, tmp_path, name):
    model = shutil.copytree(system.model, tmp_path / "model")
    (model / name).write_bytes((model / name).read_bytes()[:150])
    with pytest.raises(UserError, match=name):
        ENGINE.decode(model, TEST.items(), SETTINGS)
        ENGINE.align(system.lang, model, TEST, TEST_TEXT)


def test_choosing_an_engine(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path))
    assert choose_engine("auto").name == "embedded"
    with pytest.raises(UserError, match="gmm-est"):
        choose_engine("kaldi")
    with pytest.raises(UserError, match="Did you mean 'embedded'"):
        choose_engine("embeded")
