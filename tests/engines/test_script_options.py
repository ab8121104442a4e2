"""An edit to the top of a script changes what either engine does."""

import re
import shutil

import numpy as np
import pytest

from engines.made_up_speech import CONFIG, TEST, TEST_TEXT, TRAIN, build
from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.kaldi.kaldi_programs import find_programs
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.search.tuning import tune
from robustfeat.engines.select import choose_engine
from robustfeat.engines.training import training_options
from robustfeat.errors import UserError
from robustfeat.home import bundled_root


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Changes defaults in a copy of the recipe, which is then the one in use."""
    root = tmp_path / "recipe"
    (root / "steps").mkdir(parents=True)
    for name in ("path.sh", *(f"steps/{p.name}" for p in bundled_root().glob("steps/*.sh"))):
        shutil.copy(bundled_root() / name, root / name)
    monkeypatch.setenv("ROBUSTFEAT_ROOT", str(root))

    def edit(script, **defaults):
        text = (root / script).read_text()
        for name, value in defaults.items():
            line = rf"^(?:# )?((?:export )?{name})=\S*"
            text, count = re.subn(line, rf"\1={value}", text, count=1, flags=re.MULTILINE)
            assert count
        (root / script).write_text(text)

    return edit


@pytest.mark.parametrize("name", ["embedded", "kaldi"])
def test_each_script_changes_the_result(edit, tmp_path, request, name):
    if name == "kaldi":
        request.getfixturevalue("kaldi")
    engine = choose_engine(name)
    version = engine.version
    edit("steps/train_gmm.sh", num_iters=4, min_count=100000, min_variance=0.5)
    assert engine.version != version
    built = build(engine, tmp_path)
    mixtures = read_model(built.model / "final.mdl").mixtures
    assert {len(mixture.weights) for mixture in mixtures} == {1}
    scale = np.vstack(list(TRAIN.values())).var(axis=0)
    assert min((m.variances / scale).min() for m in mixtures) == pytest.approx(0.5, rel=1e-3)

    def results():
        noise = [(str(n), np.random.default_rng(n).normal(0, 6, (60, 15))) for n in range(5)]
        aligned = engine.align(built.lang, built.model, TEST, TEST_TEXT)
        return {
            "steps/align.sh": [alignment.words for alignment in aligned.values()],
            "steps/decode.sh": engine.decode_likelihoods(built.model, noise, [DecodeSetting(0, 1)]),
        }

    before = results()
    edit("steps/align.sh", acoustic_scale=0.0001)
    edit("steps/decode.sh", max_active=2)
    assert all(result != before[script] for script, result in results().items())

    graph = (built.model / "HCLG.fst").read_bytes()
    edit("steps/make_graph.sh", self_loop_scale=1)
    engine.make_graph(built.lang, built.model)
    assert (built.model / "HCLG.fst").read_bytes() != graph


def test_the_schedule_follows_the_number_of_passes(edit):
    assert training_options(CONFIG).numbers("realign_iters") == [2, 3, 4, 5, 7, 9, 11, 13, 15]
    edit("steps/train_gmm.sh", num_iters=4)
    options = training_options(CONFIG)
    assert options.numbers("realign_iters") == [3]
    assert options.numbers("silence_sizes") == [1, 2, 3, 3]


@pytest.mark.parametrize("grammar", ["loop", "bigram"])
def test_a_weight_and_a_penalty_in_decode_sh_are_not_tuned(edit, grammar):
    edit("steps/decode.sh", penalty=33, lm_weight=12)
    tuning = tune(list, lambda setting: setting.penalty, ModelConfig(grammar=grammar))
    assert tuning.tried == [((33, 12), 33)]


def test_a_default_that_is_no_number_is_named(edit):
    edit("steps/train_gmm.sh", num_iters="many")
    with pytest.raises(UserError, match=r"train_gmm\.sh: the default of num_iters is 'many'"):
        training_options(CONFIG)


def test_a_kaldi_that_path_sh_names_is_used(edit, tmp_path):
    (tmp_path / "src/gmmbin").mkdir(parents=True)
    (tmp_path / "src/gmmbin/gmm-est").touch(0o755)
    edit("path.sh", KALDI_ROOT=tmp_path)
    assert find_programs()["gmm-est"] == f"{tmp_path}/src/gmmbin/gmm-est"


def test_defaults_that_were_not_meant_for_the_recipe_are_refused(edit, tmp_path):
    (tmp_path / "recipe/steps/train_gmm.sh").write_text("num_iters=20  # passes\n")
    with pytest.raises(UserError, match=r"(?s)earlier release.*robustfeat init"):
        training_options(CONFIG)
