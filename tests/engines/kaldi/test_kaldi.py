"""The kaldi engine on Kaldi's real programs, beside the embedded engine on the same data."""

import os
import platform
import re
import shutil
import subprocess

import numpy as np
import pytest
from msgspec.structs import replace

from engines import made_up_speech
from engines.made_up_speech import CONFIG, TEST, TEST_SPANS, TEST_TEXT, TRAIN, TRAIN_TEXT, speak
from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.kaldi.kaldi_engine import KaldiEngine
from robustfeat.engines.kaldi.kaldi_programs import SCRIPTS, environment, missing_programs
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.select import choose_engine
from robustfeat.errors import UserError
from robustfeat.home import bundled_root
from robustfeat.io.ark import ark_writer, read_ark

_rng = np.random.default_rng(3)
NOISY = {utt: _rng.normal(x, 2.5).astype(np.float32) for utt, x in speak(30, 2)[0].items()}
SHORT = replace(CONFIG, iterations=6)
PLAIN = DecodeSetting(5, 1)
GRID = [DecodeSetting(penalty, weight) for penalty in (-20, 0, 30, 100, 400) for weight in (1, 10)]
KALDI, EMBEDDED = KaldiEngine(), choose_engine("embedded")
STEPS = bundled_root() / "steps"

needs_kaldi = pytest.mark.skipif(
    bool(missing_programs()), reason="needs Kaldi's programs: run `robustfeat install-kaldi`"
)


def build(engine, folder, feats=TRAIN, config=CONFIG):
    """The model's folder, with the lang directory beside it."""
    return made_up_speech.build(engine, folder, feats, config=config).model


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    built = {}
    for engine in (KALDI, EMBEDDED):
        folder = tmp_path_factory.mktemp(engine.name) / 'it\'s $(a) "dé" JOB,x'
        built[engine.name] = build(engine, folder)
    return built


def step(name, *arguments):
    command = [STEPS / name, *map(str, arguments)]
    return subprocess.run(command, env=environment(), capture_output=True, text=True, check=False)


def write_ark(path, matrices):
    with ark_writer(path) as write:
        for utt, matrix in matrices.items():
            write(utt, matrix)
    return f"ark:{path}"


def fake_programs(folder, names):
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).write_text("#!/bin/sh\necho 'no libkaldi.so' >&2; exit 127\n")
        (folder / name).chmod(0o755)


def test_programs_are_found_under_kaldi_root_or_on_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("KALDI_ROOT", str(tmp_path / "my kaldi"))
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path))
    needed = missing_programs()
    assert choose_engine("auto").name == "embedded"
    fake_programs(tmp_path / "my kaldi/src/gmmbin", [n for n in needed if n.startswith("gmm")])
    fake_programs(tmp_path / "my kaldi/tools/openfst/bin", [n for n in needed if "fst" in n])
    with pytest.raises(UserError, match=r"add-self-loops, .* tree-info") as caught:
        choose_engine("kaldi")
    assert not re.search("gmm-|fst", str(caught.value))
    fake_programs(tmp_path / "bin", missing_programs())
    assert choose_engine("auto").name == "kaldi"
    with pytest.raises(UserError, match="does not run:\nno libkaldi"):
        _ = KALDI.version


@pytest.mark.parametrize("name", SCRIPTS)
def test_scripts_explain_themselves(name):
    assert f"Usage: steps/{name}" in step(name, "--help").stdout
    assert re.search(r"expected \d arguments, but got 1", step(name, "x").stderr)


@needs_kaldi
def test_the_listed_programs_are_all_that_it_needs(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name in {
        *["bash", "awk", "sed", "dirname", "mkdir", "rm", "mv", "cp"],
        *" ".join(SCRIPTS.values()).split(),
    }:
        (tmp_path / "bin" / name).symlink_to(shutil.which(name, path=environment()["PATH"]))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    model = build(KALDI, tmp_path, config=replace(SHORT, grammar="bigram"))
    assert KALDI.decode(model, TEST.items(), [PLAIN]) == [TEST_TEXT]
    assert KALDI.align(tmp_path / "lang", model, TEST, TEST_TEXT).keys() == TEST.keys()
    assert re.fullmatch(r"Kaldi \S+, steps [0-9a-f]{8}", KALDI.version)
    assert not list(model.glob("*.tmp"))


@needs_kaldi
@pytest.mark.parametrize("trainer", ["kaldi", "embedded"])
def test_a_model_trained_by_either_engine_decodes_in_both(models, trainer):
    feats, text, _ = speak(100, 2)
    for engine in (KALDI, EMBEDDED):
        assert engine.decode(models[trainer], feats.items(), [PLAIN]) == [text]
    noisy = KALDI.decode(models[trainer], NOISY.items(), GRID)
    assert noisy == EMBEDDED.decode(models[trainer], NOISY.items(), GRID)
    assert noisy[0] != noisy[4] != noisy[-1]


@needs_kaldi
@pytest.mark.parametrize(("trainer", "other"), [("kaldi", EMBEDDED), ("embedded", KALDI)])
def test_the_other_engine_builds_an_equivalent_graph(models, tmp_path, trainer, other):
    model = models[trainer]
    for name in ("final.mdl", "tree"):
        shutil.copy(model / name, tmp_path)
    other.make_graph(model.with_name("lang"), tmp_path)
    assert b"vector" in (tmp_path / "HCLG.fst").read_bytes()[:20]
    expected = EMBEDDED.decode(model, NOISY.items(), GRID)
    assert EMBEDDED.decode(tmp_path, NOISY.items(), GRID) == expected


@needs_kaldi
@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc", reason="Kaldi splits by the C library's rand"
)
def test_the_engines_train_the_same_model(models):
    theirs, ours = (read_model(models[name] / "final.mdl") for name in ("kaldi", "embedded"))
    np.testing.assert_allclose(ours.transitions.log_probs, theirs.transitions.log_probs, atol=1e-5)
    for mine, other in zip(ours.mixtures, theirs.mixtures, strict=True):
        for part, expected in zip(mine, other, strict=True):
            np.testing.assert_allclose(part, expected, atol=1e-3)


@needs_kaldi
def test_the_engines_train_models_of_one_size_and_floor(tmp_path):
    config = replace(SHORT, gaussians=1.5, silence_gaussians=5, variance_floor=0.3)
    mixtures = read_model(build(KALDI, tmp_path, config=config) / "final.mdl").mixtures
    sizes = [len(mixture.weights) for mixture in mixtures]
    assert sum(sizes[:3]) == pytest.approx(3 * 5, abs=1)
    assert sum(sizes[3:]) == pytest.approx(12 * 1.5, abs=1)
    lowest = np.vstack([mixture.variances for mixture in mixtures]).min(axis=0)
    np.testing.assert_allclose(lowest, 0.3 * np.vstack(list(TRAIN.values())).var(0), rtol=1e-3)


@needs_kaldi
def test_training_gives_the_same_bytes_in_any_order_and_place(models, tmp_path):
    again = build(KALDI, tmp_path, dict(reversed(TRAIN.items())))
    for name in ("final.mdl", "tree", "scale.mat", "HCLG.fst"):
        assert (again / name).read_bytes() == (models["kaldi"] / name).read_bytes()


@needs_kaldi
def test_scale_and_constant_dimensions_do_not_matter(tmp_path):
    def changed(feats):
        scale = np.logspace(-8, 8, 8, dtype=np.float32)
        pad = {"pad_width": ((0, 0), (1, 1)), "constant_values": (0, -23.1)}
        return {utt: np.pad(matrix * scale, **pad) for utt, matrix in feats.items()}

    model = build(KALDI, tmp_path, changed(TRAIN), SHORT)
    assert KALDI.decode(model, changed(TEST).items(), [PLAIN]) == [TEST_TEXT]


@needs_kaldi
@pytest.mark.parametrize("trainer", ["kaldi", "embedded"])
def test_both_engines_give_the_same_alignment(models, trainer, caplog):
    arguments = models[trainer].with_name("lang"), models[trainer]
    feats, text = TEST | {"tiny": TEST["u000"][:4]}, TEST_TEXT | {"tiny": ["bead"]}
    found = KALDI.align(*arguments, feats, text)
    assert "tiny" in caplog.text
    expected = EMBEDDED.align(*arguments, feats, text)
    assert list(found) == list(expected) == list(TEST)
    for utt, truth in TEST_SPANS.items():
        np.testing.assert_array_equal(found[utt].pdfs, expected[utt].pdfs)
        np.testing.assert_allclose(
            [s[1:] for s in found[utt].words], [s[1:] for s in truth], atol=2
        )
    assert KALDI.align(*arguments, {}, {}) == {}


@needs_kaldi
@pytest.mark.parametrize("setting", [DecodeSetting(0, 10), DecodeSetting(-20, 1), GRID[-1]])
@pytest.mark.parametrize("from_likelihoods", ["false", "true"])
def test_decode_sh_alone_agrees_with_the_engine(models, tmp_path, setting, from_likelihoods):
    """From features, this is Kaldi's own arithmetic for the likelihoods too."""
    model = models["kaldi"]
    score = read_model(model / "final.mdl").log_likelihoods
    given = {u: score(m) for u, m in NOISY.items()} if from_likelihoods == "true" else NOISY
    options = ["--likelihoods", from_likelihoods, "--penalty", setting.penalty, "--beam", 2000]
    tables = [write_ark(tmp_path / "in.ark", given), f"ark:{tmp_path / 'out.ark'}"]
    done = step("decode.sh", *options, "--lm_weight", setting.lm_weight, model, *tables)
    assert done.returncode == 0, done.stderr
    names = read_symbols(model / "words.txt")
    found = {utt: [names[word] for word in words] for utt, words in read_ark(tmp_path / "out.ark")}
    assert [found] == KALDI.decode(model, NOISY.items(), [setting])


@needs_kaldi
def test_train_gmm_sh_works_with_its_defaults(models, tmp_path):
    lang = models["kaldi"].with_name("lang")
    names = read_symbols(lang / "words.txt")
    ids = {utt: np.array([names.index(w) for w in ws], np.int32) for utt, ws in TRAIN_TEXT.items()}
    tables = write_ark(tmp_path / "feats.ark", TRAIN), write_ark(tmp_path / "text.ark", ids)
    assert step("train_gmm.sh", *tables, lang, tmp_path / "model").returncode == 0
    assert step("make_graph.sh", lang, tmp_path / "model").returncode == 0
    assert sorted(os.listdir(tmp_path / "model")) == ["HCLG.fst", "final.mdl", "tree", "words.txt"]
    assert KALDI.decode(tmp_path / "model", TEST.items(), [PLAIN]) == [TEST_TEXT]


@needs_kaldi
def test_odd_likelihoods_decode_as_in_the_embedded_engine(models):
    model = models["kaldi"]
    scores = read_model(model / "final.mdl").log_likelihoods(TEST["u001"])
    odd = {
        "empty": scores[:0],
        "one frame": scores[:1],
        "float64": scores.astype(np.float64),
        "impossible states": np.where(scores < -200, -np.inf, scores),
        "no path": np.full_like(scores, -np.inf),
        "long": np.tile(scores, (300, 1)),
    }
    found = KALDI.decode_likelihoods(model, odd.items(), [PLAIN])
    assert found == EMBEDDED.decode_likelihoods(model, odd.items(), [PLAIN])
    assert KALDI.decode_likelihoods(model, [], [PLAIN]) == [{}]
    for bad, message in ((scores * np.nan, "NaN"), (scores[:, 1:], "pdfs")):
        with pytest.raises(UserError, match=f"u1 .*{message}"):
            KALDI.decode_likelihoods(model, [("u1", bad)], [PLAIN])


@needs_kaldi
def test_a_failing_program_is_reported_and_spoils_nothing(models, tmp_path, monkeypatch):
    model = shutil.copytree(models["kaldi"], tmp_path / "model")
    lang = shutil.copytree(models["kaldi"].with_name("lang"), tmp_path / "lang")
    before = {path: path.read_bytes() for path in model.iterdir()}
    (lang / "G.fst").write_text("not an FST")
    with pytest.raises(UserError, match=r"(?s)make_graph.sh failed.*ERROR"):
        KALDI.make_graph(lang, model)
    (lang / "G.fst").unlink()
    with pytest.raises(UserError, match=r"there is no file .*G\.fst"):
        KALDI.make_graph(lang, model)

    fake_programs(tmp_path / "bin", ["decode-faster-mapped", "gmm-est"])
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{environment()['PATH']}")
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    with pytest.raises(UserError, match=r"(?s)train_gmm.sh failed.*no libkaldi"):
        KALDI.train(lang, TRAIN, TRAIN_TEXT, CONFIG, model)
    with pytest.raises(UserError, match=r"(?s)decode.sh failed.*no libkaldi"):
        KALDI.decode(model, [("long", np.tile(TEST["u001"], (300, 1)))], [PLAIN])
    assert {path: path.read_bytes() for path in model.iterdir()} == before


@needs_kaldi
@pytest.mark.parametrize("engine", [KALDI, EMBEDDED], ids=["kaldi", "embedded"])
def test_bad_utterances_are_named_and_cost_no_others(models, engine, caplog):
    lang, model = models["kaldi"].with_name("lang"), models["kaldi"]
    text = TEST_TEXT | {"u003": ["a", "zebra"], "unheard": ["a"]}
    assert engine.align(lang, model, TEST, text).keys() == TEST.keys() - {"u003"}
    assert "2 of 21 utterances: u003 ('zebra' is not in the lexicon), unheard (no f" in caplog.text
    with pytest.raises(UserError, match=r"left out 1 of 1 utterances: u003 \('zebra'"):
        engine.align(lang, model, {"u003": TEST["u003"]}, {"u003": ["zebra"]})

    scores = read_model(model / "final.mdl").log_likelihoods(TEST["u001"])
    bad = [("empty", scores[:0]), ("blocked", np.full_like(scores, -np.inf))]
    (found,) = engine.decode_likelihoods(model, [*bad, ("good", scores)], [PLAIN])
    assert found == {"empty": [], "blocked": [], "good": TEST_TEXT["u001"]}
    assert "2 of 3 utterances: blocked (no path is possible), empty (no frames)" in caplog.text
    with pytest.raises(UserError, match="left out 2 of 2"):
        engine.decode_likelihoods(model, bad, [PLAIN])


@needs_kaldi
def test_decoding_does_not_depend_on_kaldis_log(models, tmp_path, monkeypatch):
    real = shutil.which("decode-faster-mapped", path=environment()["PATH"])
    fake_programs(tmp_path / "bin", ["decode-faster-mapped"])
    (tmp_path / "bin/decode-faster-mapped").write_text(f'#!/bin/sh\n"{real}" "$@" 2>/dev/null\n')
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{environment()['PATH']}")
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    arguments = models["kaldi"], NOISY.items(), GRID[::2]
    assert KALDI.decode(*arguments) == EMBEDDED.decode(*arguments)
