"""Hypotheses from another recogniser, scored into an experiment's tables."""

from pathlib import Path

import msgspec

from robustfeat.errors import UserError
from robustfeat.frontend.catalogue import check_name
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.textfile import list_ids, read_transcripts, write_table
from robustfeat.jobs.lock import locked
from robustfeat.recipe.default_corpus import settled
from robustfeat.recipe.experiment import Experiment, check_folder_name, shown
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import OUTSIDE, add_results, describe_run
from robustfeat.recipe.settings import check_sets
from robustfeat.recipe.steps.scores import conditions
from robustfeat.scoring.score import score_system

_PLACES = ("{}", "{}.txt", "{}/text", "{}/hyp.txt")


def score_outside(options: Options, name: str, source: Path) -> None:
    check_name(name, "--name")
    check_folder_name(name)
    exp = Experiment(settled(options))
    files = _find(source, [test.name for test in exp.tests])
    folder = exp.root / name
    with locked(exp.root):
        check_sets(exp)
        exp.check_root(claim=True)
        if (folder / "state").exists():
            raise UserError(
                f"{shown(folder)} belongs to a system of the recipe. Use another --name."
            )
        with atomic_dir(folder) as staging:
            for test, file in files.items():
                lines = {utt: " ".join(words) for utt, words in read_transcripts(file).items()}
                write_table(staging / "decode" / test / "hyp.txt", lines)
            cells = conditions(exp.corpus, [exp.data / test for test in files])
            result = score_system(
                cells,
                staging / "decode",
                staging / "errors",
                options.ignore_case,
                options.normalise_unicode,
                options.characters,
            )
        result = msgspec.structs.replace(result, definition={OUTSIDE: True})
        add_results(exp, describe_run(exp, OUTSIDE, ""), {name: result})


def _find(source: Path, tests: list[str]) -> dict[str, Path]:
    found = {
        test: file
        for test in tests
        for file in (source / place.format(test) for place in _PLACES)
        if file.is_file()
    }
    if missing := [test for test in tests if test not in found]:
        places = ", ".join(place.format("SET") for place in _PLACES)
        raise UserError(
            f"{source}: has no hypotheses for {list_ids(missing)}.\n"
            f"Give each test set a Kaldi text file, named as one of: {places}."
        )
    return found
