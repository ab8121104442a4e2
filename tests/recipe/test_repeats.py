"""run.sh --repeats."""

import shutil

from robustfeat.recipe.steps.repeat_sets import left_out


def test_each_repeat_leaves_out_other_utterances_and_no_words_last_example():
    text = {f"utt{n}": ["one", f"rare{n // 2}" if n % 4 < 2 else f"once{n}"] for n in range(200)}
    chosen = [left_out(text, repeat) for repeat in range(2, 8)]
    assert chosen[0] == left_out(dict(reversed(text.items())), 2)
    assert len(set(map(tuple, chosen))) == 6 and {len(utts) for utts in chosen} == {4}
    for utts in chosen:
        kept = {word for utt, words in text.items() if utt not in utts for word in words}
        assert kept == {word for words in text.values() for word in words}
    assert len(left_out({"a": ["x"], "b": ["y"]}, 9)) == 1


def test_repeats_reach_the_ranking_and_the_gate(finished):
    options = "--systems=cmvn", "--exp-dir=exp/repeated", "--repeats=2"
    done = finished.run(*options, "--stage=3", "--check=exp/tiny")
    assert "trainings" in done.stdout and "Both sides have the same model" in done.stdout
    system, alone = (
        finished.results(exp)["systems"]["cmvn"] for exp in ("exp/repeated", "exp/tiny")
    )
    (repeat,) = system.pop("repeats")
    assert system | {"repeats": []} == alone
    assert repeat["model"] not in ("", system["model"])
    assert repeat["errors"].keys() == {c["name"] for c in system["cells"] + system["clean_cells"]}
    texts = (finished.folder / "data/tiny" / name / "text" for name in ("train", "train_repeat2"))
    whole, part = (set(text.read_text().splitlines()) for text in texts)
    assert part < whole and len(whole - part) == round(0.02 * len(whole))

    shutil.rmtree(finished.folder / "exp/repeated/repeats/2/cmvn/errors")
    refused = finished.run(*options, script="local/07_score.sh", status=1)
    assert "repeats/2/cmvn has not been scored" in refused.stderr


def test_mistakes_are_refused(finished):
    for option, message in (
        ("--repeats=0", "positive number"),
        ("--repeat=3", "Did you mean --repeats 3?"),
        ("--repeats=3 --dev-only", "leave out --dev-only"),
    ):
        assert message in finished.run(*option.split(), status=1).stderr
